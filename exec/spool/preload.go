package spool

import (
	"sync"
	"sync/atomic"

	"github.com/sphereql/sphere/storage/direct"
	"github.com/sphereql/sphere/wire/vector"
)

// readsAtOnce keeps a disk busy while each read waits its turn behind writes.
const readsAtOnce = 4

// preloadBuffers are large, and wanted again at once.
var preloadBuffers = sync.Pool{New: func() any { return new([]byte) }}

// Preload reads ahead those of the blocks that no cache has, if the budget allows, so
// that a core need not wait for them. It changes the blocks, which are good until free.
func (s *Space) Preload(blocks []Block) (free func()) {
	starts := make([]int, len(blocks)+1)
	for i, block := range blocks {
		if starts[i+1] = starts[i]; block.direct {
			starts[i+1] += direct.Sectors(int(block.offset%direct.Sector) + block.stored)
		}
	}
	bytes, reservation := starts[len(blocks)], s.Budget.Reserve()
	if bytes == 0 || bytes > s.Budget.Share() || !reservation.Resize(bytes) {
		return func() {}
	}
	buffer := preloadBuffers.Get().(*[]byte)
	if cap(*buffer) < bytes {
		*buffer = vector.Aligned(nil, bytes+bytes/4, direct.Sector)
	}
	var readers sync.WaitGroup
	var taken atomic.Int64
	for range readsAtOnce {
		readers.Go(func() {
			for i := int(taken.Add(1)) - 1; i < len(blocks) && s.Context.Err() == nil; i = int(taken.Add(1)) - 1 {
				if block, room := &blocks[i], (*buffer)[starts[i]:starts[i+1]]; block.direct {
					if stored, err := block.spool.direct.Read(&room, block.offset, block.stored); err == nil { // else it fails again later
						block.data = stored
					}
				}
			}
		})
	}
	readers.Wait()
	return func() {
		preloadBuffers.Put(buffer)
		reservation.Release()
	}
}
