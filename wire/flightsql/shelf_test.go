package flightsql

import (
	"slices"
	"testing"
	"time"
)

func TestAShelfBoundsEachOwner(t *testing.T) {
	s := newShelf[string](time.Hour, 2)
	for _, c := range []struct {
		owner, handle string
		bytes         int
		dropped       []string
	}{
		{"ann", "a", 1, nil}, {"bo", "b", 1, nil}, {"ann", "c", 1, nil}, {"ann", "a", 1, nil},
		{"ann", "d", 1, []string{"c"}}, {"ann", "e", maxHeld, []string{"a", "d"}},
	} {
		for _, e := range s.entries { // whatever the clock's resolution
			e.used = e.used.Add(-time.Second)
		}
		if dropped := s.put(c.owner, c.handle, c.handle, c.bytes); !slices.Equal(dropped, c.dropped) {
			t.Errorf("%+v dropped %v", c, dropped)
		}
	}
	s.remove("ann", "b")
	if _, found := s.get("ann", "b"); found {
		t.Error("another's handle was found")
	} else if _, found := s.get("bo", "b"); !found {
		t.Error("another removed a handle, or crowded it out")
	}
}

func TestHandlesExpire(t *testing.T) {
	s := newShelf[int](time.Hour, 9)
	for i, handle := range []string{"fresh", "idle", "old"} {
		s.put("ann", handle, i, 1)
	}
	s.entries["idle"].used = time.Now().Add(-2 * time.Hour)
	s.entries["old"].made = time.Now().Add(-2 * maxLife)
	for handle := range s.entries {
		if _, found := s.get(anyone, handle); found != (handle == "fresh") {
			t.Errorf("%s was found: %v", handle, found)
		}
	}
	if dropped := s.sweep(time.Now()); len(dropped) != 2 || s.loads["ann"] != (load{1, 1}) {
		t.Errorf("%v were swept, leaving %v", dropped, s.loads)
	}
}
