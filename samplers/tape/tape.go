package tape

import (
	"context"
	"runtime"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A slot is the place of a value in a Replayer's memory, and of its adjoint. The inputs come first.
type slot = int32

// A Tape is a compiled function. It never changes, so goroutines may share it.
type Tape struct {
	inputs, size int
	steps        []step
	// The constants are written to their slots once.
	presetSlots []slot
	presets     []float64
	kept        int // how much the forward sweep keeps for the backward one, besides the values
	scratch     int // the most that a step needs, if that is more than a strip
	// The slot failures holds 0 where the guards hold.
	result, failures slot
}

// Compile optimises the recording of result and of the guards. It uses the Graph up: only Len may be called after.
//
// The Tape depends on the operations and constants, and not on the recording point. At finite points it gives the
// recorded function's value to rounding error, though it may give the true value where a step of the recording
// overflows or underflows, as in log(1 + exp(800)), and NaN for an infinity or the reverse. Sums are reordered,
// so a guard that rounding error decides may fail even at the recording point. Nor is the sign of a zero kept,
// so it is an error if a finite result has come through a division by a computed one.
func (g *Graph) Compile(ctx context.Context, result float64) (*Tape, error) {
	last, _ := g.operand(result)
	if g.err != nil {
		return nil, g.err
	}
	if g.hasZeroDivisor && g.dividesByZero(last) {
		return nil, errSignedZero
	}
	p := build(ctx, &g.recording, g.inputs, last)
	g.recording = recording{size: g.size}
	g.fail(errCompiled)
	// The collector paces itself by the memory that was in use last time, which included the recording.
	tidy := func() {
		if g.size > 1<<22 {
			runtime.GC()
		}
	}
	var batches []batch
	var t *Tape
	for _, pass := range []func(){
		tidy, p.fuse, p.factorise, p.fuse, p.reduceSquares, p.collapse, p.findScans, p.fuse, tidy,
		func() { batches = p.schedule() }, tidy,
		func() { t = p.emit(batches) },
	} {
		if ctx.Err() == nil {
			pass()
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	tidy()
	return t, nil
}

// A Replayer runs a Tape. Each goroutine needs its own.
type Replayer struct {
	tape             *Tape
	values, adjoints []float64
	kept             []float64
	scratch          [3][]float64
}

// NewReplayer makes room for running the tape.
func (t *Tape) NewReplayer() *Replayer {
	r := &Replayer{tape: t, values: aligned(t.size), adjoints: aligned(t.size), kept: aligned(t.kept)}
	for k := range r.scratch {
		r.scratch[k] = aligned(max(t.scratch, 2*strip))
	}
	for i, at := range t.presetSlots {
		r.values[at] = t.presets[i]
	}
	return r
}

// aligned returns zeros that start on a cache line, and share none with anything else.
func aligned(n int) []float64 {
	if n == 0 {
		return nil
	}
	x := make([]float64, n+2*cacheLine)
	return x[-uintptr(unsafe.Pointer(&x[0]))/8%cacheLine:][:n:n]
}

// Run returns the function's value at x and, unless grad is nil, sets grad to its gradient.
// If a guard fails, valid is false, and neither means anything. Run allocates nothing.
func (r *Replayer) Run(x, grad []float64) (value float64, valid bool) {
	t := r.tape
	if len(x) != t.inputs || grad != nil && len(grad) != t.inputs {
		panic("tape: the point or the gradient has the wrong length")
	}
	copy(r.values, x)
	for _, s := range t.steps {
		s.forward(r)
	}
	value, valid = plain(r.values[t.result]), r.values[t.failures] == 0
	if grad == nil || !valid {
		clear(grad)
		return value, valid
	}
	vec.Fill(r.adjoints, 0)
	r.adjoints[t.result] = 1
	for _, s := range slices.Backward(t.steps) {
		s.backward(r)
	}
	copy(grad, r.adjoints)
	return value, true
}
