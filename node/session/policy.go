package session

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

const policyUsage = "PLACEMENT DEFAULT, or PLACEMENT [COPIES n] [REQUIRE 'label=value', …] [PREFER 'label=value', …] [SITES 'site', …] [NEAR table]"

// policy reads what follows PLACEMENT. It is nil for DEFAULT.
func (st *statement) policy(rest *token.Phrase) (*catalog.Policy, error) {
	if rest.Take("DEFAULT") {
		return nil, nil
	}
	p := &catalog.Policy{}
	for clauses, ok := 0, true; ok; clauses++ {
		switch {
		case rest.Take("COPIES"):
			copies, _ := integer(rest)
			if p.Copies = int(copies); copies < 1 || copies > mostCopies {
				return nil, fault.New(fault.BadValue, "COPIES must be from 1 to %d", mostCopies)
			}
		case rest.Take("REQUIRE"):
			p.Require, ok = labels(rest)
		case rest.Take("PREFER"):
			p.Prefer, ok = labels(rest)
		case rest.Take("SITES"):
			p.Sites, ok = texts(rest)
		case rest.Take("NEAR"):
			name, _ := tableName(rest)
			near, err := st.env.Table(st.databaseOf(name), name.Name.O, 0)
			if err != nil {
				return nil, err
			}
			p.Near = near.ID
		case clauses > 0:
			st.checkPolicy(p)
			return p, nil
		default:
			ok = false
		}
	}
	return nil, fault.New(fault.Syntax, "use %s", policyUsage)
}

func (st *statement) checkPolicy(p *catalog.Policy) {
	if allowed := len(placement.HomesFor(st.env.State, p).Slaves); allowed == 0 {
		st.warn("no slave meets this placement, so writes will fail until one joins; see SHOW NODES")
	} else if allowed < p.Copies {
		st.warn(fmt.Sprintf("this placement asks for %d copies, and its slaves can hold only %d until more join", p.Copies, allowed))
	}
}

func texts(rest *token.Phrase) (all []string, ok bool) {
	for more := true; more; more = ok && rest.Take(",") {
		var text string
		text, ok = rest.Value(token.String)
		all = append(all, text)
	}
	return all, ok
}

func labels(rest *token.Phrase) (map[string]string, bool) {
	all, ok := texts(rest)
	pairs := map[string]string{}
	for _, text := range all {
		key, value, paired := strings.Cut(text, "=")
		_, again := pairs[key]
		pairs[key], ok = value, ok && paired && key != "" && !again
	}
	return pairs, ok
}

// place reads a PLACEMENT that ends a statement.
func (st *statement) place(rest *token.Phrase, set catalog.SetPolicy) (err error) {
	if !rest.Take("PLACEMENT") {
		return fault.New(fault.Syntax, "use %s", policyUsage)
	} else if set.Policy, err = st.policy(rest); err == nil && !rest.Ended() {
		return fault.New(fault.Syntax, "use %s", policyUsage)
	}
	st.add(catalog.Change{SetPolicy: &set})
	return err
}

func (st *statement) placeDatabase(rest *token.Phrase) error {
	name, _ := rest.Value(token.Word, token.QuotedName)
	return st.atomically(func() error {
		return cmp.Or(st.env.Rights.Check(access.Alter, name, ""), st.place(rest, catalog.SetPolicy{Database: name}))
	})
}

func (st *statement) placeDirectory(rest *token.Phrase) error {
	dir, err := st.arguments(rest).path()
	if err != nil {
		return err
	}
	return st.atomically(func() error {
		st.add(catalog.Change{MakeDirectory: &catalog.MakeDirectory{Path: dir}})
		return cmp.Or(st.env.Rights.CheckPath(access.Alter, dir), st.place(rest, catalog.SetPolicy{Directory: dir}))
	})
}
