package netcdf

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// dump is laid out as ncdump does it.
const dump = `netcdf s {
dimensions:
	station = UNLIMITED ; // (2 currently)
	len = 4 ;
variables:
	string station(station) ;
	char code(station, len) ;
	short my\ x(station) ;
		my\ x:scale_factor = 0.5f ;
		my\ x:_FillValue = -1s ;
		my\ x:valid_range = 0s, 100s ;
	int64 time(station) ;
		string time:units = "hours since 2000-01-01 00:00:00 +01:00" ;
		time:calendar = "noleap" ;
	double rain(station) ;
		rain:missing_value = NaN ;

// global attributes:
		string :title = "stations" ;
data:

 station = "a, \"b\";", "Z\303\274" ;

 code =
  "x\n",
    "y",
  "" ;

 my\ x = 3, _ ;

 time = 1, 25 ;

 rain = -1e+300, NaN ;
}
`

// smallDisk fills up, since a few bytes of text can describe any number of values.
type smallDisk struct{ content []byte }

func (d *smallDisk) WriteAt(data []byte, at int64) (int, error) {
	if at+int64(len(data)) > 1<<20 {
		return 0, errors.New("the disk is full")
	}
	d.content = vector.GrowZero(d.content, int(at)+len(data))
	return copy(d.content[at:], data), nil
}

// readDump gives the first values of each column.
func readDump(text string) (columns []string, _ error) {
	var disk smallDisk
	if err := writeClassic(strings.NewReader(text), &disk); err != nil {
		return nil, err
	}
	h, err := readHeader(bytes.NewReader(disk.content), int64(len(disk.content)))
	if err != nil {
		return nil, err
	}
	g, err := h.grid(nil)
	if err != nil || g.rows == 0 {
		return nil, err
	}
	offsets := make([]int64, min(g.rows, 100))
	for _, f := range g.fields {
		if f.kind == 0 {
			continue
		}
		out, column := vector.New(f.Type.Physical()), []byte(f.Name)
		g.offsets(f, 0, offsets)
		for row, at := range offsets {
			if column = append(column, '|'); f.add(out, disk.content[at:at+f.width]) == nil && !out.IsNull(row) {
				column = schema.AppendText(column, f.Type, out, row)
			}
		}
		columns = append(columns, string(column))
	}
	return columns, nil
}

func TestADumpBecomesAClassicFile(t *testing.T) {
	const want = "station|a, \"b\";|Zü code|x\ny| my x|1.5| time|2000-01-01 00:00:00|2000-01-02 00:00:00 rain|-1e300|"
	if columns, err := readDump(dump); err != nil || strings.Join(columns, " ") != want {
		t.Errorf("%q, %v", columns, err)
	}
	for length, want := range map[string]string{"-4": "length", "1000000000000": "disk is full", "1": "dimensions call for"} {
		if _, err := readDump(strings.Replace(dump, "len = 4", "len = "+length, 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("strings of %s characters: %v", length, err)
		}
	}
}

func FuzzDump(f *testing.F) {
	f.Add(dump)
	f.Fuzz(func(t *testing.T, text string) {
		columns, _ := readDump(text)
		if again, _ := readDump(text); !slices.Equal(columns, again) {
			t.Errorf("it was read as %q, and then as %q", columns, again)
		}
	})
}
