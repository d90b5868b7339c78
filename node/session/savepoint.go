package session

import (
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/fault"
)

// savepoint is a transaction as it was after so many changes.
type savepoint struct {
	name    string
	state   *catalog.State
	changes int
}

// mark sets a savepoint. With no transaction there is nothing to return to, as in MySQL.
func (t *transaction) mark(name string) error {
	if t == nil {
		return nil
	} else if at, err := t.find(name); err == nil {
		t.savepoints = slices.Delete(t.savepoints, at, at+1)
	}
	t.savepoints = append(t.savepoints, savepoint{name, t.state, len(t.changes)})
	return nil
}

func (t *transaction) find(name string) (int, error) {
	if t != nil {
		if at := slices.IndexFunc(t.savepoints, func(p savepoint) bool { return strings.EqualFold(p.name, name) }); at >= 0 {
			return at, nil
		}
	}
	return 0, fault.New(fault.UnknownSavepoint, "there is no savepoint %q; one lasts only as long as its transaction", name)
}

func (t *transaction) returnTo(name string) error {
	at, err := t.find(name)
	if err == nil {
		t.state, t.changes, t.savepoints = t.savepoints[at].state, t.changes[:t.savepoints[at].changes], t.savepoints[:at+1]
	}
	return err
}

func (t *transaction) release(name string) error {
	at, err := t.find(name)
	if err == nil {
		t.savepoints = t.savepoints[:at]
	}
	return err
}
