package mount

import (
	"cmp"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/files"
	"github.com/sphereql/sphere/node/system"
)

// tree is the namespace, with the collections under a directory that its root does not list.
type tree struct{ *files.FS }

func directory(name string) files.Entry { return files.Entry{Path: name, Kind: system.Directory} }

// address gives the database, the collection and the file that a path under the collections' has, as far as it goes.
func address(name string) (parts []string) {
	for _, part := range strings.Split(name, "/")[2:] {
		plain, _ := url.PathUnescape(part) // nothing is named ""
		parts = append(parts, plain)
	}
	return parts
}

func quoted(parts []string) string { return schema.Quote(parts[0]) + "." + schema.Quote(parts[1]) }

func number(file string) int64 {
	digits, _, _ := strings.Cut(file, "-")
	id, _ := strconv.ParseInt(digits, 10, 64) // no file has 0
	return id
}

func (t tree) stat(name string) (files.Entry, error) {
	if name == catalog.CollectionsPath {
		return directory(name), nil
	} else if !catalog.Under(name, catalog.CollectionsPath) {
		return t.Stat(name)
	}
	var near []files.Entry
	var err error
	if parts := address(name); len(parts) < 3 {
		near, err = t.list(path.Dir(name))
	} else {
		near, err = t.collected(parts, fmt.Sprint("file_id = ", number(parts[2])))
	}
	if at := slices.IndexFunc(near, func(e files.Entry) bool { return e.Path == name }); at >= 0 {
		return near[at], nil
	}
	return files.Entry{}, cmp.Or(err, catalog.NoSuchFile(name))
}

func (t tree) list(dir string) (entries []files.Entry, _ error) {
	if !catalog.Under(dir, catalog.CollectionsPath) {
		return t.List(dir, false)
	}
	parts, sql := address(dir), "SELECT DISTINCT database_name FROM system.tables WHERE kind = 'collection'"
	if len(parts) == 2 {
		return t.collected(parts, "TRUE")
	} else if len(parts) == 1 {
		sql = "SELECT table_name FROM system.tables WHERE kind = 'collection' AND database_name = ?"
	}
	names, err := t.Query(sql, parts...)
	for row := 0; err == nil && row < names.Batch.Rows; row++ {
		entries = append(entries, directory(path.Join(dir, escape(names.Text(row, 0)))))
	}
	return entries, err
}

func (t tree) collected(parts []string, condition string) (entries []files.Entry, _ error) {
	rows, err := t.Query("SELECT file_id, file_size, file_sha256 FROM " + quoted(parts) + " WHERE " + condition)
	for row := 0; err == nil && row < rows.Batch.Rows; row++ {
		c, sum := rows.Batch.Columns, rows.Text(row, 2)
		entries = append(entries, files.Entry{Path: Link(parts[0], parts[1], c[0].Ints[row], sum), Kind: system.File, Bytes: c[1].Ints[row], SHA256: sum})
	}
	return entries, err
}

func (t tree) open(e files.Entry) (*files.Reader, error) {
	if !catalog.Under(e.Path, catalog.CollectionsPath) {
		return t.Open(e.Path)
	}
	parts := address(e.Path)
	id := number(parts[2])
	place, err := t.LocateFiles(quoted(parts), id, id)
	return place.Open(id, e), err
}
