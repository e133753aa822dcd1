package ebayes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// An objective is a function of h to be maximised. It serves one goroutine.
type objective struct {
	space
	value func(h []float64) (float64, error)
	// gradient and improve may be nil. Both are called straight after value, at the same h.
	gradient func(h, grad []float64)
	improve  func(h []float64)
}

func (s *Surface) whole() objective { return s.part(0, len(s.rows), s.factor) }

// part returns log M from some of the rows.
func (s *Surface) part(from, to int, factor []float64) objective {
	w, rows := make([]float64, to-from), s.rows[from:to]
	o := objective{space: s.space}
	o.value = func(h []float64) (float64, error) {
		logScale, err := s.terms(w, h, from)
		if factor != nil {
			floats.Mul(w, factor[from:to])
		}
		sum := floats.Sum(w)
		if err != nil || !(sum > 0) {
			return math.Inf(-1), err
		}
		floats.Scale(1/sum, w)
		return logScale + math.Log(sum/float64(len(w))), nil
	}
	o.useMeans(rows, w)
	if factor != nil && floats.Min(factor[from:to]) < 0 {
		o.improve = nil
	}
	return o
}

// useMeans takes the gradient and the M step, if the model has them, under the
// weights that w then holds.
func (o *objective) useMeans(rows [][]float64, w []float64) {
	if each := o.Gradient; each != nil {
		term, at, row := make([]float64, len(o.Names)), make([]float64, len(o.Names)), make([]float64, len(rows[0]))
		o.gradient = func(h, grad []float64) {
			clear(grad)
			for i, x := range rows {
				if w[i] != 0 {
					clear(term)
					copy(at, h)
					copy(row, x)
					each(at, row, term)
					vec.AddScaled(grad, w[i], term)
				}
			}
		}
	}
	if step := o.MStep; step != nil {
		mean := make([]float64, len(rows[0]))
		o.improve = func(h []float64) {
			clear(mean)
			for i, x := range rows {
				vec.AddScaled(mean, w[i], x)
			}
			step(h, mean)
		}
	}
}

// A summit is where a climb ended.
type summit struct {
	h       []float64
	value   float64
	settled bool
}

// climb maximises from h, leaving the held coordinates alone. unit is a step of
// modest size in each coordinate, on the real line.
func (o objective) climb(ctx context.Context, h, unit []float64, held []bool) (summit, error) {
	value, err := o.value(h)
	top := summit{h: slices.Clone(h), value: value}
	switch {
	case err != nil || math.IsInf(value, -1):
		return top, err
	case o.improve != nil:
		return o.iterate(ctx, top, held)
	}
	return o.quasiNewton(ctx, top, unit, held)
}

func (o objective) iterate(ctx context.Context, top summit, held []bool) (summit, error) {
	const most = 5000
	for i := 0; i < most && !top.settled && ctx.Err() == nil; i++ {
		h := slices.Clone(top.h)
		o.improve(h)
		for j, fixed := range held {
			if fixed {
				h[j] = top.h[j]
			}
		}
		if err := o.admit(h); err != nil {
			return top, err
		}
		value, err := o.value(h)
		if err != nil {
			return top, err
		}
		top = summit{h, value, math.Abs(value-top.value) < 1e-11}
	}
	return top, ctx.Err()
}

// quasiNewton is BFGS on the real line. gonum's would call the model from goroutines
// of its own, where a panic cannot be recovered.
func (o objective) quasiNewton(ctx context.Context, top summit, unit []float64, held []bool) (summit, error) {
	const most, longestStep, flat = 300, 2, 1e-7
	k, origin := len(top.h), o.box.Free(top.h)
	place := func(u []float64) []float64 {
		h := slices.Clone(top.h)
		for j, b := range o.box {
			if !held[j] {
				h[j] = b.Constrain(origin[j] + unit[j]*u[j])
			}
		}
		return h
	}
	var fault error
	value := func(u []float64) float64 {
		h := place(u)
		for j, b := range o.box {
			if !held[j] && !b.Holds(h[j]) {
				return math.Inf(-1)
			}
		}
		v, err := o.value(h)
		if err != nil {
			fault = err
		}
		return v
	}
	slope := func(u []float64) []float64 {
		grad := make([]float64, k)
		if o.gradient != nil {
			o.gradient(place(u), grad)
		}
		for j := range grad {
			const step = 1e-4
			switch {
			case held[j]:
				grad[j] = 0
			case o.gradient != nil:
				grad[j] *= unit[j] * math.Exp(o.box[j].LogJacobian(origin[j]+unit[j]*u[j]))
			default:
				ahead, behind := slices.Clone(u), slices.Clone(u)
				ahead[j], behind[j] = u[j]+step, u[j]-step
				grad[j] = (value(ahead) - value(behind)) / (2 * step)
			}
		}
		return grad
	}
	u, inverse := make([]float64, k), mat.NewSymDense(k, nil)
	for j := range k {
		inverse.SetSym(j, j, 1)
	}
	grad := slope(u)
	for i := 0; i < most && !top.settled && fault == nil && ctx.Err() == nil && valid.Finite(floats.Sum(grad)); i++ {
		move := make([]float64, k)
		mat.NewVecDense(k, move).MulVec(inverse, mat.NewVecDense(k, grad))
		floats.Scale(min(1, longestStep/floats.Norm(move, math.Inf(1))), move)
		next, v := make([]float64, k), top.value
		for top.settled = floats.Norm(grad, math.Inf(1)) < flat; !top.settled; floats.Scale(0.5, move) {
			gain := floats.Dot(move, grad)
			if v = value(floats.AddTo(next, u, move)); v > top.value+1e-4*gain {
				break
			}
			top.settled = !(gain > 1e-12)
		}
		if top.settled {
			break
		}
		newGrad := slope(next)
		updateInverse(inverse, move, floats.SubTo(grad, grad, newGrad))
		u, grad, top.value, top.h = next, newGrad, v, place(next)
	}
	if fault != nil {
		return top, fault
	}
	return top, ctx.Err()
}

// updateInverse is the BFGS update for the step s, over which the gradient fell by y.
func updateInverse(inverse *mat.SymDense, s, y []float64) {
	sy := floats.Dot(s, y)
	if !(sy > 0) {
		// Where the function is convex, longer steps get across sooner.
		inverse.ScaleSym(2, inverse)
		return
	}
	step, hy := mat.NewVecDense(len(s), s), mat.NewVecDense(len(s), nil)
	hy.MulVec(inverse, mat.NewVecDense(len(s), y))
	inverse.SymRankOne(inverse, (sy+floats.Dot(y, hy.RawVector().Data))/(sy*sy), step)
	inverse.RankTwo(inverse, -1/sy, step, hy)
}

// snap finds the coordinates in which the function does not fall towards an end of
// its range, and moves them onto it if it can be evaluated there.
func (o objective) snap(top *summit, unit []float64) (boundary []bool) {
	const tolerance = 1e-8
	boundary = make([]bool, len(top.h))
	try := func(j int, v float64) float64 {
		h := slices.Clone(top.h)
		h[j] = v
		value, err := o.value(h)
		if err != nil {
			return math.Inf(-1)
		}
		return value
	}
	for j, b := range o.box {
		if boundary[j] = !b.Holds(top.h[j]); boundary[j] {
			continue
		}
		z := b.Unconstrain(top.h[j])
		down, up := try(j, b.Constrain(z-unit[j])), try(j, b.Constrain(z+unit[j]))
		if boundary[j] = max(down, up) > top.value-tolerance; !boundary[j] {
			continue
		}
		end := b.Lower
		if up > down || up == down && b.Upper-top.h[j] < top.h[j]-b.Lower {
			end = b.Upper
		}
		if value := try(j, end); value > top.value-tolerance {
			top.h[j], top.value = end, value
		}
	}
	return boundary
}
