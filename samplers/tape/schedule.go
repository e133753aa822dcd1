package tape

import (
	"cmp"
	"slices"
)

const (
	// narrowest is the least number of like operations that a vector kernel does faster than the scalar loop.
	narrowest = 8
	// A node with hubUses or more is best spread over a vector, not gathered into one.
	hubUses = 32
)

// A batch is a set of nodes with one operation, none of which needs another. They will lie in memory in this order.
type batch struct {
	nodes  []id
	vector bool
	// The emitter may set one of these.
	chain  *chainPlan // which computes the nodes, together with other batches
	first  int        // the place of the first node in the chain
	weight float64    // of each node in the result, which needs only their sum
}

// A scheduler sorts a program's nodes into batches.
//
// It first gives each node a time. Nodes of one time and operation make a bucket. Then, from the result down, it
// cuts each bucket into batches, and each batch claims its operands, so that they too will lie in its order.
type scheduler struct {
	*program
	times  []int32
	shapes []uint32 // hashes of the expressions under the nodes, alike for alike steps of a loop
	claims []claim
	sizes  []int32 // of the batch that made each request
}

// A claim says that a node is an operand of the node at some position in a batch.
// The request, which is 0 for none, names the batch and which of its operands this is.
type claim struct{ request, position int32 }

// schedule returns the batches, each after those that it needs.
func (p *program) schedule() []batch {
	p.survey()
	s := scheduler{program: p, claims: make([]claim, len(p.nodes)), sizes: []int32{0}}
	work := slices.DeleteFunc(slices.Clone(p.order), func(n id) bool { return !computes(p.op(n)) })
	s.setTimes(work)
	buckets := s.buckets(work, s.times)
	s.setShapes(buckets)
	batches := make([]batch, 0, len(buckets))
	for i, bucket := range slices.Backward(buckets) {
		if p.cancelled(i) {
			return nil
		}
		from := len(batches)
		batches = s.cut(batches, bucket)
		slices.Reverse(batches[from:])
	}
	slices.Reverse(batches)
	return batches
}

func computes(op Op) bool { return op != opInput && op != opConstant && op != opOutput }

// buckets sorts nodes by time, and groups them by operation.
func (s *scheduler) buckets(nodes []id, times []int32) [][]id {
	byOp := countingSort(nodes, func(n id) int32 { return int32(s.op(n)) })
	sorted := countingSort(byOp, func(n id) int32 { return times[n] })
	var buckets [][]id
	for from, i := 0, 1; from < len(sorted); i++ {
		if i == len(sorted) || times[sorted[i]] != times[sorted[from]] || s.op(sorted[i]) != s.op(sorted[from]) {
			buckets = append(buckets, sorted[from:i:i])
			from = i
		}
	}
	return buckets
}

// countingSort returns the nodes in a stable order of their keys, which are small and not negative.
func countingSort(nodes []id, key func(id) int32) []id {
	largest := int32(0)
	for _, n := range nodes {
		largest = max(largest, key(n))
	}
	starts := make([]int32, largest+2)
	for _, n := range nodes {
		starts[key(n)+1]++
	}
	for k := range largest {
		starts[k+1] += starts[k]
	}
	sorted := make([]id, len(nodes))
	for _, n := range nodes {
		k := key(n)
		sorted[starts[k]] = n
		starts[k]++
	}
	return sorted
}

// setTimes puts each node as early or as late as it can go, whichever gives it more company.
// So what feeds a recurrence comes before all of it, and what only reads it comes after.
func (s *scheduler) setTimes(work []id) {
	height, tallest := s.heights()
	depth := make([]int32, len(s.nodes))
	for _, n := range slices.Backward(s.order) {
		for _, operand := range s.operands(n) {
			depth[operand] = max(depth[operand], depth[n]+1)
		}
	}
	company := s.marks
	for _, bucket := range s.buckets(work, depth) {
		for _, n := range bucket {
			company[n] = int32(len(bucket))
		}
	}
	early := make([]bool, len(s.nodes))
	for _, bucket := range s.buckets(work, height) {
		for _, n := range bucket {
			early[n] = len(bucket) >= narrowest && len(bucket) >= int(company[n])
		}
	}
	s.unmark(work)
	for _, n := range slices.Backward(s.order) {
		if !early[n] {
			height[n] = 2*tallest + 1 - depth[n]
			continue
		}
		for _, operand := range s.operands(n) {
			early[operand] = true
		}
	}
	s.times = height
}

func (s *scheduler) isHub(n id) bool { return s.uses[n] >= hubUses && s.op(n) != opConstant }

// setShapes hashes, for each node of a wide bucket, its bucket, its chief hub, and its other operands' shapes.
func (s *scheduler) setShapes(buckets [][]id) {
	s.shapes = make([]uint32, len(s.nodes))
	for b, bucket := range buckets {
		if len(bucket) < narrowest {
			continue
		}
		for _, n := range bucket {
			hash, chief := uint64(b), unit
			for _, operand := range s.operands(n) {
				if !s.isHub(operand) {
					hash = hash*0x9e3779b97f4a7c15 + uint64(s.shapes[operand]) + 1
				} else if chief == unit || s.uses[operand] > s.uses[chief] {
					chief = operand
				}
			}
			s.shapes[n] = uint32(mix(hash, uint64(chief)))
		}
	}
}

// fillsVector reports whether a vector step, with its fixed cost, is quicker for some like nodes than the scalar loop.
func (s *scheduler) fillsVector(nodes []id) bool {
	if len(nodes) < narrowest || s.op(nodes[0]) == opBlock {
		return false
	}
	// The scalar loop does products and short sums as parts of other instructions.
	cheap := s.op(nodes[0]) == opMul || s.op(nodes[0]) == opLinear && len(s.operands(nodes[0])) <= 2
	return !cheap || len(nodes) > 2*narrowest
}

// cut appends the batches of a bucket, all of whose users have made their claims.
func (s *scheduler) cut(batches []batch, bucket []id) []batch {
	if !s.fillsVector(bucket) {
		return append(batches, batch{nodes: bucket})
	}
	pieces := partition(bucket, func(n id) uint64 {
		if request := s.claims[n].request; request != 0 {
			return 1<<32 | uint64(request)
		}
		return uint64(s.shapes[n])
	})
	slices.SortStableFunc(pieces, func(a, b []id) int {
		return cmp.Compare(s.claims[a[0]].request, s.claims[b[0]].request)
	})
	var rest []id
	for _, piece := range pieces {
		// What no one claims keeps the order of the recording, which is that of the inputs and the data.
		slices.SortFunc(piece, func(m, n id) int {
			return cmp.Or(cmp.Compare(s.claims[m].position, s.claims[n].position), cmp.Compare(m, n))
		})
		if len(piece) < 2*narrowest {
			rest = append(rest, piece...)
			continue
		}
		batches = append(batches, s.claim(piece))
	}
	switch {
	case s.fillsVector(rest):
		return append(batches, s.claim(rest))
	case len(rest) > 0:
		return append(batches, batch{nodes: rest})
	}
	return batches
}

// isLong reports whether, in a batch of so many sums, one of so many terms is best done by itself.
func isLong(terms, sums int) bool { return terms > max(16, sums/4) }

// claim makes nodes a batch, and claims their operands unless a larger batch has.
func (s *scheduler) claim(nodes []id) batch {
	first, size := int32(len(s.sizes)), int32(len(nodes))
	for position, n := range nodes {
		operands := s.operands(n)
		if isLong(len(operands), len(nodes)) {
			continue
		}
		request := first
		for _, operand := range operands {
			if s.isHub(operand) && s.op(n) == opLinear {
				continue
			}
			if int(request) == len(s.sizes) {
				s.sizes = append(s.sizes, size)
			}
			if !s.isHub(operand) && s.sizes[s.claims[operand].request] < size {
				s.claims[operand] = claim{request, int32(position)}
			}
			request++
		}
	}
	return batch{nodes: nodes, vector: true}
}
