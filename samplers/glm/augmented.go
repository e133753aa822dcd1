package glm

import (
	"slices"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// mostLatents bounds the samplers that draw a latent variable for every trial.
const mostLatents = 1e8

// A Rescaling is the extra step of a sandwich sampler: it multiplies some of the
// latent utilities z, the robit's weights λ and the t prior's tightness τ by one
// random factor, in a way that leaves the posterior as it is.
type Rescaling int

const (
	// ScaleLatents scales z: the sandwich of Roy (2012, §3), SA2 of Roy (2014), and
	// f1 of Pal, Khare and Hobert (2015). For the probit it is the PX-DA of Liu and Wu (1999).
	ScaleLatents Rescaling = iota
	// Unscaled is plain data augmentation.
	Unscaled
	// ScaleAll scales z and λ (Roy 2012, §3), and under a centred t prior τ too: SA1 of Roy (2014).
	ScaleAll
	// ScaleWeights scales λ and τ: SA3 of Roy (2014), which gains next to nothing.
	ScaleWeights
	// AdjustCovariance scales λ and τ, and z by the inverse root: CA-DA in Roy (2014).
	AdjustCovariance
	// ScaleAndAdjust is ScaleLatents and AdjustCovariance at once.
	ScaleAndAdjust
	// ScaleGivenCoefficients scales z given β as well: f2 of Pal, Khare and Hobert (2015).
	ScaleGivenCoefficients
)

// String returns the name of the constant.
func (r Rescaling) String() string {
	names := [...]string{"ScaleLatents", "Unscaled", "ScaleAll", "ScaleWeights", "AdjustCovariance", "ScaleAndAdjust", "ScaleGivenCoefficients"}
	if r < 0 || int(r) >= len(names) {
		return "an unknown Rescaling"
	}
	return names[r]
}

// Augmented returns the model's data augmentation sampler: that of Albert and Chib
// (1993) for the probit link, of Roy (2012) for the robit, and of Polson, Scott and
// Windle (2013) for the logit. They are exact and need no tuning, but mix slowly
// when events are rare or the responses are nearly separated.
//
// For Poisson counts it is approximate: it takes each for a binomial count out of 1,000.
func (m *Model) Augmented() mcmc.Sampler {
	if err := m.check(); err != nil {
		return refused(nil, err)
	}
	switch m.family.kind {
	case logitLink:
		return m.calibrated("Pólya-Gamma data augmentation", Calibration{Scale: 1, Uncorrected: true}, "")
	case logLink:
		if err := m.checkBinomialLimit(); err != nil {
			return refused(m.Names(), err)
		}
		return m.calibrated("approximate Pólya-Gamma data augmentation", binomialLimit, binomialLimitDoubt)
	case probitLink:
		return m.latentSampler("Albert-Chib data augmentation", Unscaled, false)
	}
	return m.latentSampler("data augmentation", Unscaled, false)
}

// Sandwich returns data augmentation for a probit or robit model with an extra step,
// ScaleLatents unless another is named. It is exact under every prior and with
// offsets, never mixes worse than Augmented, and gains most under a vague prior.
//
// ScaleAll needs a robit link. ScaleWeights, AdjustCovariance and ScaleAndAdjust
// also need a t prior centred at 0, and no offset.
func (m *Model) Sandwich(step ...Rescaling) mcmc.Sampler {
	if err := m.check(); err != nil {
		return refused(nil, err)
	}
	r := ScaleLatents
	if len(step) > 0 {
		r = step[0]
	}
	switch {
	case len(step) > 1:
		return m.refuse("give Sandwich one Rescaling, not %d", len(step))
	case m.family.kind != probitLink && m.family.kind != robitLink:
		return m.refuse("Sandwich needs the probit or robit link, not the %v; try Calibrated, or the model itself", m.family.Link)
	case r < ScaleLatents || r > ScaleAndAdjust:
		return m.refuse("Sandwich cannot use %v; ScaleGivenCoefficients belongs to TwoBlock", r)
	case r >= ScaleAll && m.family.kind != robitLink:
		return m.refuse("%v scales the weights of the robit link, and the probit has none; use ScaleLatents", r)
	case r > ScaleAll && !m.centredT():
		return m.refuse("%v needs a t prior centred at 0, such as glm.GPrior(100).StudentT(3), and no offset; or use ScaleLatents", r)
	}
	return m.latentSampler("sandwich data augmentation with "+r.String(), r, false)
}

// TwoBlock returns the robit sampler of Albert and Chib (1993), which draws z given
// λ and β, then β, then λ, with the extra step of Pal, Khare and Hobert (2015, §4.1)
// after the first: Unscaled, ScaleLatents or ScaleGivenCoefficients.
func (m *Model) TwoBlock(step Rescaling) mcmc.Sampler {
	if err := m.check(); err != nil {
		return refused(nil, err)
	}
	if m.family.kind != robitLink {
		return m.refuse("TwoBlock needs the robit link, not the %v", m.family.Link)
	}
	if step != Unscaled && step != ScaleLatents && step != ScaleGivenCoefficients {
		return m.refuse("TwoBlock takes Unscaled, ScaleLatents or ScaleGivenCoefficients, not %v", step)
	}
	return m.latentSampler("two-block data augmentation with "+step.String(), step, true)
}

func (m *Model) latentSampler(algorithm string, step Rescaling, twoBlock bool) sampler {
	if err := m.checkLatents(); err != nil {
		return refused(m.Names(), err)
	}
	return m.newSampler(algorithm, gibbsSpread, func(s *state) (mcmc.Chain, error) {
		if twoBlock {
			return newTwoBlockChain(s, step), nil
		}
		return newLatentChain(s, step), nil
	})
}

func (m *Model) checkLatents() error {
	if n := m.rows.trials(); n > mostLatents {
		return m.refuse("this sampler draws a latent variable for each of %.3g trials, over the limit of %g; pass the model itself to mcmc.Sample", n, mostLatents).err
	}
	return nil
}

// centredT reports whether scaling every precision at once has a conjugate law.
func (m *Model) centredT() bool {
	return m.prior.nu > 0 && m.rows.offset == nil && !slices.ContainsFunc(m.prior.mean, func(x float64) bool { return x != 0 })
}

func (m *Model) bestRescaling() Rescaling {
	if m.centredT() {
		return ScaleAndAdjust
	}
	return ScaleLatents
}
