package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

// command prepares a process that is asked to stop, and then made to, when ctx ends.
func command(ctx context.Context, name string, arguments ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, arguments...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 30 * time.Second
	return cmd
}

// outcome is what a finished process left.
type outcome struct {
	output string
	// peak is the most anonymous memory seen, in bytes; 0 where there is no /proc.
	peak int64
	cpu  time.Duration
}

// execute runs a process to its end.
func execute(cmd *exec.Cmd) (outcome, error) {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Start(); err != nil {
		return outcome{}, err
	}
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	var peak int64
	for {
		select {
		case <-ticker.C:
			peak = max(peak, anonymousMemory(cmd.Process.Pid))
		case err := <-done:
			if err != nil {
				err = fmt.Errorf("%s: %w\n%s", cmd, err, bytes.TrimSpace(stderr.Bytes()))
			}
			return outcome{strings.TrimSpace(stdout.String()), peak, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}, err
		}
	}
}

// anonymousMemory leaves out mapped files, which the kernel can drop at will.
func anonymousMemory(pid int) int64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "RssAnon:")
	var kibibytes int64
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return 0
	}
	return kibibytes << 10
}
