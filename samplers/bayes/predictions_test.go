package bayes

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/predict"
)

func table(x []float64, groups ...string) *frame.Frame {
	return must(frame.New(frame.Numbers("x", x), frame.Text("g", groups)))
}

func grouped(order ...int) *Model {
	data := must(table([]float64{1, 2, 3}, "a", "b", "a").With(frame.Numbers("y", []float64{4, 5, 6})))
	return must(New(func(m *Scope) {
		x, y, g := m.Numbers("x"), m.Numbers("y"), m.Text("g")
		slope, level := m.Param("slope", dist.Normal(0, 1)), m.ParamsBy("level", g, dist.Normal(10, 2))
		for i := range y {
			if order != nil {
				i = order[i]
			}
			m.Observe("y", y[i], dist.Normal(level[g[i]]+slope*x[i], 0.5))
		}
	}, data))
}

func TestPredictions(t *testing.T) {
	defer check.Test(t)
	m, ctx := grouped(), t.Context()
	draws := sample(t, m)
	slope, level := draws.Values("slope"), draws.Values("level[b]")
	fresh := table([]float64{7, math.NaN(), 0, 1}, "b", "a", "new", "new")

	means := must(predict.Expected(ctx, m, draws, fresh))
	check.True("a row with no x has no prediction", slices.Equal(means.Names(), []string{"y[1]", "y[3]", "y[4]"}))
	check.Close("a fitted group", means.Values("y[1]")[9], level[9]+7*slope[9], 1e-12)
	check.Close("rows share a new group", means.Values("y[4]")[9]-means.Values("y[3]")[9], slope[9], 1e-12)
	check.Mean(means, "y[3]", 10)
	check.SD(means, "y[3]", 2)
	alone := must(predict.Expected(ctx, m, draws, table([]float64{0}, "new")))
	check.Close("a new group, whatever the other rows", alone.Values("y[1]")[9], means.Values("y[3]")[9], 0)

	none := must(predict.Expected(ctx, m, draws, nil, predict.Options{Groups: mcmc.NoGroups}))
	check.Close("no group", none.Values("y[2]")[9], 10+2*slope[9], 1e-12)
	renewed := predict.Options{Groups: mcmc.NewGroups}
	check.SD(must(predict.Replicates(ctx, m, draws, table([]float64{0}, "b"), renewed)), "y[1]", math.Hypot(2, 0.5))

	p := must(m.Predictions(draws, mcmc.Request{Data: table([]float64{7}, "b"), Observed: []float64{3}}))
	want := dist.Normal(level[9]+7*slope[9], 0.5).LogDensity(3)
	check.Close("a held-out density", must(p.Matrix(ctx, mcmc.LogDensity, 0)).At(9, 0), want, 1e-12)
	check.True("the inputs", slices.Equal(p.Inputs, []string{"x", "g"}) && slices.Equal(p.Factors, []string{"g"}))
}

func TestPredictionsStandBesideTheDataOnlyIfTheyAreItsRows(t *testing.T) {
	draws := sample(t, grouped())
	if must(grouped().Predictions(draws, mcmc.Request{})).Data == nil {
		t.Error("a column in order has no data")
	}
	if must(grouped(2, 0, 1).Predictions(draws, mcmc.Request{})).Data != nil {
		t.Error("a column out of order has data")
	}
}

func TestPredictionsRefuse(t *testing.T) {
	noX := must(frame.New(frame.Text("g", []string{"a"})))
	heavy := must(New(func(m *Scope) { m.Observe("y", 1, dist.Cauchy(m.Param("mu", dist.Normal(0, 1)), 1)) }))
	for cause, c := range map[string]struct {
		model  *Model
		data   *frame.Frame
		groups mcmc.GroupEffects
	}{
		`no column "x"`:        {grouped(), noX, mcmc.FittedGroups},
		"cannot take new data": {counts(), noX, mcmc.FittedGroups},
		"no groups":            {counts(), nil, mcmc.NewGroups},
		"has no mean":          {heavy, nil, mcmc.FittedGroups},
	} {
		_, err := predict.Expected(t.Context(), c.model, sample(t, c.model), c.data, predict.Options{Groups: c.groups})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %s", err, cause)
		}
	}
}

func TestALawWithNoMeanCanBeChecked(t *testing.T) {
	heavy := must(New(func(m *Scope) { m.Observe("y", 1.5, dist.Cauchy(m.Param("mu", dist.Normal(0, 1)), 1)) }))
	if _, err := predict.Check(t.Context(), heavy, sample(t, heavy)); err != nil {
		t.Error(err)
	}
}
