package tape

// excess returns a sum such as max(x, y) - y as one subtraction. That is exactly 0 over a whole region,
// and as a linear form it could be rounded to either side, and then go to a power or a comparison.
func (p *program) excess(offset float64, terms []term) (term, bool) {
	const most = 4
	if len(terms) > most || len(terms) == 1 && offset == 0 {
		return term{}, false
	}
	for i, t := range terms {
		var arms [8]term
		for _, arm := range p.appendArms(arms[:0], t.node) {
			var room [most + 1]term
			rest := append(append(room[:0], terms...), constant(offset))
			if rest[i] = arm.times(t.scale); p.vanishes(rest...) {
				return p.apply(opSub, whole(t.node), arm).times(t.scale), true
			}
		}
	}
	return term{}, false
}

// appendArms appends, as far as there is room, the values that a node chooses among.
func (p *program) appendArms(arms []term, n id) []term {
	for next := 0; len(arms)+2 <= cap(arms); next++ {
		switch p.op(n) {
		case Max, Min:
			arms = append(arms, p.arg(n, 0), p.arg(n, 1))
		case opSelect:
			arms = append(arms, p.arg(n, 1), p.arg(n, 2))
		case Abs:
			arms = append(arms, p.arg(n, 0), p.arg(n, 0).times(-1))
		}
		for next < len(arms) && (arms[next].node == unit || arms[next].scale != 1) {
			next++
		}
		if next >= len(arms) {
			break
		}
		n = arms[next].node
	}
	return arms
}
