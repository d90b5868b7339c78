// Package mirror is a slave's copy of the catalog: a whole state and the commands after
// it, in one file. It knows nothing of what they mean.
//
// It is exported for SphereQL's own packages and is not a supported API.
package mirror

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"sync"

	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
)

// The file is magic, whose last byte is its format, and then entries. Each is the CRC-32
// of its rest, its data's length in 8 bytes, its index in 8, and its data, all little-endian.
const (
	magic      = "SPHMIRR\x01"
	headerSize = 20
	// leastJournal is how far the commands may outgrow the whole state before that is written anew.
	leastJournal = 256 << 10
)

var le = binary.LittleEndian

// Encode lays out entries.
func Encode(entries ...consensus.Entry) (data []byte) {
	for _, entry := range entries {
		start := len(data)
		data = append(le.AppendUint64(le.AppendUint64(le.AppendUint32(data, 0), uint64(len(entry.Data))), entry.Index), entry.Data...)
		le.PutUint32(data[start:], crc32.ChecksumIEEE(data[start+4:]))
	}
	return data
}

// Decode reads entries up to the first that is cut short or damaged, and says how far that was.
func Decode(data []byte) (entries []consensus.Entry, size int) {
	for rest := data; len(rest) >= headerSize && le.Uint64(rest[4:]) <= uint64(len(rest)-headerSize); rest = data[size:] {
		end := headerSize + int(le.Uint64(rest[4:]))
		if crc32.ChecksumIEEE(rest[4:end]) != le.Uint32(rest) {
			break
		}
		entries, size = append(entries, consensus.Entry{Index: le.Uint64(rest[12:]), Data: rest[headerSize:end]}), size+end
	}
	return entries, size
}

// Read returns a file's encoded entries, which are none if there is no file.
func Read(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil && (len(data) < len(magic) || string(data[:len(magic)]) != magic) {
		err = fault.New(fault.Corrupt, "%s is damaged, or from a later version", path)
	}
	if err != nil {
		return nil, err
	}
	return data[len(magic):], nil
}

// Position is how far a mirror has got.
type Position struct {
	Index uint64
	// WantsWhole is set if the next update should be a whole state.
	WantsWhole bool
}

// Mirror is safe for concurrent use.
type Mirror struct {
	Path string

	mu sync.Mutex
	// known is set while the rest describe the file, all of which is sound.
	known       bool
	index       uint64
	whole, size int
}

// Update durably adds the encoded commands that follow an index, or with 0, starts afresh from a
// whole state. What the mirror has already, or could not follow from what it has, is passed over.
func (m *Mirror) Update(after uint64, data []byte) (_ Position, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.known {
		err = m.load()
	}
	entries, _ := Decode(data)
	for len(entries) > 0 && entries[0].Index <= m.index {
		entries = entries[1:]
	}
	if data = Encode(entries...); err == nil && len(entries) > 0 && after <= m.index {
		if after == 0 {
			m.whole, m.size, err = len(data), 0, store.WriteFile(m.Path, append([]byte(magic), data...))
		} else {
			err = m.append(data)
		}
		m.index, m.size = entries[len(entries)-1].Index, m.size+len(data)
	}
	m.known = err == nil
	return Position{m.index, m.index == 0 || m.size > 2*m.whole+leastJournal}, err
}

func (m *Mirror) load() error {
	data, err := Read(m.Path)
	if err != nil && fault.CodeOf(err) != fault.Corrupt {
		return err
	}
	entries, size := Decode(data)
	if m.index = 0; len(entries) == 0 {
		return nil
	}
	m.index, m.whole, m.size = entries[len(entries)-1].Index, len(entries[0].Data), size
	if size < len(data) {
		return os.Truncate(m.Path, int64(len(magic)+size))
	}
	return nil
}

func (m *Mirror) append(data []byte) error {
	file, err := os.OpenFile(m.Path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}
