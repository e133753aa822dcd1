package evidence

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Response holds the observations, and their law given the parameters x.
type Response struct {
	Y []float64
	// Draw returns a replicate of observation i.
	Draw func(x []float64, i int, rng *variate.Stream) float64
	// LogDensity is that of observation i at any value y. Only tail areas need it.
	LogDensity func(x []float64, i int, y float64) float64
}

func (r Response) check() error {
	if len(r.Y) == 0 || r.Draw == nil {
		return errors.New("the response needs Y and Draw")
	}
	if i := slices.IndexFunc(r.Y, func(y float64) bool { return !valid.Finite(y) }); i >= 0 {
		return fmt.Errorf("observation %d, counted from 1, is %v", i+1, r.Y[i])
	}
	return nil
}

func (r Response) replicate(rows [][]float64, i int, rng *variate.Stream) ([]float64, error) {
	draw := loan.OnCopy(func(x []float64) float64 { return r.Draw(x, i, rng) })
	y := terms(len(rows), func(s int) float64 { return draw(rows[s]) })
	if !valid.Finite(floats.Sum(y)) {
		return nil, fmt.Errorf("a replicate of observation %d, counted from 1, is not finite", i+1)
	}
	return y, nil
}

// A Loss is a posterior predictive loss: lower is better.
type Loss struct {
	// Total is Fit, the squared errors of the predictive means, plus Penalty, the predictive variances.
	Total, MCSE, Fit, Penalty float64
}

// GelfandGhosh returns the squared-error loss of Gelfand and Ghosh (1998).
func GelfandGhosh(ctx context.Context, model Modeler, draws *mcmc.Draws, response Response, options ...Options) (_ Loss, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "")
	if err = cmp.Or(err, response.check()); err != nil {
		return Loss{}, err
	}
	var loss Loss
	squares, rng := make([]float64, len(j.x)), j.stream(0)
	for i, observed := range response.Y {
		y, err := response.replicate(j.x, i, rng)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return Loss{}, err
		}
		mean, variance := stat.PopMeanVariance(y, nil)
		loss.Fit, loss.Penalty = loss.Fit+(mean-observed)*(mean-observed), loss.Penalty+variance
		for s := range y {
			squares[s] += (y[s] - observed) * (y[s] - observed)
		}
	}
	loss.Total, loss.MCSE = loss.Fit+loss.Penalty, weigh.Error(squares, j.chains)
	return loss, nil
}

// Table shows the loss and its parts.
func (l Loss) Table() report.Table {
	g := func(x float64) string { return fmt.Sprintf("%.4g", x) }
	return report.Table{Columns: tabulate.Columns("loss", "mcse", "fit", "penalty"), Rows: [][]report.Cell{tabulate.Cells(g(l.Total), g(l.MCSE), g(l.Fit), g(l.Penalty))}}
}

// String returns the Table as plain text.
func (l Loss) String() string { return l.Table().String() }

// A Validation judges each observation by its predictive law given the others.
type Validation struct {
	// Residual is standardised. PIT is the predictive probability of a value no
	// larger, and Tail of one no likelier (NaN without Response.LogDensity). LogCPO
	// is the log predictive density, and ESS the effective size of the weights.
	Residual, PIT, Tail, LogCPO, ESS []float64
	// G1 sums the squared residuals, and G2 and G3 the squared distances of PIT and Tail from 1/2.
	G1, G2, G3 float64
	// LPML sums LogCPO. The difference between two models is the log pseudo Bayes factor.
	LPML, MCSE float64
	Notes      []report.Note
}

// CrossValidate leaves out each observation in turn, by weighting the draws
// (Gelfand, Dey and Chang 1992). They may come from Weighted. Options: Refit.
func CrossValidate(ctx context.Context, model Modeler, draws *mcmc.Draws, response Response, options ...Options) (_ Validation, err error) {
	defer fault.In("evidence", &err)
	j, err := newJob(ctx, model, options, "Refit")
	if err = cmp.Or(err, response.check()); err != nil {
		return Validation{}, err
	}
	n := len(response.Y)
	if j.Pointwise == nil || j.Observations != n {
		return Validation{}, fmt.Errorf("%w, which must be the %d of the response", errPointwise, n)
	}
	if err := admit(model, draws); err != nil {
		return Validation{}, err
	}
	if j.x, err = support.Rows(draws, j.Names); err != nil {
		return Validation{}, err
	}
	if err := j.recognise(draws); err != nil {
		return Validation{}, err
	}
	base := make([]float64, len(j.x))
	if unweighted(draws) != nil {
		base = slices.Concat(draws.Stat(mcmc.StatLogWeight)...)
	}
	column := func() []float64 { return make([]float64, n) }
	v := Validation{Residual: column(), PIT: column(), Tail: column(), LogCPO: column(), ESS: column()}
	influence, relative, refitted := make([]float64, len(j.x)), weigh.Relative(base), 0
	for i := range n {
		rows := j.x
		lik := terms(len(rows), func(s int) float64 { return j.pointwise(rows[s], i) })
		logW := floats.SubTo(slices.Clone(base), base, lik)
		v.LogCPO[i], v.ESS[i] = weigh.LogMean(base)-weigh.LogMean(logW), weigh.ESS(logW)
		if !valid.Finite(v.LogCPO[i]) {
			return Validation{}, fmt.Errorf("the log likelihood of observation %d, counted from 1, is not finite at some draw", i+1)
		}
		if v.ESS[i] < j.Refit {
			others := make([]int, n-1)
			for k := range others {
				others[k] = (i + 1 + k) % n
			}
			j.Init = j.x[floats.MaxIdx(base)]
			if rows, err = j.refit(others, i, len(rows)); err != nil {
				return Validation{}, err
			}
			mean, se := weigh.Average(terms(len(rows), func(s int) float64 { return j.pointwise(rows[s], i) }), 1)
			clear(logW)
			v.LogCPO[i], v.ESS[i], v.MCSE = mean, float64(len(rows)), math.Hypot(v.MCSE, se)
			refitted++
		} else {
			floats.Add(influence, relative)
			floats.Sub(influence, weigh.Relative(logW))
		}
		if err := cmp.Or(ctx.Err(), v.judge(i, rows, weigh.Relative(logW), response, j.stream(i))); err != nil {
			return Validation{}, err
		}
	}
	v.LPML, v.MCSE = floats.Sum(v.LogCPO), math.Hypot(v.MCSE, weigh.Error(influence, draws.NumChains()))
	if refitted > 0 {
		v.Notes = append(v.Notes, report.Note{Text: fmt.Sprintf("The model was refitted for %d of the observations.", refitted)})
	}
	if i := floats.MinIdx(v.ESS); v.ESS[i] < 100 {
		v.Notes = append(v.Notes, tabulate.Warning("The weights for observation %d, counted from 1, have an effective size of only %.0f: set Refit.", i+1, v.ESS[i]))
	}
	return v, nil
}

func (v *Validation) judge(i int, rows [][]float64, w []float64, r Response, rng *variate.Stream) error {
	y, err := r.replicate(rows, i, rng)
	if err != nil {
		return err
	}
	mean, sd := stat.PopMeanStdDev(y, w)
	// The tail area uses a systematic resample of the draws, and quantiles of the replicates.
	const points = 200
	cumulative, resampled := floats.CumSum(slices.Clone(w), w), make([][]float64, points)
	for k := range resampled {
		resampled[k] = rows[sort.SearchFloat64s(cumulative, (float64(k)+0.5)/points*cumulative[len(w)-1])]
	}
	stat.SortWeighted(y, w)
	v.Residual[i], v.PIT[i], v.Tail[i] = (r.Y[i]-mean)/sd, stat.CDF(r.Y[i], stat.Empirical, y, w), math.NaN()
	if r.LogDensity != nil {
		density := func(y float64) float64 {
			at := loan.OnCopy(func(x []float64) float64 { return r.LogDensity(x, i, y) })
			return weigh.LogMean(terms(points, func(k int) float64 { return at(resampled[k]) }))
		}
		level, rarer := density(r.Y[i]), 0.0
		floats.CumSum(cumulative, w)
		for k := range points {
			if density(y[sort.SearchFloat64s(cumulative, (float64(k)+0.5)/points*cumulative[len(w)-1])]) <= level {
				rarer++
			}
		}
		v.Tail[i] = rarer / points
	}
	v.G1, v.G2, v.G3 = v.G1+v.Residual[i]*v.Residual[i], v.G2+(v.PIT[i]-0.5)*(v.PIT[i]-0.5), v.G3+(v.Tail[i]-0.5)*(v.Tail[i]-0.5)
	return nil
}

// Table has a row for each observation, and the sums in its title.
func (v Validation) Table() report.Table {
	t := report.Table{Title: fmt.Sprintf("Cross-validation: LPML %.2f (mcse %.2f), G1 %.2f, G2 %.2f", v.LPML, v.MCSE, v.G1, v.G2),
		Columns: tabulate.Columns("observation", "residual", "PIT", "tail area", "log CPO", "ESS"), Notes: v.Notes}
	f := tabulate.Fixed
	for i := range v.Residual {
		t.Rows = append(t.Rows, tabulate.Cells(strconv.Itoa(i+1), f(v.Residual[i], 2), f(v.PIT[i], 2), f(v.Tail[i], 2), f(v.LogCPO[i], 2), f(v.ESS[i], 0)))
	}
	return t
}

// String returns the Table as plain text.
func (v Validation) String() string { return v.Table().String() }

// Chart shows the residuals.
func (v Validation) Chart() report.Chart {
	return byObservation("Cross-validation", "standardised residual", v.Residual)
}
