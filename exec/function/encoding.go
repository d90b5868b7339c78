package function

import (
	"bytes"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func encodingFunctions() []*definition {
	return []*definition{
		define("ascii(s)", "The first byte of s, or 0 if it is empty.", gives(schema.Int, ascii), aString),
		define("ord(s)", "The bytes of the first character of s, as one number.", gives(schema.BigInt, ord), aString),
		define("char(code [, code …])", "The bytes of the numbers that are not NULL; text, with USING utf8mb4.", char, anInteger).alias("char_func").seesNulls(),
		define("chr(code)", "The character with a Unicode code point.", gives(schema.VarChar, chr), anInteger),
		define("hex(x)", "The bytes of a string, or the 64 bits of a number, in hexadecimal.", gives(schema.VarChar, toHex), aWordOrString),
		define("unhex(s)", "The bytes that s spells in hexadecimal, or NULL if it does not.", gives(schema.VarBinary, unhex), aString),
		define("bin(n)", "The 64 bits of n in binary.", gives(schema.VarChar, inBase(2)), aWord),
		define("oct(n)", "The 64 bits of n in octal.", gives(schema.VarChar, inBase(8)), aWord),
		define("conv(digits, from, to)", "A 64-bit number in another base from 2 to 36; signed if the base is negative.", gives(schema.VarChar, conv), aString, anInteger, anInteger),
		define("to_base64(s)", "s in base 64, in lines of 76 characters.", gives(schema.VarChar, toBase64), aString),
		define("from_base64(s)", "The bytes that s spells in base 64, or NULL if it does not.", gives(schema.VarBinary, fromBase64), aString),
		define("crc32(s)", "The IEEE CRC-32 of s.", checksum, aString),
		define("md5(s)", "The MD5 digest of s, in hexadecimal.", gives(schema.VarChar, md5Digest), aString),
		define("sha1(s)", "The SHA-1 digest of s, in hexadecimal.", gives(schema.VarChar, sha1Digest), aString).alias("sha"),
		define("sha2(s, bits)", "The SHA-2 digest of 224, 256 (or 0), 384 or 512 bits, in hexadecimal; else NULL.", gives(schema.VarChar, sha2Digest), aString, anInteger),
		define("uuid()", "A random (version 4) UUID.", gives(schema.VarChar, uuid)).volatile(),
	}
}

func aWordOrString(arg Arg) schema.Type {
	if arg.Type.IsNumeric() {
		return aWord(arg)
	}
	return aString(arg)
}

func ascii(r *row) error {
	if s := r.bytes(0); len(s) > 0 {
		return r.putInt(int64(s[0]))
	}
	return r.putInt(0)
}

func ord(r *row) error {
	s, code := r.bytes(0), int64(0)
	for _, c := range s[:skipChars(s, 1, r.binary)] {
		code = code<<8 | int64(c)
	}
	return r.putInt(code)
}

// char takes a last argument that names a character set as the parser's form of USING.
func char(c *call) (schema.Type, Kernel, error) {
	codes, result := len(c.args), schema.Of(schema.VarBinary)
	if last := c.args[codes-1]; codes > 1 && last.Type.IsText() && last.Const != nil {
		switch strings.ToLower(last.Const.Bytes) {
		case "utf8mb4", "utf8mb3", "utf8", "ascii":
			result = schema.Of(schema.VarChar)
			fallthrough
		case "binary":
			codes--
			c.types[codes] = last.Type
		}
	}
	return result, c.perRow(func(r *row) error {
		built := r.scratch()
		for k := range codes {
			if r.int(k) < math.MinInt32 || r.int(k) > math.MaxUint32 {
				return r.fail(fault.OutOfRange, "%d does not fit in four bytes", r.int(k))
			}
			code := uint32(r.int(k))
			for shift := (bits.Len32(code|1) - 1) &^ 7; shift >= 0 && !r.null(k); shift -= 8 {
				built = append(built, byte(code>>shift))
			}
		}
		if err := schema.CheckString(result, built); err != nil {
			return err
		}
		return r.putBuilt(built)
	}), nil
}

func chr(r *row) error {
	code := rune(r.count(0))
	if !utf8.ValidRune(code) {
		return r.fail(fault.OutOfRange, "%d is not a Unicode character", r.int(0))
	}
	return r.putBuilt(utf8.AppendRune(r.scratch(), code))
}

func toHex(r *row) error {
	const digits = "0123456789ABCDEF"
	if !r.types[0].IsString() {
		return putInBase(r, 16)
	}
	s := r.bytes(0)
	spelled := vector.Resize(r.scratch(), 2*len(s))
	for i, c := range s {
		spelled[2*i], spelled[2*i+1] = digits[c>>4], digits[c&15]
	}
	return r.putBuilt(spelled)
}

func unhex(r *row) error {
	s, decoded := r.bytes(0), r.scratch()
	var err error
	if len(s)%2 == 1 {
		decoded, err = hex.AppendDecode(decoded, []byte{'0', s[0]})
		s = s[1:]
	}
	if err == nil {
		decoded, err = hex.AppendDecode(decoded, s)
	}
	if err != nil {
		return r.putNull()
	}
	return r.putBuilt(decoded)
}

func inBase(base int) rowFunc { return func(r *row) error { return putInBase(r, base) } }

func putInBase(r *row, base int) error {
	x, err := r.word(0)
	if err != nil {
		return err
	}
	return putCapitals(r, strconv.AppendUint(r.scratch(), x, base))
}

func putCapitals(r *row, digits []byte) error {
	for i, c := range digits {
		digits[i] = byte(unicode.ToUpper(rune(c)))
	}
	return r.putBuilt(digits)
}

func conv(r *row) error {
	from, to := max(r.count(1), -r.count(1)), max(r.count(2), -r.count(2))
	if min(from, to) < 2 || max(from, to) > 36 {
		return r.putNull()
	}
	digits, negative := strings.CutPrefix(vector.BytesString(bytes.TrimSpace(r.bytes(0))), "-")
	x, err := strconv.ParseUint(strings.TrimPrefix(digits, "+"), from, 64)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return r.fail(fault.BadValue, "%s is not a number in base %d", schema.Excerpt(r.bytes(0)), from)
	case err != nil, negative && x > 1<<63, !negative && r.count(1) < 0 && x > math.MaxInt64:
		return r.fail(fault.OutOfRange, "%s does not fit in 64 bits", schema.Excerpt(r.bytes(0)))
	case negative:
		x = -x
	}
	if r.count(2) < 0 {
		return putCapitals(r, strconv.AppendInt(r.scratch(), int64(x), to))
	}
	return putCapitals(r, strconv.AppendUint(r.scratch(), x, to))
}

func toBase64(r *row) error {
	const lineBytes = 76 / 4 * 3
	s, encoded := r.bytes(0), r.scratch()
	for ; len(s) > lineBytes; s = s[lineBytes:] {
		encoded = append(base64.StdEncoding.AppendEncode(encoded, s[:lineBytes]), '\n')
	}
	return r.putBuilt(base64.StdEncoding.AppendEncode(encoded, s))
}

func fromBase64(r *row) error {
	packed := r.scratch()
	for _, c := range r.bytes(0) {
		if c != ' ' && c != '\t' { // the decoder skips line ends itself
			packed = append(packed, c)
		}
	}
	both, err := base64.StdEncoding.AppendDecode(packed, packed)
	if r.buffer = both; err != nil {
		return r.putNull()
	}
	return r.putBytes(both[len(packed):])
}

// checksum has a loop of its own because it is run over whole tables, to compare them.
func checksum(*call) (schema.Type, Kernel, error) {
	return schema.Of(schema.BigInt), func(out *vector.Vector, args []*vector.Vector, n int) error {
		sums := out.ExtendInts(n)
		for i := range sums {
			sums[i] = int64(crc32.ChecksumIEEE(args[0].Bytes(i)))
		}
		return nil
	}, nil
}

func putDigest(r *row, digest []byte) error { return r.putBuilt(hex.AppendEncode(r.scratch(), digest)) }

func md5Digest(r *row) error {
	digest := md5.Sum(r.bytes(0))
	return putDigest(r, digest[:])
}

func sha1Digest(r *row) error {
	digest := sha1.Sum(r.bytes(0))
	return putDigest(r, digest[:])
}

func sha2Digest(r *row) error {
	switch r.int(1) {
	case 224:
		digest := sha256.Sum224(r.bytes(0))
		return putDigest(r, digest[:])
	case 0, 256:
		digest := sha256.Sum256(r.bytes(0))
		return putDigest(r, digest[:])
	case 384:
		digest := sha512.Sum384(r.bytes(0))
		return putDigest(r, digest[:])
	case 512:
		digest := sha512.Sum512(r.bytes(0))
		return putDigest(r, digest[:])
	}
	return r.putNull()
}

func uuid(r *row) error {
	var id [16]byte
	rand.Read(id[:])
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80 // the version and the variant
	spelled := hex.AppendEncode(r.scratch(), id[:4])
	for _, group := range [...][]byte{id[4:6], id[6:8], id[8:10], id[10:]} {
		spelled = hex.AppendEncode(append(spelled, '-'), group)
	}
	return r.putBuilt(spelled)
}
