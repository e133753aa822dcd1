package tape

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/tape/internal/dense"
)

// An id numbers a node of a program. The inputs come first.
type id = int32

// unit stands for the number 1 in a term. It is not a node.
const unit id = -1

// A term is a multiple of a node or, if its node is unit, a constant. A node's scale is finite, and not 0.
type term struct {
	scale float64
	node  id
}

func constant(x float64) term { return term{x, unit} }

func whole(n id) term { return term{1, n} }

func (t term) times(c float64) term { return term{t.scale * c, t.node} }

type traits uint8

const (
	// total marks a node that is finite at every finite point, unless it overflows.
	total traits = 1 << iota
	// stepped marks a node that is constant between jumps. It has no derivative. Its arithmetic is
	// kept exactly as recorded, since a rounding error could move it across a threshold everywhere.
	stepped
	// boolean marks a node that is 1 or 0.
	boolean
)

// A node's args are its operands, with these exceptions. A constant's hold its bits. An output's are its block
// and its place. Those of a linear form or a block are a slab, a start and a length.
type node struct {
	args   [3]id
	op     Op
	traits traits
}

// A slab holds lists of operands, each with its coefficient. After each list comes a linear form's
// offset, in coefs, or a block's number, in ids.
type slab struct {
	ids   []id
	coefs []float64
}

// A form is offset + Σ coefs[i] ids[i].
type form struct {
	offset float64
	ids    []id
	coefs  []float64
}

// appendTo appends the form's terms, times a factor.
func (f form) appendTo(terms []term, factor float64) []term {
	for i, n := range f.ids {
		terms = append(terms, term{factor * f.coefs[i], n})
	}
	if f.offset != 0 {
		terms = append(terms, constant(factor*f.offset))
	}
	return terms
}

// A program is the graph that the compiler works on. Equal nodes are shared, and sums are n-ary.
// Passes change a node in place, always to something of the same value.
type program struct {
	ctx    context.Context //nolint:containedctx // A program lives only for one call of Compile.
	inputs int
	nodes  []node
	slabs  []slab
	blocks []dense.Block
	// result is the function's value, and failures is 0 where the guards hold.
	result, failures id

	// A node's twin must have the same newest operand. So the first few users of each node
	// are listed beside it, and only the others go in the hash table.
	users   []userLinks
	table   []tableEntry
	entries int

	// marks is a number for each node, which any loop may use if it leaves zeros.
	marks []int32

	// survey sets these.
	order []id    // the live nodes, each after its operands
	uses  []int32 // how often each node is an operand
	stale bool    // whether the program has changed since
}

// userLinks are a node's first user, and the next user of the node's newest operand. Either is 0 for none.
type userLinks struct{ first, next id }

const listedUsers = 4

type tableEntry struct {
	hash uint32
	node id // 0 if the entry is free; the first node is never looked up
}

func newProgram(ctx context.Context, inputs, room int) *program {
	p := &program{
		ctx:    ctx,
		inputs: inputs,
		nodes:  make([]node, 0, room),
		users:  make([]userLinks, 0, room),
		marks:  make([]int32, 0, room),
		table:  make([]tableEntry, 256),
		stale:  true,
	}
	// With no inputs, one is made all the same, so that no other node has the id 0.
	for range max(inputs, 1) {
		p.push(node{op: opInput, traits: total})
	}
	return p
}

// cancelled reports, now and then as a loop's counter runs, whether the work should stop.
func (p *program) cancelled(counter int) bool { return counter&0x3fff == 0 && p.ctx.Err() != nil }

func (p *program) push(n node) id {
	p.nodes = append(p.nodes, n)
	p.users = append(p.users, userLinks{})
	p.marks = append(p.marks, 0)
	return id(len(p.nodes) - 1)
}

func (p *program) op(n id) Op { return p.nodes[n].op }

func (p *program) has(n id, t traits) bool { return p.nodes[n].traits&t != 0 }

// is reports whether a term is a multiple of a node with that operation.
func (p *program) is(t term, op Op) bool { return t.node != unit && p.op(t.node) == op }

// arg returns an operand as a term.
func (p *program) arg(n id, i int) term { return p.term(p.nodes[n].args[i]) }

func (p *program) term(n id) term {
	if p.op(n) == opConstant {
		args := p.nodes[n].args
		return constant(math.Float64frombits(uint64(uint32(args[0]))<<32 | uint64(uint32(args[1]))))
	}
	return whole(n)
}

func (p *program) form(n id) form {
	args := p.nodes[n].args
	s, from, to := &p.slabs[args[0]], args[1], args[1]+args[2]
	return form{s.coefs[to], s.ids[from:to:to], s.coefs[from:to:to]}
}

func (p *program) block(n id) dense.Block {
	args := p.nodes[n].args
	return p.blocks[p.slabs[args[0]].ids[args[1]+args[2]]]
}

var arities = func() (arities [opOutput + 1]uint8) {
	for op, r := range rules {
		arities[op] = uint8(r.arity)
	}
	arities[opOutput] = 1
	return arities
}()

func (p *program) operands(n id) []id {
	node := &p.nodes[n]
	if node.op == opLinear || node.op == opBlock {
		return p.slabs[node.args[0]].ids[node.args[1]:][:node.args[2]]
	}
	return node.args[:arities[node.op]]
}

// store copies a list to a slab, with last after it, and returns the args that find it.
func (p *program) store(terms []term, last term) [3]id {
	at := len(p.slabs) - 1
	if at < 0 || cap(p.slabs[at].ids)-len(p.slabs[at].ids) <= len(terms) {
		size := max(len(terms)+1, 512<<min(len(p.slabs), 7))
		p.slabs = append(p.slabs, slab{make([]id, 0, size), make([]float64, 0, size)})
		at++
	}
	s := &p.slabs[at]
	start := len(s.ids)
	ids, coefs := s.ids[start:][:len(terms)+1], s.coefs[start:][:len(terms)+1]
	for i, t := range terms {
		ids[i], coefs[i] = t.node, t.scale
	}
	ids[len(terms)], coefs[len(terms)] = last.node, last.scale
	s.ids, s.coefs = s.ids[:start+len(ids)], s.coefs[:start+len(ids)]
	return [3]id{id(at), id(start), id(len(terms))}
}

// intern returns the node that equals n, which it adds if there is none. A list must be the last one stored.
func (p *program) intern(n node) id {
	fresh := p.push(n)
	twin := p.twin(fresh)
	if twin == fresh {
		return fresh
	}
	if n.op == opLinear || n.op == opBlock {
		s := &p.slabs[n.args[0]]
		s.ids, s.coefs = s.ids[:n.args[1]], s.coefs[:n.args[1]]
	}
	p.nodes = p.nodes[:fresh]
	p.users = p.users[:fresh]
	p.marks = p.marks[:fresh]
	return twin
}

// twin returns an earlier node that equals n, or else notes n and returns it.
func (p *program) twin(n id) id {
	if operands := p.operands(n); len(operands) > 0 {
		link := &p.users[slices.Max(operands)].first
		for range listedUsers {
			if *link == 0 {
				*link = n
				return n
			}
			if p.equal(*link, n) {
				return *link
			}
			link = &p.users[*link].next
		}
	}
	if 2*p.entries >= len(p.table) {
		p.growTable()
	}
	hash := p.hash(n)
	for at := hash; ; at++ {
		entry := &p.table[int(at)&(len(p.table)-1)]
		if entry.node == 0 {
			*entry = tableEntry{hash, n}
			p.entries++
			return n
		}
		if entry.hash == hash && p.equal(entry.node, n) {
			return entry.node
		}
	}
}

func (p *program) growTable() {
	old := p.table
	p.table = make([]tableEntry, 2*len(old))
	for _, entry := range old {
		if entry.node == 0 {
			continue
		}
		at := int(entry.hash)
		for p.table[at&(len(p.table)-1)].node != 0 {
			at++
		}
		p.table[at&(len(p.table)-1)] = entry
	}
}

func (p *program) hash(n id) uint32 {
	node := p.nodes[n]
	if node.op != opLinear && node.op != opBlock {
		first := mix(uint64(node.op)<<32|uint64(uint32(node.args[0])), 0)
		return uint32(mix(first, uint64(node.args[1])<<32|uint64(node.args[2])))
	}
	f := p.form(n)
	hash := math.Float64bits(f.offset)
	for i, operand := range f.ids {
		hash = (hash^hash>>29)*0x9e3779b97f4a7c15 + math.Float64bits(f.coefs[i]) + uint64(operand)
	}
	return uint32(mix(hash, 0))
}

func (p *program) equal(m, n id) bool {
	switch op := p.op(m); {
	case op != p.op(n) || op == opBlock && p.block(m) != p.block(n):
		return false
	case op != opLinear && op != opBlock:
		return p.nodes[m].args == p.nodes[n].args
	}
	f, g := p.form(m), p.form(n)
	return f.offset == g.offset && slices.Equal(f.coefs, g.coefs) && slices.Equal(f.ids, g.ids)
}

// survey finds the live nodes, their order and their uses, unless it knows them.
func (p *program) survey() {
	if !p.stale {
		return
	}
	p.stale = false
	p.order = slices.Grow(p.order[:0], len(p.nodes))
	p.uses = slices.Grow(p.uses[:0], cap(p.nodes))[:len(p.nodes)]
	clear(p.uses)
	type visit struct{ node, next int32 }
	var path []visit
	for _, root := range []id{p.result, p.failures} {
		if p.uses[root]++; p.uses[root] == 1 {
			path = append(path, visit{root, 0})
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			operands, unseen := p.operands(top.node), unit
			for int(top.next) < len(operands) && unseen == unit {
				operand := operands[top.next]
				top.next++
				if p.uses[operand]++; p.uses[operand] == 1 {
					unseen = operand
				}
			}
			if unseen != unit {
				path = append(path, visit{unseen, 0})
				continue
			}
			p.order = append(p.order, top.node)
			path = path[:len(path)-1]
		}
	}
}

// private reports whether the last survey found a node to have only one use.
func (p *program) private(n id) bool { return int(n) < len(p.uses) && p.uses[n] == 1 }
