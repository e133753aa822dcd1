package tape

import (
	"cmp"
	"slices"
)

const (
	// strip is the most elements that a step takes, so that a few steps' vectors fit in the first-level cache.
	strip = 512
	// shortestRun is the least number of adjacent slots that are worth a step of their own.
	shortestRun = 12
	// cacheLine is counted in slots.
	cacheLine = 8
)

// An emitter writes the steps of a Tape.
type emitter struct {
	*program
	tape  *Tape
	slots []slot // of the nodes, or none
	// fused marks the nodes that the step or the instruction of their only user computes.
	fused   []bool
	scalars []instruction
	sums    []entry // that stand for fused terms of the result
	rows    linearRoom
}

const none slot = -1

func (p *program) emit(batches []batch) *Tape {
	t := &Tape{inputs: p.inputs}
	e := emitter{program: p, tape: t, slots: make([]slot, len(p.nodes)), fused: make([]bool, len(p.nodes))}
	for n := range e.slots {
		e.slots[n] = none
	}
	for n := range p.inputs {
		e.slots[n] = e.reserve(1)
	}
	e.planSums(batches)
	e.planChains(batches)
	e.place(batches)
	for i, b := range e.strips(batches) {
		if (b.vector || i&0xfff == 0) && p.ctx.Err() != nil {
			return nil
		}
		e.batch(b)
	}
	t.result, t.failures = e.slot(p.result), e.slot(p.failures)
	e.flush()
	return t
}

// reserve returns the first of n new slots.
func (e *emitter) reserve(n int) slot {
	return allot(&e.tape.size, n)
}

// keep returns room for n numbers that have no adjoints.
func (e *emitter) keep(n int) span { return span{allot(&e.tape.kept, n), n} }

func allot(size *int, n int) slot {
	if n >= 16*cacheLine {
		*size += -*size & (cacheLine - 1)
	}
	*size += n
	return slot(*size - n)
}

// place gives slots to the nodes of the batches, and finds the scalars to fuse.
func (e *emitter) place(batches []batch) {
	for _, b := range batches {
		if e.op(b.nodes[0]) == opBlock {
			for _, n := range b.nodes {
				_, outputs, _ := e.block(n).Sizes()
				e.slots[n] = e.reserve(outputs)
			}
			continue
		}
		if b.vector && e.fused[b.nodes[0]] {
			continue
		}
		first := e.reserve(len(b.nodes))
		for i, n := range b.nodes {
			e.slots[n] = first + slot(i)
			if !b.vector {
				e.fuseOperands(n)
			}
		}
	}
	clear(e.marks)
	for _, n := range e.order {
		if args := e.nodes[n].args; e.op(n) == opOutput {
			e.slots[n] = e.slots[args[0]] + args[1]
		}
	}
}

// strips joins the batches that continue one another, and cuts the long ones. It orders the strips
// so that a stretch of the data goes through all its operations while it is in the cache.
func (e *emitter) strips(batches []batch) []batch {
	joined, long := batches[:0], false
	for _, b := range batches {
		if last := len(joined) - 1; last >= 0 && e.continues(joined[last], b) {
			joined[last].nodes = append(joined[last].nodes, b.nodes...)
		} else {
			joined = append(joined, b)
		}
		long = long || len(joined[len(joined)-1].nodes) > strip
	}
	if !long {
		return joined
	}
	type phased struct {
		batch
		phase float32 // the share of the data that must have been passed
	}
	var strips []phased
	phases := make([]float32, len(e.nodes))
	for _, b := range joined {
		for from := 0; from < len(b.nodes); {
			to := from + strip
			if to+strip/4 > len(b.nodes) {
				to = len(b.nodes)
			}
			s := phased{b.part(from, to), float32(from) / float32(len(b.nodes))}
			for _, n := range s.nodes {
				for _, operand := range e.operands(n) {
					if e.op(operand) == opOutput {
						operand = e.nodes[operand].args[0]
					}
					if phases[operand] > s.phase {
						s.phase = phases[operand]
					}
				}
			}
			for _, n := range s.nodes {
				phases[n] = s.phase
			}
			strips = append(strips, s)
			from = to
		}
	}
	slices.SortStableFunc(strips, func(a, b phased) int { return cmp.Compare(a.phase, b.phase) })
	ordered := make([]batch, len(strips))
	for i, s := range strips {
		ordered[i] = s.batch
	}
	return ordered
}

// continues reports whether b applies a's function of one operand to the slots that follow a's operands.
func (e *emitter) continues(a, b batch) bool {
	last, next := a.nodes[len(a.nodes)-1], b.nodes[0]
	if !a.vector || !b.vector || e.op(last) != e.op(next) || arities[e.op(next)] != 1 {
		return false
	}
	summed := a.weight != 0
	if a.chain != nil || b.chain != nil || a.weight != b.weight || !summed && e.slots[next] != e.slots[last]+1 {
		return false
	}
	at := e.slots[e.nodes[last].args[0]]
	for _, n := range b.nodes {
		// An operand among a's own nodes would not be ready.
		if at++; e.slots[e.nodes[n].args[0]] != at || at <= 0 || !summed && at >= e.slots[a.nodes[0]] {
			return false
		}
	}
	return true
}

// slot returns where a node's value lies. A constant gets its slot here.
func (e *emitter) slot(n id) slot {
	if e.slots[n] == none {
		e.slots[n] = e.literal(e.term(n).scale)
	}
	return e.slots[n]
}

// literal returns a new slot that holds x.
func (e *emitter) literal(x float64) slot {
	at := e.reserve(1)
	e.preset(at, x)
	return at
}

func (e *emitter) preset(at slot, x float64) {
	e.tape.presetSlots = append(e.tape.presetSlots, at)
	e.tape.presets = append(e.tape.presets, x)
}

func (e *emitter) add(s step) {
	e.flush()
	e.tape.steps = append(e.tape.steps, s)
}

// flush makes a step of the scalar instructions that are waiting.
func (e *emitter) flush() {
	if len(e.scalars) > 0 {
		e.tape.steps = append(e.tape.steps, slices.Clip(scalarLoop(e.scalars)))
		e.scalars = e.scalars[len(e.scalars):]
	}
}

func (e *emitter) batch(b batch) {
	switch op := e.op(b.nodes[0]); {
	case op == opBlock:
		for _, n := range b.nodes {
			e.blockStep(n)
		}
	case !b.vector:
		for _, n := range b.nodes {
			e.scalar(n)
		}
	case b.chain != nil:
		e.composition(b)
	case e.fused[b.nodes[0]] && b.weight == 0:
	case op == opLinear:
		e.linearBatch(b.nodes)
	default:
		e.vector(b)
	}
}

func (e *emitter) blockStep(n id) {
	b := e.block(n)
	inputs, outputs, work := b.Sizes()
	e.add(&blockStep{
		block: b,
		in:    span{e.gather(e.operands(n)), inputs},
		out:   span{e.slots[n], outputs},
		work:  e.keep(work),
	})
}

func (e *emitter) vector(b batch) {
	op := e.op(b.nodes[0])
	s := &elementwise{op: op, n: len(b.nodes), dst: e.slots[b.nodes[0]]}
	for k := range int(arities[op]) {
		column := e.column(b.nodes, k)
		s.args[k] = e.vectorOf(column)
		for i, n := range b.nodes {
			s.active[k] = s.active[k] || !e.has(column[i], stepped) && !e.has(n, stepped)
		}
	}
	for k := range slopesKept(op) {
		s.slopes[k] = e.keep(s.n)
	}
	if b.weight == 0 {
		e.add(s)
		return
	}
	s.dst = e.reserve(1)
	e.add(&summedStep{*s})
	e.sums = append(e.sums, entry{from: s.dst, coef: b.weight})
}

// column returns operand k of each node.
func (e *emitter) column(nodes []id, k int) []id {
	column := make([]id, len(nodes))
	for i, n := range nodes {
		column[i] = e.operands(n)[k]
	}
	return column
}

func uniform[T comparable](x []T) bool {
	return !slices.ContainsFunc(x, func(v T) bool { return v != x[0] })
}

// run returns how many of the nodes, from the first, lie stride slots apart. Constants never do.
func (e *emitter) run(nodes []id, stride slot) int {
	for i, n := range nodes {
		if e.op(n) == opConstant || e.slots[n] != e.slots[nodes[0]]+slot(i)*stride {
			return i
		}
	}
	return len(nodes)
}

// vectorOf returns the first of adjacent slots that hold the nodes' values.
func (e *emitter) vectorOf(nodes []id) slot {
	if e.run(nodes, 1) == len(nodes) {
		return e.slots[nodes[0]]
	}
	return e.gather(nodes)
}

// gather copies the nodes' values to new slots.
func (e *emitter) gather(nodes []id) slot {
	first := e.reserve(len(nodes))
	var scattered gathering
	for i := 0; i < len(nodes); {
		at, n := first+slot(i), nodes[i]
		if length := e.run(nodes[i:], 1); length >= shortestRun {
			e.add(&copying{span{at, length}, e.slots[n]})
			i += length
		} else if length := e.run(nodes[i:], 0); length >= shortestRun {
			e.add(&spreading{dst: span{at, length}, shift: e.slots[n], active: true})
			i += length
		} else if i++; e.op(n) == opConstant {
			e.preset(at, e.term(n).scale)
		} else {
			scattered = append(scattered, move{at, e.slots[n]})
		}
	}
	if len(scattered) > 0 {
		e.add(interleave(scattered))
	}
	return first
}

// interleave deals items out from several places at once. Neighbours often add to the
// same slot, and the processor would have to wait for each addition before the next.
func interleave[S ~[]T, T any](items S) S {
	const hands = 8
	dealt, each := make(S, 0, len(items)), (len(items)+hands-1)/hands
	for start := range each {
		for i := start; i < len(items); i += each {
			dealt = append(dealt, items[i])
		}
	}
	return dealt
}
