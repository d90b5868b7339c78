package session

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// operate checks a statement about the cluster, all of whose words should have been taken.
func (st *statement) operate(rest *token.Phrase, wellFormed bool, form string, needed catalog.Privileges) error {
	if !wellFormed || !rest.Ended() {
		return fault.New(fault.Syntax, "use %s", form)
	} else if st.transaction != nil {
		return fault.New(fault.Unsupported, "a transaction cannot hold a statement about the cluster; COMMIT first")
	} else if err := st.readLatest(); err != nil {
		return err
	}
	st.final = true
	return st.env.Rights.Check(needed, "", "")
}

func nodeName(rest *token.Phrase) (string, bool) {
	return rest.Value(token.String, token.QuotedName, token.Word)
}

func (st *statement) removeNode(rest *token.Phrase) error {
	name, given := nodeName(rest)
	if err := st.operate(rest, given, "REMOVE NODE 'name'", access.Super); err != nil {
		return err
	}
	return st.master.Remove(st.ctx, catalog.RemoveNode{Name: name})
}

func (st *statement) abandonNode(rest *token.Phrase) error {
	name, given := nodeName(rest)
	force := rest.Take("FORCE")
	if err := st.operate(rest, given, "ABANDON NODE 'name' [FORCE]", access.Super); err != nil {
		return err
	}
	return st.master.Remove(st.ctx, catalog.RemoveNode{Name: name, Abandon: true, Force: force})
}

func (st *statement) keepNode(rest *token.Phrase) error {
	name, given := nodeName(rest)
	if err := st.operate(rest, given, "KEEP NODE 'name'", access.Super); err != nil {
		return err
	}
	return st.master.Commit(st.ctx, catalog.Change{Drain: &catalog.Drain{Name: name, Stop: true}})
}

func (st *statement) migrate(rest *token.Phrase) error {
	if err := st.operate(rest, true, "MIGRATE DATA", access.Super); err != nil {
		return err
	}
	done, err := st.master.Migrate(st.ctx, true)
	if err != nil {
		return err
	}
	t := system.NewTable("copies_made:int", "bytes:int", "copies_dropped:int")
	t.Add(system.Int(done.Copied), system.Int(done.Bytes), system.Int(done.Dropped))
	return st.list(t)
}

// audit fails if any copy is still damaged, so that a script cannot take it for success.
func (st *statement) audit(rest *token.Phrase) error {
	if err := st.operate(rest, true, "AUDIT DATA", access.Super); err != nil {
		return err
	}
	outcomes, err := st.master.Audit(st.ctx)
	if err != nil {
		return err
	}
	t := system.NewTable("node", "state", "checked:int", "bytes:int", "repaired:int")
	var unrepaired []error
	for _, a := range outcomes {
		state := "audited"
		if unrepaired = append(unrepaired, a.Unrepaired...); a.Absent != nil {
			state = "absent"
			st.warn(fmt.Sprintf("%s was not audited: %v", a.Slave, a.Absent))
		}
		t.Add(system.Text(a.Slave), system.Text(state), system.Int(a.Checked), system.Int(a.Bytes), system.Int(a.Repaired))
	}
	if len(unrepaired) > 0 {
		return fault.New(fault.Corrupt, "the audit is done, and %d copies could not be repaired; system.replicas lists them:\n%v",
			len(unrepaired), errors.Join(unrepaired[:min(len(unrepaired), 3)]...))
	}
	return st.list(t)
}

// recoverCatalog brings in users, so it needs every privilege.
func (st *statement) recoverCatalog(rest *token.Phrase) error {
	force := rest.Take("FORCE")
	if err := st.operate(rest, true, "RECOVER CATALOG [FORCE]", access.Everything|access.GrantOption); err != nil {
		return err
	}
	found, err := st.master.Recover(st.ctx, force)
	if err != nil {
		return err
	}
	t := system.NewTable("cluster", "last_commit:time", "tables:int", "users:int", "functions:int")
	for _, r := range found {
		tables := 0
		for _, db := range r.Databases {
			tables += len(db.Tables)
		}
		if t.Add(system.Text(r.Cluster), system.Int(r.Time), system.Int(tables), system.Int(len(r.Users)), system.Int(len(r.Functions))); len(r.Absent) > 0 {
			st.warn(strings.Join(r.Absent, ", ") + " had copies too; start them with this cluster's token, or use ABANDON NODE")
		}
	}
	return st.list(t)
}

// createToken needs every privilege for a master's, since a master is given the cluster's key.
func (st *statement) createToken(rest *token.Phrase) error {
	role, needed, life, ok := pki.Slave, access.Super, pki.TokenLife, true
	if rest.Take("FOR", "MASTER") {
		role, needed = pki.Master, access.Everything|access.GrantOption
	} else {
		ok = rest.Take("FOR", "SLAVE")
	}
	if rest.Take("EXPIRES", "IN") {
		count, whole := integer(rest)
		unit, _ := rest.Value(token.Word)
		each := map[string]time.Duration{"second": time.Second, "minute": time.Minute, "hour": time.Hour, "day": 24 * time.Hour}[strings.TrimSuffix(strings.ToLower(unit), "s")]
		life, ok = time.Duration(count)*each, ok && whole && count > 0 && each > 0 && count <= int64(century*time.Second/cmp.Or(each, 1))
	}
	if err := st.operate(rest, ok, "CREATE TOKEN FOR SLAVE|MASTER [EXPIRES IN n SECONDS|MINUTES|HOURS|DAYS]", needed); err != nil {
		return err
	}
	t := system.NewTable("token", "expires:time")
	t.Add(system.Text(st.master.Authority.Token(role, life).String()), system.Int(time.Now().Add(life).Truncate(time.Second).UnixMicro()))
	return st.list(t)
}
