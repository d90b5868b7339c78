package host

import (
	"errors"
	"os"
	"syscall"
)

// sharedFile is memory that a child can map.
func sharedFile(size int64) (*os.File, error) {
	file, err := os.CreateTemp("", "sphere-window-")
	if err != nil {
		return nil, err
	}
	if err := errors.Join(os.Remove(file.Name()), file.Truncate(size)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// childAttributes keep a terminal's Ctrl-C from the child.
func childAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// LandlockVersion is 0, since this kernel has none.
func LandlockVersion() int { return 0 }

// This kernel gives a parent no means to do either.
func limitMemory(int, int64)     {}
func confineThread(string) error { return nil }
