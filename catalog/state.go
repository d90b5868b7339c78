package catalog

import (
	"iter"
	"maps"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// FormatVersion is written in every command and snapshot.
const FormatVersion = 2

// DefaultReplicas is how many copies of a slice a new cluster wants.
const DefaultReplicas = 3

// Names that every catalog has.
const (
	MainDatabase   = "main"
	SystemDatabase = "system"
	RootUser       = "root"
	// InformationSchema and MySQLDatabase have what MySQL's tools look for.
	InformationSchema = "information_schema"
	MySQLDatabase     = "mysql"
)

// IsVirtual reports whether a database is one whose tables masters make up.
func IsVirtual(database string) bool {
	name := schema.Fold(database)
	return name == SystemDatabase || name == InformationSchema || name == MySQLDatabase
}

// State is the catalog as of one Raft index. Maps are keyed by folded name.
type State struct {
	Index uint64
	// Time is the latest commit's, in microseconds since 1970. It never goes back.
	Time int64
	// Cluster is the fingerprint of the cluster's CA, and "" before Found.
	Cluster string
	// Replicas is how many copies of a slice are wanted.
	Replicas int
	// Retention is how long tables' earlier versions are kept, in microseconds.
	Retention int64
	Databases map[string]*Database
	Nodes     map[string]*Node
	Users     map[string]*User
	Functions map[string]*Function
	// Programs has, by hash, those that some function is in.
	Programs map[string]*Program
	// Directories is keyed by path, in which case matters.
	Directories map[string]*Directory
	Terasort    Terasort
	Leases      []Lease
	Hot         []Heat
	// Failures has the times of each slave's latest.
	Failures map[string][]int64
	// Settings has the global variables that have been set.
	Settings map[string]int64
	// Draining has the slaves that are being removed, and Revoked the IDs of nodes that have been.
	Draining map[string]bool
	Revoked  []string
	// Moved is the last index at which slices changed their holders.
	Moved uint64
	// Recovered lists the clusters whose catalogs this one has taken over.
	Recovered []string

	// Floor is the oldest index that a running statement can have started at.
	// A slice written from below it can no longer be committed.
	Floor uint64
	// Retired lists slices that left the catalog but may still have readers.
	Retired []Retired
	// Recent holds the commands since the index Forgotten, so that a retry applies once.
	Recent    []Applied
	Forgotten uint64
}

// Database is a namespace of tables.
type Database struct {
	Name   string
	Tables map[string]*Table
	Policy *Policy `codec:",omitempty"`
}

// Node is a master or a slave that has joined.
type Node struct {
	Name string
	Role pki.Role
	// ID is that of its certificate. It is empty for a slave that is known only from a recovered catalog.
	ID string
	// Number is the lowest that was free for a master, and for a slave, tells the order of joining.
	Number int
	Addr   string
	// QUIC is set if it moves data between sites that way.
	QUIC       bool `codec:",omitempty"`
	Site, Rack string
	Labels     map[string]string
	// Platform is what programs must be built for, such as linux/amd64.
	Platform string
}

// Retired is a set of slices that no snapshot from Index on refers to.
type Retired struct {
	Index  uint64
	Slices []SliceID
}

// Database finds a database, or says that there is none and which is near.
func (s *State) Database(name string) (*Database, error) {
	if db := s.Databases[schema.Fold(name)]; db != nil {
		return db, nil
	}
	return nil, fault.New(fault.UnknownDatabase, "unknown database %q%s", name, schema.Suggest(name, s.DatabaseNames()))
}

// DatabaseNames lists the databases in order.
func (s *State) DatabaseNames() []string {
	return sortedNames(s.Databases, func(db *Database) string { return db.Name })
}

// Table finds a table, or says that there is none and which is near.
func (s *State) Table(database, name string) (*Table, error) {
	db, err := s.Database(database)
	if err != nil {
		return nil, err
	}
	if t := db.Tables[schema.Fold(name)]; t != nil {
		return t, nil
	}
	return nil, fault.New(fault.UnknownTable, "unknown table %q in database %q%s", name, db.Name, schema.Suggest(name, db.TableNames()))
}

// TableNames lists the tables in order.
func (db *Database) TableNames() []string {
	return sortedNames(db.Tables, func(t *Table) string { return t.Name })
}

func sortedNames[T any](byKey map[string]T, name func(T) string) []string {
	names := make([]string, 0, len(byKey))
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		names = append(names, name(byKey[key]))
	}
	return names
}

// NodesOf lists the nodes that have a role, in order of name.
func (s *State) NodesOf(role pki.Role) []*Node {
	var nodes []*Node
	for _, name := range slices.Sorted(maps.Keys(s.Nodes)) {
		if node := s.Nodes[name]; node.Role == role {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// Copies is how many copies of each slice there should be, now that the cluster has the slaves it has.
func (s *State) Copies() int {
	slaves := -len(s.Draining)
	for _, node := range s.Nodes {
		if slaves += vector.Bit(node.Role == pki.Slave); slaves >= s.Replicas {
			break
		}
	}
	return max(1, min(s.Replicas, slaves))
}

// Owner is a table with its earlier versions, a directory's files, or a program.
type Owner struct {
	Name   string
	Slices []*Slice
	// Policy returns the one in force, or nil.
	Policy func() *Policy
}

// Owners yields all that have slices.
func (s *State) Owners() iter.Seq[Owner] {
	return func(yield func(Owner) bool) {
		more := true
		for db, t := range s.Tables() {
			more = more && yield(Owner{db.Name + "." + t.Name, t.Kept(), func() *Policy { return s.PolicyOf(db.Name, t) }})
		}
		for name, d := range s.Directories {
			more = more && yield(Owner{name, d.slices(), func() *Policy { return s.DirectoryPolicy(name) }})
		}
		for _, program := range s.Programs {
			more = more && yield(Owner{"a function's program", program.Slices, func() *Policy { return nil }})
		}
	}
}

// Slices yields every slice, with its owner's name.
func (s *State) Slices() iter.Seq2[string, *Slice] {
	return func(yield func(string, *Slice) bool) {
		for owner := range s.Owners() {
			for _, slice := range owner.Slices {
				if !yield(owner.Name, slice) {
					return
				}
			}
		}
	}
}

// Referenced returns every slice that some reader may still need. Those that are retired are nil.
func (s *State) Referenced() map[SliceID]*Slice {
	ids := map[SliceID]*Slice{}
	for _, retired := range s.Retired {
		for _, id := range retired.Slices {
			ids[id] = nil
		}
	}
	for _, slice := range s.Slices() {
		ids[slice.ID] = slice
	}
	return ids
}
