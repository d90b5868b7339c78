package parquet

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"

	parquetgo "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/storage/format/source"
)

func TestHalfFloat(t *testing.T) {
	for half, want := range map[uint16]float64{0x3c00: 1, 0xc100: -2.5, 0x7bff: 65504, 0x0001: 0x1p-24, 0xfc00: math.Inf(-1)} {
		if got := source.HalfFloat(half); got != want {
			t.Errorf("%#x: got %v, want %v", half, got, want)
		}
	}
}

func TestOldLZ4WithAndWithoutFrames(t *testing.T) {
	const block = "\x30abc" // three literals
	framed := append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, 3), 4), block...)
	for data, want := range map[string]string{block: "abc", string(framed) + string(framed): "abcabc"} {
		out := make([]byte, len(want))
		if err := new(unpacker).unpack(format.Lz4, out, []byte(data)); err != nil || string(out) != want {
			t.Errorf("got %q, %v, want %q", out, err, want)
		}
	}
}

func TestAPageCannotClaimAnyMemory(t *testing.T) {
	zeros := make([]byte, 1<<20)
	for _, codec := range []format.CompressionCodec{format.Gzip, format.Brotli, format.Zstd} {
		packed, err := parquetgo.LookupCompressionCodec(codec).Encode(nil, zeros)
		if u := new(unpacker); err != nil || u.unpack(codec, make([]byte, 100), packed) == nil || u.unpack(codec, zeros, packed) != nil {
			t.Errorf("%s does not hold a page to its size: %v", codec, err)
		}
	}
	// One prefix of length 0, and then 2^31-1 suffixes.
	page := []byte("\x80\x01\x04\x01\x00" + "\x80\x01\x04\xff\xff\xff\xff\x07\x00")
	if _, err := new(decoder).decode(&leaf{Physical: format.ByteArray}, format.DeltaByteArray, page, 1); err == nil || !strings.Contains(err.Error(), "invalid lengths") {
		t.Errorf("got %v", err)
	}
}
