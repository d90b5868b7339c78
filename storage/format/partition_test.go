package format_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
)

func TestFoldersBecomeColumns(t *testing.T) {
	base := filepath.Join(t.TempDir(), "above=1")
	for folder, n := range map[string]string{
		"year=2024/zip=007/at=2025-01-31 10%3A00%3A00/city=S%C3%A3o%2FPaulo/n=9/v=1.10": "1",
		"year=__HIVE_DEFAULT_PARTITION__/zip=12/city=50%/v=2":                           "2",
	} {
		folder = filepath.Join(base, "t", folder)
		if err := errors.Join(os.MkdirAll(folder, 0o700), os.WriteFile(filepath.Join(folder, "x=1.csv"), []byte("n\n"+n+"\n"), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(base)
	paths, err := format.Expand([]string{"t"})
	if err != nil {
		t.Fatal(err)
	}
	year := schema.Column{Name: "Year", Type: schema.Of(schema.SmallInt)}
	for want, o := range map[string]format.Options{
		"n BIGINT|year BIGINT|zip TEXT|at DATETIME|city TEXT|v TEXT\n1|2024|007|2025-01-31 10:00:00|São/Paulo|1.10\n2|∅|12|∅|50%|2": {},
		"Year SMALLINT|n BIGINT\n2024|1\n∅|2": {Target: []schema.Column{year, {Name: "n", Type: bigint}}},
	} {
		if got, err := formattest.Read(t, o, paths...); got != want {
			t.Errorf("got %q, %v\nwant %q", got, err, want)
		}
	}
	_, err = formattest.Read(t, format.Options{Types: map[string]schema.Type{"city": bigint}}, paths...)
	wantError(t, err, `column "city", which its path gives`)
}
