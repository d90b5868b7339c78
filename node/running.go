package node

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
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
	HTTP string   `json:"http,omitempty"`
}

func (r *Running) add(other Running) {
	r.MySQL, r.Flight, r.HTTP = append(r.MySQL, other.MySQL...), append(r.Flight, other.Flight...), append(r.HTTP, other.HTTP...)
	r.Nodes, r.Cluster = append(r.Nodes, other.Nodes...), other.Cluster
}

// Progress prints the lines that whoever started a server waits for.
type Progress struct{ Out io.Writer }

const (
	listeningPrefix = "listening for nodes at "
	drainedLine     = "drained"
)

func (p Progress) listening(addr string) { fmt.Fprintln(p.Out, listeningPrefix+addr) }
func (p Progress) drained()              { fmt.Fprintln(p.Out, drainedLine) }
func (p Progress) ready(text string)     { fmt.Fprintln(p.Out, "ready: "+text) }

// announce says that the servers are ready, for as long as ctx lasts. Given the authority, it keeps the folder's tokens fresh.
func announce(ctx context.Context, options Options, authority *pki.Authority, running Running, progress Progress) error {
	path, life := filepath.Join(options.Dir, runningFile), cmp.Or(options.Service.TokenLife, pki.TokenLife)
	refresh := func() {
		if authority == nil {
			return
		} else if err := publish(options.Dir, authority, life); err != nil {
			slog.Warn("the join tokens were not refreshed", "error", err)
		}
	}
	refresh()
	if err := writeJSON(path, running); err != nil {
		return err
	}
	if first := running.Nodes[0]; first.Role == pki.Slave {
		progress.ready(fmt.Sprintf("%s at %s, HTTP at %s", first.Name, first.Addr, first.HTTP))
	} else {
		progress.ready(fmt.Sprintf("MySQL at %s, nodes at %s, HTTP and the console at %s",
			strings.Join(running.MySQL, " "), strings.Join(running.Flight, " "), strings.Join(running.HTTP, " ")))
	}
	for rpc.Pause(ctx, life/4) == nil {
		refresh()
	}
	return os.Remove(path)
}

// unlessStopped drops an error that only says that a server was told to stop.
func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		err = nil
	}
	return err
}
