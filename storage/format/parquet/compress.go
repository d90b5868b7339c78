package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/sphereql/sphere/wire/fault"
)

// unpacker keeps decompressors between pages. It does not use parquet-go's, which take
// as much memory as the data fills, whatever size the page claims.
type unpacker struct {
	gzip   gzip.Reader
	brotli *brotli.Reader
	zstd   *zstd.Decoder
}

// unpack fills out exactly.
func (u *unpacker) unpack(codec format.CompressionCodec, out, data []byte) (err error) {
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
	case format.Gzip:
		if err = u.gzip.Reset(bytes.NewReader(data)); err == nil {
			size, err = readAll(&u.gzip, out)
		}
	case format.Brotli:
		if u.brotli == nil {
			u.brotli = brotli.NewReader(nil)
		}
		if err = u.brotli.Reset(bytes.NewReader(data)); err == nil {
			size, err = readAll(u.brotli, out)
		}
	case format.Zstd:
		size, err = u.unpackZstd(out, data)
	default:
		return fault.New(fault.Unsupported, "the compression %s is not supported", codec)
	}
	if err == nil && size != len(out) {
		err = fmt.Errorf("a page has %d bytes, not %d", size, len(out))
	}
	return err
}

// readAll reads on to the end, where the checksum is.
func readAll(in io.Reader, out []byte) (int, error) {
	size, err := io.ReadFull(in, out)
	if err != nil {
		return size, err
	}
	extra, err := io.Copy(io.Discard, io.LimitReader(in, 1))
	return size + int(extra), err
}

func (u *unpacker) unpackZstd(out, data []byte) (size int, err error) {
	if u.zstd == nil { // it starts no goroutine, so it needs no Close
		if u.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
			return 0, err
		}
	}
	plain, err := u.zstd.DecodeAll(data, out[:0])
	if len(plain) != 0 && &plain[0] != &out[0] {
		copy(out, plain)
	}
	return len(plain), err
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
