package node

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/sphereql/sphere/wire/pki"
)

// Running is what running.json says of the servers on a folder.
type Running struct {
	MySQL []string `json:"mysql"`
	// Flight has the masters' node ports.
	Flight []string  `json:"flight"`
	HTTP   []string  `json:"http"`
	Nodes  []Process `json:"nodes"`
	// Cluster is the fingerprint of the cluster's CA.
	Cluster string `json:"cluster"`
}

// Process is a running node.
type Process struct {
	Name string   `json:"name"`
	Role pki.Role `json:"role"`
	PID  int      `json:"pid"`
	Dir  string   `json:"dir"`
	Addr string   `json:"addr"`
}

func (r *Running) add(other Running) {
	r.MySQL, r.Flight, r.HTTP = append(r.MySQL, other.MySQL...), append(r.Flight, other.Flight...), append(r.HTTP, other.HTTP...)
	r.Nodes, r.Cluster = append(r.Nodes, other.Nodes...), other.Cluster
}

// Progress prints the lines that whoever started a server waits for.
type Progress struct{ Out io.Writer }

const listeningPrefix = "listening for nodes at "

func (p Progress) listening(addr string) { fmt.Fprintln(p.Out, listeningPrefix+addr) }
func (p Progress) ready(text string)     { fmt.Fprintln(p.Out, "ready: "+text) }

// announce says that the servers are ready, for as long as ctx lasts.
func announce(ctx context.Context, dir string, running Running, progress Progress) error {
	path := filepath.Join(dir, runningFile)
	if err := writeJSON(path, running); err != nil {
		return err
	}
	progress.ready(fmt.Sprintf("MySQL at %s, nodes at %s, HTTP at %s",
		strings.Join(running.MySQL, " "), strings.Join(running.Flight, " "), strings.Join(running.HTTP, " ")))
	<-ctx.Done()
	return os.Remove(path)
}

// unlessStopped drops an error that only says that a server was told to stop.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		err = nil
	}
	return err
}
