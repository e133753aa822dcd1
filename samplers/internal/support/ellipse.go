package support

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An Ellipse is a normal or t law on the real line, seen on the parameters' own scale.
type Ellipse struct {
	Box    Box
	Center []float64
	Root   *cholesky.Dense
	// SD holds the scale of each free coordinate.
	SD []float64
	// Freedom is 0 for a normal law.
	Freedom float64
}

// Fit matches the mean of the rows, and their covariance times inflation.
func Fit(box Box, rows [][]float64, inflation float64) (*Ellipse, error) {
	d, n := len(box), float64(len(rows))
	center, covariance := make([]float64, d), make([]float64, d*d)
	for _, x := range rows {
		if !box.Holds(x) {
			return nil, fmt.Errorf("the draw %.6g is not strictly within the bounds", x)
		}
		floats.Add(center, box.Free(x))
	}
	floats.Scale(1/n, center)
	for _, x := range rows {
		z := box.Free(x)
		floats.Sub(z, center)
		for i := range z {
			floats.AddScaled(covariance[i*d:][:d], inflation*z[i]/(n-1), z)
		}
	}
	return NewEllipse(box, center, covariance)
}

// NewEllipse takes the centre and covariance, by rows, on the real line.
func NewEllipse(box Box, center, covariance []float64) (*Ellipse, error) {
	d := len(box)
	e := &Ellipse{Box: box, Center: center, Root: cholesky.NewDense(d), SD: make([]float64, d)}
	ok := e.Root.FactoriseFrom(covariance)
	for i := range d {
		e.SD[i] = math.Sqrt(covariance[i*d+i])
		ok = ok && e.SD[i] > 1e-14*math.Abs(center[i])
	}
	if !ok {
		return nil, errors.New("the covariance is singular: a parameter is constant or a function of the others, or there are too few draws")
	}
	return e, nil
}

// Whiten returns x in the coordinates where the law is standard.
func (e *Ellipse) Whiten(x []float64) []float64 { return e.WhitenTo(make([]float64, len(e.Box)), x) }

// WhitenTo is Whiten into z.
func (e *Ellipse) WhitenTo(z, x []float64) []float64 {
	for i, b := range e.Box {
		z[i] = b.Unconstrain(x[i]) - e.Center[i]
	}
	e.Root.Solve(z)
	return z
}

// Color undoes Whiten in place.
func (e *Ellipse) Color(w []float64) {
	e.Root.Mul(w)
	floats.Add(w, e.Center)
	e.Box.Place(w, w)
}

// LogVolume returns the log Jacobian of Color at its result x.
func (e *Ellipse) LogVolume(x []float64) float64 { return e.Root.LogDet()/2 + e.Box.LogJacobian(x) }

// Distance returns the squared Mahalanobis distance of x from the centre.
func (e *Ellipse) Distance(x []float64) float64 {
	// Chains share an Ellipse, so the room for a small one is on the stack.
	var room [64]float64
	w := e.WhitenTo(slices.Grow(room[:0], len(e.Box))[:len(e.Box)], x)
	return vec.Dot(w, w)
}

// Draw writes a draw to x.
func (e *Ellipse) Draw(x []float64, rng *variate.Stream) {
	scale := 1.0
	if e.Freedom > 0 {
		scale /= math.Sqrt(rng.Gamma(e.Freedom/2, e.Freedom/2))
	}
	for i := range x {
		x[i] = scale * rng.Normal()
	}
	e.Color(x)
}

// LogDensity is normalised.
func (e *Ellipse) LogDensity(x []float64) float64 {
	if !e.Box.Holds(x) {
		return math.Inf(-1)
	}
	d, nu, r := float64(len(x)), e.Freedom, e.Distance(x)
	if nu == 0 {
		return special.LogPeak(nu, d) - r/2 - e.LogVolume(x)
	}
	return special.LogPeak(nu, d) - (nu+d)/2*math.Log1p(r/nu) - e.LogVolume(x)
}

// Bandwidth is the normal-reference width of a kernel on n whitened points.
func (e *Ellipse) Bandwidth(n int) float64 {
	d := float64(len(e.Center))
	return math.Pow(4/((d+2)*float64(n)), 1/(d+4))
}

// LogKernels returns the log density at x of a normal kernel of width h on each whitened point.
func (e *Ellipse) LogKernels(x []float64, whitened [][]float64, h float64) []float64 {
	w, terms := e.Whiten(x), make([]float64, len(whitened))
	constant := -float64(len(x))/2*math.Log(2*math.Pi*h*h) - e.LogVolume(x)
	for s, other := range whitened {
		r := floats.Distance(w, other, 2) / h
		terms[s] = constant - r*r/2
	}
	return terms
}
