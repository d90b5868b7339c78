package format

import (
	"bytes"
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
)

// splitName returns a name's extension in lower case, and the compression that follows it, if any.
func splitName(path string) (extension, compression string) {
	path = strings.ToLower(path)
	compression = map[string]string{".gz": "gzip", ".gzip": "gzip", ".zst": "zstd", ".zstd": "zstd"}[filepath.Ext(path)]
	if compression != "" {
		path = strings.TrimSuffix(path, filepath.Ext(path))
	}
	return filepath.Ext(path), compression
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
func detect(path string, options Options) (string, error) {
	raw, head, compressed, err := readHeads(path)
	if err != nil {
		return "", err
	}
	extension, _ := splitName(path)
	name, likeness := withExtension(extension), ""
	for _, f := range formats() {
		if likeness == "" && f.recognise != nil && (f.recognise(head) && (f.text || compressed) || !f.text && f.recognise(raw)) {
			likeness = f.name
		}
	}
	switch {
	case extension == ".dat" && likeness != "gensort" && (compressed || isLines(raw) || isLines(head)):
		name = likeness // sorted records have no mark, so a .dat file is gensort unless it is plainly text
	case name == "csv" || name == "tsv":
		// Downloads are often called .csv whatever they hold.
		if likeness != "" && likeness != "csv" && likeness != "gensort" && options.Delimiter == "" {
			name = likeness
		}
	case name == "" && likeness != "xlsx":
		if err := source.RefuseName(path, strings.TrimPrefix(extension, ".")); err != nil {
			return "", err
		}
	}
	if name = cmp.Or(name, likeness); name == "" {
		return "", cmp.Or(source.RefuseContent(path, head),
			fault.New(fault.Unsupported, "cannot tell the format of %s; if it is one of %s, give --format", path, strings.Join(Names(), ", ")))
	}
	f, err := named(name)
	if compressed && !f.text {
		return "", fault.New(fault.Unsupported, "%s is compressed %s; unpack it first", path, name)
	}
	return name, err
}

// readHeads returns a file's first bytes as they are, and unpacked and decoded.
func readHeads(path string) (raw, head []byte, compressed bool, err error) {
	info, err := source.Stat(path)
	if err != nil {
		return nil, nil, false, err
	}
	file, err := info.Open()
	if err != nil {
		return nil, nil, false, err
	}
	defer file.Close()
	if raw, err = (textfile.Stream{Path: path, File: file}).Head(); err != nil {
		return nil, nil, false, err
	}
	// Records of random bytes may start as gzip does. If it is damaged text, its format will say so.
	stream, head, err := textfile.Sniff(path, file, "")
	if err != nil {
		return raw, nil, false, nil
	}
	return raw, head, stream.Compression != "", nil
}

func isLines(head []byte) bool {
	return bytes.ContainsAny(head, "\r\n") && !slices.ContainsFunc(head, func(c byte) bool { return c < ' ' && c != '\t' && c != '\r' && c != '\n' })
}
