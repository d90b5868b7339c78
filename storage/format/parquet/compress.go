package parquet

import (
	"encoding/binary"
	"fmt"

	"github.com/klauspost/compress/s2"
	parquetgo "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/sphereql/sphere/wire/fault"
)

// decompress fills out exactly.
func decompress(codec format.CompressionCodec, out, data []byte) (err error) {
	var size int
	switch codec {
	case format.Lz4, format.Lz4Raw:
		// Writers disagree on whether the older of the two has Hadoop's frames.
		if codec == format.Lz4 && decompressHadoop(out, data) {
			return nil
		}
		size, err = lz4.UncompressBlock(data, out)
	case format.Snappy:
		if size, err = s2.DecodedLen(data); err == nil && size == len(out) {
			_, err = s2.Decode(out, data)
		}
	case format.Gzip, format.Brotli, format.Zstd:
		var plain []byte
		if plain, err = parquetgo.LookupCompressionCodec(codec).Decode(out, data); len(plain) != 0 && &plain[0] != &out[0] {
			copy(out, plain)
		}
		size = len(plain)
	default:
		return fault.New(fault.Unsupported, "the compression %s is not supported", codec)
	}
	if err == nil && size != len(out) {
		err = fmt.Errorf("a page has %d bytes, not %d", size, len(out))
	}
	return err
}

// decompressHadoop reads LZ4 blocks that each follow their two sizes.
func decompressHadoop(out, data []byte) bool {
	for len(data) >= 8 {
		plain, packed := int(binary.BigEndian.Uint32(data)), int(binary.BigEndian.Uint32(data[4:]))
		if data = data[8:]; plain > len(out) || packed > len(data) {
			return false
		}
		if n, err := lz4.UncompressBlock(data[:packed], out[:plain]); err != nil || n != plain {
			return false
		}
		out, data = out[plain:], data[packed:]
	}
	return len(out) == 0 && len(data) == 0
}
