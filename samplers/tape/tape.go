package tape

import "context"

// A Tape is a compiled function. It never changes, so goroutines may share it.
type Tape struct {
	recording
	inputs int
	result ref
}

// Compile optimises the recording of result and of the guards. It uses the Graph up: only Len may be called after.
//
// The Tape depends on the operations and constants, and not on the recording point. At finite points it gives the
// recorded function's value to rounding error, though it may give the true value where a step of the recording
// overflows or underflows, as in log(1 + exp(800)), and NaN for an infinity or the reverse.
func (g *Graph) Compile(ctx context.Context, result float64) (*Tape, error) {
	last, _ := g.operand(result)
	if g.err != nil {
		return nil, g.err
	}
	t := &Tape{g.recording, g.inputs, last}
	g.recording = recording{size: g.size}
	g.fail(errCompiled)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return t, nil
}

// A Replayer runs a Tape. Each goroutine needs its own.
type Replayer struct {
	g      Graph
	result ref
}

// NewReplayer makes room for running the tape.
func (t *Tape) NewReplayer() *Replayer {
	r := &Replayer{Graph{stamp: mark, inputs: t.inputs, recording: t.recording}, t.result}
	r.g.pages = nil
	for _, p := range t.pages {
		own := *p
		r.g.pages = append(r.g.pages, &own)
	}
	return r
}

// Run returns the function's value at x and, unless grad is nil, sets grad to its gradient.
// If a guard fails, valid is false, and neither means anything.
func (r *Replayer) Run(x, grad []float64) (value float64, valid bool) {
	g := &r.g
	var room [3]ref
	for node := range g.size {
		switch op := g.op(node); op {
		case opInput:
			g.setValue(node, x[node])
		case opOutput:
		case opBlock:
			b := g.blocks[g.links(node)[0]]
			inputs, outputs, work := b.Sizes()
			in, out := make([]float64, inputs), make([]float64, outputs)
			for i, operand := range b.operands {
				in[i] = g.at(operand)
			}
			b.Forward(out, in, make([]float64, work))
			for i, v := range out {
				g.setValue(node+1+ref(i), v)
			}
		default:
			var at [3]float64
			for i, operand := range g.operands(node, &room) {
				at[i] = g.at(operand)
			}
			g.setValue(node, plain(rules[op].value(at[0], at[1], at[2])))
		}
	}
	valid = true
	for i := range g.guards.size {
		valid = valid && g.at(*g.guards.at(i)) != 0
	}
	if clear(grad); grad != nil && r.result >= 0 {
		g.Gradient(g.handle(r.result), grad)
	}
	return g.at(r.result), valid
}
