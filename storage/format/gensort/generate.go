package gensort

import (
	"crypto/subtle"
	"encoding/binary"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Kind chooses the records to generate. Without Skew they are gensort's own.
type Kind struct{ ASCII, Skew bool }

// valueMask is XORed into the nine fields of a binary record's value.
const valueMask = "" +
	"\xF0\xE8\xE4\xE2\xE1\xD8\xD4\xD2\xD1\xCC" + "\xCA\xC9\xC6\xC5\xC3\xB8\xB4\xB2\xB1\xAC" + "\xAA\xA9\xA6\xA5\xA3\x9C\x9A\x99\x96\x95" +
	"\x93\x8E\x8D\x8B\x87\x78\x74\x72\x71\x6C" + "\x6A\x69\x66\x65\x63\x5C\x5A\x59\x56\x55" + "\x53\x4E\x4D\x4B\x47\x3C\x3A\x39\x36\x35" +
	"\x33\x2E\x2D\x2B\x27\x1E\x1D\x1B\x17\x0F" + "\xC8\xC4\xC2\xC1\x98\x94\x92\x91\x8C\xE0" + "\x17\x0F\x33\x2E\x2D\x2B\x27\x1E\x1D\x1B"

// Generate emits count records, starting with the one numbered first (from 0).
// A record depends only on its kind and number.
func Generate(kind Kind, first, count int64, emit vector.Emit) error {
	if first < 0 || count < 0 {
		return fault.New(fault.OutOfRange, "cannot generate %d records from record %d", count, first)
	}
	batch := vector.NewBatch(schema.Layout(Columns()))
	x, skew := seek(uint64(first)+1), newSkew(kind)
	fields := make([]byte, vector.BatchRows*KeyBytes+ValueBytes)
	for done := int64(0); done < count; done += vector.BatchRows {
		batch.Reset()
		batch.Rows = int(min(vector.BatchRows, count-done))
		keys, values := batch.Columns[0].ExtendFixed(batch.Rows), batch.Columns[1].ExtendFixed(batch.Rows)
		if kind.ASCII {
			x = fillASCII(keys, values, x, uint64(first+done))
		} else {
			x = fillBinary(keys, values, x, fields)
		}
		if kind.Skew {
			skew.apply(keys, uint64(first+done))
		}
		if err := emit(batch); err != nil {
			return err
		}
	}
	return nil
}

// fillBinary returns the state of the record after those it fills. A record's
// ten fields are the keys of ten records in a row, so one step makes a record.
func fillBinary(keys, values []byte, x number, fields []byte) number {
	var after number
	for at := 0; at < len(keys)+ValueBytes; at += KeyBytes {
		if at == len(keys) {
			after = x
		}
		putBinaryKey(fields[at:], x)
		x = x.next()
	}
	copy(keys, fields)
	mask := vector.StringBytes(valueMask)
	for i := range len(keys) / KeyBytes {
		subtle.XORBytes(values[i*ValueBytes:], fields[(i+1)*KeyBytes:][:ValueBytes], mask)
	}
	return after
}

func putBinaryKey(key []byte, x number) {
	binary.BigEndian.PutUint16(key[8:], uint16(x.lo>>48))
	binary.BigEndian.PutUint64(key, x.hi)
}

func fillASCII(keys, values []byte, x number, record uint64) number {
	const hex, zeros = "0123456789ABCDEF", 0x3030303030303030
	for i := range len(keys) / KeyBytes {
		putASCIIKey(keys[i*KeyBytes:], x)
		v := (*[ValueBytes]byte)(values[i*ValueBytes:])
		v[0], v[1], v[34], v[35], v[88], v[89] = ' ', ' ', ' ', ' ', '\r', '\n'
		binary.BigEndian.PutUint64(v[2:], zeros)
		binary.BigEndian.PutUint64(v[10:], zeros)
		binary.BigEndian.PutUint64(v[18:], hexDigits(uint32(record>>32)))
		binary.BigEndian.PutUint64(v[26:], hexDigits(uint32(record)))
		for at, lo := 84, x.lo; at >= 36; at, lo = at-4, lo>>4 {
			binary.BigEndian.PutUint32(v[at:], uint32(hex[lo&15])*0x01010101)
		}
		x, record = x.next(), record+1
	}
	return x
}

// hexDigits spells n as eight upper-case digits, a byte each.
func hexDigits(n uint32) uint64 {
	const ones = 0x0101010101010101
	x := uint64(n)
	x = (x | x<<16) & 0x0000FFFF0000FFFF
	x = (x | x<<8) & 0x00FF00FF00FF00FF
	x = (x | x<<4) & (15 * ones)
	letters := (x + 6*ones) >> 4 & ones
	return x + '0'*ones + 7*letters
}

func putASCIIKey(key []byte, x number) {
	const half = 95 * 95 * 95 * 95 // two short chains of divisions run side by side
	key = key[:KeyBytes]
	low, high := uint32(x.hi%half), uint32(x.hi/half%half)
	for i := range 4 {
		key[i], key[4+i] = byte(' '+low%95), byte(' '+high%95)
		low, high = low/95, high/95
	}
	key[8], key[9] = byte(' '+x.lo%95), byte(' '+x.lo/95%95)
}
