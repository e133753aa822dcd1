package awkward

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/trees"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// A reader is a sampler whose result needs attachments, and the way from its draws to that result's numbers.
type reader struct {
	sampler mcmc.Sampler
	numbers func(*mcmc.Draws) ([]float64, error)
	// isByDraw is set if the result of a slice is that of its own draws.
	isByDraw bool
}

func means(f *frame.Frame, err error) ([]float64, error) {
	if err != nil {
		return nil, err
	}
	return f.Numbers("mean")
}

func readers(ctx context.Context) map[string]reader {
	data := ordinary()
	forest := kit.Must(trees.Regression("y ~ x + z", data, trees.Options{Trees: 3, Sparsity: trees.GammaPrior(1, 1)}))
	splines := kit.Must(varsel.Additive("y ~ x + z", data, varsel.AdditiveOptions{Knots: 3}))
	selecting := kit.Must(varsel.Linear("y ~ x + z", data, varsel.Options{Track: []string{"x"}}))
	edges := kit.Must(frame.Parse("from,to\n0,1\n1,2\n0,3"))
	nodes := kit.Must(data.Head(8).Select("region", "group"))
	network := kit.Must(glm.Network(nodes, edges, glm.NetworkOptions{Factors: 2}))
	bins := temper.Partition{
		Names: []string{"x"}, Init: []float64{0}, Bins: 2,
		LogDensity: func(x []float64) float64 { return -x[0] * x[0] / 2 },
		Bin:        func(x []float64) int { return int(min(math.Abs(x[0]), 1)) },
		Propose:    func(x []float64, rng *variate.Stream) { x[0] += rng.Normal() },
	}
	return map[string]reader{
		"trees": {forest, func(d *mcmc.Draws) ([]float64, error) {
			fit, err := forest.Restore(d)
			if err != nil {
				return nil, err
			}
			return append(kit.Must(means(fit.Predict(ctx, data.Head(3)))), fit.Inclusions()...), nil
		}, true},
		"splines": {splines, func(d *mcmc.Draws) ([]float64, error) {
			fit, err := splines.Restore(d)
			if err != nil {
				return nil, err
			}
			return kit.Must(fit.Curve("x")).Series[0].Y[:5], nil
		}, true},
		"network": {network, func(d *mcmc.Draws) ([]float64, error) { return means(network.Predict(d)) }, true},
		"tallies": {selecting, func(d *mcmc.Draws) ([]float64, error) {
			r, err := varsel.Summarize(d)
			if err != nil {
				return nil, err
			}
			predicted := kit.Must(means(kit.Must(varsel.Restore(selecting, d)).Predict(data.Head(3))))
			top := []float64{r.Top(1)[0].Probability}
			return slices.Concat(r.Inclusions(), r.InclusionMCSEs(), r.Means(), r.SDs(), top, predicted), nil
		}, false},
		"bins": {temper.WangLandau(bins), func(d *mcmc.Draws) ([]float64, error) {
			online, err := temper.Online(d)
			if err != nil {
				return nil, err
			}
			weighting := kit.Must(temper.ReweightBins(d, func(i int) float64 { return float64(i % 2) }))
			trace := online.LogZTrace[1][:3]
			return slices.Concat(online.LogZ, online.Averaged, online.Shares, trace, []float64{weighting.LogZ}), nil
		}, false},
	}
}

func TestResultsOutliveTheirChains(t *testing.T) {
	defer check.Test(t)
	for name, r := range readers(t.Context()) {
		sample := func(first, chains, draws int) *mcmc.Draws {
			options := mcmc.Options{FirstChain: first, Chains: chains, Warmup: 50, Draws: draws, Seed: 1}
			return kit.Must(mcmc.Sample(t.Context(), r.sampler, options))
		}
		numbers := func(d *mcmc.Draws) []float64 { return kit.Must(r.numbers(d)) }
		whole := sample(0, 2, 60)
		want := numbers(whole)
		path := filepath.Join(t.TempDir(), "part.draws")
		kit.Must(0, sample(0, 1, 60).Save(path))
		merged := kit.Must(mcmc.Merge(kit.Must(mcmc.Load(path)), sample(1, 1, 60)))
		check.AllClose(name+", loaded and merged", numbers(merged), want, 0)
		check.AllClose(name+", continued", numbers(kit.Must(mcmc.Continue(t.Context(), sample(0, 2, 20), 40))), want, 0)
		check.AllClose(name+", selected", numbers(whole.Select(whole.Names()...).Thin(1)), want, 0)
		if r.isByDraw {
			check.AllClose(name+", sliced", numbers(merged.Slice(0, 20)), numbers(sample(0, 2, 20)), 1e-9)
		}
		_, err := r.numbers(kit.Must(mcmc.FromFrame(kit.Must(whole.Frame()))))
		refused(t, name+", from a table", err, "Draws.Save")

		golden := filepath.Join("testdata", name+".draws")
		if *recordsGolden {
			kit.Must(0, sample(0, 1, 30).Save(golden))
			kit.Must(0, os.WriteFile(golden+".json", kit.Must(json.Marshal(numbers(sample(0, 1, 30)))), 0o666))
		}
		kit.Must(0, json.Unmarshal(kit.Must(os.ReadFile(golden+".json")), &want))
		check.AllClose(name+", from a stored file", numbers(kit.Must(mcmc.Load(golden))), want, 1e-9)
	}
}

var recordsGolden = flag.Bool("golden", false, "write the files of draws with attachments, for a new version of one")

func TestAnotherModelsAttachmentsAreRefused(t *testing.T) {
	draws := kit.Must(mcmc.Load("testdata/trees.draws"))
	_, err := kit.Must(trees.Regression("count ~ x + z", ordinary(), trees.Options{Trees: 3})).Restore(draws)
	if !errors.Is(err, mcmc.ErrOtherModel) {
		t.Errorf("got %v", err)
	}
}

func TestEverySelectionShowsTheSameOnceLoaded(t *testing.T) {
	for name, model := range models {
		draws := kit.Must(run(t, model, inputs()["ordinary"], 50))
		live, err := varsel.Summarize(draws)
		if err != nil {
			continue // It selects no terms.
		}
		path := filepath.Join(t.TempDir(), "fit.draws")
		kit.Must(0, draws.Save(path))
		loaded := kit.Must(varsel.Summarize(kit.Must(mcmc.Load(path))))
		if loaded.String() != live.String() || !reflect.DeepEqual(loaded.Top(3), live.Top(3)) {
			t.Errorf("%s shows\n%v, and once loaded\n%v", name, live, loaded)
		}
		refused(t, name, kit.Err(loaded.BestPredictive()), "Restore")
		if _, err := loaded.Predict(ordinary()); err == nil {
			t.Errorf("%s predicts without its formula", name)
		}
	}
}
