package glm

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An alteredLikelihood stands in for the true one during a calibrated Gibbs sweep.
type alteredLikelihood interface {
	logLikelihood(t []float64) float64
	// latents draws the latent variables given the predictor t. They make each
	// row's log likelihood pull t - weight t²/2. With a nil rng they take typical values.
	latents(weights, pulls, t []float64, rng *variate.Stream)
}

const (
	// rareTilt solves (1 - exp(-ψ)) / 2ψ = 1. Weights tilted by it match both the slope
	// and the curvature of a likelihood exp(-e^η), which the shorthand r = e^η, b = -η
	// of Duan, Johndrow and Dunson (2018, §6.1) does not.
	rareTilt = -1.2564312086261697
	// poissonTrials is the λ that a fixed calibration of counts is relative to.
	poissonTrials = 1e9
	// limitTrials is the λ of uncalibrated augmentation of counts.
	limitTrials = 1000
	// leastShape keeps a row whose probability underflows in the model.
	leastShape = 1e-100
)

// binomialLimit gives each count the weight PG(limitTrials, η - log limitTrials).
var binomialLimit = Calibration{Scale: limitTrials / poissonTrials, Shift: 6 * math.Ln10, Uncorrected: true}

const binomialLimitDoubt = "The draws are approximate: they take each count for a binomial one out of 1,000 trials, which is close only for counts far below that."

func (m *Model) checkBinomialLimit() error {
	if most := floats.Max(m.response.events); most >= limitTrials {
		return fmt.Errorf("glm: Augmented needs counts far below %d, but one is %.0f; use Calibrated, or the model itself", limitTrials, most)
	}
	return nil
}

// A polyaGamma is the likelihood Π exp(events ψ) / (1 + exp ψ)^shape, with
// ψ = direction t + shift. Each row's weight is PG(shape, ψ).
type polyaGamma struct {
	rows    []polyaGammaRow
	scratch []float64
}

type polyaGammaRow struct{ direction, shift, events, shape float64 }

// newPolyaGamma calibrates logistic or Poisson rows, whose predictor at the mode is t.
func newPolyaGamma(d *rows, t []float64, c Calibration) *polyaGamma {
	a := &polyaGamma{rows: make([]polyaGammaRow, d.len()), scratch: d.perRow()}
	for i, count := range d.count {
		switch {
		case d.events != nil && c.Scale == 0:
			a.rows[i] = poissonRow(d.events[i], count, t[i])
		case d.events != nil:
			a.rows[i] = polyaGammaRow{1, c.Shift - math.Log(poissonTrials), d.events[i], count * c.Scale * poissonTrials}
		case c.Scale == 0:
			a.rows[i] = logisticRow(count, t[i])
		default:
			a.rows[i] = polyaGammaRow{d.sign[i], c.Shift, count * max(d.sign[i], 0), count * c.Scale}
		}
	}
	return a
}

// poissonRow matches the slope and the mean weight to the true slope and curvature at t.
func poissonRow(events, count, t float64) polyaGammaRow {
	return polyaGammaRow{1, rareTilt - t, events, max(count*math.Exp(t)*(1+math.Exp(-rareTilt)), leastShape)}
}

// logisticRow does the same, taking the less likely outcome for the event. With
// its probability p, the tilt solves (1 - exp(-ψ)) / 2ψ = 1 - p.
func logisticRow(count, t float64) polyaGammaRow {
	row := polyaGammaRow{direction: -1}
	if t < 0 {
		row = polyaGammaRow{direction: 1, events: count}
	}
	p := 1 / (1 + math.Exp(math.Abs(t)))
	psi := rareTilt * (1 - 2*p)
	for i := 0; i < 5 && psi < -1e-6; i++ {
		value := -math.Expm1(-psi) / (2 * psi)
		psi -= (value - 1 + p) * psi / (math.Exp(-psi)/2 - value)
	}
	row.shift, row.shape = psi+math.Abs(t), max(count*p*(1+math.Exp(-psi)), leastShape)
	return row
}

func (r polyaGammaRow) tilt(t float64) float64 { return r.direction*t + r.shift }

func (r polyaGammaRow) latent(t float64, rng *variate.Stream) (weight, pull float64) {
	if rng != nil {
		weight = rng.PolyaGamma(r.shape, r.tilt(t))
	} else {
		psi := max(math.Abs(r.tilt(t)), 1e-10)
		weight = r.shape * math.Tanh(psi/2) / (2 * psi)
	}
	return weight, r.direction * (r.events - r.shape/2 - weight*r.shift)
}

func (a *polyaGamma) latents(weights, pulls, t []float64, rng *variate.Stream) {
	for i, row := range a.rows {
		weights[i], pulls[i] = row.latent(t[i], rng)
	}
}

// terms returns each row's log likelihood, in space that the next call reuses.
func (a *polyaGamma) terms(t []float64) []float64 {
	for i, row := range a.rows {
		a.scratch[i] = -row.tilt(t[i])
	}
	vec.LogLogistic(a.scratch, nil, a.scratch)
	for i, row := range a.rows {
		a.scratch[i] = row.events*row.tilt(t[i]) + row.shape*a.scratch[i]
	}
	return a.scratch
}

func (a *polyaGamma) logLikelihood(t []float64) float64 { return floats.Sum(a.terms(t)) }

// probitAcceptance is the rate that the warm-up of a probit calibration aims for.
const probitAcceptance = 0.6

// A wideProbit is the likelihood Π Φ((t + shift) / sd)^count, whose utilities are N(t + shift, sd²).
type wideProbit struct {
	count, sd, shift, scratch []float64
	// at is the predictor that it is tuned to, or nil if it is fixed.
	at []float64
	// logWidth is the log of c₀, the factor on every variance.
	logWidth float64
}

func newWideProbit(d *rows, t []float64, c Calibration) *wideProbit {
	a := &wideProbit{count: d.count, sd: d.perRow(), shift: d.perRow(), scratch: d.perRow()}
	if c.Scale == 0 {
		a.at = t
		a.widen(0)
		return a
	}
	for i, sign := range d.sign {
		a.sd[i], a.shift[i] = math.Sqrt(c.Scale), sign*c.Shift
	}
	return a
}

func (a *wideProbit) tuned() bool { return a.at != nil }

// widen adds to log c₀, and tunes each row: r = c₀ Φ(1 - Φ)/φ² matches the information
// when c₀ = 1, and b = (√r - 1) t keeps the probability.
func (a *wideProbit) widen(by float64) {
	a.logWidth = min(max(a.logWidth+by, -30), 0)
	// φ/Φ at t and at -t multiply to 1/r.
	vec.LogPhi(a.scratch, a.sd, a.at)
	vec.LogPhi(a.scratch, a.shift, floats.ScaleTo(a.scratch, -1, a.at))
	width := math.Exp(a.logWidth)
	for i, t := range a.at {
		a.sd[i] = math.Sqrt(min(max(width/(a.sd[i]*a.shift[i]), 1), 1e30))
		a.shift[i] = (a.sd[i] - 1) * t
	}
}

func (a *wideProbit) latents(weights, pulls, t []float64, rng *variate.Stream) {
	for i, sd := range a.sd {
		mean, sum := t[i]+a.shift[i], 0.0
		if rng == nil {
			sum = a.count[i] * (max(mean, 0) - a.shift[i])
		} else {
			for range int(a.count[i]) {
				sum += rng.TruncatedNormal(mean, sd, 0, math.Inf(1)) - a.shift[i]
			}
		}
		weights[i], pulls[i] = a.count[i]/(sd*sd), sum/(sd*sd)
	}
}

func (a *wideProbit) logLikelihood(t []float64) float64 {
	for i, sd := range a.sd {
		a.scratch[i] = (t[i] + a.shift[i]) / sd
	}
	vec.LogPhi(a.scratch, nil, a.scratch)
	return vec.Dot(a.count, a.scratch)
}
