package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/imsbox/imsbox"
)

// prompter prints each prompt, and leaves it to a program, a person or nobody.
type prompter struct {
	out    io.Writer
	hook   string
	person *bufio.Reader
	setup  string // the last that was asked for
}

func (p *prompter) prompt(prompt imsbox.Prompt) error {
	switch prompt.Kind {
	case imsbox.PromptConfigure:
		fmt.Fprintf(p.out, "%s: configure the IUT as %s. %s\n", prompt.Test, prompt.Node, prompt.Text)
	case imsbox.PromptAct:
		fmt.Fprintf(p.out, "  now: %s\n", prompt.Text)
	case imsbox.PromptConfirm:
		fmt.Fprintf(p.out, "  confirm: the IUT must %s\n", prompt.Text)
	}
	switch {
	case p.hook != "":
		return p.runHook(prompt)
	case prompt.Kind == imsbox.PromptConfirm:
		return p.confirm()
	case prompt.Kind == imsbox.PromptConfigure && p.person != nil && prompt.Text != p.setup:
		p.setup = prompt.Text
		_, err := p.ask("Press Enter when it is ready.")
		return err
	}
	return nil
}

func (p *prompter) ask(question string) (string, error) {
	fmt.Fprintf(p.out, "  %s ", question)
	line, err := p.person.ReadString('\n')
	return strings.ToLower(strings.TrimSpace(line)), err
}

func (p *prompter) confirm() error {
	for p.person != nil {
		switch answer, err := p.ask("y, n, or ? if you cannot tell:"); {
		case err != nil || answer == "?":
			return errors.ErrUnsupported
		case answer == "y" || answer == "yes":
			return nil
		case answer == "n" || answer == "no":
			return errors.New("its operator says that it did not")
		}
	}
	return errors.ErrUnsupported
}

// runHook takes exit status 1 as a denial, and any other failure as not knowing.
func (p *prompter) runHook(prompt imsbox.Prompt) error {
	hook := exec.Command(p.hook, string(prompt.Kind), prompt.Text)
	hook.Env = append(os.Environ(), "IMSBOX_TEST="+prompt.Test, "IMSBOX_NODE="+prompt.Node, "IMSBOX_ADDR="+prompt.Addr,
		"IMSBOX_ACTION="+string(prompt.Action), "IMSBOX_TARGET="+prompt.Target, "IMSBOX_BODY="+prompt.Body,
		"IMSBOX_STATUS="+strconv.Itoa(prompt.Status), "IMSBOX_CALL_ID="+prompt.CallID)
	hook.Stdout, hook.Stderr = os.Stderr, os.Stderr
	err := hook.Run()
	switch {
	case err == nil:
		return nil
	case prompt.Kind == imsbox.PromptConfirm && hook.ProcessState.ExitCode() != 1:
		return errors.ErrUnsupported
	}
	return fmt.Errorf("the hook ended with: %w", err)
}
