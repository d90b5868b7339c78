package xlsx

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/storage/format/csv"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

const kind = "an Excel workbook"

// Inspect scans one sheet of each workbook to find its columns.
func Inspect(ctx context.Context, paths []string, options source.Options) ([]source.File, []source.Part, error) {
	return csv.InspectSheets(ctx, paths, options, func(file io.ReaderAt, info *source.File) (csv.Sheet, error) {
		head := make([]byte, 4096)
		n, _ := file.ReadAt(head, 0) // package zip meets any error again
		b, err := openBook(file, info.Size)
		if err != nil {
			if refusal := source.RefuseContent(info.Path, head[:n]); refusal != nil && !Recognise(head) {
				return nil, refusal
			}
			return nil, source.Damaged(info.Path, kind, err)
		}
		a, err := b.choose(ctx, options.Sheet, info)
		if err == nil {
			info.Detail, err = json.Marshal(a)
		}
		return b.text(a), source.Damaged(info.Path, kind, err)
	})
}

// Read emits the picked columns of a sheet.
func Read(ctx context.Context, r source.Reading) error {
	return csv.ReadSheet(ctx, r, func(file io.ReaderAt, detail []byte) (csv.Sheet, error) {
		var a area
		b, err := openBook(file, r.File.Size)
		if err = cmp.Or(err, json.Unmarshal(detail, &a)); err != nil {
			return nil, source.Damaged(r.File.Path, kind, err)
		}
		return b.text(a), nil
	})
}

func (b *book) text(a area) csv.Sheet {
	return func() (io.ReadCloser, error) {
		r, err := b.openSheet(a.Part)
		if err != nil {
			return nil, err
		}
		return &sheetText{sheetReader: r, area: a}, nil
	}
}

// choose finds the sheet that was asked for, or else the first that is shown and has values.
func (b *book) choose(ctx context.Context, wanted string, info *source.File) (area, error) {
	var names []string
	for _, t := range b.tabs {
		names = append(names, t.name)
	}
	shown := names[:min(len(names), 20)]
	candidates := slices.DeleteFunc(slices.Clone(b.tabs), func(t tab) bool { return t.hidden })
	if wanted != "" {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) })
		if n, err := strconv.Atoi(wanted); i < 0 && err == nil && n <= len(names) {
			i = n - 1
		}
		if i < 0 {
			return area{}, fault.New(fault.BadValue, "there is no sheet %q; --sheet takes one of %q, or its number from 1", wanted, shown)
		}
		candidates = b.tabs[i : i+1]
	}
	seen := map[string]bool{}
	for _, t := range candidates {
		if seen[t.part] {
			continue
		}
		seen[t.part] = true
		a, err := b.survey(ctx, t, info)
		if err != nil {
			return a, err
		} else if a.First > a.Last {
			continue
		}
		if info.Facts = append(info.Facts, fmt.Sprintf("sheet %q", t.name)); wanted == "" && len(names) > 1 {
			info.Notes = append(info.Notes, fmt.Sprintf("%s has the sheets %q, and %q was read; to read another, give --sheet", info.Path, shown, t.name))
		}
		return a, nil
	}
	return area{}, fault.New(fault.BadValue, "the sheet is empty; --sheet takes one of %q", shown)
}

// survey finds the columns that have values. A sheet's own account of them is often wrong.
func (b *book) survey(ctx context.Context, t tab, info *source.File) (area, error) {
	a := area{Part: t.part, First: maxColumns, Last: -1}
	r, err := b.openSheet(t.part)
	if err != nil {
		return a, err
	}
	defer r.Close()
	for ctx.Err() == nil && r.nextRow() {
		a.First, a.Last = min(a.First, r.cells[0].column), max(a.Last, r.cells[len(r.cells)-1].column)
	}
	note := func(g gaps, what string) {
		if g.count != 0 {
			info.Notes = append(info.Notes, fmt.Sprintf("%s cell %s %s; all such cells, %d of them, were read as NULL", info.Path, g.first, what, g.count))
		}
	}
	note(r.failed, "has an error such as #DIV/0!")
	note(r.uncalculated, "has a formula whose value was not saved, as it is when a spreadsheet program saves the file")
	return a, cmp.Or(ctx.Err(), r.err)
}
