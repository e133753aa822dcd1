package dense

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// Product maps a Rows × Inner matrix, followed by an Inner × Columns matrix, to their product.
type Product struct{ Rows, Inner, Columns int }

// Sizes implements Block.
func (p Product) Sizes() (in, out, work int) {
	return p.Inner * (p.Rows + p.Columns), p.Rows * p.Columns, p.Rows
}

func (p Product) split(in []float64) (a, b []float64) {
	return in[:p.Rows*p.Inner], in[p.Rows*p.Inner:]
}

// Forward implements Block.
func (p Product) Forward(out, in, _ []float64) {
	a, b := p.split(in)
	clear(out)
	if p.Columns == 1 {
		vec.Project(out, a, p.Inner, b)
		return
	}
	for i := range p.Rows {
		vec.Combine(out[i*p.Columns:][:p.Columns], b, p.Columns, a[i*p.Inner:][:p.Inner])
	}
}

// Backward implements Block.
func (p Product) Backward(inAdjoint, outAdjoint, out, in, work []float64) {
	a, b := p.split(in)
	aAdjoint, bAdjoint := p.split(inAdjoint)
	switch size := vec.Dot(out, out); {
	case !(size < math.Inf(1)):
		p.backwardSkippingZeros(inAdjoint, outAdjoint, in)
	case p.Columns == 1:
		vec.Combine(bAdjoint, a, p.Inner, outAdjoint)
		for i, v := range outAdjoint {
			vec.AddScaled(aAdjoint[i*p.Inner:], v, b)
		}
	default:
		for i := range p.Rows {
			vec.Project(aAdjoint[i*p.Inner:][:p.Inner], b, p.Columns, outAdjoint[i*p.Columns:][:p.Columns])
		}
		for k := range p.Inner {
			for i := range work {
				work[i] = a[i*p.Inner+k]
			}
			vec.Combine(bAdjoint[k*p.Columns:][:p.Columns], outAdjoint, p.Columns, work)
		}
	}
}

// backwardSkippingZeros keeps a NaN or Inf in an unused entry of the product out of the gradient.
func (p Product) backwardSkippingZeros(inAdjoint, outAdjoint, in []float64) {
	a, b := p.split(in)
	aAdjoint, bAdjoint := p.split(inAdjoint)
	for at, v := range outAdjoint {
		if v == 0 {
			continue
		}
		i, j := at/p.Columns, at%p.Columns
		for k := range p.Inner {
			aAdjoint[i*p.Inner+k] += v * b[k*p.Columns+j]
			bAdjoint[k*p.Columns+j] += v * a[i*p.Inner+k]
		}
	}
}
