package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"math"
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

// The byte-order mark of decoded text, and the two encodings that need no flag.
const (
	Mark    = "\xef\xbb\xbf"
	UTF8    = "utf-8"
	Western = "windows-1252"
)

const headBytes = 4096

// Container is how a file's text lies in its bytes. Positions count bytes after
// decompression and after decoding Wide.
type Container struct {
	// Compression is gzip, zstd or "".
	Compression string
	// Wide names an encoding that has to be decoded before fields can be found.
	Wide string
	// Narrow names UTF-8 or a single-byte code page. It is "" until known.
	Narrow string
	// Mark is the length of the byte-order mark.
	Mark int64
}

// Facts describes the container to the user.
func (c Container) Facts() []string {
	facts := []string{"encoding " + cmp.Or(c.Wide, c.Narrow, UTF8)}
	if c.Compression != "" {
		facts = append(facts, "compressed with "+c.Compression)
	}
	return facts
}

// Stream is a file's text, which can be read many times.
type Stream struct {
	Container
	Path string
	File io.ReaderAt
	// Convert, if not nil, makes the text from a file that holds something else.
	Convert func() (io.ReadCloser, error)
}

// Seekable reports whether reading can start anywhere at no cost.
func (s Stream) Seekable() bool { return s.Compression == "" && s.Wide == "" && s.Convert == nil }

// End is where the text of a file of some size ends, as far as is known without reading it.
func (s Stream) End(size int64) int64 {
	if s.Seekable() {
		return size
	}
	return Unknown
}

// Open returns the text from a position on. The caller calls release when done.
func (s Stream) Open(position int64) (in io.Reader, release func(), err error) {
	release = func() {}
	if s.Seekable() {
		return io.NewSectionReader(s.File, position, math.MaxInt64-position), release, nil
	}
	in = io.NewSectionReader(s.File, 0, math.MaxInt64)
	switch {
	case s.Convert != nil:
		var converted io.ReadCloser
		if converted, err = s.Convert(); err == nil {
			in, release = converted, func() { converted.Close() }
		}
	case s.Compression == "gzip":
		in, err = gzip.NewReader(bufio.NewReaderSize(in, 64<<10))
	case s.Compression == "zstd":
		var decoder *zstd.Decoder
		if decoder, err = zstd.NewReader(in); err == nil {
			in, release = decoder, decoder.Close
		}
	}
	if err == nil {
		in = Decode(in, s.Wide)
		_, err = io.CopyN(io.Discard, in, position)
	}
	if err != nil {
		release()
		return nil, nil, s.damaged(err)
	}
	return in, release, nil
}

// OpenPart returns a part's text as UTF-8.
func (s Stream) OpenPart(part source.Part) (in io.Reader, release func(), err error) {
	if in, release, err = s.Open(part.From); err != nil {
		return nil, nil, err
	}
	return Decode(io.LimitReader(in, part.To-part.From), s.Narrow), release, nil
}

func (s Stream) damaged(cause error) error {
	return fault.New(fault.Corrupt, "%s is damaged or cut short: %v", s.Path, cause)
}

// Head returns the start of the text.
func (s Stream) Head() ([]byte, error) {
	in, release, err := s.Open(0)
	if err != nil {
		return nil, err
	}
	defer release()
	head, err := io.ReadAll(io.LimitReader(in, headBytes))
	if err != nil {
		return nil, s.damaged(err)
	}
	return head, nil
}

// Sniff finds a file's container from its first bytes, which it returns unpacked and,
// if they are in a wide encoding, decoded. A byte-order mark outranks the encoding
// that the user named.
func Sniff(path string, file io.ReaderAt, named string) (s Stream, head []byte, err error) {
	s = Stream{Path: path, File: file}
	head, err = s.Head()
	if s.Compression = compression(head); s.Compression != "" {
		head, err = s.Head()
	}
	if err != nil {
		return s, nil, err
	}
	if marked := markedEncoding(head); marked != "" {
		named, s.Mark = marked, int64(len(Mark))
	} else if named == "" || named == "utf-16" {
		named = cmp.Or(unmarkedEncoding(head), named)
	}
	e, err := FindEncoding(named)
	if _, singleByte := e.(*charmap.Charmap); singleByte || e == nil {
		s.Narrow = named
	} else {
		s.Wide, s.Narrow = named, UTF8
	}
	return s, bytes.TrimPrefix([]byte(DecodeString(string(head), s.Wide)), []byte(Mark)), err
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
		{Mark, UTF8}, {"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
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

// FindEncoding returns nil for UTF-8, which needs no decoding.
func FindEncoding(name string) (encoding.Encoding, error) {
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

// Decode converts from an encoding that FindEncoding has accepted.
func Decode(in io.Reader, name string) io.Reader {
	if e, _ := FindEncoding(name); e != nil {
		return e.NewDecoder().Reader(in)
	}
	return in
}

// DecodeString is Decode for a string.
func DecodeString(text, name string) string {
	decoded, _ := io.ReadAll(Decode(strings.NewReader(text), name)) // decoders replace; they do not fail
	return string(decoded)
}
