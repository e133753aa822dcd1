package tape

import (
	"math"
	"slices"
)

// opens reports whether a multiple of a form can be written out without leaving the range of the floats.
func opens(scale float64, f form) bool {
	for _, c := range f.coefs {
		if size := math.Abs(scale * c); !(size > 1e-100 && size < 1e100) {
			return false
		}
	}
	return finite(scale*f.offset) == finite(f.offset)
}

// expand appends the terms of a form, and writes out in turn each linear node among them that open accepts.
func (p *program) expand(terms []term, f form, open func(n id) bool) []term {
	var room [32]term
	stack := room[:0]
	for scale := 1.0; ; {
		terms = append(roomFor(terms, len(stack)+len(f.ids)+1), constant(scale*f.offset))
		stack = roomFor(stack, len(f.ids))
		for i, n := range slices.Backward(f.ids) {
			stack = append(stack, term{scale * f.coefs[i], n})
		}
		for {
			if len(stack) == 0 {
				return terms
			}
			t := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if p.op(t.node) == opLinear && opens(t.scale, p.form(t.node)) && open(t.node) {
				scale, f = t.scale, p.form(t.node)
				break
			}
			terms = append(terms, t)
		}
	}
}

// fuse writes a linear node into the linear nodes that use it, wherever that adds no terms.
func (p *program) fuse() {
	var terms []term
	// Nodes of one term go first, from the inputs up, so that a chain of them is followed only once.
	p.survey()
	short := func(n id) bool { return p.op(n) == opLinear && len(p.operands(n)) <= 1 }
	for i, n := range p.order {
		if p.cancelled(i) {
			return
		}
		if p.op(n) == opLinear && slices.ContainsFunc(p.operands(n), short) {
			terms = p.expand(terms[:0], p.form(n), short)
			p.rewrite(n, terms)
		}
	}
	// Private nodes go from the result down, so that each is copied only once.
	p.survey()
	private := func(n id) bool { return p.op(n) == opLinear && p.private(n) }
	absorb := func(n id) bool {
		if !p.private(n) {
			return false
		}
		p.uses[n] = 0
		return true
	}
	for i, n := range slices.Backward(p.order) {
		if p.cancelled(i) {
			return
		}
		if p.op(n) == opLinear && p.uses[n] > 0 && slices.ContainsFunc(p.operands(n), private) {
			terms = p.expand(terms[:0], p.form(n), absorb)
			p.rewrite(n, terms)
		}
	}
}

// collapse writes out the shared linear nodes of a long sum, if they have few operands among them.
// So Σ yᵢ(Xβ)ᵢ becomes (X'y)β.
func (p *program) collapse() {
	const fewest = 16
	p.survey()
	budget := 0
	for _, n := range p.order {
		budget += 4 * len(p.operands(n))
	}
	var distinct []id
	for _, n := range p.order {
		if p.op(n) != opLinear || len(p.operands(n)) < fewest || budget < 0 {
			continue
		}
		f, forms := p.form(n), 0
		isOpen := func(i int) bool { return p.op(f.ids[i]) == opLinear && opens(f.coefs[i], p.form(f.ids[i])) }
		distinct = distinct[:0]
		for i, inner := range f.ids {
			if budget >= 0 && isOpen(i) {
				forms++
				budget -= len(p.operands(inner))
				distinct = p.number(distinct, p.operands(inner))
			}
		}
		if budget < 0 || forms < fewest || 2*len(distinct) > forms {
			p.unmark(distinct)
			continue
		}
		terms := make([]term, len(distinct), len(distinct)+len(f.ids)-forms+1)
		offset := f.offset
		for i, inner := range f.ids {
			if !isOpen(i) {
				terms = append(terms, term{f.coefs[i], inner})
				continue
			}
			g := p.form(inner)
			offset += f.coefs[i] * g.offset
			for k, operand := range g.ids {
				terms[p.marks[operand]-1].scale += f.coefs[i] * g.coefs[k]
			}
		}
		p.unmark(distinct)
		for i, operand := range distinct {
			terms[i] = p.scaled(whole(operand), terms[i].scale)
		}
		p.rewrite(n, append(terms, constant(offset)))
	}
}

// number appends to distinct the nodes that have no mark, and marks each with its place there, from 1.
func (p *program) number(distinct, nodes []id) []id {
	for _, n := range nodes {
		if p.marks[n] == 0 {
			distinct = append(distinct, n)
			p.marks[n] = int32(len(distinct))
		}
	}
	return distinct
}

func (p *program) unmark(nodes []id) {
	for _, n := range nodes {
		p.marks[n] = 0
	}
}
