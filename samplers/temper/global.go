package temper

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// GlobalWHAM estimates the ratios of the states' normalising constants by the weighted
// histogram analysis method, also called reverse logistic regression (Geyer 1994) and
// MBAR. With n_j draws from state j, it minimises
//
//	Σ_i log Σ_j n_j exp(-ζ_j) q_j(x_i) + Σ_j n_j ζ_j
//
// (Tan 2014, equation 17). It needs every density at every draw. States without draws are allowed.
func GlobalWHAM(ctx context.Context, pool Pool, options ...WHAMOptions) (_ *Analysis, err error) {
	defer fault.In("temper", &err)
	p, err := newProblem(pool, options)
	if err != nil {
		return nil, err
	}
	g := &global{problem: p}
	if err := g.read(ctx); err != nil {
		return nil, err
	}
	k := len(g.sampled)
	zeta, hessian, err := minimise(ctx, g, k, 0)
	if cut := (apart{}); errors.As(err, &cut) {
		return nil, p.signs.explain(errApart(g.sampled[cut.a], g.sampled[cut.b]))
	} else if err != nil {
		return nil, err
	}
	a := newAnalysis("Global WHAM", p, g)
	g.logMixture = make([]float64, len(p.Labels))
	for i, total := range g.totals {
		g.logMixture[i] = g.peaks[i] + math.Log(total)
	}
	a.settle(g.sampled, floats.AddTo(zeta, zeta, g.start), hessian, g.scores)
	for j, n := range p.counts {
		if n == 0 {
			w, err := a.State(j)
			if err != nil {
				return nil, err
			}
			a.logZ[j], a.errors[j] = w.LogZ, w.logZErrors
		}
	}
	a.finish()
	return a, nil
}

// global works on the sampled states alone, and on ζ less its first guess.
type global struct {
	*problem
	sampled []int
	start   []float64
	logs    []float64 // log q_j(x_i), by draws
	// terms holds the summands at ζ = base, each row over exp(peak), so that a pass needs no exponentials.
	terms       *vec.Matrix
	base, peaks []float64
	// A draw's probability of state j is terms × scale_j × inverse, and inverse is 1/total.
	scale, totals, inverse []float64
	logMixture             []float64
}

func (g *global) read(ctx context.Context) (err error) {
	n, m := len(g.Labels), g.States
	if err := roomFor(float64(m)*(2*float64(n)+8*float64(m)), "use LocalWHAM, or thin the draws"); err != nil {
		return err
	}
	g.logs = make([]float64, n*m)
	ratios := make([]logRatio, m*m)
	for i, l := range g.Labels {
		if i%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		row := g.logs[i*m : (i+1)*m]
		for j := range row {
			if row[j], err = g.density(i, j); err != nil {
				return err
			}
		}
		for j, logQ := range row {
			ratios[l*m+j].add(logQ - row[l])
		}
	}
	g.sampled = slices.DeleteFunc(count(m), func(j int) bool { return g.counts[j] == 0 })
	var edges []edge
	for b, to := range g.sampled {
		for _, from := range g.sampled[:b] {
			edges = g.guess(edges, from, to, ratios[from*m+to], ratios[to*m+from])
		}
	}
	g.signs.judge(func(from, to int) (ratios []float64) {
		for i, l := range g.Labels {
			if l == from {
				ratios = append(ratios, g.logs[i*m+to]-g.logs[i*m+from])
			}
		}
		return ratios
	})
	guesses := heights(m, g.sampled[0], edges)
	for _, j := range g.sampled {
		if math.IsNaN(guesses[j]) {
			return errApart(g.sampled[0], j)
		}
		g.start = append(g.start, guesses[j])
	}
	g.terms, g.scale = vec.NewMatrix(n, len(g.sampled)), make([]float64, len(g.sampled))
	g.peaks, g.totals, g.inverse = make([]float64, n), make([]float64, n), make([]float64, n)
	return nil
}

func (g *global) rebase(zeta []float64) {
	// Smaller terms are zeroed, since subnormal products are slow.
	const negligible = -300
	g.base = slices.Clone(zeta)
	shift, row := make([]float64, len(zeta)), make([]float64, len(zeta))
	for k, j := range g.sampled {
		shift[k] = math.Log(g.mass[j]) - zeta[k]
	}
	for i, l := range g.Labels {
		logs, peak := g.logs[i*g.States:], math.Inf(-1)
		for k, j := range g.sampled {
			if row[k] = logs[j] - logs[l] - g.start[k] + shift[k]; row[k] > peak {
				peak = row[k]
			}
		}
		for k, x := range row {
			if row[k] = x - peak; row[k] < negligible {
				row[k] = -1000
			}
		}
		vec.Exp(row, row)
		for k, term := range row {
			g.terms.Set(i, k, term)
		}
		g.peaks[i] = peak
	}
}

func (g *global) value(zeta []float64) (value float64) {
	if g.base == nil || floats.Distance(zeta, g.base, math.Inf(1)) > 30 {
		g.rebase(zeta)
	}
	for k, j := range g.sampled {
		g.scale[k] = math.Exp(g.base[k] - zeta[k])
		value += g.mass[j] * (zeta[k] + g.start[k])
	}
	g.terms.MulVec(g.totals, g.scale, nil)
	for i, total := range g.totals {
		g.inverse[i] = 1 / total
		value += g.peaks[i] + math.Log(total)
	}
	return value
}

func (g *global) derivatives(gradient []float64) []edge {
	g.terms.MulTransVec(gradient, g.inverse)
	for k, j := range g.sampled {
		gradient[k] = g.mass[j] - g.scale[k]*gradient[k]
	}
	k := len(g.sampled)
	gram, edges := make([]float64, k*k), make([]edge, 0, k*(k-1)/2)
	g.terms.Gram(gram, floats.MulTo(make([]float64, len(g.inverse)), g.inverse, g.inverse))
	for b := range k {
		for a := range b {
			edges = append(edges, edge{a: a, b: b, weight: gram[b*k+a] * g.scale[a] * g.scale[b]})
		}
	}
	return edges
}

// scores adds each draw's probabilities of the states to its batch.
func (g *global) scores(b *batching, sums [][]float64) {
	k := len(g.sampled)
	row, byBatch, byGroup := make([]float64, k), table(b.batches, k), table(len(b.sizes), k)
	for i, inverse := range g.inverse {
		g.terms.Row(row, i)
		vec.AddScaled(byBatch[b.batch[i]], inverse, row)
		vec.AddScaled(byGroup[b.group[i]], inverse, row)
	}
	for s, batch := range byBatch {
		for l, n := range b.cells[s] {
			if n > 0 {
				vec.AddScaled(batch, -n/b.sizes[l], byGroup[l])
			}
		}
		for j, sum := range batch {
			sums[j][s] = sum * g.scale[j]
		}
	}
}

func (g *global) logDensities(state int) []float64 {
	logQ := make([]float64, len(g.Labels))
	for i := range logQ {
		logQ[i] = g.logs[i*g.States+state]
	}
	return logQ
}

func (g *global) state(j int) weights { return g.reweight(g.logDensities(j)) }

func (g *global) reweight(logQ []float64) weights {
	for i, l := range g.Labels {
		logQ[i] = logQ[i] - g.logs[i*g.States+l] - g.logMixture[i]
	}
	return weights{logQ, func(c []float64) []float64 {
		sums, slope := make([]float64, len(g.sampled)), make([]float64, g.States)
		g.terms.MulTransVec(sums, floats.MulTo(make([]float64, len(c)), c, g.inverse))
		for k, j := range g.sampled {
			slope[j] = sums[k] * g.scale[k]
		}
		return slope
	}}
}
