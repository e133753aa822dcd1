package awkward

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

var update = flag.Bool("update", false, "rewrite "+outcomesFile)

const outcomesFile = "testdata/outcomes.txt"

func ordinary() *frame.Frame {
	rng, text := variate.New(1, 0), "y,event,count,trials,x,z,same,group,region\n"
	for i := range 40 {
		x, group := rng.Normal(), []string{"north", "south", "east", "west"}[i%4]
		text += fmt.Sprintf("%f,%v,%v,9,%f,%f,3,%s,%d\n", x+rng.Normal(), rng.Bernoulli(1/(1+math.Exp(-x))), rng.Binomial(9, 1/(1+math.Exp(-x))), x, rng.Normal(), group, i)
	}
	data := kit.Must(frame.Parse(text, frame.Options{Text: []string{"region"}}))
	for j := range 12 {
		data = kit.Must(data.Derive("w"+strconv.Itoa(j), func(frame.Row) float64 { return rng.Normal() }))
	}
	return data
}

func inputs() map[string]input {
	data := ordinary()
	withX := func(f func(r frame.Row) float64) *frame.Frame { return kit.Must(data.Derive("x", f)) }
	return map[string]input{
		"ordinary": {data, "x + z", 0},
		"no rows":  {data.Head(0), "x + z", 0},
		"one row":  {data.Head(1), "x + z", 0},
		"NaN": {withX(func(r frame.Row) float64 {
			if r.Index() == data.Len()-1 {
				return math.NaN()
			}
			return r.Number("x")
		}), "x + z", 0},
		"constant":   {withX(func(frame.Row) float64 { return 3 }), "x + z", 0},
		"p > n":      {data.Head(8), "x + z + " + strings.Join(data.Names()[9:], " + "), 0},
		"near 1e12":  {withX(func(r frame.Row) float64 { return 1e12 + r.Number("x") }), "x + z", 0},
		"bad option": {data, "x + z", -1},
	}
}

func run(t *testing.T, model func(input) (mcmc.Sampler, error), in input, draws int) (*mcmc.Draws, error) {
	sampler, err := model(in)
	if err != nil {
		return nil, err
	}
	return mcmc.Sample(t.Context(), sampler, mcmc.Options{Chains: 2, Warmup: 300, Draws: draws, Seed: 1})
}

// Under these models a shift of x changes more than the intercept.
var notShiftInvariant = []string{"spatial.Potts", "sparse.Image"}

// Each refusal stands in the file of outcomes, where it can be read. Each answer is checked where a right one is known.
func TestEveryModelOnAwkwardInput(t *testing.T) {
	all, outcomes := inputs(), ""
	for _, name := range slices.Sorted(maps.Keys(models)) {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			outcomes += name + "\n"
			plain := kit.Must(run(t, models[name], all["ordinary"], 1000))
			for _, kind := range []string{"no rows", "one row", "NaN", "constant", "p > n", "near 1e12", "bad option"} {
				draws, err := run(t, models[name], all[kind], 1000)
				if err != nil {
					outcomes += fmt.Sprintf("\t%s: %v\n", kind, err)
					continue
				}
				outcomes += fmt.Sprintf("\t%s: answers\n", kind)
				switch {
				case kind == "bad option":
					t.Error("a bad option is taken")
				case kind == "NaN" && draws.Has("x"):
					rest := kit.Must(run(t, models[name], input{all["ordinary"].data.Head(39), "x + z", 0}, 1000))
					check.True("the row is dropped, with a note", slices.Equal(draws.Values("x"), rest.Values("x")) && strings.Contains(draws.String(), "Dropped 1 of 40"))
				case kind == "near 1e12" && !slices.Contains(notShiftInvariant, name):
					for _, quantity := range draws.Names()[:min(6, len(draws.Names()))] {
						switch {
						case quantity == "(Intercept)":
						case name == "mixed.OneWay" && quantity == "new(group)":
							check.Estimate(quantity, draws.Mean(quantity)-1e12, math.Sqrt2*plain.MCSE(quantity), plain.Mean(quantity))
						case min(draws.ESS(quantity), plain.ESS(quantity)) >= 50:
							check.SameMean(draws, plain, quantity)
						}
					}
				}
			}
		})
	}
	if *update {
		kit.Must(0, os.WriteFile(outcomesFile, []byte(outcomes), 0o600))
	}
	want := strings.Split(string(kit.Must(os.ReadFile(outcomesFile))), "\n")
	for i, line := range strings.Split(outcomes, "\n") {
		if i >= len(want) || line != want[i] {
			t.Fatalf("line %d of %s is now %q; if that is right, run with -update", i+1, outcomesFile, line)
		}
	}
}
