//go:build unix

package mixed

import (
	"math"
	"syscall"
	"testing"
	"time"

	"github.com/ergodic/ergodic/samplers/frame"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func processorSeconds() float64 {
	var usage syscall.Rusage
	kit.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

// BenchmarkGroups times one chain with its set-up and warm-up, and gives the ESS of its slowest parameter.
func BenchmarkGroups(b *testing.B) {
	const crossed, nested = "y ~ x + (1 | s) + (1 | d)", "y ~ x + (1 | s/term)"
	for _, c := range []struct {
		name, formula string
		data          *frame.Frame
	}{
		{"crossed/10000", crossed, ratings(10000, 2700, 1100)},
		{"crossed/73421", crossed, ratings(73421, 2972, 1128)},
		{"nested/250", nested, ratings(5000, 250, 1)},
		{"nested/1000", nested, ratings(20000, 1000, 1)},
		{"nested/4000", nested, ratings(80000, 4000, 1)},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				before := processorSeconds()
				m := kit.Must(Linear(c.formula, c.data))
				draws := kit.Must(mcmc.Sample(b.Context(), m, mcmc.Options{Chains: 1, Warmup: 500, Draws: 2000, Seed: 1}))
				seconds := processorSeconds() - before
				least := math.Inf(1)
				for _, name := range m.Parameters() {
					least = min(least, draws.ESS(name))
				}
				b.ReportMetric(seconds, "s")
				b.ReportMetric(least, "ESS")
			}
		})
	}
}
