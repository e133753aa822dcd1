// Package tape records a function of real numbers once, and replays it with its exact gradient.
//
// A traced value is a float64: either a constant, or a handle, which is a NaN that names a node of a Graph.
// A Graph's methods take and return such values, and record nothing when all their operands are constants.
// A condition is a value too: 1, 0 or a handle. Compile turns a Graph into a Tape, which a Replayer runs at
// any point where the Graph's guards hold.
//
// In the chain rule, zero times an infinity or a NaN is zero.
package tape

import (
	"errors"
	"fmt"
	"math"
	"sync/atomic"
)

// MaxNodes is the most nodes that a Graph records. Each takes about 20 bytes.
const MaxNodes = 1 << 26

// The errors of a Graph. After one, its methods record nothing and return NaN for what is not constant.
var (
	ErrTooLarge      = fmt.Errorf("tape: the function takes more than %d operations", MaxNodes)
	ErrForeignHandle = errors.New("tape: a value of another recording was used")
	errCompiled      = errors.New("tape: the graph was used after it was compiled")
)

// A handle is a quiet NaN. From the top, its payload has three bits of mark, the graph's serial number,
// the node's number, and one more bit of mark, which a passage through float32 clears.
const (
	nodeBits   = 27
	serialBits = 20
	nodeField  = (1<<nodeBits - 1) << 1
	markField  = 0xffff<<48 | 1
	mark       = 0x7ffd<<48 | 1
)

var serial atomic.Uint64

// IsHandle reports whether x stands for a node of some Graph. No NaN that arithmetic makes of numbers does.
func IsHandle(x float64) bool { return math.Float64bits(x)&markField == mark }

// A ref is a node's number or, if negative, the complement of a constant's.
type ref = int32

// A Graph is a recording under way. Only one goroutine may use it at a time.
type Graph struct {
	stamp  uint64 // the bits that its handles share
	inputs int
	limit  int32
	err    error
	solved map[uint64]int // how many triangular systems have had each last entry
	// hasZeroDivisor is set once Div has divided by 0.
	hasZeroDivisor bool
	recording
}

// New starts a recording of a function at a point. Every node knows its value there.
func New(at []float64) *Graph {
	g := &Graph{
		stamp:  mark | serial.Add(1)%(1<<serialBits)<<(nodeBits+1),
		inputs: len(at),
		limit:  MaxNodes,
	}
	for _, x := range at {
		g.record(opInput, 0, 0, plain(x))
	}
	return g
}

// plain turns a handle into an ordinary NaN. Go's min and max mix a NaN's bits with a number's, and so can forge one.
func plain(x float64) float64 {
	if IsHandle(x) {
		return math.NaN()
	}
	return x
}

// Inputs returns the handles of the function's arguments, in a new slice.
func (g *Graph) Inputs() []float64 {
	handles := make([]float64, g.inputs)
	for i := range handles {
		handles[i] = g.handle(ref(i))
	}
	return handles
}

// Len returns the number of nodes recorded.
func (g *Graph) Len() int { return int(g.size) }

// Err returns the first error that the recording met.
func (g *Graph) Err() error { return g.err }

func (g *Graph) fail(err error) {
	if g.err == nil {
		g.err = err
	}
	g.limit = 0
}

func (g *Graph) handle(node ref) float64 { return math.Float64frombits(g.stamp | uint64(node)<<1) }

// node returns the node that x stands for, if x is a handle of this graph.
func (g *Graph) node(x float64) (ref, bool) {
	index := (math.Float64bits(x) ^ g.stamp) >> 1
	return ref(index), index < uint64(g.size) && math.Float64bits(x)&1 == 1
}

// Value returns the value of x at the recording point.
func (g *Graph) Value(x float64) float64 {
	if !IsHandle(x) {
		return x
	}
	if node, ok := g.node(x); ok && g.pages != nil {
		return g.value(node)
	}
	g.fail(ErrForeignHandle)
	return math.NaN()
}

// operand returns the ref of x, storing it if it is a constant, and its value.
func (g *Graph) operand(x float64) (ref, float64) {
	if node, ok := g.node(x); ok && g.limit > 0 {
		return node, g.value(node)
	}
	if IsHandle(x) {
		g.fail(ErrForeignHandle)
	}
	if g.err != nil {
		return 0, math.NaN()
	}
	return ^g.constants.add(x), x
}

func (g *Graph) record(op Op, a, b ref, value float64) float64 {
	if g.size >= g.limit {
		g.fail(ErrTooLarge)
		return math.NaN()
	}
	return g.handle(g.add(op, a, b, value))
}

// Add returns x + y.
func (g *Graph) Add(x, y float64) float64 {
	if !IsHandle(x) && !IsHandle(y) {
		return x + y
	}
	a, u := g.operand(x)
	b, v := g.operand(y)
	return g.record(opAdd, a, b, u+v)
}

// Sub returns x - y.
func (g *Graph) Sub(x, y float64) float64 {
	if !IsHandle(x) && !IsHandle(y) {
		return x - y
	}
	a, u := g.operand(x)
	b, v := g.operand(y)
	return g.record(opSub, a, b, u-v)
}

// Mul returns x y.
func (g *Graph) Mul(x, y float64) float64 {
	if !IsHandle(x) && !IsHandle(y) {
		return x * y
	}
	a, u := g.operand(x)
	b, v := g.operand(y)
	return g.record(opMul, a, b, u*v)
}

// Div returns x / y.
func (g *Graph) Div(x, y float64) float64 {
	if !IsHandle(x) && !IsHandle(y) {
		return x / y
	}
	a, u := g.operand(x)
	b, v := g.operand(y)
	g.hasZeroDivisor = g.hasZeroDivisor || v == 0
	return g.record(opDiv, a, b, u/v)
}

// Apply returns op of the operands. It panics if their number is wrong.
func (g *Graph) Apply(op Op, operands ...float64) float64 {
	r := &rules[op]
	if len(operands) != r.arity {
		panic(fmt.Sprintf("tape: operation %d takes %d operands, not %d", op, r.arity, len(operands)))
	}
	var at [3]float64
	copy(at[:], operands)
	if !IsHandle(at[0]) && !IsHandle(at[1]) && !IsHandle(at[2]) {
		return plain(r.value(at[0], at[1], at[2]))
	}
	if op == And || op == Or {
		if known, ok := shortCircuit(op, at[0], at[1]); ok {
			return known
		}
	}
	var refs [3]ref
	for i, x := range operands {
		refs[i], at[i] = g.operand(x)
	}
	if r.arity == 3 && g.err == nil {
		// The last two operands lie apart.
		refs[1] = g.pairs.add([2]ref{refs[1], refs[2]})
	}
	return g.record(op, refs[0], refs[1], plain(r.value(at[0], at[1], at[2])))
}

// shortCircuit returns the result of And or Or, if a constant operand settles it.
func shortCircuit(op Op, x, y float64) (float64, bool) {
	if IsHandle(x) {
		x = y
	}
	return truth(op == Or), !IsHandle(x) && (x != 0) == (op == Or)
}

// Select returns then where the condition holds, and otherwise elsewhere.
// A NaN or an infinity in the arm not taken reaches neither the value nor the gradient.
func (g *Graph) Select(condition, then, otherwise float64) float64 {
	if !IsHandle(condition) || math.Float64bits(then) == math.Float64bits(otherwise) {
		return choose(condition, then, otherwise)
	}
	return g.Apply(opSelect, condition, then, otherwise)
}

// Require records a guard: the tape is valid only where the condition holds.
func (g *Graph) Require(condition float64) {
	if !IsHandle(condition) && condition != 0 {
		return
	}
	guard, _ := g.operand(condition)
	if g.guards.size >= MaxNodes {
		g.fail(ErrTooLarge)
	}
	if g.err == nil {
		g.guards.add(guard)
	}
}
