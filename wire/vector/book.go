package vector

import (
	"bytes"
	"math/bits"
	"math/rand/v2"
	"sync"

	"github.com/zeebo/xxh3"
)

// A Coder gives up on a column once it has looked up more than freeLookups entries, and one for each rowsPerLookup rows.
const freeLookups, rowsPerLookup = 2 * BatchRows, 3

// Book gathers the distinct strings of a column that comes in one dictionary after another, so that its rows can
// be kept as codes. It is safe for concurrent use.
type Book struct {
	mu      sync.Mutex
	entries Vector
	slots   []uint32 // each one more than an entry
	name    uint64
	// mostBytes bounds the entries.
	mostBytes int
}

// Library has a book for each column of text, and nil for the others.
type Library []*Book

// NewLibrary returns books of at most so many bytes of text each.
func NewLibrary(types []Type, mostBytes int) Library {
	books := make(Library, len(types))
	for i, t := range types {
		if t.Kind == Bytes {
			books[i] = &Book{entries: Vector{Type: t}, name: rand.Uint64(), mostBytes: mostBytes}
		}
	}
	return books
}

// Footprint is the number of bytes held.
func (l Library) Footprint() (size int) {
	for _, k := range l {
		if k != nil {
			k.mu.Lock()
			size += k.entries.Footprint() + 4*cap(k.slots)
			k.mu.Unlock()
		}
	}
	return size
}

// find returns a value's entry, which it adds if there is room. The book is locked.
func (k *Book) find(value []byte) (entry uint32, ok bool) {
	if count := k.entries.rows; 2*count >= len(k.slots) {
		k.slots = make([]uint32, max(16, 2<<bits.Len(uint(count))))
		for i := range count {
			*k.slot(k.entries.Entry(i)) = uint32(i + 1)
		}
	}
	slot := k.slot(value)
	if *slot == 0 {
		if k.entries.rows == MostCached || len(k.entries.Data)+len(value) > k.mostBytes {
			return 0, false
		}
		k.entries.AppendBytes(value)
		*slot = uint32(k.entries.rows)
	}
	return *slot - 1, true
}

func (k *Book) slot(value []byte) *uint32 {
	for at := xxh3.Hash(value); ; at++ {
		if slot := &k.slots[at&uint64(len(k.slots)-1)]; *slot == 0 || bytes.Equal(k.entries.Entry(int(*slot-1)), value) {
			return slot
		}
	}
}

// lend gives v the entries that there are so far.
func (k *Book) lend(v *Vector) {
	k.mu.Lock()
	defer k.mu.Unlock()
	v.Data, v.Offsets, v.Dict = k.entries.Data, k.entries.Offsets, Mix(k.name+uint64(k.entries.rows))|1
}

// Book returns the book whose codes a builder holds in place of its text, if any. Only the batches of a Coder
// make a builder do so. Such a one may be read in any way, but added to only with Append and AppendRows.
func (v *Vector) Book() *Book { return v.book }

// Spell makes a builder that holds a book's codes hold their text.
func (v *Vector) Spell() {
	if v.book == nil {
		return
	}
	coded := *v
	v.Data, v.Offsets, v.Codes, v.Nulls, v.Dict, v.book, v.borrowed, v.rows = nil, nil, nil, nil, 0, nil, false, 0
	v.appendEntries(&coded, coded.Codes)
	v.Nulls, v.Codes = coded.Nulls, coded.Codes[:0]
}

// Lent returns a view of builders that passes their codes on, as a Coder's batch does.
func (b *Batch) Lent() *Batch {
	lent := NewBatch(b.Types())
	lent.View(b, 0, b.Rows)
	for i, c := range b.Columns {
		lent.Columns[i].lender = c.book
	}
	return lent
}

// keepsCodes reports whether src's rows can be added as codes, and readies the builder either way.
func (v *Vector) keepsCodes(src *Vector) bool {
	if v.rows == 0 && src.lender != nil {
		v.book, v.borrowed, v.text, v.Codes = src.lender, true, 0, v.Codes[:0]
	} else if v.book != src.lender {
		v.Spell()
	}
	return v.book != nil
}

// addedCodes counts the last n codes, which came from src.
func (v *Vector) addedCodes(src *Vector, n int) {
	v.Data, v.Offsets, v.Dict = src.Data, src.Offsets, src.Dict
	if v.added(n); v.Width == 0 {
		text, offsets := 0, v.Offsets
		for _, code := range v.Codes[len(v.Codes)-n:] {
			text += int(offsets[code+1] - offsets[code])
		}
		v.text += text
	}
}

// Coder turns one goroutine's dictionary text into the codes of a library's books.
type Coder struct {
	columns []columnCoder
	out     Batch
}

type columnCoder struct {
	book *Book // nil once it has given up
	dict uint64
	// known has the book's entry plus one, or 0, for each of the dictionary's.
	known         []uint32
	rows, lookups int
	out           Vector
}

// NewCoder returns a coder for batches of the library's types.
func NewCoder(books Library) *Coder {
	c := &Coder{columns: make([]columnCoder, len(books))}
	for i, book := range books {
		c.columns[i].book = book
	}
	return c
}

// Code returns b with the books' codes wherever that pays. The result is good until the next call.
// A builder must not be given the batches of two coders.
func (c *Coder) Code(b *Batch) *Batch {
	c.out = Batch{Columns: append(c.out.Columns[:0], b.Columns...), Rows: b.Rows}
	for i, v := range b.Columns {
		if column := &c.columns[i]; v.Dict != 0 && len(v.Codes) != 0 && column.book != nil && v.Entries() <= MostCached && column.code(v) {
			c.out.Columns[i] = &column.out
		}
	}
	return &c.out
}

func (c *columnCoder) code(v *Vector) bool {
	if v.Dict != c.dict {
		c.dict, c.known = v.Dict, GrowZero(c.known[:0], v.Entries())
	}
	out := &c.out
	out.Type, out.Nulls, out.Codes, out.rows, out.lender = v.Type, v.Nulls, Resize(out.Codes, v.rows), v.rows, c.book
	if c.rows += v.rows; c.translate(v) {
		return out.Dict != 0
	}
	if !c.learn(v) {
		*c = columnCoder{}
		return false
	}
	c.book.lend(out)
	return c.translate(v)
}

// translate reports whether every code was known. A NULL gets the first entry.
func (c *columnCoder) translate(v *Vector) bool {
	var all uint32
	codes, known := c.out.Codes[:len(v.Codes)], c.known
	if !v.HasNulls() {
		for i, code := range v.Codes {
			entry := known[code] - 1
			codes[i], all = entry, all|entry
		}
		return int32(all) >= 0
	}
	for i, null := range v.Nulls[:len(codes)] {
		entry := (known[v.Codes[i]] - 1) & uint32(Bit(null)-1)
		codes[i], all = entry, all|entry
	}
	return int32(all) >= 0
}

func (c *columnCoder) learn(v *Vector) bool {
	c.book.mu.Lock()
	defer c.book.mu.Unlock()
	for row, code := range v.Codes {
		if c.known[code] == 0 && !v.IsNull(row) {
			entry, ok := c.book.find(v.Entry(int(code)))
			if c.known[code], c.lookups = entry+1, c.lookups+1; !ok {
				return false
			}
		}
	}
	return c.lookups <= freeLookups+c.rows/rowsPerLookup
}

// AllEntries is a view with a row for each of a coded vector's entries.
func (v *Vector) AllEntries() *Vector {
	entries := &Vector{Type: v.Type, Data: v.Data, Offsets: v.Offsets}
	entries.SetLen(v.Entries())
	return entries
}
