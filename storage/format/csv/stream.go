package csv

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

const (
	utf8Mark    = "\xef\xbb\xbf"
	utf8Name    = "utf-8"
	westernName = "windows-1252"
	headBytes   = 4096
)

// container is how a file's text lies in its bytes. Positions count bytes after
// decompression and after decoding Wide.
type container struct {
	// Compression is gzip, zstd or "".
	Compression string
	// Wide names an encoding that has to be decoded before fields can be found.
	Wide string
	// Narrow names UTF-8 or a single-byte code page. It is "" until known.
	Narrow string
	// Mark is the length of the byte-order mark.
	Mark int64
}

// seekable reports whether reading can start anywhere at no cost.
func (c container) seekable() bool { return c.Compression == "" && c.Wide == "" }

// open returns the text from a position on. The caller calls release when done.
func (c container) open(file *os.File, position int64) (in io.Reader, release func(), err error) {
	release = func() {}
	if c.seekable() {
		return io.NewSectionReader(file, position, math.MaxInt64-position), release, nil
	}
	in = io.NewSectionReader(file, 0, math.MaxInt64)
	switch c.Compression {
	case "gzip":
		in, err = gzip.NewReader(in)
	case "zstd":
		var decoder *zstd.Decoder
		if decoder, err = zstd.NewReader(in); err == nil {
			in, release = decoder, decoder.Close
		}
	}
	if err == nil {
		in = decode(in, c.Wide)
		_, err = io.CopyN(io.Discard, in, position)
	}
	if err != nil {
		release()
		return nil, nil, fault.New(fault.Corrupt, "%s is damaged or cut short: %v", file.Name(), err)
	}
	return in, release, nil
}

func (c container) head(file *os.File) ([]byte, error) {
	in, release, err := c.open(file, 0)
	if err != nil {
		return nil, err
	}
	defer release()
	head, err := io.ReadAll(io.LimitReader(in, headBytes))
	if err != nil {
		return nil, fmt.Errorf("%s is damaged or cut short: %w", file.Name(), err)
	}
	return head, nil
}

// sniffContainer looks at a file's first bytes. A byte-order mark outranks the
// encoding that the user named, and a named delimiter outranks a likeness to
// another format.
func sniffContainer(file *os.File, options source.Options) (c container, err error) {
	named := options.Encoding
	head, err := c.head(file)
	if c.Compression = compression(head); c.Compression != "" {
		head, err = c.head(file)
	}
	if err != nil {
		return c, err
	}
	if marked := markedEncoding(head); marked != "" {
		named, c.Mark = marked, int64(len(utf8Mark))
	} else if named == "" || named == "utf-16" {
		named = cmp.Or(unmarkedEncoding(head), named)
	}
	if options.Delimiter == "" {
		if err := source.RefuseContent(file.Name(), []byte(decodeString(string(head), named))); err != nil {
			return c, err
		}
	}
	if named == "" && !looksLikeText(head) {
		return c, fault.New(fault.BadValue, "%s is not a text file; if it has another format, give --format", file.Name())
	}
	if named == "" {
		return c, nil
	}
	e, err := findEncoding(named)
	if _, singleByte := e.(*charmap.Charmap); singleByte || e == nil {
		c.Narrow = named
	} else {
		c.Wide, c.Narrow = named, utf8Name
	}
	return c, err
}

func compression(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return "gzip"
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")):
		return "zstd"
	}
	return ""
}

func markedEncoding(head []byte) string {
	for _, e := range [][2]string{
		{utf8Mark, utf8Name}, {"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
		{"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(head, []byte(e[0])) {
			return e[1]
		}
	}
	return ""
}

// unmarkedEncoding knows UTF-16 by the zero in every other byte of ASCII text.
func unmarkedEncoding(head []byte) string {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		return "utf-16le"
	case zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		return "utf-16be"
	}
	return ""
}

func looksLikeText(head []byte) bool {
	line, _, _ := bytes.Cut(head, []byte{'\n'})
	return bytes.IndexByte(line, 0) < 0 && !bytes.HasPrefix(head, []byte("PK\x03\x04")) && !bytes.HasPrefix(head, []byte("PAR1\x15"))
}

// Recognise reports whether a file that starts so may be delimited text. JSON
// and XML are text too, but never what is meant.
func Recognise(head []byte) bool {
	if bytes.IndexAny(bytes.TrimSpace(bytes.TrimPrefix(head, []byte(utf8Mark))), "[{<") == 0 {
		return false
	}
	return compression(head) != "" || markedEncoding(head) != "" || unmarkedEncoding(head) != "" || looksLikeText(head)
}

// findEncoding returns nil for UTF-8, which needs no decoding.
func findEncoding(name string) (encoding.Encoding, error) {
	switch plain := strings.NewReplacer("-", "", "_", "").Replace(name); plain {
	case "", "utf8", "utf8mb4", "utf8sig":
		return nil, nil
	case "utf32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case "utf32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	case "cp437":
		return charmap.CodePage437, nil
	case "cp850":
		return charmap.CodePage850, nil
	case "macroman":
		return charmap.Macintosh, nil
	case "latin1", "latin2":
		name = plain
	}
	e, err := htmlindex.Get(name)
	if err != nil {
		return nil, fault.New(fault.Unsupported, "unknown --encoding %q; use a name such as utf-8, utf-16le, windows-1252 or shift_jis", name)
	}
	return e, nil
}

// decode converts from an encoding that findEncoding has accepted.
func decode(in io.Reader, name string) io.Reader {
	if e, _ := findEncoding(name); e != nil {
		return e.NewDecoder().Reader(in)
	}
	return in
}

func decodeString(text, name string) string {
	decoded, _ := io.ReadAll(decode(strings.NewReader(text), name)) // decoders replace; they do not fail
	return string(decoded)
}
