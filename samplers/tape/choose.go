package tape

// selectDepth bounds how many shared sums are taken out of the arms of one selection.
const selectDepth = 3

// choose returns a selection. It takes what the arms share outside, so that
// "if c { sum += a } else { sum += b }" adds a term to the sum, and is not a step of a recurrence.
func (p *program) choose(c, then, otherwise term, depth int) term {
	switch {
	case c == constant(0):
		return otherwise
	case c.node == unit || then == otherwise:
		return then
	case p.is(c, Not):
		return p.choose(p.arg(c.node, 0), otherwise, then, depth)
	case p.allStepped(then, otherwise):
		return p.apply(opSelect, c, then, otherwise)
	}
	if t, ok := p.joinArms(then, otherwise, false); ok {
		return t
	}
	// A running sum is mostly a sum or a selection itself, but after its first term it is whatever that was.
	for _, anyKind := range [2]bool{false, true} {
		var roomA, roomB [mostParts]part
		a, b := p.parts(then, roomA[:0], anyKind), p.parts(otherwise, roomB[:0], anyKind)
		for i := range a {
			for j := range b {
				if depth > 0 && a[i].term == b[j].term {
					return p.sum(a[i].term, p.choose(c, p.without(a, i), p.without(b, j), depth-1))
				}
			}
		}
	}
	if t, ok := p.joinArms(then, otherwise, true); ok {
		return t
	}
	return p.apply(opSelect, c, then, otherwise)
}

// A part is a sum or a selection that an arm includes, directly or as a term of its parent part.
type part struct {
	term
	parent int
}

const mostParts = 16

// parts lists the nearest parts of an arm. With anyKind, its own terms count whatever they are.
func (p *program) parts(arm term, parts []part, anyKind bool) []part {
	if p.is(arm, opLinear) || p.is(arm, opSelect) {
		parts = append(parts, part{arm, -1})
	}
	for parent := 0; parent < len(parts); parent++ {
		if !p.is(parts[parent].term, opLinear) {
			continue
		}
		f := p.form(parts[parent].node)
		if len(f.ids) > 64 {
			continue
		}
		for i, n := range f.ids {
			t := term{parts[parent].scale * f.coefs[i], n}
			isPart := p.is(t, opLinear) || p.is(t, opSelect) || anyKind && parent == 0
			if len(parts) < mostParts && isPart && moderate(t.scale) {
				parts = append(parts, part{t, parent})
			}
		}
	}
	return parts
}

// without returns an arm less one of its parts.
func (p *program) without(parts []part, i int) term {
	var room [16]term
	rest := room[:0]
	for ; parts[i].parent >= 0; i = parts[i].parent {
		parent := parts[parts[i].parent]
		f := p.form(parent.node)
		for k, n := range f.ids {
			if n != parts[i].node {
				rest = append(rest, p.scaled(term{f.coefs[k], n}, parent.scale))
			}
		}
		rest = append(rest, constant(parent.scale*f.offset))
	}
	return p.sum(rest...)
}
