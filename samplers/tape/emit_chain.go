package tape

import "slices"

// This file joins batches, so that what passes between them is never stored.

func (b batch) part(from, to int) batch {
	b.nodes, b.first = b.nodes[from:to], from
	return b
}

// planSums finds the batches of softplus or LogAddExp of which the result needs only the sum. Such a sum has
// an absolute error, and so would not do inside a log.
func (e *emitter) planSums(batches []batch) {
	inVector := func(b batch) bool {
		return b.vector && e.op(b.nodes[0]) == opLinear && slices.Contains(b.nodes, e.result)
	}
	isLongSum := e.op(e.result) == opLinear && len(e.operands(e.result)) > longestScalarSum
	if !isLongSum || slices.ContainsFunc(batches, inVector) {
		return
	}
	f := e.form(e.result)
	for i, n := range f.ids {
		e.marks[n] = int32(i + 1)
	}
	for i, b := range batches {
		if !b.vector || !e.isLogSum(b.nodes[0]) || e.marks[b.nodes[0]] == 0 {
			continue
		}
		weight := f.coefs[e.marks[b.nodes[0]]-1]
		differs := func(n id) bool { return e.marks[n] == 0 || f.coefs[e.marks[n]-1] != weight || !e.private(n) }
		if !slices.ContainsFunc(b.nodes, differs) {
			batches[i].weight = weight
			e.fuseAll(b.nodes)
		}
	}
	e.unmark(f.ids)
}

func (e *emitter) fuseAll(nodes []id) {
	for _, n := range nodes {
		e.fused[n] = true
	}
}

// A line is a batch of linear forms that differ only in one operand, or only in their offsets.
type line struct {
	shared  []term
	offset  float64
	slope   float64
	sources []id
	data    []float64
}

func (e *emitter) line(nodes []id) (line, bool) {
	if e.op(nodes[0]) != opLinear || len(e.operands(nodes[0])) > longestScalarSum {
		return line{}, false
	}
	first, place := e.form(nodes[0]), -1
	sameOffsets := true
	for _, n := range nodes {
		f := e.form(n)
		if !slices.Equal(f.coefs, first.coefs) {
			return line{}, false
		}
		for k, operand := range f.ids {
			if operand == first.ids[k] || k == place {
				continue
			}
			if place >= 0 {
				return line{}, false
			}
			place = k
		}
		sameOffsets = sameOffsets && f.offset == first.offset
	}
	l := line{shared: first.appendTo(nil, 1)[:len(first.ids)], offset: negativeZero, slope: 1}
	if place < 0 {
		l.data = make([]float64, len(nodes))
		for i, n := range nodes {
			l.data[i] = e.form(n).offset
		}
		return l, true
	}
	l.shared = slices.Delete(l.shared, place, place+1)
	l.offset, l.slope = first.offset, first.coefs[place]
	l.sources = e.column(nodes, place)
	return l, sameOffsets
}

// A chainPlan is what a composition computes: outer(Π factors × u) or outer(Π factors × u²), where u = inner(x).
type chainPlan struct {
	outer, inner line
	factors      []factor
	squared      bool
	// scalars has the slots that all strips share, once one has been emitted.
	scalars *composition
}

// planChains finds the batches that a composition can compute, with as many batches under each as it can.
func (e *emitter) planChains(batches []batch) {
	for i, b := range batches {
		for _, n := range b.nodes {
			e.marks[n] = int32(i + 1)
		}
	}
	// isBatch reports whether nodes are one whole batch that nothing else reads.
	isBatch := func(nodes []id) bool {
		if len(nodes) == 0 || e.marks[nodes[0]] == 0 {
			return false
		}
		mark := e.marks[nodes[0]]
		apart := func(n id) bool { return e.marks[n] != mark || !e.private(n) }
		return len(batches[mark-1].nodes) == len(nodes) && batches[mark-1].vector && !slices.ContainsFunc(nodes, apart)
	}
	for i, b := range slices.Backward(batches) {
		if b.vector && !e.fused[b.nodes[0]] {
			batches[i].chain = e.planChain(b.nodes, isBatch)
		}
	}
	clear(e.marks)
}

func (e *emitter) planChain(nodes []id, isBatch func([]id) bool) *chainPlan {
	identity := line{offset: negativeZero, slope: 1}
	plan := &chainPlan{outer: identity, inner: identity}
	var stages [][]id
	if outer, ok := e.line(nodes); ok && isBatch(outer.sources) {
		plan.outer, stages = outer, append(stages, nodes)
		nodes = outer.sources
	}
	for len(stages) == 0 || isBatch(nodes) && len(stages) < 6 {
		if slices.ContainsFunc(nodes, func(n id) bool { return e.has(n, stepped) }) {
			break
		}
		if e.op(nodes[0]) == opSquare && !plan.squared {
			plan.squared, stages = true, append(stages, nodes)
			nodes = e.column(nodes, 0)
			continue
		}
		f, rest := e.sharedFactor(nodes)
		if rest == nil {
			break
		}
		if plan.squared {
			f.power *= 2
		}
		plan.factors, stages = append(plan.factors, f), append(stages, nodes)
		nodes = rest
	}
	if len(plan.factors) == 0 && !plan.squared {
		return nil
	}
	plan.inner.sources = nodes
	if isBatch(nodes) {
		if inner, ok := e.line(nodes); ok {
			plan.inner, stages = inner, append(stages, nodes)
		}
	}
	if len(stages) == 1 && plan.squared {
		return nil
	}
	for _, stage := range stages[1:] {
		e.fuseAll(stage)
	}
	return plan
}

// sharedFactor returns the factor or divisor that all of a batch have, and their other operands, or else nil.
func (e *emitter) sharedFactor(nodes []id) (factor, []id) {
	op := e.op(nodes[0])
	if op != opMul && op != opDiv {
		return factor{}, nil
	}
	switch x, y := e.column(nodes, 0), e.column(nodes, 1); {
	case op == opMul && uniform(x):
		return factor{x[0], 1}, y
	case op == opMul && uniform(y):
		return factor{y[0], 1}, x
	case uniform(y) && !e.has(y[0], stepped):
		return factor{y[0], -1}, x
	}
	return factor{}, nil
}

func (e *emitter) composition(b batch) {
	plan := b.chain
	if plan.scalars == nil {
		plan.scalars = &composition{
			base:    e.shift(plan.outer.offset, plan.outer.shared),
			factor:  e.productOf(plan.outer.slope, plan.factors),
			shift:   e.shift(plan.inner.offset, plan.inner.shared),
			slope:   plan.inner.slope,
			squared: plan.squared,
		}
	}
	s := *plan.scalars
	s.dst = span{e.slots[b.nodes[0]], len(b.nodes)}
	if plan.inner.data != nil {
		s.data = plan.inner.data[b.first:][:len(b.nodes)]
	} else {
		s.from = e.vectorOf(plan.inner.sources[b.first:][:len(b.nodes)])
	}
	e.add(&s)
}

// productOf returns a slot that holds scale times the factors.
func (e *emitter) productOf(scale float64, factors []factor) slot {
	if scale == 1 && len(factors) == 1 && factors[0].power == 1 {
		return e.slot(factors[0].node)
	}
	product := e.literal(scale)
	for _, f := range factors {
		code := multiply
		if f.power < 0 {
			code = divide
		}
		for range max(f.power, -f.power) {
			next := e.reserve(1)
			e.scalars = append(e.scalars, instruction{code: code, dst: next, a: product, b: e.slot(f.node)})
			product = next
		}
	}
	return product
}
