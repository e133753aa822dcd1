package glm_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// fixedAt makes draws that all have the same coefficients.
func fixedAt(m *glm.Model, beta ...float64) *mcmc.Draws {
	var values [][][]float64
	for _, b := range beta {
		values = append(values, [][]float64{{b, b, b, b}})
	}
	return must(mcmc.FromChains(m.Names(), values...))
}

func TestLogLikelihood(t *testing.T) {
	defer check.Test(t)
	data := must(frame.Parse("y,n,x,o\n2,5,1,0.5\n1,1,NA,0\n0,3,2,0\n7,20000,-9,-1\n"))
	binomial, poisson := must(glm.Binomial("y ~ x + offset(o)", "n", data)), must(glm.Poisson("y ~ x + offset(o)", data))
	var wantBinomial, wantPoisson []float64
	for _, row := range [][3]float64{{2, 5, 1}, {0, 3, 1.2}, {7, 20000, -7.5}} {
		wantBinomial = append(wantBinomial, distuv.Binomial{N: row[1], P: links[glm.Logit](row[2])}.LogProb(row[0]))
		wantPoisson = append(wantPoisson, distuv.Poisson{Lambda: math.Exp(row[2])}.LogProb(row[0]))
	}
	check.AllClose("binomial", must(binomial.LogLikelihood(fixedAt(binomial, -0.2, 0.7))).RawRowView(3), wantBinomial, 1e-9)
	check.AllClose("Poisson", must(poisson.LogLikelihood(fixedAt(poisson, -0.2, 0.7))).RawRowView(0), wantPoisson, 1e-9)
	huge := eventsIn(1, 1e14, glm.Options{})
	check.Close("1 in 1e14", must(huge.LogLikelihood(fixedAt(huge, -math.Log(1e14)))).At(0, 0), -1, 1e-9)
}

func TestOutlierWeightIsTheConditionalMean(t *testing.T) {
	defer check.Test(t)
	m := sevenCases(3, glm.Prior{})
	weights := must(must(m.Outliers(fixedAt(m, -3, 80))).Numbers("weight"))
	for i, t := range map[int]float64{0: 2.2, 5: -3} {
		var above, below float64
		for lambda := 1e-4; lambda < 30; lambda += 2e-4 {
			density := distuv.Gamma{Alpha: 1.5, Beta: 1.5}.Prob(lambda) * links[glm.Probit](t*math.Sqrt(lambda))
			above, below = above+lambda*density, below+density
		}
		check.Relative("weight", weights[i], above/below, 1e-4)
	}
}

// Roy (2014), against three-dimensional quadrature.
func TestVasoSummaries(t *testing.T) {
	defer check.Test(t)
	m := must(glm.Binary("y ~ log(volume) + log(rate)", datasets.Vaso(), glm.Options{Link: glm.Robit(0.48), Prior: glm.GPrior(1e4).StudentT(3)}))
	draws := sample(m.Sandwich(glm.ScaleAndAdjust), 10_000)
	check.Close("DIC", must(evidence.DIC(t.Context(), m, draws)).DIC, 28.25, 0.5)
	contrast := must(draws.Derive("d", func(b []float64) float64 { return max(0, math.Copysign(1, b[1]-b[2])) }))
	check.Close("P(β1 > β2)", contrast.Mean("d"), 0.87, 0.03)
	weights, order := must(must(m.Outliers(draws)).Numbers("weight")), make([]int, 39)
	floats.Argsort(weights, order)
	check.True("cases 4 and 18 are the outliers", min(order[0], order[1]) == 3 && max(order[0], order[1]) == 17)
}

func TestCurvesAndContours(t *testing.T) {
	defer check.Test(t)
	data := must(frame.Parse("y,x,z,k,g\n0,1,2,1,a\n1,2,0,2,b\n0,3,1,2,b\n1,4,5,1,b\n1,0,2,2,a\n0,5,2,2,b\n"))
	m := must(glm.Binary("y ~ x + z + factor(k) + g", data))
	draws := fixedAt(m, -1, 0.5, 0.25, 0.1, 0.3)
	curve := must(m.Curve(draws, "x")).Series[0]
	last := len(curve.X) - 1
	check.AllClose("the curve's end", []float64{curve.X[last], curve.Y[last]}, []float64{5, links[glm.Logit](-1 + 2.5 + 0.5 + 0.1 + 0.3)}, 1e-12)
	wantText(t, must(m.Curve(draws, "x")).Title, "At g = b, z = 2, k = 2")
	wantText(t, testkit.Err(m.Curve(draws, "k")).Error(), "for categories")

	bent := must(glm.Binary("y ~ x * z + I(x^2)", data, glm.Options{Prior: glm.Normal(0, 1)}))
	beta := map[string]float64{"(Intercept)": -1, "x": 0.5, "z": 0.25, "x:z": -0.3, "I(x^2)": 0.2}
	var values []float64
	for _, name := range bent.Names() {
		values = append(values, beta[name])
	}
	lines := must(bent.Contours(fixedAt(bent, values...), "x", "z", 0.9, 1e-9)).Series
	check.Close("the levels that are reached", float64(len(lines)), 1, 0)
	check.Close("the level", lines[0].Level, math.Log(9), 1e-12)
	for i, z := range lines[0].Y {
		for j, x := range lines[0].X {
			check.Close("the predictor", lines[0].Z[i][j], -1+0.5*x+0.25*z-0.3*x*z+0.2*x*x, 1e-12)
		}
	}
}

func TestPredictsObservations(t *testing.T) {
	defer check.Test(t)
	data := must(frame.Parse("y,x\n0,1\n1,2\n0,3\n1,4\n1,0\n0,5\n"))
	const n = 40000
	draws := must(mcmc.FromChains([]string{"(Intercept)"}, [][]float64{slices.Repeat([]float64{1}, n)}))
	p, mean := 1/(1+math.Exp(-1)), math.Exp(1.1)
	for what, c := range map[string]struct {
		predict  func(*mcmc.Draws, *frame.Frame, ...glm.PredictOptions) (*frame.Frame, error)
		mean, sd float64
	}{
		"binary":     {must(glm.Binary("y ~ 1", data)).Predict, p, math.Sqrt(p * (1 - p))},
		"Poisson":    {must(glm.Poisson("y ~ 1", data)).Predict, math.E, math.Sqrt(math.E)},
		"log-normal": {must(glm.PoissonLogNormal("y ~ 1", data, glm.LogNormalOptions{Variance: 0.2})).Predict, mean, math.Sqrt(mean + mean*mean*math.Expm1(0.2))},
	} {
		got := must(c.predict(draws, data.Head(1), glm.PredictOptions{Observation: true, Seed: 1}))
		check.Estimate(what, must(got.Numbers("mean"))[0], c.sd/math.Sqrt(n), c.mean)
		// The kurtosis is at most 7.
		check.Estimate(what+", sd", must(got.Numbers("sd"))[0], c.sd*math.Sqrt(6.0/(4*n)), c.sd)
	}
}

func TestErgodicity(t *testing.T) {
	defer check.Test(t)
	tight := must(sevenCases(3, glm.GPrior(1/(28.0/3+0.005))).Ergodicity())
	check.True("the paper's example is covered", tight.Covered())
	check.Close("bound", tight.Bound, 7.00375, 1e-9)
	wantText(t, must(sevenCases(3, glm.GPrior(200)).Ergodicity()).String(), "Not covered")
	check.True("ν = 2 fails", !must(sevenCases(2, glm.GPrior(0.01)).Ergodicity()).Covered())
	check.True("another prior fails", !must(sevenCases(3, glm.Normal(0, 0.01)).Ergodicity()).GPrior)

	var precision mat.SymDense
	precision.SymOuterK(100, must(datasets.SevenCases().Design("y ~ x")).X().T())
	check.Close("bound off centre", must(sevenCases(3, glm.MultiNormal([]float64{1, 0}, &precision)).Ergodicity()).Bound, 75/(1+2*math.Sqrt(7)), 1e-9)

	separated := must(datasets.SevenCases().With(frame.Numbers("y", []float64{0, 0, 0, 1, 1, 1, 1})))
	e := must(must(glm.Binary("y ~ x", separated, glm.Options{Link: glm.Robit(3), Prior: glm.GPrior(0.01)})).Ergodicity())
	check.True("separated data fail A2 alone", e.FullRank && !e.Overlap && e.FewTrials)
}

// In two dimensions, a separating line can be turned until it passes through two points.
func TestSeparationAgreesWithEnumeration(t *testing.T) {
	rng, separated := variate.New(1, 0), 0
	for range 2000 {
		n := 4 + rng.IntN(10)
		a, b, y := make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range n {
			a[i], b[i] = float64(rng.IntN(5)), float64(rng.IntN(5))
			y[i] = rng.Bernoulli(links[glm.Logit]((a[i] - b[i]) / 2))
		}
		data := must(frame.New(frame.Numbers("y", y), frame.Numbers("a", a), frame.Numbers("b", b)))
		if must(data.Design("y ~ a + b")).CheckRank() != nil {
			continue
		}
		want := false
		for i := range n {
			for j := range n {
				sides := make([]float64, n)
				for k := range n {
					sides[k] = (2*y[k] - 1) * ((a[j]-a[i])*(b[k]-b[i]) - (b[j]-b[i])*(a[k]-a[i]))
				}
				want = want || floats.Min(sides) >= 0 && floats.Max(sides) > 0
			}
		}
		if _, err := glm.Binary("y ~ a + b", data, glm.Options{Prior: glm.Flat()}); (err != nil) != want {
			t.Fatalf("separated is %v, but the error is %v, for\n%v", want, err, data)
		} else if want {
			separated++
		}
	}
	if separated < 300 || separated > 1700 {
		t.Errorf("%d of the tables are separated, which tests little", separated)
	}
}

func TestSeparationAmongManyRows(t *testing.T) {
	rng, n := variate.New(2, 0), 50_000
	columns, y, lone := []frame.Column{}, make([]float64, n), make([]float64, n)
	score := make([]float64, n)
	for j := range 12 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.Normal()
			score[i] += x[i]
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j), x))
	}
	failure := func(more ...frame.Column) string {
		_, err := glm.Binary("y ~ .", must(must(frame.New(columns...)).With(append(more, frame.Numbers("y", y))...)), glm.Options{Prior: glm.Flat()})
		return fmt.Sprint(err)
	}
	for i := range y {
		y[i] = math.Max(0, math.Copysign(1, score[i]))
	}
	wantText(t, failure(), "A combination of the columns x0, x1")
	y[0] = 1 - y[0]
	wantText(t, failure(), "<nil>")
	lone[7] = 1
	wantText(t, failure(frame.Numbers("lone", lone)), `Column "lone" separates`)
}

func TestMistakesInModelsAndSamplers(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	run := func(s mcmc.Sampler) error { return failure(mcmc.Sample(t.Context(), s, mcmc.Options{})) }
	table := func(text string) *frame.Frame { return must(frame.Parse(text)) }
	under := func(link glm.Link, prior glm.Prior) error {
		return failure(glm.Binary("y ~ x", small(), glm.Options{Link: link, Prior: prior}))
	}
	flat := glm.Options{Prior: glm.Flat()}
	logit, robit := must(glm.Binary("y ~ x", small())), sevenCases(3, glm.Prior{})
	nodes := table("id,side\na,L\nb,L\nc,R\n")
	for want, err := range map[string]error{
		"Robit(0) needs from":                       under(glm.Robit(0), glm.Prior{}),
		"too heavy for a flat prior":                under(glm.Robit(1), glm.Flat()),
		"GPrior(-1)":                                under(glm.Logit, glm.GPrior(-1)),
		"a proper prior to start from":              under(glm.Logit, glm.Flat().StudentT(3)),
		"StudentT(0)":                               under(glm.Logit, glm.Normal(0, 1).StudentT(0)),
		"2 coefficients: (Intercept), x":            under(glm.Logit, glm.MultiNormal(nil, nil)),
		"negative eigenvalue":                       under(glm.Logit, glm.MultiNormal(nil, mat.NewSymDense(2, []float64{1, 2, 2, 1}))),
		"choose a proper prior":                     failure(glm.Binary("y ~ x", table("y,x\n0,1\n0,2\n1,2\n1,3\n"), flat)),
		"no posterior. The response is the same":    failure(glm.Binary("y ~ x", table("y,x\n1,1\n1,2\n"), glm.Options{Prior: glm.MultiNormal(nil, mat.NewSymDense(2, nil))})),
		`"gb" separates some counts of 0`:           failure(glm.Poisson("y ~ g", table("y,g\n1,a\n0,a\n0,b\n"), flat)),
		"is 1.5 in row 2":                           failure(glm.Poisson("y ~ 1", table("y\n1\n1.5\n"))),
		"leave out the option Link":                 failure(glm.Poisson("y ~ 1", small(), glm.Options{Link: glm.Probit})),
		"row 1 has 3 events":                        failure(glm.Binomial("y ~ 1", "n", table("y,n\n3,2\n"))),
		`column "n" is missing in row 2`:            failure(glm.Binomial("y ~ 1", "n", table("y,n\n1,2\n1,NA\n"))),
		"for the trials":                            failure(glm.Binomial("y ~ 1", "m", table("y,n\n1,2\n"))),
		"offset(log(exposure))":                     run(must(glm.Poisson("y ~ offset(e)", table("y,e\n1,10\n2,5000\n")))),
		"Sandwich needs the probit or robit":        run(logit.Sandwich()),
		"needs a t prior centred at 0":              run(robit.Sandwich(glm.AdjustCovariance)),
		"TwoBlock takes":                            run(robit.TwoBlock(glm.ScaleAll)),
		"does not cover the robit":                  run(robit.Calibrated()),
		"Subsample is 5":                            run(logit.Calibrated(glm.Calibration{Subsample: 5})),
		"positive Scale":                            run(logit.Calibrated(glm.Calibration{Shift: 1})),
		"each of 1e+14 trials":                      run(eventsIn(1, 1e14, glm.Options{Link: glm.Probit}).Augmented()),
		"counts far below 1000":                     run(must(glm.Poisson("y ~ 1", table("y\n2000\n"))).Augmented()),
		"the model is empty":                        run(new(glm.Model).Sandwich()),
		"only the robit link":                       failure(logit.Outliers(fixedAt(logit, 0, 0))),
		"need 3 positive counts":                    failure(glm.PoissonLogNormal("y ~ 1", table("y\n0\n4\n"))),
		"must both be positive":                     failure(glm.PoissonLogNormal("y ~ 1", small(), glm.LogNormalOptions{VarianceShape: 1})),
		`row 1 of the edges names "d"`:              failure(glm.Network(nodes, table("from,to\na,d\n"))),
		`joins "a" to itself`:                       failure(glm.Network(nodes, table("from,to\na,a\n"))),
		"Factors is 2, but must be from 0 to 1, tw": failure(glm.Network(nodes, table("from,to\na,b\n"), glm.NetworkOptions{Factors: 2})),
	} {
		wantText(t, fmt.Sprint(err), want)
	}
}

// Merging makes a table of trials and its table of counts one model, down to the draws.
func TestIdenticalRowsAreMerged(t *testing.T) {
	options := glm.Options{Prior: glm.Normal(0, 3)}
	long := must(glm.Binary("y ~ x", must(frame.Parse("y,x\n1,0\n0,1\n0,0\n1,1\n1,1\n0,0\n")), options))
	short := must(glm.Binomial("y ~ x", "n", must(frame.Parse("y,n,x\n1,3,0\n2,3,1\n")), options))
	if !mat.EqualApprox(sample(long.Augmented(), 50).Matrix(), sample(short.Augmented(), 50).Matrix(), 1e-9) {
		t.Error("the draws differ")
	}
}
