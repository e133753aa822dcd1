package varsel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// PredictOptions adjust Result.Predict.
type PredictOptions struct {
	// Level is the probability within each interval. Zero means 0.95.
	Level float64
	// Observation adds the noise, to predict a new response in place of the fitted line.
	Observation bool
	// Seed fixes that noise.
	Seed uint64
}

// Predict averages over the models, for each row of data, the fitted line or the
// probability of the event: its "mean" and "sd", and the "lower" and "upper" ends of an
// equal-tailed interval. A row with a missing value gets missing results. See Given for one model's.
func (r *Result) Predict(data *frame.Frame, options ...PredictOptions) (_ *frame.Frame, err error) {
	defer fault.In("varsel", &err)
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	if o.Level = cmp.Or(o.Level, 0.95); !(o.Level > 0 && o.Level < 1) {
		return nil, fmt.Errorf("the option Level is %g, but must lie between 0 and 1, as 0.95 does", o.Level)
	}
	if o.Observation && math.IsNaN(r.NoiseVariance()) {
		return nil, errors.New("the option Observation needs a numeric response with one noise variance")
	}
	d := r.data
	rows, err := d.Apply(data)
	if err != nil {
		return nil, err
	}
	var results [4][]float64
	for k := range results {
		results[k] = slices.Repeat([]float64{math.NaN()}, data.Len())
	}
	draws, rng := r.sample(), variate.New(o.Seed, 0)
	stride := 1 + len(draws)/(2*exactDraws)
	pooled := [][]float64{make([]float64, len(draws)/stride)}
	for i, x := range rows.X {
		for k := range pooled[0] {
			draw := &draws[k*stride]
			eta := draw.Intercept
			for at, j := range draw.Terms {
				eta += x[j] * draw.Values[at]
			}
			if o.Observation {
				eta += draw.Sigma * rng.Normal()
			}
			pooled[0][k] = d.Link.Mean(d.Origin + rows.Offset[i] + d.Spread*eta)
		}
		row := rows.Kept[i]
		if results[0][row] = d.Origin + rows.Offset[i] + d.Spread*(r.intercept+vec.Dot(x, r.mean)); d.Link.Binary() {
			results[0][row] = diagnose.Mean(pooled)
		}
		results[1][row] = diagnose.SD(pooled)
		results[2][row], results[3][row] = diagnose.Interval(pooled, o.Level)
	}
	f, err := frame.New(frame.Numbers("mean", results[0]), frame.Numbers("sd", results[1]), frame.Numbers("lower", results[2]), frame.Numbers("upper", results[3]))
	if err != nil {
		return nil, err
	}
	if r.Approximate() {
		f = f.WithNote("APPROXIMATE: " + r.source.Approximate)
	}
	if missing := data.Len() - len(rows.Kept); missing > 0 {
		f = f.WithNote(fmt.Sprintf("Rows with no prediction, for missing values: %d of %d.", missing, data.Len()))
	}
	return f.WithNote(fmt.Sprintf("Averaged over models, with %.6g%% intervals.", 100*o.Level)), nil
}

// Each calls visit with every stored draw of the coefficients, in the order of Names, and the
// step at which it was made. Past about half a million non-zero values a chain, the stored draws
// are evenly spaced. visit must not keep or change the slice.
func (r *Result) Each(visit func(chain, step int, coefficients []float64)) {
	chains := [][]selection.Draw{r.sample()}
	if r.run != nil && r.estimator != Renormalized {
		chains = r.run.chains
	}
	dense := make([]float64, len(r.mean))
	for chain, draws := range chains {
		for k, d := range draws {
			for i, j := range d.Terms {
				dense[j] = d.Values[i] * r.data.Unit(int(j))
			}
			visit(chain, cmp.Or(d.Step, k+1), dense)
			for _, j := range d.Terms {
				dense[j] = 0
			}
		}
	}
}

// A Recovery tells how well a simulation's true coefficients were found.
type Recovery struct {
	// At each Step of a stored draw, averaged over the chains: |θ - truth|/|truth|, the largest
	// error in size, and the sensitivity, precision and F-score of the non-zero set.
	Step, RelativeError, SupError, Sensitivity, Precision, FScore []float64
	// MSE is that of the posterior means. A term counts as found if its 95% interval leaves out 0.
	MSE, FalsePositiveRate, FalseNegativeRate float64

	approximate bool
}

// Recovery scores the result against the true coefficients, in the order of Names.
func (r *Result) Recovery(truth []float64) (Recovery, error) {
	v, norm := Recovery{approximate: r.Approximate()}, floats.Norm(truth, 2)
	if len(truth) != len(r.mean) || !(norm > 0 && norm < math.Inf(1)) {
		return v, fmt.Errorf("varsel: the truth must be %d finite numbers, not all 0", len(r.mean))
	}
	signals := float64(floats.Count(func(x float64) bool { return x != 0 }, truth))
	sums := map[int]*[6]float64{}
	r.Each(func(_, step int, theta []float64) {
		var squares, sup, found, selected float64
		for j, value := range theta {
			if gap := math.Abs(value - truth[j]); gap != 0 {
				squares, sup = squares+gap*gap, max(sup, gap)
			}
			if value != 0 {
				if selected++; truth[j] != 0 {
					found++
				}
			}
		}
		if sums[step] == nil {
			sums[step], v.Step = new([6]float64), append(v.Step, float64(step))
		}
		floats.Add(sums[step][:], []float64{math.Sqrt(squares) / norm, sup, found / signals, found / max(selected, 1), 2 * found / (signals + selected), 1})
	})
	chains := sums[int(v.Step[0])][5]
	v.Step = slices.DeleteFunc(v.Step, func(step float64) bool { return sums[int(step)][5] < chains })
	for _, step := range v.Step {
		for k, series := range []*[]float64{&v.RelativeError, &v.SupError, &v.Sensitivity, &v.Precision, &v.FScore} {
			*series = append(*series, sums[int(step)][k]/chains)
		}
	}
	distance := floats.Distance(r.Means(), truth, 2)
	v.MSE = distance * distance / float64(len(truth))
	lower, upper := r.Intervals(0.95)
	for j, value := range truth {
		if found := lower[j] > 0 || upper[j] < 0; found && value == 0 {
			v.FalsePositiveRate += 1 / (float64(len(truth)) - signals)
		} else if !found && value != 0 {
			v.FalseNegativeRate += 1 / signals
		}
	}
	return v, nil
}

// Settled returns the first step at which the relative error is down to its mean over the second half of the run.
func (v Recovery) Settled() float64 {
	if len(v.Step) == 0 {
		return math.NaN()
	}
	late := v.RelativeError[len(v.Step)/2:]
	level := max(stat.Mean(late, nil), floats.Min(late))
	return v.Step[slices.IndexFunc(v.RelativeError, func(e float64) bool { return e <= level })]
}

// Table gives the means over the run.
func (v Recovery) Table() report.Table {
	t := report.Table{Title: "Recovery", Columns: []report.Column{{Name: "measure"}, {Name: "value", Numeric: true}}}
	if v.approximate {
		t.Title += " (approximate sampler)"
	}
	names := []string{"relative error", "largest error", "sensitivity", "precision", "F-score", "MSE of the means", "false positive rate", "false negative rate"}
	for i, series := range [][]float64{v.RelativeError, v.SupError, v.Sensitivity, v.Precision, v.FScore, {v.MSE}, {v.FalsePositiveRate}, {v.FalseNegativeRate}} {
		t.Rows = append(t.Rows, cells(names[i], figure("%.3g", stat.Mean(series, nil))))
	}
	return t
}

// String gives the table as aligned text.
func (v Recovery) String() string { return v.Table().String() }

// Chart draws the relative error and the F-score along the run.
func (v Recovery) Chart() report.Chart {
	return report.Chart{XLabel: "step", Series: []report.Series{{Name: "relative error", X: v.Step, Y: v.RelativeError}, {Name: "F-score", X: v.Step, Y: v.FScore}}}
}
