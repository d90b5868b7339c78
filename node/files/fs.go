// Package files is the client's side of the namespace of whole files. Names go through a
// master, and bytes straight to and from the slaves. It knows nothing of how either keeps them.
//
// It is exported for SphereQL's own packages and is not a supported API.
package files

import (
	"context"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/wire/fault"
)

// FS is the namespace, through one connection. It is safe for concurrent use. Its paths start from the root, with or without a slash.
type FS struct {
	ctx context.Context
	// mu is held alone by a statement, and shared by reads.
	mu   sync.RWMutex
	conn client.Conn
	// failed has when each slave last failed a read, as a time.Time, so that it is asked last for a while.
	failed sync.Map
}

// On uses a connection, on which nothing else may run meanwhile, until the context ends.
func On(ctx context.Context, conn client.Conn) *FS { return &FS{ctx: ctx, conn: conn} }

// Alone runs f when nothing else is using the connection.
func (f *FS) Alone(use func(client.Conn) error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return use(f.conn)
}

// Query runs a statement whose question marks stand for some strings.
func (f *FS) Query(sql string, texts ...string) (result *client.Table, err error) {
	var parameters []protocol.Parameter
	for _, text := range texts {
		parameters = append(parameters, client.Text(text))
	}
	err = f.Alone(func(conn client.Conn) error {
		if err = f.ctx.Err(); err == nil {
			result, err = client.Query(f.ctx, conn, sql, parameters...)
		}
		return err
	})
	return result, err
}

// Entry is a file, a directory, or an unfinished upload.
type Entry struct {
	Path, Kind, SHA256 string
	Bytes              int64
	Modified           time.Time
}

// Name implements fs.FileInfo.
func (e Entry) Name() string { return path.Base(strings.TrimPrefix(e.Path, "/")) }

// Size implements fs.FileInfo.
func (e Entry) Size() int64 { return e.Bytes }

// ModTime implements fs.FileInfo.
func (e Entry) ModTime() time.Time { return e.Modified }

// IsDir implements fs.FileInfo.
func (e Entry) IsDir() bool { return e.Kind == system.Directory }

// Sys implements fs.FileInfo.
func (Entry) Sys() any { return nil }

// Mode implements fs.FileInfo.
func (e Entry) Mode() fs.FileMode {
	if e.IsDir() {
		return fs.ModeDir | 0o555
	}
	return 0o444
}

func (e Entry) isUpload() bool { return e.Kind == system.Upload }

func (f *FS) entries(sql, name string) (all []Entry, _ error) {
	t, err := f.Query(sql, name)
	if err != nil {
		return nil, err
	}
	for row, c := 0, t.Batch.Columns; row < t.Batch.Rows; row++ {
		all = append(all, Entry{Path: t.Text(row, 0), Kind: t.Text(row, 1), Bytes: c[2].Ints[row], Modified: time.UnixMicro(c[3].Ints[row]), SHA256: c[4].Scalar(row).Bytes})
	}
	return all, nil
}

// Stat describes a file or a directory.
func (f *FS) Stat(name string) (Entry, error) {
	all, err := f.entries("SHOW FILE ?", name)
	if err != nil {
		return Entry{}, err
	} else if all[0].isUpload() {
		return Entry{}, fault.New(fault.NoSuchFile, "the upload of %s is not finished; put it again to go on", all[0].Path)
	}
	return all[0], nil
}

// List gives the files and directories in a directory, or at any depth under it, in order.
func (f *FS) List(dir string, recursive bool) ([]Entry, error) {
	all, err := f.entries("SHOW FILES IN ?"+Recursively(recursive), dir)
	return slices.DeleteFunc(all, Entry.isUpload), err
}

// Recursively is the end of a statement that may reach into directories.
func Recursively(recursive bool) string {
	if recursive {
		return " RECURSIVE"
	}
	return ""
}

// MakeDirectory makes one and any that it is in, unless it exists.
func (f *FS) MakeDirectory(name string) error {
	_, err := f.Query("CREATE DIRECTORY ?", name)
	return err
}

// Remove removes a file, or a directory, which must be empty unless it is recursive.
func (f *FS) Remove(name string, recursive bool) error {
	_, err := f.Query("DROP PATH ?"+Recursively(recursive), name)
	return err
}

// Move gives a file or a directory a path at which there is nothing.
func (f *FS) Move(from, to string) error {
	_, err := f.Query("RENAME PATH ? TO ?", from, to)
	return err
}
