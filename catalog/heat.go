package catalog

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// FailureMemory is how long a failure counts against a slave.
const FailureMemory = 7 * schema.Day

// mostFailures bounds a slave's record, so that it always gets some share.
const mostFailures = 7

// FailuresOf counts a slave's, as of the latest commit.
func (s *State) FailuresOf(name string) (count int) {
	for _, at := range s.Failures[name] {
		count += vector.Bit(at > s.Time-FailureMemory)
	}
	return count
}

// NoteFailure records that a slave went silent, or lost or damaged some copies.
type NoteFailure struct{ Name string }

func (c *NoteFailure) apply(s *State) error {
	if old := s.Failures[c.Name]; s.Nodes[c.Name] != nil {
		s.Failures = with(s.Failures, c.Name, append(slices.Clone(old[max(len(old)-mostFailures+1, 0):]), s.Time))
	}
	return nil
}

// Heat asks for one more copy of a slice, on a slave near its readers, until a time.
type Heat struct {
	Slice SliceID
	Slave string
	Until int64
}

// Warm adds heat, or makes it last longer. It forgets what has cooled and lost its copy.
type Warm struct{ Heat []Heat }

func (c *Warm) apply(s *State) error {
	known := s.Referenced()
	s.Hot = slices.DeleteFunc(slices.Clone(s.Hot), func(h Heat) bool {
		slice := known[h.Slice]
		return slice == nil || h.Until < s.Time && (!slices.Contains(slice.Replicas, h.Slave) || h.Until < s.Time-schema.Hour)
	})
	for _, heat := range c.Heat {
		at := slices.IndexFunc(s.Hot, func(h Heat) bool { return h.Slice == heat.Slice && h.Slave == heat.Slave })
		if at >= 0 {
			s.Hot[at].Until = max(s.Hot[at].Until, heat.Until)
		} else if slice := known[heat.Slice]; slice != nil && !slices.Contains(slice.Replicas, heat.Slave) {
			s.Hot = append(s.Hot, heat)
		}
	}
	return nil
}
