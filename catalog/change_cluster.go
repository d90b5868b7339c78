package catalog

import (
	"maps"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// Found gives a new catalog its identity, its root user and its main database.
type Found struct {
	Cluster  string
	Replicas int
	Root     Password
}

func (c *Found) apply(s *State) error {
	if s.Cluster != "" {
		return fault.New(fault.Conflict, "the cluster is already founded")
	}
	s.Cluster, s.Replicas = c.Cluster, c.Replicas
	s.Retention = DefaultRetention
	s.Users = map[string]*User{Root.Key(): {Account: Root, Password: c.Root, Stamp: 1}}
	s.Databases = map[string]*Database{MainDatabase: {Name: MainDatabase}}
	return nil
}

// PutNode records a node, or its new address and place.
type PutNode struct{ Node Node }

func (c *PutNode) apply(s *State) error {
	node, old := c.Node, s.Nodes[c.Node.Name]
	switch {
	case slices.Contains(s.Revoked, node.ID):
		return fault.New(fault.Removed, "%s has been removed from the cluster", node.Name)
	case old != nil && (old.Role != node.Role || old.ID != node.ID && old.ID != ""):
		return fault.New(fault.Conflict, "the cluster already has a node named %q; choose another with --name, or ABANDON NODE first", old.Name)
	case old != nil:
		node.Number = old.Number
	default:
		node.Number = s.freeNumber(node.Role)
	}
	s.Nodes = with(s.Nodes, node.Name, &node)
	return nil
}

func (s *State) freeNumber(role pki.Role) (number int) {
	var taken []int
	for _, node := range s.NodesOf(role) {
		taken = append(taken, node.Number)
	}
	if role == pki.Slave && len(taken) > 0 {
		return slices.Max(taken) + 1
	}
	for slices.Contains(taken, number) {
		number++
	}
	return number
}

// Node finds a node, or says that there is none and which is near.
func (s *State) Node(name string) (*Node, error) {
	if node := s.Nodes[name]; node != nil {
		return node, nil
	}
	return nil, fault.New(fault.BadValue, "the cluster has no node %q%s", name, schema.Suggest(name, slices.Sorted(maps.Keys(s.Nodes))))
}

// Drain starts or, with Stop, calls off the removal of a slave.
type Drain struct {
	Name string
	Stop bool
}

func (c *Drain) apply(s *State) error {
	if _, err := s.Node(c.Name); err != nil || c.Stop {
		s.Draining = without(s.Draining, c.Name)
		return err
	}
	if s.Draining = with(s.Draining, c.Name, true); len(s.Draining) == len(s.NodesOf(pki.Slave)) {
		return fault.New(fault.General, "%s is the last slave, and its data would have nowhere to go; add another first", c.Name)
	}
	return nil
}

// RemoveNode forgets a node and revokes its certificate.
type RemoveNode struct {
	Name string
	// Abandon gives up the copies that it has, and Force even the only ones.
	Abandon, Force bool
}

func (c *RemoveNode) apply(s *State) error {
	node, err := s.Node(c.Name)
	if err != nil {
		return err
	}
	var losers []string
	for owner, slice := range s.Slices() {
		if !c.Abandon && slices.Contains(slice.Replicas, c.Name) {
			return fault.New(fault.Conflict, "%s still has data", c.Name)
		} else if !c.Force && slices.Equal(slice.Replicas, []string{c.Name}) {
			losers = append(losers, owner)
		}
	}
	if slices.Sort(losers); len(losers) > 0 {
		return fault.New(fault.General, "%s has the only copy of %d slices, of %.500s; bring it back and use REMOVE NODE, or add FORCE to lose them",
			c.Name, len(losers), strings.Join(slices.Compact(losers), ", "))
	}
	if s.Nodes, s.Draining = without(s.Nodes, c.Name), without(s.Draining, c.Name); node.ID != "" {
		s.Revoked = append(slices.Clip(s.Revoked), node.ID)
	}
	s.Failures = without(s.Failures, c.Name)
	s.relocate(func(slice *Slice) []string { return s.members(slice.Replicas) })
	return nil
}

// SetSetting changes a global variable.
type SetSetting struct {
	Name  string
	Value int64
}

func (c *SetSetting) apply(s *State) error {
	s.Settings = with(s.Settings, c.Name, c.Value)
	return nil
}

// SetReplicas changes how many copies are wanted.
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
