package spe

import (
	"io"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// recordBatchBytes ends a batch of large records early.
const recordBatchBytes = 1 << 20

// cutFiles makes a morsel of each file.
func (t *task) cutFiles() {
	runs := t.Groups
	for _, f := range t.Files {
		data := runs[:len(f.Data.Starts)]
		index := runs[len(data):][:len(f.Index.Starts)]
		runs = runs[len(data)+len(index):]
		t.morsels = append(t.morsels, func(l *lane) error {
			return l.readRecords(f.Cut, &storedFile{task: t, StoredFile: f.Data, runs: data}, &storedFile{task: t, StoredFile: f.Index, runs: index})
		})
	}
}

func (l *lane) readRecords(cut content.Cut, data, index *storedFile) error {
	defer data.close()
	defer index.close()
	output := l.task.stage.Source.Scan.Output
	all, name := vector.NewBatch(schema.Layout(plan.RecordColumns())), vector.Repeat(vector.Type{Kind: vector.Bytes}, vector.Scalar{Bytes: data.Path}, vector.BatchRows)
	numbers, records := all.Columns[1], all.Columns[2]
	flush := func() error {
		rows := numbers.Len()
		defer all.Reset()
		l.recordsRead += int64(rows)
		whole := vector.Batch{Columns: []*vector.Vector{new(name.Window(0, rows)), numbers, records}}
		return l.push(&vector.Batch{Columns: whole.Pick(nil, output), Rows: rows})
	}
	var number int64
	err := cut.Records(data.file(), index.file(), func(record []byte) error {
		numbers.AppendInt(number)
		records.AppendBytes(record)
		if number++; numbers.Len() == vector.BatchRows || len(records.Data) >= recordBatchBytes {
			return flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}

// storedFile is an io.ReaderAt that opens a file's slices as they are needed.
type storedFile struct {
	*task
	plan.StoredFile
	runs    []plan.GroupRun
	handles map[int]*store.Handle
}

func (f *storedFile) file() content.File {
	f.handles = map[int]*store.Handle{}
	return content.File{Name: f.Path, SectionReader: io.NewSectionReader(f, 0, f.Size)}
}

func (f *storedFile) ReadAt(p []byte, from int64) (n int, err error) {
	span := content.Span{From: from, To: from + int64(len(p))}
	first, exact := slices.BinarySearch(f.Starts, from)
	for at := max(first-vector.Bit(!exact), 0); at < len(f.runs) && f.Starts[at] < span.To && err == nil; at++ {
		run := f.runs[at]
		if f.handles[at] == nil {
			handle, err := f.findSlice(run)
			if err != nil {
				return 0, err
			}
			f.handles[at] = handle
		}
		err = f.blameCopy(run.Slice, store.Unreadable(run.Slice, func() error {
			return content.Read(f.handles[at].Reader, span, func(position int64, data []byte) error {
				n += copy(p[position-from:], data)
				return nil
			})
		}))
	}
	if err == nil && n != len(p) {
		err = fault.New(fault.Corrupt, "%s lacks some of its bytes from %d on", f.Path, from)
	}
	return n, err
}

func (f *storedFile) close() {
	for _, handle := range f.handles {
		handle.Release()
	}
}
