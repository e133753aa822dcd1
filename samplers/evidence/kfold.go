package evidence

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// FoldOptions adjust [KFold].
type FoldOptions struct {
	// Folds is 10 by default, or with a Group one for each group.
	Folds int
	// Group names a column whose groups are left out whole. A mixed model predicts them as new groups.
	Group string
	// Run holds the options of each fit. Its Seed also deals the folds.
	Run mcmc.Options
}

// A fold is a fit to all but some rows.
type fold struct {
	held  []int
	model mcmc.Predictive
	draws *mcmc.Draws
}

// KFold is cross-validation by refitting, for when LOO is not reliable or whole groups should be left out.
// build makes the model of some rows of the data; it must be able to predict others. The result has no P.
func KFold(
	ctx context.Context, data *frame.Frame, build func(rows *frame.Frame) (mcmc.Sampler, error), options ...FoldOptions,
) (_ Criterion, err error) {
	defer fault.In("evidence", &err)
	o, err := valid.Single(options)
	if err != nil {
		return Criterion{}, err
	}
	if data == nil || build == nil || o.Run.Checkpoint != "" {
		return Criterion{}, errors.New("KFold needs data and a function that makes the model, and takes no Checkpoint")
	}
	folds, err := deal(data, o)
	if err != nil {
		return Criterion{}, err
	}
	c := Criterion{Method: fmt.Sprintf("%d-fold", len(folds)), P: math.NaN()}
	if o.Group != "" {
		c.Method += ", by " + o.Group
	}
	observed := slices.Repeat([]float64{math.NaN()}, data.Len())
	for k := range folds {
		if err := folds[k].fit(ctx, data, build, o.Run, observed); err != nil {
			return Criterion{}, fmt.Errorf("fold %d: %w", k+1, err)
		}
		if c.Notes == nil {
			c.Notes = labelled(fmt.Sprint("Fold ", k+1), mixing(folds[k].draws, folds[k].draws.Names()))
		}
	}
	parts := slices.Repeat([]float64{math.NaN()}, data.Len())
	for k, f := range folds {
		mcse, err := f.score(ctx, data, observed, parts)
		if err != nil {
			return Criterion{}, fmt.Errorf("fold %d: %w", k+1, err)
		}
		c.MCSE = math.Hypot(c.MCSE, mcse)
	}
	for row, part := range parts {
		if math.IsNaN(observed[row]) {
			continue
		}
		if !valid.Finite(part) {
			return Criterion{}, fmt.Errorf("row %d has the log density %v when it is left out", row+1, part)
		}
		c.Pointwise = append(c.Pointwise, part)
		c.ELPD += part
	}
	c.SE = sumError(c.Pointwise)
	return c, nil
}

// deal shares the rows, or their groups, among the folds at random.
func deal(data *frame.Frame, o FoldOptions) ([]fold, error) {
	labels, count := mcmc.Indexed("row", data.Len()), cmp.Or(o.Folds, min(10, data.Len()))
	if o.Group != "" {
		var err error
		if labels, err = data.Text(o.Group); err != nil {
			return nil, err
		}
	}
	units := slices.Compact(slices.Sorted(slices.Values(labels)))
	if o.Group != "" {
		count = cmp.Or(o.Folds, len(units))
	}
	if count < 2 || count > len(units) {
		return nil, fmt.Errorf("there are %d folds, but must be from 2 to the %d rows or groups", count, len(units))
	}
	order, folds := variate.New(o.Run.Seed, math.MaxUint64).Perm(len(units)), make([]fold, count)
	for row, label := range labels {
		unit, _ := slices.BinarySearch(units, label)
		f := &folds[order[unit]%count]
		f.held = append(f.held, row)
	}
	return folds, nil
}

// fit samples the model of the other rows, and notes their responses as it reads them.
func (f *fold) fit(
	ctx context.Context, data *frame.Frame, build func(*frame.Frame) (mcmc.Sampler, error), run mcmc.Options,
	observed []float64,
) error {
	var kept []int
	for row := range data.Len() {
		if _, isHeld := slices.BinarySearch(f.held, row); !isHeld {
			kept = append(kept, row)
		}
	}
	rows, err := data.Rows(kept...)
	if err != nil {
		return err
	}
	sampler, err := build(rows)
	if err != nil {
		return err
	}
	var ok bool
	if f.model, ok = sampler.(mcmc.Predictive); !ok {
		return errors.New("the function must return the model itself, which can predict, and not one of its samplers")
	}
	run.Seed += uint64(f.held[0]) // so that the folds' errors are independent
	if f.draws, err = mcmc.Sample(ctx, sampler, run); err != nil {
		return err
	}
	p, err := f.model.Predictions(f.draws, mcmc.Request{})
	if err != nil {
		return err
	}
	if p.Data == nil || p.Data.Len() != len(kept) || len(p.Observed) != len(p.Rows) {
		return errors.New("the function must fit the model to the very rows that it is given")
	}
	for i, y := range p.Observed {
		row := kept[p.Rows[i]]
		if !math.IsNaN(observed[row]) && observed[row] != y {
			return errors.New("the response changes with the rows that are fitted, as under scale(); transform it first")
		}
		observed[row] = y
	}
	return nil
}

// score writes the log predictive density of each held row to parts, and returns the error of their sum.
func (f fold) score(ctx context.Context, data *frame.Frame, observed, parts []float64) (mcse float64, err error) {
	held := slices.DeleteFunc(f.held, func(row int) bool { return math.IsNaN(observed[row]) })
	if len(held) == 0 {
		return 0, nil
	}
	request := mcmc.Request{Seed: f.draws.Options().Seed}
	request.Observed = terms(len(held), func(i int) float64 { return observed[held[i]] })
	if request.Data, err = data.Rows(held...); err != nil {
		return 0, err
	}
	p, err := f.model.Predictions(f.draws, request)
	if err != nil {
		return 0, err
	}
	influence := make([]float64, p.Draws)
	err = p.Each(ctx, mcmc.LogDensity, 0, func(i int, values []float64) {
		parts[held[p.Rows[i]]] = weigh.LogMean(values)
		for k, w := range weigh.Relative(values) {
			influence[k] += w
		}
	})
	return weigh.Error(influence, f.draws.NumChains()), err
}
