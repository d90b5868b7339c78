package sphere

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

const (
	module = "github.com/sphereql/sphere"
	// root stands for this package among the folders.
	root = "."
)

// rows orders the top folders. Each may import itself and the rows below its own.
var rows = [][]string{
	{"e2e", "deploy", "docs"},
	{"cmd"},
	{"sqlshell", "tpcsort", "examples"},
	{root},
	{"node"},
	{"planner"},
	{"exec"},
	{"udf", "storage"},
	{"catalog"},
	{"wire"},
}

// vagueNames name no job, so a folder that has one collects everything.
var vagueNames = []string{"util", "utils", "common", "helper", "helpers"}

// rowOf is -1 for a folder that has no row.
func rowOf(folder string) int {
	return slices.IndexFunc(rows, func(row []string) bool { return slices.Contains(row, folder) })
}

func topFolder(dir string) string {
	top, _, _ := strings.Cut(dir, "/")
	return top
}

// layoutFaults reads every Go file, tests and other platforms' included.
func layoutFaults(tree fs.FS) (faults []string, err error) {
	err = fs.WalkDir(tree, root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == root:
		case entry.IsDir() && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir
		case entry.IsDir() && slices.Contains(vagueNames, entry.Name()):
			faults = append(faults, name+" must be named for its job")
		case !entry.IsDir() && path.Ext(name) == ".go":
			var found []string
			found, err = importFaults(tree, name)
			faults = append(faults, found...)
		}
		return err
	})
	return faults, err
}

func importFaults(tree fs.FS, name string) (faults []string, err error) {
	from := topFolder(path.Dir(name))
	if rowOf(from) < 0 {
		return []string{name + " is in a folder that has no row"}, nil
	}
	text, err := fs.ReadFile(tree, name)
	if err != nil {
		return nil, err
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
	if err != nil {
		return nil, err
	}
	for _, spec := range file.Imports {
		imported, err := strconv.Unquote(spec.Path.Value)
		if err != nil {
			return nil, err
		}
		dir, ours := strings.CutPrefix(imported+"/", module+"/")
		if to := topFolder(path.Clean(dir)); ours && to != from && rowOf(to) <= rowOf(from) {
			faults = append(faults, fmt.Sprintf("%s imports %q, which is not below %q", name, to, from))
		}
	}
	return faults, nil
}

func TestFoldersImportOnlyFromBelow(t *testing.T) {
	faults, err := layoutFaults(os.DirFS(root))
	if err != nil {
		t.Fatal(err)
	}
	for _, fault := range faults {
		t.Error(fault)
	}
}

func TestABrokenLayoutIsCaught(t *testing.T) {
	for _, c := range []struct{ file, imports, want string }{
		{"exec/sort/a.go", module + "/wire/vector", ""},
		{"exec/sort/a.go", module + "/exec/plan", ""},
		{"sqlshell/a.go", module, ""},
		{"a.go", module + "/node", ""},
		{"wire/a.go", module + "-other/node", ""},
		{"wire/rpc/a_test.go", module + "/catalog", `wire/rpc/a_test.go imports "catalog", which is not below "wire"`},
		{"udf/a.go", module + "/storage/slice", `udf/a.go imports "storage", which is not below "udf"`},
		{"node/a.go", module, `node/a.go imports ".", which is not below "node"`},
		{"a.go", module + "/sqlshell", `a.go imports "sqlshell", which is not below "."`},
		{"annex/a.go", "fmt", "annex/a.go is in a folder that has no row"},
		{"exec/util/a.go", "fmt", "exec/util must be named for its job"},
	} {
		faults, err := layoutFaults(fstest.MapFS{c.file: {Data: fmt.Appendf(nil, "package a\nimport %q", c.imports)}})
		if got := strings.Join(faults, "\n"); err != nil || got != c.want {
			t.Errorf("%s importing %s: got %q (%v), want %q", c.file, c.imports, got, err, c.want)
		}
	}
}
