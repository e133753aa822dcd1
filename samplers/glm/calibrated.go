package glm

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A Calibration adjusts calibrated data augmentation. The zero value tunes each
// row at the posterior mode, and is exact.
type Calibration struct {
	// Scale, if it is not 0, and Shift are the r and b of every row. A probit utility
	// is then N(η + b, r), a logistic weight PG(r, η + b), and a Poisson weight
	// PG(rλ, η + b - log λ) with λ = 1e9. Scale 1 is ordinary data augmentation.
	Scale, Shift float64
	// Uncorrected leaves out the Metropolis step, which makes the sampler approximate.
	Uncorrected bool
	// Subsample, between 0 and 1, keeps that share of the commoner outcome's trials
	// in a logistic model, and weights them up. That too is approximate. Each chain
	// draws its subsample once or, with Redraw, at every step.
	Subsample float64
	Redraw    bool
}

// Calibrated returns the sampler of Duan, Johndrow and Dunson (2018) for a probit,
// logistic or Poisson model. It takes a Gibbs step under an altered likelihood whose
// steps are as wide as the posterior, and corrects it by a Metropolis step. Unlike
// Augmented, it mixes as well with one event in 1e14 trials as with one in ten.
func (m *Model) Calibrated(calibration ...Calibration) mcmc.Sampler {
	c, err := m.checkCalibration(calibration)
	if err != nil {
		return refused(m.Names(), err)
	}
	algorithm, doubt := "calibrated data augmentation, tuned at the mode", ""
	if c.Scale != 0 {
		algorithm = fmt.Sprintf("calibrated data augmentation with r = %g and b = %.4g", c.Scale, c.Shift)
	}
	if c.Uncorrected {
		algorithm, doubt = algorithm+", uncorrected", "The draws are approximate: with no Metropolis step, they follow the altered likelihood."
	}
	if c.Subsample > 0 {
		algorithm, doubt = algorithm+fmt.Sprintf(", on a subsample of %.3g%%", 100*c.Subsample), "The draws are approximate: they rest on a subsample."
	}
	return m.calibrated(algorithm, c, doubt)
}

func (m *Model) checkCalibration(options []Calibration) (Calibration, error) {
	c, err := single(options)
	if err == nil {
		err = m.check()
	}
	switch {
	case err != nil:
	case m.family.kind == robitLink:
		err = m.refuse("Calibrated does not cover the robit link; try Sandwich, or the model itself").err
	case !(c.Scale >= 0) || !valid.Finite(c.Scale+c.Shift) || c.Scale == 0 && c.Shift != 0:
		err = m.refuse("a Calibration needs a positive Scale and a finite Shift, or neither, but has %g and %g", c.Scale, c.Shift).err
	case !(c.Subsample >= 0 && c.Subsample < 1) || c.Redraw && c.Subsample == 0:
		err = m.refuse("the option Subsample is %g, but must lie between 0 and 1, as 0.01 does", c.Subsample).err
	case c.Subsample > 0 && m.family.kind != logitLink:
		err = m.refuse("the option Subsample needs the logit link, not the %v", m.family.Link).err
	case c.Subsample > 0 || m.family.kind == probitLink:
		err = m.checkLatents()
	}
	return c, err
}

func (m *Model) calibrated(algorithm string, c Calibration, doubt string) sampler {
	spread := float64(metropolisSpread)
	if c.Uncorrected {
		spread = gibbsSpread
	}
	return m.newSampler(algorithm, spread, func(s *state) (mcmc.Chain, error) {
		s.doubt = doubt
		if c.Subsample > 0 {
			return newSubsampledChain(s, c), nil
		}
		return newCalibratedChain(s, m.alter(s.fit, c), !c.Uncorrected), nil
	})
}

// alter returns the altered likelihood that a calibration asks for.
func (m *Model) alter(fit *laplace, c Calibration) alteredLikelihood {
	t := m.rows.perRow()
	m.rows.predict(t, fit.mode)
	if m.family.kind == probitLink {
		return newWideProbit(m.rows, t, c)
	}
	return newPolyaGamma(m.rows, t, c)
}

type calibratedChain struct {
	*state
	metropolis
	altered   alteredLikelihood
	corrected bool
	given     *conditional
	// t is the predictor at gamma, and gap the log of the true likelihood over the altered one.
	t   []float64
	gap float64
	// stale is set if the weights have changed since the last factorisation.
	stale bool

	proposed, proposedT, weights, pulls []float64
}

// newCalibratedChain works on the rows of the state's posterior.
func newCalibratedChain(s *state, altered alteredLikelihood, corrected bool) *calibratedChain {
	d := s.posterior.rows
	c := &calibratedChain{state: s, altered: altered, corrected: corrected, given: newConditional(d, &s.model.prior),
		t: d.perRow(), proposed: d.perColumn(), proposedT: d.perRow(), weights: d.perRow(), pulls: d.perRow()}
	c.refresh()
	return c
}

// refresh follows a change of the rows, the calibration or the coefficients from outside.
func (c *calibratedChain) refresh() { c.gap, c.stale = c.gapAt(c.t, c.gamma), true }

func (c *calibratedChain) gapAt(t, gamma []float64) float64 {
	c.posterior.rows.predict(t, gamma)
	if !c.corrected {
		return 0
	}
	return c.posterior.logLikelihood(t) - c.altered.logLikelihood(t)
}

// Step proposes by one Gibbs sweep under the altered likelihood. That sweep is
// reversible, so the prior cancels from the ratio (Duan, Johndrow and Dunson 2018, eq. 4).
func (c *calibratedChain) Step() {
	tightness := c.model.prior.drawTightness(c.proposed, c.gamma, c.rng)
	c.altered.latents(c.weights, c.pulls, c.t, c.rng)
	if c.condition(tightness); c.err != nil {
		return
	}
	c.given.draw(c.proposed, 1, c.rng)
	if gap := c.gapAt(c.proposedT, c.proposed); !c.corrected || c.accept(gap-c.gap, c.rng) {
		copy(c.gamma, c.proposed)
		c.t, c.proposedT, c.gap = c.proposedT, c.t, gap
	}
}

// condition leaves the whitened mean of the coefficients in proposed.
func (c *calibratedChain) condition(tightness float64) {
	if c.stale {
		c.given.weigh(c.weights)
	}
	if c.stale || tightness != c.given.tightness {
		c.err = c.given.factorise(1, tightness)
	}
	c.stale = c.model.family.kind != probitLink
	c.given.whitenedMean(c.proposed, c.weights, c.pulls)
}

// Adapt steers a probit calibration towards its acceptance rate.
func (c *calibratedChain) Adapt(i, n int) {
	const batch = 20
	if probit, ok := c.altered.(*wideProbit); ok && probit.tuned() && c.corrected && (i+1)%batch == 0 {
		probit.widen((c.total/c.decisions - probitAcceptance) * 4 / math.Sqrt(float64(i+1)/batch))
		c.refresh()
		c.forget()
	}
	if i == n-1 {
		c.forget()
	}
}

func (c *calibratedChain) StatNames() []string {
	if !c.corrected {
		return nil
	}
	return c.metropolis.StatNames()
}

func (c *calibratedChain) Warning() string { return c.warning(c.complaint()) }

// A Mismatch holds the two criteria by which Duan, Johndrow and Dunson (2018, §4)
// judge a calibration. Both are 0 at best.
type Mismatch struct {
	// Covariance is d₁: the Frobenius distance between the inverse information at the
	// mode and the covariance of a step, with the latent variables at typical values.
	Covariance float64
	// Rejection is d₂: minus the log probability of accepting the typical step from the mode.
	Rejection float64
}

// Mismatch judges a calibration without sampling. Only its Scale and Shift count.
func (m *Model) Mismatch(calibration ...Calibration) (Mismatch, error) {
	cal, err := m.checkCalibration(calibration)
	if err != nil {
		return Mismatch{}, err
	}
	fit, err := m.mode()
	if err != nil {
		return Mismatch{}, err
	}
	c := newCalibratedChain(&state{model: m, posterior: m.newPosterior(m.rows), gamma: fit.mode}, m.alter(fit, cal), true)
	_, tightness := m.prior.logDensity(m.prior.distance(c.proposed, fit.mode))
	c.altered.latents(c.weights, c.pulls, c.t, nil)
	if c.condition(tightness); c.err != nil {
		return Mismatch{}, c.err
	}
	c.given.factor.SolveTrans(c.proposed)

	p := len(fit.mode)
	difference, other := mat.NewDense(p, p, nil), make([]float64, p)
	for j := range p {
		row := difference.RawRowView(j)
		row[j] = 1
		copy(other, row)
		fit.precision.Solve(row)
		fit.precision.SolveTrans(row)
		c.given.factor.Solve(other)
		c.given.factor.SolveTrans(other)
		floats.Sub(row, other)
	}
	var onDataScale mat.Dense
	t := m.coords.Matrix()
	onDataScale.Product(t, difference, t.T())
	return Mismatch{Covariance: mat.Norm(&onDataScale, 2), Rejection: max(0, c.gap-c.gapAt(c.proposedT, c.proposed))}, nil
}
