package logical

// Walk visits every node under n, inputs first. It does not enter shared subtrees.
func (n *Node) Walk(visit func(*Node)) {
	for _, input := range n.Inputs {
		input.Walk(visit)
	}
	visit(n)
}

// Any reports whether the test holds for some node that Walk visits.
func (n *Node) Any(test func(*Node) bool) (found bool) {
	n.Walk(func(n *Node) { found = found || test(n) })
	return found
}

// Free is the columns that n's subtree reads from enclosing queries.
func (n *Node) Free() Set {
	var read, made Set
	n.Walk(func(n *Node) {
		if made.Add(n.Columns...); n.Op == Working {
			read.Add(n.Of)
		}
		for _, e := range n.Exprs {
			read.addReads(e)
		}
	})
	return read.Minus(made)
}

// Shares lists the shared subtrees, each after those that it reuses.
func (q *Query) Shares() (shares []*Shared) {
	seen := map[*Shared]bool{}
	var visit func(*Node)
	visit = func(n *Node) {
		if n.Op == Reuse && !seen[n.Shared] {
			seen[n.Shared] = true
			n.Shared.Root.Walk(visit)
			shares = append(shares, n.Shared)
		}
	}
	q.Root.Walk(visit)
	return shares
}

// Walk visits every node of the query, after those whose rows it reads.
func (q *Query) Walk(visit func(*Node)) {
	for _, shared := range q.Shares() {
		shared.Root.Walk(visit)
	}
	q.Root.Walk(visit)
}

// EachTree replaces each shared subtree, and then the root, with f of it.
func (q *Query) EachTree(f func(*Node) *Node) {
	for _, shared := range q.Shares() {
		shared.Root = f(shared.Root)
	}
	q.Root = f(q.Root)
}

// Transform replaces every node of the query with f of it, inputs first.
func (q *Query) Transform(f func(*Node) *Node) {
	var transform func(*Node) *Node
	transform = func(n *Node) *Node {
		for i, input := range n.Inputs {
			n.Inputs[i] = transform(input)
		}
		return f(n)
	}
	q.EachTree(transform)
}

// Share makes n's rows reusable. The node that it returns stands in for n, with
// the same columns; Again makes further ones. A subtree that reads an enclosing
// query cannot be shared, so it is returned as it is, for Again to copy.
func Share(n *Node, columns []int) *Node {
	if n.Op == Reuse || !n.Free().Empty() {
		return n
	}
	columns = SetOf(columns...).List()
	return &Node{Op: Reuse, Shared: &Shared{Root: n}, Columns: columns, From: [][]int{SetOf(columns...).List()}}
}

// Again returns a copy of a subtree with new columns, and the mapping to them.
// Shared subtrees stay shared.
func (c *Columns) Again(n *Node) (*Node, func(id int) int) {
	fresh := map[int]int{}
	rename := func(id int) int {
		if to, ok := fresh[id]; ok {
			return to
		}
		return id
	}
	var number, clone func(*Node) *Node
	number = func(n *Node) *Node {
		for _, id := range n.Columns {
			fresh[id] = c.Copy(id)
		}
		for _, input := range n.Inputs {
			number(input)
		}
		return n
	}
	clone = func(n *Node) *Node {
		made := n.Renumbered(rename)
		for i, id := range n.Columns {
			made.Columns[i] = fresh[id]
		}
		for i, input := range n.Inputs {
			made.Inputs[i] = clone(input)
		}
		if made.Of = rename(n.Of); n.Op == Reuse {
			made.From = [][]int{append([]int(nil), n.From[0]...)}
		}
		return made
	}
	return clone(number(n)), rename
}

// Renamed maps rename over columns.
func Renamed(columns []int, rename func(id int) int) []int {
	renamed := make([]int, len(columns))
	for i, id := range columns {
		renamed[i] = rename(id)
	}
	return renamed
}
