package tape

import "slices"

// fewestFactored is the least number of terms that a factor is taken out of.
const fewestFactored = 8

// A monomial is a product of a few nodes, each to a whole power.
type monomial struct {
	size    int
	factors [6]factor
}

type factor struct {
	node  id
	power int32
}

// monomial reads a node as a product, through the multiplications and divisions that have no other use.
func (p *program) monomial(n id) (m monomial) {
	m.size = 1
	m.factors[0] = factor{n, 1}
	for i, steps := 0, 0; i < m.size && steps < 12; steps++ {
		f := &m.factors[i]
		node := p.nodes[f.node]
		switch {
		case !p.private(f.node) || p.has(f.node, stepped) || max(f.power, -f.power) > 4:
			i++
		case node.op == opSquare:
			*f = factor{node.args[0], 2 * f.power}
		case node.op == opReciprocal:
			*f = factor{node.args[0], -f.power}
		case (node.op == opMul || node.op == opDiv) && m.size < len(m.factors):
			f.node = node.args[0]
			second := factor{node.args[1], f.power}
			if node.op == opDiv {
				second.power = -f.power
			}
			m.factors[m.size] = second
			m.size++
		default:
			i++
		}
	}
	// Opposite powers do not cancel, since x/x is NaN at 0.
	for i := m.size - 1; i > 0; i-- {
		f := m.factors[i]
		like := func(e factor) bool { return e.node == f.node && (e.power > 0) == (f.power > 0) }
		if j := slices.IndexFunc(m.factors[:i], like); j >= 0 {
			m.factors[j].power += f.power
			m.size = len(slices.Delete(m.factors[:m.size], i, i+1))
		}
	}
	return m
}

func (m *monomial) list() []factor { return m.factors[:m.size] }

func (m *monomial) include(f factor) {
	m.factors[m.size] = f
	m.size++
}

func (p *program) product(m monomial) term {
	above, below := constant(1), constant(1)
	for _, f := range m.list() {
		if f.power > 0 {
			above = p.mul(above, p.power(whole(f.node), int(f.power)))
		} else {
			below = p.mul(below, p.power(whole(f.node), int(-f.power)))
		}
	}
	return p.div(above, below)
}

// divide parts a monomial into the factors that many terms have, as marks counts them, and the rest.
// The rarest factor is always among the rest.
func (p *program) divide(m monomial) (common, rest monomial) {
	rarest := slices.MinFunc(m.list(), func(e, f factor) int { return int(p.marks[e.node] - p.marks[f.node]) })
	for _, f := range m.list() {
		if f != rarest && p.marks[f.node] >= fewestFactored && p.op(f.node) != opConstant {
			common.include(f)
		} else {
			rest.include(f)
		}
	}
	return common, rest
}

// factorise takes shared factors out of sums. So Σ (rᵢ/σ)² becomes (Σ rᵢ²)/σ².
func (p *program) factorise() {
	p.survey()
	for i, n := range p.order {
		if p.cancelled(i) {
			return
		}
		if p.op(n) == opLinear && len(p.operands(n)) >= fewestFactored {
			p.factoriseSum(n)
		}
	}
}

func (p *program) factoriseSum(n id) {
	f := p.form(n)
	var products []int32 // places in the form
	var counted []id
	for i, operand := range f.ids {
		if op := p.op(operand); op != opMul && op != opDiv && op != opSquare && op != opReciprocal {
			continue
		}
		m := p.monomial(operand)
		if m.size < 2 || !moderate(f.coefs[i]) {
			continue
		}
		products = append(products, int32(i))
		for _, factor := range m.list() {
			if p.marks[factor.node]++; p.marks[factor.node] == 1 {
				counted = append(counted, factor.node)
			}
		}
	}
	if len(products) < fewestFactored {
		p.unmark(counted)
		return
	}
	// Each product is split in two, and the terms are grouped by the node of the common part.
	type split struct{ place, common int32 }
	var splits []split
	var last monomial
	common := unit
	for _, i := range products {
		m, _ := p.divide(p.monomial(f.ids[i]))
		if m.size == 0 {
			continue
		}
		if m != last {
			last, common = m, p.node(p.product(m))
		}
		splits = append(splits, split{i, common})
	}
	groups := partition(splits, func(s split) uint64 { return uint64(s.common) })
	groups = slices.DeleteFunc(groups, func(group []split) bool { return len(group) < fewestFactored })
	inner := make([][]term, len(groups))
	taken := make([]bool, len(f.ids))
	for g, group := range groups {
		for _, s := range group {
			_, rest := p.divide(p.monomial(f.ids[s.place]))
			inner[g] = append(inner[g], p.scaled(p.product(rest), f.coefs[s.place]))
			taken[s.place] = true
		}
	}
	if p.unmark(counted); len(groups) == 0 {
		return
	}
	terms := f.appendOthers(nil, taken)
	for g, group := range groups {
		terms = append(terms, p.mul(p.term(group[0].common), p.sum(inner[g]...)))
	}
	p.rewrite(n, terms)
}

// appendOthers appends the form's offset, and the terms that are not taken.
func (f form) appendOthers(terms []term, taken []bool) []term {
	for i, n := range f.ids {
		if !taken[i] {
			terms = append(terms, term{f.coefs[i], n})
		}
	}
	return append(terms, constant(f.offset))
}
