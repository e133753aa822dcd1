package native

import (
	"context"
	"sync"
	"time"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/bridge/internal/machine"
)

const gonum = "gonum.org/v1/gonum/"

// spawning holds the stand-ins for functions that start goroutines, in which a panic must fail only the cell.
type spawning struct{ *machine.Machine }

func (s spawning) table() map[string]Maker {
	return map[string]Maker{
		"(*sync.WaitGroup).Go": Func(func(group *sync.WaitGroup, f func()) {
			group.Add(1)
			s.Caller().Go(f, group.Done)
		}),
		"(*sync.WaitGroup).Wait": Func(func(group *sync.WaitGroup) {
			group.Wait()
			s.discardIfHalted()
		}),
		"time.AfterFunc": Func(func(d time.Duration, f func()) *time.Timer {
			return time.AfterFunc(d, s.Caller().Later(f))
		}),
		"context.AfterFunc": Func(func(ctx context.Context, f func()) func() bool {
			return context.AfterFunc(ctx, s.Caller().Later(f))
		}),
		gonum + "optimize.Minimize":      Func(s.minimize),
		gonum + "integrate/quad.Fixed":   Func(s.fixed),
		gonum + "diff/fd.Derivative":     Func(s.derivative),
		gonum + "diff/fd.Gradient":       Func(s.gradient),
		gonum + "diff/fd.Hessian":        Func(s.hessian),
		gonum + "diff/fd.Jacobian":       Func(s.jacobian),
		gonum + "diff/fd.Laplacian":      Func(s.laplacian),
		gonum + "diff/fd.CrossLaplacian": Func(s.crossLaplacian),
	}
}

// discardIfHalted ends a call whose goroutines may have been cut short, which makes its result wrong.
func (s spawning) discardIfHalted() {
	select {
	case <-s.Stopping():
		machine.Stop()
	default:
	}
}

// on returns f for the caller's goroutines to call.
func on[X any](caller machine.Caller, f func(X) float64) func(X) float64 {
	return func(x X) (y float64) {
		caller.Do(func() { y = f(x) })
		return y
	}
}

// filling is on for a function that puts its result in dst.
func filling[D any](caller machine.Caller, f func(dst D, x []float64)) func(D, []float64) {
	return func(dst D, x []float64) { caller.Do(func() { f(dst, x) }) }
}

func isConcurrent(settings *fd.Settings) bool { return settings != nil && settings.Concurrent }

func (s spawning) derivative(f func(float64) float64, x float64, settings *fd.Settings) float64 {
	if isConcurrent(settings) {
		f = on(s.Caller(), f)
		defer s.discardIfHalted()
	}
	return fd.Derivative(f, x, settings)
}

func (s spawning) gradient(dst []float64, f func([]float64) float64, x []float64, settings *fd.Settings) []float64 {
	if isConcurrent(settings) {
		f = on(s.Caller(), f)
		defer s.discardIfHalted()
	}
	return fd.Gradient(dst, f, x, settings)
}

func (s spawning) hessian(dst *mat.SymDense, f func([]float64) float64, x []float64, settings *fd.Settings) {
	if dst.IsEmpty() {
		square(len(x))
	}
	if isConcurrent(settings) {
		f = on(s.Caller(), f)
		defer s.discardIfHalted()
	}
	fd.Hessian(dst, f, x, settings)
}

func (s spawning) jacobian(dst *mat.Dense, f func(y, x []float64), x []float64, settings *fd.JacobianSettings) {
	if settings != nil && settings.Concurrent {
		f = filling(s.Caller(), f)
		defer s.discardIfHalted()
	}
	fd.Jacobian(dst, f, x, settings)
}

func (s spawning) laplacian(f func([]float64) float64, x []float64, settings *fd.Settings) float64 {
	if isConcurrent(settings) {
		f = on(s.Caller(), f)
		defer s.discardIfHalted()
	}
	return fd.Laplacian(f, x, settings)
}

func (s spawning) crossLaplacian(f func(x, y []float64) float64, x, y []float64, settings *fd.Settings) float64 {
	if !isConcurrent(settings) {
		return fd.CrossLaplacian(f, x, y, settings)
	}
	defer s.discardIfHalted()
	paired := on(s.Caller(), func(pair [2][]float64) float64 { return f(pair[0], pair[1]) })
	return fd.CrossLaplacian(func(x, y []float64) float64 { return paired([2][]float64{x, y}) }, x, y, settings)
}

func (s spawning) fixed(
	f func(float64) float64, low, high float64, n int, rule quad.FixedLocationer, workers int,
) float64 {
	single, isSingle := rule.(quad.FixedLocationSingler)
	if rule != nil && !isSingle {
		matrix(n, 2)
	}
	if workers > 0 {
		caller := s.Caller()
		f = on(caller, f)
		if isSingle {
			rule = singleRule{rule, single, caller}
		}
		defer s.discardIfHalted()
	}
	return quad.Fixed(f, low, high, n, rule, workers)
}

// A singleRule is a rule of quadrature whose nodes the library's goroutines work out.
type singleRule struct {
	quad.FixedLocationer
	single quad.FixedLocationSingler
	caller machine.Caller
}

func (r singleRule) FixedLocationSingle(n, k int, low, high float64) (x, weight float64) {
	r.caller.Do(func() { x, weight = r.single.FixedLocationSingle(n, k, low, high) })
	return x, weight
}
