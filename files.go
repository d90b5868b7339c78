package sphere

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"sync"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/files"
	"github.com/sphereql/sphere/wire/fault"
)

// Files is the namespace that sphere fs shows. It is an [fs.FS], whose names have no
// leading slash, and is safe for concurrent use. The files that it opens are also
// an [io.ReaderAt] and an [io.Seeker], and fetch only the ranges that are read.
type Files struct {
	fs     *files.FS
	cancel context.CancelFunc
	close  func() error
}

// Files opens the namespace, until it is closed or the context ends.
func (db *DB) Files(ctx context.Context) (*Files, error) {
	conn, err := db.take(ctx)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	forget := context.AfterFunc(db.closing, cancel)
	f := &Files{fs: files.On(ctx, conn), cancel: cancel}
	f.close = sync.OnceValue(func() error {
		defer db.users.Done()
		forget()
		return f.fs.Alone(client.Conn.Close)
	})
	context.AfterFunc(ctx, func() { _ = f.close() }) // Close has the outcome, if anyone asks
	return f, nil
}

// Close ends all that is being read or written.
func (f *Files) Close() error {
	f.cancel()
	return f.close()
}

// fileError is an error that is also one of those of package fs.
type fileError struct{ error }

func (e fileError) Unwrap() error { return e.error }

func (e fileError) Is(target error) bool {
	kinds := map[fault.Code]error{fault.NoSuchFile: fs.ErrNotExist, fault.FileExists: fs.ErrExist, fault.PrivilegeDenied: fs.ErrPermission, fault.TableDenied: fs.ErrPermission}
	return errors.Is(kinds[fault.CodeOf(e.error)], target)
}

func pathError(op, name string, err error) error {
	if err == nil {
		return nil
	}
	return &fs.PathError{Op: op, Path: name, Err: fileError{err}}
}

// Stat implements [fs.StatFS].
func (f *Files) Stat(name string) (fs.FileInfo, error) {
	if !fs.ValidPath(name) {
		return nil, pathError("stat", name, fs.ErrInvalid)
	}
	entry, err := f.fs.Stat(name)
	if err != nil {
		return nil, pathError("stat", name, err)
	}
	return entry, nil
}

// Open implements [fs.FS].
func (f *Files) Open(name string) (fs.File, error) {
	info, err := f.Stat(name)
	if err != nil {
		return nil, err
	} else if !info.IsDir() {
		r, err := f.fs.Open(name)
		if err != nil {
			return nil, pathError("open", name, err)
		}
		r.Modified = info.ModTime()
		return openFile{io.NewSectionReader(r, 0, r.Bytes), opened{r.Entry}}, nil
	}
	entries, err := f.fs.List(name, false)
	if err != nil {
		return nil, pathError("open", name, err)
	}
	return &openDirectory{opened{info}, entries}, nil
}

type opened struct{ info fs.FileInfo }

func (o opened) Stat() (fs.FileInfo, error) { return o.info, nil }
func (opened) Close() error                 { return nil }

type openFile struct {
	*io.SectionReader
	opened
}

type openDirectory struct {
	opened
	unread []files.Entry
}

func (d *openDirectory) Read([]byte) (int, error) {
	return 0, pathError("read", d.info.Name(), errors.New("it is a directory"))
}

func (d *openDirectory) ReadDir(n int) (entries []fs.DirEntry, _ error) {
	if n > 0 && len(d.unread) == 0 {
		return nil, io.EOF
	}
	for ; len(d.unread) > 0 && (n <= 0 || len(entries) < n); d.unread = d.unread[1:] {
		entries = append(entries, fs.FileInfoToDirEntry(d.unread[0]))
	}
	return entries, nil
}

// Create starts a file, which appears whole, in place of any other, when the writer is closed.
// So it is Close's error that tells whether it was stored. Directories are made as needed.
func (f *Files) Create(name string) (io.WriteCloser, error) {
	if _, err := catalog.CleanPath(name); err != nil {
		return nil, pathError("create", name, err)
	}
	return f.fs.Create(name), nil
}

// MkdirAll makes a directory and any that it is in.
func (f *Files) MkdirAll(name string) error {
	return pathError("mkdir", name, f.fs.MakeDirectory(name))
}

// Remove removes a file or an empty directory.
func (f *Files) Remove(name string) error { return pathError("remove", name, f.fs.Remove(name, false)) }

// Rename moves a file or a directory to a name that nothing has.
func (f *Files) Rename(from, to string) error { return pathError("rename", from, f.fs.Move(from, to)) }
