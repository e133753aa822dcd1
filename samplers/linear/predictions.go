package linear

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An errorLaw is that of ε in y = x'β + σε.
type errorLaw struct {
	// known is σ, if its prior fixes it.
	known float64
	// draw is nil if the law does not say how, and so is logDensity, for the reason in noDensity.
	draw       func(*variate.Stream) float64
	logDensity func(float64) float64
	noDensity  error
	// remark says what the line is, if it is not the mean.
	remark string
}

func (e Errors) law(variance float64) errorLaw {
	law := errorLaw{known: math.Sqrt(variance)}
	law.logDensity, law.noDensity = e.logDensity()
	if e.family != mixture {
		law.draw = e.noise
	}
	if e.skew != 0 {
		law.remark = "Expected values are the fitted line, which under skewed errors is not the response's mean."
	}
	return law
}

func (b *base) predictions(draws *mcmc.Draws, request mcmc.Request, law errorLaw) (_ *mcmc.Predictions, err error) {
	defer fault.In("linear", &err)
	beta, sigma, err := b.sigmas(draws, law.known)
	if err != nil {
		return nil, err
	}
	y, _ := b.data.Design.Y() // load has read it.
	p, design, err := regress.Predictions(b.data.Design, y, len(sigma), request)
	if err != nil {
		return nil, err
	}
	if law.remark != "" {
		p.Notes = []report.Note{{Text: law.remark}}
	}
	regress.SetRows(p, regress.Predictor(design, beta), law.finish(sigma))
	return p, nil
}

func (law errorLaw) finish(sigma []float64) regress.Finish {
	return func(eta []float64, what mcmc.Outcome, _ int, y float64, rng *variate.Stream) error {
		switch {
		case what == mcmc.Replicate && law.draw == nil:
			return errors.New("a Mixture does not say how to draw a new observation")
		case what == mcmc.Replicate:
			for k, s := range sigma {
				eta[k] += s * law.draw(rng)
			}
		case what == mcmc.LogDensity && law.logDensity == nil:
			return law.noDensity
		case what == mcmc.LogDensity:
			for k, s := range sigma {
				eta[k] = law.logDensity((y-eta[k])/s) - math.Log(s)
			}
		}
		return nil
	}
}

// Predictions serves package predict.
func (m *Model) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	return m.predictions(draws, request, m.errors.law(m.dispersion.value))
}

// Predictions serves package predict.
func (m *PenalizedModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	return m.predictions(draws, request, Errors{}.law(m.dispersion.value))
}

// Predictions serves package predict. The expected value is the quantile, and the errors are asymmetric Laplace.
func (m *QuantileModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	q := m.q
	return m.predictions(draws, request, errorLaw{
		known:      m.dispersion.value,
		draw:       func(rng *variate.Stream) float64 { return rng.Exponential()/q - rng.Exponential()/(1-q) },
		logDensity: func(e float64) float64 { return math.Log(q*(1-q)) - max(q*e, (q-1)*e) },
		remark:     fmt.Sprintf("Expected values are the %g quantile of the response, not its mean.", q),
	})
}

// LogLikelihood is like [Model.LogLikelihood].
func (m *PenalizedModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}

// LogLikelihood is like [Model.LogLikelihood], for the working likelihood.
func (m *QuantileModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}
