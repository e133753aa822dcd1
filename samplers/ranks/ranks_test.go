package ranks_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/frame"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/ranks"
	"github.com/ergodic/ergodic/samplers/variate"
)

func twoByTwo(n11, n21, n12, n22 float64, start ...int) *ranks.Model {
	data := kit.Must(ranks.FromCounts([]string{"a", "b"}, []string{"1", "2"}, [][]float64{{n11, n21}, {n12, n22}}))
	return kit.Must(ranks.New(data, ranks.Options{Errors: ranks.Dirichlet(2, 1), Start: start}))
}

func threeItems(options ranks.Options) *ranks.Model {
	return kit.Must(ranks.New(kit.Must(ranks.FromCounts([]string{"a", "b", "c"}, []string{"1", "2"}, [][]float64{{7, 3, 2, 1, 0, 1}, {1, 0, 2, 6, 1, 3}})), options))
}

func tyneWear() *ranks.Model {
	return kit.Must(ranks.New(kit.Must(ranks.FromOrderings(datasets.TyneWear(), []string{"first", "second", "third"}, ranks.ReadOptions{By: []string{"area"}, Count: "count"}))))
}

func estimates(p ranks.Probability, want float64) { check.Estimate(p.Event, p.Value, p.MCSE, want) }

func samplers(m *ranks.Model) map[string]mcmc.Sampler {
	return map[string]mcmc.Sampler{"Gibbs": m.Augmented(), "sandwich": m, "local": m.LocalSandwich(), "orbit": m.Orbit(),
		"Metropolis": m.Metropolis(), "Peskun": m.Peskun()}
}

// Three items are needed to tell the two ways of composing permutations apart.
func TestThreeItems(t *testing.T) {
	defer check.Test(t)
	m := threeItems(ranks.Options{Errors: ranks.Cycles(0.5)})
	e := kit.Must(m.Enumerate(t.Context()))
	check.AllClose("marginals", slices.Concat(e.Posterior().Marginals()...),
		[]float64{0.70437, 0.17712, 0.03123, 0.02694, 0.01683, 0.04352, 0.01633, 0.02362, 0.06800, 0.61423, 0.02832, 0.24950}, 1e-5)
	check.Close("log evidence", e.LogEvidence(), -45.46349, 1e-5)
	mean, _, _ := e.Theta(1)
	check.Close("E theta[1]", mean, 0.342178, 1e-6)
	first, second := ranks.Order("a", "b", "c").In("1"), ranks.At("b", 1).And(ranks.InTop("c", 2)).In("2")
	check.Close("exact conditional", kit.Must(e.Posterior().Conditional(second, first)).Value, 0.766615, 1e-6)
	kit.Each(t, samplers(m), 30000, func(draws *mcmc.Draws) {
		p := kit.Must(m.Posterior(draws))
		check.Mean(draws, "theta[1]", 0.342178)
		estimates(kit.Must(p.Probability(ranks.Order("b", "a", "c").In("1"))), 0.03123)
		estimates(kit.Must(p.Probability(first.And(second))), 0.539978)
		estimates(kit.Must(p.Conditional(second, first)), 0.766615)
	})
	kit.NoAllocations(t, m, m.Peskun(), m.Orbit())
}

func TestOwnPriors(t *testing.T) {
	m := threeItems(ranks.Options{Errors: ranks.Dirichlet(3, 0.5, 1, 6, 0.7, 1), Prior: [][]float64{{1, 5, 0, 2, 9, 1}, {8, 1, 1, 1, 4, 2}}})
	event := ranks.Order("a", "b")
	want := kit.Must(kit.Must(m.Enumerate(t.Context())).Posterior().Probability(event.In("1"))).Value
	kit.Each(t, samplers(m), 30000, func(draws *mcmc.Draws) {
		estimates(kit.Must(kit.Must(m.Posterior(draws)).Probability(event.In("1"))), want)
	})
}

func TestGibbsMissesTheMajorMode(t *testing.T) {
	defer check.Test(t)
	m := twoByTwo(40, 10, 14, 36, 2, 1)
	e := kit.Must(m.Enumerate(t.Context()))
	check.AllClose("posterior", e.Probabilities(), []float64{5.85e-7, 0.754901, 0.245098, 5.00e-7}, 1e-6)
	chain, _, err := m.Transitions()
	if err != nil {
		t.Fatal(err)
	}
	check.AllClose("matrix", slices.Concat(chain.Matrix()...), []float64{0.0570291, 0.7460761, 0.1478273, 0.0490676, 0.0000006, 0.9999993, 0, 0.0000001,
		0.0000004, 0.0000001, 0.9999981, 0.0000014, 0.0574195, 0.1962019, 0.6818719, 0.0645066}, 1e-6)
	check.AllClose("its stationary law", chain.Stationary(), e.Probabilities(), 1e-9)
	check.Close("second eigenvalue", chain.SpectralRadius(), 0.99999899, 1e-8)

	major := ranks.At("a", 1).In("1").And(ranks.At("b", 1).In("2"))
	stuck, free := kit.Run(t, m.Augmented(), 5000), kit.Run(t, m.Sandwich(), 50000)
	check.Less("Gibbs", kit.Must(kit.Must(m.Posterior(stuck)).Probability(major)).Value, 0.001)
	check.Less("its R-hat", stuck.Rhat("theta[1]"), 1.01)
	estimates(kit.Must(kit.Must(m.Posterior(free)).Probability(major)), 0.754901)
	check.Mean(free, "theta[1]", 0.633543)
	check.Close("distance of Gibbs", kit.Must(e.Distance(stuck)), 0.7549, 0.001)
	check.Less("distance of the sandwich", kit.Must(e.Distance(free)), 0.012)
}

func TestExactChains(t *testing.T) {
	defer check.Test(t)
	for m, want := range map[*ranks.Model][2][]float64{
		twoByTwo(4, 1, 2, 3): {{0.250063, 0.480833, 0.134552, 0.134552, 1, 0.515547, 0.049537, 0.006471, 0.688656}, {0.031997, 0.649401, 0.158104, 0.160498, 1, 0.428129, -0.234409, -0.283179, 0.554149}},
		twoByTwo(5, 5, 5, 5): {{0.25, 0.25, 0.25, 0.25, 1, 0, 0, 0, 0.25}, {0, 1. / 3, 1. / 3, 1. / 3, 1, -1. / 3, -1. / 3, -1. / 3, 0.125}},
	} {
		plain, modified, err := m.Transitions()
		if err != nil {
			t.Fatal(err)
		}
		check.True("Peskun's order", kit.Must(modified.Dominates(plain)))
		for k, c := range []*exact.FiniteChain{plain, modified} {
			check.AllClose("first row, spectrum and v", slices.Concat(c.Matrix()[0], kit.Must(c.Eigenvalues()), []float64{kit.Must(c.AsymptoticVariance([]float64{1, 1, 0, 0}))}), want[k], 1e-6)
			chains := kit.Run(t, []mcmc.Sampler{m.Augmented(), m.Peskun()}[k], 100000).Chains("order[1]")
			check.Relative("v by batch means", 200000*kit.Square(diagnose.BatchMeans(chains, 0)), want[k][8], 0.2)
		}
	}
}

func TestTyneWear(t *testing.T) {
	defer check.Test(t)
	m := tyneWear()
	e := kit.Must(m.Enumerate(t.Context()))
	marginals := e.Posterior().Marginals()
	for j, want := range []float64{0.65794, 0.13820, 0.59149, 0.46736, 0.66504, 0.42908} {
		check.Close("P(abc)", marginals[j][0], want, 1e-5)
	}
	mode, p := e.Mode()
	check.True(fmt.Sprint("the joint mode is ", mode), slices.Equal(mode, []int{1, 6, 1, 1, 1, 3}))
	check.Close("its probability", p, 0.143605, 1e-6)
	event := ranks.Order("a", "b", "c").In("1", "3", "4", "5", "6").And(ranks.Order("c", "b", "a").In("2"))
	check.Close("the paper's event", kit.Must(e.Posterior().Probability(event)).Value, 0.114607, 1e-6)
	estimates(kit.Must(kit.Must(m.Posterior(kit.Run(t, m, 30000))).Probability(event)), 0.114607)
	at1 := kit.Must(kit.Must(e.Posterior().Positions()).Numbers("at 1"))
	check.Close("a first in area 1", at1[0], marginals[0][0]+marginals[0][1], 1e-12)
}

func TestMaximumLikelihood(t *testing.T) {
	defer check.Test(t)
	for m, want := range map[*ranks.Model][2]float64{threeItems(ranks.Options{}): {1.1994, 0.3309}, tyneWear(): {0.4932, 0.2418}} {
		fit := kit.Must(m.MaximumLikelihood(t.Context(), ranks.EMOptions{Steps: 60, Draws: 4000, Seed: 1}))
		t.Log(fit)
		check.Converged(fit)
		check.Close("lambda", fit.Lambda, want[0], 0.04)
		check.Close("its standard error", fit.SE, want[1], 0.03)
	}
}

func TestSixItems(t *testing.T) {
	defer check.Test(t)
	orders, centre := kit.Must(ranks.Permutations(6)), ranks.Permutation{3, 0, 5, 1, 4, 2}
	theta := make([]float64, len(orders))
	for k, order := range orders {
		check.True("numbers follow the list", order.Number() == k+1 && order.Compose(centre).Cayley(centre) == 6-order.Cycles())
		theta[k] = math.Exp(2 * float64(order.Cycles()))
	}
	data := kit.Must(ranks.Simulate([]string{"a", "b", "c", "d", "e", "f"}, []ranks.Permutation{centre}, []int{30}, theta, variate.New(1, 0)))
	m := kit.Must(ranks.New(data, ranks.Options{Errors: ranks.Cycles(0.6)}))
	want := kit.Must(m.Enumerate(t.Context())).Posterior().Marginals()[0][centre.Number()-1]
	estimates(kit.Must(kit.Must(m.Posterior(kit.Run(t, m, 4000))).Probability(ranks.Order("d", "a", "f", "b", "e", "c"))), want)
}

func TestReading(t *testing.T) {
	parse := func(text string) *frame.Frame { return kit.Must(frame.Parse(text)) }
	data, columns := parse("x,y,z,g,h\n2,3,1,10,u\n1,2,3,9,u\n2,3,1,10,u"), []string{"x", "y", "z"}
	by := ranks.ReadOptions{By: []string{"g", "h"}}
	orderings, byRank := kit.Must(ranks.FromOrderings(data, columns, by)), kit.Must(ranks.FromRanks(data, columns, by))
	if got := fmt.Sprint(orderings.Categories(), orderings.Counts(), byRank.Counts()); got != "[9:u 10:u] [[1 0 0 0 0 0] [0 0 0 2 0 0]] [[1 0 0 0 0 0] [0 0 0 0 2 0]]" {
		t.Error(got)
	}
	m := threeItems(ranks.Options{})
	p := kit.Must(m.Enumerate(t.Context())).Posterior()
	kit.Refusals(t, map[string]error{
		`row 1 ties "y"`:     kit.Err(ranks.FromRanks(parse("x,y,z\n1,1,3"), columns)),
		"rank 1.5":           kit.Err(ranks.FromRanks(parse("x,y,z\n1.5,1.5,3"), columns)),
		"row 2 has no rank":  kit.Err(ranks.FromRanks(parse("x,y,z\n1,2,3\n1,NA,2"), columns)),
		"FromOrderings":      kit.Err(ranks.FromRanks(parse("x,y,z\na,b,c"), columns)),
		`row 2 names "a"`:    kit.Err(ranks.FromOrderings(parse("x,y,z\na,b,c\na,a,b"), columns)),
		"name 4 items":       kit.Err(ranks.FromOrderings(parse("x,y,z\na,b,c\na,d,b"), columns)),
		"count -1":           kit.Err(ranks.FromRanks(parse("x,y,z,n\n1,2,3,-1"), columns, ranks.ReadOptions{Count: "n"})),
		"no rows":            kit.Err(ranks.FromRanks(data.Head(0), columns)),
		"9 items":            kit.Err(ranks.Permutations(9)),
		"needs 6 parameters": kit.Err(ranks.New(byRank, ranks.Options{Errors: ranks.Dirichlet()})),
		"Cycles(-1)":         kit.Err(ranks.New(byRank, ranks.Options{Errors: ranks.Cycles(-1)})),
		"from 1 to 6":        kit.Err(ranks.New(byRank, ranks.Options{Start: []int{0, 1}})),
		`item "d"`:           kit.Err(p.Probability(ranks.At("d", 1))),
		"positions run":      kit.Err(p.Probability(ranks.At("a", 0))),
		`no category "3"`:    kit.Err(p.Probability(ranks.At("a", 1).In("3"))),
		"probability 0":      kit.Err(p.Conditional(ranks.At("a", 1), ranks.At("a", 1).And(ranks.At("b", 1)))),
		"another model":      kit.Err(m.Posterior(kit.Run(t, threeItems(ranks.Options{Errors: ranks.Cycles(1)}), 10))),
		"draws in a row":     kit.RunErr(t, twoByTwo(40, 10, 14, 36).NaivePeskun(100)),
	})
}

// Relabelling only permutes the errors' counts, so under a symmetric prior it is always accepted.
func TestRelabellingActsOnItems(t *testing.T) {
	defer check.Test(t)
	draws := kit.Run(t, threeItems(ranks.Options{Errors: ranks.Cycles(0)}).Sandwich(), 500)
	check.Close("acceptance", diagnose.Mean(draws.Stat(mcmc.StatAccept)), 1, 1e-9)
}

// The prior makes one 3-cycle likely and its inverse not, so the proposal is far from symmetric.
func TestLocalSandwichCorrectsForItsProposal(t *testing.T) {
	defer check.Test(t)
	data := kit.Must(ranks.FromCounts([]string{"a", "b", "c"}, []string{"1"}, [][]float64{{1, 0, 0, 0, 0, 0}}))
	m := kit.Must(ranks.New(data, ranks.Options{Errors: ranks.Dirichlet(3, 0.5, 0.5, 8, 0.5, 0.5)}))
	draws := kit.Run(t, m.LocalSandwich(), 10000)
	for k, want := range kit.Must(m.Enumerate(t.Context())).Posterior().Marginals()[0] {
		kit.Mapped(draws, "order[1]", func(order float64) float64 { return max(0, 1-math.Abs(order-float64(k+1))) }, want)
	}
}

func TestPeskunStaysAsOftenAsItsMatrixSays(t *testing.T) {
	defer check.Test(t)
	m := twoByTwo(4, 1, 2, 3)
	plain, modified, err := m.Transitions()
	if err != nil {
		t.Fatal(err)
	}
	for _, sampler := range []mcmc.Sampler{m.Peskun(), m.NaivePeskun(1e6)} {
		draws := kit.Run(t, sampler, 20000)
		for stat, c := range map[string]*exact.FiniteChain{"repeat": plain, "stayed": modified} {
			want := 0.0
			for i, p := range c.Stationary() {
				want += p * c.Matrix()[i][i]
			}
			check.Estimate(stat, diagnose.Mean(draws.Stat(stat)), diagnose.MCSE(draws.Stat(stat)), want)
		}
	}
}
