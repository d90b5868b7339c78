package window

// presence finds the rows of a frame that are not NULL. It looks at each row once
// for as long as frames move forwards, and starts afresh when one does not.
type presence struct {
	cursor cursor
	// rows lists those of [from, to) that have a value, or for fromEnd the last few of them.
	rows     []int
	from, to int
}

func (p *presence) restart(at int) { p.rows, p.from, p.to = p.rows[:0], at, at }

func (p *presence) advance() {
	if !p.cursor.page(p.to).IsNull(p.to & pageMask) {
		p.rows = append(p.rows, p.to)
	}
	p.to++
}

func (p *presence) fromStart(start, end, nth int) int {
	if start < p.from || start > p.to {
		p.restart(start)
	}
	for p.from = start; len(p.rows) > 0 && p.rows[0] < start; {
		p.rows = p.rows[1:]
	}
	for len(p.rows) < nth && p.to < end {
		p.advance()
	}
	if len(p.rows) < nth || p.rows[nth-1] >= end {
		return missing
	}
	return p.rows[nth-1]
}

func (p *presence) fromEnd(start, end, nth int) int {
	if start < p.from || start > p.to || end < p.to {
		p.restart(start)
	}
	for p.to < end {
		if p.advance(); len(p.rows) > nth {
			p.rows = p.rows[1:]
		}
	}
	if len(p.rows) < nth || p.rows[0] < start {
		return missing
	}
	return p.rows[0]
}
