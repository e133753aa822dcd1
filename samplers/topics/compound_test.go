package topics

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func must[T any](value T, err error) T { return testkit.Must(value, err) }

func simulate(o SimulateOptions) (*Corpus, Parameters) {
	c, truth, err := Simulate(o)
	return must(c, err), truth
}

// nineTokens is small enough to sum over every assignment.
func nineTokens() *Corpus {
	return must(must(FromWords([][]int{{0, 0, 1}, {0, 1}, {2, 2}, {2, 3}}, nil)).InCollections([]string{"a", "a", "b", "b"}))
}

var watched = []string{"first", "second", "across", "shared"}

// labelFree writes the watched functions of a chain, which do not depend on the labels.
func labelFree(c *chain, dst []float64) {
	a, b, z := c.pi[:c.k], c.pi[len(c.pi)-c.k:], c.state.Z
	copy(dst, []float64{floats.Dot(a, a), floats.Dot(b, b), floats.Dot(a, b), 0})
	if z[0] == z[len(z)-1] {
		dst[3] = 1
	}
}

func watch(t *testing.T, m *Model, n int) *mcmc.Draws {
	names, _ := m.learnt(&m.start)
	return must(m.observe(t.Context(), mcmc.Options{Chains: 1, Warmup: 1000, Draws: n, Seed: 1}, append(names, watched...), labelFree))
}

func nextWord(t *testing.T, m *Model) float64 {
	c := *m.corpus
	for _, words := range [][]int32{{1}, nil, nil, nil} {
		c.hidden.Append(words, 0)
	}
	held := *m
	held.corpus = &c
	return 1 / must(must(held.Fit(t.Context(), mcmc.Options{Draws: 30000, Seed: 1})).Perplexity())
}

func TestCompoundAgainstEnumeration(t *testing.T) {
	defer check.Test(t)
	for alpha, want := range map[float64][]float64{0.5: {0.651717, 0.636223, 0.200806, 0.075033, 0.332676}, 2: {0.445198, 0.441060, 0.304610, 0.137244, 0.297101}} {
		m := must(Compound(nineTokens(), Options{Topics: 3, Alpha: alpha, Gamma: 2, Eta: 0.25}))
		samplers := []*Model{m, m.Langevin(0)}
		if alpha > 1 {
			samplers[1] = m.Langevin(1)
			samplers = append(samplers, m.Langevin(0).Grouped())
		}
		for _, sampler := range samplers {
			draws := watch(t, sampler, 30000)
			if sampler.step > 0 {
				check.Close("the acceptance", diagnose.Mean(draws.Stat("pi[1]:"+mcmc.StatAccept)), 0.45, 0.02)
			}
			for i, name := range watched {
				check.Mean(draws, name, want[i])
				check.Less("its error", draws.MCSE(name), 0.004)
			}
		}
		for _, sampler := range samplers[:2] {
			check.Close("a further token", nextWord(t, sampler), want[4], 0.005)
		}
	}
}

// Below an alpha of 1 the printed algorithm can stick for thousands of steps, so short chains start from the posterior.
func TestLangevinKeepsThePosterior(t *testing.T) {
	defer check.Test(t)
	m, rng := must(Compound(nineTokens(), Options{Topics: 3, Alpha: 0.5, Gamma: 2, Eta: 0.25})), variate.New(1, 0)
	source, c, accepted := m.newChain(rng), m.Langevin(0.5).newChain(rng), 0.0
	const chains = 15000
	values := make([][]float64, len(watched))
	for range chains {
		source.Step()
		c.resume(&Fit{z: source.state.Z, last: source.hyper, lastProfiles: source.pi})
		for range 8 {
			c.Step()
		}
		row := make([]float64, len(watched))
		labelFree(c, row)
		for i, x := range row {
			values[i] = append(values[i], x)
		}
		accepted += c.accepts[0] / chains
	}
	for i, want := range []float64{0.651717, 0.636223, 0.200806, 0.075033} {
		check.Mean(must(mcmc.FromChains(watched[i:i+1], values[i:i+1])), watched[i], want)
	}
	check.Close("the acceptance", accepted, 0.31, 0.02)
}

// At this alpha the printed algorithm accepts one proposal in twenty.
func TestTunedLangevinDoesNotStick(t *testing.T) {
	defer check.Test(t)
	m := must(Compound(nineTokens(), Options{Topics: 3, Alpha: 0.1, Gamma: 2, Eta: 0.25}))
	a, b := watch(t, m, 20000), watch(t, m.Langevin(0), 20000)
	for _, name := range watched {
		check.Estimate(name, b.Mean(name), math.Hypot(a.MCSE(name), b.MCSE(name)), a.Mean(name))
		check.Less("its error", b.MCSE(name), 0.005)
	}
}

func TestLDAAgainstEnumeration(t *testing.T) {
	defer check.Test(t)
	m := must(LDA(nineTokens(), Options{Topics: 2, Alpha: 0.5, Eta: 0.25}))
	for _, sampler := range []*Model{m, m.Grouped()} {
		check.Mean(watch(t, sampler, 50000), "shared", 0.255873)
		check.Close("a further token", nextWord(t, sampler), 0.295408, 0.005)
	}
	check.Close("the log marginal likelihood", exactLogM(m), -13.923713, 1e-6)
}

// exactLogM sums the joint density over every assignment, at the chain's own profiles.
func exactLogM(m *Model) float64 { return m.newChain(variate.New(0, 0)).sumOut() }

func (c *chain) sumOut() float64 {
	sum, z := math.Inf(-1), c.state.Z
	for code := range int(math.Round(math.Pow(float64(c.k), float64(len(z))))) {
		for i := range z {
			z[i], code = uint16(code%c.k), code/c.k
		}
		c.state.Recount()
		c.census.Take()
		sum = weigh.LogAdd(sum, c.logJoint())
	}
	return sum
}

// The reference weighs draws from the prior by their exact likelihood.
func TestCompoundLearnsItsHyperparameters(t *testing.T) {
	defer check.Test(t)
	corpus := must(must(FromWords([][]int{{0, 0, 0}, {1, 1}, {1}}, nil)).InCollections([]string{"a", "a", "b"}))
	m := must(Compound(corpus, Options{Topics: 2, Shape: 3, Rate: 3}))
	c, rng := m.newChain(variate.New(0, 0)), variate.New(2, 0)
	var logs []float64
	values := map[string][]float64{}
	for range 10000 {
		c.Alpha[0], c.Eta, c.Gamma = rng.Gamma(3, 3), rng.Gamma(3, 3), rng.Gamma(3, 3)
		for j := range 2 {
			rng.Dirichlet(c.row(c.pi, j), []float64{c.Alpha[0], c.Alpha[0]})
		}
		c.setPriors()
		logs = append(logs, c.sumOut())
		for name, x := range map[string]float64{"alpha": c.Alpha[0], "eta": c.Eta, "gamma": c.Gamma} {
			values[name] = append(values[name], x)
		}
	}
	for _, sampler := range []*Model{m, m.Langevin(0)} {
		draws := watch(t, sampler, 20000)
		for name, x := range values {
			want := floats.Dot(weigh.Relative(logs), x) / float64(len(x))
			check.Estimate(name, draws.Mean(name), math.Hypot(draws.MCSE(name), draws.SD(name)/math.Sqrt(weigh.ESS(logs))), want)
		}
	}
}

func TestGeorgeTable1(t *testing.T) {
	defer check.Test(t)
	corpus, truth := simulate(SimulateOptions{Profiles: [][]float64{{0.002, 1e-8, 0.997}, {0.584, 0.386, 0.030}}, Gamma: 1, Eta: 0.25, Seed: 1})
	m := must(Compound(corpus, Options{Topics: 3, Alpha: 0.1, Gamma: 1, Eta: 0.25})).AlignedTo(truth.Topics)
	var fits []*Fit
	for _, sampler := range []*Model{m, m.Langevin(0.1), m.Langevin(0)} {
		f := must(sampler.Fit(t.Context(), mcmc.Options{Warmup: 300, Draws: 500, Seed: 1}))
		check.AllClose("the second profile", f.Parameters().Profiles[1], truth.Profiles[1], 0.08)
		check.Less("the first profile's main topic", 0.97, f.Parameters().Profiles[0][2])
		fits = append(fits, f)
	}
	for _, other := range fits[1:] {
		a, b := fits[0].Draws(), other.Draws()
		for _, name := range []string{"pi[2,1]", "pi[2,2]", "pi[2,3]"} {
			check.Estimate(name, a.Mean(name), math.Hypot(a.MCSE(name), b.MCSE(name)), b.Mean(name))
		}
		check.True("only a given step warns", strings.Contains(other.String(), "seldom") == (other.model.step > 0))
	}
	gap := must(fits[0].Difference("1", "2", 0.99))
	for k, lower := range must(gap.Numbers("lower")) {
		check.Between("the true difference", truth.Profiles[0][k]-truth.Profiles[1][k], lower, must(gap.Numbers("upper"))[k])
	}
	approximate := must(m.Variational(t.Context(), VariationalOptions{Steps: 45, Seed: 1}))
	check.Less("the variational profile's main topic", 0.9, approximate.Parameters().Profiles[0][2])
}

func TestVariationalBoundRisesBelowTheTruth(t *testing.T) {
	defer check.Test(t)
	larger, _ := simulate(SimulateOptions{Collections: 2, Documents: 20, Length: 30, Gamma: 1, Alpha: 1})
	for m, logM := range map[*Model]float64{
		must(Compound(nineTokens(), Options{Topics: 3, Alpha: 0.5, Gamma: 2, Eta: 0.25})): -12.469917,
		must(Compound(nineTokens(), Options{Topics: 3, Alpha: 2, Gamma: 2, Eta: 0.25})):   -13.086392,
		must(LDA(nineTokens(), Options{Topics: 2, Alpha: 0.5, Eta: 0.25})):                -13.923713,
		must(LDA(eightDocuments(), Options{Topics: 2})):                                   -60.983261,
		must(Compound(larger, Options{Topics: 3})):                                        0,
		must(LDA(larger, Options{Topics: 3, Asymmetric: true})):                           0,
	} {
		for seed := range uint64(3) {
			trace := must(m.Variational(t.Context(), VariationalOptions{Seed: seed, Steps: 40})).Trace()
			for i := 1; i < len(trace); i++ {
				check.Less("the bound before a step", trace[i-1], trace[i]+1e-7)
			}
			check.Between("the last bound", trace[len(trace)-1], trace[0]+1e-3, logM)
		}
	}
	// With one topic nothing is approximate.
	one := must(LDA(nineTokens(), Options{Topics: 1, Alpha: 1, Eta: 0.25}))
	check.Close("the bound at one topic", slices.Max(must(one.Variational(t.Context())).Trace()), exactLogM(one), 1e-8)
}

func TestMStepFindsAStationaryPoint(t *testing.T) {
	defer check.Test(t)
	corpus, _ := simulate(SimulateOptions{Collections: 2, Documents: 30, Length: 50, Alpha: 1, Gamma: 0.8})
	m := must(Compound(corpus, Options{Topics: 3, Alpha: 1}))
	c, e, h := m.fixedAt(m.start).newChain(variate.New(1, 0)), newExpectation(m), m.start.clone()
	var states []chain
	must(0, c.run(t.Context(), 50, 5, func() {
		e.add(c)
		state, census := *c, *c.census
		census.Tallies = c.census.Clone()
		state.census, state.pi = &census, slices.Clone(c.pi)
		states = append(states, state)
	}))
	e.maximise(&h)
	mean := func(eta, gamma float64) (sum float64) {
		for _, s := range states {
			s.Eta, s.Gamma = eta, gamma
			s.setPriors()
			sum += s.logJoint() / 5
		}
		return sum
	}
	check.Close("the slope in eta", (mean(h.Eta+1e-5, h.Gamma)-mean(h.Eta-1e-5, h.Gamma))/2e-5, 0, 0.01)
	check.Close("the slope in gamma", (mean(h.Eta, h.Gamma+1e-5)-mean(h.Eta, h.Gamma-1e-5))/2e-5, 0, 0.01)
	check.Less("the value nearby", max(mean(h.Eta/2, h.Gamma), mean(2*h.Eta, h.Gamma), mean(h.Eta, h.Gamma/2), mean(h.Eta, 2*h.Gamma)), mean(h.Eta, h.Gamma))
}
