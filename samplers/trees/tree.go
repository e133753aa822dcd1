package trees

// none stands for a missing node.
const none = -1

// A node holds the rows order[from:to] of its tree. Those with x[variable] < cut go left.
type node struct {
	parent, left, right int32
	depth, variable     int32
	from, to            int32
	// value is that of a leaf, and sum the total of its rows' partial residuals.
	cut, value, sum float64
}

func (n *node) leaf() bool { return n.left == none }

// A tree has its root at nodes[0].
type tree struct {
	nodes []node
	free  []int32
	order []int32
}

func newTree(rows int, value float64) tree {
	t := tree{nodes: make([]node, 1, 16), free: make([]int32, 0, 16), order: make([]int32, rows)}
	t.nodes[0] = node{parent: none, left: none, to: int32(rows), value: value}
	for i := range t.order {
		t.order[i] = int32(i)
	}
	return t
}

func (t *tree) rows(n *node) []int32 { return t.order[n.from:n.to] }

func (t *tree) newLeaf(parent int32) int32 {
	leaf := node{parent: parent, left: none, depth: t.nodes[parent].depth + 1}
	if last := len(t.free) - 1; last >= 0 {
		at := t.free[last]
		t.nodes[at], t.free = leaf, t.free[:last]
		return at
	}
	t.nodes = append(t.nodes, leaf)
	return int32(len(t.nodes) - 1)
}

// twig reports whether both of a node's children are leaves.
func (t *tree) twig(n *node) bool {
	return !n.leaf() && t.nodes[n.left].leaf() && t.nodes[n.right].leaf()
}

// span returns what the splits above a node leave of a variable's range.
func (t *tree) span(at, variable int32) (low, high float64) {
	low, high = 0, 1
	for parent := t.nodes[at].parent; parent != none; at, parent = parent, t.nodes[parent].parent {
		if p := &t.nodes[parent]; p.variable == variable && p.left == at {
			high = min(high, p.cut)
		} else if p.variable == variable {
			low = max(low, p.cut)
		}
	}
	return low, high
}

// cutDensity returns the prior density of the cuts from a node down: 0 if one is outside its span.
func (t *tree) cutDensity(at int32) float64 {
	n := &t.nodes[at]
	if n.leaf() {
		return 1
	}
	low, high := t.span(at, n.variable)
	if n.cut <= low || n.cut >= high {
		return 0
	}
	return t.cutDensity(n.left) * t.cutDensity(n.right) / (high - low)
}

// deal sends a node's rows down to its leaves, and totals their residuals there.
func (t *tree) deal(at int32, x [][]float64, residuals []float64) {
	n := &t.nodes[at]
	rows := t.rows(n)
	if n.leaf() {
		n.sum = 0
		for _, i := range rows {
			n.sum += residuals[i]
		}
		return
	}
	column, cut, middle := x[n.variable], n.cut, 0
	for k, i := range rows {
		// Swapping every time leaves the processor no branch to guess.
		rows[k], rows[middle] = rows[middle], i
		middle += below(column[i], cut)
	}
	left, right := &t.nodes[n.left], &t.nodes[n.right]
	left.from, left.to, right.from, right.to = n.from, n.from+int32(middle), n.from+int32(middle), n.to
	t.deal(n.left, x, residuals)
	t.deal(n.right, x, residuals)
}

func below(x, cut float64) int {
	if x < cut {
		return 1
	}
	return 0
}

// A census lists a tree's leaves, its twigs, and its splits below the root.
type census struct{ leaves, twigs, inner []int32 }

func (c *census) take(t *tree) {
	c.leaves, c.twigs, c.inner = c.leaves[:0], c.twigs[:0], c.inner[:0]
	c.visit(t, 0)
}

func (c *census) visit(t *tree, at int32) {
	n := &t.nodes[at]
	if n.leaf() {
		c.leaves = append(c.leaves, at)
		return
	}
	if t.twig(n) {
		c.twigs = append(c.twigs, at)
	}
	if at != 0 {
		c.inner = append(c.inner, at)
	}
	c.visit(t, n.left)
	c.visit(t, n.right)
}

// A rule is a stored node: a split, whose left child comes next and whose right child
// is skip places on; or, if skip is 0, a leaf with its value.
type rule struct {
	variable, skip int32
	value          float64
}

func (t *tree) store(rules []rule, at int32) []rule {
	n, place := &t.nodes[at], len(rules)
	if n.leaf() {
		return append(rules, rule{value: n.value})
	}
	rules = t.store(append(rules, rule{variable: n.variable, value: n.cut}), n.left)
	rules[place].skip = int32(len(rules) - place)
	return t.store(rules, n.right)
}

// evaluate returns a stored tree's value at the ranks x.
func evaluate(rules []rule, x []float64) float64 {
	at := 0
	for r := &rules[0]; r.skip != 0; r = &rules[at] {
		if x[r.variable] < r.value {
			at++
		} else {
			at += int(r.skip)
		}
	}
	return rules[at].value
}
