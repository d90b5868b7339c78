package build

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sphereql/sphere/udf/form"
	"github.com/sphereql/sphere/udf/host"
)

// attempt builds a path among some files, and checks that they are all that is left.
func attempt(t *testing.T, files map[string]string, path string) (string, error) {
	dir, tree := t.TempDir(), fstest.MapFS{}
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	if err := os.CopyFS(dir, tree); err != nil {
		t.Fatal(err)
	}
	built, failure := Path(t.Context(), filepath.Join(dir, path), []string{host.Platform})
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if text, _ := os.ReadFile(filepath.Join(dir, name)); !entry.IsDir() && (tree[name] == nil || string(text) != files[name]) {
			t.Errorf("%s was written", name)
		}
		return err
	})
	if err != nil || failure != nil {
		return "", failure
	}
	var signatures []string
	for _, f := range built.Functions {
		signatures = append(signatures, f.Signature())
	}
	return strings.Join(signatures, "; "), nil
}

func TestSourceIsFoundHoweverItIsLaidOut(t *testing.T) {
	const marked = "\n//sphere:function\nfunc F(x int) int { return x }\n"
	for name, test := range map[string]struct {
		path  string
		files map[string]string
	}{
		"a program":          {"a.go", map[string]string{"a.go": "package main\nfunc main() {}" + marked}},
		"among strangers":    {"a b/a.go", map[string]string{"a b/a.go": "package a" + marked, "a b/b.go": "package b\nbroken"}},
		"needing a sibling":  {"a.go", map[string]string{"a.go": "package a\nvar _ = G" + marked, "b.go": "package a\n//sphere:function\nfunc G() int { return 1 }"}},
		"a folder with test": {"", map[string]string{"a.go": "package a" + marked, "a_test.go": "package a_test\nbroken"}},
		"an old module with a dependency": {"app/internal/v1.2", map[string]string{
			"app/go.mod":             "module example.com/app\ngo 1.16\nrequire example.com/units v0.0.0\nreplace example.com/units => ../units\n",
			"units/go.mod":           "module example.com/units\ngo 1.16\n",
			"units/units.go":         "package units\ntype Metres int\n",
			"app/internal/v1.2/a.go": "package a\nimport \"example.com/units\"\n// sphere:function\nfunc F(x units.Metres) units.Metres { return x }\n",
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if got, err := attempt(t, test.files, test.path); got != "f(x BIGINT) → BIGINT" {
				t.Errorf("got %q, %v", got, err)
			}
		})
	}
}

func TestEveryUnusableDeclarationIsReportedWithItsLine(t *testing.T) {
	const methods = "func (*T) Add(int) {}; func (*T) Merge(*T) {}; func (*T) Result() int { return 0 }"
	source, wanted := "package a\nimport \"time\"\n", []string{}
	for i, test := range [][3]string{
		{"function", "func T(x ...int) int { return 0 }", "variadic"},
		{"function", "func T(x int) {}", "must return one value"},
		{"function", "func T() (int, int) { return 0, 0 }", "must return one value"},
		{"function", "func T(x []int) int { return 0 }", "parameter x has the type []int"},
		{"function", "func T(x **int) int { return 0 }", "parameter x has the type **int"},
		{"function", "func T() []string { return nil }", "only a table function"},
		{"function", "func T[X any](x X) int { return 0 }", "generic"},
		{"function", "type T int", "goes on a type"},
		{"funtion", "func T() int { return 0 }", "not a mark"},
		{"function", "var T = func() int { return 0 }", "directly above"},
		{"table", "func T() int { return 0 }", "must return iter.Seq"},
		{"table", "func T() []struct{ hidden int } { return nil }", "exported fields"},
		{"table", "func T() []struct{ Zone *time.Location } { return nil }", "field Zone"},
		{"table", "func T() []struct{ ID, Id int } { return nil }", `both the column "id"`},
		{"aggregate", "type T struct{}", "needs a method Add"},
		{"aggregate", "type T struct{}; " + strings.Replace(methods, "Merge(*T)", "Merge(int)", 1), "needs a method Merge"},
		{"aggregate", "type T struct{}; " + strings.Replace(methods, "(*T) Add", "(T) Add", 1), "pointer receivers"},
		{"aggregate", "type T struct{ at time.Time; all map[int][]chan int }; " + methods, "holds a chan int"},
	} {
		source += "//sphere:" + test[0] + "\n" + regexp.MustCompile(`\bT\b`).ReplaceAllString(test[1], fmt.Sprint("T", i)) + "\n"
		wanted = append(wanted, test[2])
	}
	_, err := attempt(t, map[string]string{"a.go": source}, "a.go")
	if err == nil || strings.Count(err.Error(), "a.go:") != len(wanted) {
		t.Fatalf("wanted %d problems, got %v", len(wanted), err)
	}
	for _, words := range wanted {
		if !strings.Contains(err.Error(), words) {
			t.Errorf("%q is not in\n%v", words, err)
		}
	}
	if _, err := attempt(t, map[string]string{"a.go": "package a\nfunc F() {}"}, ""); err == nil || !strings.Contains(err.Error(), "is marked") {
		t.Errorf("with no marks: %v", err)
	}
}

func TestNamesBecomeSnakeCase(t *testing.T) {
	for name, want := range map[string]string{
		"WordCount": "word_count", "HTTPCode": "http_code", "UserID": "user_id", "ParseURLs": "parse_urls", "Sha256Hex": "sha256_hex",
		"IsASCII": "is_ascii", "XAxis": "x_axis", "To_Text": "to_text", "lat1": "lat1", "ÉtéChaud": "été_chaud",
	} {
		if got := form.SQLName(name); got != want {
			t.Errorf("%s became %s", name, got)
		}
	}
}
