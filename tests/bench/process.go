//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// usage is what a finished program used and printed.
type usage struct {
	cpu    time.Duration
	wall   time.Duration
	peakMB int64
	output []byte
}

func run(program string, args ...string) (usage, error) {
	cmd := exec.CommandContext(context.Background(), program, args...)
	began := time.Now()
	output, err := cmd.CombinedOutput()
	if err != nil {
		return usage{}, fmt.Errorf("%s: %w\n%s", program, err, output[max(len(output)-2000, 0):])
	}
	used := usage{cpu: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), wall: time.Since(began), output: output}
	if rusage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		used.peakMB = rusage.Maxrss * 1024 / 1e6
	}
	return used, nil
}

// server is a program that runs in a process group of its own until it is stopped.
type server struct{ cmd *exec.Cmd }

func start(program string, args ...string) (*server, error) {
	cmd := exec.CommandContext(context.Background(), program, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	time.Sleep(time.Second) // to bind its port; SIPp retransmits if that was too short
	return &server{cmd}, nil
}

func (s *server) stop() {
	_ = syscall.Kill(-s.cmd.Process.Pid, syscall.SIGTERM)
	_ = s.cmd.Wait()
}

// cpu returns the user and system time of every process in the group, from proc(5).
func (s *server) cpu() time.Duration {
	const tick = 10 * time.Millisecond
	const group, user, system = 2, 11, 12 // counted from the field after the name
	var total time.Duration
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, file := range files {
		stat, _ := os.ReadFile(file)
		fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
		if len(fields) <= system || fields[group] != strconv.Itoa(s.cmd.Process.Pid) {
			continue
		}
		for _, field := range fields[user : system+1] {
			ticks, _ := strconv.Atoi(field)
			total += time.Duration(ticks) * tick
		}
	}
	return total
}
