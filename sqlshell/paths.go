package sqlshell

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/planner/parse/token"
)

// pathBeingTyped returns the start of a file's name that ends the text, after
// \i or \o, or after FROM and a quote.
func pathBeingTyped(text string, tokens []token.Token) (path string, ok bool) {
	if command, path, ok := strings.Cut(text, " "); ok && (command == `\i` || command == `\o`) {
		return strings.TrimLeft(path, " "), true
	}
	last := len(tokens) - 1
	if last < 1 || !tokens[last].Open || !slices.ContainsFunc([]string{"FROM", "JOIN", "SUMMARIZE"}, tokens[last-1].Is) {
		return "", false
	}
	// With nothing after the quote, the editor would replace the quote too.
	path, ok = strings.CutPrefix(tokens[last].Text, "'")
	return path, ok && path != ""
}

// pathsLike lists the files and folders whose paths begin so. Hidden ones must
// be asked for with their dot.
func pathsLike(start string) (paths []string) {
	dir, name := filepath.Split(start)
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // a folder that cannot be read offers nothing
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), name) || name == "" && entry.Name()[0] == '.' {
			continue
		}
		path := dir + entry.Name()
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			path += "/"
		}
		paths = append(paths, path)
	}
	return paths
}
