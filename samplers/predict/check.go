package predict

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// Checks set the data beside data sets simulated from the model. They show as a
// table of statistics, and the chart that suits the response.
type Checks struct {
	// Observed is the response, and each of the Replicates a simulation of it. plots.Predictive takes the two.
	Observed   []float64
	Replicates [][]float64

	response string
	level    float64
	// means are the rows' expected values.
	means   []float64
	isPrior bool
	notes   []report.Note
}

// Check is a posterior predictive check. It keeps up to 1000 evenly spaced replicates, and fewer of large data.
func Check(ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, options ...Options) (_ *Checks, err error) {
	const most, least, room = 1000, 20, 20_000_000
	defer fault.In("predict", &err)
	j, err := observedJob(model, draws, options)
	if err != nil {
		return nil, err
	}
	n := len(j.Rows)
	c := &Checks{Observed: j.Observed, response: j.Response, level: j.Level, means: make([]float64, n), notes: j.Notes}
	kept := min(j.Draws, most, max(room/n, least))
	c.Replicates = slices.Collect(slices.Chunk(make([]float64, kept*n), n))
	err = j.Each(ctx, mcmc.Replicate, j.Seed, func(i int, values []float64) {
		for k, replicate := range c.Replicates {
			replicate[i] = values[k*j.Draws/kept]
		}
		c.means[i] = stat.Mean(values, nil)
	})
	if err != nil {
		return nil, err
	}
	for _, replicate := range c.Replicates {
		if !valid.Finite(floats.Sum(replicate)) {
			return nil, errors.New("some replicates overflow, so the draws reach absurd values; narrow the prior")
		}
	}
	// Only binary data show their means at once, so only they get exact ones, which some laws lack.
	if !c.isBinary() {
		return c, nil
	}
	err = j.Each(ctx, mcmc.Expectation, j.Seed, func(i int, values []float64) { c.means[i] = stat.Mean(values, nil) })
	if err != nil {
		return nil, err
	}
	return c, nil
}

// PriorCheck is [Check] with 1000 draws from the model's Prior, which must be proper.
func PriorCheck(ctx context.Context, model mcmc.Predictive, options ...Options) (*Checks, error) {
	holder, ok := model.(interface{ Prior() mcmc.Sampler })
	if !ok {
		return nil, errors.New("predict: the model has no sampler of its prior; give Check your own draws from it")
	}
	run := mcmc.Options{Chains: 1, Draws: 1000}
	if len(options) > 0 {
		run.Seed = options[0].Seed
	}
	draws, err := mcmc.Sample(ctx, holder.Prior(), run)
	if err != nil {
		return nil, err
	}
	c, err := Check(ctx, model, draws, options...)
	if err == nil {
		c.isPrior = true
	}
	return c, err
}

// all reports whether every observed and simulated value passes the test.
func (c *Checks) all(test func(float64) bool) bool {
	fails := func(values []float64) bool {
		return slices.ContainsFunc(values, func(y float64) bool { return !test(y) })
	}
	return !fails(c.Observed) && !slices.ContainsFunc(c.Replicates, fails)
}

func (c *Checks) isBinary() bool { return c.all(func(y float64) bool { return y == 0 || y == 1 }) }

func (c *Checks) isCounts() bool {
	return c.all(func(y float64) bool { return y >= 0 && y == math.Floor(y) })
}

// apply returns a statistic of the data, and of each replicate. The statistic is given copies.
func (c *Checks) apply(statistic func([]float64) float64) (observed float64, simulated []float64) {
	for _, replicate := range c.Replicates {
		simulated = append(simulated, statistic(slices.Clone(replicate)))
	}
	return statistic(slices.Clone(c.Observed)), simulated
}

// PValue is the share of the replicates in which a statistic is larger than in the data. A tie counts as half.
func (c *Checks) PValue(statistic func(y []float64) float64) float64 {
	return shareAbove(c.apply(statistic))
}

func shareAbove(observed float64, simulated []float64) (share float64) {
	for _, x := range simulated {
		if math.IsNaN(x) || math.IsNaN(observed) {
			return math.NaN()
		}
		share += indicator(x > observed) + indicator(x == observed)/2
	}
	return share / float64(len(simulated))
}

type namedStatistic struct {
	name string
	of   func([]float64) float64
}

func (c *Checks) statistics() []namedStatistic {
	list := []namedStatistic{{"mean", func(y []float64) float64 { return stat.Mean(y, nil) }}}
	if c.isBinary() {
		return list
	}
	list = append(list, namedStatistic{"sd", func(y []float64) float64 { return stat.StdDev(y, nil) }},
		namedStatistic{"maximum", floats.Max})
	if !c.isCounts() {
		return append(list, namedStatistic{"minimum", floats.Min})
	}
	return append(list, namedStatistic{"share of zeros", func(y []float64) float64 {
		return float64(floats.Count(func(x float64) bool { return x == 0 }, y)) / float64(len(y))
	}})
}

// Table gives some statistics of the data, their median and interval in the replicates, and their PValue.
func (c *Checks) Table() report.Table {
	t := report.Table{Title: "Posterior predictive check", Notes: slices.Clone(c.notes)}
	t.Columns = tabulate.Columns("statistic", "observed", "replicated", "lower", "upper", "p")
	if c.isPrior {
		t.Title = "Prior predictive check"
	}
	if len(c.Replicates) == 0 {
		return t
	}
	text := fmt.Sprintf("Medians and %.6g%% intervals of %d replicates of %s; p is the share of them above the data.",
		100*c.level, len(c.Replicates), c.response)
	t.Notes = append(t.Notes, report.Note{Text: text})
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', 4, 64) }
	for _, s := range c.statistics() {
		observed, simulated := c.apply(s.of)
		p, pooled := shareAbove(observed, simulated), [][]float64{simulated}
		lower, upper := diagnose.Interval(pooled, c.level)
		row := tabulate.Cells(s.name, number(observed), number(diagnose.Quantile(pooled, 0.5)),
			number(lower), number(upper), tabulate.Fixed(p, 3))
		if row[5].Flagged = min(p, 1-p) < 0.005; row[5].Flagged {
			t.Notes = append(t.Notes, tabulate.Warning("The replicates hardly ever reach the data's %s.", s.name))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

// String returns the Table as plain text.
func (c *Checks) String() string { return c.Table().String() }
