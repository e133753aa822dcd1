package glm

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/newton"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A posterior evaluates the log density of the standardised coefficients. It holds
// scratch space, so each chain has its own.
type posterior struct {
	family family
	rows   *rows
	prior  *gaussian
	// t is the predictor, and slopes the derivative of each row's log likelihood.
	t, terms, slopes, pull []float64
	view                   vec.Matrix
	predictors             *[vec.Together][vec.BlockRows]float64
}

func (m *Model) newPosterior(d *rows) *posterior {
	return &posterior{family: m.family, rows: d, prior: &m.prior, t: d.perRow(), terms: d.perRow(), pull: d.perColumn(),
		predictors: new([vec.Together][vec.BlockRows]float64)}
}

// logLikelihood is that of the predictor t, up to a constant.
func (p *posterior) logLikelihood(t []float64) float64 { return p.sum(p.rows, t, p.terms) }

// sum is logLikelihood for some of the rows. For counts it leaves their means in terms.
func (p *posterior) sum(d *rows, t, terms []float64) float64 {
	switch {
	case p.family.kind == logLink:
		vec.Exp(terms, t)
		return vec.Dot(d.events, t) - vec.Dot(d.count, terms)
	case p.family.kind == logitLink && d.plain:
		return vec.SumLogLogistic(t)
	}
	p.family.logMean(terms, nil, t)
	return vec.Dot(d.count, terms)
}

// logDensities evaluates several points, which lie end to end, in one pass over the rows.
func (p *posterior) logDensities(dst, points []float64) {
	n := len(p.pull)
	for k := range dst {
		dst[k], _ = p.prior.logDensity(p.prior.distance(p.pull, points[k*n:][:n]))
	}
	for from := 0; from < p.rows.len(); from += vec.BlockRows {
		d := p.rows.block(from, &p.view)
		for k := range dst {
			dst[k] += p.sum(&d, p.predictor(&d, points[:len(dst)*n], k), p.terms)
		}
	}
}

// predictor returns that of a block of rows at point k. Ask for the points in
// order, as it works out several at a time.
func (p *posterior) predictor(d *rows, points []float64, k int) []float64 {
	n, place := len(p.pull), k%vec.Together
	t := p.predictors[place][:d.len()]
	if (k-place+vec.Together)*n > len(points) {
		d.predict(t, points[k*n:])
	} else if place == 0 {
		d.x.MulVecs(p.predictors, points[k*n:], d.offset)
	}
	return t
}

func (p *posterior) logDensity(gamma []float64) float64 {
	var value [1]float64
	p.logDensities(value[:], gamma)
	return value[0]
}

// gradient writes the gradient to dst, and returns the log density. It leaves t and slopes.
func (p *posterior) gradient(dst, gamma []float64) float64 {
	if p.slopes == nil {
		p.slopes = p.rows.perRow()
	}
	clear(dst)
	value := p.addPriorGradient(dst, gamma)
	for from := 0; from < p.rows.len(); from += vec.BlockRows {
		d := p.rows.block(from, &p.view)
		t, slopes := p.t[from:][:d.len()], p.slopes[from:][:d.len()]
		d.predict(t, gamma)
		value += p.differentiate(&d, t, slopes)
		d.x.MulTransVec(p.pull, slopes)
		vec.AddScaled(dst, 1, p.pull)
	}
	return value
}

// addPriorGradient returns the log prior density.
func (p *posterior) addPriorGradient(dst, gamma []float64) float64 {
	value, tightness := p.prior.logDensity(p.prior.distance(p.pull, gamma))
	vec.AddScaled(dst, -tightness, p.pull)
	return value
}

// addGradients adds to dst the gradients at several points, which lie end to end.
// It sums each row's slopes first, so that X' is applied only once.
func (p *posterior) addGradients(dst, points []float64) {
	n := len(p.pull)
	for point := range slices.Chunk(points, n) {
		p.addPriorGradient(dst, point)
	}
	var slopes, total [vec.BlockRows]float64
	for from := 0; from < p.rows.len(); from += vec.BlockRows {
		d := p.rows.block(from, &p.view)
		clear(total[:])
		for k := range len(points) / n {
			p.differentiate(&d, p.predictor(&d, points, k), slopes[:d.len()])
			vec.AddScaled(total[:], 1, slopes[:d.len()])
		}
		d.x.MulTransVec(p.pull, total[:d.len()])
		vec.AddScaled(dst, 1, p.pull)
	}
}

// differentiate is sum, and also writes each row's derivative to slopes.
func (p *posterior) differentiate(d *rows, t, slopes []float64) float64 {
	if p.family.kind == logLink {
		value := p.sum(d, t, slopes)
		for i, mean := range slopes {
			slopes[i] = d.events[i] - d.count[i]*mean
		}
		return value
	}
	if p.family.logMean(p.terms, slopes, t); !d.plain {
		floats.Mul(slopes, d.count)
	}
	return vec.Dot(d.count, p.terms)
}

// curve factorises minus the Hessian at γ, just after gradient. Where the density
// is not concave there, it leaves out what is convex.
func (p *posterior) curve(c *conditional, gamma []float64) error {
	d, weights := p.rows, p.terms
	for i, count := range d.count {
		if p.family.kind == logLink {
			weights[i] = count * math.Exp(p.t[i])
		} else {
			weights[i] = count * p.family.curvature(p.t[i], p.slopes[i]/count)
		}
	}
	_, tightness := p.prior.logDensity(p.prior.distance(p.pull, gamma))
	c.weigh(weights)
	err := c.factorise(1, tightness)
	if err != nil && p.family.kind == robitLink {
		for i, w := range weights {
			weights[i] = math.Abs(w)
		}
		c.weigh(weights)
		return c.factorise(1, tightness)
	}
	return err
}

// A laplace is the normal law that matches the posterior at its mode.
type laplace struct {
	mode       []float64
	logDensity float64
	precision  *cholesky.Dense
}

// findMode climbs by Newton's method from the fit that has only an intercept.
// Samplers are exact wherever it stops.
func (m *Model) findMode() (*laplace, error) {
	p, c := m.newPosterior(m.rows), newConditional(m.rows, &m.prior)
	gamma := m.rows.perColumn()
	level := m.family.predictor(m.response.rate())
	if m.family.kind == robitLink {
		level = min(max(level, -10), 10) // A heavy tail's quantile can be far beyond the prior's reach.
	}
	for _, j := range m.coords.Intercepts {
		gamma[j] = level - stat.Mean(m.design.Offset(), nil)
	}
	solve := func(step, gamma []float64, _ float64) (newton.Step, error) {
		if !valid.Finite(p.gradient(step, gamma)) {
			return newton.Step{}, errOverflow
		}
		if err := p.curve(c, gamma); err != nil {
			return newton.Step{}, err
		}
		c.factor.Solve(step)
		gain := vec.Dot(step, step)
		c.factor.SolveTrans(step)
		return newton.Step{Converged: !(gain > 1e-10), Length: math.Sqrt(gain)}, nil
	}
	value, _, err := newton.Problem{Value: p.logDensity, Solve: solve, MostSteps: 1000}.Climb(context.Background(), gamma)
	if err != nil {
		return nil, err
	}
	return &laplace{mode: gamma, logDensity: value, precision: c.factor}, nil
}

var errOverflow = errors.New("glm: the likelihood overflows; " +
	"an offset belongs on the scale of the linear predictor, as in offset(log(exposure))")

// scatter returns a start for a chain, with spread times the standard deviations
// of the normal law, but drawn in from where the posterior is far below that law.
func (l *laplace) scatter(p *posterior, spread float64, rng *variate.Stream) []float64 {
	step, gamma := make([]float64, len(l.mode)), slices.Clone(l.mode)
	for j := range step {
		step[j] = spread * rng.Normal()
	}
	allowed := 5 + vec.Dot(step, step)
	l.precision.SolveTrans(step)
	for !(p.logDensity(floats.AddTo(gamma, l.mode, step)) >= l.logDensity-allowed) {
		floats.Scale(0.5, step)
	}
	return gamma
}
