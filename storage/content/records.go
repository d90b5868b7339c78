package content

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"unicode"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// MostRecord is the size of the largest record.
const MostRecord = 64 << 20

// Cut is how a file is divided into records.
type Cut struct {
	// Width, if not 0, is every record's.
	Width int64
	Lines bool
	// Indexed takes each from a file of offsets and sizes. With none of the three, the file is one record.
	Indexed bool
}

// File is bytes that can be read anywhere.
type File struct {
	Name string
	*io.SectionReader
}

// Record is given one, which is good until it returns.
type Record func(data []byte) error

// Records gives a file's, in order. index is used only if the cut is Indexed.
func (c Cut) Records(f, index File, record Record) error {
	switch {
	case c.Indexed:
		return indexed(f, index, record)
	case c.Lines:
		return lines(f, record)
	case c.Width == 0:
		return (&window{File: f}).record(0, f.Size(), record)
	case f.Size()%c.Width != 0:
		return fault.New(fault.BadValue, "%s has %d bytes, which is not a whole number of records of %d", f.Name, f.Size(), c.Width)
	}
	for at, w := int64(0), (&window{File: f}); at < f.Size(); at += c.Width {
		if err := w.record(at, c.Width, record); err != nil {
			return err
		}
	}
	return nil
}

// window reads ahead for as long as records follow one another.
type window struct {
	File
	start int64
	data  []byte
}

func (w *window) record(at, size int64, record Record) error {
	if size > MostRecord {
		return tooLong(w.Name)
	}
	if end := w.start + int64(len(w.data)); at < w.start || at+size > end {
		wanted := size
		if at >= w.start && at <= end+pieceBytes {
			wanted = min(max(size, batchBytes), w.Size()-at)
		}
		w.start, w.data = at, vector.Resize(w.data, int(wanted))
		if _, err := w.ReadAt(w.data, at); err != nil && wanted > 0 {
			return err
		}
	}
	return record(w.data[at-w.start:][:size])
}

func tooLong(name string) error {
	return fault.New(fault.TooLong, "a record of %s has more than %d MiB; read it by 'lines', by a width, or with an index", name, MostRecord>>20)
}

// lines drops their ends, of either kind.
func lines(f File, record Record) error {
	scanner := bufio.NewScanner(f)
	for scanner.Buffer(make([]byte, min(batchBytes, f.Size()+1)), MostRecord); scanner.Scan(); {
		if err := cmp.Or(scanner.Err(), record(scanner.Bytes())); err != nil {
			return err
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return tooLong(f.Name)
	}
	return scanner.Err()
}

func indexed(f, index File, record Record) error {
	number, w := 0, &window{File: f}
	take := func(at, size int64) error {
		if number++; at < 0 || size < 0 || at > f.Size()-size {
			return fault.New(fault.BadValue, "entry %d of %s has the offset %d and the size %d, but %s has %d bytes", number, index.Name, at, size, f.Name, f.Size())
		}
		return w.record(at, size, record)
	}
	head := make([]byte, min(index.Size(), 16))
	if _, err := io.ReadFull(io.NewSectionReader(index, 0, 16), head); err != nil {
		return err
	} else if bytes.IndexByte(head, 0) >= 0 {
		return binaryIndex(index, f.Size(), take)
	}
	line := 0
	return lines(index, func(text []byte) error {
		fields := bytes.FieldsFunc(text, func(r rune) bool { return r == ',' || r == '\ufeff' || unicode.IsSpace(r) })
		if line++; len(fields) == 2 {
			at, good := schema.ParseInt(fields[0])
			if size, ok := schema.ParseInt(fields[1]); ok && good {
				return take(at, size)
			} else if line == 1 && bytes.EqualFold(fields[0], []byte("offset")) {
				return nil
			}
		} else if len(fields) == 0 {
			return nil
		}
		return fault.New(fault.BadValue, "%s line %d: %s is not an offset and a size", index.Name, line, schema.Excerpt(text))
	})
}

// binaryIndex reads little-endian words: pairs of an offset and a size, or each record's offset and then the file's end.
// In pairs, the last word could be that end only for a record that starts at 0.
func binaryIndex(index File, size int64, take func(at, size int64) error) error {
	var tail [16]byte
	if index.Size()%8 != 0 {
		return fault.New(fault.BadValue, "%s is neither text nor 64-bit numbers, so it is not an index", index.Name)
	} else if _, err := index.ReadAt(tail[max(16-index.Size(), 0):], max(index.Size()-16, 0)); err != nil {
		return err
	}
	bounds := index.Size()%16 != 0 || int64(binary.LittleEndian.Uint64(tail[8:])) == size && binary.LittleEndian.Uint64(tail[:]) != 0
	var before int64
	count := 0
	err := Cut{Width: 8}.Records(index, File{}, func(word []byte) (err error) {
		x := int64(binary.LittleEndian.Uint64(word))
		if count++; bounds && count > 1 {
			err = take(before, x-before)
		} else if !bounds && count%2 == 0 {
			err = take(before, x)
		}
		before = x
		return err
	})
	if err == nil && bounds && before != size {
		err = fault.New(fault.BadValue, "%s has an odd count of numbers, and the last is not the file's size; it may be cut short", index.Name)
	}
	return err
}
