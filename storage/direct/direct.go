// Package direct writes and reads files past the kernel's cache. Data too large to stay
// there would only push out the tables, and pay for a copy and for every page. It knows
// nothing of what the files hold.
//
// It is exported for SphereQL's own packages and is not a supported API.
package direct

import (
	"os"
	"sync"

	"github.com/sphereql/sphere/wire/vector"
)

const (
	// Sector is an alignment that every disk takes.
	Sector = 4096
	// Writes are gathered in chunks, of which so many may be on their way to the disk.
	chunkBytes, mostChunks = 2 << 20, 16
	// growBy is how far the file is extended at a time, since writes past its end go one by one.
	growBy = 32 << 20
)

var chunks = sync.Pool{New: func() any { return new(vector.Aligned(nil, chunkBytes, Sector)) }}

// File is safe for concurrent use. It is longer than what was written.
type File struct {
	file *os.File

	mu sync.Mutex
	// chunk has so many bytes filled, and will be written at offset.
	chunk        *[]byte
	filled       int
	offset, size int64
	// outcomes has one for each write that is under way, when it ends.
	outcomes chan error
	underWay int
	err      error
}

// New takes an empty file. The caller closes it, after Settle.
func New(file *os.File) *File {
	bypassCache(file)
	return &File{file: file, outcomes: make(chan error, mostChunks)}
}

// Add copies data, and returns where in the file it will be. An error may be an earlier call's.
func (f *File) Add(data []byte) (offset int64, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for offset = f.offset + int64(f.filled); len(data) > 0; {
		if f.chunk == nil {
			f.chunk = chunks.Get().(*[]byte)
		}
		n := copy((*f.chunk)[f.filled:], data)
		if data, f.filled = data[n:], f.filled+n; f.filled == chunkBytes {
			f.send()
		}
	}
	return offset, f.err
}

func (f *File) send() {
	f.await(mostChunks - 1)
	chunk, offset, length := f.chunk, f.offset, Sectors(f.filled)
	clear((*chunk)[f.filled:length])
	if f.chunk, f.filled, f.offset = nil, 0, offset+int64(length); f.offset > f.size {
		f.size += growBy
		extend(f.file, f.size)
	}
	f.underWay++
	go func() {
		_, err := f.file.WriteAt((*chunk)[:length], offset)
		chunks.Put(chunk)
		f.outcomes <- err
	}()
}

func (f *File) await(left int) {
	for ; f.underWay > left; f.underWay-- {
		if err := <-f.outcomes; f.err == nil {
			f.err = err
		}
	}
}

// Settle returns once all that was added is in the file. More would start at a new sector.
func (f *File) Settle() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.chunk != nil {
		f.send()
	}
	f.await(0)
	return f.err
}

// Sectors rounds bytes up to whole ones.
func Sectors(bytes int) int { return (bytes + Sector - 1) &^ (Sector - 1) }

// Read returns bytes that lie in buffer, which it replaces if that is small or not aligned.
func (f *File) Read(buffer *[]byte, offset int64, length int) ([]byte, error) {
	lead := int(offset % Sector)
	*buffer = vector.Aligned(*buffer, Sectors(lead+length), Sector)
	err := f.Settle()
	if err == nil {
		_, err = f.file.ReadAt(*buffer, offset-int64(lead))
	}
	return (*buffer)[lead:][:length], err
}
