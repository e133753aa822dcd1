package varsel_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/sparse"
	"github.com/ergodic/ergodic/samplers/varsel"
)

func TestRestore(t *testing.T) {
	defer check.Test(t)
	m, rows := ozone(varsel.Options{}), datasets.Ozone().Head(3)
	known := must(sparse.SpikeSlab(must(sparse.Linear("upo3 ~ sbtp + hmdt + ibht", datasets.Ozone(), sparse.Options{Sigma: 4}))))
	for _, s := range []mcmc.Sampler{m, m.Augmented(), known.Asynchronous(sparse.FirstOrder)} {
		sample := func(first, chains int) *mcmc.Draws {
			return must(mcmc.Sample(t.Context(), s, mcmc.Options{FirstChain: first, Chains: chains, Warmup: 50, Draws: 300, Seed: 1}))
		}
		path := filepath.Join(t.TempDir(), "draws")
		check.True("saved", sample(0, 1).Save(path) == nil)
		merged := must(mcmc.Merge(must(mcmc.Load(path)), sample(1, 1)))
		got, want := must(varsel.Restore(s, merged)), must(must(varsel.Summarize(sample(0, 2))).Using(varsel.Frequency))
		numbers := func(r *varsel.Result) []float64 {
			return slices.Concat(r.Inclusions(), r.InclusionMCSEs(), r.Means(), r.SDs(), []float64{r.Mean("(Intercept)"), r.NoiseVariance(), r.Top(1)[0].Probability},
				must(must(r.Predict(rows, varsel.PredictOptions{Observation: true})).Numbers("mean")))
		}
		check.AllClose("the restored result", numbers(got), numbers(want), 1e-8)
		check.True("its label", got.Approximate() == want.Approximate() && strings.Contains(got.String(), "Restored"))
		_, err := varsel.Compare(got, want)
		check.True("it has no cost to compare", err != nil)
	}
	few := ozone(varsel.Options{Track: []string{"vdht"}})
	for want, pair := range map[string][2]mcmc.Sampler{"another model": {m, ozone(varsel.Options{Inclusion: 0.1})}, `do not record "wdsp"`: {few, few}} {
		draws := must(mcmc.Sample(t.Context(), pair[0], mcmc.Options{Warmup: 5, Draws: 20}))
		if _, err := varsel.Restore(pair[1], draws.Slice(1, 20)); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRestoreTakesAFileOfTheFirstRelease(t *testing.T) {
	defer check.Test(t)
	draws := must(mcmc.Load("testdata/released.draws"))
	r := must(varsel.Restore(must(varsel.Linear("upo3 ~ sbtp + hmdt + wdsp", datasets.Ozone())), draws))
	check.Close("the mean of sbtp", r.Mean("sbtp"), draws.Mean("sbtp"), 1e-12)
}
