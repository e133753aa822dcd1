package sparse

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// The tiny data's posteriors are known by quadrature.
var (
	tinyX = [][]float64{{-1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2}, {-1, -1.2, 0.1, -0.4, 0.8, 0.3, 1.6, 1.1}}
	tinyY = []float64{-1.9, -0.7, -0.9, 0.4, 0.2, 1.6, 1.3, 2.6}
	tinyZ = []float64{0, 0, 1, 0, 0, 1, 1, 1}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func knownNoise() *Likelihood { return must(LinearColumns(tinyX, tinyY, Options{Sigma: 1})) }

// agrees checks inclusion probabilities and any means, to 4 Monte Carlo errors and the reference's own error.
func agrees(t *testing.T, name string, s mcmc.Sampler, slack float64, inclusion []float64, means map[string]float64) {
	t.Run(name, func(t *testing.T) {
		defer check.Test(t)
		r := must(varsel.Fit(t.Context(), s, mcmc.Options{Chains: 1, Draws: 8000, Thin: 5, Seed: 1}))
		for j, want := range inclusion {
			check.Close("inclusion", r.Inclusions()[j], want, 4*r.InclusionMCSEs()[j]+slack)
		}
		for name, want := range means {
			check.Close(name, r.Draws().Mean(name), want, 4*r.Draws().MCSE(name)+slack)
		}
	})
}

func TestSpikeSlab(t *testing.T) {
	exact, means := []float64{0.9388, 0.2209}, map[string]float64{"x1": 1.0225, "x2": 0.0271}
	for j, law := range map[int][2][]float64{1: {{0.9788, 0.3488}, {0.9628, 0.3856}}, 2: {{0.9891, 0.6239}, {0.9809, 0.3194}}} {
		m := must(SpikeSlab(knownNoise(), SpikeSlabOptions{Candidates: j}))
		agrees(t, fmt.Sprint("exact", j), m, 1e-4, exact, means)
		agrees(t, fmt.Sprint("collapsed", j), m.Collapsed(), 1e-4, exact, means)
		agrees(t, fmt.Sprint("printed", j), m.Asynchronous(Printed), 1e-4, law[0], nil)
		agrees(t, fmt.Sprint("curvature", j), m.Asynchronous(Curvature), 1e-4, law[1], nil)
	}
	agrees(t, "logistic", must(SpikeSlab(must(LogisticColumns(tinyX, tinyZ)))), 1e-4, []float64{0.3805, 0.3663}, map[string]float64{"x1": 0.3458, "x2": 0.3325})
}

func TestLangevinVariance(t *testing.T) {
	defer check.Test(t)
	const precision, h = 4.0, 0.2
	l := must(Custom(Functions{Names: []string{"a"}, Rows: 1, LogLikelihood: func(x []float64) float64 { return -1.5 * x[0] * x[0] },
		Partials: func(dst, x []float64, _, _ []int) { dst[0] = -3 * x[0] }}))
	s := must(SpikeSlab(l, SpikeSlabOptions{Always: []string{"a"}})).SGLD(SGLDOptions{Step: h})
	r := must(varsel.Fit(t.Context(), s, mcmc.Options{Draws: 5000}))
	check.SD(r.Draws(), "a", 1/math.Sqrt(precision-h*precision*precision/2))
	check.True("it is labelled", r.Approximate() && strings.Contains(r.String(), "APPROXIMATE"))
}

func TestCoupledChainsStayTogether(t *testing.T) {
	defer check.Test(t)
	pair := must(newCouple(must(SpikeSlab(knownNoise(), SpikeSlabOptions{Candidates: 1, Start: RandomStart})), variate.New(1, 0)))
	met := false
	for range 500 {
		if met = pair.step(true) || met; met {
			check.AllClose("theta", pair.chains[0].theta, pair.chains[1].theta, 0)
		}
	}
	check.True("they met", met)
}

func TestSoftThreshold(t *testing.T) {
	agrees(t, "general", must(Quadratic(QuadraticTarget{M: mat.NewSymDense(2, []float64{4, 3, 3, 4}), H: mat.NewSymDense(2, []float64{1, -0.5, -0.5, 1}),
		Phi: []float64{3, 1}, Kappa: []float64{0.5}})), 0.002, []float64{1 - 0.3483, 1 - 0.5172}, map[string]float64{"theta[1]": 0.3415, "theta[2]": 0.0448})
	l := must(LinearColumns(tinyX, tinyY, Options{NoiseShape: 1, NoiseScale: 1}))
	m := must(SoftThreshold(l))
	for name, s := range map[string]mcmc.Sampler{"factor": m, "svd": m.SVD(), "series": m.Series(), "slice": m.Slice(), "principal": m.PrincipalSlice(),
		"nuts": m.NUTS(), "margin": must(SoftThreshold(l, SoftThresholdOptions{Margin: 100}))} {
		agrees(t, name, s, 0.002, []float64{0.976, 0.649}, map[string]float64{"x1": 1.013, "x2": -0.032, "kappa": 0.241})
	}
	agrees(t, "logistic", must(SoftThreshold(must(LogisticColumns(tinyX, tinyZ)), SoftThresholdOptions{Tau: 2, Kappa: 0.5})), 0.002,
		[]float64{1 - 0.2347, 1 - 0.2381}, map[string]float64{"x1": 0.6881, "x2": 0.6675})
}

func TestGaussians(t *testing.T) {
	defer check.Test(t)
	run := mcmc.Options{Draws: 4000, Seed: 1}
	box := must(TruncatedNormal([]float64{0, 0}, mat.NewSymDense(2, []float64{1, 0.9, 0.9, 1}), []float64{0, -1}, []float64{2, 0.5}))
	for _, s := range []mcmc.Sampler{box, box.SingleSite()} {
		d := must(mcmc.Sample(t.Context(), s, run))
		check.Mean(d, "theta[1]", 0.3936)
		check.SD(d, "theta[2]", 0.3075)
	}
	d := must(mcmc.Sample(t.Context(), must(LatentGaussian([]float64{0, 0}, mat.NewSymDense(2, []float64{1, 0.7, 0.7, 1}),
		func(i int, z float64) float64 { return 4*float64(i)*z - math.Exp(z) })), run))
	check.Mean(d, "z[1]", -0.0512)
	check.Mean(d, "z[2]", 0.7598)
}

func TestFieldSamplersAgree(t *testing.T) {
	defer check.Test(t)
	o := FieldOptions{NoiseShape: 4, NoiseScale: 1, TauShape: 4, TauScale: 3, KappaRate: 2, Ranges: []float64{1}, Nugget: 0.3}
	grid := must(Image([][][]float64{{{1.5, 1, 0}, {0.8, -0.2, -1}}}, o))
	dense := must(Scattered([][]float64{{0, 0}, {0, 1}, {0, 2}, {1, 0}, {1, 1}, {1, 2}}, [][]float64{{1.5, 1, 0, 0.8, -0.2, -1}}, o))
	want := must(mcmc.Sample(t.Context(), grid, mcmc.Options{Draws: 4000}))
	for _, s := range []mcmc.Sampler{dense, grid.Metropolis(), grid.NUTS()} {
		got := must(mcmc.Sample(t.Context(), s, mcmc.Options{Chains: 2, Draws: 4000, Seed: 1}))
		for _, name := range []string{"size", "kappa", "tau", "sigma"} {
			check.SameMean(got, want, name)
		}
	}
}

func TestPointMass(t *testing.T) {
	m := must(PointMass(knownNoise(), PointMassOptions{Slab: ElasticNet(0.5, 1, 1), Inclusion: 0.3}))
	agrees(t, "exact", m, 1e-4, []float64{0.9415, 0.2535}, map[string]float64{"x1": 1.0353, "x2": 0.0168})
	agrees(t, "envelope", m.ForwardBackward(), 1e-4, []float64{0.9417, 0.2549}, map[string]float64{"x1": 1.0354, "x2": 0.0167})
	agrees(t, "weak", m.WeakSpike(), 1e-4, []float64{0.9185, 0.2575}, nil)
	m = must(PointMass(knownNoise(), PointMassOptions{Slab: StudentT(2, 0.5), Inclusion: 0.3}))
	for _, vanishing := range []bool{false, true} {
		agrees(t, "stmala", m.STMALA(STMALAOptions{Vanishing: vanishing}), 1e-4, []float64{0.9391, 0.2663}, map[string]float64{"x1": 0.9680, "x2": 0.0407})
	}
}

func TestEnvelopesAndSlabs(t *testing.T) {
	defer check.Test(t)
	loss := func(x float64) float64 { return math.Log1p(math.Exp(0.8*x)) - 0.8*x }
	slope := func(x float64) float64 { return -0.8 * selection.Logistic(-0.8*x) }
	penalty := func(x float64) float64 { return math.Abs(x) / 2 }
	for _, c := range [][4]float64{{-2, 5, 0.8527, 1.0931}, {-2, 1, 2.1046, 2.1699}, {2, 5, 0.8497, 0.9671}, {2, 0.1, 1.1772, 1.1773}} {
		check.Close("forward-backward", ForwardBackwardEnvelope(loss, slope, penalty, c[0], c[1]), c[2], 1e-4)
		check.Close("Moreau", MoreauEnvelope(func(x float64) float64 { return loss(x) + penalty(x) }, c[0], c[1]), c[3], 1e-4)
	}
	check.Close("Z", math.Exp(-ElasticNet(0.5, 1, 1).LogDensity(0)), 2.182565, 1e-6)
	check.Relative("erfcx", erfcx(12), math.Exp(144)*math.Erfc(12), 1e-12)
	for _, slab := range []Slab{ElasticNet(0.5, 1, 2), DoublePareto(1, 0.5), MCP(2, 1)} {
		for _, v := range []float64{-3, -1.3, 0.1, 0.9, 2.5} {
			check.Close(slab.String(), slab.Proximal(v, 0.4), SlabOf(slab.LogDensity).Proximal(v, 0.4), 1e-6)
		}
	}
}

// With this many rows every prior must find the same strong terms, in the data's units.
func TestFormulas(t *testing.T) {
	defer check.Test(t)
	for _, c := range []struct {
		l          *Likelihood
		term       string
		low, above float64
	}{{must(Linear("upo3 ~ sbtp + hmdt + wdsp", datasets.Ozone())), "sbtp", 0.35, 0.43},
		{must(Logistic("y ~ glu + bmi + bp", datasets.Pima())), "glu", 0.033, 0.043}, {must(Probit("y ~ glu + bmi + bp", datasets.Pima())), "glu", 0.019, 0.025}} {
		spike, mass := must(SpikeSlab(c.l)), must(PointMass(c.l))
		for _, s := range []mcmc.Sampler{spike, spike.Asynchronous(FirstOrder), spike.SGLD(), must(SoftThreshold(c.l)), mass, mass.ForwardBackward()} {
			r := must(varsel.Fit(t.Context(), s, mcmc.Options{Chains: 1, Warmup: 200, Draws: 500}))
			check.Between(r.String(), r.Mean(c.term), c.low, c.above)
		}
	}
}

func TestNetwork(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(1, 0)
	images := func(side int) *Images {
		m := &Images{Height: side, Width: side, Labels: []int{0, 9, 3}}
		m.Pixels, _ = simulate(side*side, 3, rng)
		return m
	}
	check.Close("weights", float64(must(LeNet(images(28))).Size()), 298650, 0)
	for _, relu := range []bool{false, true} {
		p, _ := must(LeNet(images(8), NetworkOptions{Hidden: [2]int{5, 4}, ReLU: relu})).Likelihood().start(LassoStart, rng)
		for j, slope := range p.gradient() {
			p.focus(j)
			check.Close(fmt.Sprint("weight ", j), slope, (p.gain(p.theta[j]+1e-6)-p.gain(p.theta[j]-1e-6))/2e-6, 1e-5)
		}
	}
}

func TestBadInput(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"x1 is NaN in row 2": failure(LinearColumns([][]float64{{1, math.NaN(), 2}}, []float64{1, 2, 3})),
		"3 rows":             failure(LinearColumns([][]float64{{1}}, []float64{1})),
		"0 or 1":             failure(LogisticColumns(tinyX, tinyY)),
		"Gamma0":             failure(PointMass(knownNoise(), PointMassOptions{Gamma0: 0.3})),
		"is nil":             failure(SpikeSlab(nil)),
		"not an IDX file":    failure(ReadImages("images.go", "images.go")),
		"ran away":           failure(mcmc.Sample(t.Context(), must(SpikeSlab(knownNoise(), SpikeSlabOptions{MaxSize: 1})), mcmc.Options{})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// simulate returns normal columns, of which up to ten have the coefficient 2.
func simulate(n, p int, rng *variate.Stream) (x [][]float64, y []float64) {
	y = make([]float64, n)
	for j := range p {
		x = append(x, make([]float64, n))
		for i := range y {
			if x[j][i] = rng.Normal(); j < 10 {
				y[i] += 2 * x[j][i]
			}
		}
	}
	for i := range y {
		y[i] += rng.Normal()
	}
	return x, y
}
