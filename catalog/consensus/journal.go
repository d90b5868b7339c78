package consensus

import (
	"context"

	"github.com/hashicorp/raft"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/rpc"
)

// Entry is a committed command, or a whole state, as bytes.
type Entry struct {
	Index uint64
	Data  []byte
}

// Whole returns a state as an entry.
func Whole(state *catalog.State) (Entry, error) {
	data, err := rpc.Marshal(&snapshot{Format: catalog.FormatVersion, State: state})
	return Entry{state.Index, data}, err
}

// Between returns the commands that lead from an index to a state, if the log still has them.
func (l *Log) Between(from uint64, to *catalog.State) (entries []Entry, ok bool) {
	for index := from + 1; index <= to.Index; index++ {
		var entry raft.Log
		if l.store.GetLog(index, &entry) != nil {
			return nil, false
		} else if entry.Type == raft.LogCommand {
			entries = append(entries, Entry{index, entry.Data})
		}
	}
	return entries, true
}

// Replay returns the state that a whole one and the commands after it make.
func Replay(entries []Entry) (*catalog.State, error) {
	m := newMachine()
	if err := m.load(entries[0].Data); err != nil {
		return nil, err
	}
	for _, entry := range entries[1:] {
		m.Apply(&raft.Log{Index: entry.Index, Data: entry.Data})
	}
	return m.await(context.Background(), 0)
}
