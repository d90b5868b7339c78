package host

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/sphereql/sphere/wire/fault"
)

// unusedLife is how long a program's file is kept after its last start.
const unusedLife = 24 * time.Hour

// programs is a cache of executable files, each named by its hash.
type programs struct {
	dir string

	mu    sync.Mutex
	files map[string]*file
}

// file is what is known of one. Only the holder of its turn may replace it, since a
// child that is starting is allowed that very file and no other of its name.
type file struct {
	turn    chan struct{}
	checked bool
}

// Hash is the name of a program.
func Hash(program []byte) string {
	sum := sha256.Sum256(program)
	return hex.EncodeToString(sum[:])
}

func (p *programs) find(ctx context.Context, hash string, fetch func(string, io.Writer) error) (string, error) {
	path, err := filepath.Abs(filepath.Join(p.dir, filepath.Base(hash)))
	if err != nil {
		return "", err
	}
	p.mu.Lock()
	if p.files[hash] == nil {
		p.files[hash] = &file{turn: make(chan struct{}, 1)}
	}
	f := p.files[hash]
	p.mu.Unlock()
	select {
	case f.turn <- struct{}{}:
		defer func() { <-f.turn }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	if now := time.Now(); os.Chtimes(path, now, now) == nil && f.checked {
		return path, nil
	}
	if kept, err := os.ReadFile(path); err != nil || Hash(kept) != hash {
		var fetched bytes.Buffer
		if err := errors.Join(fetch(hash, &fetched), ctx.Err()); err != nil {
			return "", err
		}
		if Hash(fetched.Bytes()) != hash {
			return "", fault.New(fault.Corrupt, "its stored program is damaged; add it again with --replace")
		}
		if err := p.keep(path, fetched.Bytes()); err != nil {
			return "", err
		}
	}
	f.checked = true
	return path, nil
}

func (p *programs) keep(path string, program []byte) error {
	if err := os.MkdirAll(p.dir, 0o700); err != nil {
		return err
	}
	entries, _ := os.ReadDir(p.dir) // tidying can wait
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > unusedLife {
			_ = os.Remove(filepath.Join(p.dir, entry.Name()))
		}
	}
	file, err := os.CreateTemp(p.dir, "partial-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(program)
	if err = errors.Join(err, file.Chmod(0o500), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
