package sparse

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A convolution is 3 × 3 with zero padding, and is followed by a rectifier and 2 × 2 max pooling.
// Its weights start at offset: nine for each input channel and then a bias, for each output channel.
type convolution struct{ offset, in, out, height, width int }

func (c convolution) end() int { return c.offset + (9*c.in+1)*c.out }

// planes hold a convolution's activations. Rows keep their padding, so that each weight acts on one unbroken run.
type planes struct {
	convolution
	stride, span       int
	padded, paddedErrs [][]float64
	sums               []float64
	pooled, errs       []float64
	// winner is the place in sums from which a pooled value came.
	winner []int
}

func (c convolution) newPlanes() *planes {
	p := &planes{convolution: c, stride: c.width + 2, span: c.height * (c.width + 2),
		pooled: make([]float64, c.out*c.height*c.width/4), errs: make([]float64, c.in*c.height*c.width)}
	p.sums, p.winner = make([]float64, p.span), make([]int, len(p.pooled))
	for range c.in {
		size := p.span + 2*p.stride + 2
		p.padded, p.paddedErrs = append(p.padded, make([]float64, size)), append(p.paddedErrs, make([]float64, size))
	}
	return p
}

// window is the run of a padded plane on which tap t of nine acts.
func (p *planes) window(plane []float64, t int) []float64 { return plane[t/3*p.stride+t%3:][:p.span] }

func (p *planes) forward(theta, input []float64) []float64 {
	for c, plane := range p.padded {
		for row := range p.height {
			copy(plane[(row+1)*p.stride+1:], input[(c*p.height+row)*p.width:][:p.width])
		}
	}
	at := 0
	for o := range p.out {
		weights := theta[p.offset+o*(9*p.in+1):]
		clear(p.sums)
		for c, plane := range p.padded {
			for t := range 9 {
				vec.AddScaled(p.sums, weights[9*c+t], p.window(plane, t))
			}
		}
		for row := 0; row < p.height; row += 2 {
			for corner := row * p.stride; corner < row*p.stride+p.width; corner += 2 {
				best := corner
				for _, place := range [3]int{corner + 1, corner + p.stride, corner + p.stride + 1} {
					if p.sums[place] > p.sums[best] {
						best = place
					}
				}
				p.pooled[at], p.winner[at] = max(0, p.sums[best]+weights[9*p.in]), best
				at++
			}
		}
	}
	return p.pooled
}

// backward adds the weights' derivatives to grad, given those in the output, and returns those in the input.
// The first layer's input needs none.
func (p *planes) backward(grad, theta, errs []float64) []float64 {
	for _, plane := range p.paddedErrs {
		clear(plane)
	}
	cells := len(p.pooled) / p.out
	for o := range p.out {
		clear(p.sums)
		for at := o * cells; at < (o+1)*cells; at++ {
			if p.pooled[at] > 0 {
				p.sums[p.winner[at]] = errs[at]
			}
		}
		first := p.offset + o*(9*p.in+1)
		grad[first+9*p.in] += floats.Sum(p.sums)
		for c, plane := range p.padded {
			for t := range 9 {
				if grad[first+9*c+t] += vec.Dot(p.sums, p.window(plane, t)); p.offset > 0 {
					vec.AddScaled(p.window(p.paddedErrs[c], t), theta[first+9*c+t], p.sums)
				}
			}
		}
	}
	for c, plane := range p.paddedErrs {
		for row := range p.height {
			copy(p.errs[(c*p.height+row)*p.width:][:p.width], plane[(row+1)*p.stride+1:])
		}
	}
	return p.errs
}
