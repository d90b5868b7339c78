package rpc

import (
	"errors"
	"reflect"
	"sync"

	"github.com/ugorji/go/codec"

	"github.com/sphereql/sphere/wire/fault"
)

// MaxMessage is the size of the largest request or response.
const MaxMessage = 256 << 20

// maxDepth bounds nesting, and so the decoder's stack. Plans nest deeply.
const maxDepth = 30000

// Coders cost more to make than a small value does to code, so they are reused.
var (
	handle   = newHandle()
	encoders = sync.Pool{New: func() any { return codec.NewEncoderBytes(new([]byte), handle) }}
	decoders = sync.Pool{New: func() any { return codec.NewDecoderBytes(nil, handle) }}
)

func newHandle() *codec.MsgpackHandle {
	h := &codec.MsgpackHandle{WriteExt: true}
	h.MaxDepth = maxDepth
	// Otherwise a long string is grown in small steps, in quadratic time.
	// checkShape has shown by then that the lengths are true.
	h.MaxInitLen = MaxMessage
	return h
}

// Marshal encodes v as msgpack, structs by field name. A float field marked
// omitempty loses the sign of a zero.
func Marshal(v any) ([]byte, error) {
	if value := reflect.ValueOf(v); value.Kind() == reflect.Pointer && value.IsNil() {
		v = nil // the codec would follow a nil *int or *string
	}
	data := make([]byte, 0, 128)
	encoder := encoders.Get().(*codec.Encoder)
	encoder.ResetBytes(&data)
	if err := encoder.Encode(v); err != nil {
		return nil, fault.New(fault.Internal, "cannot encode %T: %v", v, err)
	}
	encoders.Put(encoder)
	return data, nil
}

// Unmarshal decodes one value into what v points to. Fields that v lacks are
// ignored, fields that data lacks are left alone, and nothing refers to data afterwards.
func Unmarshal(data []byte, v any) error {
	if err := checkShape(data); err != nil {
		return fault.New(fault.Corrupt, "cannot decode %T: %v", v, err)
	}
	decoder := decoders.Get().(*codec.Decoder)
	decoder.ResetBytes(data)
	if err := decoder.Decode(v); err != nil {
		return fault.New(fault.Corrupt, "cannot decode %T: %v", v, err)
	}
	decoders.Put(decoder)
	return nil
}

var (
	errShort    = errors.New("the data is cut short")
	errTrailing = errors.New("more data follows the value")
	errDeep     = errors.New("the data is nested too deeply")
	errTag      = errors.New("the data is not msgpack")
)

// checkShape proves that data is exactly one value and holds all that its
// lengths promise, so that a damaged length cannot exhaust memory, nor deep nesting
// the stack.
func checkShape(data []byte) error {
	// open has, for each container being read, how many values will be left after it.
	open := make([]uint64, 0, 32)
	for values := uint64(1); values > 0; values-- {
		for len(open) > 0 && open[len(open)-1] == values {
			open = open[:len(open)-1]
		}
		if open = append(open, values-1); len(open) > maxDepth {
			return errDeep
		}
		if values > uint64(len(data)) {
			return errShort
		}
		tag := data[0]
		data = data[1:]
		var size uint64
		switch {
		case tag < 0x80 || tag >= 0xe0 || tag == 0xc0 || tag == 0xc2 || tag == 0xc3: // small integer, nil, bool
		case tag < 0x90: // short map
			values += 2 * uint64(tag&0x0f)
		case tag < 0xa0: // short array
			values += uint64(tag & 0x0f)
		case tag < 0xc0: // short string
			size = uint64(tag & 0x1f)
		case tag == 0xc1:
			return errTag
		case tag == 0xca || tag == 0xcb: // float
			size = 4 << (tag - 0xca)
		case tag >= 0xcc && tag <= 0xd3: // integer
			size = 1 << (tag & 3)
		case tag >= 0xd4 && tag <= 0xd8: // short extension
			size = 1 + 1<<(tag-0xd4)
		default:
			width := lengthWidth(tag)
			if width > len(data) {
				return errShort
			}
			for _, b := range data[:width] {
				size = size<<8 | uint64(b)
			}
			data = data[width:]
			switch {
			case tag >= 0xde: // map
				values, size = values+2*size, 0
			case tag >= 0xdc: // array
				values, size = values+size, 0
			case tag >= 0xc7 && tag <= 0xc9: // extension, with its type
				size++
			}
		}
		if size > uint64(len(data)) {
			return errShort
		}
		data = data[size:]
	}
	if len(data) != 0 {
		return errTrailing
	}
	return nil
}

// lengthWidth is the number of bytes in the length that follows a tag.
func lengthWidth(tag byte) int {
	switch tag {
	case 0xc4, 0xc7, 0xd9:
		return 1
	case 0xc5, 0xc8, 0xda, 0xdc, 0xde:
		return 2
	}
	return 4
}
