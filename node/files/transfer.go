package files

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/zeebo/xxh3"
)

// Transfer says how a file is copied to or from the user's disk.
type Transfer struct {
	// Durable has a file that is got be on the disk, and not only in its cache.
	Durable bool
	// Count, if not nil, is told of the bytes that have been dealt with.
	Count func(bytes int64)
}

// counting is what counts the bytes that are written to it.
type counting func(int64)

func (c counting) Write(p []byte) (int, error) {
	if c != nil {
		c(int64(len(p)))
	}
	return len(p), nil
}

// Moved tells of a copy. Resumed counts those of its bytes that an earlier one had moved.
type Moved struct {
	Bytes, Resumed int64
	SHA256         string
}

// Put stores one of the user's files, going on from where an earlier attempt stopped.
func (f *FS) Put(local, name string, how Transfer) (Moved, error) {
	in, err := os.Open(local)
	if err != nil {
		return Moved{}, err
	}
	defer in.Close()
	return f.PutFrom(in, name, how)
}

// PutFrom is Put for an open file, which may be a pipe.
func (f *FS) PutFrom(in *os.File, name string, how Transfer) (Moved, error) {
	w := f.Create(name)
	before, err := in.Stat()
	if err != nil {
		return Moved{}, err
	} else if at, _ := in.Seek(0, io.SeekCurrent); before.Mode().IsRegular() && at == 0 && before.Size() > partBytes {
		w.pending, err = make([]byte, 0, partBytes), w.resume(in)
	}
	resumed := w.sent.Size
	if how.Count != nil {
		how.Count(resumed)
	}
	if err == nil {
		_, err = io.Copy(w, io.TeeReader(in, counting(how.Count)))
	}
	if after, _ := in.Stat(); err == nil && before.Mode().IsRegular() && after != nil && !after.ModTime().Equal(before.ModTime()) {
		err = fault.New(fault.Conflict, "%s changed while it was being read; put it again", in.Name())
	}
	if err == nil {
		err = w.Close()
	}
	return Moved{w.sent.Size, resumed, w.sent.SHA256}, err
}

// Get copies a file to the user's disk. A pipe, a device or a link is written through.
func (f *FS) Get(name, local string, how Transfer) (Moved, error) {
	r, err := f.Open(name)
	if err != nil {
		return Moved{}, err
	}
	if info, err := os.Lstat(local); err == nil && !info.Mode().IsRegular() {
		out, err := os.Create(local)
		if err != nil {
			return Moved{}, err
		}
		return Moved{Bytes: r.Bytes, SHA256: r.SHA256}, cmp.Or(r.Stream(out, how), out.Close())
	}
	root, err := os.OpenRoot(filepath.Dir(local))
	if err != nil {
		return Moved{}, err
	}
	defer root.Close()
	return r.Save(root, filepath.Base(local), how)
}

// Stream writes the whole file, and then checks it.
func (r *Reader) Stream(out io.Writer, how Transfer) error {
	return r.copyFrom(0, sha256.New(), out, how)
}

var errChecksum = fault.New(fault.Corrupt, "what was read does not have the checksum of what was stored")

func (r *Reader) copyFrom(at int64, digest hash.Hash, out io.Writer, how Transfer) error {
	for buffer := make([]byte, min(mostAhead, r.Bytes-at)); at < r.Bytes; at += int64(len(buffer)) {
		buffer = buffer[:min(mostAhead, r.Bytes-at)]
		if err := r.fill(buffer, at); err != nil {
			return err
		} else if _, err := io.MultiWriter(digest, out, counting(how.Count)).Write(buffer); err != nil {
			return err
		}
	}
	if Sum(digest) != r.SHA256 {
		return fmt.Errorf("%s: %w", r.Path, errChecksum)
	}
	return nil
}

// Save writes the file under a hidden name, from which a later attempt goes on, and renames it once it is whole and checked.
func (r *Reader) Save(root *os.Root, name string, how Transfer) (moved Moved, _ error) {
	partial := filepath.Join(filepath.Dir(name), fmt.Sprintf(".sphere-%016x.part", xxh3.HashString(filepath.Base(name)+r.SHA256)))
	out, err := root.OpenFile(partial, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return moved, fmt.Errorf("cannot write %s: %w", filepath.Join(root.Name(), name), errors.Unwrap(err))
	}
	digest := sha256.New()
	moved = Moved{Bytes: r.Bytes, SHA256: r.SHA256}
	if moved.Resumed, err = io.Copy(io.MultiWriter(digest, counting(how.Count)), io.LimitReader(out, r.Bytes)); err == nil {
		err = cmp.Or(out.Truncate(moved.Resumed), r.copyFrom(moved.Resumed, digest, out, how))
	}
	if err == nil && how.Durable {
		err = out.Sync()
	}
	switch err = cmp.Or(err, out.Close()); {
	case err == nil:
		return moved, root.Rename(partial, name)
	case errors.Is(err, errChecksum) && root.Remove(partial) == nil && moved.Resumed > 0:
		return r.Save(root, name, how)
	}
	return moved, err
}
