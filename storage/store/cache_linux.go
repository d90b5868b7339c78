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

// populate brings in a mapping's pages, and reports whether it could. A page that cannot be read is no signal here.
func populate(mapped []byte) bool { return unix.Madvise(mapped, unix.MADV_POPULATE_READ) == nil }

// pageOut is dropCache for the pages that a mapping has touched.
func pageOut(mapped []byte) { _ = unix.Madvise(mapped, unix.MADV_PAGEOUT) }

// uncached is how many of a file's bytes would have to be read, or 0 if the kernel does not tell.
func uncached(file *os.File, size int64) int64 {
	var found unix.Cachestat_t
	if unix.Cachestat(uint(file.Fd()), &unix.CachestatRange{}, &found, 0) != nil {
		return 0
	}
	return size - int64(found.Cache)*int64(os.Getpagesize())
}
