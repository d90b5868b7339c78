package store

import (
	"bufio"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/storage/direct"
)

// writeBehind is how many bytes may wait in the page cache before the disk is
// asked to take them, so that the final fsync has little left to do.
const writeBehind = 4 << 20

// Pending is a slice being written. Nobody sees it until Commit.
type Pending struct {
	store  *Store
	id     catalog.SliceID
	file   *os.File
	buffer *bufio.Writer
	// allowed is how far the disk was last seen to have room.
	written, started, allowed int64
	// uncached, if set, takes the writes in place of buffer.
	uncached *direct.File
}

// Create starts a slice. The caller must call Commit or Abort.
func (s *Store) Create(id catalog.SliceID) (*Pending, error) {
	file, err := os.CreateTemp(filepath.Join(s.dir, partial), "")
	if err != nil {
		return nil, s.Explain(err)
	}
	return &Pending{store: s, id: id, file: file, buffer: bufio.NewWriterSize(file, 64<<10)}, nil
}

// BypassCache is for a slice that is part of more than the kernel could keep. It is
// called before the first Write, and rules out Map.
func (p *Pending) BypassCache() { p.uncached = direct.New(p.file) }

func (p *Pending) Write(data []byte) (int, error) {
	if end := p.written + int64(len(data)); end > p.allowed {
		if err := p.store.room(len(data)); err != nil {
			return 0, err
		}
		p.allowed = end + 256<<10
	}
	n, err := p.write(data)
	return n, p.store.Explain(err)
}

func (p *Pending) write(data []byte) (int, error) {
	if p.uncached != nil {
		p.written += int64(len(data))
		_, err := p.uncached.Add(data)
		return len(data), err
	}
	n, err := p.buffer.Write(data)
	p.written += int64(n)
	// Whole megabytes only: a page that is still being filled would go out twice.
	if end := (p.written - int64(p.buffer.Buffered())) &^ (2<<20 - 1); end-p.started >= writeBehind {
		startWriteback(p.file, p.started, end-p.started)
		p.started = end
	}
	return n, err
}

// Map opens what has been written, without making it part of the store.
func (p *Pending) Map() (*Handle, error) {
	if err := p.buffer.Flush(); err != nil {
		return nil, p.store.Explain(err)
	}
	return Map(p.id, p.file)
}

// Commit makes the slice durable and visible.
func (p *Pending) Commit() error {
	err := p.buffer.Flush()
	if p.uncached != nil {
		err = errors.Join(p.uncached.Settle(), p.file.Truncate(p.written))
	}
	if err == nil {
		err = publish(p.file, p.store.Path(p.id))
	}
	if err != nil {
		p.Abort()
	}
	p.store.Forget(p.id) // the file may have replaced a damaged copy
	return p.store.Explain(err)
}

// Abort discards the slice. It does nothing after Commit.
func (p *Pending) Abort() {
	if p.uncached != nil {
		_ = p.uncached.Settle() // its writes must end first
	}
	p.file.Close()
	_ = os.Remove(p.file.Name()) // the next start clears whatever stays
}

// publish gives a temporary file its final name, so that after a crash the name
// holds either all of it or what it held before.
func publish(file *os.File, path string) error {
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// SyncDir makes the names in a folder durable.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// WriteFile replaces a small private file atomically and durably.
func WriteFile(path string, data []byte) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".writing-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if _, err := file.Write(data); err != nil {
		file.Close()
		return err
	}
	return publish(file, path)
}

// MakeDir creates a private folder and its parents durably.
func MakeDir(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := MakeDir(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.MkdirAll(path, 0o700); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}
