package direct

import (
	"os"

	"golang.org/x/sys/unix"
)

// bypassCache is only a request: the file works either way.
func bypassCache(file *os.File) {
	if flags, err := unix.FcntlInt(file.Fd(), unix.F_GETFL, 0); err == nil {
		_, _ = unix.FcntlInt(file.Fd(), unix.F_SETFL, flags|unix.O_DIRECT)
	}
}

// extend leaves it to the writes to report a full disk.
func extend(file *os.File, size int64) { _ = unix.Fallocate(int(file.Fd()), 0, size-growBy, growBy) }
