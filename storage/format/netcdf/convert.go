package netcdf

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// convert writes a NetCDF-4 file in the classic format that has every type of number.
func convert(ctx context.Context, path string, options source.Options) (string, error) {
	tool, err := exec.LookPath("nccopy")
	if err != nil || options.Scratch == nil {
		return "", fault.New(fault.Unsupported, "%s is NetCDF-4 or HDF5, which is read through nccopy, and that is not on PATH; install it (Debian's netcdf-bin), or convert the file elsewhere with nccopy -k cdf5", path)
	}
	dir, err := options.Scratch()
	if err != nil {
		return "", err
	}
	converted := filepath.Join(dir, rand.Text()+".nc")
	if path, err = filepath.Abs(path); err != nil { // so that it is taken for neither a flag nor a URL
		return "", err
	}
	if exec.CommandContext(ctx, tool, "-k", "cdf5", path, converted).Run() == nil {
		return converted, nil
	}
	// nccopy gives up at any string, even in an attribute.
	if err := convertDump(ctx, path, converted); err != nil {
		return "", cmp.Or(ctx.Err(), fault.New(fault.Unsupported, "neither nccopy nor ncdump can make classic NetCDF of %s: %v", path, err))
	}
	return converted, nil
}

func convertDump(ctx context.Context, path, converted string) error {
	out, err := os.Create(converted)
	if err != nil {
		return err
	}
	var said bytes.Buffer
	dump := exec.CommandContext(ctx, "ncdump", "-p", "9,17", path) // the digits that keep every bit
	dump.Stderr = &said
	text, err := dump.StdoutPipe()
	if err = cmp.Or(err, dump.Start()); err == nil {
		err = writeClassic(text, out)
		text.Close()
		if ended := dump.Wait(); ended != nil {
			if reason, _, _ := strings.Cut(strings.TrimSpace(said.String()), "\n"); reason != "" || err == nil {
				err = fmt.Errorf("it may be damaged: %s", cmp.Or(reason, ended.Error()))
			}
		}
	}
	return cmp.Or(err, out.Close())
}

// writeClassic turns ncdump's text into a file whose dimensions are all fixed.
func writeClassic(text io.Reader, file io.WriterAt) error {
	c := &cdl{lines: bufio.NewScanner(text), texts: map[*variable]bool{}}
	c.lines.Buffer(nil, 128<<20)
	if err := c.readHeader(); err != nil {
		return err
	}
	const addedDimension = 24 // bytes in the header, which a variable of strings has yet to take
	at := int64(len(c.encode()) + addedDimension*len(c.variables))
	out, sizes := bufio.NewWriterSize(io.NewOffsetWriter(file, at), 1<<16), map[*variable]int64{}
	for name := c.next(); name != "}" && name != ""; name = c.next() {
		which := slices.IndexFunc(c.variables, func(v *variable) bool { return v.name == unescape(name) })
		if which < 0 || c.next() != "=" {
			return errBeyondClassic
		}
		v := c.variables[which]
		size, err := c.readValues(v, out)
		if err != nil {
			return fmt.Errorf("the values of %s: %w", v.name, err)
		}
		v.begin, sizes[v], at = at, size, at+size
	}
	for _, v := range c.variables {
		want := v.kind.size()
		for _, id := range v.dimensions {
			want *= c.dimensions[id].length
		}
		if sizes[v] != want {
			return fmt.Errorf("%s has %d bytes of values, and its dimensions call for %d", v.name, sizes[v], want)
		}
	}
	_, err := file.WriteAt(c.encode(), 0)
	return cmp.Or(err, out.Flush(), c.lines.Err())
}

// encode gives the header of a CDF-5 file with no records.
func (h *header) encode() []byte {
	data := []byte("CDF\x05")
	tag := func(n uint32) { data = binary.BigEndian.AppendUint32(data, n) }
	count := func(n int) { data = binary.BigEndian.AppendUint64(data, uint64(n)) }
	padded := func(n int, content []byte) {
		count(n)
		data = append(append(data, content...), make([]byte, -len(content)&3)...)
	}
	name := func(text string) { padded(len(text), []byte(text)) }
	attributes := func(all map[string]attribute) {
		tag(tagAttributes)
		count(len(all))
		for key, a := range all {
			name(key)
			tag(uint32(a.kind))
			padded(len(a.data)/int(a.kind.size()), a.data)
		}
	}
	count(0)
	tag(tagDimensions)
	count(len(h.dimensions))
	for _, d := range h.dimensions {
		name(d.name)
		count(int(d.length))
	}
	attributes(nil)
	tag(tagVariables)
	count(len(h.variables))
	for _, v := range h.variables {
		name(v.name)
		count(len(v.dimensions))
		for _, id := range v.dimensions {
			count(id)
		}
		attributes(v.attributes)
		tag(uint32(v.kind))
		count(0) // its size, which readHeader does not trust
		count(int(v.begin))
	}
	return data
}
