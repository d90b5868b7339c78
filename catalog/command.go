package catalog

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// A command is remembered until it is both this many commands and this long ago. A retry
// comes within seconds of the loss of a master.
const (
	recentCommands = 4096
	recentTime     = 2 * schema.Minute
)

// Applied is what is remembered of a command.
type Applied struct {
	ID, Index  uint64
	Time, Rows int64
}

// Void, as a command's Rows, says that it only took its ID, to keep another from applying.
const Void = -1

// Applied finds a recent command.
func (s *State) Applied(id uint64) (Applied, bool) {
	for _, applied := range slices.Backward(s.Recent) {
		if applied.ID == id {
			return applied, true
		}
	}
	return Applied{}, false
}

// Command is one Raft entry: changes that apply together or not at all.
type Command struct {
	Format  int
	ID      uint64
	Time    int64
	Changes []Change
	// Rows is how many rows its client is told of.
	Rows int64 `codec:",omitempty"`
	// Holder is that of the leases under which it is made, if any.
	Holder uint64 `codec:",omitempty"`
}

// NewCommand wraps changes for one commit. With none it only takes an index.
func NewCommand(changes ...Change) *Command {
	return &Command{Format: FormatVersion, ID: rand.Uint64(), Time: time.Now().UnixMicro(), Changes: changes}
}

// Change has exactly one field set.
type Change struct {
	Found          *Found          `codec:",omitempty"`
	PutNode        *PutNode        `codec:",omitempty"`
	SetReplicas    *SetReplicas    `codec:",omitempty"`
	RaiseFloor     *RaiseFloor     `codec:",omitempty"`
	CreateDatabase *CreateDatabase `codec:",omitempty"`
	DropDatabase   *DropDatabase   `codec:",omitempty"`
	CreateTable    *CreateTable    `codec:",omitempty"`
	DropTable      *DropTable      `codec:",omitempty"`
	Append         *Append         `codec:",omitempty"`
	Replace        *Replace        `codec:",omitempty"`
	Truncate       *Truncate       `codec:",omitempty"`
	SetColumns     *SetColumns     `codec:",omitempty"`
	RenameTable    *RenameTable    `codec:",omitempty"`
	SetRetention   *SetRetention   `codec:",omitempty"`
	Expire         *Expire         `codec:",omitempty"`
	PutFunctions   *PutFunctions   `codec:",omitempty"`
	DropFunction   *DropFunction   `codec:",omitempty"`
	SetSetting     *SetSetting     `codec:",omitempty"`
	Drain          *Drain          `codec:",omitempty"`
	RemoveNode     *RemoveNode     `codec:",omitempty"`
	MoveCopies     *MoveCopies     `codec:",omitempty"`
	PutUser        *PutUser        `codec:",omitempty"`
	DropUser       *DropUser       `codec:",omitempty"`
	AddSchedule    *AddSchedule    `codec:",omitempty"`
	DropSchedule   *DropSchedule   `codec:",omitempty"`
	AddRun         *AddRun         `codec:",omitempty"`
	EndRun         *EndRun         `codec:",omitempty"`
	Recover        *Recover        `codec:",omitempty"`
	SetScheme      *SetScheme      `codec:",omitempty"`
	SetGrid        *SetGrid        `codec:",omitempty"`
	SetPolicy      *SetPolicy      `codec:",omitempty"`
	NoteFailure    *NoteFailure    `codec:",omitempty"`
	Warm           *Warm           `codec:",omitempty"`
	SetLeases      *SetLeases      `codec:",omitempty"`
	Refresh        *Refresh        `codec:",omitempty"`
	Claim          *Claim          `codec:",omitempty"`
	Unchanged      *Unchanged      `codec:",omitempty"`
	MakeDirectory  *MakeDirectory  `codec:",omitempty"`
	PutFile        *PutFile        `codec:",omitempty"`
	RemovePath     *RemovePath     `codec:",omitempty"`
	MovePath       *MovePath       `codec:",omitempty"`
}

// apply edits s, a shallow copy of the last state. It copies whatever it
// changes below s, because readers still hold the last state.
func (c Change) apply(s *State) error {
	for _, field := range reflect.ValueOf(c).Fields() {
		if !field.IsNil() {
			return field.Interface().(interface{ apply(*State) error }).apply(s)
		}
	}
	return fault.New(fault.Unsupported, "the catalog holds a change that this version of SphereQL does not know; upgrade it")
}

// Apply returns the state after the command at index. When the command is refused, that is
// the old state with only its index moved on. A state has only one successor by Apply.
func Apply(old *State, index uint64, c *Command) (*State, error) {
	unchanged := *old
	unchanged.Index = index
	if _, again := old.Applied(c.ID); again {
		return &unchanged, nil
	}
	s, err := unchanged.after(c.Time, c.Changes)
	if err == nil {
		err = s.checkLeases(old, c.Holder)
	}
	if err != nil {
		return &unchanged, err
	}
	for len(s.Recent) >= recentCommands && s.Recent[0].Time < s.Time-recentTime {
		s.Forgotten, s.Recent = s.Recent[0].Index, s.Recent[1:]
	}
	s.Recent = append(s.Recent, Applied{c.ID, index, s.Time, c.Rows}) // older states see a shorter part
	return s, nil
}

// Try returns the state that changes would make.
func (s *State) Try(changes ...Change) (*State, error) {
	return s.after(time.Now().UnixMicro(), changes)
}

func (s State) after(now int64, changes []Change) (*State, error) {
	s.Time = max(s.Time+1, now)
	for _, change := range changes {
		if err := change.apply(&s); err != nil {
			return nil, err
		}
	}
	return &s, nil
}

// with returns a copy of m in which key has value.
func with[K comparable, V any](m map[K]V, key K, value V) map[K]V {
	edited := make(map[K]V, len(m)+1)
	maps.Copy(edited, m)
	edited[key] = value
	return edited
}

// without returns a copy of m that lacks key.
func without[K comparable, V any](m map[K]V, key K) map[K]V {
	edited := maps.Clone(m)
	delete(edited, key)
	return edited
}
