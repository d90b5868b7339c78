package json

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"github.com/sphereql/sphere/storage/format/textfile"
)

// Recognise reports whether text that starts so is JSON. A header such as [id],[name] is not.
func Recognise(head []byte) bool {
	head = bytes.TrimLeft(head, " \t\r\n\x1e")
	if bytes.IndexAny(head, "[{") != 0 {
		return false
	}
	line, _, _ := bytes.Cut(head, []byte{'\n'})
	packed := string(bytes.Join(bytes.Fields(head), nil))
	return json.Valid(head) || json.Valid(line) || slices.Contains([]string{`{"`, `[{`, `[[`}, packed[:min(2, len(packed))])
}

// maxWrapping is how many objects deep the array of rows is looked for.
const maxWrapping = 4

// extent is where in a stream its rows are.
type extent struct {
	shape
	// from is where the first row starts, on line. Only an array inside an object has a to.
	from, to, line int64
}

// inner is an array inside the one object that a file holds.
type inner struct {
	extent
	keys  string
	empty bool
}

// outline is what a file's structure offers as rows.
type outline struct {
	top extent
	// size is 0 unless the file is one object. scalars is true if that has members that are not nested.
	size    int64
	scalars bool
	arrays  []inner
}

// sniff finds the outline of a file. In lines, one object is never more than a row.
func sniff(stream textfile.Stream, lines bool) (o outline, err error) {
	in, release, err := stream.Open(0)
	if err != nil {
		return o, err
	}
	defer release()
	r := newReader(shape{}, in, 0, 1)
	if err := r.skipBetween(); err != nil || r.ended() {
		return outline{top: extent{from: r.Position()}}, err
	}
	o.top = extent{from: r.Position(), line: r.line}
	switch c := r.Bytes[r.At]; {
	case c == '[':
		first := inner{}
		if err := r.openArray(&first); err != nil {
			return o, err
		}
		// An array of anything but objects holds the rows only if it is alone.
		if o.top.Bare = first.Bare && r.closeArray(&first) == nil; !first.Bare || o.top.Bare && !lines && r.alone(nil) {
			o.top, o.top.to = first.extent, 0
		}
	case c != '{':
		o.top.Bare = r.whole(r.lexRow) == nil && r.row.kind != null && r.endsLine()
	case !lines:
		// A fault is left for the scan to find, which can perhaps set it aside.
		err := r.walkObject("", 0, &o)
		if r.alone(err) {
			o.size = r.Position()
		} else {
			o.arrays = nil
		}
		if r.Position() > textfile.MaxRowBytes && err != nil { // too far in for the scan
			return o, err
		}
	}
	return o, nil
}

// alone reports whether a value that was read with no error is the last.
func (r *reader) alone(err error) bool { return err == nil && r.skipBetween() == nil && r.ended() }

func (r *reader) endsLine() bool {
	line := r.line
	c, _ := r.peek() // the scan meets any error again
	return c < 0 || r.line > line
}

// openArray moves into an array.
func (r *reader) openArray(a *inner) error {
	r.At++
	c, err := r.peek()
	a.empty, a.extent = c == ']', extent{shape: shape{Array: true, Bare: c != '{' && c != ']' && c != 'n'}, from: r.Position(), line: r.line}
	return err
}

// closeArray moves past the rest of an array, holding one element at a time.
func (r *reader) closeArray(a *inner) error {
	return r.walkItems(']', func() error {
		err := r.whole(r.lexRow)
		a.to = r.Position()
		return err
	})
}

// walkItems calls item at each element or member up to a closing bracket.
func (r *reader) walkItems(closing byte, item func() error) error {
	for comma := true; ; {
		if closed, err := r.accept(closing); closed || err != nil {
			return err
		} else if !comma {
			return r.unexpectedHere("a comma or " + string(closing))
		}
		err := item()
		if err == nil {
			comma, err = r.accept(',')
		}
		if err != nil {
			return err
		}
	}
}

// walkObject moves past an object of any size, and lists the arrays in it.
func (r *reader) walkObject(keys string, depth int, o *outline) error {
	r.At++
	return r.walkItems('}', func() error {
		var key value
		if err := r.whole(func(at int) (end int) { end, key = r.key(at); return end }); err != nil {
			return err
		}
		a := inner{keys: keys + string(r.content(key))}
		switch c := r.Bytes[r.At]; {
		case c == '{' && depth+1 < maxWrapping:
			return r.walkObject(a.keys+".", depth+1, o)
		case c != '[':
			o.scalars = o.scalars || depth == 0
			return r.whole(r.lexRow)
		}
		err := r.openArray(&a)
		if a.to = a.from; err == nil {
			err = r.closeArray(&a)
		}
		if len(o.arrays) < maxKeys {
			o.arrays = append(o.arrays, a)
		}
		return err
	})
}

func (o outline) find(keys string) int {
	return slices.IndexFunc(o.arrays, func(a inner) bool { return a.keys == keys })
}

// tables lists the keys of the arrays that hold objects, in any of the files.
func tables(outlines []outline) (keys []string) {
	for _, o := range outlines {
		for _, a := range o.arrays {
			if !a.empty && !a.Bare && !slices.Contains(keys, a.keys) {
				keys = append(keys, a.keys)
			}
		}
	}
	return keys
}

// chooseRecords returns the keys of the array that holds the rows, or "." for none.
// Unless the user has said, that is the only array of objects, if every file has it.
func chooseRecords(outlines []outline, given string) string {
	keys := tables(outlines)
	if given == "" && len(keys) == 1 && !slices.ContainsFunc(outlines, func(o outline) bool { return o.find(keys[0]) < 0 && o.top.line != 0 }) {
		return keys[0]
	}
	return cmp.Or(given, ".")
}
