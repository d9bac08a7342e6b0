//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const (
	answeredCall = "  - alice calls bob\n  - bob answers\n  - expect alice talks to bob"
	storyStart   = "version: 1\nsteps:\n"
)

func (b bench) stories() error {
	day, err := b.play(storyStart + answeredCall + " for 24h\n")
	if err != nil {
		return err
	}
	atMost(0.2, " s").judge("Time to play a call of 24 hours", day.wall.Seconds(), "")
	many, err := b.play(storyStart + strings.Repeat(answeredCall+"\n  - alice hangs up\n", 3000))
	if err != nil {
		return err
	}
	atMost(5, " s").judge("Time to play a story of 3,000 calls", many.wall.Seconds(), fmt.Sprintf("it prints %d kB", len(many.output)/1000))
	atMost(300, " MB").judge("Peak memory for that story", float64(many.peakMB), "")
	return nil
}

func (b bench) play(story string) (usage, error) {
	dir, err := os.MkdirTemp("", "imsbox-bench")
	if err != nil {
		return usage{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "story.yaml")
	if err := os.WriteFile(path, []byte(story), 0o600); err != nil {
		return usage{}, err
	}
	return run(b.imsbox, "play", path)
}

// catalogue times a run that writes nothing, and reads the virtual time from one that does.
func (b bench) catalogue() error {
	dir, err := os.MkdirTemp("", "imsbox-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if _, err := run(b.imsbox, "run", "--out", dir); err != nil {
		return err
	}
	data, err := os.ReadFile(filepath.Join(dir, "results.json"))
	if err != nil {
		return err
	}
	var file struct {
		Results []struct {
			VirtualMS float64 `json:"virtual_ms"`
		} `json:"results"`
	}
	if err := json.Unmarshal(data, &file); err != nil {
		return err
	}
	var virtual float64
	for _, r := range file.Results {
		virtual += r.VirtualMS
	}
	used, err := run(b.imsbox, "run")
	if err != nil {
		return err
	}
	target{bound: 1000, atLeast: true}.judge("Simulated seconds for each second of CPU, over the whole catalogue",
		virtual/milliseconds(used.cpu), fmt.Sprintf("%d variants, %.0f s in %.1f s", len(file.Results), virtual/1000, used.cpu.Seconds()))
	return nil
}

var nanoseconds = regexp.MustCompile(`(\d+) ns/op`)

func (b bench) start() error {
	used, err := run("go", "test", "-run", "^$", "-bench", "StartAndRegisterTwoUEs", "./tests/api")
	if err != nil {
		return err
	}
	found := nanoseconds.FindSubmatch(used.output)
	if found == nil {
		return fmt.Errorf("go test printed no time:\n%s", used.output)
	}
	ns, err := strconv.ParseFloat(string(found[1]), 64)
	atMost(2, " ms").judge("Time to start a box and register two handsets", ns/1e6, "")
	return err
}

// tests times the tests as somebody with only Go has them: no peer program is on their path.
func (b bench) tests() error {
	root, err := run("go", "env", "GOROOT")
	if err != nil {
		return err
	}
	onlyGo := []string{"-u", "CI", "PATH=" + filepath.Join(strings.TrimSpace(string(root.output)), "bin"), "go", "test"}
	if _, err := run("env", append(onlyGo, "-run", "^$", "./...")...); err != nil { // to compile them
		return err
	}
	used, err := run("env", append(onlyGo, "-count=1", "./...")...)
	if err != nil {
		return err
	}
	atMost(90, " s").judge("Time for `go test -count=1 ./...` with only Go, once compiled", used.wall.Seconds(), "")
	return nil
}
