package main

import (
	"math"
	"testing"
)

// rowOf takes []byte for a DECIMAL, as MySQL's driver gives it.
func rowOf(cells ...any) (r row) {
	for _, cell := range cells {
		r = append(r, valueOf(cell, "DECIMAL"))
	}
	return r
}

func TestCompare(t *testing.T) {
	one, two := rowOf(1, "a"), rowOf(2, "b")
	for _, c := range []struct {
		name                   string
		want, got              answer
		asMultisets, asOrdered bool
	}{
		{"the same", answer{one, two}, answer{one, two}, true, true},
		{"both empty", nil, nil, true, true},
		{"another order", answer{one, two}, answer{two, one}, true, false},
		{"a missing row", answer{one, two}, answer{one}, false, false},
		{"an extra row", nil, answer{one}, false, false},
		{"other repeats", answer{one, one, two}, answer{one, two, two}, false, false},
		{"a missing column", answer{one}, answer{one[:1]}, false, false},
		{"NULL and its name", answer{rowOf(nil)}, answer{rowOf("NULL")}, false, false},
		{"NULL and zero", answer{rowOf(nil)}, answer{rowOf(0.0)}, false, false},
		{"a number and its text", answer{rowOf(1)}, answer{rowOf("1")}, false, false},
		{"a trailing space", answer{rowOf("a")}, answer{rowOf("a ")}, false, false},
		{"booleans", answer{rowOf(true, false)}, answer{rowOf(1, 0)}, true, true},
		{"another scale", answer{rowOf(10, []byte("2.5"))}, answer{rowOf([]byte("10.00"), []byte("2.500"))}, true, true},
		{"a decimal's last digit", answer{rowOf([]byte("1234567890123456789.01"))}, answer{rowOf([]byte("1234567890123456789.02"))}, false, false},
		{"a double for a decimal", answer{rowOf([]byte("2.5"))}, answer{rowOf(2.5)}, false, false},
		{"close doubles", answer{rowOf(1e6)}, answer{rowOf(1e6 + 1e-7)}, true, true},
		{"distant doubles", answer{rowOf(1.0)}, answer{rowOf(1.000001)}, false, false},
		{"a chain of close doubles", answer{rowOf(1e-9), rowOf(0.0)}, answer{rowOf(0.0), rowOf(1.8e-9)}, true, false},
		{"infinity", answer{rowOf(1.0)}, answer{rowOf(math.Inf(1))}, false, false},
		{"close doubles that sort otherwise", answer{rowOf(1.0, 2.0), rowOf(1+1e-12, 3.0)}, answer{rowOf(1.0, 3.0), rowOf(1+1e-12, 2.0)}, true, false},
	} {
		for ordered, agree := range map[bool]bool{false: c.asMultisets, true: c.asOrdered} {
			if err := compare(c.want, c.got, ordered); (err == nil) != agree {
				t.Errorf("%s, ordered %t: got %v", c.name, ordered, err)
			}
		}
	}
}

func TestOnlyTiesMayChangePlaces(t *testing.T) {
	a, b, c := rowOf("a", 1), rowOf("b", 1), rowOf("c", 2)
	if err := compareSorted(answer{a, b, c}, answer{b, a, c}, []int{1}); err != nil {
		t.Error(err)
	}
	if compareSorted(answer{a, b, c}, answer{a, c, b}, []int{1}) == nil || compareSorted(answer{a, b}, answer{b, a}, nil) == nil {
		t.Error("a wrong order passed")
	}
}
