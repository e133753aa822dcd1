package bridge

import (
	"crypto/sha256"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/tools/txtar"
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/bridge/internal/shell"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A posterior is written twice. Its cell sets target, and data for the Stan program.
type posterior struct{ name, cell, stan string }

func posteriors(t testing.TB) (all []posterior) {
	paths, err := filepath.Glob("testdata/posteriors/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatal("no posteriors: ", err)
	}
	for _, path := range paths {
		files := txtar.Parse([]byte(readFile(t, path))).Files
		name := strings.TrimSuffix(filepath.Base(path), ".txtar")
		all = append(all, posterior{name, string(files[0].Data), string(files[1].Data)})
	}
	return all
}

const readers = `
func column(f *frame.Frame, name string) []float64 { return slices.Clone(must(f.Numbers(name))) }
func whole(x []float64) (n []int) { for _, v := range x { n = append(n, int(v)) }; return }
func rowsOf(f *frame.Frame, names ...string) [][]float64 {
	rows := make([][]float64, f.Len())
	for _, name := range names { for i, v := range column(f, name) { rows[i] = append(rows[i], v) } }
	return rows
}`

func (n *notebook) run(t testing.TB, code string) {
	t.Helper()
	front := new(recorder)
	if err := n.runWith(t.Context(), front, code); err != nil {
		t.Fatal(front.text())
	}
}

func (n *notebook) draws(t testing.TB, options string) *mcmc.Draws {
	n.run(t, "draws := must(mcmc.Sample(ctx, moves.NUTS(target), mcmc.Options{"+options+"}))")
	return n.program.Variable(n.notebook.Lookup("draws")).Interface().(*mcmc.Draws)
}

func TestPosteriorsGetExactGradients(t *testing.T) {
	for _, p := range posteriors(t) {
		t.Run(p.name, func(t *testing.T) {
			n := newNotebook(t)
			n.gear.mode = "never"
			n.run(t, readers+"\n"+p.cell)
			if summary := fmt.Sprint(n.draws(t, "Chains: 1, Warmup: 100, Draws: 20").Summary().Notes); !strings.Contains(
				summary,
				"is exact.",
			) {
				t.Error(summary)
			}
		})
	}
}

const stanChains = 4

// runStan runs a posterior's program, which it builds once for each text, and returns its draws and processor time.
func runStan(b *testing.B, n *notebook, p posterior) (*mcmc.Draws, time.Duration) {
	program := filepath.Join(os.TempDir(), fmt.Sprintf("ergodic-stan-%.6x", sha256.Sum256([]byte(p.stan))), "model")
	if _, err := exec.LookPath(program); err != nil {
		if err := os.MkdirAll(filepath.Dir(program), 0o700); err != nil {
			b.Fatal(err)
		}
		if err := os.WriteFile(program+".stan", []byte(p.stan), 0o600); err != nil {
			b.Fatal(err)
		}
		timeCommand(b, "make", "-C", os.Getenv("CMDSTAN"), "STANCFLAGS=--O1", "STAN_NO_RANGE_CHECKS=true", program)
	}
	folder := b.TempDir()
	data, start := filepath.Join(folder, "data.json"), filepath.Join(folder, "start.json")
	n.run(b, fmt.Sprintf(`start := map[string]float64{}
for i, v := range target.Init { start[target.Names[i]] = v }
must(os.WriteFile(%q, must(json.Marshal(data)), 0o600))
must(os.WriteFile(%q, must(json.Marshal(start)), 0o600))`, data, start))
	var files []string
	var total time.Duration
	for seed := range stanChains {
		files = append(files, filepath.Join(folder, fmt.Sprint(seed, ".csv")))
		_, took := timeCommand(b, program, "sample", "random", fmt.Sprint("seed=", seed+1), "init="+start,
			"data", "file="+data, "output", "file="+files[seed], "refresh=0")
		total += took
	}
	draws, err := mcmc.ReadCSV(files...)
	if err != nil {
		b.Fatal(err)
	}
	return draws, total
}

// BenchmarkAgainstStan needs CmdStan, in the folder that CMDSTAN names. Both samplers run four chains at their
// defaults, on one core. It reports each one's smallest bulk ESS per processor second, warm-up and our tracing counted,
// and per thousand gradients after warm-up. It fails if the means differ.
func BenchmarkAgainstStan(b *testing.B) {
	if os.Getenv("CMDSTAN") == "" {
		b.Skip("CMDSTAN is not set")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, p := range posteriors(b) {
		b.Run(p.name, func(b *testing.B) {
			n := newNotebook(b)
			defer n.Close()
			n.gear.mode = "never"
			n.run(b, readers+"\n"+p.cell)
			stan, stanTime := runStan(b, n, p)
			start := shell.ProcessorTime()
			ours := n.draws(b, fmt.Sprint("Seed: 1, Chains: ", stanChains))
			ourTime := shell.ProcessorTime() - start

			least, stanLeast := math.Inf(1), math.Inf(1)
			for _, name := range ours.Names() {
				least, stanLeast = min(least, ours.ESS(name)), min(stanLeast, stan.ESS(name))
				if gap := math.Abs(ours.Mean(name)-stan.Mean(name)) / math.Hypot(ours.MCSE(name), stan.MCSE(name)); !(gap < 4.5) {
					b.Errorf("the means of %s differ by %.1f Monte Carlo errors", name, gap)
				}
			}
			gradients := func(d *mcmc.Draws) float64 { return floats.Sum(slices.Concat(d.Stat("leapfrogs")...)) }
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(least/ourTime.Seconds(), "ESS/s")
			b.ReportMetric(stanLeast/stanTime.Seconds(), "Stan-ESS/s")
			b.ReportMetric(least/ourTime.Seconds()/(stanLeast/stanTime.Seconds()), "×Stan")
			b.ReportMetric(1000*least/gradients(ours), "ESS/kgrad")
			b.ReportMetric(1000*stanLeast/gradients(stan), "Stan-ESS/kgrad")
		})
	}
}

// BenchmarkRows runs a logistic model of ten columns, written as two loops, for one chain of 100 warm-up steps and
// 100 draws. It reports the processor time, and all the memory that the process has taken from the system, so each
// size needs a process of its own.
func BenchmarkRows(b *testing.B) {
	for _, rows := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			n := newNotebook(b)
			n.gear.mode = "never"
			n.run(b, fmt.Sprintf(`rng, X, y := variate.New(1, 0), make([][]float64, %d), []float64{}
for i := range X {
	for range 10 { X[i] = append(X[i], rng.Normal()) }
	y = append(y, math.Floor(rng.Float64()+1/(1+math.Exp(X[i][0]-X[i][1]))))
}
target := mcmc.Target{Names: mcmc.Indexed("b", 10), LogDensity: func(b []float64) (lp float64) {
	for i, row := range X {
		eta := 0.0
		for j, v := range row { eta += b[j] * v }
		if y[i] == 1 { eta = -eta }
		if eta > 0 { lp -= eta + math.Log1p(math.Exp(-eta)) } else { lp -= math.Log1p(math.Exp(eta)) }
	}
	return lp
}}`, rows))
			start := shell.ProcessorTime()
			draws := n.draws(b, "Chains: 1, Warmup: 100, Draws: 100")
			b.ReportMetric((shell.ProcessorTime() - start).Seconds(), "s")
			if notes := fmt.Sprint(draws.Summary().Notes); !strings.Contains(notes, "is exact.") {
				b.Error(notes)
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(memory.Sys)/1e6, "MB")
		})
	}
}
