package augment_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/exact"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A cube is a law on u, v and y in {-1, 1}.
type cube func(u, v, y float64) float64

func (f cube) model() augment.Model {
	sign := func(minus, plus float64, rng *variate.Stream) float64 { return 2*rng.Bernoulli(plus/(minus+plus)) - 1 }
	return augment.Model{Names: []string{"u", "v"}, Init: []float64{1, 1}, Latents: []float64{1},
		DrawLatents: func(x, z []float64, rng *variate.Stream) { z[0] = sign(f(x[0], x[1], -1), f(x[0], x[1], 1), rng) },
		Blocks: []augment.Update{
			func(x, z []float64, rng *variate.Stream) { x[0] = sign(f(-1, x[1], z[0]), f(1, x[1], z[0]), rng) },
			func(x, z []float64, rng *variate.Stream) { x[1] = sign(f(x[0], -1, z[0]), f(x[0], 1, z[0]), rng) },
		}}
}

// flip changes the sign of y, under its law with the marked blocks summed out.
func (f cube) flip(sumU, sumV bool) augment.Update {
	values := func(summed bool, x float64) []float64 { return map[bool][]float64{true: {-1, 1}, false: {x}}[summed] }
	return augment.Orbit(func(x, z []float64) float64 {
		total := 0.0
		for _, u := range values(sumU, x[0]) {
			for _, v := range values(sumV, x[1]) {
				total += f(u, v, z[0])
			}
		}
		return math.Log(total)
	}, func(z []float64) { z[0] = -z[0] })
}

var mass = []float64{8, 4, 1, 2, 2, 1, 3, 6}

func table() cube { return func(u, v, y float64) float64 { return mass[int(2*(u+1)+(v+1)+(y+1)/2)] } }

// state numbers the values of u and v from 0 to 3.
func state(x []float64) float64 { return x[0] + 1 + (x[1]+1)/2 }

func TestScansOnATable(t *testing.T) {
	f := table()
	m := f.model()
	for name, c := range map[string]struct {
		sampler    mcmc.Sampler
		reversible bool
	}{
		"deterministic": {m.Augmented(), false}, "random": {m.RandomScan(0.2, 0.3), true}, "hybrid": {m.Hybrid(0.3), true},
		"marginal move": {m.Sandwich(f.flip(true, false)), false}, "conditional move": {m.Sandwich(f.flip(false, false)), false},
		"double sandwich": {m.DoubleSandwich([]augment.Update{f.flip(true, false), f.flip(false, true)}), true},
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			draws := kit.Must(kit.Run(t, c.sampler, 30000).Derive("state", state))
			for s := range 4 {
				kit.Mapped(draws, "state", func(x float64) float64 { return indicator(x == float64(s)) }, (mass[2*s]+mass[2*s+1])/27)
			}
			// Detailed balance leaves no net flow round the square of states.
			states, flow := draws.Chains("state")[0], []float64{}
			for i, to := range states[1:] {
				flow = append(flow, indicator(states[i] == 0 && to == 1)-indicator(states[i] == 1 && to == 0))
			}
			z := diagnose.Mean([][]float64{flow}) / diagnose.BatchMeans([][]float64{flow}, 0)
			check.True(fmt.Sprintf("a net flow of %.1f errors fits the scan", z), math.Abs(z) < 4 == c.reversible)
		})
	}
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Example 1 of Pal, Khare and Hobert (2015): one step from the target.
func TestMarginalMoveIsInvalidForTwoBlocks(t *testing.T) {
	defer check.Test(t)
	f := cube(func(u, v, y float64) float64 { return indicator(u+v+y > 0) })
	rng := variate.New(1, 0)
	for _, c := range []struct {
		move augment.Update
		want float64
	}{{func(_, _ []float64, _ *variate.Stream) {}, 0.5}, {f.flip(true, false), 0.5}, {f.flip(false, false), 0.5}, {f.flip(true, true), 27. / 64}} {
		const n = 20000
		hits, x := 0.0, make([]float64, 2)
		for i := range n {
			m := f.model()
			m.Init = [][]float64{{1, 1}, {1, 1}, {1, -1}, {-1, 1}}[i%4]
			chain := kit.Must(m.Sandwich(c.move).NewChain(rng))
			chain.Step()
			chain.Values(x)
			hits += indicator(x[0] == 1 && x[1] == 1 && chain.(mcmc.Failer).Err() == nil)
		}
		check.Estimate("P(u = v = 1)", hits/n, 0.5/math.Sqrt(n), c.want)
	}
}

func TestHaarWithThreeBlocks(t *testing.T) {
	defer check.Test(t)
	// x_k ~ N(0, 1), and z_1, z_2 ~ N(Σx, 1/4).
	block := func(k int) augment.Update {
		return func(x, z []float64, rng *variate.Stream) {
			x[k] = (4*(z[0]+z[1])-8*(floats.Sum(x)-x[k]))/9 + rng.Normal()/3
		}
	}
	m := augment.Model{Names: mcmc.Indexed("x", 3), Init: make([]float64, 3), Latents: make([]float64, 2), Blocks: []augment.Update{block(0), block(1), block(2)},
		DrawLatents: func(x, z []float64, rng *variate.Stream) {
			z[0], z[1] = floats.Sum(x)+rng.Normal()/2, floats.Sum(x)+rng.Normal()/2
		}}
	draws := kit.Run(t, m.Sandwich(augment.Haar(func(x, z []float64) float64 {
		return -kit.Square(z[0]-z[1]) - kit.Square((z[0]+z[1])/2-x[1]-x[2])/(2*1.125)
	})), 40000)
	for _, name := range m.Names {
		check.SD(draws, name, 1)
	}
	check.Less("ESS without the move", kit.Run(t, m.Augmented(), 40000).ESS("x[1]"), draws.ESS("x[1]"))
}

type betaBinomial struct{ n, a, b float64 }

func (b betaBinomial) logProbability(x, z []float64) float64 {
	return distuv.Binomial{N: b.n, P: z[0]}.LogProb(x[0])
}

func (b betaBinomial) model() augment.Model {
	return augment.Model{Names: []string{"x"}, Init: []float64{0}, Latents: []float64{0.5},
		DrawLatents: func(x, z []float64, rng *variate.Stream) { z[0] = rng.Beta(x[0]+b.a, b.n-x[0]+b.b) },
		Blocks:      []augment.Update{func(x, z []float64, rng *variate.Stream) { x[0] = rng.Binomial(int(b.n), z[0]) }}}
}

func (b betaBinomial) chain(modified bool) *exact.FiniteChain {
	rows := make([][]float64, int(b.n)+1)
	for i := range rows {
		rows[i] = make([]float64, len(rows))
		for j := range rows {
			if x := float64(i); j != i {
				rows[i][j] = quad.Fixed(func(y float64) float64 {
					law := distuv.Binomial{N: b.n, P: y}
					p := law.Prob(float64(j))
					return distuv.Beta{Alpha: x + b.a, Beta: b.n - x + b.b}.Prob(y) * p / (1 - indicator(modified)*min(p, law.Prob(x)))
				}, 0, 1, 1000, nil, 0)
			}
		}
		rows[i][i] = 1 - floats.Sum(rows[i])
	}
	return kit.Must(exact.Finite(rows))
}

func asymptoticVariance(draws *mcmc.Draws, name string) float64 {
	return kit.Square(diagnose.BatchMeans(draws.Chains(name), 0)) * float64(draws.Len()*draws.NumChains())
}

func TestBetaBinomial(t *testing.T) {
	defer check.Test(t)
	check.AllClose("first row", betaBinomial{3, 2, 4}.chain(true).Matrix()[0], []float64{0.32748, 0.49600, 0.15074, 0.02579}, 1e-5)
	for b, want := range map[betaBinomial][2]float64{{1, 1, 1}: {0.5, 0.25}, {3, 2, 4}: {1.71429, 1.20504}, {16, 2, 4}: {70.772, 64.607}} {
		m, states := b.model(), floats.Span(make([]float64, int(b.n)+1), 0, b.n)
		wrapped := b.model()
		wrapped.Blocks[0] = augment.Metropolized(m.Blocks[0], b.logProbability)
		for k, sampler := range []mcmc.Sampler{m.Augmented(), m.Peskun(b.logProbability), wrapped.Augmented()} {
			if k < 2 {
				check.Relative("exact v", kit.Must(b.chain(k > 0).AsymptoticVariance(states)), want[k], 1e-5)
			}
			draws := kit.Run(t, sampler, 100000)
			check.Mean(draws, "x", b.n*b.a/(b.a+b.b))
			check.Relative("v by batch means", asymptoticVariance(draws, "x"), want[min(k, 1)], 0.2)
		}
	}
	// For E y, the modified conjugate chain with h(x) = E[y | x] is 6 times as good as the plain average.
	b := betaBinomial{1, 1, 1}
	plain := kit.Run(t, kit.Must(b.model().Conjugate("y")).Augmented(), 100000)
	better := kit.Must(kit.Run(t, b.model().Peskun(b.logProbability), 100000).Derive("h", func(x []float64) float64 { return (x[0] + 1) / 3 }))
	check.Relative("plain v", asymptoticVariance(plain, "y"), 1./6, 0.2)
	check.Relative("modified v", asymptoticVariance(better, "h"), 1./36, 0.2)
}

func TestMistakes(t *testing.T) {
	b := betaBinomial{1, 1, 1}
	m, broken, wrapped := b.model(), b.model(), b.model()
	broken.DrawLatents = func(_, z []float64, rng *variate.Stream) { z[0] = rng.Gamma(-1, 1) }
	wrapped.Blocks[0] = augment.Metropolized(m.Blocks[0], func(_, _ []float64) float64 { return 2 })
	kit.Refusals(t, map[string]error{
		"0 Names":            kit.RunErr(t, augment.Model{}.Augmented()),
		"z[0] became NaN":    kit.RunErr(t, broken.Augmented()),
		"never drawn":        kit.RunErr(t, m.RandomScan(1)),
		"first 1, not of 2":  kit.RunErr(t, m.RandomScan(0.2, 0.2)),
		"move is nil":        kit.RunErr(t, m.Sandwich(augment.Haar(nil))),
		"0 moves for 1":      kit.RunErr(t, m.DoubleSandwich(nil)),
		"sum to at most 1":   kit.RunErr(t, m.Peskun(func(_, _ []float64) float64 { return -0.1 })),
		"must be normalised": kit.RunErr(t, wrapped.Augmented()),
		"2 draws in a row":   kit.RunErr(t, m.NaivePeskun(b.logProbability, 2)),
	})
}
