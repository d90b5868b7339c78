package xlsx

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Bounds on what a small file can make a reader hold or do.
const (
	maxSharedBytes = 512 << 20
	maxEntries     = 1 << 16 // of sheets, links, styles or number formats
	maxListBytes   = 64 << 20
	// Deflate can shrink a thousandfold, which no real sheet of any size comes near.
	maxRatio, smallPartBytes = 200, 16 << 20
)

// Recognise reports whether a file that starts so is a workbook.
func Recognise(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) && slices.ContainsFunc([]string{"xl/", "[Content_Types].xml", "_rels/.rels", "docProps/"},
		func(name string) bool { return bytes.Contains(head, []byte(name)) })
}

// tab is a sheet as the workbook lists it.
type tab struct {
	name, part string
	hidden     bool
}

// book is what all the sheets of a workbook share.
type book struct {
	parts  map[string]*zip.File
	tabs   []tab
	epoch  epoch
	styles []style
	shared vector.Vector
}

// link is a relationship between parts.
type link struct{ id, kind, target string }

func openBook(file io.ReaderAt, size int64) (*book, error) {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, err
	}
	b := &book{parts: map[string]*zip.File{}, shared: vector.Vector{Type: vector.Type{Kind: vector.Bytes}}}
	for _, part := range archive.File {
		b.parts[partName("", part.Name)] = part
	}
	links, err := b.links("")
	if err != nil {
		return nil, err
	}
	main := cmp.Or(target(links, "/officeDocument"), "xl/workbook.xml")
	if strings.HasSuffix(main, ".bin") {
		return nil, source.RefuseName("the workbook", "xlsb")
	}
	if links, err = b.links(main); err != nil {
		return nil, err
	}
	return b, cmp.Or(b.readTabs(main, links), b.readStyles(target(links, "/styles")), b.readShared(target(links, "/sharedStrings")))
}

// partName resolves a name that the part from refers to.
func partName(from, name string) string {
	if name = strings.ReplaceAll(name, `\`, "/"); !path.IsAbs(name) {
		name = path.Join(path.Dir(from), name)
	}
	return strings.ToLower(strings.TrimPrefix(name, "/"))
}

// open refuses a part that is larger than limit or is a zip bomb. Package zip holds a
// part to the size that it claims.
func (b *book) open(name string, limit uint64) (io.ReadCloser, error) {
	part := b.parts[name]
	if part == nil {
		return nil, fmt.Errorf("it lacks %s", name)
	}
	if size := part.UncompressedSize64; size > limit || size > smallPartBytes && size/maxRatio > part.CompressedSize64 {
		return nil, fault.New(fault.Limit, "%s would unpack from %d to %d bytes, which is too many; save the sheet as CSV", name, part.CompressedSize64, size)
	}
	return part.Open()
}

// walk calls visit at each tag of a part, unless name is "".
func (b *book) walk(name string, limit uint64, visit func(*scanner)) error {
	if name == "" {
		return nil
	}
	in, err := b.open(name, limit)
	if err != nil {
		return err
	}
	defer in.Close()
	s := newScanner(in)
	for s.next() {
		visit(s)
	}
	return s.err
}

// room reports whether a list can take another entry.
func (s *scanner) room(entries int) bool {
	if entries >= maxEntries {
		s.err = fault.New(fault.Limit, "it has more than %d sheets or styles; save the sheet as CSV", maxEntries)
	}
	return s.err == nil
}

func (b *book) links(from string) (links []link, err error) {
	folder, base := path.Split(from)
	name := folder + "_rels/" + base + ".rels"
	if b.parts[name] == nil {
		return nil, nil
	}
	err = b.walk(name, maxListBytes, func(s *scanner) {
		if s.opening("Relationship") && s.room(len(links)) {
			links = append(links, link{s.attributeText("Id"), s.attributeText("Type"), partName(from, s.attributeText("Target"))})
		}
	})
	return links, err
}

func target(links []link, kind string) string {
	for _, l := range links {
		if strings.HasSuffix(l.kind, kind) {
			return l.target
		}
	}
	return ""
}

func (b *book) readTabs(main string, links []link) error {
	sheets := map[string]string{}
	for _, l := range links {
		if strings.HasSuffix(l.kind, "/worksheet") { // and not a chart
			sheets[l.id] = l.target
		}
	}
	err := b.walk(main, maxListBytes, func(s *scanner) {
		if flag := string(s.attribute("date1904")); s.opening("workbookPr") && (flag == "1" || flag == "true") {
			b.epoch = from1904
		} else if part := sheets[s.attributeText("id")]; s.opening("sheet") && part != "" && s.room(len(b.tabs)) {
			b.tabs = append(b.tabs, tab{s.attributeText("name"), part, strings.HasSuffix(s.attributeText("state"), "idden")})
		}
	})
	if err == nil && len(b.tabs) == 0 {
		return errors.New("it has no sheets")
	}
	return err
}

func (b *book) readStyles(part string) error {
	custom, section := map[int64]style{}, ""
	return b.walk(part, maxListBytes, func(s *scanner) {
		switch {
		case s.depth == 2 && !s.closes:
			section = string(s.name)
		case section == "numFmts" && s.opening("numFmt") && s.room(len(custom)):
			custom[s.attributeNumber("numFmtId")] = styleOf(s.attributeText("formatCode"))
		case section == "cellXfs" && s.opening("xf") && s.room(len(b.styles)):
			own, found := custom[s.attributeNumber("numFmtId")]
			if !found {
				own = builtInStyle(s.attributeNumber("numFmtId"))
			}
			b.styles = append(b.styles, own)
		}
	})
}

func (b *book) readShared(part string) error {
	if b.parts[part] == nil { // some writers link to strings that they do not have
		return nil
	}
	return b.walk(part, math.MaxUint64, func(s *scanner) {
		if !s.opening("si") {
			return
		}
		b.shared.Data = s.appendString(b.shared.Data)
		if b.shared.EndValue(); b.shared.Size() > maxSharedBytes {
			s.err = fault.New(fault.Limit, "its strings take more than 512 MiB; save the sheet as CSV")
		}
	})
}
