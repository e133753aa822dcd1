//go:build unix

package spatial_test

import (
	"math"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/spatial"
)

func processorTime(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// measure reports effective sizes for φ and for the slower precision, and each per processor second.
func measure(b *testing.B, name string, sampler mcmc.Sampler, opts mcmc.Options) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			before := processorTime(b)
			d := testkit.Must(mcmc.Sample(b.Context(), sampler, opts))
			seconds := processorTime(b) - before
			var sizes []float64
			for _, name := range d.Select("phi").Names() {
				sizes = append(sizes, diagnose.MeanESS(d.Chains(name)))
			}
			slices.Sort(sizes)
			for unit, ess := range map[string]float64{"median-φ": sizes[len(sizes)/2], "least-φ": sizes[0], "τ": math.Min(d.ESS("tau_c"), d.ESS("tau_h"))} {
				b.ReportMetric(ess, unit)
				b.ReportMetric(ess/seconds, unit+"/s")
			}
			b.ReportMetric(seconds, "s")
			b.ReportMetric(diagnose.Mean(d.Stat(mcmc.StatAccept)), "accept")
		}
	})
}

func BenchmarkGermany(b *testing.B) {
	m := testkit.Must(spatial.Areal(counts, datasets.GermanyOral(), testkit.Must(spatial.EdgeList(datasets.GermanyEdges()))))
	long := mcmc.Options{Chains: 1, Draws: 16000, Seed: 1}
	measure(b, "SingleSite", m.SingleSite(), long)
	measure(b, "Centered", m.Centered(), long)
	measure(b, "CenteredGibbs", m.CenteredGibbs(), long)
	measure(b, "Block100", m.Blocked(100), long)
	measure(b, "Block1", m.Blocked(1), long)
	measure(b, "PilotBlock", m.PilotBlock(), long)
	measure(b, "OneBlock", m.OneBlock(), long)
	measure(b, "Whitened", m.Whitened(), long)
	measure(b, "GeographicBlocks", m.GeographicBlocks(10), mcmc.Options{Chains: 1, Warmup: 50, Draws: 500, Seed: 1})
}

func BenchmarkLattice(b *testing.B) {
	for name, side := range map[string]int{"50": 50, "100": 100} {
		data, neighbors := spatial.Lattice(side)
		var m *spatial.ArealModel
		b.Run(name+"/model", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				before := processorTime(b)
				m = testkit.Must(spatial.Areal(counts, data, neighbors))
				b.ReportMetric(processorTime(b)-before, "s")
			}
		})
		measure(b, name+"/250-steps", m, mcmc.Options{Chains: 1, Warmup: 50, Draws: 200, Seed: 1})
	}
}
