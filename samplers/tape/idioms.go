package tape

import (
	"math"
	"slices"
)

// This file knows the usual spellings of log(exp(a) + exp(b)), and so of softplus.

// logOfExps returns the log of a form, if that adds an exponential to another or to a positive number.
func (p *program) logOfExps(f form) (term, bool) {
	if len(f.ids) > 2 {
		return term{}, false
	}
	var room [3]term
	terms := f.appendTo(room[:0], 1)
	other := func(t term) bool { return !(t.scale > 0) || t.node != unit && p.op(t.node) != Exp }
	if len(terms) != 2 || slices.ContainsFunc(terms, other) {
		return term{}, false
	}
	return p.binary(LogAddExp, p.log(terms[0], 1), p.log(terms[1], 1)), true
}

// vanishes reports whether terms sum to 0, as far as a short look into their linear forms can tell.
func (p *program) vanishes(terms ...term) bool {
	var room [32]term
	pending := room[:0]
	add := func(t term) {
		i := slices.IndexFunc(pending, func(u term) bool { return u.node == t.node })
		switch {
		case t.scale == 0:
		case i < 0:
			pending = append(pending, t)
		case pending[i].scale+t.scale == 0:
			pending = slices.Delete(pending, i, i+1)
		default:
			pending[i].scale += t.scale
		}
	}
	for _, t := range terms {
		add(t)
	}
	// The newest node cannot be inside another, so it has to be opened.
	for budget := 200; len(pending) > 0; {
		newest := slices.MaxFunc(pending, func(t, u term) int { return int(t.node - u.node) })
		if budget -= 4; budget >= 0 && p.is(newest, opSub) {
			add(newest.times(-1))
			add(p.arg(newest.node, 0).times(newest.scale))
			add(p.arg(newest.node, 1).times(-newest.scale))
			continue
		}
		if !p.is(newest, opLinear) {
			return false
		}
		f := p.form(newest.node)
		if budget -= len(f.ids); budget < 0 {
			return false
		}
		add(newest.times(-1))
		add(constant(newest.scale * f.offset))
		for i, n := range f.ids {
			add(term{newest.scale * f.coefs[i], n})
		}
	}
	return true
}

// An extreme is the greater of a and b if its sign is 1, and the lesser if that is -1.
type extreme struct {
	a, b term
	sign float64
}

func (p *program) extreme(n id) (extreme, bool) {
	switch node := p.nodes[n]; node.op {
	case Max:
		return extreme{p.arg(n, 0), p.arg(n, 1), 1}, true
	case Min:
		return extreme{p.arg(n, 0), p.arg(n, 1), -1}, true
	case opSelect:
		test := p.nodes[node.args[0]]
		if test.op != Less && test.op != LessEqual {
			break
		}
		low, high := test.args[0], test.args[1]
		if node.args[1] == high && node.args[2] == low {
			return extreme{p.term(low), p.term(high), 1}, true
		}
		if node.args[1] == low && node.args[2] == high {
			return extreme{p.term(low), p.term(high), -1}, true
		}
	}
	return extreme{}, false
}

// isMinusGap reports whether u is -|a - b|, spelt so or as the lesser less the greater.
func (p *program) isMinusGap(u term, e extreme) bool {
	if !p.is(u, opLinear) {
		return false
	}
	f := p.form(u.node)
	if f.offset != 0 || len(f.ids) == 0 || len(f.ids) > 2 {
		return false
	}
	if len(f.ids) == 1 {
		if p.op(f.ids[0]) != Abs || f.coefs[0] > 0 {
			return false
		}
		d := p.arg(f.ids[0], 0).times(f.coefs[0])
		return p.vanishes(d, e.a, e.b.times(-1)) || p.vanishes(d, e.b, e.a.times(-1))
	}
	for i, n := range f.ids {
		other, ok := p.extreme(n)
		same := other.a == e.a && other.b == e.b || other.a == e.b && other.b == e.a
		if !ok || !same || f.coefs[i] != -other.sign {
			return false
		}
	}
	return f.coefs[0] != f.coefs[1]
}

// joinGap returns max(a, b) + softplus(-|a - b|), or the like with min, as one term.
func (p *program) joinGap(top, rest term) (term, bool) {
	e, ok := p.extreme(top.node)
	if !ok || !p.is(rest, Softplus) || rest.scale != top.scale*e.sign || !p.isMinusGap(p.arg(rest.node, 0), e) {
		return term{}, false
	}
	return p.scaled(p.binary(LogAddExp, e.a.times(e.sign), e.b.times(e.sign)), rest.scale), true
}

// mostAdded is the most exponentials whose log is best found by LogAddExp, two at a time.
const mostAdded = 6

// shifted holds the exponents of log Σ exp(aₖ - top), each with its a once that is found.
type shifted struct {
	top              id
	count, found     int
	exponents, bases [mostAdded]term
	matched          [mostAdded]bool
	budget           int
}

// exponents reads a node as the log of a few exponentials.
func (p *program) exponents(n id) (s shifted) {
	if p.op(n) == LogAddExp {
		s.exponents[0], s.exponents[1] = p.arg(n, 0), p.arg(n, 1)
		s.count = 2
	}
	if p.op(n) != Log || !p.is(p.arg(n, 0), opLinear) {
		return s
	}
	f := p.form(p.arg(n, 0).node)
	for k, e := range f.ids {
		if k == mostAdded || f.offset != 0 || f.coefs[k] != 1 || p.op(e) != Exp {
			return shifted{}
		}
		s.exponents[k] = p.arg(e, 0)
		s.count++
	}
	return s
}

// covers matches to the exponents the values that arm chooses among. It reports
// whether each is matched or is a constant, so that none can hide a NaN.
func (p *program) covers(s *shifted, arm term) bool {
	for k, exponent := range s.exponents[:s.count] {
		if p.vanishes(exponent, whole(s.top), arm.times(-1)) {
			s.found += int(truth(!s.matched[k]))
			s.bases[k], s.matched[k] = arm, true
			return true
		}
	}
	switch s.budget--; {
	case s.budget < 0:
		return false
	case p.is(arm, Max):
		return p.covers(s, p.arg(arm.node, 0)) && p.covers(s, p.arg(arm.node, 1))
	case p.is(arm, opSelect):
		return p.covers(s, p.arg(arm.node, 1)) && p.covers(s, p.arg(arm.node, 2))
	}
	return arm.node == unit && arm.scale < math.Inf(1)
}

// joinShift returns top + log Σ exp(aₖ - top), where top is the greatest a, as one term.
func (p *program) joinShift(top, rest term) (term, bool) {
	if rest.node == unit || rest.scale != top.scale {
		return term{}, false
	}
	s := p.exponents(rest.node)
	s.top, s.budget = top.node, 3*mostAdded
	if s.count < 2 || !p.covers(&s, whole(top.node)) || s.found < s.count {
		return term{}, false
	}
	for count := s.count; count > 1; count = (count + 1) / 2 {
		for k := 0; k < count; k += 2 {
			if s.bases[k/2] = s.bases[k]; k+1 < count {
				s.bases[k/2] = p.binary(LogAddExp, s.bases[k], s.bases[k+1])
			}
		}
	}
	return p.scaled(s.bases[0], top.scale), true
}

// joinLogAddExps replaces a maximum, and a nearby term that makes it a log of exponentials, by one term.
// It returns how many terms are left.
func (p *program) joinLogAddExps(terms []term) int {
	const reach = 3
	joined := false
	for i, top := range terms {
		if !p.is(top, Max) && !p.is(top, Min) && !p.is(top, opSelect) {
			continue
		}
		for j := max(i-reach, 0); j < min(i+reach+1, len(terms)); j++ {
			t, ok := p.joinGap(top, terms[j])
			if !ok {
				t, ok = p.joinShift(top, terms[j])
			}
			if ok {
				terms[i], terms[j] = t, constant(0)
				joined = true
				break
			}
		}
	}
	if !joined {
		return len(terms)
	}
	return len(slices.DeleteFunc(terms, func(t term) bool { return t == constant(0) }))
}

// splitSoftplus returns the last multiple of a softplus among the few terms of t, and appends the others to rest.
func (p *program) splitSoftplus(t term, rest []term) (softplus term, _ []term, ok bool) {
	if p.is(t, opLinear) && len(p.operands(t.node)) <= 6 {
		rest = p.form(t.node).appendTo(rest, t.scale)
	} else {
		rest = append(rest, t)
	}
	for i, u := range slices.Backward(rest) {
		if p.is(u, Softplus) {
			return u, slices.Delete(rest, i, i+1), true
		}
	}
	return term{}, nil, false
}

// joinArms returns one term for the arms a + softplus(b - a) and b + softplus(a - b), which are equal.
// Unless general is set, it requires a or b to be 0.
func (p *program) joinArms(then, otherwise term, general bool) (term, bool) {
	var roomA, roomB [8]term
	u, a, okA := p.splitSoftplus(then, roomA[:0])
	v, b, okB := p.splitSoftplus(otherwise, roomB[:0])
	if !okA || !okB || u.scale != v.scale || !moderate(u.scale) || !p.vanishes(p.arg(u.node, 0), p.arg(v.node, 0)) {
		return term{}, false
	}
	var room [16]term
	gap := append(append(room[:0], a...), p.arg(u.node, 0).times(u.scale))
	for _, t := range b {
		gap = append(gap, t.times(-1))
	}
	switch {
	case !p.vanishes(gap...):
	case len(a) == 0:
		return u, true
	case len(b) == 0:
		return v, true
	case general:
		first, second := p.scaled(p.sum(a...), 1/u.scale), p.scaled(p.sum(b...), 1/u.scale)
		return p.scaled(p.binary(LogAddExp, first, second), u.scale), true
	}
	return term{}, false
}
