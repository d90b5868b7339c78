package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
)

const (
	clusterSlaves = 3
	readyTimeout  = 2 * time.Minute
)

// sphere runs the binary on one data folder: embedded, or against the cluster
// that is running there.
type sphere struct {
	binary, data string
	memory       size
}

func (s sphere) run(ctx context.Context, arguments ...string) (outcome, error) {
	return execute(command(ctx, s.binary, append(arguments, s.flags(s.memory)...)...))
}

func (s sphere) flags(memory size) []string {
	if memory == 0 {
		return []string{"--data", s.data}
	}
	return []string{"--data", s.data, "--memory", memory.String()}
}

// sql runs statements. Their output is CSV with no header.
func (s sphere) sql(ctx context.Context, statements string) (outcome, error) {
	return s.run(ctx, "sql", "--format", "csv", "--no-header", "-e", statements)
}

// startCluster returns once the cluster is ready. stop waits for it to end.
func (s sphere) startCluster(ctx context.Context) (stop func(), err error) {
	log, err := os.Create(s.data + ".log")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	ctx, cancel := context.WithCancel(ctx)
	arguments := []string{"cluster", "--masters", "1", "--slaves", strconv.Itoa(clusterSlaves), "--replicas", "1", "--port", "0"}
	cmd := command(ctx, s.binary, append(arguments, s.flags(s.memory/clusterSlaves)...)...)
	lines, stdout := io.Pipe()
	cmd.Stdout, cmd.Stderr = stdout, log
	if err := cmd.Start(); err != nil {
		cancel()
		return nil, err
	}
	ready, ended := make(chan struct{}), make(chan struct{})
	go func() { stdout.CloseWithError(cmd.Wait()) }()
	go func() {
		defer close(ended)
		for scanner := bufio.NewScanner(lines); scanner.Scan(); {
			if strings.HasPrefix(scanner.Text(), "ready") {
				close(ready)
				break
			}
		}
		_, _ = io.Copy(io.Discard, lines) // ends when the process has
	}()
	stop = func() {
		cancel()
		<-ended
	}
	select {
	case <-ready:
		return stop, nil
	case <-ended:
	case <-time.After(readyTimeout):
	}
	stop()
	messages, _ := os.ReadFile(log.Name())
	return nil, fmt.Errorf("%s did not become ready\n%s", cmd, messages)
}
