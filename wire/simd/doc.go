// Package simd has the loops that gain most from vector instructions. Each does whole steps
// in assembly where the CPU has AVX2, and the rest, or all, in Go. GODEBUG=cpu.avx2=off
// makes it all Go. It knows nothing of columns or types.
//
// It is exported for SphereQL's own packages and is not a supported API.
package simd

//go:generate go run -C generate . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

// Kernels chooses between assembly and Go. Its zero value is all Go.
type Kernels struct{ avx2 bool }

// steps is how many whole steps of a size the assembly should take of n values.
func (k Kernels) steps(n, size int) int {
	if !k.avx2 {
		return 0
	}
	return n / size
}
