// Package predict asks the same questions of every model that has observations.
//
//	means, err := predict.Expected(ctx, model, draws, newData)
//	copies, err := predict.Replicates(ctx, model, draws, nil)
//
// Nil data stand for the fitted rows. A model of your own joins in by implementing [mcmc.Predictive].
package predict

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// Options adjust a prediction.
type Options struct {
	// Groups is mcmc.FittedGroups, the default, mcmc.NewGroups or mcmc.NoGroups.
	Groups mcmc.GroupEffects
	// Seed fixes the replicates, and the effects of new groups.
	Seed uint64
	// Level is the probability within each interval. Zero means 0.95.
	Level float64
	// Observation has Summary, Average and Curve describe new responses in place of their means.
	Observation bool
	// By names a column. Average, Effects and Curve then give a result for each of its values.
	By string
	// Weights names a column of weights for Average and Effects, such as the population of each cell.
	Weights string
}

// A job is a model's predictions for some rows.
type job struct {
	*mcmc.Predictions
	Options
	model mcmc.Predictive
	draws *mcmc.Draws
	// isNew is set unless the rows are the fitted ones.
	isNew bool
}

func newJob(model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, options []Options) (*job, error) {
	o, err := valid.Single(options)
	o.Level = cmp.Or(o.Level, 0.95)
	switch {
	case err != nil:
		return nil, err
	case model == nil:
		return nil, errors.New("there is no model")
	case !(o.Level > 0 && o.Level < 1):
		return nil, fmt.Errorf("the option Level is %g, but must lie between 0 and 1, as 0.95 does", o.Level)
	case o.Groups < mcmc.FittedGroups || o.Groups > mcmc.NoGroups:
		return nil, errors.New("the option Groups must be mcmc.FittedGroups, mcmc.NewGroups or mcmc.NoGroups")
	}
	if err := usable(draws); err != nil {
		return nil, err
	}
	return job{Options: o, model: model, draws: draws}.on(data)
}

func usable(draws *mcmc.Draws) error {
	if draws == nil || draws.Len() == 0 {
		return errors.New("there are no draws")
	}
	if slices.Contains(draws.StatNames(), mcmc.StatLogWeight) {
		return errors.New("the draws have importance weights: pass draws.Resample(seed)")
	}
	return nil
}

// on returns the same job for other rows.
func (j job) on(data *frame.Frame) (_ *job, err error) {
	j.Predictions, err = j.model.Predictions(j.draws, mcmc.Request{Data: data, Groups: j.Groups, Seed: j.Seed})
	if err != nil {
		return nil, err
	}
	if j.Predictions == nil || len(j.Rows) == 0 {
		return nil, errors.New("no row has all the values that the model needs")
	}
	j.isNew = data != nil
	j.Response = cmp.Or(j.Response, "y")
	if j.Data != nil && len(j.Rows) < j.Data.Len() {
		text := fmt.Sprintf("Rows with no prediction, for missing values: %d of %d.", j.Data.Len()-len(j.Rows), j.Data.Len())
		j.Notes = append(j.Notes, report.Note{Text: text})
	}
	return &j, nil
}

func (j *job) outcome() mcmc.Outcome {
	if j.Observation {
		return mcmc.Replicate
	}
	return mcmc.Expectation
}

// asDraws parts each quantity's values into the chains that they came from.
func (j *job) asDraws(names []string, values [][]float64) (*mcmc.Draws, error) {
	length := j.Draws
	if j.Draws%j.draws.NumChains() == 0 {
		length /= j.draws.NumChains()
	}
	chains := make([][][]float64, len(values))
	for k, v := range values {
		chains[k] = slices.Collect(slices.Chunk(v, length))
	}
	result, err := mcmc.FromChains(names, chains...)
	if err != nil {
		return nil, err
	}
	for _, note := range j.Notes {
		result = result.WithNote(note.Text)
	}
	return result, nil
}

// Expected returns the draws of each row's mean response. A row's quantity is named by the response
// and the row's position, counted from 1, as in y[3]. A row with a missing value has none.
func Expected(
	ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, options ...Options,
) (*mcmc.Draws, error) {
	return rowDraws(ctx, model, draws, data, options, mcmc.Expectation)
}

// Replicates is like [Expected], but simulates a response for each draw and row.
func Replicates(
	ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, options ...Options,
) (*mcmc.Draws, error) {
	return rowDraws(ctx, model, draws, data, options, mcmc.Replicate)
}

func rowDraws(
	ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, options []Options, what mcmc.Outcome,
) (_ *mcmc.Draws, err error) {
	defer fault.In("predict", &err)
	j, err := newJob(model, draws, data, options)
	if err != nil {
		return nil, err
	}
	if j.By != "" || j.Weights != "" {
		return nil, errUngrouped
	}
	table, err := j.Matrix(ctx, what, j.Seed)
	if err != nil {
		return nil, err
	}
	names, values := make([]string, len(j.Rows)), make([][]float64, len(j.Rows))
	for i, row := range j.Rows {
		names[i] = fmt.Sprintf("%s[%d]", j.Response, row+1)
		values[i] = mat.Col(nil, i, table)
	}
	return j.asDraws(names, values)
}

var errUngrouped = errors.New("the options By and Weights do not apply here; they are for Average and Effects")

// Summary returns the data with four more columns: the "mean" and "sd" of each row's expected value, and
// the "lower" and "upper" ends of an equal-tailed interval. It holds the draws of one row at a time.
// If the data have one of those names already, the new column's begins with "predicted_".
func Summary(
	ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, options ...Options,
) (_ *frame.Frame, err error) {
	defer fault.In("predict", &err)
	j, err := newJob(model, draws, data, options)
	if err != nil {
		return nil, err
	}
	if j.By != "" || j.Weights != "" {
		return nil, errUngrouped
	}
	result, err := j.inputs()
	if err != nil {
		return nil, err
	}
	summaries, err := j.summarise(ctx, j.outcome())
	if err != nil {
		return nil, err
	}
	for k, name := range []string{"mean", "sd", "lower", "upper"} {
		values := slices.Repeat([]float64{math.NaN()}, result.Len())
		for i, row := range j.Rows {
			values[row] = summaries[k][i]
		}
		for slices.Contains(result.Names(), name) {
			name = "predicted_" + name
		}
		if result, err = result.With(frame.Numbers(name, values)); err != nil {
			return nil, err
		}
	}
	what := map[bool]string{false: "The expected", true: "A new"}[j.Observation]
	result = result.WithNote(fmt.Sprintf("%s %s, with %.6g%% intervals.", what, j.Response, 100*j.Level))
	for _, note := range j.Notes {
		result = result.WithNote(note.Text)
	}
	return result, nil
}

// inputs returns the data, or for a model with none a frame that numbers the rows.
func (j *job) inputs() (*frame.Frame, error) {
	if j.Data != nil {
		return j.Data, nil
	}
	numbers := make([]int, slices.Max(j.Rows)+1)
	for i := range numbers {
		numbers[i] = i + 1
	}
	return frame.New(frame.Ints("row", numbers))
}

// summarise returns the rows' means, sds, lower ends and upper ends.
func (j *job) summarise(ctx context.Context, what mcmc.Outcome) (s [4][]float64, err error) {
	for k := range s {
		s[k] = make([]float64, len(j.Rows))
	}
	return s, j.Each(ctx, what, j.Seed, func(i int, values []float64) {
		pooled := [][]float64{values}
		s[0][i] = diagnose.Mean(pooled)
		s[1][i] = diagnose.SD(pooled)
		s[2][i], s[3][i] = diagnose.Interval(pooled, j.Level)
	})
}
