package xlsx_test

import (
	"archive/zip"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
)

type options = format.Options

// workbook is the XML that differs between the tests' files.
type workbook struct {
	properties, shared, styles string
	// sheets are named "Sheet 1" and so on.
	sheets []string
}

// The styles, by number: general, date, date and time, time, elapsed hours, zip code, and a
// number whose format has letters in it.
const styles = `<numFmts><numFmt numFmtId="164" formatCode="[$-409]d\ &quot;of&quot; mmm yyyy h:mm;@"/><numFmt numFmtId="165" formatCode="00000"/>
	<numFmt numFmtId="166" formatCode='[Red][>100]0.0 "days"\h'/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
	<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"><alignment/></xf><xf numFmtId="21"/><xf numFmtId="46"/><xf numFmtId="165"/><xf numFmtId="166"/></cellXfs>`

func (w workbook) pack(t testing.TB) string {
	parts, tabs, links := map[string]string{}, "", `<Relationship Type="x/styles" Target="styles.xml"/><Relationship Type="x/sharedStrings" Target="/xl/Strings.xml"/>`
	for i, rows := range w.sheets {
		tabs += fmt.Sprintf(`<sheet name="Sheet %d" sheetId="9" r:id="r%[1]d"/>`, i+1)
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="x/worksheet" Target="sheets/%[1]d.xml"/>`, i+1)
		parts[fmt.Sprintf("xl/sheets/%d.xml", i+1)] = `<?xml version="1.0"?><worksheet><dimension ref="A1"/><sheetData>` + rows + `</sheetData></worksheet>`
	}
	parts["xl/workbook.xml"] = "<workbook>" + w.properties + "<sheets>" + tabs + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>"
	parts["xl/styles.xml"], parts["xl/strings.xml"] = "<styleSheet>"+cmp.Or(w.styles, styles)+"</styleSheet>", "<sst>"+w.shared+"</sst>"
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		header := &zip.FileHeader{Name: name}
		if len(parts[name]) > 1<<16 {
			header.Method = zip.Deflate
		}
		part, err := archive.CreateHeader(header)
		if err == nil {
			_, err = io.WriteString(part, parts[name])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func (w workbook) check(t *testing.T, o options, want string) {
	t.Helper()
	formattest.Check(t, "f.xlsx", w.pack(t), o, want)
}

func word(text string) string { return `<c t="inlineStr"><is><t>` + text + `</t></is></c>` }

func number(style int, value string) string {
	return fmt.Sprintf(`<c s="%d"><v>%s</v></c>`, style, value)
}

// column is a sheet with one column, named a.
func column(cells ...string) []string {
	return []string{"<row>" + word("a") + "</row><row>" + strings.Join(cells, "</row><row>") + "</row>"}
}

const shared = `<si><t>plain</t></si><si/><si><r><t xml:space="preserve">a &amp; </t></r><r><rPr><b/></rPr><t>"b"_x000D_&#10;_x005F_x0041_</t></r><rPh><t>hint</t></rPh></si>`

func TestCells(t *testing.T) {
	for want, cells := range map[string][]string{
		"TEXT\nplain\n∅\na & \"b\"\r\n_x0041_\n<i>\nx": {
			`<c t="s"><v>0</v></c>`, `<c t="s"><v>1</v></c>`, `<c t="s"><v>2</v></c>`, word("<![CDATA[<i>]]><!-- > -->"), `<x:c t='str'><x:f>A1</x:f><x:v>x</x:v></x:c>`,
		},
		"DOUBLE\n4.1\n1.234\n1e-9\n∅\n∅\n3": {
			number(0, "4.0999999999999996"), number(6, "1.234"), number(0, "1E-9"), `<c t="e"><v>#DIV/0!</v></c>`, `<c><f>1+1</f><v/></c>`, `<c><f>1+2</f><v>3</v></c>`,
		},
		"BIGINT\n1234567890123456789\n1234567890123456788\n2": {number(0, "1234567890123456789"), word("1234567890123456788"), number(0, "2.0")},
		"DOUBLE\n1.5\n1.234": {word("1,5"), number(0, "1.234")},
		"TEXT\n00501\n02134": {number(5, "501"), word("02134")},
		"BOOLEAN\n1\n0":      {`<c t="b"><v>1</v></c>`, `<c t="b"><v>0</v></c>`},
		"DATE\n2025-01-31\n1900-01-01\n1900-03-01\n2025-02-03": {number(1, "45688"), number(1, "1"), number(1, "61"), `<c t="d"><v>2025-02-03T00:00:00</v></c>`},
		"DATETIME\n2025-01-31 00:00:00\n2025-01-31 08:00:00":   {number(2, "45688"), number(1, "45688.333333333336")},
		"TIME\n14:30:00\n36:00:00":                             {number(3, "0.60416666666666663"), number(4, "1.5")},
	} {
		workbook{shared: shared, sheets: column(cells...)}.check(t, options{}, "a "+want)
	}
	workbook{properties: `<workbookPr date1904="1"/>`, sheets: column(number(1, "0"), number(1, "44226"))}.check(t, options{}, "a DATE\n1904-01-01\n2025-01-31")
}

const report = `<row r="2"><c r="A2" t="str"><v>Sales in May</v></c></row><row r="3"><c r="Z3" s="1"/></row>
	<row r="4"><c r="B4" t="str"><v>who</v></c><c t="str"><v>n</v></c><c t="str"><v>m</v></c></row>
	<row r="5"><c r="B5" t="str"><v>two&#10;lines</v></c><c r="D5"><v>1</v></c></row><row r="7"><c r="C7"><v>2.5</v></c></row><row r="900"><c s="1"/></row>`

func TestSheets(t *testing.T) {
	const table = "who TEXT|n DOUBLE|m BIGINT\ntwo\nlines|∅|1\n∅|2.5|∅"
	w := workbook{sheets: append([]string{"", report}, column(number(0, "1"))...)}
	for sheet, want := range map[string]string{"": table, "sheet 3": "a BIGINT\n1", "2": table, "1": "!is empty", "4": `!one of ["Sheet 1" "Sheet 2" "Sheet 3"]`} {
		w.check(t, options{Sheet: sheet}, want)
	}
	w.check(t, options{Types: map[string]schema.Type{"n": schema.Of(schema.Int)}}, `!line 7, column "n"`)
	if notes := formattest.Notes(t, "download", w.pack(t)); !strings.Contains(notes, `"Sheet 2" was read`) || !strings.Contains(notes, "above line 4") {
		t.Errorf("the notes are %q", notes)
	}
	gaps := workbook{sheets: column(number(0, "1"), `<c t="e"><v>#REF!</v></c>`, `<c><f>A2</f></c>`)}
	if notes := formattest.Notes(t, "f.xlsx", gaps.pack(t)); !strings.Contains(notes, "A3 has an error") || !strings.Contains(notes, "A4 has a formula") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestDamageAndBombs(t *testing.T) {
	for want, w := range map[string]workbook{
		"not of its type":   {sheets: column(`<c t="s"><v>5</v></c>`)},
		"out of place":      {sheets: column(`<c r="XFE2"><v>5</v></c>`)},
		"follows row":       {sheets: []string{`<row r="99999999999"/>`}},
		"cut short":         {sheets: []string{`<row><c>`}},
		"longer than 4 MiB": {sheets: column(word(strings.Repeat("x", 5<<20)))},
		"too many":          {sheets: column(word("x")), shared: strings.Repeat("<si/>", 4<<20)},
		"no sheets":         {},
	} {
		w.check(t, options{}, "!"+want)
	}
	whole := workbook{sheets: column(word("x"))}.pack(t)
	formattest.Check(t, "f.xlsx", whole[:len(whole)/2], options{}, "!damaged, or not an Excel workbook")
	formattest.Check(t, "f.xlsx", strings.Replace(whole, "<t>x", "<t>y", 1), options{}, "!checksum")
}

// FuzzRead changes the XML inside the archive, which checksums would otherwise guard.
func FuzzRead(f *testing.F) {
	f.Add(report, shared, styles, `<workbookPr date1904="true"/>`)
	f.Add(column(number(1, "45688"), number(2, "1.5"), number(3, "0.5"), number(4, "-2"), number(5, "7"), `<c t="s"><v>2</v></c>`, `<c t="d"><v>2025-01-31</v></c>`)[0], shared, styles, "")
	f.Fuzz(func(t *testing.T, rows, shared, styles, properties string) {
		formattest.Survives(t, "xlsx", workbook{properties, shared, styles, []string{rows}}.pack(t))
	})
}
