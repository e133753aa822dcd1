package tape

import "github.com/ergodic/ergodic/samplers/tape/internal/dense"

// A recording grows by pages, so that it never copies itself and leaves no garbage.
const (
	pageBits = 12
	pageSize = 1 << pageBits
)

type page struct {
	values [pageSize]float64
	links  [pageSize][2]ref
	ops    [pageSize]Op
}

// A recording holds nodes in the order of their evaluation. A node's links are its operands, with these exceptions.
// The second link of an operation with three operands indexes pairs. The first of a block indexes blocks.
// A block's outputs follow it, and their links are the block and their place among its outputs.
type recording struct {
	pages     []*page
	size      int32
	constants list[float64]
	pairs     list[[2]ref]
	guards    list[ref]
	blocks    []recordedBlock
}

type recordedBlock struct {
	dense.Block
	operands []ref
}

func (r *recording) add(op Op, a, b ref, value float64) ref {
	node, at := r.size, r.size&(pageSize-1)
	if at == 0 {
		r.pages = append(r.pages, new(page))
	}
	p := r.pages[node>>pageBits]
	p.ops[at] = op
	p.links[at] = [2]ref{a, b}
	p.values[at] = value
	r.size++
	return node
}

func (r *recording) op(node ref) Op { return r.pages[node>>pageBits].ops[node&(pageSize-1)] }

func (r *recording) links(node ref) *[2]ref { return &r.pages[node>>pageBits].links[node&(pageSize-1)] }

func (r *recording) value(node ref) float64 { return r.pages[node>>pageBits].values[node&(pageSize-1)] }

func (r *recording) setValue(node ref, value float64) {
	r.pages[node>>pageBits].values[node&(pageSize-1)] = value
}

// at returns the value of a node or a constant.
func (r *recording) at(x ref) float64 {
	if x < 0 {
		return *r.constants.at(^x)
	}
	return r.value(x)
}

// operands returns what a node reads, in the room given if that is enough.
func (r *recording) operands(node ref, room *[3]ref) []ref {
	links := r.links(node)
	switch op := r.op(node); {
	case op == opInput:
		return nil
	case op == opBlock:
		return r.blocks[links[0]].operands
	case op == opOutput || rules[op].arity == 1:
		return links[:1]
	case rules[op].arity == 2:
		return links[:]
	}
	pair := r.pairs.at(links[1])
	*room = [3]ref{links[0], pair[0], pair[1]}
	return room[:]
}

// A list is a slice that grows by pages.
type list[T any] struct {
	pages []*[pageSize]T
	size  int32
}

func (l *list[T]) add(x T) int32 {
	if l.size&(pageSize-1) == 0 {
		l.pages = append(l.pages, new([pageSize]T))
	}
	*l.at(l.size) = x
	l.size++
	return l.size - 1
}

func (l *list[T]) at(i int32) *T { return &l.pages[i>>pageBits][i&(pageSize-1)] }
