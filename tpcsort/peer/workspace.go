package main

import (
	"cmp"
	"context"
	"flag"
	"os"
	"path/filepath"
)

// workspace is what every subcommand needs: a scratch folder, the sphere binary
// and a memory limit.
type workspace struct {
	parent, dir string
	binary      string
	memory      size
	// kept and results are empty unless asked for.
	kept, results string
}

func newWorkspace(flags *flag.FlagSet) *workspace {
	w := &workspace{}
	flags.StringVar(&w.parent, "dir", os.TempDir(), "make the scratch folder in `DIR`, which should be on a disk")
	flags.StringVar(&w.binary, "sphere", "", "use this `BINARY` and do not build one")
	flags.Var(&w.memory, "memory", "limit each side to this `SIZE`; a cluster's slaves share it")
	flags.StringVar(&w.kept, "keep", "", "use `DIR` as the scratch folder, and keep its tables for the next run of the same command")
	flags.StringVar(&w.results, "results", "", "keep the headline ratios in this JSON `FILE`, from which chart draws")
	return w
}

func (w *workspace) open(ctx context.Context) error {
	parent, err := filepath.Abs(cmp.Or(w.kept, w.parent))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(parent, 0o755); err != nil {
		return err
	}
	if w.dir = parent; w.kept == "" {
		w.dir, err = os.MkdirTemp(parent, "peer-")
	}
	if err != nil || w.binary != "" {
		return err
	}
	w.binary = filepath.Join(w.dir, "sphere")
	build := command(ctx, "go", "build", "-C", "../..", "-o", w.binary, "./cmd/sphere")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	_, err = execute(build)
	return err
}

func (w *workspace) close() error {
	if w.kept != "" {
		return nil
	}
	return os.RemoveAll(w.dir)
}
