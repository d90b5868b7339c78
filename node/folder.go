package node

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// folderFormat is written in every node's record.
const folderFormat = 1

// The files of a data folder and of a node's folder.
const (
	lockFile      = "lock"
	runningFile   = "running.json"
	passwordFile  = "root-password"
	recordFile    = "node.json"
	identityFile  = "identity.pem"
	authorityFile = "authority.pem"
	caFile        = "ca.pem"
	mastersFile   = "masters.json"
	catalogFolder = "catalog"
)

// lockPatience is how long a folder's last user is given to finish.
const lockPatience = 10 * time.Second

var errLocked = errors.New("is in use by another process")

func tokenFile(role pki.Role) string { return string(role) + "-token" }

// tryLock takes a folder for this process, creating it if need be.
func tryLock(dir string) (*os.File, error) {
	if err := store.MakeDir(dir); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(filepath.Join(dir, lockFile), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB); err != nil {
		if file.Close(); errors.Is(err, unix.EWOULDBLOCK) {
			err = errLocked
		}
		return nil, fmt.Errorf("%s %w", dir, err)
	}
	// Whoever wrote this no longer holds the lock.
	if err := os.Remove(filepath.Join(dir, runningFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// lock is tryLock that waits, unless the holder is a server, which will not leave.
func lock(ctx context.Context, dir string) (*os.File, error) {
	for deadline := time.Now().Add(lockPatience); ; {
		file, err := tryLock(dir)
		if !errors.Is(err, errLocked) || exists(filepath.Join(dir, runningFile)) {
			return file, err
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("%w; to share a folder, run sphere serve on it", err)
		}
		if err := rpc.Pause(ctx, 10*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func readJSON[T any](path string) (value T, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		if err = json.Unmarshal(data, &value); err != nil {
			err = fmt.Errorf("%s is damaged: %w", path, err)
		}
	}
	return value, err
}

func writeJSON[T any](path string, value T) error {
	data, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return store.WriteFile(path, append(data, '\n'))
}

// record says which node a folder belongs to. It is written last when a node is made.
type record struct {
	Format  int      `json:"format"`
	Name    string   `json:"name"`
	Role    pki.Role `json:"role"`
	Cluster string   `json:"cluster"`
	// Voter is set once a master has its vote.
	Voter bool `json:"voter,omitempty"`
	// Removed is set once it has learnt that it is no longer one of the cluster.
	Removed bool `json:"removed,omitempty"`
}

// folder is a node's, locked. Its record is zero until the node has been made.
type folder struct {
	record
	dir  string
	lock *os.File
}

func openFolder(ctx context.Context, dir string, role pki.Role) (*folder, error) {
	held, err := lock(ctx, dir)
	if err != nil {
		return nil, err
	}
	f := &folder{dir: dir, lock: held}
	switch f.record, err = readJSON[record](f.path(recordFile)); {
	case errors.Is(err, fs.ErrNotExist) && exists(f.path("master-1")):
		err = fmt.Errorf("%s holds a whole cluster; use sphere serve or sphere cluster on it, or give the node a folder of its own", dir)
	case errors.Is(err, fs.ErrNotExist):
		err = nil
	case err != nil:
	case f.Format > folderFormat:
		err = fmt.Errorf("%s was made by a later version of SphereQL; upgrade this one", dir)
	case f.Role != role:
		err = fmt.Errorf("%s belongs to %s, which is a %s", dir, f.Name, f.Role)
	}
	if err != nil {
		return nil, errors.Join(err, held.Close())
	}
	return f, nil
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }
func (f *folder) made() bool              { return f.Name != "" }
func (f *folder) Close() error            { return f.lock.Close() }
func (f *folder) save() error             { return writeJSON(f.path(recordFile), f.record) }

func (f *folder) keepIdentity(identity *pki.Identity) error {
	return store.WriteFile(f.path(identityFile), identity.Marshal())
}

func readPEM[T any](path string, parse func([]byte) (*T, error)) (*T, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	parsed, err := parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return parsed, nil
}

// closers undoes a start, last step first.
type closers []func() error

func (c *closers) add(f func() error) { *c = append(*c, f) }

func (c *closers) addPlain(f func()) { c.add(func() error { f(); return nil }) }

// Close may be called more than once.
func (c *closers) Close() error {
	var failures []error
	for len(*c) > 0 {
		last := (*c)[len(*c)-1]
		*c = (*c)[:len(*c)-1]
		failures = append(failures, last())
	}
	return errors.Join(failures...)
}

// onFailure, when deferred, closes if the start failed.
func (c *closers) onFailure(err *error) {
	if *err != nil {
		_ = c.Close() // the first error is the cause
	}
}
