package glm_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

func algorithm(s mcmc.Sampler) string {
	lines := s.(mcmc.Describer).Describe()
	return strings.TrimPrefix(lines[len(lines)-1], "Sampler: ")
}

// agree holds each sampler to the exact means and, where given, standard deviations.
func agree(t *testing.T, draws int, means, sds []float64, samplers ...mcmc.Sampler) {
	t.Helper()
	for _, s := range samplers {
		t.Run(algorithm(s), func(t *testing.T) {
			t.Parallel()
			defer check.Test(t)
			d := sample(s, draws)
			for j, mean := range means {
				check.Mean(d, d.Names()[j], mean)
			}
			for j, sd := range sds {
				check.SD(d, d.Names()[j], sd)
			}
		})
	}
}

func robitSamplers(m *glm.Model) []mcmc.Sampler {
	return []mcmc.Sampler{m, m.Augmented(), m.Sandwich(), m.Sandwich(glm.ScaleAll),
		m.TwoBlock(glm.Unscaled), m.TwoBlock(glm.ScaleLatents), m.TwoBlock(glm.ScaleGivenCoefficients)}
}

func sevenCases(nu float64, prior glm.Prior) *glm.Model {
	return must(glm.Binary("y ~ x", datasets.SevenCases(), glm.Options{Link: glm.Robit(nu), Prior: prior}))
}

// The exact values in this file that are written out come from quadrature.
func TestRobitUnderNormalPriors(t *testing.T) {
	agree(t, 5000, []float64{-0.08480, 1.50567}, []float64{0.23385, 4.06958}, robitSamplers(sevenCases(3, glm.GPrior(1/(28.0/3+0.005))))...)
	agree(t, 25_000, []float64{-4.47419, 88.6322}, []float64{3.18462, 65.8744}, robitSamplers(sevenCases(3, glm.GPrior(200)))...)
	shifted := glm.MultiNormal([]float64{-1, 10}, mat.NewDiagDense(2, []float64{1, 0.01}))
	agree(t, 8000, []float64{-0.9798, 15.143}, []float64{0.5925, 8.369}, robitSamplers(sevenCases(4, shifted))...)
}

func TestRobitUnderTPrior(t *testing.T) {
	m := sevenCases(2, glm.GPrior(10).StudentT(5))
	agree(t, 25_000, []float64{-2.1057, 39.680}, []float64{1.578, 30.14},
		append(robitSamplers(m), m.Sandwich(glm.ScaleWeights), m.Sandwich(glm.AdjustCovariance), m.Sandwich(glm.ScaleAndAdjust))...)
	for nu, slope := range map[float64]float64{0.5: 43.171, 8: 33.530, math.Inf(1): 31.290} {
		t.Run(fmt.Sprint(nu), func(t *testing.T) {
			defer check.Test(t)
			check.Mean(sample(sevenCases(nu, glm.GPrior(10).StudentT(5)).Sandwich(), 15_000), "x", slope)
		})
	}
}

func TestRobitUnderFlatPrior(t *testing.T) {
	data := must(frame.New(frame.Numbers("y", []float64{0, 0, 1, 0, 0, 1, 0, 1, 1, 1}), frame.Numbers("x", []float64{-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.5})))
	m := must(glm.Binary("y ~ x", data, glm.Options{Link: glm.Robit(4), Prior: glm.Flat()}))
	agree(t, 15_000, []float64{-0.4052, 1.2659}, nil, robitSamplers(m)...)
	defer check.Test(t)
	draws := sample(m.TwoBlock(glm.ScaleLatents), 15_000)
	check.Quantile(draws, "x", 1-0.9907, 0)
	predicted := must(m.Predict(draws, must(data.Rows(6))))
	check.Estimate("P(y = 1 at x = 1)", must(predicted.Numbers("mean"))[0], must(predicted.Numbers("sd"))[0]/math.Sqrt(draws.ESS("x")), 0.7179)
}

func TestHeaviestTailsStayFinite(t *testing.T) {
	m := sevenCases(0.05, glm.GPrior(10).StudentT(5))
	defer check.Test(t)
	reference := sample(m.Sandwich(glm.ScaleAndAdjust), 30_000)
	for _, s := range []mcmc.Sampler{m.Augmented(), m.Sandwich(glm.ScaleAll), m} {
		check.SameMean(sample(s, 10_000), reference, "x")
	}
}

func TestBinomialLogit(t *testing.T) {
	data := must(frame.Parse("x,z,n\n-1,0,5\n0,2,5\n1,3,5\n2,5,5\n"))
	m := must(glm.Binomial("z ~ .", "n", data, glm.Options{Prior: glm.MultiNormal([]float64{0.5, 0}, mat.NewDiagDense(2, []float64{0.25, 0.25}))}))
	agree(t, 10_000, []float64{-0.8403, 1.9828}, []float64{0.6779, 0.7180}, m, m.Augmented(), m.Calibrated(), m.Independence())
}

// Every sampler meets binomial counts, an offset and a prior off centre, all at once.
func TestEverySamplerWithOffsetsAndShiftedPriors(t *testing.T) {
	events, trials := []float64{0, 1, 1, 0, 0, 2, 1, 0, 3, 1}, []float64{2, 3, 1, 0, 1, 3, 1, 1, 3, 1}
	data := must(small().With(frame.Numbers("y", events), frame.Numbers("n", trials)))
	binomial := func(cdf func(float64) float64) func(eta float64, i int) float64 {
		return func(eta float64, i int) float64 {
			return math.Pow(cdf(eta), events[i]) * math.Pow(cdf(-eta), trials[i]-events[i])
		}
	}
	for _, df := range []float64{math.Inf(1), 9} {
		prior := glm.Normal(0.7, 0.8).StudentT(df)
		with := func(link glm.Link) *glm.Model {
			return must(glm.Binomial("y ~ x + offset(o)", "n", data, glm.Options{Link: link, Prior: prior}))
		}
		logit, probit := with(glm.Logit), with(glm.Probit)
		poisson := must(glm.Poisson("y ~ x + offset(o)", data, glm.Options{Prior: prior}))
		for name, c := range map[string]struct {
			likelihood func(eta float64, i int) float64
			samplers   []mcmc.Sampler
		}{
			"logit":  {binomial(links[glm.Logit]), []mcmc.Sampler{logit, logit.Augmented(), logit.Calibrated(), logit.Calibrated(glm.Calibration{Scale: 0.7, Shift: 0.9}), logit.Independence()}},
			"probit": {binomial(links[glm.Probit]), []mcmc.Sampler{probit, probit.Augmented(), probit.Sandwich(), probit.Calibrated(), probit.Calibrated(glm.Calibration{Scale: 3, Shift: 0.4})}},
			"cauchy": {binomial(func(x float64) float64 { return 0.5 + math.Atan(x)/math.Pi }), robitSamplers(with(glm.Robit(1)))},
			"poisson": {func(eta float64, i int) float64 { return math.Exp(events[i]*eta - math.Exp(eta)) },
				[]mcmc.Sampler{poisson, poisson.Calibrated(), poisson.Calibrated(glm.Calibration{Scale: 5e-9, Shift: 19.5})}},
		} {
			t.Run(fmt.Sprint(name, " ", df), func(t *testing.T) {
				exact := quadrature(func(a, b float64) float64 {
					distance := ((a-0.7)*(a-0.7) + (b-0.7)*(b-0.7)) / 0.64
					density := math.Exp(-distance / 2)
					if df < 100 {
						density = math.Pow(1+distance/df, -(df+2)/2)
					}
					for i := 0; i < len(smallX) && density > 1e-30; i++ {
						density *= c.likelihood(a+b*smallX[i]+smallOffset[i], i)
					}
					return density
				})
				meanA, sdA := exact.moments(func(a, _ float64) float64 { return a })
				meanB, sdB := exact.moments(func(_, b float64) float64 { return b })
				agree(t, 5000, []float64{meanA, meanB}, []float64{sdA, sdB}, c.samplers...)
			})
		}
	}
}

// Under separation and a wide prior the posterior is a wedge with hard sides.
func TestOwnSamplerUnderSeparation(t *testing.T) {
	data := must(frame.Parse("y,x\n0,-2\n0,-1\n0,0.5\n1,1\n1,3\n"))
	for link, cdf := range links {
		const unit = 10
		exact := quadrature(func(a, b float64) float64 {
			density := math.Exp(-(a*a + b*b) / 18)
			for i, x := range []float64{-2, -1, 0.5, 1, 3} {
				density *= cdf(math.Copysign(unit, float64(i)-2.5) * (a + b*x))
			}
			return density
		})
		meanA, sdA := exact.moments(func(a, _ float64) float64 { return unit * a })
		meanB, sdB := exact.moments(func(_, b float64) float64 { return unit * b })
		agree(t, 5000, []float64{meanA, meanB}, []float64{sdA, sdB}, must(glm.Binary("y ~ x", data, glm.Options{Link: link, Prior: glm.Normal(0, 3*unit)})))
	}
}

func paperData(t *testing.T, name string) *frame.Frame {
	folder := os.Getenv("ERGODIC_PAPER_DATA")
	if folder == "" {
		t.Skip("ERGODIC_PAPER_DATA does not name a folder with " + name)
	}
	return must(frame.Read(filepath.Join(folder, name)))
}

func TestLupus(t *testing.T) {
	lupus := paperData(t, "lupus.csv")
	probit := must(glm.Binary("y ~ x1 + x2", lupus, glm.Options{Link: glm.Probit, Prior: glm.Flat()}))
	robit := must(glm.Binary("y ~ x1 + x2", lupus, glm.Options{Link: glm.Robit(20), Prior: glm.Flat()}))
	agree(t, 20_000, []float64{-3.0182, 6.9132, 3.9808}, []float64{1.7108, 3.2412, 2.1259}, probit, probit.Sandwich())
	agree(t, 20_000, []float64{-3.2748, 7.5103, 4.3308}, []float64{1.9245, 3.6934, 2.4325}, robit, robit.Sandwich(), robit.TwoBlock(glm.ScaleLatents))
	defer check.Test(t)
	check.Converged(must(mcmc.Sample(t.Context(), probit, mcmc.Options{Seed: 1})))
	check.Converged(must(mcmc.Sample(t.Context(), robit, mcmc.Options{Seed: 1})))

	// Table 1 of Pal, Khare and Hobert (2015): the autocorrelation of |Xβ|².
	x := must(lupus.Design("y ~ x1 + x2")).X()
	for step, want := range map[glm.Rescaling][4]float64{
		glm.ScaleLatents: {0.9357, 0.005, 0.74012, 0.025}, glm.Unscaled: {0.999, 0.001, 0.995, 0.005}, glm.ScaleGivenCoefficients: {0.999, 0.001, 0.995, 0.005},
	} {
		var eta mat.VecDense
		draws := must(sample(robit.TwoBlock(step), 50_000).Derive("h", func(beta []float64) float64 {
			eta.MulVec(x, mat.NewVecDense(3, beta))
			return mat.Dot(&eta, &eta)
		}))
		lags := diagnose.Autocorrelation(draws.Chains("h"), 5)
		check.Close(step.String()+" at lag 1", lags[1], want[0], want[1])
		check.Close(step.String()+" at lag 5", lags[5], want[2], want[3])
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	with := func(link glm.Link) *glm.Model {
		return must(glm.Binary("y ~ .", datasets.Pima(), glm.Options{Link: link, Prior: glm.GPrior(100).StudentT(3)}))
	}
	logit, probit, robit := with(glm.Logit), with(glm.Probit), with(glm.Robit(4))
	counts := must(glm.PoissonLogNormal("visits ~ chronic", datasets.DoctorVisits().Head(50)))
	network := simulateNetwork(20, 2)
	for _, s := range append(robitSamplers(robit), sevenCases(1, glm.GPrior(200)), sevenCases(9, glm.GPrior(200)), sevenCases(3, glm.GPrior(200)).Sandwich(glm.ScaleAll),
		logit, logit.Augmented(), logit.Calibrated(glm.Calibration{Subsample: 0.5, Redraw: true}), probit.Sandwich(), probit.Calibrated(),
		counts, counts.CalibratedJointly(), counts.NUTS(), network, network.Augmented()) {
		chain, values := must(s.NewChain(variate.New(1, 0))), make([]float64, len(s.Names()))
		steps := func() {
			for range 30 {
				chain.Step()
				chain.Values(values)
			}
		}
		if n := testing.AllocsPerRun(5, steps); n != 0 {
			t.Errorf("30 steps of %s allocate %v times", algorithm(s), n)
		}
	}
}
