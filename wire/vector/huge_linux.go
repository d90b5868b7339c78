package vector

import (
	"syscall"
	"unsafe"
)

// AdviseHuge asks for huge pages under a new buffer. It is only a hint. It covers whole
// pages, so that the kernel can join neighbouring ranges and does not run out of them.
func AdviseHuge(memory []byte) {
	start := uintptr(unsafe.Pointer(unsafe.SliceData(memory)))
	first := start &^ (hugeBytes - 1)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, first, (start+uintptr(len(memory))-first+hugeBytes-1)&^(hugeBytes-1), syscall.MADV_HUGEPAGE)
}
