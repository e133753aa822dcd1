package tape

import (
	"math"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/tape/internal/dense"
)

// A step computes some values from earlier ones. Going backward, it adds to the adjoints of those earlier ones.
type step interface {
	forward(r *Replayer)
	backward(r *Replayer)
}

// A span is n adjacent slots.
type span struct {
	at slot
	n  int
}

func (s span) of(memory []float64) []float64 { return memory[s.at:][:s.n] }

// cells reaches a Replayer's memory without bounds checks, which would slow the scalar loops by a third.
// Every slot in a step comes from the emitter's reserve, and so lies inside.
type cells struct{ first unsafe.Pointer }

func (c cells) at(s slot) *float64 { return (*float64)(unsafe.Add(c.first, 8*int(s))) }

func (r *Replayer) cells() (values, adjoints cells) {
	return cells{unsafe.Pointer(unsafe.SliceData(r.values))}, cells{unsafe.Pointer(unsafe.SliceData(r.adjoints))}
}

// ones is longer than any strip.
var ones = slices.Repeat([]float64{1}, 2*strip)

func sumOf(x []float64) (sum float64) {
	for part := range slices.Chunk(x, len(ones)) {
		sum += vec.Dot(part, ones)
	}
	return sum
}

// chainScaled adds a x to dst, where 0 times anything is 0.
func chainScaled(dst []float64, a float64, x []float64) {
	switch {
	case a == 0:
	case finite(a):
		vec.AddScaled(dst, a, x)
	default:
		for i, v := range x {
			dst[i] += chain(a, v)
		}
	}
}

// A copying copies adjacent slots.
type copying struct {
	dst  span
	from slot
}

func (s *copying) forward(r *Replayer) { copy(s.dst.of(r.values), r.values[s.from:]) }

func (s *copying) backward(r *Replayer) { vec.AddScaled(r.adjoints[s.from:], 1, s.dst.of(r.adjoints)) }

// A gathering copies scattered slots.
type gathering []move

type move struct{ to, from slot }

func (s gathering) forward(r *Replayer) {
	v, _ := r.cells()
	for _, m := range s {
		*v.at(m.to) = *v.at(m.from)
	}
}

func (s gathering) backward(r *Replayer) {
	_, w := r.cells()
	for _, m := range s {
		*w.at(m.from) += *w.at(m.to)
	}
}

// A spreading sets dst to the value in the slot shift. It may add offsets, or else a multiple of a vector.
type spreading struct {
	dst         span
	shift, from slot
	active      bool // whether the shift needs its adjoint
	offsets     []float64
	coef        float64
}

func (s *spreading) forward(r *Replayer) {
	switch dst, shift := s.dst.of(r.values), r.values[s.shift]; {
	case s.offsets != nil:
		vec.Affine(dst, shift, 1, s.offsets)
	case s.coef != 0:
		vec.Affine(dst, shift, s.coef, r.values[s.from:])
	default:
		vec.Fill(dst, shift)
	}
}

func (s *spreading) backward(r *Replayer) {
	if s.active {
		r.adjoints[s.shift] += sumOf(s.dst.of(r.adjoints))
	}
	if s.coef != 0 {
		vec.AddScaled(r.adjoints[s.from:], s.coef, s.dst.of(r.adjoints))
	}
}

// A composition sets dst to base + factor u, or base + factor u², where u = shift + slope x.
// The vector x is data, or else lies in slots.
type composition struct {
	dst                       span
	base, factor, shift, from slot
	slope                     float64
	squared                   bool
	data                      []float64
}

func (s *composition) inner(r *Replayer) (line vec.Line, x []float64) {
	if x = s.data; x == nil {
		x = r.values[s.from:]
	}
	return vec.Line{Shift: r.values[s.shift], Slope: s.slope}, x
}

func (s *composition) forward(r *Replayer) {
	line, x := s.inner(r)
	vec.Compose(s.dst.of(r.values), vec.Line{Shift: r.values[s.base], Slope: r.values[s.factor]}, line, s.squared, x)
}

func (s *composition) backward(r *Replayer) {
	line, x := s.inner(r)
	adjoint, factor := s.dst.of(r.adjoints), r.values[s.factor]
	sums := vec.Moments(adjoint, line, x)
	r.adjoints[s.base] += sums[0]
	if !s.squared {
		r.adjoints[s.factor] += sums[1]
		r.adjoints[s.shift] += chain(sums[0], factor)
		if s.data == nil {
			chainScaled(r.adjoints[s.from:], factor*s.slope, adjoint)
		}
		return
	}
	r.adjoints[s.factor] += sums[2]
	r.adjoints[s.shift] += chain(sums[1], 2*factor)
	if s.data == nil && factor != 0 {
		partial := r.scratch[0][:s.dst.n]
		vec.Compose(partial, vec.Line{Slope: 2 * factor * s.slope}, line, false, x)
		vec.Chain(r.adjoints[s.from:][:s.dst.n], 1, adjoint, partial)
	}
}

// A diagonalProduct adds to dst a vector times coefs, or times the only one if there is only one.
type diagonalProduct struct {
	dst   span
	from  slot
	coefs []float64
}

func (s *diagonalProduct) add(dst, x []float64) {
	if len(s.coefs) == 1 {
		vec.AddScaled(dst, s.coefs[0], x)
	} else {
		vec.AddProduct(dst, s.coefs, x)
	}
}

func (s *diagonalProduct) forward(r *Replayer) {
	s.add(s.dst.of(r.values), r.values[s.from:][:s.dst.n])
}

func (s *diagonalProduct) backward(r *Replayer) {
	s.add(r.adjoints[s.from:][:s.dst.n], s.dst.of(r.adjoints))
}

// A denseProduct adds to dst a matrix times the values in some slots. The matrix lies by columns.
// Its zeros stand for terms that are not there, so they must stop a NaN or an infinity.
type denseProduct struct {
	dst     span
	from    []slot
	entries []float64
}

func (s *denseProduct) column(j int) []float64 { return s.entries[j*s.dst.n:][:s.dst.n] }

func (s *denseProduct) forward(r *Replayer) {
	dst, x := s.dst.of(r.values), r.scratch[0][:len(s.from)]
	for j, from := range s.from {
		if x[j] = r.values[from]; !finite(x[j]) {
			chainScaled(dst, x[j], s.column(j))
			x[j] = 0
		}
	}
	vec.Combine(dst, s.entries, s.dst.n, x)
}

func (s *denseProduct) backward(r *Replayer) {
	adjoint, sums := s.dst.of(r.adjoints), r.scratch[0][:len(s.from)]
	clear(sums)
	vec.Project(sums, s.entries, s.dst.n, adjoint)
	for j, from := range s.from {
		if math.IsNaN(sums[j]) {
			sums[j] = vec.ChainSum(adjoint, s.column(j))
		}
		r.adjoints[from] += sums[j]
	}
}

// A sparseProduct adds multiples of scattered slots to others.
type sparseProduct []entry

type entry struct {
	to, from slot
	coef     float64
}

func (s sparseProduct) forward(r *Replayer) {
	v, _ := r.cells()
	for _, e := range s {
		*v.at(e.to) += e.coef * *v.at(e.from)
	}
}

func (s sparseProduct) backward(r *Replayer) {
	_, w := r.cells()
	for _, e := range s {
		*w.at(e.from) += e.coef * *w.at(e.to)
	}
}

// A longSum adds many terms to one slot.
type longSum struct {
	dst       slot
	active    bool // whether it has a derivative
	runs      []dotRun
	scattered []entry
}

// A dotRun has the coefficients of adjacent slots, with 0 for those that are not terms.
type dotRun struct {
	from  slot
	coefs []float64
}

func (s *longSum) forward(r *Replayer) {
	sum := r.values[s.dst]
	for _, run := range s.runs {
		sum += vec.ChainSum(run.coefs, r.values[run.from:])
	}
	v, _ := r.cells()
	for _, e := range s.scattered {
		sum += e.coef * *v.at(e.from)
	}
	r.values[s.dst] = sum
}

func (s *longSum) backward(r *Replayer) {
	adjoint := r.adjoints[s.dst]
	if !s.active || adjoint == 0 {
		return
	}
	for _, run := range s.runs {
		chainScaled(r.adjoints[run.from:], adjoint, run.coefs)
	}
	_, w := r.cells()
	for _, e := range s.scattered {
		*w.at(e.from) += e.coef * adjoint
	}
}

// A blockStep runs a matrix operation on a copy of its operands that is its own.
type blockStep struct {
	block   dense.Block
	in, out span
	work    span // in what the Replayer keeps
}

func (s *blockStep) forward(r *Replayer) {
	s.block.Forward(s.out.of(r.values), s.in.of(r.values), s.work.of(r.kept))
}

func (s *blockStep) backward(r *Replayer) {
	out, in := s.out.of(r.values), s.in.of(r.values)
	s.block.Backward(s.in.of(r.adjoints), s.out.of(r.adjoints), out, in, s.work.of(r.kept))
}
