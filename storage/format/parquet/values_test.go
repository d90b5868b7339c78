package parquet

import (
	"encoding/binary"
	"math"
	"testing"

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
		if err := decompress(format.Lz4, out, []byte(data)); err != nil || string(out) != want {
			t.Errorf("got %q, %v, want %q", out, err, want)
		}
	}
}
