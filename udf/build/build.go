// Package build turns a user's Go source into programs that hold its marked
// functions. It uses the user's own Go, and adds its files through an overlay, so
// nothing is written beside the source. It knows nothing of where programs go.
//
// It is exported for SphereQL's own packages and is not a supported API.
package build

import (
	"context"
	"errors"
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/udf/guest"
)

// The folders that a package seems to gain.
const (
	guestFolder = "sphere_guest"
	mainFolder  = "sphere_main"
)

// Built is functions, and for each platform the program that has them.
type Built struct {
	Functions []*catalog.Function
	Programs  map[string][]byte
}

// Path builds the marked functions of a file or of a folder's package. A platform is
// written as linux/amd64.
func Path(ctx context.Context, path string, platforms []string) (*Built, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if path, err = filepath.Abs(path); err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return (&builder{dir: path}).build(ctx, platforms)
	case !isSource(filepath.Base(path)):
		return nil, fmt.Errorf("%s is not a Go source file or a folder", path)
	}
	// A file may lie among others that have nothing to do with it, or may need them.
	built, err := (&builder{dir: filepath.Dir(path), file: path, alone: true}).build(ctx, platforms)
	if errors.As(err, new(compileError)) {
		if together, failed := (&builder{dir: filepath.Dir(path), file: path}).build(ctx, platforms); failed == nil {
			return together, nil
		}
	}
	return built, err
}

// Text builds source that has no file. It needs no package clause, and if nothing in
// it is marked, its exported functions are taken. Errors call it function.go.
func Text(ctx context.Context, source string, platforms []string) (*Built, error) {
	dir, err := os.MkdirTemp("", "sphere-source-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	header := "package function\n"
	if _, err := parser.ParseFile(token.NewFileSet(), "", source, parser.PackageClauseOnly); err == nil {
		header = ""
	}
	b := &builder{unmarked: true, standalone: true}
	if b.dir, err = filepath.EvalSymlinks(dir); err != nil {
		return nil, err
	}
	if err := os.WriteFile(filepath.Join(dir, "function.go"), []byte(header+"//line function.go:1:1\n"+source), 0o600); err != nil {
		return nil, err
	}
	built, err := b.build(ctx, platforms)
	if err != nil && ctx.Err() == nil {
		return nil, errors.New(strings.ReplaceAll(err.Error(), b.dir+string(filepath.Separator), ""))
	}
	return built, err
}

func isSource(name string) bool {
	return strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go")
}

// builder builds one package.
type builder struct {
	toolchain
	dir string
	// file, if set, has the functions wanted, and alone hides the files beside it.
	file  string
	alone bool
	// standalone ignores any module around dir.
	standalone, unmarked bool
}

func (b *builder) build(ctx context.Context, platforms []string) (_ *Built, err error) {
	if err := b.open(b.dir); err != nil {
		return nil, err
	}
	defer b.close()
	if err := b.prepare(); err != nil {
		return nil, err
	}
	packages, err := b.list(ctx, platforms[0])
	if err != nil {
		return nil, err
	}
	own := packages[len(packages)-1]
	g := newGenerator(own)
	functions, err := b.findFunctions(packages, g)
	if err != nil {
		return nil, err
	}
	if err := b.addGuest(own, g); err != nil {
		return nil, err
	}
	built := &Built{Functions: functions, Programs: map[string][]byte{}}
	for _, platform := range platforms {
		if built.Programs[platform], err = b.link(ctx, platform, "./"+mainFolder); err != nil {
			return nil, err
		}
	}
	return built, nil
}

// prepare makes the source a package that can be imported.
func (b *builder) prepare() error {
	entries, err := os.ReadDir(b.dir)
	if err != nil {
		return err
	}
	found := false
	for _, entry := range entries {
		path := filepath.Join(b.dir, entry.Name())
		switch {
		case entry.IsDir():
		case b.alone && path != b.file && slices.Contains([]string{".go", ".s", ".c", ".cc", ".cpp"}, filepath.Ext(path)):
			b.hide(path)
		case isSource(entry.Name()):
			found, err = true, errors.Join(err, b.unmain(path))
		}
	}
	if !found {
		return fmt.Errorf("%s has no Go files", b.dir)
	}
	if err == nil && (b.standalone || !inModule(b.dir)) {
		b.env = append(b.env, "GOWORK=off")
		err = b.put(filepath.Join(b.dir, "go.mod"), "module function\n\ngo "+b.version+"\n")
	}
	return err
}

func inModule(dir string) bool {
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		// Go ignores a module that is the whole temporary folder.
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil && dir != filepath.Clean(os.TempDir()) {
			return true
		}
	}
	return false
}

// unmain renames the package main, which cannot be imported. No line or column moves.
func (b *builder) unmain(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if file, unparsed := parser.ParseFile(token.NewFileSet(), path, text, parser.PackageClauseOnly); unparsed == nil && file.Name.Name == "main" {
		copy(text[file.Name.Pos()-file.FileStart:], "prog")
		return b.put(path, string(text))
	}
	return nil
}

func (b *builder) addGuest(own *listed, g *generator) error {
	files := map[string]string{
		guest.Generated: g.file(),
		filepath.Join(mainFolder, "main.go"): fmt.Sprintf(
			"package main\n\nimport (\n\town %q\n\tguest %q\n)\n\nfunc main() { guest.Main(own.SphereFunctions()) }\n", own.ImportPath, own.ImportPath+"/"+guestFolder),
	}
	names, err := fs.Glob(guest.Source, "*.go")
	for i := 0; i < len(names) && err == nil; i++ {
		var text []byte
		text, err = guest.Source.ReadFile(names[i])
		files[filepath.Join(guestFolder, names[i])] = string(text)
	}
	for name, text := range files {
		// The constraint sets the file's language version, whatever the module's is.
		err = errors.Join(err, b.put(filepath.Join(b.dir, name), "//go:build go"+leastGo+"\n\n"+text))
	}
	return err
}
