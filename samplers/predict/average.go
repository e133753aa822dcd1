package predict

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// strata part the predicted rows by the option By, and weigh them by the option Weights.
type strata struct {
	// suffixes has "[level]" for each stratum, or "" if there is just one.
	suffixes []string
	// Each row has a stratum, and a share of its weight.
	index  []int
	shares []float64
}

func (j *job) strata() (s strata, err error) {
	n := len(j.Rows)
	s = strata{[]string{""}, make([]int, n), slices.Repeat([]float64{1}, n)}
	if j.By != "" || j.Weights != "" {
		if j.Data == nil {
			return s, errors.New("the model has no frame in which to find By or Weights")
		}
		rows, err := j.Data.Rows(j.Rows...)
		if err == nil && j.By != "" {
			err = s.part(rows, j.By)
		}
		if err == nil && j.Weights != "" {
			s.shares, err = rows.Numbers(j.Weights)
		}
		if err != nil {
			return s, err
		}
	}
	totals := make([]float64, len(s.suffixes))
	for i, w := range s.shares {
		if !(w >= 0) || math.IsInf(w, 1) {
			return s, fmt.Errorf("the weight in row %d is %g, but must be finite and not negative", j.Rows[i]+1, w)
		}
		totals[s.index[i]] += w
	}
	if k := slices.Index(totals, 0); k >= 0 {
		return s, fmt.Errorf("the weights%s add up to 0", s.suffixes[k])
	}
	for i, k := range s.index {
		s.shares[i] /= totals[k]
	}
	return s, nil
}

func (s *strata) part(rows *frame.Frame, by string) error {
	column, err := rows.Column(by)
	if err != nil {
		return err
	}
	places := make(map[string]int)
	s.suffixes = nil
	for k, level := range column.Levels() {
		places[level] = k
		s.suffixes = append(s.suffixes, "["+level+"]")
	}
	labels, _ := rows.Text(by) // The column is there.
	for i, label := range labels {
		if label == "" {
			return fmt.Errorf("column %q, which By names, has missing values; fill them in, or leave those rows out", by)
		}
		s.index[i] = places[label]
	}
	return nil
}

func (s strata) names(stem string) (names []string) {
	for _, suffix := range s.suffixes {
		names = append(names, stem+suffix)
	}
	return names
}

// averages returns the draws of each stratum's weighted mean.
func (j *job) averages(ctx context.Context, s strata) ([][]float64, error) {
	if len(j.Rows) != len(s.index) {
		return nil, errors.New("the model does not predict the same rows once the column is changed")
	}
	sums := make([][]float64, len(s.suffixes))
	for k := range sums {
		sums[k] = make([]float64, j.Draws)
	}
	return sums, j.Each(ctx, j.outcome(), j.Seed, func(i int, values []float64) {
		floats.AddScaled(sums[s.index[i]], s.shares[i], values)
	})
}

// Average returns the draws of the "mean" of the rows' expected values, or of mean[level] for each
// level of the option By. Over a table of cells, with their populations as Weights, it is poststratification.
func Average(
	ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, options ...Options,
) (_ *mcmc.Draws, err error) {
	defer fault.In("predict", &err)
	j, err := newJob(model, draws, data, options)
	if err != nil {
		return nil, err
	}
	s, err := j.strata()
	if err != nil {
		return nil, err
	}
	means, err := j.averages(ctx, s)
	if err != nil {
		return nil, err
	}
	return j.asDraws(s.names("mean"), means)
}

// Effects returns the draws of a column's average marginal effect on the expected response, with the other
// columns as they are in each row. For numbers that is the mean slope, as in "slope(age)". For a factor, or a
// column of 0s and 1s, it is the contrast of each level with the first, as in "arm(drug - placebo)".
func Effects(
	ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, column string, options ...Options,
) (_ *mcmc.Draws, err error) {
	defer fault.In("predict", &err)
	c, err := newChanges(model, draws, data, options)
	if err != nil {
		return nil, err
	}
	v, err := c.variable(column)
	if err != nil {
		return nil, err
	}
	if v.levels == nil {
		return c.slope(ctx, v)
	}
	var names []string
	var base, contrasts [][]float64
	for k, level := range v.levels {
		means, err := c.averagesWith(ctx, v.at(slices.Repeat([]int{k}, c.rows.Len())))
		if err != nil {
			return nil, err
		}
		if k == 0 {
			base = means
			continue
		}
		names = append(names, c.parts.names(fmt.Sprintf("%s(%s - %s)", column, level, v.levels[0]))...)
		contrasts = append(contrasts, subtract(means, base, 1)...)
	}
	return c.asDraws(names, contrasts)
}

// Contrast is like [Effects], for the "difference" that it makes to set a numeric column to one value, not another.
func Contrast(
	ctx context.Context, model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, column string, from, to float64,
	options ...Options,
) (_ *mcmc.Draws, err error) {
	defer fault.In("predict", &err)
	c, err := newChanges(model, draws, data, options)
	if err != nil {
		return nil, err
	}
	if _, err := c.variable(column); err != nil {
		return nil, err
	}
	n := c.rows.Len()
	return c.difference(ctx, "difference", column, slices.Repeat([]float64{from}, n), slices.Repeat([]float64{to}, n), 1)
}

// changes average the predictions of some rows, with a column altered.
type changes struct {
	*job
	rows  *frame.Frame
	parts strata
}

func newChanges(model mcmc.Predictive, draws *mcmc.Draws, data *frame.Frame, options []Options) (*changes, error) {
	j, err := newJob(model, draws, data, options)
	switch {
	case err != nil:
		return nil, err
	case j.Data == nil:
		return nil, errNoColumns
	case j.Observation:
		return nil, errors.New("an effect is on the expected response; leave out the option Observation")
	}
	c := &changes{job: j}
	if c.parts, err = j.strata(); err != nil {
		return nil, err
	}
	c.rows, err = j.Data.Rows(j.Rows...)
	return c, err
}

func (c *changes) averagesWith(ctx context.Context, column frame.Column) ([][]float64, error) {
	data, err := c.rows.With(column)
	if err != nil {
		return nil, err
	}
	j, err := c.on(data)
	if err != nil {
		return nil, err
	}
	return j.averages(ctx, c.parts)
}

// slope takes central differences, or forward ones if the column reaches 0 from above, where a root or a log ends.
func (c *changes) slope(ctx context.Context, v variable) (*mcmc.Draws, error) {
	from, err := c.rows.Numbers(v.name)
	if err != nil {
		return nil, err
	}
	step, to := 1e-4*stat.StdDev(v.values, nil), slices.Clone(from)
	if !(step > 0) {
		return nil, fmt.Errorf("column %q does not vary in the fitted rows, so it has no slope; use Contrast", v.name)
	}
	for i, x := range from {
		if x < 0 || x > step {
			from[i] -= step / 2
		}
		to[i] = from[i] + step
	}
	return c.difference(ctx, "slope("+v.name+")", v.name, from, to, step)
}

func (c *changes) difference(
	ctx context.Context, stem, column string, from, to []float64, step float64,
) (*mcmc.Draws, error) {
	before, err := c.averagesWith(ctx, frame.Numbers(column, from))
	if err != nil {
		return nil, err
	}
	after, err := c.averagesWith(ctx, frame.Numbers(column, to))
	if err != nil {
		return nil, err
	}
	return c.asDraws(c.parts.names(stem), subtract(after, before, step))
}

// subtract replaces a by (a - b)/step.
func subtract(a, b [][]float64, step float64) [][]float64 {
	for k := range a {
		floats.Sub(a[k], b[k])
		floats.Scale(1/step, a[k])
	}
	return a
}
