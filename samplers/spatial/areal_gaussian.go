package spatial

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An expansion replaces the Poisson likelihood by m ~ N(μ, 1/w).
type expansion struct{ w, m []float64 }

func (m *ArealModel) rawExpansion() *expansion {
	return &expansion{slices.Clone(m.scale), slices.Clone(m.ref)}
}

// A gaussian is the law of the effects given τ under an expansion (Haran 2003, §4.2).
// With θ integrated out, φ and γ have a sparse precision with a dense border.
type gaussian struct {
	*ArealModel
	about  *expansion
	tau    precisions
	factor *cholesky.Sparse
	// half is L⁻¹b. Given the rest, θ has mean pull (m - Xγ - φ) and standard deviation 1/root.
	half, pull, root, weighted []float64
	// product is scratch for a weighted column.
	product []float64
	// logDet is half the log determinant of the whole precision.
	logDet float64
	// z holds a state's standard normal coordinates.
	z []float64
}

func (m *ArealModel) newGaussian(about *expansion) *gaussian {
	return &gaussian{ArealModel: m, about: about, factor: cholesky.NewSparse(m.pattern), half: make([]float64, m.n+m.p),
		product: make([]float64, m.n),
		pull:    make([]float64, m.n), root: make([]float64, m.n), weighted: make([]float64, m.n), z: make([]float64, m.p+m.n*len(m.priors))}
}

// set factorises the precision at τ. That fails only where τ is so extreme that the posterior has no mass.
func (g *gaussian) set(tau precisions) bool {
	g.tau, g.logDet = tau, 0
	clear(g.factor.Data)
	for i, w := range g.about.w {
		if g.heterogeneous() {
			g.pull[i], g.root[i] = w/(w+tau[1]), math.Sqrt(w+tau[1])
			w = g.pull[i] * tau[1]
		}
		g.weighted[i], g.half[i] = w, w*g.about.m[i]
		g.factor.Add(i, i, w+tau[0]*g.degree[i])
		for _, j := range g.graph.lists[i] {
			if j < i {
				g.factor.Add(i, j, -tau[0]*g.alpha)
			}
		}
	}
	for j, column := range g.x {
		g.half[g.n+j] = vec.Dot(column, g.half[:g.n])
		g.factor.Add(g.n+j, g.n+j, g.ridge[j])
		for i, v := range column {
			g.product[i] = g.weighted[i] * v
			g.factor.Add(g.n+j, i, g.product[i])
		}
		for k, other := range g.x[:j+1] {
			g.factor.Add(g.n+j, g.n+k, vec.Dot(g.product, other))
		}
	}
	if !g.factor.Factorise() {
		return false
	}
	g.factor.Solve(g.half)
	if g.logDet = g.factor.LogDet() / 2; g.heterogeneous() {
		for _, root := range g.root {
			g.logDet += math.Log(root)
		}
	}
	return g.logDet-g.logDet == 0
}

// place sets the effects, but not their precisions, from z.
func (g *gaussian) place(s *effects, z []float64) {
	g.factor.SolveTrans(floats.AddTo(s.u, g.half, z[:len(s.u)]))
	clear(s.theta)
	s.setRisks()
	for i, v := range z[len(s.u):] {
		s.theta[i] = g.pull[i]*(g.about.m[i]-s.mu[i]) + v/g.root[i]
		s.mu[i] += s.theta[i]
	}
}

// whiten sets g.z to the coordinates of the effects, and returns their log density.
func (g *gaussian) whiten(s *effects) float64 {
	head, tail := g.z[:len(s.u)], g.z[len(s.u):]
	copy(head, s.u)
	g.factor.MulTrans(head)
	floats.Sub(head, g.half)
	for i := range tail {
		tail[i] = g.root[i] * (s.theta[i] - g.pull[i]*(g.about.m[i]-s.mu[i]+s.theta[i]))
	}
	return g.logDensity(g.z)
}

func (g *gaussian) logDensity(z []float64) float64 { return g.logDet - vec.Dot(z, z)/2 }

func fillNormal(z []float64, rng *variate.Stream) []float64 {
	for i := range z {
		z[i] = rng.Normal()
	}
	return z
}

// draw sets the effects, and returns their log density.
func (g *gaussian) draw(s *effects, rng *variate.Stream) float64 {
	g.place(s, fillNormal(g.z, rng))
	return g.logDensity(g.z)
}

// center factorises at τ, and sets s to the mean.
func (g *gaussian) center(s *effects, tau precisions) bool {
	if s.tau = tau; !g.set(tau) {
		return false
	}
	clear(g.z)
	g.place(s, g.z)
	return true
}

// climb moves s to the conditional mode at τ by Newton's method, and the expansion with it.
func (g *gaussian) climb(s *effects, tau precisions) bool {
	at := slices.Clone(g.ref)
	copy(g.about.w, g.scale)
	copy(g.about.m, g.ref)
	for range 100 {
		if !g.center(s, tau) {
			return false
		}
		change := 0.0
		for i, scale := range g.scale {
			if scale > 0 {
				// A step up is cut short, since the exponential would make it overshoot.
				step := min(max(s.mu[i]-at[i], -10), 2)
				at[i], change = at[i]+step, max(change, math.Abs(step))
				g.about.w[i] = scale * math.Exp(at[i]-g.ref[i])
				g.about.m[i] = at[i] + g.y[i]/g.about.w[i] - 1
			}
		}
		if change < 1e-8 {
			return true
		}
	}
	return false
}

// A workspace serves the functions that several goroutines may call.
type workspace struct {
	*gaussian
	state *effects
}

func fromLogs(logTau []float64) (tau precisions) {
	for k, v := range logTau {
		tau[k] = math.Exp(v)
	}
	return tau
}

// logMarginal is the approximate posterior of log τ. It is the joint density at the
// mean over the conditional there, in which no large terms cancel.
func (m *ArealModel) logMarginal(logTau []float64) float64 {
	w := m.scratch.Get().(*workspace)
	defer m.scratch.Put(w)
	if !w.center(w.state, fromLogs(logTau)) {
		return math.Inf(-1)
	}
	sum := w.state.logPrior() + floats.Sum(logTau) - w.logDet
	for i, mu := range w.state.mu {
		sum -= m.expansion.w[i] * (mu - m.expansion.m[i]) * (mu - m.expansion.m[i]) / 2
	}
	return sum
}

// approximate fits the marginal of τ and expands about the conditional mode there, in turn.
func (m *ArealModel) approximate(raw bool) (err error) {
	m.expansion = m.rawExpansion()
	m.scratch = &sync.Pool{New: func() any { return &workspace{m.newGaussian(m.expansion), m.newEffects()} }}
	for i, y := range m.y {
		if raw && y == 0 && m.scale[i] > 0 {
			return fmt.Errorf("region %q has no cases, so the option RawExpansion cannot be used", m.graph.regions[i])
		}
	}
	g, s := m.newGaussian(m.expansion), m.newEffects()
	var start []float64
	for _, prior := range m.priors {
		start = append(start, math.Log(min(prior.Shape/prior.Rate, 100)))
	}
	for range 8 {
		if !raw && !g.climb(s, fromLogs(start)) {
			return errors.New("found no mode of the effects; check the offset, and that the priors are not extreme")
		}
		if m.marginal, err = exact.FitT([]string{"log tau_c", "log tau_h"}[:len(start)], m.logMarginal, start, 10); err != nil {
			return fmt.Errorf("cannot approximate the posterior of the precisions; check their priors: %w", err)
		}
		moved := floats.Distance(start, m.marginal.Mode, math.Inf(1))
		if start = m.marginal.Mode; raw || moved < 0.2 {
			break
		}
	}
	return nil
}
