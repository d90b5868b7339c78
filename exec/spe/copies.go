package spe

import (
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/fault"
)

// blameCopy marks damage as that of this slave's copy, so that another is tried.
func (t *task) blameCopy(id catalog.SliceID, err error) error {
	if err == nil {
		return nil
	}
	return replica.Blame(t.job.engine.Name, id, err)
}

func (t *task) readLocal(id catalog.SliceID) (*store.Handle, error) {
	handle, err := t.job.engine.Copier.Store.Read(id)
	if err != nil {
		return nil, t.blameCopy(id, err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.stamps == nil {
		t.stamps = map[catalog.SliceID]store.Stamp{}
	}
	if _, seen := t.stamps[id]; !seen {
		t.stamps[id] = handle.Stamp
	}
	return handle, nil
}

// checkStamps finds a slice that was written to after its blocks had been checked.
func (t *task) checkStamps() error {
	for id, stamp := range t.stamps {
		if now := t.job.engine.Copier.Store.Stamp(id); now != stamp && now != (store.Stamp{}) {
			return t.blameCopy(id, fault.New(fault.Corrupt, "slice %s is damaged: its file changed while it was read", id))
		}
	}
	return nil
}
