package master

import (
	"context"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/node/protocol"
)

// keepRecords returns the leader's routine, which notes each slave that goes, or starts anew, without having said that it was stopping.
func (m *Master) keepRecords() func(context.Context) error {
	last := map[string]*protocol.Pulse{}
	return func(ctx context.Context) error {
		var changes []catalog.Change
		for _, home := range m.homes(m.Log.State(), false) {
			before, pulse := last[home.Name], m.Pulse(home.Node)
			if pulse == nil && home.Health != placement.Gone {
				continue
			}
			if last[home.Name] = pulse; before != nil && !before.Leaving && (pulse == nil || pulse.Boot != before.Boot) {
				changes = append(changes, catalog.Change{NoteFailure: &catalog.NoteFailure{Name: home.Name}})
			}
		}
		if len(changes) == 0 || m.Log.Leader() != m.Name {
			return nil
		}
		return m.Commit(ctx, changes...)
	}
}
