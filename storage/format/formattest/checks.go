package formattest

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Check wants the dump of a file, or if want starts with "!" an error with the rest.
func Check(t testing.TB, name, content string, options format.Options, want string) {
	t.Helper()
	got, err := Read(t, options, File(t, name, content))
	if message, fails := strings.CutPrefix(want, "!"); fails && err != nil && strings.Contains(err.Error(), message) {
		return
	}
	if got != want {
		t.Errorf("%.300q:\ngot  %q, %v\nwant %q", content, got, err, want)
	}
}

// Notes returns what the user is told of a file.
func Notes(t testing.TB, name, content string) string {
	t.Helper()
	s, err := format.Inspect(t.Context(), []string{File(t, name, content)}, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(s.Notes(), "\n")
}

func every(s *format.Source) []int {
	all := make([]int, len(s.Columns))
	for i := range all {
		all[i] = i
	}
	return all
}

// Sift is Dump for a lenient source. The bad rows follow the good, as "!line column: row".
func Sift(t testing.TB, s *format.Source) (string, error) {
	good, bad := []byte(Heading(s.Columns)), []byte{}
	for part := range s.Parts {
		err := s.Sift(t.Context(), part, every(s), func(batch *vector.Batch) error {
			good = AppendRows(good, s.Columns, batch)
			return nil
		}, func(r format.Rejection) error {
			bad = fmt.Appendf(bad, "\n!%d %s: %s", r.Line, r.Column, r.Row)
			return nil
		})
		if err != nil {
			return "", err
		}
	}
	return string(good) + string(bad), nil
}

// Inspector is the Inspect of a text format, with parts of about step bytes.
type Inspector func(ctx context.Context, paths []string, options format.Options, step int64) ([]source.File, []format.Part, error)

// InSteps returns the dump of a file cut into small parts, or the error's message.
func (inspect Inspector) InSteps(t testing.TB, name, path string, options format.Options, step int64) string {
	files, parts, err := inspect(t.Context(), []string{path}, options, step)
	text := ""
	if err == nil {
		s, dump := &format.Source{Format: name, Columns: files[0].Columns, Files: files, Parts: parts}, Dump
		for _, part := range parts {
			s.Rows += part.Rows
		}
		if options.Lenient {
			dump = Sift
		}
		if text, err = dump(t, s); err != nil || !options.Lenient && !utf8.ValidString(text) {
			t.Errorf("Inspect accepted what Read gives as %q, %v", text, err)
		}
	}
	if fault.CodeOf(err) == fault.Internal {
		t.Error(err)
	}
	return fmt.Sprint(text, err)
}

// Fuzz checks that no file causes a panic, that what Inspect accepts can be read, and
// that the size of the parts changes nothing.
func (inspect Inspector) Fuzz(f *testing.F, name string, seeds ...string) {
	for i, seed := range seeds {
		f.Add(seed, uint8(3), i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, content string, step uint8, lenient bool) {
		path, options := File(t, "f", content), format.Options{Lenient: lenient}
		if whole, cut := inspect.InSteps(t, name, path, options, 1<<30), inspect.InSteps(t, name, path, options, int64(step)+1); whole != cut {
			t.Errorf("whole: %q\nin parts: %q", whole, cut)
		}
	})
}

// Survives reads the start of each part of a file that may be damaged. An error must name
// the file, and values must be of their types. It reports whether there was no error.
func Survives(t testing.TB, name, content string) bool {
	enough, path := errors.New("enough"), File(t, "f", content)
	s, err := format.Inspect(t.Context(), []string{path}, format.Options{Format: name})
	for part := 0; err == nil && part < min(len(s.Parts), 4); part++ {
		batches := 0
		err = s.Read(t.Context(), part, every(s), func(batch *vector.Batch) error {
			checkValues(t, s.Columns, batch)
			if batches++; batches == 4 { // a few bytes can describe any number of rows
				return enough
			}
			return nil
		})
		if errors.Is(err, enough) {
			err = nil
		}
	}
	if err != nil && (!strings.Contains(err.Error(), path) || fault.CodeOf(err) == fault.Internal) {
		t.Errorf("a bare error: %v", err)
	}
	return err == nil
}

func checkValues(t testing.TB, columns []schema.Column, batch *vector.Batch) {
	for i, v := range batch.Columns {
		if v.Type != columns[i].Type.Physical() || v.Len() != batch.Rows {
			t.Fatalf("column %d is %d rows of %v in a batch of %d", i, v.Len(), v.Type, batch.Rows)
		}
		for row := 0; row < batch.Rows && v.Kind == vector.Bytes; row++ {
			if err := schema.CheckString(columns[i].Type, v.Bytes(row)); err != nil && !v.IsNull(row) {
				t.Fatal(err)
			}
		}
	}
}
