package store

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/storage/slice/slicetest"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

type fixture struct {
	*testing.T
	*Store
	id   catalog.SliceID
	data []byte
}

func newFixture(t *testing.T) *fixture {
	sample := slicetest.Random(t, vt.New(1), make([]vector.Type, 2), 500)
	f := &fixture{T: t, id: sample.Identity.Slice, data: sample.Data}
	f.open(filepath.Join(t.TempDir(), "new", "folder"))
	return f
}

func (f *fixture) open(dir string) {
	var err error
	f.Store, err = Open(dir)
	vt.Check(f, err)
	f.Cleanup(f.Close)
}

func (f *fixture) write(data []byte) *Pending {
	p, err := f.Create(f.id)
	vt.Check(f, err)
	f.Cleanup(p.Abort)
	_, err = p.Write(data)
	vt.Check(f, err)
	return p
}

func (f *fixture) verify() error {
	h, err := f.Read(f.id)
	if err != nil {
		return err
	}
	defer h.Release()
	return h.Verify()
}

func (f *fixture) expectList(want ...catalog.SliceID) {
	f.Helper()
	if got, err := f.List(); err != nil || !slices.Equal(got, want) {
		f.Errorf("the store lists %v (%v), want %v", got, err, want)
	}
}

func (f *fixture) expectCorrupt(what string) {
	f.Helper()
	if err := f.verify(); fault.CodeOf(err) != fault.Corrupt {
		f.Errorf("%s: got %v", what, err)
	}
}

func TestASliceIsSeenOnlyOnceCommitted(t *testing.T) {
	f := newFixture(t)
	p := f.write(f.data)
	h, err := p.Map()
	vt.Check(t, err)
	vt.Check(t, h.Verify())
	h.Release()
	f.expectList()
	f.expectCorrupt("not committed")

	vt.Check(t, p.Commit())
	p.Abort()
	vt.Check(t, os.WriteFile(filepath.Join(f.dir, "stray.slice"), nil, 0o600))
	f.open(f.dir)
	f.expectList(f.id)
	vt.Check(t, f.verify())
}

func TestUnfinishedSlicesAreDropped(t *testing.T) {
	f := newFixture(t)
	for _, end := range []func(*Pending){(*Pending).Abort, func(*Pending) { f.open(f.dir) }} {
		end(f.write(f.data))
		if left, err := os.ReadDir(filepath.Join(f.dir, partial)); err != nil || len(left) != 0 {
			t.Errorf("%v is left (%v)", left, err)
		}
		f.expectList()
	}
}

func TestAReaderOutlivesDeleteAndClose(t *testing.T) {
	f := newFixture(t)
	vt.Check(t, f.write(f.data).Commit())
	h, err := f.Read(f.id)
	vt.Check(t, err)
	defer h.Release()
	vt.Check(t, f.Delete([]catalog.SliceID{f.id, {Nonce: 1}}))
	f.expectList()
	f.expectCorrupt("deleted")
	f.Close()
	vt.Check(t, h.Verify())
}

func TestBadFilesAreCorrupt(t *testing.T) {
	f := newFixture(t)
	for _, n := range []int{0, 20, len(f.data) - 1} {
		vt.Check(t, f.write(f.data[:n]).Commit())
		f.expectCorrupt("cut short")
	}
	f.id.Nonce++
	vt.Check(t, f.write(f.data).Commit())
	f.expectCorrupt("another slice's file")
}

func TestAGoodCopyReplacesADamagedOne(t *testing.T) {
	f := newFixture(t)
	damaged := slices.Clone(f.data)
	damaged[16] ^= 1
	vt.Check(t, f.write(damaged).Commit())
	f.expectCorrupt("a flipped bit")
	vt.Check(t, f.write(f.data).Commit())
	vt.Check(t, f.verify())
}

func TestAWriteLargeEnoughToGoBehind(t *testing.T) {
	f, data := newFixture(t), bytes.Repeat([]byte("0123456"), 1<<20)
	p := f.write(data)
	vt.Check(t, p.Commit())
	if got, err := os.ReadFile(f.Path(f.id)); err != nil || !bytes.Equal(got, data) || p.started == 0 {
		t.Errorf("got %d bytes, %d written behind (%v)", len(got), p.started, err)
	}
}

func TestWriteFileReplacesAndLeavesNothingElse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "key")
	vt.Check(t, WriteFile(path, []byte("the first")))
	vt.Check(t, WriteFile(path, []byte("second")))
	got, err := os.ReadFile(path)
	vt.Check(t, err)
	info, err := os.Stat(path)
	vt.Check(t, err)
	if files, _ := os.ReadDir(filepath.Dir(path)); string(got) != "second" || len(files) != 1 || info.Mode().Perm() != 0o600 {
		t.Errorf("got %q with mode %v among %v", got, info.Mode(), files)
	}
}

func TestASliceOutlivesItsEvictionAndIsCheckedAgain(t *testing.T) {
	f := newFixture(t)
	vt.Check(t, f.write(f.data).Commit())
	h, err := f.Read(f.id)
	vt.Check(t, err)
	defer h.Release()
	for _, cold := range []bool{false, true} {
		h.Cold = cold
		h.Load(h.Extent(len(h.Groups) - 1))
		f.Evict(h)
		vt.Check(t, h.Verify())
		next, err := f.Read(f.id)
		vt.Check(t, err)
		from, to := next.Unread(0, 0)
		if next.Release(); (from < to) != cold {
			t.Errorf("cold is %v, and bytes %d to %d are yet to be checked", cold, from, to)
		}
	}
	vt.Check(t, os.Truncate(f.Path(f.id), 0))
	h.Load(h.Extent(0)) // nothing recovers from a signal while reading ahead
}
