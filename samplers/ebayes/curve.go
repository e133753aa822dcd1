package ebayes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Curve is a function of the hyperparameters on a grid, with its Monte Carlo error.
type Curve struct {
	// Quantity says what the Values are.
	Quantity string
	Names    []string
	// Points has every combination of the axes, and the last varies fastest.
	Points [][]float64
	// ESS is the effective number of the weights behind each value, autocorrelation aside.
	Values, MCSE, ESS []float64
	// Lower and Upper make a pointwise band, from batch means and a t quantile.
	Lower, Upper []float64
	// HalfWidth is that of a band that holds at all the points at once.
	HalfWidth float64
	Notes     []report.Note
}

// Likelihood returns M(h), which is in proportion to the marginal likelihood, on a
// grid. There is an axis of values for each hyperparameter; one value holds it fixed.
func (s *Surface) Likelihood(ctx context.Context, axes ...[]float64) (Curve, error) {
	return s.curve(ctx, "marginal likelihood, up to a factor", axes, func(h, w []float64) (estimate, error) { return s.average(h, w) })
}

// Density is Likelihood times the working prior: the posterior density of h, for a
// run that sampled it. Its peak is not the empirical Bayes choice.
func (s *Surface) Density(ctx context.Context, axes ...[]float64) (Curve, error) {
	if s.check() == nil && !s.sampled {
		return Curve{}, errors.New("ebayes: h was not sampled under a working prior, so it has no posterior density")
	}
	return s.curve(ctx, "posterior density", axes, func(h, w []float64) (estimate, error) {
		e, err := s.average(h, w)
		e.logScale += s.LogPrior(h)
		return e, err
	})
}

// BayesFactors is Likelihood over its value at the point against. The errors are
// those of a ratio of two correlated means.
func (s *Surface) BayesFactors(ctx context.Context, against []float64, axes ...[]float64) (Curve, error) {
	if err := s.check(); err != nil {
		return Curve{}, err
	}
	if err := s.admit(against); err != nil {
		return Curve{}, err
	}
	base, err := s.average(against, make([]float64, len(s.rows)))
	if err != nil {
		return Curve{}, err
	}
	where := describe(s.Names, against)
	if !(base.value > 0) {
		return Curve{}, fmt.Errorf("ebayes: no draw has any weight at %s, so nothing can be compared with it; pool runs that come closer, with ebayes.Mixture", where)
	}
	c, err := s.curve(ctx, "Bayes factor against "+where, axes, func(h, w []float64) (estimate, error) {
		e, err := s.average(h, w)
		return e.over(base), err
	})
	if err == nil && base.ess < s.fewWeights() {
		c.Notes = append(c.Notes, tabulate.Warning("The weights have collapsed at %s (%.3g effective), and every value is divided by that one. Pool runs that come closer, with ebayes.Mixture.", where, base.ess))
	}
	return c, err
}

// Sensitivity returns the posterior mean of g(x), given h, on a grid as for
// Likelihood (Doss and Linero 2021, eq. 2.16).
func (s *Surface) Sensitivity(ctx context.Context, g func(x []float64) float64, axes ...[]float64) (Curve, error) {
	if err := s.check(); err != nil {
		return Curve{}, err
	}
	if g == nil {
		return Curve{}, errors.New("ebayes: Sensitivity needs a function of the draws")
	}
	values, g := make([]float64, len(s.rows)), loan.OnCopy(g)
	for i, x := range s.rows {
		if values[i] = g(x); !valid.Finite(values[i]) {
			return Curve{}, fmt.Errorf("ebayes: the function is %v at the draw %.6g", values[i], x)
		}
	}
	return s.curve(ctx, "posterior mean", axes, func(h, w []float64) (estimate, error) {
		total, err := s.average(h, w)
		if err == nil && !(total.value > 0) {
			err = fmt.Errorf("ebayes: no draw has any weight at %s, so there is no posterior mean", describe(s.Names, h))
		}
		floats.Mul(w, values)
		e := s.means(w)
		e.logScale, e.ess = total.logScale, total.ess
		return e.over(total), err
	})
}

// An estimate is a value and that of each batch, all times exp(logScale).
type estimate struct {
	value, logScale, ess float64
	batches              []float64
}

func weightedMean(w, factor []float64, from int) float64 {
	if factor == nil {
		return floats.Sum(w) / float64(len(w))
	}
	return vec.Dot(w, factor[from:]) / float64(len(w))
}

func (s *Surface) means(w []float64) estimate {
	e := estimate{value: weightedMean(w, s.factor, 0), batches: make([]float64, s.options.Batches)}
	for b := range e.batches {
		e.batches[b] = weightedMean(w[s.edges[b]:s.edges[b+1]], s.batchFactor, s.edges[b])
	}
	return e
}

// average estimates M(h), and leaves its terms in w.
func (s *Surface) average(h, w []float64) (estimate, error) {
	logScale, err := s.terms(w, h, 0)
	e := s.means(w)
	e.logScale, e.ess = logScale, effective(w)
	return e, err
}

// over divides by d. The batches' ratios are linearised, so that a batch with next
// to no weight does no harm.
func (e estimate) over(d estimate) estimate {
	e.value, e.logScale = e.value/d.value, e.logScale-d.logScale
	for b := range e.batches {
		e.batches[b] = e.value + (e.batches[b]-e.value*d.batches[b])/d.value
	}
	return e
}

// mostPoints bounds a grid, whose size is the product of its axes'.
const mostPoints = 1_000_000

func grid(names []string, axes [][]float64) ([][]float64, error) {
	if len(axes) != len(names) {
		return nil, fmt.Errorf("ebayes: give one axis of values for each of %v, not %d", names, len(axes))
	}
	points := [][]float64{nil}
	for j, axis := range axes {
		if len(axis) == 0 || len(points)*len(axis) > mostPoints {
			return nil, fmt.Errorf("ebayes: the axis of %s has %d values, but a grid needs from 1 to %d points", names[j], len(axis), mostPoints)
		}
		var longer [][]float64
		for _, h := range points {
			for _, v := range axis {
				longer = append(longer, append(slices.Clip(h), v))
			}
		}
		points = longer
	}
	return points, nil
}

func newCurve(quantity string, names []string, axes [][]float64) (Curve, error) {
	points, err := grid(names, axes)
	column := func() []float64 { return make([]float64, len(points)) }
	return Curve{Quantity: quantity, Names: slices.Clone(names), Points: points, Values: column(), MCSE: column(), ESS: column(), Lower: column(), Upper: column()}, err
}

func (s *Surface) curve(ctx context.Context, quantity string, axes [][]float64, at func(h, scratch []float64) (estimate, error)) (Curve, error) {
	if err := s.check(); err != nil {
		return Curve{}, err
	}
	c, err := newCurve(quantity, s.Names, axes)
	if err != nil {
		return Curve{}, err
	}
	// Each share of the points keeps its own largest deviation in each batch.
	shares, batches := min(len(c.Points), 64), float64(s.options.Batches)
	farthest := slices.Collect(slices.Chunk(make([]float64, shares*s.options.Batches), s.options.Batches))
	t := distuv.StudentsT{Sigma: 1, Nu: batches - 1}.Quantile((1 + s.options.Level) / 2)
	err = parallel.Each(ctx, shares, s.options.Serial, func(share int) error {
		scratch := make([]float64, len(s.rows))
		for k := share; k < len(c.Points) && ctx.Err() == nil; k += shares {
			if err := s.admit(c.Points[k]); err != nil {
				return err
			}
			e, err := at(c.Points[k], scratch)
			if err != nil {
				return err
			}
			scale := math.Exp(e.logScale)
			floats.AddConst(-e.value, e.batches)
			for b, deviation := range e.batches {
				farthest[share][b] = max(farthest[share][b], scale*math.Abs(deviation))
			}
			c.Values[k], c.MCSE[k], c.ESS[k] = scale*e.value, scale*floats.Norm(e.batches, 2)/math.Sqrt(batches*(batches-1)), e.ess
			if c.Lower[k], c.Upper[k] = c.Values[k]-t*c.MCSE[k], c.Values[k]+t*c.MCSE[k]; !valid.Finite(c.Upper[k]) {
				return fmt.Errorf("ebayes: the %s is not a finite number at %s; compare with a closer point, or use LogM", quantity, describe(s.Names, c.Points[k]))
			}
		}
		return nil
	})
	if err != nil {
		return Curve{}, err
	}
	for _, part := range farthest[1:] {
		for b, v := range part {
			farthest[0][b] = max(farthest[0][b], v)
		}
	}
	slices.Sort(farthest[0])
	c.HalfWidth = farthest[0][int(math.Ceil(s.options.Level*batches))-1] / math.Sqrt(batches)
	c.Notes = append(s.remarks(), report.Note{Text: fmt.Sprintf("The band is a %.6g%% one, for Monte Carlo error alone.", 100*s.options.Level)})
	few := s.fewWeights()
	if len(s.visited) == 1 {
		// Weights from one fixed h have no bound, and miss mass long before they are few.
		few = max(few, float64(len(s.rows))/20)
	}
	c.warnOfCollapse(few)
	return c, nil
}

func (c *Curve) warnOfCollapse(few float64) {
	var collapsed [][]float64
	for k, ess := range c.ESS {
		if ess < few {
			collapsed = append(collapsed, c.Points[k])
		}
	}
	if len(collapsed) == 0 {
		return
	}
	where := describe(c.Names, collapsed[0])
	if len(collapsed) > 1 {
		where = fmt.Sprintf("%d of %d points (the first is %s, and the last %s)", len(collapsed), len(c.Points), where, describe(c.Names, collapsed[len(collapsed)-1]))
	}
	c.Notes = append(c.Notes, tabulate.Warning("The weights have collapsed to under %.0f effective at %s. Trust neither value nor error there: run longer, or nearer.", few, where))
}

// Peak returns the point of the grid with the largest value.
func (c Curve) Peak() []float64 {
	if len(c.Values) == 0 {
		return nil
	}
	return slices.Clone(c.Points[floats.MaxIdx(c.Values)])
}

// Simultaneous returns the curve with the band of HalfWidth as its Lower and Upper.
func (c Curve) Simultaneous() Curve {
	c.Lower, c.Upper = slices.Clone(c.Values), slices.Clone(c.Values)
	floats.AddConst(-c.HalfWidth, c.Lower)
	floats.AddConst(c.HalfWidth, c.Upper)
	c.Notes = append(slices.Clip(c.Notes), report.Note{Text: "It holds at all the points at once."})
	return c
}

// Table shows the points; of a long curve, an even selection and the peak.
func (c Curve) Table() report.Table {
	const most = 28
	t := report.Table{Title: c.Quantity, Columns: tabulate.Columns(slices.Concat(c.Names, []string{"estimate", "mcse", "lower", "upper", "weights"})...), Notes: c.Notes}
	n, stride := len(c.Points), 1
	if n > most {
		stride = n / 10
		t.Notes = append(slices.Clip(t.Notes), report.Note{Text: fmt.Sprintf("The table shows some of the %d points.", n)})
	}
	for k, h := range c.Points {
		if k%stride != 0 && k != n-1 && k != floats.MaxIdx(c.Values) {
			continue
		}
		var texts []string
		for _, v := range append(slices.Clip(h), c.Values[k], c.MCSE[k], c.Lower[k], c.Upper[k]) {
			texts = append(texts, number(v))
		}
		t.Rows = append(t.Rows, tabulate.Cells(append(texts, tabulate.Fixed(c.ESS[k], 0))...))
	}
	return t
}

// String returns the Table as plain text.
func (c Curve) String() string { return c.Table().String() }

// Chart draws the values along the longest axis, with a line for each setting of the
// other hyperparameters. It leaves out infinite points.
func (c Curve) Chart() report.Chart {
	if len(c.Points) < 2 {
		return report.Chart{}
	}
	along, longest := 0, 0
	for j := range c.Names {
		distinct := map[float64]bool{}
		for _, h := range c.Points {
			distinct[h[j]] = true
		}
		if len(distinct) > longest {
			along, longest = j, len(distinct)
		}
	}
	chart, lines := report.Chart{XLabel: c.Names[along], YLabel: c.Quantity}, map[string]int{}
	others := slices.Delete(slices.Clone(c.Names), along, along+1)
	order := make([]int, len(c.Points))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(c.Points[a][along], c.Points[b][along]) })
	for _, k := range order {
		h := c.Points[k]
		if !valid.Finite(h[along]) {
			continue
		}
		rest := slices.Delete(slices.Clone(h), along, along+1)
		key := fmt.Sprint(rest)
		if _, known := lines[key]; !known {
			lines[key], chart.Series = len(chart.Series), append(chart.Series, report.Series{Name: describe(others, rest)})
		}
		line := &chart.Series[lines[key]]
		line.X, line.Y = append(line.X, h[along]), append(line.Y, c.Values[k])
		if !floats.HasNaN([]float64{c.Lower[0], c.Upper[0]}) {
			line.Lower, line.Upper = append(line.Lower, c.Lower[k]), append(line.Upper, c.Upper[k])
		}
	}
	return chart
}
