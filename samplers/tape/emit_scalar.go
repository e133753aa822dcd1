package tape

import "slices"

// longestScalarSum is the most terms of a sum that the scalar loop takes.
const longestScalarSum = 12

func (e *emitter) scalar(n id) {
	node := e.nodes[n]
	switch {
	case e.fused[n]:
	case node.op == opLinear && len(e.operands(n)) > longestScalarSum:
		f := e.form(n)
		terms := make([]entry, len(f.ids))
		for i, operand := range f.ids {
			terms[i] = entry{from: e.slot(operand), coef: f.coefs[i]}
		}
		e.scalarSum(e.slots[n], f.offset, nil)
		e.longSum(e.slots[n], terms, !e.has(n, stepped))
	case node.op == opLinear:
		var room [longestScalarSum + 1]term
		f := e.form(n)
		e.scalarSum(e.slots[n], f.offset, f.appendTo(room[:0], 1)[:len(f.ids)])
	default:
		var args [3]slot
		for k, operand := range e.operands(n) {
			args[k] = e.slot(operand)
		}
		in := instruction{op: node.op, dst: e.slots[n], a: args[0], b: args[1], c: args[2]}
		if node.op == Softplus {
			in.op, in.b = LogAddExp, e.literal(0)
		}
		if in.op == LogAddExp {
			in.c, in.d = e.reserve(1), e.reserve(1)
		}
		e.scalars = append(e.scalars, in)
	}
}

// scalarSum writes instructions that set dst to a sum of terms, which it reorders. Each takes three terms, of which
// one may be a fused product. The terms computed last come last, so that a recurrence waits for one instruction.
func (e *emitter) scalarSum(dst slot, offset float64, terms []term) {
	type addend struct {
		coef  float64
		a, b  slot // b is none, except in a product
		ready slot
	}
	var room [longestScalarSum]addend
	addends := room[:0]
	for _, t := range terms {
		next := addend{t.scale, e.slot(t.node), none, e.slot(t.node)}
		if args := e.nodes[t.node].args; e.fused[t.node] {
			next.a, next.b = e.slot(args[0]), e.slot(args[1])
		}
		addends = append(addends, next)
	}
	slices.SortStableFunc(addends, func(x, y addend) int { return int(x.ready - y.ready) })
	if len(addends) == 0 {
		addends = append(addends, addend{1, e.literal(negativeZero), none, 0})
	}
	for {
		count, product := 0, -1
		for ; count < min(3, len(addends)) && (product < 0 || addends[count].b == none); count++ {
			if addends[count].b != none {
				product = count
			}
		}
		var taken [3]addend
		copy(taken[:], addends[:count])
		in := instruction{op: opSum1 + Op(count-1), dst: dst, offset: offset}
		if product >= 0 {
			in.op = opProductSum1 + Op(count-1)
			taken[0], taken[product] = taken[product], taken[0]
		}
		in.a, in.b = taken[0].a, taken[0].b
		in.c, in.d = taken[1].a, taken[2].a
		in.coefs = [3]float64{taken[0].coef, taken[1].coef, taken[2].coef}
		if count == len(addends) {
			e.scalars = append(e.scalars, in)
			return
		}
		in.dst = e.reserve(1)
		e.scalars = append(e.scalars, in)
		addends = addends[count-1:]
		addends[0] = addend{1, in.dst, none, 0}
		offset = negativeZero
	}
}
