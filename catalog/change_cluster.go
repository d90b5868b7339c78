package catalog

import (
	"slices"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// Found gives a new catalog its identity, its root user and its main database.
type Found struct {
	Cluster  string
	Replicas int
	RootHash []byte
	Tokens   map[string]pki.Role
}

func (c *Found) apply(s *State) error {
	if s.Cluster != "" {
		return fault.New(fault.Conflict, "the cluster is already founded")
	}
	s.Cluster, s.Replicas, s.Tokens = c.Cluster, c.Replicas, c.Tokens
	s.Retention = DefaultRetention
	s.Users = map[string]*User{RootUser: {Name: RootUser, PasswordHash: c.RootHash}}
	s.Databases = map[string]*Database{MainDatabase: {Name: MainDatabase}}
	return nil
}

// PutNode records a node, or its new address and place.
type PutNode struct {
	Node Node
	// New refuses a name that is taken.
	New bool
}

func (c *PutNode) apply(s *State) error {
	if old := s.Nodes[c.Node.Name]; old != nil && (c.New || old.Role != c.Node.Role) {
		return fault.New(fault.Conflict, "the cluster already has a node named %q; choose another with --name", old.Name)
	}
	s.Nodes = with(s.Nodes, c.Node.Name, &c.Node)
	return nil
}

// SetReplicas changes how many copies new slices get.
type SetReplicas struct{ Replicas int }

func (c *SetReplicas) apply(s *State) error {
	s.Replicas = c.Replicas
	return nil
}

// RaiseFloor declares that no running statement started below Floor.
type RaiseFloor struct{ Floor uint64 }

func (c *RaiseFloor) apply(s *State) error {
	s.Floor = max(s.Floor, c.Floor)
	s.Retired = slices.DeleteFunc(slices.Clone(s.Retired), func(r Retired) bool { return r.Index <= s.Floor })
	return nil
}
