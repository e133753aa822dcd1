package sparse

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A point is one chain's place in a likelihood. It keeps a regression's linear
// predictor current, so that moving or weighing a coefficient costs O(n).
type point struct {
	*Likelihood
	own       Functions
	x         selection.Reader
	theta     []float64
	intercept float64 // of a binary regression
	variance  float64
	err       error

	// line is y - Xθ for a linear regression, and the linear predictor for a binary one.
	line, slope, trial, logs []float64
	// cached is the log likelihood, if valid; slope is then its derivative in the predictor.
	cached float64
	valid  bool
	// The focused coefficient, and a linear regression's x'r for it.
	focused int
	product float64
	all     []int
	full    []float64
}

func (l *Likelihood) newPoint() *point {
	p := &point{Likelihood: l, x: l.data.Reader(), theta: make([]float64, len(l.data.Names)), variance: l.variance()}
	if l.functions != nil {
		p.own = l.functions()
		return p
	}
	p.line, p.slope, p.trial, p.logs = make([]float64, l.rows), make([]float64, l.rows), make([]float64, l.rows), make([]float64, l.rows)
	return p
}

// reload recomputes the line from θ.
func (p *point) reload() {
	p.restart()
	for j, v := range p.theta {
		p.shift(j, v)
	}
}

// reloadFrom is reload where θ is 0 outside the given terms.
func (p *point) reloadFrom(terms []int) {
	p.restart()
	for _, j := range terms {
		p.shift(j, p.theta[j])
	}
}

func (p *point) restart() {
	if p.valid = false; p.linear() {
		copy(p.line, p.data.Y)
		return
	}
	for i := range p.line {
		p.line[i] = p.intercept
	}
}

func (p *point) shift(j int, change float64) {
	if change == 0 {
		return
	}
	if p.valid = false; p.linear() {
		change = -change
	}
	if p.functions == nil {
		vec.AddScaled(p.line, change, p.x.Column(j))
	}
}

func (p *point) set(j int, value float64) {
	p.shift(j, value-p.theta[j])
	p.theta[j] = value
}

// value returns the log likelihood, without the terms in σ alone.
func (p *point) value() float64 {
	if p.valid {
		return p.cached
	}
	switch p.valid = true; {
	case p.functions != nil:
		p.cached = p.called()
	case p.linear():
		p.cached = -vec.Dot(p.line, p.line) / (2 * p.variance)
	default:
		p.cached = p.binary(p.line, p.data.Y, p.slope)
	}
	return p.cached
}

func (p *point) called() float64 {
	value := p.own.LogLikelihood(p.theta)
	if math.IsNaN(value) || math.IsInf(value, 1) {
		p.err = errors.New("sparse: the LogLikelihood returned NaN or +Inf")
	}
	return value
}

// binary returns the log likelihood of linear predictors, and writes its derivatives to slope unless that is nil.
func (p *point) binary(eta, y, slope []float64) float64 {
	logs := p.logs[:len(y)]
	for i, v := range y {
		logs[i] = (2*v - 1) * eta[i]
	}
	if p.data.Link == selection.Logit {
		vec.LogLogistic(logs, slope, logs)
	} else {
		vec.LogPhi(logs, slope, logs)
	}
	for i := range slope {
		slope[i] *= 2*y[i] - 1
	}
	return floats.Sum(logs)
}

// focus prepares calls of gain.
func (p *point) focus(j int) {
	if p.focused = j; p.linear() {
		p.product = vec.Dot(p.x.Column(j), p.line)
	}
}

// gain returns by how much the log likelihood would rise if the focused coefficient had the given value.
func (p *point) gain(value float64) float64 {
	j := p.focused
	old := p.theta[j]
	change := value - old
	switch {
	case change == 0:
		return 0
	case p.linear():
		return change * (p.product - change*p.squares[j]/2) / p.variance
	case p.functions != nil:
		before := p.value()
		p.theta[j] = value
		after := p.called()
		p.theta[j] = old
		return after - before
	}
	before := p.value()
	copy(p.trial, p.line)
	vec.AddScaled(p.trial, change, p.x.Column(j))
	return p.binary(p.trial, p.data.Y, nil) - before
}

// scores returns the derivatives of a regression's log likelihood in the predictor, as a vector and a factor.
func (p *point) scores() ([]float64, float64) {
	if p.linear() {
		return p.line, 1 / p.variance
	}
	p.value()
	return p.slope, 1
}

// partials writes the derivatives of the log likelihood in the given terms.
func (p *point) partials(dst []float64, terms []int) {
	if p.functions != nil {
		p.ownPartials(dst, terms, nil)
		return
	}
	scores, factor := p.scores()
	for i, j := range terms {
		dst[i] = factor * vec.Dot(p.x.Column(j), scores)
	}
}

func (p *point) ownPartials(dst []float64, terms, rows []int) {
	if dst = dst[:len(terms)]; len(terms) == 0 {
		return
	}
	clear(dst)
	if p.own.Partials(dst, p.theta, terms, rows); floats.HasNaN(dst) {
		p.err = errors.New("sparse: a derivative of the log likelihood is NaN; if the sampler has a step size, lower it")
	}
}

// gradient returns all the partials, in a slice that the next call overwrites.
func (p *point) gradient() []float64 {
	if p.all == nil {
		p.all, p.full = selection.Count(len(p.theta)), make([]float64, len(p.theta))
	}
	p.partials(p.full, p.all)
	return p.full
}

// inner returns the gradient's inner product with θ.
func (p *point) inner() float64 {
	if p.functions != nil {
		return vec.Dot(p.gradient(), p.theta)
	}
	scores, factor := p.scores()
	if p.linear() {
		return factor * (vec.Dot(scores, p.data.Y) - vec.Dot(scores, scores))
	}
	return vec.Dot(scores, p.line) - p.intercept*floats.Sum(scores)
}

// bend is minus the second derivative of a row's log likelihood in its predictor.
func (p *point) bend(eta, slope float64) float64 {
	switch p.data.Link {
	case selection.Logit:
		return math.Abs(slope) * (1 - math.Abs(slope))
	case selection.Probit:
		return slope * (slope + eta)
	}
	return 1 / p.variance
}

// curvatures writes minus the second derivatives in the given terms.
func (p *point) curvatures(dst []float64, terms []int) {
	if p.data.Link.Binary() {
		p.value()
		for i, eta := range p.line {
			p.trial[i] = p.bend(eta, p.slope[i])
		}
	}
	for i, j := range terms {
		switch {
		case p.functions != nil:
			dst[i] = p.own.Curvature(p.theta, j)
		case p.linear():
			dst[i] = p.squares[j] / p.variance
		default:
			dst[i] = vec.Dot(floats.MulTo(p.logs, p.trial, p.x.Column(j)), p.x.Column(j))
		}
	}
}

// batchPartials estimates partials, and curvatures unless second is nil, from some rows, where θ is 0 outside
// support. It neither reads nor keeps the line, and returns the estimate for the intercept.
func (p *point) batchPartials(first, second []float64, terms, support, rows []int) float64 {
	factor := float64(p.rows) / float64(len(rows))
	if p.functions != nil {
		p.ownPartials(first, terms, rows)
		if floats.Scale(factor, first[:len(terms)]); second != nil {
			p.curvatures(second, terms)
		}
		return 0
	}
	eta, y, slope := p.line[:len(rows)], p.trial[:len(rows)], p.slope[:len(rows)]
	for i, row := range rows {
		eta[i], y[i] = p.intercept, p.data.Y[row]
	}
	for _, j := range support {
		column, b := p.x.Column(j), p.theta[j]
		for i, row := range rows {
			eta[i] += b * column[row]
		}
	}
	if p.linear() {
		floats.Scale(1/p.variance, floats.SubTo(slope, y, eta))
	} else {
		p.binary(eta, y, slope)
	}
	for at, j := range terms {
		column, sum := p.x.Column(j), 0.0
		for i, row := range rows {
			sum += column[row] * slope[i]
		}
		if first[at] = factor * sum; second != nil {
			second[at] = 0
			for i, row := range rows {
				second[at] += factor * column[row] * column[row] * p.bend(eta[i], slope[i])
			}
		}
	}
	return factor * floats.Sum(slope)
}

// hasIntercept tells whether the intercept is part of the state. A linear regression's is integrated out by centring.
func (p *point) hasIntercept() bool { return p.data.Intercept && !p.linear() }

func (p *point) setIntercept(value float64) {
	floats.AddConst(value-p.intercept, p.line)
	p.intercept, p.valid = value, false
}

// drawIntercept moves it under the given log target, which follows the point.
func (p *point) drawIntercept(logTarget func() float64, rng *variate.Stream) {
	if !p.hasIntercept() {
		return
	}
	p.setIntercept(slice(p.intercept, 8/math.Sqrt(float64(p.rows)), rng, func(a float64) float64 {
		p.setIntercept(a)
		return logTarget() - a*a/(2*interceptSD*interceptSD)
	}))
}

func (p *point) drawVariance(rng *variate.Stream) {
	if p.sigma == 0 {
		p.variance, p.valid = rng.InverseGamma(p.noise[0]+p.data.Freedom()/2, p.noise[1]+vec.Dot(p.line, p.line)/2), false
	}
}

// publish writes the noise, the intercept and any failure to the state.
func (p *point) publish(s *selection.State, rng *variate.Stream) {
	s.Intercept = p.intercept
	if p.err != nil {
		s.Err = p.err
	}
	if !p.linear() || p.whitened {
		return
	}
	if s.Sigma = math.Sqrt(p.variance); p.data.Intercept {
		s.Intercept = s.Sigma * rng.Normal() / math.Sqrt(float64(p.rows))
	}
}

// slice is one step of Neal's (2003) sampler, with at most 10 steps out. It returns NaN if the density at x is.
func slice(x, width float64, rng *variate.Stream, logDensity func(float64) float64) float64 {
	const steps = 10
	level := logDensity(x) - rng.Exponential()
	if math.IsNaN(level) {
		return level
	}
	left, down := x-width*rng.Float64(), rng.IntN(steps)
	right := left + width
	for i := 0; i < down && logDensity(left) > level; i++ {
		left -= width
	}
	for i := down + 1; i < steps && logDensity(right) > level; i++ {
		right += width
	}
	for range 200 {
		y := rng.Uniform(left, right)
		if logDensity(y) > level {
			return y
		}
		if y < x {
			left = y
		} else {
			right = y
		}
	}
	return x
}

// pick moves k random elements to the front.
func pick(from []int, k int, rng *variate.Stream) []int {
	for i := range k {
		at := i + rng.IntN(len(from)-i)
		from[i], from[at] = from[at], from[i]
	}
	return from[:k]
}

func logit(p float64) float64 { return math.Log(p) - math.Log1p(-p) }
