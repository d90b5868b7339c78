// Package slice writes and reads slices: immutable, self-describing columnar
// files. It knows nothing of where they are kept or how many copies they have.
// docs/slice-format.md describes the bytes.
//
// It is exported for SphereQL's own packages and is not a supported API.
package slice

import (
	"hash/crc32"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
)

// FormatVersion is the version that this package writes.
const FormatVersion = 2

const (
	magic       = "SPHSLICE"
	headerSize  = 16 // magic, version
	trailerSize = 16 // the footer's length and CRC, magic
)

// A row group ends at either limit. GroupRows lets a dictionary's codes fit in
// 16 bits; groupBytes bounds a writer's memory when rows are wide.
const (
	GroupRows  = 1 << 16
	groupBytes = 8 << 20
	// opaqueGroupBytes is about how much is checked for a read of a few bytes.
	opaqueGroupBytes = 1 << 20
)

func checksum(crc uint32, data []byte) uint32 {
	return crc32.Update(crc, crc32.MakeTable(crc32.Castagnoli), data)
}

// Identity says whose rows a slice holds.
type Identity struct {
	Slice    catalog.SliceID
	Table    uint64
	Database string
	Name     string
	Columns  []schema.Column
}

// Footer describes a whole slice.
type Footer struct {
	Identity Identity
	Groups   []Group
}

// Group is a run of rows, stored as one block for each column.
type Group struct {
	Rows   int
	Blocks []Block
}

// Encoding is how a block's values are laid out.
type Encoding uint8

// The numbers are stored; never reuse one.
const (
	// Plain is the vector's own buffers, used in place.
	Plain Encoding = 0
	// Frame is each integer's distance from a base, over a common factor, in as few bits as hold them all.
	Frame Encoding = 1
	// Runs is each run's integer and the row at which it ends.
	Runs Encoding = 2
	// Dictionary is the distinct strings and a code for each row.
	Dictionary Encoding = 3
	// Symbols is strings in which each byte stands for up to eight.
	Symbols Encoding = 4
)

// Block locates and summarises one column of one row group.
type Block struct {
	Offset, Length int64
	// CRC covers Length bytes and the padding after them.
	CRC      uint32
	Encoding Encoding `codec:",omitempty"`
	// Narrowed means that 128-bit integers are stored as 64-bit ones, or doubles
	// as the bits of 32-bit floats.
	Narrowed bool `codec:",omitempty"`
	// Compressed means that the whole block is wrapped in S2.
	Compressed bool `codec:",omitempty"`
	Stats      schema.Stats
	// Distinct is an estimate.
	Distinct int64
}
