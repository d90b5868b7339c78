// Package spool keeps rows that must wait, in numbered buckets: in memory while
// the budget allows, and otherwise in a file. Exchanges and every operator's
// spills are spools. It knows nothing of why a row is in a bucket.
//
// It is exported for SphereQL's own packages and is not a supported API.
package spool

import (
	"context"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/direct"
	"github.com/sphereql/sphere/wire/vector"
)

// heapBytes of a spool lie on the Go heap, so that a small one takes no page.
const heapBytes = 256 << 10

// leastBook is the text that a column's book may have however short memory is.
const leastBook = 4 << 10

// Space is where an operator may keep rows, and for how long.
type Space struct {
	// Context ends with the task; long loops check it.
	Context context.Context
	Budget  *memory.Budget
	// Dir holds spill files.
	Dir string
	// Spilled counts the bytes written there.
	Spilled atomic.Int64
}

// Spool takes blocks from many goroutines, and is read once they have finished.
type Spool struct {
	space  *Space
	types  []vector.Type
	onDisk bool

	mu      sync.Mutex
	buckets [][]Block
	sizes   []plan.Size
	pages   [][]byte
	room    []byte // the rest of the last page
	heap    int
	file    *os.File
	end     int64
	// heavyFile takes the blocks of a heavy spill, through direct.
	heavyFile *os.File
	direct    *direct.File
	spilled   int64
	// plain is how many more blocks go to a file with no attempt to compress them.
	plain    atomic.Int64
	learning sync.Mutex
	spellers []speller
	// books has the strings of columns that are kept as codes, and shelf their memory.
	books vector.Library
	shelf memory.Reservation
}

// Block is a batch in a spool.
type Block struct {
	spool *Spool
	// data is nil when it is in a file, unless it was read ahead and so is as it was stored.
	data []byte
	// from and to, if that is not 0, bound its rows among those of data.
	from, to  int32
	shorthand *shorthand
	filed
}

// filed is where and how a block is in a file.
type filed struct {
	offset int64
	// stored is the bytes in the file, which are fewer if they are compressed.
	stored             int
	direct, compressed bool
	crc                uint32
	spellings          []spelling
}

// New returns a spool that prefers memory.
func (s *Space) New(types []vector.Type) *Spool { return &Spool{space: s, types: types} }

// Spill returns a spool that goes straight to disk.
func (s *Space) Spill(types []vector.Type) *Spool {
	return &Spool{space: s, types: types, onDisk: true}
}

// Types are those of the spool's rows.
func (s *Spool) Types() []vector.Type { return s.types }

// Sizes measures each bucket, up to the last that has rows.
func (s *Spool) Sizes() []plan.Size { return s.sizes }

// Blocks lists the blocks of buckets [from, to). Rows that were dealt come in no particular order.
func (s *Spool) Blocks(from, to int) []Block { return s.AppendBlocks(nil, from, to) }

// AppendBlocks is Blocks, added to others.
func (s *Spool) AppendBlocks(blocks []Block, from, to int) []Block {
	buckets := s.buckets[min(from, len(s.buckets)):min(to, len(s.buckets))]
	if len(buckets) == 1 {
		return append(blocks, buckets[0]...)
	}
	runs := map[*byte]int{} // neighbouring buckets' parts of a run make one block
	for _, bucket := range buckets {
		for _, block := range bucket {
			if block.to == 0 {
				blocks = append(blocks, block)
			} else if at, seen := runs[&block.data[0]]; seen {
				blocks[at].to = block.to
			} else {
				runs[&block.data[0]], blocks = len(blocks), append(blocks, block)
			}
		}
	}
	return blocks
}

// add packs a batch of builders into a bucket.
func (s *Spool) add(bucket int, b *vector.Batch, short *shorthand, with *scratch) error {
	block, size := Block{spool: s, shorthand: short}, plan.Size{Rows: int64(b.Rows), Bytes: int64(b.SpelledSize())}
	if short != nil {
		size.Bytes += int64(short.saved(b, s.types, 0, b.Rows))
	}
	if block.data = s.allocate(b.PackedSize()); block.data != nil {
		b.Pack(block.data)
	} else if err := s.spill(&block, b, with); err != nil {
		return fmt.Errorf("spilling rows to %s: %w", s.space.Dir, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.list(bucket, block, size)
	return nil
}

// list is called with the spool locked.
func (s *Spool) list(bucket int, block Block, size plan.Size) {
	s.buckets, s.sizes = vector.GrowZero(s.buckets, bucket+1), vector.GrowZero(s.sizes, bucket+1)
	s.buckets[bucket] = append(s.buckets[bucket], block)
	s.sizes[bucket].Add(size)
}

// library returns the books that all the spool's writers share. They are small when memory is short, since they never spill.
func (s *Spool) library() vector.Library {
	s.mu.Lock()
	defer s.mu.Unlock()
	if budget := s.space.Budget; s.books == nil {
		size := leastBook
		if budget.Used() < budget.Limit()/4 {
			size = max(budget.Share()/32, leastBook)
		}
		s.books, s.shelf = vector.NewLibrary(s.types, size), budget.Reserve()
	}
	return s.books
}

// allocate returns nil if there is no memory to be had.
func (s *Spool) allocate(size int) (data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch budget := s.space.Budget; {
	case s.onDisk:
	case size <= len(s.room):
	case s.heap+size <= heapBytes || size > memory.PageSize/2:
		if budget.Hold(size) {
			s.heap += size
			return make([]byte, size)
		}
	default:
		if page := budget.Page(); page != nil {
			s.pages, s.room = append(s.pages, page), page
		}
	}
	if size <= len(s.room) {
		data, s.room = s.room[:size:size], s.room[size:]
	}
	return data
}

// Close frees the spool. Nothing read from it may be used afterwards.
func (s *Spool) Close() {
	if s == nil {
		return
	}
	s.space.Budget.Free(s.pages)
	s.space.Budget.Drop(s.heap)
	s.shelf.Release()
	s.closeFiles()
	s.buckets, s.pages, s.room, s.heap = nil, nil, nil, 0
}

// Reader reads blocks with the same types. Its zero value is ready.
type Reader struct {
	batch            *vector.Batch
	stored, inflated []byte
	texts            [][]byte
	offsets          [][]uint32
	short            unpacked
}

// Read returns a block's rows, which are good until the next call.
func (r *Reader) Read(block Block) (*vector.Batch, error) {
	if r.batch == nil {
		r.batch = vector.NewBatch(block.spool.types)
	}
	data := block.data
	if block.stored != 0 {
		var err error
		if data, err = r.load(block); err != nil {
			return nil, err
		}
	}
	if block.shorthand != nil {
		r.readShorthand(block, data)
		return r.batch, nil
	}
	r.batch.Unpack(data, block.spool.books)
	if r.spellOut(block); block.to != 0 {
		r.batch.View(r.batch, int(block.from), int(block.to))
	}
	return r.batch, nil
}

// Replay emits the blocks' rows in batches of the usual size.
func (r *Reader) Replay(ctx context.Context, blocks []Block, emit vector.Emit) error {
	for _, block := range blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		b, err := r.Read(block)
		if err != nil {
			return err
		}
		if err := b.Split(emit); err != nil {
			return err
		}
	}
	return nil
}
