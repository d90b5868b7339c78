package session

import (
	"context"
	"os"
	"path/filepath"

	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/fault"
)

// Files says which files FROM 'file' may read. The zero value allows none.
type Files struct {
	// Any allows whatever the process can read, as suits an embedded engine.
	Any bool
	// Root is a folder with no symbolic link in its path. Names are relative to it.
	Root string
}

func (st *statement) reader() system.Reader {
	return system.Reader{Master: st.master, State: st.env.State, Account: st.Account.Key(), Rights: st.env.Rights}
}

// SystemTable implements bind.Outside.
func (st *statement) SystemTable(database, name string) (*bind.Rows, error) {
	table, err := system.ReadFrom(st.ctx, st.reader(), database, name)
	if err != nil {
		return nil, err
	}
	return &table.Rows, nil
}

// Files implements bind.Outside.
func (st *statement) Files(pattern string) (*format.Source, error) {
	paths, err := st.Client.Files.expand(st.ctx, &st.pipes, pattern)
	if err != nil {
		return nil, err
	}
	source, err := format.InspectForQuery(st.ctx, paths, st.Client.Files.Root, &st.pipes)
	if err != nil {
		return nil, st.pipes.RewordError(err)
	}
	for _, note := range source.Notes() {
		st.warn(st.pipes.Reword(note))
	}
	return source, nil
}

func (f Files) expand(ctx context.Context, pipes *format.Spool, pattern string) ([]string, error) {
	if f.Any {
		pipes.Input = os.Stdin
		return pipes.Expand(ctx, []string{pattern})
	}
	if f.Root == "" {
		return nil, fault.New(fault.AccessDenied, "this server reads no files; start it with --file-root, or load %s with sphere import", pattern)
	}
	outside := fault.New(fault.AccessDenied, "%s is not under the server's --file-root", pattern)
	if !filepath.IsAbs(pattern) {
		pattern = filepath.Join(f.Root, pattern)
	}
	// It is checked before it is looked for too, so that errors tell nothing of what is outside.
	if pattern = filepath.Clean(pattern); !f.holds(pattern) || !f.holds(resolved(pattern)) {
		return nil, outside
	}
	paths, err := format.Expand([]string{pattern})
	for i := 0; i < len(paths) && err == nil; i++ {
		if paths[i], err = filepath.EvalSymlinks(paths[i]); err == nil && !f.holds(paths[i]) {
			err = outside
		}
	}
	return paths, err
}

// resolved returns where the longest existing start of a path really is.
func resolved(path string) string {
	for ; ; path = filepath.Dir(path) {
		if actual, err := filepath.EvalSymlinks(path); err == nil || path == filepath.Dir(path) {
			return actual
		}
	}
}

func (f Files) holds(path string) bool {
	relative, err := filepath.Rel(f.Root, path)
	return err == nil && filepath.IsLocal(relative)
}
