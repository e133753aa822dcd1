package meta

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Prediction is the law of the true effect in a new study.
type Prediction struct {
	// Mean is NaN if there is none, as with 1 degree of freedom or fewer. Positive is the
	// probability of an effect above 0. Their Monte Carlo errors are from 40 batches.
	Mean, MeanMCSE, Positive, PositiveMCSE float64
	// Lower and Upper are the ends of an equal-tailed 95% interval.
	Median, Lower, Upper float64
	// Density is the predictive density at each X.
	X, Density []float64
	Notes      []report.Note
}

// A predictive is the posterior, with what it takes to draw a new effect: from the base
// law with probability fresh, and otherwise from among the studies' own.
type predictive struct {
	posterior
	law    Law
	fresh  float64
	logCDF func(dst, slope, x []float64)
}

// Predict averages the law of a new study's effect over the draws (Doss and Hobert 2010, §4).
func (m *Model) Predict(draws *mcmc.Draws) (Prediction, error) {
	const batches, mostForQuantiles = 40, 20000
	post, err := m.read(draws)
	if err != nil {
		return Prediction{}, err
	}
	p := predictive{post, m.law, 1 / (1 + float64(m.size())/m.law.concentration), vec.LogPhi}
	if !m.law.normal() {
		p.logCDF = special.NewStudentT(m.law.freedom).LogCDF
	}
	estimate := func(values []float64) (mean, se float64) {
		return stat.Mean(values, nil), diagnose.BatchMeans([][]float64{values}, max(len(values)/batches, 1))
	}
	r := Prediction{Mean: math.NaN(), MeanMCSE: math.NaN(), Notes: m.notes()}
	if m.law.freedom > 1 {
		means := floats.ScaleTo(make([]float64, len(p.mu)), p.fresh, p.mu)
		for _, theta := range p.theta {
			vec.AddScaled(means, p.atom(), theta)
		}
		r.Mean, r.MeanMCSE = estimate(means)
	} else {
		r.Notes = append(r.Notes, report.Note{Text: "With so few degrees of freedom the effect has no mean: use the median."})
	}
	r.Positive, r.PositiveMCSE = estimate(p.above(0))
	p.thin(1 + len(p.mu)/mostForQuantiles)
	r.Lower, r.Median, r.Upper = p.quantile(0.025), p.quantile(0.5), p.quantile(0.975)
	reach := 2 * (p.quantile(0.9) - p.quantile(0.1))
	reach = min(max(reach, 1.1*(r.Upper-r.Median), 1.1*(r.Median-r.Lower)), 3*reach)
	r.X = floats.Span(make([]float64, 161), r.Median-reach, r.Median+reach)
	r.Density = p.density(r.X)
	return r, nil
}

// atom is the probability of repeating one study's effect.
func (p *predictive) atom() float64 { return (1 - p.fresh) / float64(len(p.theta)) }

func (p *predictive) thin(stride int) {
	every := func(values []float64) (kept []float64) {
		for t := 0; t < len(values); t += stride {
			kept = append(kept, values[t])
		}
		return kept
	}
	p.mu, p.tau = every(p.mu), every(p.tau)
	for i, theta := range p.theta {
		p.theta[i] = every(theta)
	}
}

// above returns each draw's probability of an effect above x.
func (p *predictive) above(x float64) []float64 {
	values := make([]float64, len(p.mu))
	for t, mu := range p.mu {
		values[t] = (mu - x) / p.tau[t]
	}
	p.logCDF(values, nil, values)
	vec.Exp(values, values)
	floats.Scale(p.fresh, values)
	if atom := p.atom(); atom > 0 {
		for _, theta := range p.theta {
			for t, v := range theta {
				if v > x {
					values[t] += atom
				}
			}
		}
	}
	return values
}

// quantile bisects on a scale that reaches the heaviest tails.
func (p *predictive) quantile(prob float64) float64 {
	centre, unit, low, high := median(p.mu), median(p.tau), -400.0, 400.0
	for high-low > 1e-5 {
		if middle := (low + high) / 2; 1-stat.Mean(p.above(centre+unit*math.Sinh(middle)), nil) < prob {
			low = middle
		} else {
			high = middle
		}
	}
	return centre + unit*math.Sinh(low)
}

// density is exact for the base law, and a histogram on the even grid xs for the studies' own effects.
func (p *predictive) density(xs []float64) []float64 {
	density, n, step := make([]float64, len(xs)), float64(len(p.mu)), xs[1]-xs[0]
	peak := special.LogStudentPeak(p.law.freedom)
	for t, mu := range p.mu {
		for k, x := range xs {
			z := (x - mu) / p.tau[t]
			density[k] += p.fresh / n / p.tau[t] * math.Exp(peak+p.law.logKernels([]float64{z * z}))
		}
		for _, theta := range p.theta {
			if k := math.Round((theta[t] - xs[0]) / step); k >= 0 && k < float64(len(xs)) {
				density[int(k)] += p.atom() / n / step
			}
		}
	}
	return density
}

// Table gives the summaries.
func (p Prediction) Table() report.Table {
	return report.Table{Title: "The effect in a new study", Columns: tabulate.Columns("quantity", "estimate", "mcse"), Notes: p.Notes, Rows: [][]report.Cell{
		tabulate.Cells("mean", number(p.Mean), number(p.MeanMCSE)), tabulate.Cells("P(effect > 0)", number(p.Positive), number(p.PositiveMCSE)),
		tabulate.Cells("2.5%", number(p.Lower), ""), tabulate.Cells("median", number(p.Median), ""), tabulate.Cells("97.5%", number(p.Upper), "")}}
}

// String gives the table as aligned text.
func (p Prediction) String() string { return p.Table().String() }

// Chart draws the density.
func (p Prediction) Chart() report.Chart {
	return report.Chart{XLabel: "effect in a new study", YLabel: "density", Series: []report.Series{{X: p.X, Y: p.Density}}}
}

// A Forest sets each study's own estimate beside its shrunken one. plots.Studies draws it.
type Forest struct {
	// Names lists the studies, and then "Centre (mu)" and "New study".
	Names []string
	// Observed and Shrunken hold a centre and the ends of a 95% interval for each name.
	// The centre of Shrunken is the posterior median; the last two of Observed are NaN.
	Observed, Shrunken [][3]float64
	// Weights holds each study's posterior mean of λ under a t law. It is near 1 for a study
	// that fits, and small for an outlier.
	Weights []float64
	Notes   []report.Note
}

// Forest summarises the draws by study.
func (m *Model) Forest(draws *mcmc.Draws) (Forest, error) {
	next, err := m.Predict(draws)
	if err != nil {
		return Forest{}, err
	}
	p, err := m.read(draws)
	if err != nil {
		return Forest{}, err
	}
	interval := func(values []float64) [3]float64 {
		lower, upper := diagnose.Interval([][]float64{values}, 0.95)
		return [3]float64{median(values), lower, upper}
	}
	f, d := Forest{Notes: m.notes()}, m.law.freedom
	for i, theta := range p.theta {
		y, half, weight := m.studies.Y[i], z95*m.studies.SE[i], 0.0
		for t, v := range theta {
			z := (v - m.centre(p, i, t)) / p.tau[t]
			weight += (1 + 1/d) / (1 + z*z/d)
		}
		f.Names, f.Weights = append(f.Names, m.studies.name(i)), append(f.Weights, weight/float64(len(theta)))
		f.Observed, f.Shrunken = append(f.Observed, [3]float64{y, y - half, y + half}), append(f.Shrunken, interval(theta))
	}
	none := [3]float64{math.NaN(), math.NaN(), math.NaN()}
	f.Names, f.Observed = append(f.Names, "Centre (mu)", "New study"), append(f.Observed, none, none)
	f.Shrunken = append(f.Shrunken, interval(p.mu), [3]float64{next.Median, next.Lower, next.Upper})
	return f, nil
}

// Intervals returns Names, Observed and Shrunken, for plots.Studies.
func (f Forest) Intervals() (names []string, observed, shrunken [][3]float64) {
	return f.Names, f.Observed, f.Shrunken
}

// Table has a row for each name.
func (f Forest) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("study", "observed", "shrunken", "2.5%", "97.5%", "weight"), Notes: f.Notes}
	weights := slices.Concat(f.Weights, []float64{math.NaN(), math.NaN()})
	for i, name := range f.Names {
		s := f.Shrunken[i]
		t.Rows = append(t.Rows, tabulate.Cells(name, number(f.Observed[i][0]), number(s[0]), number(s[1]), number(s[2]), tabulate.Fixed(weights[i], 2)))
	}
	return t
}

// String gives the table as aligned text.
func (f Forest) String() string { return f.Table().String() }
