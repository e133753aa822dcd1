package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The names of what a LogNormalModel records beside its coefficients.
const (
	varianceName = "(Variance)"
	effectName   = "(Effect)"
)

// LogNormalOptions adjust [PoissonLogNormal].
type LogNormalOptions struct {
	// Prior is that of the coefficients.
	Prior Prior
	// Variance fixes the variance of the rows' effects, if it is not 0.
	Variance float64
	// VarianceShape and VarianceScale give the variance an inverse gamma prior.
	// Without them its prior is flat.
	VarianceShape, VarianceScale float64
	// KeepEffects records each row's effect too, as (Effect)[1], (Effect)[2] and so on.
	KeepEffects bool
}

// A LogNormalModel is a regression of counts that vary more than Poisson counts do.
// It is an [mcmc.Sampler] of the coefficients and, unless that is fixed, of (Variance).
type LogNormalModel struct {
	base    *Model
	options LogNormalOptions
	// The variance's prior is InverseGamma(shape, scale), which is flat at -1 and 0.
	shape, scale float64
	fit          func() (*logNormalFit, error) `checkpoint:"stateless"`
}

// PoissonLogNormal sets up the regression of a count whose mean is
// exp(x'β + offset + τ), where each row has its own effect τ ~ N(0, variance).
func PoissonLogNormal(formula string, data *frame.Frame, options ...LogNormalOptions) (*LogNormalModel, error) {
	opts, err := single(options)
	if err != nil {
		return nil, err
	}
	m := &LogNormalModel{options: opts, shape: opts.VarianceShape, scale: opts.VarianceScale}
	flat := m.shape == 0 && m.scale == 0
	switch {
	case !(opts.Variance >= 0) || !valid.Finite(opts.Variance):
		return nil, fmt.Errorf("glm: the option Variance is %g, but must be positive and finite", opts.Variance)
	case !flat && opts.Variance > 0:
		return nil, errors.New("glm: give the variance either a fixed value or a prior, not both")
	case !flat && (!(m.shape > 0 && m.scale > 0) || !valid.Finite(m.shape+m.scale)):
		return nil, fmt.Errorf("glm: the options VarianceShape and VarianceScale are %g and %g, but must both be positive and finite", m.shape, m.scale)
	}
	m.base, err = specification{formula: formula, data: data, read: countResponse, counts: true, unmerged: true}.build([]Options{{Prior: opts.Prior}})
	if err != nil {
		return nil, err
	}
	m.base.identify(fmt.Sprintf("Poisson log-normal(%g)", opts.Variance), digest.Of(opts.Prior.digest(), []float64{m.shape, m.scale}))
	// The likelihood of the variance falls as its power -1/2 for each positive count.
	positive, needed := 0, 0
	for _, y := range m.base.rows.events {
		positive += int(min(y, 1))
	}
	if flat && opts.Variance == 0 {
		m.shape, needed = -1, 3
	}
	if m.base.prior.improper && opts.Variance == 0 {
		needed += m.base.rows.width()
	}
	if positive < needed {
		return nil, fmt.Errorf("glm: flat priors need %d positive counts, but there are %d; set VarianceShape and VarianceScale, with a proper Prior", needed, positive)
	}
	m.fit = sync.OnceValues(m.findFit)
	return m, nil
}

func (m *LogNormalModel) check() error {
	if m == nil {
		return errEmpty
	}
	return m.base.check()
}

func (m *LogNormalModel) learnsVariance() bool { return m.options.Variance == 0 }

// Names lists the coefficients, the variance unless it is fixed, and any effects that are kept.
func (m *LogNormalModel) Names() []string {
	if m.check() != nil {
		return nil
	}
	names := m.base.Names()
	if m.learnsVariance() {
		names = append(names, varianceName)
	}
	if m.options.KeepEffects {
		names = append(names, mcmc.Indexed(effectName, m.base.rows.len())...)
	}
	return names
}

func (m *LogNormalModel) variancePrior() string {
	switch {
	case !m.learnsVariance():
		return fmt.Sprintf("fixed at %g", m.options.Variance)
	case m.scale == 0:
		return "flat"
	}
	return fmt.Sprintf("InverseGamma(%g, %g)", m.shape, m.scale)
}

func (m *LogNormalModel) describe() []string {
	return slices.Insert(m.base.describe(), 2, "Each row has a normal effect on its log mean. Prior of their variance: "+m.variancePrior()+".")
}

// Table shows the model before it is sampled.
func (m *LogNormalModel) Table() report.Table {
	if m.check() != nil {
		return report.Table{}
	}
	return priorTable(append(m.base.Names(), varianceName), append(slices.Clone(m.base.prior.marginals), m.variancePrior()), m.describe(), m.base.warnings)
}

// String gives the model's table as aligned text.
func (m *LogNormalModel) String() string { return m.Table().String() }

// NewChain starts a chain of an exact sampler that mixes whether the variance is large or small.
func (m *LogNormalModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return m.interwoven().NewChain(rng)
}

// Describe gives the model, its priors and its sampler.
func (m *LogNormalModel) Describe() []string { return m.interwoven().Describe() }

func (m *LogNormalModel) interwoven() sampler {
	return m.newSampler("Metropolis row by row, with centred and non-centred steps interwoven", func(s *logNormalState) (mcmc.Chain, error) {
		return newInterwovenChain(s)
	})
}

// Calibrated returns calibrated data augmentation (Duan, Johndrow and Dunson 2018,
// §7.2) with a Metropolis decision for each row, followed by the normal regression
// of the rows' log means. It is exact.
func (m *LogNormalModel) Calibrated() mcmc.Sampler {
	return m.newSampler("calibrated data augmentation, row by row", func(s *logNormalState) (mcmc.Chain, error) {
		return newRowwiseChain(s), nil
	})
}

// CalibratedJointly is Calibrated as published, with one decision for all the rows and
// coefficients. It is exact, but accepts next to nothing beyond a few hundred rows.
func (m *LogNormalModel) CalibratedJointly() mcmc.Sampler {
	return m.newSampler("calibrated data augmentation, with one decision for all rows", func(s *logNormalState) (mcmc.Chain, error) {
		return newJointChain(s, Calibration{}), nil
	})
}

// Augmented returns uncalibrated Pólya-Gamma data augmentation. It is approximate:
// it takes each count for a binomial one out of 1,000 trials.
func (m *LogNormalModel) Augmented() mcmc.Sampler {
	s := m.newSampler("approximate Pólya-Gamma data augmentation", func(s *logNormalState) (mcmc.Chain, error) {
		s.doubt = binomialLimitDoubt
		return newJointChain(s, binomialLimit), nil
	})
	if s.err == nil {
		s.err = m.base.checkBinomialLimit()
	}
	return s
}

// NUTS returns the No-U-Turn sampler, with its default tuning, on the coefficients,
// the log variance and every row's log mean. It is exact.
func (m *LogNormalModel) NUTS() mcmc.Sampler { return m.newSampler("No-U-Turn", newLogNormalNUTS) }

func (m *LogNormalModel) newSampler(algorithm string, start func(*logNormalState) (mcmc.Chain, error)) sampler {
	if err := m.check(); err != nil {
		return refused(nil, err)
	}
	return sampler{names: m.Names(), notes: append(m.describe(), "Sampler: "+algorithm+"."), start: func(rng *variate.Stream) (mcmc.Chain, error) {
		fit, err := m.fit()
		if err != nil {
			return nil, err
		}
		s := m.newState(fit, rng)
		for i, eta := range s.eta {
			s.eta[i] += rng.Normal() / math.Sqrt(math.Exp(eta)+1/fit.variance)
		}
		return start(s)
	}}
}

// Predict is [Model.Predict] for the mean count of new rows, whose effects are
// unknown: exp(x'β + offset + variance/2). A new observation has an effect of its own.
func (m *LogNormalModel) Predict(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	if m.learnsVariance() && draws != nil && !draws.Has(varianceName) {
		return nil, fmt.Errorf("glm: the draws have no %s, so they are not of this model", varianceName)
	}
	var variances []float64
	return m.base.predict(draws, data, options, func(eta []float64, _ int, rng *variate.Stream) {
		if variances == nil {
			if variances = slices.Repeat([]float64{m.options.Variance}, len(eta)); m.learnsVariance() {
				variances = draws.Values(varianceName)
			}
		}
		for k, variance := range variances {
			if rng == nil {
				eta[k] += variance / 2
			} else {
				eta[k] += math.Sqrt(variance) * rng.Normal()
			}
		}
	})
}

// PredictSameRows is Predict for the rows of the fit at other values of their columns,
// each with its own effect: exp(x'β + offset + τ). It needs the option KeepEffects.
func (m *LogNormalModel) PredictSameRows(draws *mcmc.Draws, data *frame.Frame, options ...PredictOptions) (*frame.Frame, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	names, fitted := mcmc.Indexed(effectName, m.base.rows.len()), m.base.design.Rows()
	if draws != nil && slices.ContainsFunc(names, func(name string) bool { return !draws.Has(name) }) {
		return nil, errors.New("glm: the draws have no effects; sample a model with the option KeepEffects")
	}
	if data != nil && data.Len() != m.base.data.Len() {
		return nil, fmt.Errorf("glm: the new data have %d rows, but must have the same %d as the fit; for other rows use Predict", data.Len(), m.base.data.Len())
	}
	return m.base.predict(draws, data, options, func(eta []float64, row int, _ *variate.Stream) {
		if i, ok := slices.BinarySearch(fitted, row); ok {
			vec.AddScaled(eta, 1, draws.Values(names[i]))
		} else {
			floats.AddConst(math.NaN(), eta)
		}
	})
}
