package tape

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// Gradient returns the value of result at the recording point, and sets grad to its gradient there,
// by one reverse sweep. If the Graph has an error, all are NaN.
func (g *Graph) Gradient(result float64, grad []float64) float64 {
	grad = grad[:g.inputs]
	value := g.Value(result)
	if g.err != nil {
		vec.Fill(grad, math.NaN())
		return math.NaN()
	}
	clear(grad)
	last, ok := g.node(result)
	if !ok {
		return value
	}
	adjoints := make([]float64, g.size)
	adjoints[last] = 1
	var room [3]ref
	for node := last; int(node) >= g.inputs; node-- {
		op := g.op(node)
		if op == opBlock {
			g.sweepBlock(node, adjoints)
		}
		if op >= opInput || adjoints[node] == 0 || rules[op].partials == nil {
			continue
		}
		operands := g.operands(node, &room)
		var at, partials [3]float64
		for i, x := range operands {
			at[i] = g.at(x)
		}
		partials[0], partials[1], partials[2] = rules[op].partials(at[0], at[1], at[2], g.value(node))
		for i, x := range operands {
			if x >= 0 {
				adjoints[x] += chain(adjoints[node], partials[i])
			}
		}
	}
	copy(grad, adjoints)
	return value
}

func (g *Graph) sweepBlock(node ref, adjoints []float64) {
	b := g.blocks[g.links(node)[0]]
	inputs, outputs, workspace := b.Sizes()
	in, inAdjoint := make([]float64, inputs), make([]float64, inputs)
	out, work := make([]float64, outputs), make([]float64, workspace)
	for i, x := range b.operands {
		in[i] = g.at(x)
	}
	b.Forward(out, in, work)
	b.Backward(inAdjoint, adjoints[node+1:][:outputs], out, in, work)
	for i, x := range b.operands {
		if x >= 0 {
			adjoints[x] += inAdjoint[i]
		}
	}
}

// mix folds a word into a hash.
func mix(hash, word uint64) uint64 {
	hash = (hash ^ word) * 0x9e3779b97f4a7c15
	hash = (hash ^ hash>>32) * 0xd6e8feb86659fd93
	return hash ^ hash>>29
}

// Fingerprint returns a hash of the operations, constants and guards recorded, and of which value is the result.
// It does not depend on the recording point. If the Graph has an error, it is 0.
func (g *Graph) Fingerprint(result float64) uint64 {
	if g.Value(result); g.err != nil {
		return 0
	}
	hash := mix(1, uint64(g.size))
	include := func(x ref) {
		if x < 0 {
			hash = mix(mix(hash, math.MaxUint64), math.Float64bits(g.at(x)))
		} else {
			hash = mix(hash, uint64(x))
		}
	}
	var room [3]ref
	for node := range g.size {
		hash = mix(hash, uint64(g.op(node)))
		for _, x := range g.operands(node, &room) {
			include(x)
		}
	}
	for _, b := range g.blocks {
		for _, c := range fmt.Sprintf("%#v", b.Block) {
			hash = mix(hash, uint64(c))
		}
	}
	for i := range g.guards.size {
		include(*g.guards.at(i))
	}
	last, _ := g.operand(result)
	include(last)
	return hash
}
