package schedule

import "slices"

// line is segments that wait, in order.
type line []*segment

func (l line) find(seg *segment) int {
	at, _ := slices.BinarySearchFunc(l, seg.number(), func(other *segment, number int) int { return other.number() - number })
	return at
}

// without moves the segments before seg, which are few, and not those after.
func (l line) without(seg *segment) line {
	copy(l[1:], l[:l.find(seg)])
	return l[1:]
}

// queue has a stage's segments that have yet to be given out, each in the line of every one of its homes.
type queue struct {
	all   line
	lines map[string]line
}

// anywhere names the line of the segments that have no home.
const anywhere = ""

func linesOf(seg *segment) []string {
	if len(seg.homes) == 0 {
		return []string{anywhere}
	}
	return seg.homes
}

func queueOf(segments []*segment) (q queue) {
	q.lines = map[string]line{}
	for _, seg := range segments {
		q.add(seg)
	}
	return q
}

func (q *queue) add(seg *segment) {
	q.all = slices.Insert(q.all, q.all.find(seg), seg)
	for _, home := range linesOf(seg) {
		q.lines[home] = slices.Insert(q.lines[home], q.lines[home].find(seg), seg)
	}
}

func (q *queue) remove(seg *segment) {
	q.all = q.all.without(seg)
	for _, home := range linesOf(seg) {
		if q.lines[home] = q.lines[home].without(seg); len(q.lines[home]) == 0 {
			delete(q.lines, home)
		}
	}
}
