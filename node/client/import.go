package client

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/format"
)

// Phase is a kind of work that an import or an export reports.
type Phase int

// The phases. The first two count bytes, and the last rows.
const (
	Receiving Phase = iota + 1 // from a pipe
	Examining                  // files, to find their types
	Moving                     // rows
)

// Progress is told how far a phase has come, from any goroutine. total is 0 if unknown.
type Progress func(phase Phase, done, total int64)

// counter starts a phase, and returns what adds to it.
func (p Progress) counter(phase Phase, total int64) func(int64) {
	if p == nil {
		return func(int64) {}
	}
	var done atomic.Int64
	return func(n int64) { p(phase, done.Add(n), total) }
}

// Importer adds the rows of files that this process can read to a table, which it creates
// if there is none. It is all or nothing.
type Importer struct {
	Table   string
	Paths   []string
	Options format.Options
	// Input, if not nil, is what the path - stands for.
	Input io.Reader
	// Rejects, if not "", names a file for the bad rows, which then do not stop the import.
	Rejects string
	// DryRun reads every row, but writes neither the table nor Rejects.
	DryRun   bool
	Progress Progress
}

// Imported tells what an import found and did.
type Imported struct {
	Summary
	// Source names pipes as the user did, so it cannot be read again. It is nil if
	// the files could not be understood.
	Source *format.Source
	// Existed is true if there was such a table.
	Existed  bool
	Rejected int64
}

// Import is an Importer with no extras.
func Import(ctx context.Context, conn Conn, table string, paths []string, options format.Options) (Summary, error) {
	imported, err := Importer{Table: table, Paths: paths, Options: options}.Run(ctx, conn)
	return imported.Summary, err
}

// Run imports.
func (i Importer) Run(ctx context.Context, conn Conn) (result Imported, err error) {
	f := &files{Importer: i, spool: format.Spool{Input: i.Input, Copied: i.Progress.counter(Receiving, 0)}}
	defer f.spool.Close()
	// Pipes are drained first, so that a slow one does not keep a statement waiting.
	if f.paths, err = f.spool.Expand(ctx, i.Paths); err == nil {
		err = f.checkRejects()
	}
	if f.Options.Lenient = i.Rejects != ""; err == nil && f.Options.Lenient && !i.DryRun {
		f.rejects, err = createReplacement(i.Rejects)
	}
	if err == nil {
		result.Summary, err = conn.Load(ctx, protocol.Target{Table: i.Table}, f)
	}
	if i.DryRun && f.source != nil {
		result.Affected, err = f.rehearse(ctx)
	}
	if f.rejects != nil {
		if failed := f.rejects.finish(err); err == nil && failed != nil {
			result.Warnings = append(result.Warnings, fmt.Sprintf("the rows were imported, but %v", failed))
		}
	}
	if result.Source, result.Existed, result.Rejected = f.source, len(f.Options.Target) != 0, f.rejected.Load(); f.source != nil {
		for _, note := range f.source.Notes() {
			result.Warnings = append(result.Warnings, f.spool.Reword(note))
		}
		for i := range f.source.Files {
			f.source.Files[i].Path = f.spool.Reword(f.source.Files[i].Path)
		}
	}
	return result, f.spool.RewordError(err)
}
