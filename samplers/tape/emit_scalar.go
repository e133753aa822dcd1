package tape

import "slices"

// longestScalarSum is the most terms of a sum that the scalar loop takes.
const longestScalarSum = 12

func (e *emitter) isLogSum(n id) bool { return e.op(n) == LogAddExp || e.op(n) == Softplus }

// fusedLogSum returns the place of the term of a sum that is a fused LogAddExp or Softplus, or -1.
func (e *emitter) fusedLogSum(n id) int {
	return slices.IndexFunc(e.operands(n), func(m id) bool { return e.fused[m] && e.isLogSum(m) })
}

// fuseOperands decides which operands a scalar's instruction computes. It is called for the scalars
// in their order, and marks those that their user may fuse.
func (e *emitter) fuseOperands(n id) {
	operands, fusible := e.operands(n), e.op(n) == opMul || e.isLogSum(n)
	switch {
	case e.isLogSum(n):
		for _, m := range operands {
			e.fused[m] = e.marks[m] == 1 && e.op(m) == opLinear
		}
	case e.op(n) == opLinear && len(operands) <= longestScalarSum:
		f := e.form(n)
		for k, m := range operands {
			if e.marks[m] == 1 && e.isLogSum(m) && len(operands) <= 2 && f.coefs[k] == 1 {
				e.fused[m] = true
				return
			}
		}
		fusible = len(operands) == 2 && f.offset == 0 && f.coefs[0] == 1 && f.coefs[1] == 1
		for _, m := range operands {
			e.fused[m] = e.marks[m] == 1 && e.op(m) == opMul
			fusible = fusible && !e.fused[m]
		}
	}
	if fusible && e.private(n) {
		e.marks[n] = 1
	}
}

// logSum writes the instruction that sets dst to a LogAddExp or a Softplus, plus an offset and a term.
func (e *emitter) logSum(dst slot, n id, offset float64, extra term) {
	// Each unused operand has a zero of its own, so that no adjoint waits for another.
	addends := func(k int) (_, _ slot) {
		if k == len(e.operands(n)) {
			return e.literal(0), e.literal(0)
		}
		m := e.operands(n)[k]
		if e.fused[m] {
			return e.slot(e.operands(m)[0]), e.slot(e.operands(m)[1])
		}
		return e.slot(m), e.literal(0)
	}
	in := instruction{code: logSum, dst: dst, offset: offset, slopes: e.reserve(2)}
	in.a, in.c = addends(0)
	in.b, in.d = addends(1)
	if in.coefs[0] = extra.scale; extra.node == unit {
		in.e = e.literal(0)
	} else {
		in.e = e.slot(extra.node)
	}
	e.scalars = append(e.scalars, in)
}

func (e *emitter) scalar(n id) {
	node := e.nodes[n]
	switch {
	case e.fused[n]:
	case node.op == opLinear && len(e.operands(n)) > longestScalarSum:
		f := e.form(n)
		terms := make([]entry, 0, len(f.ids))
		for i, operand := range f.ids {
			if !e.fused[operand] {
				terms = append(terms, entry{from: e.slot(operand), coef: f.coefs[i]})
			}
		}
		if n == e.result {
			terms = append(terms, e.sums...)
		}
		e.scalarSum(e.slots[n], f.offset, nil)
		e.longSum(e.slots[n], terms, !e.has(n, stepped))
	case node.op == opSub:
		in := instruction{code: sum2, dst: e.slots[n], offset: negativeZero, coefs: [3]float64{1, -1}}
		in.a, in.c = e.slot(node.args[0]), e.slot(node.args[1])
		e.scalars = append(e.scalars, in)
	case e.isLogSum(n):
		e.logSum(e.slots[n], n, negativeZero, constant(0))
	case node.op == opLinear && e.fusedLogSum(n) >= 0:
		f, k := e.form(n), e.fusedLogSum(n)
		extra := constant(0)
		if len(f.ids) == 2 {
			extra = term{f.coefs[1-k], f.ids[1-k]}
		}
		e.logSum(e.slots[n], f.ids[k], f.offset, extra)
	case node.op == opLinear:
		var room [longestScalarSum + 1]term
		f := e.form(n)
		e.scalarSum(e.slots[n], f.offset, f.appendTo(room[:0], 1)[:len(f.ids)])
	default:
		var args [3]slot
		for k, operand := range e.operands(n) {
			args[k] = e.slot(operand)
		}
		in := instruction{code: opcodes[node.op], op: node.op, dst: e.slots[n], a: args[0], b: args[1], c: args[2]}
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
		in := instruction{code: sum1 + opcode(count-1), dst: dst, offset: offset}
		if product >= 0 {
			in.code = productSum1 + opcode(count-1)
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
