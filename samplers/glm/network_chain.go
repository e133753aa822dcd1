package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	interceptPrecision = 0.01
	// directionSweeps is how often the u_r are redrawn for each factorisation, which costs more than they do.
	directionSweeps = 3
)

type networkChain struct {
	model      *NetworkModel
	rng        *variate.Stream
	calibrated bool

	intercepts [2]networkIntercept
	u          [][]float64
	v          []float64
	sigma2     float64
	// structure is Σ v_r u_ir u_jr for each pair.
	structure []float64

	// excess is E, the symmetric matrix of the utilities less their intercepts, by rows.
	excess []float64
	root   *cholesky.Dense

	probabilitySums []float64
	kept            attach.Series

	t, weights, pulls []float64 // for each pair
	pull, tangent     []float64 // for each node
}

type networkIntercept struct {
	metropolis
	// typical is the value at which the pairs are calibrated. It is fixed after warm-up.
	value, typical float64
	altered        *wideProbit
}

func newNetworkChain(m *NetworkModel, calibrated bool, rng *variate.Stream) *networkChain {
	n := len(m.nodes)
	perPair := func() []float64 { return make([]float64, len(m.pairs)) }
	c := &networkChain{model: m, rng: rng, calibrated: calibrated, v: make([]float64, m.factors), sigma2: float64(n),
		structure: perPair(), probabilitySums: perPair(), t: perPair(), weights: perPair(), pulls: perPair(), pull: make([]float64, n), tangent: make([]float64, n)}
	for k := range c.intercepts {
		edges, pairs := m.tally(k)
		b := &c.intercepts[k]
		b.typical = family{Link: Probit}.predictor((edges + 0.5) / (pairs + 1))
		b.value = b.typical + 0.4*rng.Normal()/math.Sqrt(min(edges, pairs-edges)+1)
		if calibrated {
			d := &rows{count: slices.Repeat([]float64{1}, int(pairs))}
			b.altered = newWideProbit(d, d.perRow(), Calibration{})
		}
	}
	if m.factors > 0 {
		c.excess, c.root = make([]float64, n*n), cholesky.NewDense(n)
		c.startFactors()
	}
	return c
}

// startFactors begins near the leading eigenvectors of the centred adjacency matrix,
// which a chain from a random start is slow to find.
func (c *networkChain) startFactors() {
	m, n := c.model, len(c.pull)
	for k := range c.intercepts {
		edges, pairs := m.tally(k)
		from, to := m.span(k)
		for at := from; at < to; at++ {
			c.setExcess(m.pairs[at], max(m.sign[at], 0)-edges/pairs)
		}
	}
	for r := range c.v {
		u := make([]float64, n)
		for i := range u {
			u[i] = c.rng.Normal()
		}
		for range 30 {
			c.multiply(c.pull, u)
			vec.AddScaled(u, 1/(floats.Norm(c.pull, 2)+1), c.pull)
			c.orthogonalise(u, -1)
			floats.Scale(1/floats.Norm(u, 2), u)
		}
		c.u, c.v[r] = append(c.u, u), math.Sqrt(float64(n))
	}
	c.setStructure()
}

func (c *networkChain) setExcess(p pair, value float64) {
	n := len(c.pull)
	c.excess[int(p.i)*n+int(p.j)], c.excess[int(p.j)*n+int(p.i)] = value, value
}

func (c *networkChain) multiply(dst, u []float64) {
	for i := range dst {
		dst[i] = vec.Dot(u, c.excess[i*len(u):])
	}
}

// orthogonalise takes out of x its parts along every u_r but one.
func (c *networkChain) orthogonalise(x []float64, except int) {
	for r, u := range c.u {
		if r != except {
			vec.AddScaled(x, -vec.Dot(x, u), u)
		}
	}
}

func (c *networkChain) setStructure() {
	clear(c.structure)
	for r, u := range c.u {
		for k, p := range c.model.pairs {
			c.structure[k] += c.v[r] * u[p.i] * u[p.j]
		}
	}
}

// Step draws the intercepts with the utilities integrated out, then the utilities
// under the true likelihood, and then the factors given those.
func (c *networkChain) Step() {
	for k := range c.intercepts {
		c.drawIntercept(k)
	}
	if len(c.v) == 0 {
		return
	}
	c.drawUtilities()
	c.drawStrengths()
	c.drawDirections()
	c.setStructure()
}

// predictor writes to dst, for the pairs of intercept k, the predictor with its sign
// changed where there is no edge.
func (c *networkChain) predictor(dst []float64, k int, intercept float64) []float64 {
	from, to := c.model.span(k)
	for i, s := range c.structure[from:to] {
		dst[i] = c.model.sign[from+i] * (intercept + s)
	}
	return dst[:to-from]
}

// drawIntercept takes a calibrated step with the factors as an offset. The altered
// utilities have standard deviation √r, where the paper's likelihood divides by r.
func (c *networkChain) drawIntercept(k int) {
	b := &c.intercepts[k]
	from, to := c.model.span(k)
	t := c.predictor(c.t, k, b.value)
	if c.calibrated {
		c.predictor(b.altered.at, k, b.typical)
		b.altered.widen(0)
		b.altered.latents(c.weights, c.pulls, t, c.rng)
	} else {
		for i, mean := range t {
			c.weights[i], c.pulls[i] = 1, c.rng.TruncatedNormal(mean, 1, 0, math.Inf(1))
		}
	}
	precision := interceptPrecision + floats.Sum(c.weights[:len(t)])
	pull := vec.Dot(c.model.sign[from:to], c.pulls) - vec.Dot(c.structure[from:to], c.weights)
	proposed := pull/precision + c.rng.Normal()/math.Sqrt(precision)
	if !c.calibrated {
		b.value = proposed
		return
	}
	gap := func(t []float64) float64 {
		altered := b.altered.logLikelihood(t)
		vec.LogPhi(t, nil, t)
		return floats.Sum(t) - altered
	}
	if current := gap(t); b.accept(gap(c.predictor(c.t, k, proposed))-current, c.rng) {
		b.value = proposed
	}
}

// drawUtilities fills E. Imputing its diagonal, with variance 2, makes the likelihood
// exp(-|E - UVU'|²/4), in which the factors separate (Hoff 2009).
func (c *networkChain) drawUtilities() {
	m := c.model
	for k := range c.intercepts {
		from, _ := m.span(k)
		intercept := c.intercepts[k].value
		for i, mean := range c.predictor(c.t, k, intercept) {
			c.setExcess(m.pairs[from+i], m.sign[from+i]*c.rng.TruncatedNormal(mean, 1, 0, math.Inf(1))-intercept)
		}
	}
	for i := range int32(len(m.nodes)) {
		value := math.Sqrt2 * c.rng.Normal()
		for r, u := range c.u {
			value += c.v[r] * u[i] * u[i]
		}
		c.setExcess(pair{i, i}, value)
	}
}

func (c *networkChain) drawStrengths() {
	variance := 1 / (0.5 + 1/c.sigma2)
	for r, u := range c.u {
		c.multiply(c.pull, u)
		c.v[r] = c.rng.TruncatedNormal(variance*vec.Dot(u, c.pull)/2, math.Sqrt(variance), 0, math.Inf(1))
	}
	c.sigma2 = c.rng.InverseGamma(2+float64(len(c.v))/2, 1+vec.Dot(c.v, c.v)/2)
}

// drawDirections updates each u_r, whose law is Bingham's, exp(v u'Eu/2). On the sphere a
// multiple of I may be added to E, until it is CC'. Given w ~ N(√v C'u, I), u then has
// the von Mises-Fisher law of parameter √v Cw.
func (c *networkChain) drawDirections() {
	n := len(c.pull)
	// The least eigenvalue of pure noise is near -2√n.
	for ridge := 2*math.Sqrt(float64(n)) + 2; ; ridge *= 1.2 {
		for i := range n {
			c.excess[i*n+i] += ridge
		}
		if c.root.FactoriseFrom(c.excess) || !valid.Finite(ridge) {
			break
		}
		for i := range n {
			c.excess[i*n+i] -= ridge
		}
	}
	for range directionSweeps {
		for r, u := range c.u {
			root := math.Sqrt(c.v[r])
			c.root.MulTrans(floats.ScaleTo(c.pull, root, u))
			for i, mean := range c.pull {
				c.pull[i] = root * (mean + c.rng.Normal())
			}
			c.root.Mul(c.pull)
			c.drawDirection(r)
		}
	}
}

// drawDirection draws u_r from the von Mises-Fisher law with parameter pull, on the
// sphere orthogonal to the other factors, by the method of Wood (1994).
func (c *networkChain) drawDirection(r int) {
	c.orthogonalise(c.pull, r)
	kappa, free := floats.Norm(c.pull, 2), float64(len(c.pull)-len(c.u))
	floats.Scale(1/kappa, c.pull)
	b := free / (2*kappa + math.Hypot(2*kappa, free))
	peak, cosine := (1-b)/(1+b), 0.0
	for {
		z := c.rng.Beta(free/2, free/2)
		cosine = (1 - (1+b)*z) / (1 - (1-b)*z)
		if !(kappa*(cosine-peak)+free*math.Log((1-peak*cosine)/(1-peak*peak)) < -c.rng.Exponential()) {
			break
		}
	}
	for i := range c.tangent {
		c.tangent[i] = c.rng.Normal()
	}
	c.orthogonalise(c.tangent, r)
	vec.AddScaled(c.tangent, -vec.Dot(c.tangent, c.pull), c.pull)
	floats.ScaleTo(c.u[r], cosine, c.pull)
	vec.AddScaled(c.u[r], math.Sqrt(1-cosine*cosine)/floats.Norm(c.tangent, 2), c.tangent)
}

// Adapt moves each calibration after its intercept, and towards its acceptance rate.
func (c *networkChain) Adapt(i, _ int) {
	for k := range c.intercepts {
		if b := &c.intercepts[k]; c.calibrated {
			b.typical += (b.value - b.typical) / (1 + float64(i)/8)
			b.altered.logWidth += (b.probability - probitAcceptance) / math.Sqrt(float64(i+10))
		}
	}
}

func (c *networkChain) Values(dst []float64) {
	dst[0], dst[1] = c.intercepts[0].value, c.intercepts[1].value
	if len(c.v) > 0 {
		v := dst[2:][:copy(dst[2:], c.v)]
		slices.Sort(v)
		slices.Reverse(v)
		dst[len(dst)-1] = c.sigma2
	}
}

func (c *networkChain) StatNames() []string {
	if !c.calibrated {
		return nil
	}
	return []string{"within:" + mcmc.StatAccept, "between:" + mcmc.StatAccept}
}

func (c *networkChain) Stats(dst []float64) {
	dst[0], dst[1] = c.intercepts[0].probability, c.intercepts[1].probability
}
