package regress

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Predictions returns those of a regression, but for ByRow, and the design of the rows that are asked for.
// y is the fitted response.
func Predictions(
	fitted *frame.Design, y []float64, draws int, r mcmc.Request,
) (*mcmc.Predictions, *frame.Design, error) {
	design := fitted
	if r.Data != nil {
		var err error
		if design, err = fitted.Apply(r.Data); err != nil {
			return nil, nil, err
		}
	}
	p := &mcmc.Predictions{Response: fitted.ResponseName(), Rows: design.Rows(), Observed: y, Draws: draws}
	p.Data = design.Data()
	p.Inputs, p.Factors = design.Inputs()
	return p, design, Observe(p, r)
}

// Observe gives new rows the responses of the request, or none.
func Observe(p *mcmc.Predictions, r mcmc.Request) error {
	if r.Data == nil {
		return nil
	}
	if p.Observed = nil; r.Observed == nil {
		return nil
	}
	if len(r.Observed) != r.Data.Len() {
		return fmt.Errorf("there are %d observed values for %d rows", len(r.Observed), r.Data.Len())
	}
	for _, row := range p.Rows {
		p.Observed = append(p.Observed, r.Observed[row])
	}
	return nil
}

// ErrUnobserved is the error for the log density of new rows that have no response.
var ErrUnobserved = errors.New("new rows have a log density only if the request gives their Observed values")

// ErrFittedOnly is the error of a model that cannot predict new rows.
var ErrFittedOnly = errors.New("this model predicts only the rows that it was fitted to: pass nil for the data")

// A Finish turns the draws of row i's linear predictor into an outcome. y is NaN if it is not known.
type Finish func(eta []float64, what mcmc.Outcome, i int, y float64, rng *variate.Stream) error

// SetRows gives the predictions a ByRow that finishes what line writes.
func SetRows(p *mcmc.Predictions, line func(dst []float64, i int), finish Finish) {
	p.ByRow = func(dst []float64, what mcmc.Outcome, i int, rng *variate.Stream) error {
		y := math.NaN()
		if p.Observed != nil {
			y = p.Observed[i]
		} else if what == mcmc.LogDensity {
			return ErrUnobserved
		}
		line(dst, i)
		return finish(dst, what, i, y, rng)
	}
}

// NormalErrors is the Finish of y ~ N(η, σ²), given the draws of σ.
func NormalErrors(sigma []float64) Finish {
	return func(eta []float64, what mcmc.Outcome, _ int, y float64, rng *variate.Stream) error {
		for k, s := range sigma {
			switch what {
			case mcmc.Replicate:
				eta[k] += s * rng.Normal()
			case mcmc.LogDensity:
				z := (y - eta[k]) / s
				eta[k] = -z*z/2 - math.Log(s*math.Sqrt(2*math.Pi))
			}
		}
		return nil
	}
}

// Probit is the Finish of P(y = 1) = Φ(η).
var Probit = Bernoulli(vec.LogPhi)

// Bernoulli is the Finish of P(y = 1) = F(η), given log F for a symmetric law.
func Bernoulli(logCDF func(dst, slope, x []float64)) Finish {
	return func(eta []float64, what mcmc.Outcome, _ int, y float64, rng *variate.Stream) error {
		if what == mcmc.LogDensity {
			floats.Scale(2*y-1, eta)
			logCDF(eta, nil, eta)
			return nil
		}
		logCDF(eta, nil, eta)
		if vec.Exp(eta, eta); what == mcmc.Replicate {
			for k, p := range eta {
				eta[k] = rng.Bernoulli(min(p, 1))
			}
		}
		return nil
	}
}

// Count draws a Poisson count, by the normal law where the mean is too large for that.
func Count(mean float64, rng *variate.Stream) float64 {
	if mean < 1e15 {
		return rng.Poisson(mean)
	}
	return math.Round(mean + math.Sqrt(mean)*rng.Normal())
}

// GroupStream returns the stream for the effects of a new group, which is the same in every row and frame.
func GroupStream(seed uint64, term int, label string) *variate.Stream {
	hash := fnv.New64a()
	_, _ = fmt.Fprint(hash, term, "|", label) // A hash takes every write.
	return variate.New(seed, hash.Sum64())
}

// LogLikelihood returns a row for each draw, and a column for each fitted row.
func LogLikelihood(model mcmc.Predictive, draws *mcmc.Draws) (*mat.Dense, error) {
	p, err := model.Predictions(draws, mcmc.Request{})
	if err != nil {
		return nil, err
	}
	return p.Matrix(context.Background(), mcmc.LogDensity, 0)
}
