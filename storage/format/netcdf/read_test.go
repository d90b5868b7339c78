package netcdf_test

import (
	"os"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
)

func sample(t testing.TB, name string) string {
	content, err := os.ReadFile("testdata/" + name + ".nc")
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestValuesAreUnpacked(t *testing.T) {
	for name, want := range map[string]string{
		"packed": `time DATETIME|level BIGINT|x BIGINT|air DOUBLE|flag TINYINT UNSIGNED|rain FLOAT|name TEXT
1948-01-01 00:00:00|0|0|100.5|254|0.25|Oslo
1948-01-01 00:00:00|0|1|∅|∅|∅|Åre
1948-01-01 00:00:00|0|2|98.5|7|∅|
1948-01-01 06:30:00|0|0|110|254|∅|Oslo
1948-01-01 06:30:00|0|1|∅|∅|3|Åre
1948-01-01 06:30:00|0|2|∅|7|4|`,
		"wide": `n BIGINT|big BIGINT UNSIGNED|long_one BIGINT|small SMALLINT UNSIGNED|middle INT UNSIGNED|tiny TINYINT UNSIGNED|stamp DATETIME|model TEXT|season FLOAT
0|18446744073709551615|-9007199254740993|65534|4294967294|255|2025-01-01 00:00:00.123456|2000-02-30 12:00:00|0.5
1|∅|∅|∅|∅|0|1969-12-31 23:59:59|2001-01-01 00:00:00|1.5`,
		"single": "step BIGINT|k BIGINT|v TINYINT\n0|0|1\n0|1|2\n0|2|3\n1|0|4\n1|1|5\n1|2|-127",
	} {
		formattest.Check(t, "f", sample(t, name), format.Options{}, want)
	}
}

func TestTheUserIsToldWhatIsLeftOutAndCanChoose(t *testing.T) {
	packed := sample(t, "packed")
	if notes := formattest.Notes(t, "f.nc", packed); !strings.Contains(notes, "other dimensions: time_bounds, other;") || !strings.Contains(notes, "they lack: flag") {
		t.Error(notes)
	}
	for variables, want := range map[string]string{"other": "two BIGINT|other INT\n0|1\n1|2", "air other": `!"other" has dimensions`, "Air": `!no variable "Air"`} {
		formattest.Check(t, "f.nc", packed, format.Options{Variables: strings.Fields(variables)}, want)
	}
	formattest.Check(t, "f.nc", packed, format.Options{Variables: []string{"time"}, Types: map[string]schema.Type{"time": schema.Of(schema.Double)}}, "time DOUBLE\n17067072\n17067078.5")
}

func TestDamageIsAnError(t *testing.T) {
	packed := sample(t, "packed")
	for at := 0; at < len(packed); at += 3 {
		if formattest.Survives(t, "netcdf", packed[:at]) {
			t.Errorf("the first %d bytes were read as a whole file", at)
		}
		formattest.Survives(t, "netcdf", packed[:at]+string([]byte{packed[at] ^ byte(1<<(at%8))})+packed[at+1:])
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"packed", "single", "wide"} {
		f.Add(sample(f, name))
	}
	f.Fuzz(func(t *testing.T, content string) { formattest.Survives(t, "netcdf", content) })
}
