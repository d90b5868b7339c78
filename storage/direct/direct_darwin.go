package direct

import (
	"os"

	"golang.org/x/sys/unix"
)

// bypassCache is only a request: the file works either way.
func bypassCache(file *os.File) { _, _ = unix.FcntlInt(file.Fd(), unix.F_NOCACHE, 1) }

// extend leaves it to the writes to report a full disk.
func extend(file *os.File, size int64) { _ = file.Truncate(size) }
