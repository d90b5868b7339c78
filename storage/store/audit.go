package store

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/fault"
)

// checkedFile has a line for each check: the slice, and the time in nanoseconds.
const checkedFile = "checked"

// Check reads all of a slice from the disk, whatever was known of it, and returns its size.
func (s *Store) Check(id catalog.SliceID) (bytes int64, err error) {
	s.Forget(id)
	file, err := s.File(id)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	dropCache(file)
	h, err := Map(id, file)
	if err != nil {
		return 0, err
	}
	defer h.Release()
	return h.Stamp.size, Unreadable(id, h.Verify)
}

// Unreadable runs f, and takes a mapped page that cannot be read, as of a bad sector or a
// file that has shrunk, for damage to a slice.
func Unreadable(id catalog.SliceID, f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = fault.New(fault.Corrupt, "slice %s is damaged: the disk cannot read it", id)
		default:
			panic(cause)
		}
	}()
	return f()
}

// Findings is the outcome of an audit.
type Findings struct {
	Sound, Damaged []catalog.SliceID
	Bytes          int64
}

// Audit checks every slice on all cores, those that have gone longest without it first.
func (s *Store) Audit(ctx context.Context) (found Findings, err error) {
	ids, err := s.byLastCheck()
	if err != nil {
		return found, err
	}
	// The record only orders the next audit, so this one goes on without it, as on a full disk.
	record, _ := os.OpenFile(filepath.Join(s.dir, checkedFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	defer record.Close()
	var mu sync.Mutex
	var checks errgroup.Group
	checks.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < len(ids) && ctx.Err() == nil; i++ {
		checks.Go(func() (err error) {
			defer fault.Recover(&err)
			bytes, damage := s.Check(ids[i])
			mu.Lock()
			defer mu.Unlock()
			if found.Bytes += bytes; damage == nil {
				found.Sound = append(found.Sound, ids[i])
				_, _ = fmt.Fprintln(record, ids[i], time.Now().UnixNano())
			} else {
				found.Damaged = append(found.Damaged, ids[i])
			}
			return nil
		})
	}
	err = checks.Wait()
	return found, cmp.Or(err, ctx.Err())
}

// byLastCheck orders the slices, taking one that was never checked as checked when it was
// written, and shortens the record to a line for each.
func (s *Store) byLastCheck() ([]catalog.SliceID, error) {
	ids, err := s.List()
	path, last := filepath.Join(s.dir, checkedFile), map[string]int64{}
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		name, at, _ := strings.Cut(strings.TrimSpace(line), " ")
		last[name], _ = strconv.ParseInt(at, 10, 64)
	}
	times := make(map[catalog.SliceID]int64, len(ids))
	text = nil
	for _, id := range ids {
		times[id] = cmp.Or(last[id.String()], s.Stamp(id).modified)
		text = fmt.Appendln(text, id, times[id])
	}
	_ = WriteFile(path, text)
	slices.SortFunc(ids, func(a, b catalog.SliceID) int { return cmp.Compare(times[a], times[b]) })
	return ids, err
}
