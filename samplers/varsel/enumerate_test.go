package varsel

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Fifteen terms make more models than are listed, and weights so far apart that they are rescaled on the way.
const fifteen = "upo3 ~ wdsp + dgpg + vsty + vdht + ibht + hmdt + ibtp + sbtp + wdsp:dgpg + vsty:hmdt + ibht:hmdt + sbtp:hmdt + I(dgpg^2) + I(vsty^2) + I(sbtp^2)"

func TestEnumerationAgainstOneByOne(t *testing.T) {
	defer check.Test(t)
	for _, o := range []Options{{InclusionOf: map[string]float64{"vsty": 0.1}}, {Prior: GPrior(3), Always: []string{"wdsp"}, BetaBinomial: [2]float64{1, 3}},
		{Prior: BIC(), Always: []string{"dgpg", "vsty"}}} {
		m := sure(Linear(fifteen, datasets.Ozone(), o))
		scorer, state := m.newScorer(), &selection.State{Beta: make([]float64, 15)}
		var weights []float64
		inclusion, means, variance := make([]float64, 15), make([]float64, 15), 0.0
		for set := range 1 << 15 {
			terms := slices.DeleteFunc(selection.Count(15), func(j int) bool { return set>>j&1 == 0 })
			if w := math.Exp(scorer.Load(terms)); w > 0 {
				scorer.Mean(state)
				weights, variance = append(weights, w), variance+w*state.Sigma*state.Sigma*m.data.Spread*m.data.Spread
				for _, j := range terms {
					inclusion[j], means[j] = inclusion[j]+w, means[j]+w*state.Beta[j]
				}
			}
		}
		r, total := sure(m.Enumerate(t.Context())), floats.Sum(weights)
		for _, v := range [][]float64{weights, inclusion, means} {
			floats.Scale(1/total, v)
		}
		check.Close("models", float64(r.Distinct()), float64(len(weights)), 0)
		check.AllClose("inclusion", r.Inclusions(), inclusion, 1e-8)
		check.AllClose("means", r.mean, means, 1e-8)
		check.Relative("σ²", r.NoiseVariance(), variance/total, 1e-8)
		slices.SortFunc(weights, func(a, b float64) int { return cmp.Compare(b, a) })
		top := r.Top(listedModels)
		check.Relative("the last listed model", top[listedModels-1].Probability, weights[listedModels-1], 1e-6)
		drawn := make([]float64, 15)
		for _, d := range r.sample() {
			for _, j := range d.Terms {
				drawn[j]++
			}
		}
		for j, p := range inclusion {
			check.Estimate("independent draws with a term", drawn[j], math.Sqrt(exactDraws*max(p*(1-p), 1e-3)), exactDraws*p)
		}
	}
}

// After the empty model, each draw has the law of independent indicators, less the models drawn.
func TestTreeDrawsWithoutReplacement(t *testing.T) {
	defer check.Test(t)
	rng, chance := variate.New(1, 0), []float64{0.7, 0.2, 0.4}
	law, want, counts := slices.Repeat([]float64{1}, 8), make([]float64, 64), make([]float64, 64)
	for set := range law {
		for i, p := range chance {
			law[set] *= []float64{1 - p, p}[set>>i&1]
		}
	}
	for pair := range want {
		if a, b := pair/8, pair%8; a != b && a*b > 0 {
			want[pair] = law[a] * law[b] / (1 - law[0] - law[a])
		}
	}
	for range 20000 {
		walk := &tree{chance: chance, nodes: []node{{left: 1}, {left: 1}}}
		var sets [3]int
		for k := range sets {
			walk.draw(1, rng, func(i int) { sets[k] |= 1 << i })
		}
		counts[8*sets[1]+sets[2]]++
	}
	check.Frequencies("the second and third models", counts, want)
}

// Blind draws of a sixteenth of the models would find about that share of the probability.
func TestAdaptiveSamplingLearns(t *testing.T) {
	defer check.Test(t)
	m := sure(Linear(fifteen, datasets.Ozone()))
	r := sure(m.WithoutReplacement(t.Context(), 2048, 1))
	check.True("2048 different models, and the result says it is approximate", r.Distinct() == 2048 && r.Approximate())
	check.Less("the probability found", 0.8, floats.Sum(sure(m.Enumerate(t.Context())).Probabilities(r.Top(2048))))
	all := sure(sure(Linear("upo3 ~ wdsp + hmdt", datasets.Ozone())).WithoutReplacement(t.Context(), 10, 1))
	check.True("all four models are exact", all.Distinct() == 4 && !all.Approximate())
}

// The reference weighs draws of the scales from their prior by the marginal likelihood.
func TestHorseshoeAgainstImportanceSampling(t *testing.T) {
	defer check.Test(t)
	m := sure(Linear("upo3 ~ wdsp + hmdt + sbtp + ibht", datasets.Ozone().Head(25), Options{Always: []string{"ibht"}}))
	const batches = 20
	rng, b, q := variate.New(1, 0), mat.NewVecDense(4, m.b), mat.NewSymDense(4, nil)
	cauchy := func() float64 { return math.Tan(math.Pi / 2 * rng.Float64()) }
	var root mat.Cholesky
	var beta mat.VecDense
	estimates := mat.NewDense(batches, 5, nil)
	for k := range batches {
		sums, total := estimates.RawRowView(k), 0.0
		for range 5000 {
			tau, logScale := cauchy(), 0.0
			copy(q.RawSymmetric().Data, slices.Concat(m.gram...))
			for j, scale := range []float64{tau * cauchy(), tau * cauchy(), tau * cauchy(), 1} {
				q.SetSym(j, j, q.At(j, j)+1/(scale*scale))
				logScale += math.Log(scale)
			}
			root.Factorize(q)
			_ = root.SolveVecTo(&beta, b) // Scales far apart give a bad condition number, and do no harm.
			w := math.Exp(-logScale - root.LogDet()/2 - 12*math.Log(m.yy-mat.Dot(b, &beta)))
			for j := range 4 {
				sums[j] += w * beta.AtVec(j) * m.data.Unit(j)
			}
			sums[4], total = sums[4]+w*tau/(1+tau), total+w
		}
		floats.Scale(1/total, sums)
	}
	d := sure(mcmc.Sample(t.Context(), m.Horseshoe(), mcmc.Options{Chains: 1, Draws: 60000, Seed: 1}))
	for j, name := range append(slices.Clone(m.data.Names), "tau") {
		values := d.Values(name)
		for i := 0; name == "tau" && i < len(values); i++ {
			values[i] /= 1 + values[i]
		}
		mean, sd := stat.MeanStdDev(mat.Col(nil, j, estimates), nil)
		check.Estimate(name, stat.Mean(values, nil), math.Hypot(diagnose.MCSE([][]float64{values}), sd/math.Sqrt(batches)), mean)
	}
}
