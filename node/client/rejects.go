package client

import (
	"cmp"
	"encoding/csv"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/wire/fault"
)

// checkRejects keeps the file of bad rows from replacing one that is being read.
func (f *files) checkRejects() error {
	rejects, err := os.Stat(f.Rejects)
	isRejects := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && os.SameFile(info, rejects)
	}
	if err == nil && slices.ContainsFunc(f.paths, isRejects) {
		return fault.New(fault.BadValue, "--rejects %s is among the files to import; keep it somewhere else", f.Rejects)
	}
	return nil
}

// aside holds one segment's bad rows, on disk since all may be bad, until those of the
// segments before it have been written.
type aside struct {
	path string
	file *os.File
	rows *csv.Writer
}

func (a *aside) add(path string, r format.Rejection) (err error) {
	if a.rows == nil {
		if a.file, err = os.CreateTemp("", "sphere-rejects-"); err != nil {
			return err
		}
		a.path, a.rows = a.file.Name(), csv.NewWriter(a.file)
	}
	return a.rows.Write([]string{path, strconv.FormatInt(r.Line, 10), r.Column, r.Reason.Error(), r.Row})
}

func (a *aside) close() error {
	if a.rows == nil {
		return nil
	}
	a.rows.Flush()
	return cmp.Or(a.rows.Error(), a.file.Close())
}

func (a *aside) discard() {
	if a.path != "" {
		_ = os.Remove(a.path) // it is only scratch
	}
}

// writeRejects runs before the commit, so that no row is left out of both places.
func (f *files) writeRejects(segments []aside) error {
	if info, err := f.rejects.Stat(); err == nil && info.Mode().IsRegular() { // there may have been an earlier attempt
		if _, err := f.rejects.Seek(0, io.SeekStart); err != nil {
			return err
		} else if err := f.rejects.Truncate(0); err != nil {
			return err
		}
	}
	_, err := f.rejects.WriteString("file,line,column,reason,row\n")
	for _, a := range segments {
		if a.path == "" || err != nil {
			continue
		}
		var in *os.File
		if in, err = os.Open(a.path); err == nil {
			_, err = io.Copy(f.rejects, in)
			in.Close()
		}
	}
	return err
}
