package netcdf

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// detail is a file's Detail.
type detail struct {
	Variables []string
	// Converted is the classic copy of a NetCDF-4 file.
	Converted string
}

// Inspect reads each file's header.
func Inspect(ctx context.Context, paths []string, options source.Options) ([]source.File, []source.Part, error) {
	return source.InspectEach(ctx, paths, func(ctx context.Context, file *source.File, in io.ReaderAt) (parts []source.Part, err error) {
		d, head := detail{Variables: options.Variables}, make([]byte, 8)
		if _, _ = in.ReadAt(head, 0); isHDF5(head) {
			if d.Converted, err = convert(ctx, file.Path, options); err != nil {
				return nil, err
			}
		}
		h, g, own, err := d.open(file)
		if err != nil {
			return nil, err
		}
		defer own.Close()
		g.describe(file, options)
		file.Facts = []string{cmp.Or(map[bool]string{true: "NetCDF-4, converted"}[d.Converted != ""], fmt.Sprint("CDF-", h.version))}
		width := int64(8 * len(g.fields))
		for from, step := int64(0), max(source.PartBytes/width, vector.BatchRows); from < g.rows; from += step {
			rows := min(step, g.rows-from)
			parts = append(parts, source.Part{Bytes: rows * width, Rows: rows, From: from, To: from + rows, First: from + 1})
		}
		file.Detail, err = json.Marshal(d)
		return parts, err
	})
}

// describe leaves a time a number if its column is to be one.
func (g *grid) describe(file *source.File, options source.Options) {
	var names []string
	for _, f := range g.fields {
		names = append(names, f.Name)
	}
	source.MakeUnique(names)
	for i, f := range g.fields {
		if t, declared := options.Declared(names[i]); declared && t.IsNumeric() && f.clock != nil {
			f.Type = schema.Of(schema.Double)
		}
		file.Columns = append(file.Columns, schema.Column{Name: names[i], Type: f.Type})
	}
	for _, note := range g.notes {
		file.Notes = append(file.Notes, file.Path+": "+note)
	}
}

func (d detail) open(file *source.File) (h *header, g *grid, in *os.File, err error) {
	classic := *file
	if d.Converted != "" {
		classic, err = source.Stat(d.Converted)
	}
	if err == nil {
		in, err = classic.Open()
	}
	if err != nil {
		return nil, nil, nil, err
	}
	if h, err = readHeader(in, classic.Size); err == nil {
		g, err = h.grid(d.Variables)
	}
	if err != nil {
		in.Close()
		return nil, nil, nil, fault.New(fault.BadValue, "%s cannot be read as NetCDF: %v", file.Path, err)
	}
	return h, g, in, nil
}

// Read emits the picked columns of a part.
func Read(ctx context.Context, r source.Reading) error {
	var d detail
	converter, err := source.NewConverter(r)
	if err = cmp.Or(err, json.Unmarshal(r.File.Detail, &d)); err != nil {
		return err
	}
	_, g, in, err := d.open(r.File)
	if err != nil {
		return err
	}
	defer in.Close()
	batch, cache, offsets := &vector.Batch{}, &pages{in: in, kept: map[int64][]byte{}}, make([]int64, vector.BatchRows)
	for _, pick := range r.Picks {
		own := r.File.Columns[pick.Field].Type
		if batch.Columns = append(batch.Columns, vector.New(own.Physical())); own.IsNumeric() {
			g.fields[pick.Field].clock = nil
		}
	}
	for first := r.Part.From; first < r.Part.To && err == nil; first += vector.BatchRows {
		batch.Reset()
		batch.Rows = int(min(vector.BatchRows, r.Part.To-first))
		for i, pick := range r.Picks {
			f, out := g.fields[pick.Field], batch.Columns[i]
			g.offsets(f, first, offsets[:batch.Rows])
			for row, at := range offsets[:batch.Rows] {
				if f.kind == 0 {
					out.AppendInt(at)
				} else if data, err := cache.read(at, f.width); err != nil {
					return fmt.Errorf("reading %s: %w", r.File.Path, err)
				} else if err := f.add(out, data); err != nil {
					converter.Misfit(i, row, err)
				}
			}
		}
		err = cmp.Or(ctx.Err(), converter.Pass(batch))
	}
	return err
}

const pageBytes, mostPages = 16 << 10, 1 << 10

// pages keeps what has been read of a file, since values repeat, and need not be in the order of the rows.
type pages struct {
	in   io.ReaderAt
	kept map[int64][]byte
	// last is the page that starts at start.
	start int64
	last  []byte
}

func (p *pages) read(at, width int64) ([]byte, error) {
	if at < p.start || at+width > p.start+int64(len(p.last)) {
		if p.start = at - at%pageBytes; at+width > p.start+int64(len(p.kept[p.start])) {
			if len(p.kept) == mostPages {
				clear(p.kept)
			}
			page := make([]byte, pageBytes+width)
			n, err := p.in.ReadAt(page, p.start)
			if p.kept[p.start] = page[:n]; at+width > p.start+int64(n) {
				return nil, err
			}
		}
		p.last = p.kept[p.start]
	}
	return p.last[at-p.start:][:width], nil
}
