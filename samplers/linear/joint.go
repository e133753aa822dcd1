package linear

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Joint gives the prior and the likelihood, with their constants. It is what lets the packages
// evidence and jump take the model as it is. The errors must be normal or t, and may be skewed.
// Only a proper prior has an evidence, and the default one for the Residual is not proper.
func (m *Model) Joint() (_ evidence.Model, err error) {
	defer fault.In("linear", &err)
	if m.data == nil {
		return evidence.Model{}, errors.New("the model is empty")
	}
	logDensity, err := m.errors.logDensity()
	if err != nil {
		return evidence.Model{}, err
	}
	p, x, offset := len(m.data.X), m.data.Design.X(), m.data.Design.Offset()
	y, err := m.data.Design.Y()
	if err != nil {
		return evidence.Model{}, err
	}
	joint := evidence.Model{Names: m.Names(), Init: make([]float64, p), Observations: len(y)}
	m.data.ToData(joint.Init, make([]float64, p))
	if !m.dispersion.known {
		joint.Init, joint.Lower = append(joint.Init, max(m.data.Spread, math.Sqrt(m.dispersion.scale))), map[string]float64{sigmaName: 0}
	}
	joint.Pointwise = func(theta []float64, i int) float64 {
		sigma := math.Sqrt(m.dispersion.value)
		if !m.dispersion.known {
			sigma = theta[p]
		}
		return logDensity((y[i]-offset[i]-vec.Dot(x.RawRowView(i), theta[:p]))/sigma) - math.Log(sigma)
	}
	return m.withPrior(joint)
}

func (m *Model) withPrior(joint evidence.Model) (_ evidence.Model, err error) {
	p, v := len(m.data.X), m.dispersion
	var law *regress.Law
	if !m.flat {
		if law, err = m.prior.Law(m.data.Scale); err != nil {
			return evidence.Model{}, err
		}
	}
	joint.Improper = m.flat || !v.known && v.shape*v.scale == 0
	joint.LogPrior = func(theta []float64) (sum float64) {
		if law != nil {
			sum = law.LogDensity(m.data.FromData(nil, theta[:p]))
		}
		if v.known {
			return sum
		}
		// From the density of log σ² to that of σ.
		if sum += v.logDensity(2*math.Log(theta[p])) + math.Log(2/theta[p]); !joint.Improper {
			sum += v.shape*math.Log(v.scale) - special.LogGamma(v.shape)
		}
		return sum
	}
	if !joint.Improper {
		joint.DrawPrior = func(theta []float64, rng *variate.Stream) {
			if m.data.ToData(theta[:p], law.Draw(rng)); !v.known {
				theta[p] = math.Sqrt(rng.InverseGamma(v.shape, v.scale))
			}
		}
	}
	return joint.Joint()
}

func (e Errors) logDensity() (func(x float64) float64, error) {
	symmetric := distuv.UnitNormal.LogProb
	switch e.family {
	case studentT:
		peak := special.LogStudentPeak(e.nu)
		symmetric = func(x float64) float64 { return peak - (e.nu+1)/2*math.Log1p(x*x/e.nu) }
	case hyperbolic, mixture:
		return nil, fmt.Errorf("%v have no closed density, which this needs; normal and t errors have one", e)
	}
	if e.skew == 0 {
		return symmetric, nil
	}
	return func(x float64) float64 {
		tilt := []float64{e.skew * x}
		vec.LogPhi(tilt, nil, tilt)
		return math.Ln2 + symmetric(x) + tilt[0]
	}, nil
}

// LogLikelihood returns the log density of each observation, as cross-validation and WAIC need
// it: a row for each draw, and a column for each row of the data that the model kept.
func (m *Model) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	joint, err := m.Joint()
	if err != nil {
		return nil, err
	}
	if _, _, err := m.sigmas(draws, 1); err != nil {
		return nil, fmt.Errorf("linear: %w", err)
	}
	return joint.LogLikelihood(draws)
}
