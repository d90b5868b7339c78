package backup

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// fileBytes is about the most that one file holds. Each is in memory while it is written or read.
const fileBytes = 64 << 20

// File is a slice in the folder.
type File struct{ Name, SHA256 string }

// Writer cuts one table's rows into files.
type Writer struct {
	dir, prefix string
	identity    slice.Identity
	slices      *slice.Writer
	pending     bytes.Buffer
	files       []File
}

// NewWriter names its files by a prefix that no other in the folder has.
func NewWriter(dir, prefix string, identity slice.Identity) *Writer {
	w := &Writer{dir: dir, prefix: prefix, identity: identity, slices: slice.NewWriter(identity.Columns, slice.GroupRows)}
	w.slices.Opaque = strings.HasSuffix(identity.Name, string(catalog.Contents))
	return w
}

// Write adds rows.
func (w *Writer) Write(b *vector.Batch) error {
	if w.pending.Len() == 0 {
		w.identity.Slice = catalog.SliceID{Nonce: rand.Uint64()}
		w.slices.Begin(&w.pending, w.identity)
	}
	if err := w.slices.Write(b); err != nil || w.pending.Len() < fileBytes {
		return err
	}
	return w.flush()
}

func (w *Writer) flush() error {
	defer w.pending.Reset()
	if _, err := w.slices.End(); err != nil {
		return err
	}
	file := File{fmt.Sprintf("%s-%04d.slice", w.prefix, len(w.files)+1), digest(w.pending.Bytes())}
	w.files = append(w.files, file)
	return store.WriteFile(filepath.Join(w.dir, file.Name), w.pending.Bytes())
}

// End lists the files, all of which are durable.
func (w *Writer) End() (_ []File, err error) {
	if w.pending.Len() > 0 {
		err = w.flush()
	}
	return w.files, err
}

// Read checks the file, and emits its rows.
func (f File) Read(dir string, emit vector.Emit) error {
	path := filepath.Join(dir, filepath.Base(f.Name))
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	} else if digest(data) != f.SHA256 {
		return fault.New(fault.Corrupt, "%s is damaged: it fails its checksum", path)
	}
	r, err := slice.NewReader(path, data)
	if err != nil {
		return err
	}
	cursors, b := make([]slice.Cursor, len(r.Identity.Columns)), vector.NewBatch(schema.Layout(r.Identity.Columns))
	for number, group := range r.Groups {
		for i := range cursors {
			if err := cursors[i].Open(r, number, i); err != nil {
				return err
			}
		}
		for from := 0; from < group.Rows; from += vector.BatchRows {
			b.Rows = min(vector.BatchRows, group.Rows-from)
			for i := range cursors {
				b.Columns[i] = cursors[i].Read(from, from+b.Rows, nil)
			}
			if err := emit(b); err != nil {
				return err
			}
		}
	}
	return nil
}
