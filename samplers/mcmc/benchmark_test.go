package mcmc_test

import (
	"path/filepath"
	"runtime"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// BenchmarkSummaryAgainstPosterior times the table of 4 × 5,000 × 200 draws, and
// then summarise_draws on the same numbers. Both get one core.
func BenchmarkSummaryAgainstPosterior(b *testing.B) {
	defer check.Test(b)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	d := sample(b, mcmc.Gibbs(mcmc.Indexed("x", 200), make([]float64, 200), func(x []float64, rng *variate.Stream) {
		for j := range x { // Autocorrelations from 0 to 0.95.
			x[j] = 0.95*float64(j)/199*x[j] + rng.Normal()
		}
	}), mcmc.Options{Draws: 5000})
	path := filepath.Join(b.TempDir(), "draws.csv")
	succeed(b, d.WriteCSV(path))
	for b.Loop() {
		d.Table()
	}
	ours := b.Elapsed().Seconds() / float64(b.N)
	r := inR(b, path, `d <- as_draws_array(d); time <- system.time(s <- summarise_draws(d)); cat(time[["elapsed"]], as.numeric(s$ess_bulk[200]))`)
	check.Relative("ESS", d.ESS("x[200]"), r[1], 1e-6)
	b.ReportMetric(r[0], "posterior-s")
	b.ReportMetric(r[0]/ours, "times-as-fast")
}

// BenchmarkStep measures what Sample adds to each kept step.
func BenchmarkStep(b *testing.B) {
	b.ReportAllocs()
	sample(b, mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, _ *variate.Stream) { x[0]++ }), mcmc.Options{Chains: 1, Draws: b.N})
}
