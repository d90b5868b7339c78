package format

import (
	"bytes"
	"cmp"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// Guess returns the format that a file to be written has by its name.
func Guess(path string) (string, error) {
	extension := strings.ToLower(filepath.Ext(path))
	if name := withExtension(extension); name != "" {
		return name, nil
	}
	return "", cmp.Or(source.RefuseName(path, strings.TrimPrefix(extension, ".")),
		fault.New(fault.Unsupported, "cannot tell a format from the name %q; give --format with one of %s",
			filepath.Base(path), strings.Join(Names(), ", ")))
}

func withExtension(extension string) string {
	for _, f := range formats() {
		if slices.Contains(f.extensions, extension) {
			return f.name
		}
	}
	return ""
}

// detect returns the format of an existing file.
func detect(path string) (string, error) {
	bare := strings.ToLower(path)
	for _, suffix := range []string{".gz", ".gzip", ".zst", ".zstd"} {
		bare = strings.TrimSuffix(bare, suffix)
	}
	extension := filepath.Ext(bare)
	compressed, name := bare != strings.ToLower(path), withExtension(extension)
	if compressed && extension == ".gensort" {
		return "", fault.New(fault.Unsupported, "%s is compressed gensort records; unpack it first", path)
	}
	if name != "" && extension != ".dat" {
		return name, nil
	}
	head, err := readHead(path)
	if err != nil {
		return "", err
	}
	// Sorted records have no mark, so a .dat file is gensort unless it is plainly text.
	if name == "gensort" && !compressed && (gensort.Recognise(head) || !isLines(head)) {
		return name, nil
	}
	if err := source.RefuseName(path, strings.TrimPrefix(extension, ".")); err != nil {
		return "", err
	}
	for _, f := range formats() {
		if f.recognise != nil && f.recognise(head) {
			return f.name, nil
		}
	}
	return "", cmp.Or(source.RefuseContent(path, head),
		fault.New(fault.Unsupported, "cannot tell the format of %s; if it is one of %s, give --format", path, strings.Join(Names(), ", ")))
}

func readHead(path string) ([]byte, error) {
	if _, err := source.Stat(path); err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, 4096))
}

func isLines(head []byte) bool {
	return bytes.ContainsAny(head, "\r\n") && !slices.ContainsFunc(head, func(c byte) bool { return c < ' ' && c != '\t' && c != '\r' && c != '\n' })
}
