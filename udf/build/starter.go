package build

import (
	_ "embed"
	"errors"
	"fmt"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

//go:embed starter.txt
var starter string

// WriteStarter writes a file with one function of each kind, and returns its path.
// A path that does not end in .go is a folder to make for it.
func WriteStarter(path string) (string, error) {
	name := strings.TrimSuffix(filepath.Base(path), ".go")
	if !token.IsIdentifier(name) {
		name = "functions"
	}
	if !strings.HasSuffix(path, ".go") {
		path = filepath.Join(path, name+".go")
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return "", err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return "", fmt.Errorf("%s exists already; give another name", path)
	} else if err != nil {
		return "", err
	}
	_, err = file.WriteString(strings.NewReplacer("NAME", name, "PATH", path).Replace(starter))
	return path, errors.Join(err, file.Close())
}
