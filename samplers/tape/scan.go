package tape

import (
	"slices"

	"github.com/ergodic/ergodic/samplers/tape/internal/dense"
)

// shortestScan is the least number of steps of a recurrence that are worth a block.
const shortestScan = 16

// heights returns, for each node, the length of the longest path from it down to an input or a constant.
func (p *program) heights() (heights []int32, tallest int32) {
	heights = make([]int32, len(p.nodes))
	for _, n := range p.order {
		height := int32(-1)
		for _, operand := range p.operands(n) {
			height = max(height, heights[operand])
		}
		heights[n] = height + 1
		tallest = max(tallest, height+1)
	}
	return heights, tallest
}

// findScans makes a block of each recurrence vᵢ = aᵢvᵢ₋₁ + bᵢ whose a and b do not depend on v, such as that
// of an autoregression or of a running sum. Then a and b are computed as vectors, and v stays in a register.
func (p *program) findScans() {
	// One recurrence may feed another, which is seen only once the first is a block.
	for range 3 {
		p.survey()
		heights, tallest := p.heights()
		if tallest < shortestScan {
			return
		}
		// An old node may become a block's output, so the blocks' new operands must not be taken for old nodes.
		clear(p.users)
		clear(p.table)
		p.entries = 0
		s := scanner{p, heights, make([]int32, tallest+1), make([]bool, len(heights))}
		for _, n := range p.order {
			if p.op(n) == opLinear {
				s.widths[heights[n]]++
			}
		}
		for i, n := range slices.Backward(p.order) {
			if p.cancelled(i) {
				return
			}
			s.scanFrom(n)
		}
		if !p.stale {
			return
		}
	}
}

type scanner struct {
	*program
	heights []int32
	widths  []int32 // the number of sums at each height
	taken   []bool
}

// tallestOperand returns the place of the tallest operand of a sum or a product, and the others' greatest height.
func (s *scanner) tallestOperand(n id) (place int, others int32, ok bool) {
	// Many recurrences side by side are better run as vectors.
	crowded := s.widths[s.heights[n]] >= 2*narrowest
	if op := s.op(n); op != opLinear && op != opMul || s.taken[n] || s.has(n, stepped) || crowded {
		return 0, 0, false
	}
	operands := s.operands(n)
	place = slices.IndexFunc(operands, func(m id) bool { return s.heights[m] == s.heights[n]-1 })
	for k, operand := range operands {
		if k != place {
			others = max(others, s.heights[operand])
		}
	}
	return place, others, place >= 0
}

// scanFrom makes a block of the recurrence that ends at a node, if it is long enough.
func (s *scanner) scanFrom(last id) {
	type link struct {
		node  id
		place int // of the operand that is the next link
	}
	var chain []link
	// A node no taller than the chain's start cannot depend on any link.
	start, sides := last, int32(0)
	for {
		place, others, ok := s.tallestOperand(start)
		if sides = max(sides, others); !ok || sides >= s.heights[start] {
			break
		}
		chain = append(chain, link{start, place})
		start = s.operands(start)[place]
	}
	if len(chain) < shortestScan {
		return
	}
	var steps []id
	var factors, addends, terms []term
	a, b, composed := constant(1), constant(negativeZero), 0
	for _, l := range slices.Backward(chain) {
		s.taken[l.node] = true
		if s.op(l.node) == opMul {
			by := s.arg(l.node, 1-l.place)
			a, b = s.mul(a, by), s.mulAddend(b, by)
		} else {
			f := s.form(l.node)
			terms = f.appendTo(terms[:0], 1)
			terms[l.place] = s.mulAddend(b, constant(f.coefs[l.place]))
			a, b = s.scaled(a, f.coefs[l.place]), s.sum(terms...)
		}
		// A few links that nothing else reads make one step with the next.
		if composed++; s.private(l.node) && l.node != last && composed < 4 && moderate(a.scale) {
			continue
		}
		steps = append(steps, l.node)
		factors = append(factors, whole(s.node(a)))
		addends = append(addends, whole(s.node(b)))
		a, b, composed = constant(1), constant(negativeZero), 0
	}
	block := s.addBlock(dense.Scan{N: len(steps)}, slices.Concat([]term{whole(start)}, factors, addends))
	for i, n := range steps {
		s.nodes[n].op, s.nodes[n].args = opOutput, [3]id{block, id(i)}
	}
	s.stale = true
}

// mulAddend multiplies an addend, which may stand for no term at all.
func (s *scanner) mulAddend(addend, by term) term {
	if addend == constant(0) {
		return addend
	}
	return s.mul(addend, by)
}
