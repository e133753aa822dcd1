package glm_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

const intercept = "(Intercept)"

func eventsIn(events, trials float64, options glm.Options) *glm.Model {
	return must(glm.Binomial("y ~ 1", "n", must(frame.New(frame.Numbers("y", []float64{events}), frame.Numbers("n", []float64{trials}))), options))
}

func TestCalibrationMixesAtAnySize(t *testing.T) {
	for n, exact := range map[float64][2]float64{10: {-2.6611, 1.2830}, 1e4: {-9.6302, 1.1828}, 1e14: {-32.3732, 1.0411}} {
		m := eventsIn(1, n, glm.Options{Prior: glm.Normal(0, 10)})
		agree(t, 10_000, exact[:1], exact[1:], m, m.Calibrated())
		mirrored := eventsIn(n-1, n, glm.Options{Prior: glm.Normal(0, 10)})
		agree(t, 10_000, []float64{-exact[0]}, exact[1:], mirrored.Calibrated())
	}
	defer check.Test(t)
	for n := 10.0; n <= 1e14; n *= 10 {
		m := eventsIn(1, n, glm.Options{Prior: glm.Normal(0, 10)})
		perThousand := sample(m.Calibrated(), 5000).ESS(intercept) / 20
		check.Less(fmt.Sprintf("effective draws per 1,000 at n = %g", n), 300, perThousand)
		if n >= 1e4 {
			check.Less("those of plain augmentation", sample(m.Augmented(), 5000).ESS(intercept)/20, 20)
		}
	}
}

func TestFlatInterceptHasClosedForm(t *testing.T) {
	for _, c := range [][2]float64{{3, 1e9}, {400, 1000}, {4e9, 1e10}} {
		k, n := c[0], c[1]
		m := eventsIn(k, n, glm.Options{Prior: glm.Flat()})
		agree(t, 5000, []float64{mathext.Digamma(k) - mathext.Digamma(n-k)}, []float64{math.Sqrt(mathext.Zeta(2, k) + mathext.Zeta(2, n-k))}, m, m.Calibrated(), m.Independence())
	}
}

// Figure 1 of Duan, Johndrow and Dunson (2018).
func TestProbitIntercept(t *testing.T) {
	m := eventsIn(1, 1e4, glm.Options{Link: glm.Probit, Prior: glm.Flat()})
	fixed := m.Calibrated(glm.Calibration{Scale: 1000, Shift: -3.7 * (math.Sqrt(1000) - 1)})
	agree(t, 1000, []float64{-3.8311}, []float64{0.2961}, m, m.Calibrated(), fixed)
	defer check.Test(t)
	check.Close("acceptance", diagnose.Mean(sample(fixed, 500).Stat(mcmc.StatAccept)), 0.56, 0.06)
}

func lightChains(rows int) *glm.Model {
	return must(glm.Binary("y ~ I((age - 65)/10) + log(kappa + lambda)", datasets.LightChains().Head(rows), glm.Options{Prior: glm.Flat()}))
}

func TestRareEvents(t *testing.T) {
	m := lightChains(7874)
	agree(t, 500, []float64{-6.802, 0.767, 0.964}, []float64{0.439, 0.148, 0.313}, m, m.Calibrated())
}

func TestMismatch(t *testing.T) {
	defer check.Test(t)
	poisson := must(glm.Poisson("visits ~ chronic + age", datasets.DoctorVisits(), glm.Options{Prior: glm.Flat()}))
	for _, m := range []*glm.Model{lightChains(7874), poisson} {
		tuned := must(m.Mismatch())
		check.AllClose("d1 and d2 when tuned", []float64{tuned.Covariance, tuned.Rejection}, []float64{0, 0}, 1e-6)
	}
	// With p = 1e-3 the information is n p (1-p), and the mean weight n (1-2p) / 2|logit p|.
	m := eventsIn(10, 1e4, glm.Options{Prior: glm.Flat()})
	check.Relative("d1 of plain augmentation", must(m.Mismatch(glm.Calibration{Scale: 1})).Covariance, 1/9.99-2*math.Log(999)/9980, 1e-4)
	check.Less("d2 of a poor calibration", 0.5, must(m.Mismatch(glm.Calibration{Scale: 1e-3, Shift: math.Log(999)})).Rejection)
}

// With identical rows a weighted subsample is as good as the whole, so the sampler is exact.
func TestSubsampleWeights(t *testing.T) {
	m := eventsIn(1, 1e4, glm.Options{Prior: glm.Normal(0, 10)})
	agree(t, 3000, []float64{-9.6302}, []float64{1.1828}, m.Calibrated(glm.Calibration{Subsample: 0.003}), m.Calibrated(glm.Calibration{Subsample: 0.003, Redraw: true}))
}

func TestSubsampleIsCloseAndSaysItIsApproximate(t *testing.T) {
	defer check.Test(t)
	for _, redraw := range []bool{false, true} {
		draws := sample(lightChains(7874).Calibrated(glm.Calibration{Subsample: 0.1, Redraw: redraw}), 500)
		wantText(t, fmt.Sprint(draws.Summary().Warnings()), "approximate")
		for j, exact := range [][2]float64{{-6.802, 0.439}, {0.767, 0.148}, {0.964, 0.313}} {
			check.Close("mean, to half a standard deviation", draws.Mean(draws.Names()[j]), exact[0], exact[1]/2)
		}
	}
}

// Uncorrected, the chain follows the altered likelihood: for the logit, 3 events in r n trials, shifted by b.
func TestUncorrectedFollowsTheAlteredLikelihood(t *testing.T) {
	altered := eventsIn(3, 1000, glm.Options{Prior: glm.Flat()}).Calibrated(glm.Calibration{Scale: 0.01, Shift: 4, Uncorrected: true})
	agree(t, 5000, []float64{mathext.Digamma(3) - mathext.Digamma(7) - 4}, nil, altered)
	wantText(t, fmt.Sprint(sample(altered, 20).Summary().Warnings()), "approximate")

	limit := must(glm.Poisson("y ~ 1", must(frame.Parse("y\n300\n")), glm.Options{Prior: glm.Flat()})).Augmented()
	agree(t, 5000, []float64{mathext.Digamma(300) - mathext.Digamma(700) + math.Log(1000)}, nil, limit)
}

func TestLowAcceptanceWarns(t *testing.T) {
	poor := lightChains(3000).Calibrated(glm.Calibration{Scale: 1e-4})
	wantText(t, fmt.Sprint(sample(poor, 50).Summary().Warnings()), "Fewer than a fifth")
}
