// Command generate writes the AVX2 kernels of package simd. It is a module of its own so that
// nothing else depends on avo. Run it with go generate in that package.
package main

import (
	b "github.com/mmcloughlin/avo/build"
	o "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	packedKernels()
	selectRows()
	compare("lessAVX2", func(x, y reg.VecVirtual) { b.VPCMPGTQ(x, y, x) })
	compare("equalAVX2", func(x, y reg.VecVirtual) { b.VPCMPEQQ(x, y, x) })
	arithmeticKernels()
	members()
	expand()
	match()
	indexPair()
	b.Generate()
}

func declare(name, signature string) {
	b.TEXT(name, b.NOSPLIT, signature)
	b.Pragma("noescape")
}

func word(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

func pointer(name string) reg.Register { return b.Load(b.Param(name).Base(), b.GP64()) }

func at(base reg.Register, offset int) o.Mem { return o.Mem{Base: base, Disp: offset} }

// each has a parameter in every lane.
func each(name string, broadcast func(...o.Op)) reg.VecVirtual {
	lanes := b.YMM()
	b.VMOVQ(word(name), lanes.AsX())
	broadcast(lanes.AsX(), lanes)
	return lanes
}

func zero() reg.VecVirtual {
	lanes := b.YMM()
	b.VPXOR(lanes, lanes, lanes)
	return lanes
}

// repeat runs body as often as the parameter "steps" says, which is at least once.
func repeat(body func()) {
	steps := word("steps")
	b.Label("step")
	body()
	b.DECQ(steps)
	b.JNZ(o.LabelRef("step"))
}

func advance(by int, pointers ...reg.Register) {
	for _, p := range pointers {
		b.ADDQ(o.U8(by), p)
	}
}

func end() {
	b.VZEROUPPER()
	b.RET()
}

// unpacker returns the code that takes the next eight values from src.
func unpacker() func() reg.VecVirtual {
	src, layout, width, half := pointer("src"), word("layout"), word("width"), b.GP64()
	order, shifts, mask := b.YMM(), b.YMM(), b.YMM()
	b.VMOVDQU(at(layout, 0), order)
	b.VMOVDQU(at(layout, 32), shifts)
	b.VPBROADCASTD(at(layout, 64), mask)
	b.MOVQ(width, half)
	b.SHRQ(o.U8(1), half)
	return func() reg.VecVirtual {
		values := b.YMM()
		b.VMOVDQU(at(src, 0), values.AsX())
		b.VINSERTI128(o.U8(1), o.Mem{Base: src, Index: half, Scale: 1}, values, values)
		b.ADDQ(width, src)
		b.VPSHUFB(order, values, values)
		b.VPSRLVD(shifts, values, values)
		b.VPAND(mask, values, values)
		return values
	}
}

func packedKernels() {
	const packed = "src []byte, layout *[17]uint32, width, steps int"
	declare("unpackAVX2", "func(dst []uint32, "+packed+")")
	dst, next := pointer("dst"), unpacker()
	repeat(func() {
		b.VMOVDQU(next(), at(dst, 0))
		advance(32, dst)
	})
	end()

	declare("widenAVX2", "func(dst []int64, "+packed+", base, factor int64)")
	dst, next = pointer("dst"), unpacker()
	base, factor := each("base", b.VPBROADCASTQ), each("factor", b.VPBROADCASTQ)
	repeat(func() {
		values, upper := next(), b.XMM()
		b.VEXTRACTI128(o.U8(1), values, upper)
		for i, four := range []reg.Register{values.AsX(), upper} {
			wide := b.YMM()
			b.VPMOVZXDQ(four, wide)
			b.VPMULUDQ(factor, wide, wide)
			b.VPADDQ(base, wide, wide)
			b.VMOVDQU(wide, at(dst, 32*i))
		}
		advance(64, dst)
	})
	end()

	declare("keepAVX2", "func(mask []byte, "+packed+", low, span uint64)")
	mask, next := pointer("mask"), unpacker()
	low, span := each("low", b.VPBROADCASTD), each("span", b.VPBROADCASTD)
	repeat(func() {
		values, least, bits := next(), b.YMM(), b.GP32()
		b.VPSUBD(low, values, values)
		b.VPMINUD(span, values, least)
		b.VPCMPEQD(least, values, values)
		b.VMOVMSKPS(values, bits)
		b.ANDB(bits.As8(), at(mask, 0))
		advance(1, mask)
	})
	end()
}

func selectRows() {
	declare("selectAVX2", "func(dst []uint32, mask []byte, places *[256]uint64, steps int, eight uint64) int")
	dst, mask, places, count := pointer("dst"), pointer("mask"), word("places"), b.GP64()
	first, eight := zero(), each("eight", b.VPBROADCASTD)
	b.XORQ(count, count)
	repeat(func() {
		bits, rows := b.GP64(), b.YMM()
		b.MOVBQZX(at(mask, 0), bits)
		b.VPMOVZXBD(o.Mem{Base: places, Index: bits, Scale: 8}, rows)
		b.VPADDD(first, rows, rows)
		b.VMOVDQU(rows, o.Mem{Base: dst, Index: count, Scale: 4})
		b.POPCNTQ(bits, bits)
		b.ADDQ(bits, count)
		b.VPADDD(eight, first, first)
		advance(1, mask)
	})
	b.Store(count, b.ReturnIndex(0))
	end()
}

func compare(name string, test func(x, y reg.VecVirtual)) {
	declare(name, "func(mask []byte, xs, ys []int64, steps int)")
	mask, xs, ys := pointer("mask"), pointer("xs"), pointer("ys")
	repeat(func() {
		bits := [2]reg.GPVirtual{b.GP32(), b.GP32()}
		for i := range bits {
			x, y := b.YMM(), b.YMM()
			b.VMOVDQU(at(xs, 32*i), x)
			b.VMOVDQU(at(ys, 32*i), y)
			test(x, y)
			b.VMOVMSKPD(x, bits[i])
		}
		b.SHLL(o.U8(4), bits[1])
		b.ORL(bits[1], bits[0])
		b.MOVB(bits[0].As8(), at(mask, 0))
		advance(1, mask)
		advance(64, xs, ys)
	})
	end()
}

// arithmeticKernels return whether every operand lay from -bound up to bound, a power of two.
func arithmeticKernels() {
	for _, kernel := range []struct {
		name    string
		operate func(...o.Op)
	}{{"addAVX2", b.VPADDQ}, {"subtractAVX2", b.VPSUBQ}, {"multiplyAVX2", b.VPMULDQ}} {
		declare(kernel.name, "func(dst, xs, ys []int64, steps int, bound, beyond int64) bool")
		dst, xs, ys := pointer("dst"), pointer("xs"), pointer("ys")
		bound, beyond, seen := each("bound", b.VPBROADCASTQ), each("beyond", b.VPBROADCASTQ), zero()
		repeat(func() {
			for i := range 2 {
				x, y, result := b.YMM(), b.YMM(), b.YMM()
				b.VMOVDQU(at(xs, 32*i), x)
				b.VMOVDQU(at(ys, 32*i), y)
				kernel.operate(y, x, result)
				b.VMOVDQU(result, at(dst, 32*i))
				b.VPADDQ(bound, x, x)
				b.VPADDQ(bound, y, y)
				b.VPOR(x, y, x)
				b.VPOR(x, seen, seen)
			}
			advance(64, dst, xs, ys)
		})
		small := b.GP8()
		b.VPTEST(beyond, seen)
		b.SETEQ(small)
		b.Store(small, b.ReturnIndex(0))
		end()
	}
}

func members() {
	declare("membersAMD64", "func(mask []byte, xs []int64, words []uint64, low int64, span uint64, steps int)")
	mask, xs, words, low, span := pointer("mask"), pointer("xs"), pointer("words"), word("low"), word("span")
	repeat(func() {
		found := b.GP64()
		b.XORL(found.As32(), found.As32())
		for i := 7; i >= 0; i-- {
			bit, bits := b.GP64(), b.GP64()
			b.MOVQ(at(xs, 8*i), bit)
			b.SUBQ(low, bit)
			b.CMPQ(bit, span)
			b.CMOVQCC(span, bit)
			b.MOVQ(bit, bits)
			b.SHRQ(o.U8(6), bits)
			b.MOVQ(o.Mem{Base: words, Index: bits, Scale: 8}, bits)
			b.BTQ(bit, bits)
			b.ADCL(found.As32(), found.As32())
		}
		b.MOVB(found.As8(), at(mask, 0))
		advance(1, mask)
		advance(64, xs)
	})
	b.RET()
}

// expand loads eight symbols before it stores any.
func expand() {
	declare("expandAMD64", "func(dst, codes []byte, words *[256]uint64, lengths *[256]uint8, steps int) int")
	dst, codes, words, lengths := pointer("dst"), pointer("codes"), word("words"), word("lengths")
	repeat(func() {
		var sizes [8]reg.GPVirtual
		var texts [8]reg.VecVirtual
		for i := range sizes {
			sizes[i], texts[i] = b.GP64(), b.XMM()
			b.MOVBQZX(at(codes, i), sizes[i])
			b.VMOVQ(o.Mem{Base: words, Index: sizes[i], Scale: 8}, texts[i])
			b.MOVBQZX(o.Mem{Base: lengths, Index: sizes[i], Scale: 1}, sizes[i])
		}
		for i, size := range sizes {
			b.VMOVQ(texts[i], at(dst, 0))
			b.ADDQ(size, dst)
		}
		advance(8, codes)
	})
	b.SUBQ(pointer("dst"), dst)
	b.Store(dst, b.ReturnIndex(0))
	b.RET()
}

// match is one round of Kernels.Match.
func match() {
	declare("matchAMD64", "func(codes, text []byte, pieces, long *uint64, short *[65536]uint16, fillers *[9]uint64, steps int)")
	codes, text := pointer("codes"), pointer("text")
	pieces, long, short, fillers := word("pieces"), word("long"), word("short"), word("fillers")
	item := func(base, index reg.Register, size uint8) o.Mem { return o.Mem{Base: base, Index: index, Scale: size} }
	repeat(func() {
		piece, bytes, x, y, entry := b.GP64(), b.GP64(), b.GP64(), b.GP64(), b.GP64()
		b.MOVWQZX(at(pieces, 0), x)
		b.MOVQ(item(text, x, 1), bytes)
		b.MOVWQZX(at(pieces, 2), x)
		b.MOVL(o.U32(8), y.As32())
		b.CMPQ(x, y)
		b.CMOVQHI(y, x)
		b.ORQ(item(fillers, x, 8), bytes)

		b.IMUL3L(o.I32(0x3779b100), bytes.As32(), x.As32())
		b.SHRL(o.U8(20), x.As32())
		b.SHLL(o.U8(4), x.As32())
		b.MOVWQZX(bytes.As16(), y)
		b.MOVWQZX(item(short, y, 2), entry)
		b.XORQ(item(long, x, 1), bytes)
		b.MOVQ(item(long, x, 1).Offset(8), x)
		b.RORXQ(o.U8(16), x, y)
		b.SHLXQ(y, bytes, bytes)
		b.MOVWQZX(x.As16(), x)
		b.TESTQ(bytes, bytes)
		b.CMOVQEQ(x, entry)

		b.MOVQ(at(pieces, 0), piece)
		b.MOVWQZX(at(pieces, 4), x)
		b.MOVB(entry.As8(), item(codes, x, 1))
		b.SHRL(o.U8(8), entry.As32())
		b.IMUL3L(o.I32(1-1<<16), entry.As32(), entry.As32()) // as 64 bits, that is 1<<32 more
		b.ADDQ(entry, piece)
		b.MOVQ(piece, at(pieces, 0))
		advance(8, pieces)
	})
	b.RET()
}

func indexPair() {
	declare("indexPairAVX2", "func(first, second []byte, x, y uint64, steps int) int")
	first, second, place, marks := pointer("first"), pointer("second"), b.GP64(), b.GP64()
	x, y := each("x", b.VPBROADCASTB), each("y", b.VPBROADCASTB)
	b.XORQ(place, place)
	repeat(func() {
		one, other := b.YMM(), b.YMM()
		b.VPCMPEQB(o.Mem{Base: first, Index: place, Scale: 1}, x, one)
		b.VPCMPEQB(o.Mem{Base: second, Index: place, Scale: 1}, y, other)
		b.VPAND(one, other, one)
		b.VPMOVMSKB(one, marks.As32())
		b.TESTL(marks.As32(), marks.As32())
		b.JNZ(o.LabelRef("found"))
		advance(32, place)
	})
	b.Store(place, b.ReturnIndex(0))
	end()
	b.Label("found")
	b.TZCNTL(marks.As32(), marks.As32())
	b.ADDQ(marks, place)
	b.Store(place, b.ReturnIndex(0))
	end()
}
