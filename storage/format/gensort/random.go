package gensort

import "math/bits"

// number is an unsigned 128-bit integer that wraps around.
type number struct{ hi, lo uint64 }

// The constants of gensort's linear congruential generator.
const (
	multiplierHi, multiplierLo = 0x2360ed051fc65da4, 0x4385df649fccf645
	incrementHi, incrementLo   = 0x4a696d4772617952, 0x4950202020202001
)

// mulAdd returns x × a + c.
func (x number) mulAdd(a, c number) number {
	hi, lo := bits.Mul64(x.lo, a.lo)
	lo, carry := bits.Add64(lo, c.lo, 0)
	return number{hi + x.hi*a.lo + x.lo*a.hi + c.hi + carry, lo}
}

func (x number) next() number {
	return x.mulAdd(number{multiplierHi, multiplierLo}, number{incrementHi, incrementLo})
}

// seek returns the generator's state after n steps, by squaring the step.
func seek(n uint64) number {
	x, a, c := number{}, number{multiplierHi, multiplierLo}, number{incrementHi, incrementLo}
	for ; n != 0; n >>= 1 {
		if n&1 != 0 {
			x = x.mulAdd(a, c)
		}
		a, c = a.mulAdd(a, number{}), c.mulAdd(a, c)
	}
	return x
}
