//go:build !amd64

package simd

// Best returns the fastest kernels that this CPU can run.
func Best() Kernels { return Kernels{} }

// None of these is reached, since no steps are ever given to assembly.
var (
	unpackAVX2                          func([]uint32, []byte, *[17]uint32, int, int)
	widenAVX2                           func([]int64, []byte, *[17]uint32, int, int, int64, int64)
	keepAVX2                            func([]byte, []byte, *[17]uint32, int, int, uint64, uint64)
	selectAVX2                          func([]uint32, []byte, *[256]uint64, int, uint64) int
	lessAVX2, equalAVX2                 func([]byte, []int64, []int64, int)
	addAVX2, subtractAVX2, multiplyAVX2 func([]int64, []int64, []int64, int, int64, int64) bool
	membersAMD64                        func([]byte, []int64, []uint64, int64, uint64, int)
	expandAMD64                         func([]byte, []byte, *[256]uint64, *[256]uint8, int) int
	matchAMD64                          func([]byte, []byte, *uint64, *uint64, *[1 << 16]uint16, *[9]uint64, int)
	indexPairAVX2                       func([]byte, []byte, uint64, uint64, int) int
)
