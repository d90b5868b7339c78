package memory

import "golang.org/x/sys/unix"

// adviseHuge is only a hint; small pages work too.
func adviseHuge(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
