package spatial

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/variate"
)

// CensoredFieldOptions set up CensoredField. The zero value is the model of Stein (1992).
type CensoredFieldOptions struct {
	// Limit is the limit of detection. A response at or below it is censored.
	Limit float64
	// Range is the distance at which the correlation falls to 1/e: 1 by default.
	Range float64
}

// A CensoredFieldModel is a Gaussian field with a constant mean and the covariance
// variance × exp(-distance/range), seen only where it is above a limit.
// Its likelihood is the density of the observed values times the probability, given
// them, that the others are censored. That is an integral with a dimension for each.
type CensoredFieldModel struct {
	// Values are held less the limit.
	limit float64
	rows  []int // of the censored values
	// Given the observed values, the others have the mean kriged + (mean - limit) × pull,
	// and the precision precision/variance, by rows.
	kriged, pull, precision []float64
	logDet                  float64
	// whitened and ones are the observed values and a vector of ones, decorrelated.
	whitened, ones []float64
	observedLogDet float64
	identity       mcmc.Identity
}

// CensoredField makes a [CensoredFieldModel] of a response at the places given by the coordinates' columns.
func CensoredField(data *frame.Frame, response string, coordinates []string, options ...CensoredFieldOptions) (_ *CensoredFieldModel, err error) {
	defer fault.In("spatial", &err)
	o, err := valid.Single(options)
	switch o.Range = cmp.Or(o.Range, 1); {
	case err != nil:
		return nil, err
	case data == nil || data.Len() == 0:
		return nil, errors.New("the data have no rows")
	case len(coordinates) == 0:
		return nil, errors.New("name at least one column of coordinates")
	case !valid.Finite(o.Limit) || !valid.Positive(o.Range):
		return nil, fmt.Errorf("the Limit is %v and the Range %v: both must be finite, and the Range positive", o.Limit, o.Range)
	}
	n := data.Len()
	if need := 32 * float64(n) * float64(n); need > memory.Available() {
		return nil, fmt.Errorf("the correlations of %d places need %s of memory, which is not free", n, memory.Size(need))
	}
	places := make([][]float64, n)
	for _, name := range append([]string{response}, coordinates...) {
		column, err := data.Numbers(name)
		if err != nil {
			return nil, err
		}
		for i, value := range column {
			if !valid.Finite(value) {
				return nil, fmt.Errorf("%s is missing or infinite in row %d", name, i+1)
			}
			places[i] = append(places[i], value)
		}
	}
	f := &CensoredFieldModel{limit: o.Limit}
	f.identity.Response = digest.Of("", places...)
	f.identity.Likelihood = digest.Of("censored field", []float64{o.Limit, o.Range})
	var order []int
	for i, place := range places {
		if place[0] > o.Limit {
			order, f.whitened = append(order, i), append(f.whitened, place[0]-o.Limit)
		} else {
			f.rows = append(f.rows, i)
		}
	}
	if len(f.rows) == 0 {
		return nil, fmt.Errorf("no value of %s is at or below the Limit, %v, so nothing is censored", response, o.Limit)
	}
	order = append(order, f.rows...)
	correlation, factor := make([]float64, n*n), cholesky.NewDense(n)
	for a, i := range order {
		for b, j := range order[:a+1] {
			distance := floats.Distance(places[i][1:], places[j][1:], 2)
			if correlation[a*n+b] = math.Exp(-distance / o.Range); distance == 0 && a != b {
				return nil, fmt.Errorf("rows %d and %d are at the same place: keep one of them", min(i, j)+1, max(i, j)+1)
			}
		}
	}
	if !factor.FactoriseFrom(correlation) {
		return nil, fmt.Errorf("some places are too close together for the Range, %v: give it in the units of the coordinates", o.Range)
	}
	f.condition(factor, n)
	return f, nil
}

// condition reads the law of the censored values from the factor of all correlations, the observed ones first.
func (f *CensoredFieldModel) condition(factor *cholesky.Dense, n int) {
	seen := len(f.whitened)
	krige := func(observed []float64) (whitened, predicted []float64) {
		x := append(slices.Clone(observed), make([]float64, n-seen)...)
		factor.Solve(x)
		whitened = slices.Clone(x[:seen])
		clear(x[seen:])
		factor.Mul(x)
		return whitened, x[seen:]
	}
	f.whitened, f.kriged = krige(f.whitened)
	f.ones, f.pull = krige(slices.Repeat([]float64{1}, seen))
	for k, part := range f.pull {
		f.pull[k] = 1 - part
		column := make([]float64, n)
		column[seen+k] = 1
		factor.Solve(column)
		factor.SolveTrans(column)
		f.precision = append(f.precision, column[seen:]...)
	}
	for j := range seen {
		f.observedLogDet += 2 * math.Log(factor.Diagonal(j))
	}
	f.logDet = factor.LogDet() - f.observedLogDet
}

// A fieldLaw is the field at one value of its parameters.
type fieldLaw struct {
	*CensoredFieldModel
	mean, logVariance float64
	// centre is the censored values' mean given the observed ones, and spread their sds given all others.
	centre, spread []float64
}

func (f *CensoredFieldModel) law(mean, logVariance float64) (*fieldLaw, error) {
	if !valid.Finite(mean) || !(math.Abs(logVariance) < 500) {
		return nil, fmt.Errorf("the mean is %v and the log variance %v: they must be finite, and the second between -500 and 500", mean, logVariance)
	}
	d := len(f.rows)
	l := &fieldLaw{f, mean, logVariance, floats.AddScaledTo(make([]float64, d), f.kriged, mean-f.limit, f.pull), make([]float64, d)}
	for k := range l.spread {
		l.spread[k] = math.Exp(logVariance/2) / math.Sqrt(f.precision[k*d+k])
	}
	return l, nil
}

func (f *CensoredFieldModel) row(k int) []float64 {
	return f.precision[k*len(f.rows) : (k+1)*len(f.rows)]
}

func (f *CensoredFieldModel) times(x []float64) []float64 {
	product := make([]float64, len(x))
	for k := range product {
		product[k] = vec.Dot(f.row(k), x)
	}
	return product
}

// A fieldWalk holds the censored values x.
type fieldWalk struct {
	law          *fieldLaw
	x, residuals []float64
	rng          *variate.Stream
}

func (l *fieldLaw) walk(rng *variate.Stream) *fieldWalk {
	w := &fieldWalk{law: l, x: make([]float64, len(l.rows)), rng: rng}
	for k := range w.x {
		w.x[k] = rng.TruncatedNormal(l.centre[k], l.spread[k], math.Inf(-1), 0)
	}
	w.residuals = make([]float64, len(w.x))
	return w
}

// scan is a systematic Gibbs scan.
func (w *fieldWalk) scan() {
	l, residuals := w.law, w.residuals
	floats.SubTo(residuals, w.x, l.centre)
	for k, spread := range l.spread {
		row := l.row(k)
		w.x[k] = w.rng.TruncatedNormal(w.x[k]-vec.Dot(row, residuals)/row[k], spread, math.Inf(-1), 0)
		residuals[k] = w.x[k] - l.centre[k]
	}
}

// forms returns r'Pr and r'P pull, for the residuals r from a law's centre.
func (w *fieldWalk) forms(from *fieldLaw, pulled []float64) (square, cross float64) {
	residuals := floats.SubTo(w.residuals, w.x, from.centre)
	for k, r := range residuals {
		square += r * vec.Dot(from.row(k), residuals)
	}
	return square, vec.Dot(pulled, residuals)
}

// Family returns the laws of the censored values over a grid, for temper.Mixture or
// temper.Replicas. State i + k len(means) has means[i] and logVariances[k], and its
// normalising constant is the probability of censoring (Tan 2014, §7.3). The move is a
// Gibbs scan. It records "square" and "cross", the two forms that the densities need.
func (f *CensoredFieldModel) Family(means, logVariances []float64) (_ temper.Family, err error) {
	defer fault.In("spatial", &err)
	if len(means) == 0 || len(logVariances) == 0 {
		return temper.Family{}, errors.New("the grid needs at least one mean and one log variance")
	}
	var laws []*fieldLaw
	var halfPrecisions []float64
	for _, logVariance := range logVariances {
		for _, mean := range means {
			l, err := f.law(mean, logVariance)
			if err != nil {
				return temper.Family{}, err
			}
			laws, halfPrecisions = append(laws, l), append(halfPrecisions, math.Exp(-logVariance)/2)
		}
	}
	// Measuring from the middle of the grid keeps the forms small.
	middle, pulled, d := laws[len(means)/2], f.times(f.pull), float64(len(f.rows))
	curvature, constant := vec.Dot(pulled, f.pull), -(f.logDet+d*math.Log(2*math.Pi))/2
	return temper.Family{Names: []string{"square", "cross"}, States: len(laws), Neighbors: temper.Grid(len(logVariances), len(means)),
		LogDensity: func(x []float64, state int) float64 {
			shift := laws[state].mean - middle.mean
			return constant - d/2*laws[state].logVariance - (x[0]-shift*(2*x[1]-shift*curvature))*halfPrecisions[state]
		},
		Start: func(x []float64, state int, rng *variate.Stream) func([]float64, int) {
			w := laws[state].walk(rng)
			x[0], x[1] = w.forms(middle, pulled)
			return func(x []float64, state int) {
				w.law = laws[state]
				w.scan()
				x[0], x[1] = w.forms(middle, pulled)
			}
		}}, nil
}

// Given samples the censored values at one mean and log variance, by Gibbs scans. It
// records each as "value[row]", with rows from 1, and then the derivatives of their log
// density, "score_mean" and "score_log_variance", for temper.PathSampling.
func (f *CensoredFieldModel) Given(mean, logVariance float64) (_ mcmc.Sampler, err error) {
	defer fault.In("spatial", &err)
	l, err := f.law(mean, logVariance)
	if err != nil {
		return nil, err
	}
	pulled := f.times(f.pull)
	identity := f.identity
	identity.Title = fmt.Sprintf("the censored field at the mean %g and the log variance %g", mean, logVariance)
	identity.Prior = digest.Of("", []float64{mean, logVariance})
	start := func(rng *variate.Stream) (mcmc.Chain, error) { return &givenChain{l.walk(rng), pulled}, nil }
	return compose.Sampler{Quantities: f.givenNames(), Origin: identity, Start: start}, nil
}

type givenChain struct {
	*fieldWalk
	pulled []float64
}

func (c *givenChain) Step() { c.scan() }

func (c *givenChain) Values(dst []float64) {
	d, precision := len(c.x), math.Exp(-c.law.logVariance)
	square, cross := c.forms(c.law, c.pulled)
	for k, x := range c.x {
		dst[k] = x + c.law.limit
	}
	dst[d] = cross * precision
	dst[d+1] = (square*precision - float64(d)) / 2
}

func (f *CensoredFieldModel) givenNames() (names []string) {
	for _, row := range f.rows {
		names = append(names, fmt.Sprintf("value[%d]", row+1))
	}
	return append(names, "score_mean", "score_log_variance")
}

// made reports whether the first draw has the score that this law would have given it.
func (l *fieldLaw) made(residuals [][]float64, score float64) bool {
	first := make([]float64, len(residuals))
	for k := range first {
		first[k] = residuals[k][0]
	}
	want := 2*score + float64(len(first))
	rounding := 1e-8 + 1e-13*math.Abs(l.limit)/floats.Min(l.spread)
	return math.Abs(vec.Dot(first, l.times(first))*math.Exp(-l.logVariance)-want) <= rounding*(1+want)
}

// Chib estimates the log probability of censoring from draws of Given at the same
// parameters. It is the log density at the mean draw, less the log of the mean density
// of a scan from a draw to there (Ritter and Tanner 1992; Chib 1995).
func (f *CensoredFieldModel) Chib(draws *mcmc.Draws, mean, logVariance float64) (_ evidence.Estimate, err error) {
	defer fault.In("spatial", &err)
	l, err := f.law(mean, logVariance)
	if err != nil {
		return evidence.Estimate{}, err
	}
	d := len(f.rows)
	residuals, star := make([][]float64, d), make([]float64, d)
	if draws == nil || draws.Len() == 0 || !slices.Equal(draws.Names(), f.givenNames()) {
		return evidence.Estimate{}, errors.New("there must be some draws, and from this field's Given")
	}
	for k, name := range f.givenNames()[:d] {
		residuals[k] = draws.Values(name)
		floats.AddConst(-f.limit-l.centre[k], residuals[k])
		star[k] = floats.Sum(residuals[k]) / float64(len(residuals[k]))
	}
	if !l.made(residuals, draws.Values("score_log_variance")[0]) {
		return evidence.Estimate{}, fmt.Errorf("the draws were not made at the mean %v and the log variance %v", mean, logVariance)
	}
	n := len(residuals[0])
	logKernels, gaps, room := make([]float64, n), make([]float64, n), make([]float64, n)
	logProbability := -(f.logDet + float64(d)*logVariance + vec.Dot(star, f.times(star))*math.Exp(-logVariance)) / 2
	for k, spread := range l.spread {
		// The scan has already reached the mean draw in the coordinates before k.
		row := l.row(k)
		clear(gaps)
		for j := k + 1; j < d; j++ {
			vec.AddScaled(gaps, row[j], residuals[j])
		}
		before := vec.Dot(row[:k+1], star)
		for i, after := range gaps {
			z := (before + after) / (row[k] * spread)
			logKernels[i], room[i] = logKernels[i]-z*z/2, z-(star[k]+l.centre[k])/spread
		}
		vec.LogPhi(room, nil, room)
		floats.Sub(logKernels, room)
		logProbability += math.Log(spread)
	}
	logKernel, se := weigh.Average(logKernels, draws.NumChains())
	return evidence.Estimate{Method: "Chib", LogZ: logProbability - logKernel, MCSE: se}, nil
}

// observedLogDensity is the other factor of the likelihood.
func (f *CensoredFieldModel) observedLogDensity(mean, logVariance float64) float64 {
	square := 0.0
	for k, z := range f.whitened {
		r := z - (mean-f.limit)*f.ones[k]
		square += r * r
	}
	return -(f.observedLogDet + float64(len(f.ones))*(logVariance+math.Log(2*math.Pi)) + square*math.Exp(-logVariance)) / 2
}
