package store

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback is only a hint: fsync reports whatever goes wrong.
func startWriteback(file *os.File, offset, length int64) {
	_ = unix.SyncFileRange(int(file.Fd()), offset, length, unix.SYNC_FILE_RANGE_WRITE)
}

// dropCache makes the next read come from the disk, where it can.
func dropCache(file *os.File) { _ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED) }
