package catalog

import (
	"cmp"
	"maps"
	"slices"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// Recover takes over all that the catalog of a lost cluster had, but for its masters and
// the users that this one has too.
type Recover struct{ Lost *State }

func (c *Recover) apply(s *State) error {
	lost := c.Lost
	if slices.Contains(s.Recovered, lost.Cluster) {
		return fault.New(fault.General, "that catalog has already been recovered")
	}
	for _, key := range slices.Sorted(maps.Keys(lost.Databases)) {
		db := &Database{Name: lost.Databases[key].Name, Policy: lost.Databases[key].Policy}
		if ours := s.Databases[key]; ours != nil {
			db.Tables, db.Policy = ours.Tables, cmp.Or(ours.Policy, db.Policy)
		}
		var clash string
		if db.Tables, clash = merged(db.Tables, lost.Databases[key].Tables); clash != "" {
			return fault.New(fault.TableExists, "the lost catalog also has a table %s.%s; rename the new one, and recover again", db.Name, clash)
		}
		s.Databases = with(s.Databases, key, db)
	}
	var clash string
	if s.Functions, clash = merged(s.Functions, lost.Functions); clash != "" {
		return fault.New(fault.FunctionExists, "the lost catalog also has a function %s; drop the new one, and recover again", clash)
	}
	if err := s.recoverFiles(lost); err != nil {
		return err
	}
	s.Hot = slices.Concat(s.Hot, lost.Hot)
	s.Programs, _ = merged(s.Programs, lost.Programs)
	s.Users, _ = merged(s.Users, lost.Users)
	s.Settings, _ = merged(s.Settings, lost.Settings)
	s.Terasort.recover(lost.Terasort)
	for _, old := range lost.NodesOf(pki.Slave) {
		if s.Nodes[old.Name] == nil { // its copies count for when it comes
			s.Nodes = with(s.Nodes, old.Name, &Node{Name: old.Name, Role: pki.Slave, Number: s.freeNumber(pki.Slave), Site: old.Site, Rack: old.Rack, Platform: old.Platform})
		}
	}
	s.Replicas, s.Retention, s.Time = lost.Replicas, lost.Retention, max(s.Time, lost.Time)
	s.Recovered = slices.Concat(s.Recovered, lost.Recovered, []string{lost.Cluster})
	return nil
}

// merged has ours where both have a key, and names the first such key.
func merged[V any](ours, theirs map[string]V) (_ map[string]V, clash string) {
	all := make(map[string]V, len(ours)+len(theirs))
	maps.Copy(all, theirs)
	for key, value := range ours {
		if _, both := all[key]; both && (clash == "" || key < clash) {
			clash = key
		}
		all[key] = value
	}
	return all, clash
}
