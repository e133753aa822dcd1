package jump

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A SmoothTransitionModel is a logistic smooth-transition autoregression of unknown order
// (Lopes and Salazar 2006). With xₜ an intercept and k lags,
//
//	yₜ = xₜ'β₁ + xₜ'β₂ / (1 + exp(-γ(yₜ₋d - c))) + N(0, σ²).
//
// β₁ is flat, β₂ ~ N(0, σ² exp(γ) I), γ is half-Cauchy, σ² has density 1/σ², and c is
// uniform between the 15% and 85% quantiles. It records "k", "d", "gamma", "c",
// "sigma2", and "beta1" and "beta2", intercept first and 0 past the order.
type SmoothTransitionModel struct {
	y            []float64
	most         int
	delays       []int
	lower, upper float64
}

// SmoothTransition makes a [SmoothTransitionModel] with the orders from 1 to most, and the given delays, all
// equally likely. Every order conditions on the same first most values.
func SmoothTransition(y []float64, most int, delays ...int) (_ *SmoothTransitionModel, err error) {
	defer fault.In("jump", &err)
	switch i := slices.IndexFunc(y, func(x float64) bool { return !valid.Finite(x) }); {
	case i >= 0:
		return nil, fmt.Errorf("value %d of the series is %v", i+1, y[i])
	case most < 1 || len(y) < 3*most+5:
		return nil, fmt.Errorf("the largest order is %d and the series has %d values: the order must be positive, and needs 3 values for each lag and 5 more", most, len(y))
	case len(delays) == 0 || slices.Min(delays) < 1 || slices.Max(delays) > most:
		return nil, fmt.Errorf("give one or more delays from 1 to %d", most)
	}
	m := &SmoothTransitionModel{y: slices.Clone(y), most: most, delays: slices.Compact(slices.Sorted(slices.Values(delays)))}
	m.lower, m.upper = diagnose.Interval([][]float64{y}, 0.7)
	if !(m.lower < m.upper) {
		return nil, errors.New("the series is constant, or nearly, so it has no threshold")
	}
	if math.Abs(m.lower) > 1e4*(m.upper-m.lower) { // its sums of squares would lose half their digits
		return nil, fmt.Errorf("the series varies by about %.3g at a level of %.3g, which is too little to compute with: subtract its mean", m.upper-m.lower, m.lower)
	}
	return m, nil
}

// Names lists the recorded quantities.
func (m *SmoothTransitionModel) Names() []string {
	return slices.Concat([]string{"k", "d", "gamma", "c", "sigma2"}, mcmc.Indexed("beta1", m.most+1), mcmc.Indexed("beta2", m.most+1))
}

// Describe names the algorithm.
func (m *SmoothTransitionModel) Describe() []string {
	return []string{"Metropolis on the transition, with the order, coefficients and variance integrated out and then drawn.",
		"The prior on beta1 is flat, so the probabilities of the orders depend on the units of the series."}
}

// A regime is a transition function, with the regression of every order on it.
type regime struct {
	d        int
	gamma, c float64
	root     *cholesky.Dense
	// half is L⁻¹Z'y. scores and squares hold each order's log evidence and residual sum.
	half, scores, squares []float64
	logp                  float64
}

type transitionChain struct {
	*SmoothTransitionModel
	rng            *variate.Stream
	now, next      *regime
	columns        [][]float64
	gram, beta, gs []float64
	k              int
	variance       float64
}

// NewChain starts a chain.
func (m *SmoothTransitionModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	p, n := 2*m.most+2, len(m.y)-m.most
	blank := func() *regime {
		return &regime{
			root:    cholesky.NewDense(p),
			half:    make([]float64, p),
			scores:  make([]float64, m.most),
			squares: make([]float64, m.most),
		}
	}
	c := &transitionChain{SmoothTransitionModel: m, rng: rng, now: blank(), next: blank(), gram: make([]float64, p*p), beta: make([]float64, p), gs: make([]float64, n)}
	// With the columns in order of lag, one factorisation serves every order.
	c.columns = [][]float64{slices.Repeat([]float64{1}, n), c.gs}
	for lag := 1; lag <= m.most; lag++ {
		c.columns = append(c.columns, m.y[m.most-lag:][:n], make([]float64, n))
	}
	if !c.evaluate(c.now, m.delays[rng.IntN(len(m.delays))], 1, rng.Uniform(m.lower, m.upper)) {
		return nil, errors.New("the lags are collinear or fit exactly: centre and scale the series, or lower the order")
	}
	return c, nil
}

func (c *transitionChain) Identity() mcmc.Identity {
	return mcmc.Identity{Title: fmt.Sprintf("the smooth-transition autoregression of %d values", len(c.y)),
		Response: digest.Of(
			"",
			c.y[c.most:],
		), Likelihood: digest.Of(fmt.Sprint("smooth transition ", c.delays), c.y[:c.most])}
}

func (c *transitionChain) evaluate(r *regime, d int, gamma, threshold float64) bool {
	r.d, r.gamma, r.c = d, gamma, threshold
	y, p := c.y[c.most:], len(c.columns)
	for t := range y {
		c.gs[t] = 1 / (1 + math.Exp(-gamma*(c.y[c.most+t-d]-threshold)))
	}
	for i, column := range c.columns {
		if i%2 == 1 && i > 1 {
			floats.MulTo(column, c.columns[i-1], c.gs)
		}
		for j := range i + 1 {
			c.gram[i*p+j] = vec.Dot(column, c.columns[j])
		}
		c.gram[i*p+i] += float64(i%2) * math.Exp(-gamma)
		r.half[i] = vec.Dot(column, y)
	}
	if !r.root.FactoriseFrom(c.gram) {
		return false
	}
	r.root.Solve(r.half)
	squares, halfLogDet := vec.Dot(y, y), 0.0
	for i, h := range r.half {
		squares, halfLogDet = squares-h*h, halfLogDet+math.Log(r.root.Diagonal(i))
		if k := i / 2; i%2 == 1 && k > 0 {
			shape := float64(len(y)-k-1) / 2
			r.squares[k-1], r.scores[k-1] = squares, special.LogGamma(
				shape,
			)-shape*math.Log(
				math.Pi*squares,
			)-gamma*float64(
				k+1,
			)/2-halfLogDet
		}
	}
	// The density is that of log γ.
	r.logp = floats.LogSumExp(r.scores) + math.Log(gamma/(1+gamma*gamma))
	return squares > 0 && valid.Finite(r.logp)
}

func (c *transitionChain) try(d int, gamma, threshold float64) {
	if c.evaluate(c.next, d, gamma, threshold) && -c.rng.Exponential() < c.next.logp-c.now.logp {
		c.now, c.next = c.next, c.now
	}
}

func (c *transitionChain) Step() {
	c.try(c.now.d, c.now.gamma*math.Exp(c.rng.Normal()), c.now.c)
	c.try(c.delays[c.rng.IntN(len(c.delays))], c.now.gamma, c.rng.Uniform(c.lower, c.upper))
	if threshold := c.now.c + (c.upper-c.lower)/10*c.rng.Normal(); c.lower < threshold && threshold < c.upper {
		c.try(c.now.d, c.now.gamma, threshold)
	}
	c.k = 1 + c.rng.LogCategorical(c.now.scores)
	c.variance = c.rng.InverseGamma(float64(len(c.gs)-c.k-1)/2, c.now.squares[c.k-1]/2)
	clear(c.beta)
	beta := c.beta[:2*c.k+2]
	for i := range beta {
		beta[i] = c.now.half[i] + math.Sqrt(c.variance)*c.rng.Normal()
	}
	c.now.root.SolveTrans(beta)
}

func (c *transitionChain) Values(dst []float64) {
	dst[0], dst[1], dst[2], dst[3], dst[4] = float64(c.k), float64(c.now.d), c.now.gamma, c.now.c, c.variance
	for i, b := range c.beta {
		dst[5+i%2*(c.most+1)+i/2] = b
	}
}
