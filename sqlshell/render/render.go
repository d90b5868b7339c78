// Package render writes a result as text: a table for people, or a stream for
// programs. It knows columns and batches, and nothing of SQL or of terminals.
//
// It is exported for SphereQL's own packages and is not a supported API.
package render

import (
	"io"
	"strings"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/wire/fault"
)

// Renderer writes one result. Close finishes the text, and writes nothing if
// there were no columns. A result that failed is best left unclosed, so that it
// does not look whole; nothing leaks.
type Renderer interface {
	client.Receiver
	Close() error
}

// Options adjust a format. All but NoHeader concern the table alone.
type Options struct {
	NoHeader bool
	// Width is the number of terminal cells to fit in; 0 is unlimited.
	Width int
	// MaxRows is how many rows to show, from the head and the tail; 0 is all.
	MaxRows int
	// Fold puts the columns that do not fit in further boxes, each led by the first column.
	Fold   bool
	Colour bool
}

var formats = []struct {
	name string
	open func(io.Writer, Options) Renderer
}{
	{"table", newTable},
	{"csv", streamOf(csvLayout)},
	{"tsv", streamOf(tsvLayout)},
	{"json", streamOf(jsonLayout)},
	{"jsonl", streamOf(jsonLinesLayout)},
	{"markdown", streamOf(markdownLayout)},
	{"vertical", streamOf(verticalLayout)},
}

// Formats lists the names that New takes.
func Formats() []string {
	names := make([]string, len(formats))
	for i, f := range formats {
		names[i] = f.name
	}
	return names
}

// New returns a renderer for one result.
func New(format string, w io.Writer, options Options) (Renderer, error) {
	for _, f := range formats {
		if strings.EqualFold(f.name, format) {
			return f.open(w, options), nil
		}
	}
	return nil, fault.New(fault.BadValue, "unknown format %q; use one of %s", format, strings.Join(Formats(), ", "))
}

// output gathers text and writes it in large pieces.
type output struct {
	w    io.Writer
	text []byte
}

// spill writes the text if there is enough of it.
func (o *output) spill() error {
	if len(o.text) < 64<<10 {
		return nil
	}
	return o.flush()
}

func (o *output) flush() error {
	if len(o.text) == 0 {
		return nil
	}
	_, err := o.w.Write(o.text)
	o.text = o.text[:0]
	return err
}
