package json

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// maxKeys stops objects that are keyed by data from making a column of every key.
const maxKeys = 4096

// bareName names the column of rows that are not objects.
const bareName = "value"

// keys numbers the keys of objects. Rows mostly repeat their order, so the key that
// followed the last one before is tried first.
type keys struct {
	names   []string
	numbers map[string]int
	after   []int // after[i+1] followed key i, and after[0] came first
	last    int
}

func newKeys() keys { return keys{numbers: map[string]int{}, after: []int{0}} }

// number returns the number of a member's key, which is len(names)-1 if it is new.
func (k *keys) number(r *reader, member int) int {
	if member == 0 {
		k.last = -1
	}
	name := vector.StringBytes(bareName)
	if !r.Bare {
		name = r.content(r.members[member].key)
	}
	n := k.after[k.last+1]
	if n >= len(k.names) || k.names[n] != string(name) {
		var known bool
		if n, known = k.numbers[string(name)]; !known {
			n, k.names, k.after = len(k.names), append(k.names, string(name)), append(k.after, 0)
			k.numbers[k.names[n]] = n
		}
		k.after[k.last+1] = n
	}
	k.last = n
	return n
}

// family names the keys that one column could stand for.
func family(key string) string { return schema.Fold(strings.TrimSpace(key)) }

// field is what is known of one key.
type field struct {
	literal.Profile
	// spelled is the key with its escapes, in the file's encoding.
	key, spelled string
	// repeated is the first row to have the key twice. rivalled is set if a row has
	// another of its family too.
	repeated textfile.Example
	rivalled bool

	declared schema.Type
	last     *sighting // of any key of its family
}

type sighting struct {
	row   int64
	field *field
}

// survey is what a scan of a run of whole rows found.
type survey struct {
	textfile.Run
	fields  []*field
	charset textfile.Charset

	keys     keys
	families map[string]*sighting
	observer literal.Observer
}

// scanner surveys a file.
type scanner struct {
	stream  textfile.Stream
	extent  extent
	options source.Options
}

// Guess tries each object that starts a line or, in an array, follows another.
func (s *scanner) Guess(ctx context.Context, position, stop int64) *survey {
	const behind = 64
	from := max(position-behind, 0)
	window := make([]byte, behind+min(stop-position+4096, textfile.GuessedBytes/4))
	n, _ := s.stream.File.ReadAt(window, from) // the scan meets any error again
	for at, tries := int(position-from), 0; at < n && tries < textfile.MaxGuesses; at++ {
		if !s.extent.startsRow(window[:at], window[at]) {
			continue
		}
		// A wrong guess fails within the row that it is in, so it costs little.
		if found, err := s.Scan(ctx, from+int64(at), stop, textfile.GuessedBytes); err == nil {
			return found
		}
		tries++
	}
	return nil
}

func (s shape) startsRow(before []byte, c byte) bool {
	if c != '{' && !s.Bare {
		return false
	} else if !s.Array {
		return bytes.HasSuffix(before, []byte{'\n'}) || bytes.HasSuffix(before, []byte{'}'})
	}
	return !isSpace(c) && bytes.HasSuffix(bytes.TrimRight(before, " \t\r\n"), []byte{','})
}

// Scan implements textfile.Scanner.
func (s *scanner) Scan(ctx context.Context, position, stop int64, longest int) (*survey, error) {
	in, release, err := s.stream.Open(position)
	if err != nil {
		return nil, err
	}
	defer release()
	if s.extent.to != 0 {
		in = io.LimitReader(in, s.extent.to-position)
	}
	r := newReader(s.extent.shape, in, position, 0)
	r.Longest, r.excerpt = longest, s.extent.to != 0
	found := &survey{Run: textfile.Run{From: position}, keys: newKeys(), families: map[string]*sighting{}}
	if _, err = r.peek(); err == nil && r.Array && position == s.extent.from {
		err = r.enter()
	}
	for err == nil && !r.ended() && r.Position() < stop {
		line := r.line
		var malformed *textfile.RowError
		if malformed, err = r.next(s.options.Lenient); malformed != nil {
			found.Malformed++
		} else if err == nil {
			err = found.observe(r, line, &s.options)
		}
		if err == nil {
			err = r.advance()
		}
		if (found.Rows+found.Malformed)%vector.BatchRows == 1 {
			err = cmp.Or(err, ctx.Err())
		}
	}
	if err != nil {
		return nil, err
	}
	found.To, found.Lines = r.Position(), r.line
	return found, nil
}

var errManyKeys = fault.New(fault.Limit, "the objects have more than %d different keys, which is too many columns; put the rows in an array, or one on each line", maxKeys)

func (s *survey) observe(r *reader, line int64, options *source.Options) error {
	s.Rows++
	if row := r.raw(r.row); !textfile.IsASCII(row) {
		s.charset.Observe(line, -1, row)
	}
	for i, m := range r.members {
		n := s.keys.number(r, i)
		if n == maxKeys {
			return errManyKeys
		} else if n == len(s.fields) {
			s.addField(s.keys.names[n], r.raw(m.key), options)
		}
		f := s.fields[n]
		if f.last.row == s.Rows && f.last.field == f {
			f.repeated.Note(line, 0, nil)
		} else if f.last.row == s.Rows {
			f.rivalled = true
		}
		*f.last = sighting{s.Rows, f}
		if m.value.kind != null && !f.declared.IsString() && (options.Null == "" || string(r.content(m.value)) != options.Null) {
			f.observe(&s.observer, r, m.value, line)
		}
	}
	return nil
}

func (s *survey) addField(key string, quoted []byte, options *source.Options) {
	if s.families[family(key)] == nil {
		s.families[family(key)] = new(sighting)
	}
	f := &field{key: key, last: s.families[family(key)]}
	if len(quoted) != 0 {
		f.spelled = string(quoted[1 : len(quoted)-1])
	}
	f.declared, _ = options.Declared(family(key))
	s.fields = append(s.fields, f)
}

func (f *field) observe(o *literal.Observer, r *reader, v value, line int64) {
	switch f.Rows++; {
	case v.kind == nested:
		f.Traits |= literal.SawNested
	case v.kind == word:
		if !o.ObserveNumber(&f.Profile, r.raw(v)) {
			f.Traits |= literal.SawBoolean
		}
	case f.declared.ID == schema.Null:
		o.ObserveString(&f.Profile, line, r.content(v))
	case v.to-v.from > 2: // a string that must be a number or a date may be spelled in any way
		o.Observe(&f.Profile, line, r.content(v))
	}
}
