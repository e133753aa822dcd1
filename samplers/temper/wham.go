package temper

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/internal/newton"
	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// A Pool holds draws from several unnormalised densities q_j, its states, counted from 0.
// The draws may come from anywhere.
type Pool struct {
	States int
	// Labels gives the state that made each draw. Keep the draws in the order in which
	// they were made, one chain after another: the standard errors rely on it.
	Labels []int
	// LogDensity returns log q_state at a draw, or -Inf where q is zero. It is called
	// at most once for each pair, from one goroutine.
	LogDensity func(draw, state int) float64
	// Neighbors lists the states next to each, for LocalWHAM: Line(States) by default.
	Neighbors [][]int
}

// WHAMOptions set up GlobalWHAM and LocalWHAM. The zero value is sensible.
type WHAMOptions struct {
	// Reference is the state whose LogZ is 0.
	Reference int
	// Shares, if given, replace the observed shares of the states by those that the
	// sampler aimed at. This unstratified estimate is the worse of the two.
	Shares []float64
}

// A problem is a checked pool.
type problem struct {
	Pool
	WHAMOptions
	counts []int
	// mass is the number of draws that each state stands for.
	mass  []float64
	signs signCheck
}

func newProblem(pool Pool, options []WHAMOptions) (*problem, error) {
	o, err := valid.Single(options)
	switch {
	case err != nil:
		return nil, err
	case pool.States < 1:
		return nil, fmt.Errorf("the pool has %d States: it needs at least 1", pool.States)
	case len(pool.Labels) == 0:
		return nil, errors.New("the pool has no draws: its Labels are empty")
	case pool.LogDensity == nil:
		return nil, errors.New("the pool has no LogDensity")
	case o.Reference < 0 || o.Reference >= pool.States:
		return nil, fmt.Errorf("the Reference is %d, but the states run from 0 to %d", o.Reference, pool.States-1)
	}
	pool.Labels = slices.Clone(pool.Labels)
	p := &problem{Pool: pool, WHAMOptions: o, counts: make([]int, pool.States), mass: make([]float64, pool.States)}
	for i, l := range pool.Labels {
		if l < 0 || l >= pool.States {
			return nil, fmt.Errorf("draw %d has the label %d, but the states run from 0 to %d", i, l, pool.States-1)
		}
		p.counts[l]++
		p.mass[l]++
	}
	if o.Shares != nil {
		if p.mass, err = checkedShares(o.Shares, pool.States); err != nil {
			return nil, err
		}
		if j := slices.Index(p.counts, 0); j >= 0 {
			return nil, fmt.Errorf("state %d has a share but no draws: leave out the Shares", j)
		}
		floats.Scale(float64(len(pool.Labels)), p.mass)
	}
	return p, nil
}

// checkedShares scales positive weights to add up to 1. Nil means equal ones.
func checkedShares(shares []float64, states int) ([]float64, error) {
	if shares = slices.Clone(shares); shares == nil {
		shares = slices.Repeat([]float64{1}, states)
	}
	if len(shares) != states {
		return nil, fmt.Errorf("there are %d Shares for %d states", len(shares), states)
	}
	total := floats.Sum(shares)
	for j, share := range shares {
		if !valid.Positive(share) || math.IsInf(total, 0) {
			return nil, fmt.Errorf("the Shares must be positive with a finite sum, but that of state %d is %v", j, share)
		}
	}
	floats.Scale(1/total, shares)
	return shares, nil
}

func (p *problem) density(draw, state int) (float64, error) {
	logQ := p.LogDensity(draw, state)
	if valid.Finite(logQ) {
		return logQ, nil
	}
	if state == p.Labels[draw] {
		return 0, fmt.Errorf("the log density of draw %d is %v under its own state, %d", draw, logQ, state)
	}
	if !math.IsInf(logQ, -1) {
		return 0, fmt.Errorf("the log density of draw %d is %v under state %d: return -Inf where the density is zero", draw, logQ, state)
	}
	return logQ, nil
}

func roomFor(numbers float64, mend string) error {
	if need := 8 * numbers; need > 1<<26 && need > memory.Available() {
		return fmt.Errorf("the densities need %s of memory, and %s is free: %s", memory.Size(need), memory.Size(memory.Available()), mend)
	}
	return nil
}

// A logRatio sums up log q_b - log q_a over the draws of a, where it is finite.
type logRatio struct{ sum, largest, finite float64 }

func (r *logRatio) add(x float64) {
	if math.IsInf(x, -1) {
		return
	}
	if x > r.largest || r.finite == 0 {
		r.largest = x
	}
	r.sum += x
	r.finite++
}

// floor is a lower bound on the log of the mean ratio over all the draws. Jensen's
// bound is the closer one for similar states, but heavy tails ruin it.
func (r logRatio) floor(draws int) float64 {
	return max(r.sum/r.finite+math.Log(r.finite), r.largest) - math.Log(float64(draws))
}

// guess appends a first estimate of ζ[b] - ζ[a]. The two directions bracket it, and
// the narrower the bracket, the heavier the edge.
func (p *problem) guess(edges []edge, a, b int, forth, back logRatio) []edge {
	p.signs.compare(a, b, forth, back)
	low, high := forth.floor(p.counts[a]), -back.floor(p.counts[b])
	switch {
	case forth.finite == 0 && back.finite == 0:
		return edges
	case forth.finite == 0:
		return append(edges, edge{a, b, -math.MaxFloat64, high})
	case back.finite == 0:
		return append(edges, edge{a, b, -math.MaxFloat64, low})
	}
	return append(edges, edge{a, b, -math.Abs(high - low), (low + high) / 2})
}

func errApart(a, b int) error {
	return fmt.Errorf("the draws on the side of state %d do not overlap those on the side of state %d: sample states between them", a, b)
}

// An objective is one of the two convex functions of ζ, whose Hessians are graph Laplacians.
type objective interface {
	// value moves to ζ. The other methods work there.
	value(zeta []float64) float64
	derivatives(gradient []float64) []edge
}

// minimise is Newton's method with a line search, from zero and with the ground state held there.
func minimise(ctx context.Context, f objective, states, ground int) (zeta []float64, hessian []edge, err error) {
	zeta = make([]float64, states)
	gradient, longest := make([]float64, states), math.Inf(1)
	solve := func(step, _ []float64, _ float64) (newton.Step, error) {
		if hessian = f.derivatives(gradient); longest < 1e-6 {
			return newton.Step{Converged: true}, nil
		}
		floats.Scale(-1, gradient)
		copy(step, gradient)
		factorise(states, ground, hessian).solve(step)
		longest = floats.Norm(step, math.Inf(1))
		return newton.Step{Length: longest, Slope: floats.Dot(gradient, step)}, nil
	}
	height := func(zeta []float64) float64 { return -f.value(zeta) }
	problem := newton.Problem{Value: height, Solve: solve, MostSteps: 200, Radius: 8, Safe: 0.1}
	if _, _, err := problem.Climb(ctx, zeta); err != nil {
		return nil, nil, err
	}
	if cut := weakestCut(states, hessian); !(longest < 1e-6 && cut.weight > 1e-8) {
		return nil, nil, apart{cut}
	}
	return zeta, hessian, nil
}

// apart is the failure of minimise, at its weakest cut.
type apart struct{ edge }

func (e apart) Error() string { return errApart(e.a, e.b).Error() }
