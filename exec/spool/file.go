package spool

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"

	"github.com/klauspost/compress/s2"

	"github.com/sphereql/sphere/storage/direct"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// A block must shrink to shrinkTo of its size to be worth decoding. After one that does
// not, so many are not tried.
const shrinkTo, skipAfter = 0.7, 31

// spill puts a batch in a file. A light spill is likely to be gone before the kernel writes
// it out. With a heavy one the disk is what everything waits for.
func (s *Spool) spill(block *Block, b *vector.Batch, with *scratch) (err error) {
	if block.direct = s.space.Budget.SpillsHeavily(); block.direct && block.shorthand == nil {
		b = s.shortened(block, b, with)
	}
	with.packed = vector.Resize(with.packed, b.PackedSize())
	data := with.packed
	if b.Pack(data); block.direct {
		data = s.compressed(&with.packed)
	}
	block.stored, block.crc, block.compressed = len(data), crc32.ChecksumIEEE(data), len(data) < b.PackedSize()
	switch err = s.place(block); {
	case err != nil:
	case block.direct:
		block.offset, err = s.direct.Add(append(data, make([]byte, -len(data)&7)...)) // so that the next is aligned for its values
	default:
		_, err = s.file.WriteAt(data, block.offset)
	}
	return err
}

// compressed returns the scratch's bytes, or what follows them there if that pays.
func (s *Spool) compressed(scratch *[]byte) []byte {
	data, most := *scratch, s2.MaxEncodedLen(len(*scratch))
	if most < 0 || s.plain.Add(-1) >= 0 {
		return data
	}
	*scratch = vector.Grow(data, most)
	if compressed := s2.Encode((*scratch)[len(data):], data); float64(len(compressed)) <= shrinkTo*float64(len(data)) {
		return compressed
	}
	s.plain.Store(skipAfter)
	return data
}

// place counts a block, makes its file, and unless that is the direct one, finds its offset.
func (s *Spool) place(block *Block) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.spilled += int64(block.stored)
	s.space.Spilled.Add(int64(block.stored))
	s.space.Budget.Spill(int64(block.stored))
	if !block.direct {
		if block.offset, s.end = s.end, s.end+int64(block.stored); s.file == nil {
			s.file, err = s.space.newFile()
		}
	} else if s.direct == nil {
		if s.heavyFile, err = s.space.newFile(); err == nil {
			s.direct = direct.New(s.heavyFile)
		}
	}
	return err
}

// newFile makes one with no name, which goes when it is closed or the process dies.
func (s *Space) newFile() (*os.File, error) {
	file, err := os.CreateTemp(s.Dir, "")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// settle counts the books, and ends the writing that is under way.
func (s *Spool) settle() error {
	s.mu.Lock()
	file := s.direct
	s.shelf.Force(s.books.Footprint())
	if s.mu.Unlock(); file == nil {
		return nil
	}
	if err := file.Settle(); err != nil {
		return fmt.Errorf("spilling rows to %s: %w", s.space.Dir, err)
	}
	return nil
}

func (s *Spool) closeFiles() {
	if s.file != nil {
		s.file.Close()
	}
	if file := s.heavyFile; file != nil {
		_ = s.direct.Settle()                         // nobody will read it
		s.space.Budget.Later(func() { file.Close() }) // a disk can take a second to forget each gigabyte
	}
	s.space.Budget.Spill(-s.spilled)
	s.file, s.heavyFile, s.direct, s.spilled = nil, nil, nil, 0
}

// load returns a block that is in a file, as it was packed.
func (r *Reader) load(block Block) (stored []byte, err error) {
	if block.data != nil {
		stored = block.data
	} else if block.direct {
		stored, err = block.spool.direct.Read(&r.stored, block.offset, block.stored)
	} else {
		r.stored = vector.Resize(r.stored, block.stored)
		stored = r.stored
		_, err = block.spool.file.ReadAt(stored, block.offset)
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("reading spilled rows: %w", err)
	case crc32.ChecksumIEEE(stored) != block.crc:
		return nil, fault.New(fault.Corrupt, "rows spilled to %s came back changed; check that disk", block.spool.space.Dir)
	case !block.compressed:
		return stored, nil
	}
	r.inflated, err = s2.Decode(r.inflated[:cap(r.inflated)], stored)
	return r.inflated, err
}
