package randomsql

import "slices"

// Shrink returns the shortest query it can find from q for which fails still holds.
func (q Query) Shrink(fails func(Query) bool) Query {
	tried := map[string]bool{}
	for progress := true; progress; {
		progress = false
		for at := 0; at < len(q.trace.flattened()); at++ {
			for q.simplify(at, tried, fails) {
				progress = true
			}
		}
	}
	return q
}

// simplify adopts the first edit of one part that is shorter and still fails.
func (q *Query) simplify(at int, tried map[string]bool, fails func(Query) bool) bool {
	parts := q.trace.flattened()
	if at >= len(parts) {
		return false
	}
	target, original, length := parts[at], *parts[at], len(q.SQL(Sphere))
	for _, edit := range original.edits() {
		*target = edit
		candidate := q.replay()
		*target = original
		if sql := candidate.SQL(Sphere); len(sql) < length && !tried[sql] {
			if tried[sql] = true; fails(candidate) {
				*q = candidate
				return true
			}
		}
	}
	return false
}

func (q Query) replay() Query {
	return (&generator{tables: q.tables, recorded: q.trace, lastID: q.lastID}).statement()
}

func (t *trace) flattened() []*trace {
	all := []*trace{t}
	for _, part := range t.parts {
		all = append(all, part.flattened()...)
	}
	return all
}

// edits lists simpler traces, the boldest first.
func (t trace) edits() []trace {
	edits := []trace{{id: t.id, label: t.label}}
	for _, inner := range t.flattened()[1:] {
		if inner.label == t.label {
			edits = append(edits, *inner)
		}
	}
	for i := range t.parts {
		edit := t
		edit.parts = slices.Delete(slices.Clone(t.parts), i, i+1)
		edits = append(edits, edit)
	}
	for i, c := range t.choices {
		if c != (choice{}) {
			edit := t
			edit.choices = slices.Clone(t.choices)
			edit.choices[i] = choice{}
			edits = append(edits, edit)
		}
	}
	return edits
}
