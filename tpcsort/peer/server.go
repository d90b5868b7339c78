package main

import (
	"bufio"
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
)

const (
	clusterSlaves = 3
	readyTimeout  = 2 * time.Minute
)

// topology is the processes that a server is made of.
type topology int

const (
	oneProcess topology = iota
	// cluster is a master and some slaves, which share the memory.
	cluster
)

// start returns once the server is ready. stop waits for it to end.
func (s sphere) start(ctx context.Context, t topology, options ...string) (stop func(), err error) {
	log, err := os.Create(s.logPath())
	if err != nil {
		return nil, err
	}
	defer log.Close()
	ctx, cancel := context.WithCancel(ctx)
	arguments, memory := []string{"serve"}, s.memory
	if slaves := cmp.Or(s.slaves, clusterSlaves); t == cluster {
		arguments = []string{"cluster", "--masters", "1", "--slaves", strconv.Itoa(slaves), "--replicas", "1"}
		memory /= size(slaves)
	}
	cmd := command(ctx, s.binary, slices.Concat(arguments, []string{"--port", "0"}, options, s.flags(memory))...)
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
	return nil, fmt.Errorf("%s did not become ready\n%s", cmd, s.log())
}

func (s sphere) logPath() string { return s.data + ".log" }

// log is what the server has written to its standard error.
func (s sphere) log() string {
	messages, _ := os.ReadFile(s.logPath())
	return string(messages)
}

// connect reaches the running server as root, over the MySQL protocol.
func (s sphere) connect() (*sql.DB, error) {
	description, err := os.ReadFile(filepath.Join(s.data, "running.json"))
	if err != nil {
		return nil, err
	}
	var running struct {
		MySQL []string `json:"mysql"`
	}
	if err := json.Unmarshal(description, &running); err != nil || len(running.MySQL) == 0 {
		return nil, errors.Join(errors.New("running.json has no MySQL address"), err)
	}
	password, err := os.ReadFile(filepath.Join(s.data, "root-password"))
	if err != nil {
		return nil, err
	}
	config := mysql.NewConfig()
	config.Net, config.Addr, config.DBName = "tcp", running.MySQL[0], "main"
	config.User, config.Passwd = "root", strings.TrimSpace(string(password))
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, err
	}
	return sql.OpenDB(connector), nil
}
