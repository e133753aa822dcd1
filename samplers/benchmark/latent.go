//go:build unix

package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
	"github.com/ergodic/ergodic/samplers/variate"
)

//go:embed latent.R
var latentScript []byte

type workload struct {
	title string
	draws int
	model func() mcmc.Sampler
}

// latentAgainstPeers sets quantile regression, t regression and the probit mixed model against MCMCpack and JAGS.
func latentAgainstPeers(folder string) error {
	ozone := must(must(datasets.Ozone().Rename("upo3", "y")).Standardize("vdht", "wdsp", "hmdt", "sbtp", "ibht", "dgpg", "ibtp", "vsty", "day"))
	tables := map[string]*frame.Frame{"ozone": ozone, "large": heavyTailed(5000, 20), "bacteria": datasets.Bacteria()}
	prior := linear.Normal(0, 10)
	workloads := map[string]workload{
		"t": {"t regression, ozone, 330 × 10", 5000, func() mcmc.Sampler {
			return must(linear.Regression("y ~ .", ozone, linear.Options{Errors: linear.StudentT(4), Prior: prior, Residual: linear.InverseGamma(1, 1)}))
		}},
		"mixed": {"Probit mixed, bacteria, 220 × 4, 50 groups", 10000, func() mcmc.Sampler {
			return must(mixed.Probit("y ~ drug + drugplus + I(week > 2) + (1 | child)", tables["bacteria"],
				mixed.Options{Prior: mixed.Normal(0, 10), Variances: []mixed.Dispersion{mixed.InverseGamma(1, 1)}}))
		}},
	}
	for name, draws := range map[string]int{"ozone": 10000, "large": 1000} {
		for _, q := range []float64{0.5, 0.9} {
			data := tables[name]
			workloads[fmt.Sprint(name, "-", q)] = workload{fmt.Sprintf("Quantile %g, %s, %d × %d", q, name, data.Len(), len(data.Names())), draws, func() mcmc.Sampler {
				return must(linear.Quantile("y ~ .", data, q, linear.QuantileOptions{Prior: prior, Scale: linear.Known(1)})) // as in MCMCquantreg
			}}
		}
	}
	for name, table := range tables {
		if err := table.WriteCSV(filepath.Join(folder, name+".csv")); err != nil {
			return err
		}
	}
	output, err := runR(latentScript, folder)
	if err != nil {
		return err
	}
	printHeader("Workload", "Peer", "Its ESS/s", "Ergodic's", "Ratio", "Largest gap in means, in sd")
	for line := range strings.Lines(output) {
		fields := strings.Fields(line)
		var numbers []float64
		for _, field := range fields[2:] {
			numbers = append(numbers, must(strconv.ParseFloat(field, 64)))
		}
		w, theirs := workloads[fields[0]], numbers[1]/numbers[0]
		ours, gap := w.measure(numbers[2:])
		printRow(w.title, fields[1], rate(theirs), rate(ours), ratio(ours, theirs), fmt.Sprintf("%.2f", gap))
	}
	return nil
}

// heavyTailed returns a linear response with t errors, on independent normal columns.
func heavyTailed(rows, coefficients int) *frame.Frame {
	rng, y := variate.New(1, 0), make([]float64, rows)
	var columns []frame.Column
	for j := 1; j < coefficients; j++ {
		x := make([]float64, rows)
		for i := range x {
			x[i] = rng.Normal()
			y[i] += x[i] / float64(j)
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j), x))
	}
	for i := range y {
		y[i] += 2 * rng.StudentT(5)
	}
	return must(frame.New(append(columns, frame.Numbers("y", y))...))
}

// measure pools five seeds. It judges the quantities that the peer reported, and
// sets their means against the peer's to show that the models are the same.
func (w workload) measure(means []float64) (perSecond, gap float64) {
	var seconds, ess float64
	for seed := range uint64(seeds) {
		var draws *mcmc.Draws
		seconds += processorSeconds(func() {
			draws = must(mcmc.Sample(context.Background(), w.model(), mcmc.Options{Chains: 1, Warmup: warmup, Draws: w.draws, Seed: seed}))
		})
		names := draws.Names()[:len(means)]
		for j, name := range names {
			gap = max(gap, math.Abs(draws.Mean(name)-means[j])/draws.SD(name))
		}
		ess += smallestESS(draws, names)
	}
	return ess / seconds, gap
}
