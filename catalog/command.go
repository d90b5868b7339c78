package catalog

import (
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sphereql/sphere/wire/fault"
)

// recentCommands is how many command IDs are remembered. A retry comes within
// seconds of the first attempt, and commits run at some hundreds a second.
const recentCommands = 8192

// Command is one Raft entry: changes that apply together or not at all.
type Command struct {
	Format  int
	ID      uint64
	Time    int64
	Changes []Change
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
}

// apply edits s, a shallow copy of the last state. It copies whatever it
// changes below s, because readers still hold the last state.
func (c Change) apply(s *State) error {
	switch {
	case c.Found != nil:
		return c.Found.apply(s)
	case c.PutNode != nil:
		return c.PutNode.apply(s)
	case c.SetReplicas != nil:
		return c.SetReplicas.apply(s)
	case c.RaiseFloor != nil:
		return c.RaiseFloor.apply(s)
	case c.CreateDatabase != nil:
		return c.CreateDatabase.apply(s)
	case c.DropDatabase != nil:
		return c.DropDatabase.apply(s)
	case c.CreateTable != nil:
		return c.CreateTable.apply(s)
	case c.DropTable != nil:
		return c.DropTable.apply(s)
	case c.Append != nil:
		return c.Append.apply(s)
	case c.Replace != nil:
		return c.Replace.apply(s)
	case c.Truncate != nil:
		return c.Truncate.apply(s)
	case c.SetColumns != nil:
		return c.SetColumns.apply(s)
	case c.RenameTable != nil:
		return c.RenameTable.apply(s)
	case c.SetRetention != nil:
		return c.SetRetention.apply(s)
	case c.Expire != nil:
		return c.Expire.apply(s)
	case c.PutFunctions != nil:
		return c.PutFunctions.apply(s)
	case c.DropFunction != nil:
		return c.DropFunction.apply(s)
	}
	return fault.New(fault.Unsupported, "the catalog holds a change that this version of SphereQL does not know; upgrade it")
}

// Apply returns the state after the command at index. When the command is
// refused, that is the old state with only its index moved on.
func Apply(old *State, index uint64, c *Command) (*State, error) {
	unchanged := *old
	unchanged.Index = index
	if slices.Contains(old.Recent, c.ID) {
		return &unchanged, nil
	}
	s := unchanged
	s.Time = max(old.Time+1, c.Time)
	for _, change := range c.Changes {
		if err := change.apply(&s); err != nil {
			return &unchanged, err
		}
	}
	s.Recent = append(slices.Clip(old.Recent[max(0, len(old.Recent)+1-recentCommands):]), c.ID)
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
