package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/notebooks"
)

// An attempt does a tutorial's exercise as a reader would.
type attempt struct {
	// asked is the exercise's own words, so that a new wording needs a new attempt.
	asked string
	// changes holds pairs of old and new code.
	changes []string
	// added is a new last cell, which checks what the reader should find.
	added string
}

var attempts = map[string][]attempt{
	"1-go": {{
		asked: "Write `median(x []float64) float64` with `slices.Clone` and `slices.Sort`.",
		added: `func median(x []float64) float64 {
	sorted := slices.Clone(x)
	slices.Sort(sorted)
	return (sorted[(len(x)-1)/2] + sorted[len(x)/2]) / 2
}
check.Close("the median", median(x), 3.4, 0)
check.True("x is as it was", !slices.IsSorted(x))`,
	}},
	"2-first-posterior": {{
		asked:   "Beta(10, 10): set `prior` to that in the first cell, and run all the cells again.",
		changes: []string{"Alpha: 1, Beta: 1}", "Alpha: 10, Beta: 10}"},
		added:   `check.Mean(draws, "theta", 24.0/40)`,
	}, {
		asked:   "And with 140 of 200?",
		changes: []string{"Alpha: 1, Beta: 1}", "Alpha: 10, Beta: 10}", "14.0, 20.0", "140.0, 200.0"},
		added:   `check.Mean(draws, "theta", 150.0/220)`,
	}, {
		asked:   "140 of 200",
		changes: []string{"14.0, 20.0", "140.0, 200.0"},
		added:   `check.Mean(draws, "theta", 141.0/202)`,
	}},
	"3-metropolis-and-gibbs": {{
		asked: "In a new cell, make a sampler of `metropolis` with `mcmc.Gibbs`, and find the stride with the largest",
		added: `var best *mcmc.Draws
for _, stride := range []float64{0.3, 0.8, 2.4, 7, 20} {
	step := func(x []float64, rng *variate.Stream) { x[0] = metropolis(x[0], stride, rng) }
	draws := must(mcmc.Sample(ctx, mcmc.Gibbs([]string{"x"}, []float64{0}, step), mcmc.Options{Seed: 1, Draws: 5000}))
	if best == nil || draws.ESS("x") > best.ESS("x") {
		best = draws
	}
}
check.Close("the share accepted", float64(len(slices.Compact(slices.Clone(best.Values("x")))))/20000, 0.44, 0.02)`,
	}},
	"4-diagnostics": {{
		asked: "In a new cell, sample $v$ and $z = x e^{-v/2}$ instead",
		added: `plain := mcmc.Target{Names: []string{"v", "z"}, LogDensity: func(p []float64) float64 {
	return -p[0]*p[0]/18 - p[1]*p[1]/2
}}
draws := must(mcmc.Sample(ctx, moves.NUTS(plain), mcmc.Options{Seed: 1}))
check.Converged(draws)
check.SD(draws, "v", 3)`,
	}},
	"5-regression": {{
		asked:   "Set `formula` to `passed ~ hours * course`, and run all the cells again.",
		changes: []string{"hours + course", "hours * course"},
		added:   `check.True("there is an interaction", strings.Contains(fmt.Sprint(draws.Names()), "hours:course"))`,
	}},
	"6-nuts": {{
		asked:   "Divide every standard error by 10, and run all the cells again.",
		changes: []string{"{15, 10, 16, 11, 9, 11, 10, 18}", "{1.5, 1, 1.6, 1.1, 0.9, 1.1, 1, 1.8}"},
		added: `check.Less("τ grows", 8, draws.Mean("tau"))
check.Close("the first school is hardly shrunk", effects.Mean("theta[1]"), 28, 1)
check.Less("the effective sample size falls", draws.ESS("tau"), 2000)`,
	}},
	"8-models-as-functions": {{
		asked:   "Set `spreadOfTrees` to 0.005, and run all the cells again.",
		changes: []string{"spreadOfTrees := 0.5", "spreadOfTrees := 0.005"},
		added: `check.Close("the sizes are alike", draws.Mean("final[4]"), draws.Mean("final[3]"), 3)
check.Close("the models predict alike", apart.ELPD, together.ELPD, 2)`,
	}},
	"9-workflow": {{
		asked: "Fit the log-normal model without `chronic`",
		added: `without := must(glm.PoissonLogNormal("visits ~ insurance + school", data))
fewer := must(evidence.LOO(without, must(mcmc.Sample(ctx, without, run))))
check.Less("the smaller model predicts worse", fewer.ELPD, must(evidence.LOO(model, draws)).ELPD-20)`,
	}},
	"7-comparing-models": {{
		asked:   "Raise `wide` to find out.",
		changes: []string{"wide := 200.0", "wide := 1e6"},
		added:   `check.Less("the parabola still leads", 0, logBayesFactor(vague))`,
	}, {
		asked:   "How wide must the prior be for the evidence to prefer the line?",
		changes: []string{"wide := 200.0", "wide := 1e7"},
		added:   `check.Less("the line leads", logBayesFactor(vague), 0)`,
	}, {
		asked:   "That it always can",
		changes: []string{"wide := 200.0", "wide := 1e20"},
		added:   `check.Less("the line leads", logBayesFactor(vague), -20)`,
	}},
}

func (a attempt) apply(t *testing.T, nb *notebook.Notebook) {
	if !slices.ContainsFunc(nb.Cells, func(c *notebook.Cell) bool {
		return strings.Contains(c.Source, "**Try it.**") && strings.Contains(c.Source, a.asked)
	}) {
		t.Fatalf("no exercise says %q", a.asked)
	}
	for change := range slices.Chunk(a.changes, 2) {
		i := slices.IndexFunc(nb.Cells, func(c *notebook.Cell) bool {
			return c.Type == notebook.Code && strings.Contains(c.Source, change[0])
		})
		if i < 0 {
			t.Fatalf("no cell has %q", change[0])
		}
		nb.Cells[i].Source = replaceOnce(t, nb.Cells[i].Source, change[0], change[1])
	}
	nb.Cells = append(nb.Cells, notebook.NewCode(a.added, "exercise"))
}

func TestEveryTryIt(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	folder := t.TempDir()
	if _, err := notebooks.Write(folder); err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob(filepath.Join(folder, "tutorials", "*.ipynb"))
	if len(paths) != len(attempts) {
		t.Fatalf("%d tutorials, and attempts at %d", len(paths), len(attempts))
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".ipynb")
		if strings.Count(read(t, path), "Try it") != 1 || attempts[name] == nil {
			t.Errorf("%s must have one exercise, and an attempt at it", name)
		}
		for _, a := range attempts[name] {
			t.Run(name, func(t *testing.T) {
				nb, tried := decode(t, path), filepath.Join(filepath.Dir(path), "tried.ipynb")
				a.apply(t, nb)
				write(t, tried, string(nb.Encode()))
				ergodic(t, 0, "run", tried, "-o", tried)
			})
		}
	}
}
