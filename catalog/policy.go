package catalog

import (
	"cmp"
	"iter"
	"path"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
)

// Policy says where copies belong. What it leaves unset is inherited.
type Policy struct {
	Copies int `codec:",omitempty"`
	// A slave must have all the labels in Require, and is chosen by how many of Prefer it has.
	Require, Prefer map[string]string `codec:",omitempty"`
	Sites           []string          `codec:",omitempty"`
	// Near is the ID of a table.
	Near uint64 `codec:",omitempty"`
}

// Or fills in what p leaves unset. Either may be nil.
func (p *Policy) Or(parent *Policy) *Policy {
	if p == nil || parent == nil {
		return cmp.Or(p, parent)
	}
	merged := *p
	if merged.Copies, merged.Near = cmp.Or(p.Copies, parent.Copies), cmp.Or(p.Near, parent.Near); p.Require == nil {
		merged.Require = parent.Require
	}
	if p.Prefer == nil {
		merged.Prefer = parent.Prefer
	}
	if p.Sites == nil {
		merged.Sites = parent.Sites
	}
	return &merged
}

// Tables yields every table and view, in no order.
func (s *State) Tables() iter.Seq2[*Database, *Table] {
	return func(yield func(*Database, *Table) bool) {
		for _, db := range s.Databases {
			for _, t := range db.Tables {
				if !yield(db, t) {
					return
				}
			}
		}
	}
}

// TableByID returns nils if there is none.
func (s *State) TableByID(id uint64) (*Database, *Table) {
	for db, t := range s.Tables() {
		if t.ID == id {
			return db, t
		}
	}
	return nil, nil
}

// PolicyOf is the policy in force for a table, which need not be in the catalog yet. It is nil if there is none.
func (s *State) PolicyOf(database string, t *Table) *Policy {
	db := s.Databases[schema.Fold(database)]
	if db == nil {
		return t.Policy
	} else if owner := db.Tables[schema.Fold(CollectionOf(t.Name))]; owner != nil && t.Role.Serves() {
		t = owner
	}
	return s.followNear(t.Policy, db.Policy, []uint64{t.ID})
}

// followNear puts the policy of the table that one is near between its own and its parent's.
func (s *State) followNear(own, parent *Policy, visited []uint64) *Policy {
	policy := own.Or(parent)
	if policy == nil || policy.Near == 0 {
		return policy
	}
	policy = new(*policy)
	db, near := s.TableByID(policy.Near)
	if near == nil || slices.Contains(visited, near.ID) {
		policy.Near = 0
		return policy
	}
	theirs := s.followNear(near.Policy, db.Policy, append(visited, near.ID))
	merged := *own.Or(theirs).Or(parent)
	if merged.Near = near.ID; s.leadsTo(near.ID, visited[0]) { // tables that chased each other would never settle
		merged.Near = 0
	}
	return &merged
}

func (s *State) leadsTo(from, to uint64) bool {
	for seen := map[uint64]bool{}; from != to && !seen[from]; {
		seen[from] = true
		db, t := s.TableByID(from)
		if t == nil || t.Policy.Or(db.Policy) == nil {
			return false
		}
		from = t.Policy.Or(db.Policy).Near
	}
	return from == to && to != 0
}

// DirectoryPolicy is the policy in force for the files of a directory, which need not exist.
func (s *State) DirectoryPolicy(dir string) (policy *Policy) {
	for ; ; dir = path.Dir(dir) {
		if d := s.Directories[dir]; d != nil {
			policy = policy.Or(d.Policy)
		}
		if dir == "/" {
			return s.followNear(policy, nil, []uint64{0})
		}
	}
}

// SetPolicy replaces the policy of a directory, or else of a table, or if Table is empty, of a database.
type SetPolicy struct {
	Directory, Database, Table string
	Policy                     *Policy
}

func (c *SetPolicy) apply(s *State) error {
	if c.Directory != "" {
		d, err := s.Directory(c.Directory)
		if err == nil {
			s.Directories = with(s.Directories, c.Directory, &Directory{Files: d.Files, Uploads: d.Uploads, Made: d.Made, Policy: c.Policy})
		}
		return err
	}
	db, err := s.Database(c.Database)
	if err != nil {
		return err
	} else if c.Table == "" {
		s.Databases = with(s.Databases, schema.Fold(db.Name), &Database{db.Name, db.Tables, c.Policy})
		return nil
	}
	t, err := s.Table(c.Database, c.Table)
	if err == nil {
		t = new(*t)
		t.Policy = c.Policy
		s.replaceTable(db.Name, t)
	}
	return err
}
