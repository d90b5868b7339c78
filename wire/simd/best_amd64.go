package simd

import "golang.org/x/sys/cpu"

// Best returns the fastest kernels that this CPU can run.
func Best() Kernels {
	return Kernels{cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT}
}
