package store

import (
	"errors"

	"golang.org/x/sys/unix"

	"github.com/sphereql/sphere/wire/fault"
)

const (
	// mostReserved is left free, or a twentieth of a small disk, so that a catalog on the
	// same disk can still record a DROP TABLE.
	mostReserved = 256 << 20
	// roomy is the free space at which a disk that has filled counts as having room again.
	roomy = 1 << 30
)

// space is the bytes that slices may still take, and what is kept from them.
func (s *Store) space() (free, reserve int64) {
	var disk unix.Statfs_t
	if unix.Statfs(s.dir, &disk) != nil || disk.Blocks == 0 { // a write will tell
		return roomy, 0
	}
	block := uint64(disk.Bsize)
	reserve = min(int64(disk.Blocks*block/20), mostReserved)
	return int64(disk.Bavail*block) - reserve, reserve
}

// Free returns the bytes that slices may still take, and whether they had better go elsewhere.
func (s *Store) Free() (bytes int64, full bool) {
	free, reserve := s.space()
	if free >= roomy {
		s.filled.Store(false)
	}
	return max(free, 0), free < reserve || s.filled.Load()
}

// room refuses bytes that would eat into the reserve.
func (s *Store) room(bytes int) error {
	if free, _ := s.space(); free < int64(bytes) {
		return s.Explain(unix.ENOSPC)
	}
	return nil
}

// Explain gives its code to an error that means that the disk is full.
func (s *Store) Explain(err error) error {
	if !errors.Is(err, unix.ENOSPC) && !errors.Is(err, unix.EDQUOT) {
		return err
	}
	s.filled.Store(true)
	return fault.New(fault.DiskFull, "the disk is full, with no space left in %s; free some, drop tables, or add slaves", s.dir)
}
