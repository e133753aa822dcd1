//go:build unix

package sparse

import (
	"fmt"
	"runtime"
	"syscall"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

func processorSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It cannot fail for this process.
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

func BenchmarkAsynchronous(b *testing.B) {
	for _, size := range [][3]int{{1000, 1000, 100}, {1000, 10000, 100}, {1000, 10000, 400}, {4000, 1000, 100}} {
		b.Run(fmt.Sprintf("n=%d,p=%d,J=%d", size[0], size[1], size[2]), func(b *testing.B) {
			x, y := simulate(size[0], size[1], variate.New(1, 0))
			s := must(SpikeSlab(must(LinearColumns(x, y, Options{Sigma: 1})), SpikeSlabOptions{Candidates: size[2], Start: EmptyStart})).Asynchronous(FirstOrder)
			var draws *mcmc.Draws
			began := processorSeconds()
			for b.Loop() {
				draws = must(mcmc.Sample(b.Context(), s, mcmc.Options{Chains: 1, Draws: 2000}))
			}
			b.ReportMetric((processorSeconds()-began)*1e6/3000/float64(b.N), "cpu-µs/step")
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.HeapAlloc)/float64(8*size[0]*size[1]), "heap/data")
			runtime.KeepAlive(draws)
		})
	}
}

// The frame counts as the data. "allocated" is all that the fit asks for, freed or not, and so bounds its peak.
func BenchmarkAsynchronousByFormula(b *testing.B) {
	const n, p = 1000, 10000
	data := simulatedFrame(n, p)
	var before, after runtime.MemStats
	for b.Loop() {
		runtime.ReadMemStats(&before)
		s := must(SpikeSlab(must(Linear("y ~ .", data)))).Asynchronous(FirstOrder)
		must(mcmc.Sample(b.Context(), s, mcmc.Options{Chains: 1, Warmup: 1, Draws: 1})) // The lasso.
		began := processorSeconds()
		draws := must(mcmc.Sample(b.Context(), s, mcmc.Options{Chains: 1, Draws: 2000}))
		b.ReportMetric((processorSeconds()-began)*1e6/3000, "cpu-µs/step")
		runtime.GC()
		runtime.ReadMemStats(&after)
		runtime.KeepAlive(draws)
	}
	b.ReportMetric(float64(after.HeapAlloc)/(8*n*p), "heap/data")
	b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/(8*n*p), "allocated/data")
}

func BenchmarkAntiCorrelation(b *testing.B) {
	for _, p := range []int{10, 50, 500} {
		rng := variate.New(1, 0)
		x, y := simulate(300, p, rng)
		for i := range y {
			y[i] = rng.Normal()
			for j := range p {
				if j > 0 {
					x[j][i] = 0.5*x[j-1][i] + 0.866*x[j][i]
				}
				if j < 10 {
					y[i] += 0.35 * []float64{2, -3, 2, 2, -3, 3, -2, 3, -2, 3}[j] * x[j][i]
				}
			}
		}
		names := []string{"x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10"}
		m := must(SoftThreshold(must(LinearColumns(x, y, Options{NoiseShape: 1, NoiseScale: 1})), SoftThresholdOptions{Track: names}))
		for k, s := range []mcmc.Sampler{m, m.NUTS(moves.Options{MaxDepth: 8})} {
			b.Run(fmt.Sprintf("p=%d/%s", p, []string{"gibbs", "nuts"}[k]), func(b *testing.B) {
				ess, began := 0.0, processorSeconds()
				for b.Loop() {
					d := must(mcmc.Sample(b.Context(), s, mcmc.Options{Chains: 1, Warmup: []int{2000, 150}[k], Draws: []int{8000, 400}[k]}))
					for _, name := range names {
						ess += d.ESS(name) / 10
					}
				}
				b.ReportMetric(ess/(processorSeconds()-began), "ess/cpu-s")
			})
		}
	}
}
