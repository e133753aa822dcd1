package bayes

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestHiddenMarkovAgainstEveryPath(t *testing.T) {
	defer check.Test(t)
	y, initial, move := []float64{0.2, 1.9, 0.8, 1.1}, []float64{0.7, 0.3}, [][]float64{{0.9, 0.1}, {0.4, 0.6}}
	emit := func(t, state int) float64 { return dist.Normal(2*float64(state), 0.8).LogDensity(y[t]) }
	joint, inState1 := make([]float64, 16), make([]float64, 4)
	for path := range joint {
		joint[path] = initial[path&1]
		for t := range y {
			if joint[path] *= math.Exp(emit(t, path>>t&1)); t > 0 {
				joint[path] *= move[path>>(t-1)&1][path>>t&1]
			}
		}
		for t := range y {
			inState1[t] += joint[path] * float64(path>>t&1)
		}
	}
	code := func(states []int) int { return states[0] + 2*states[1] + 4*states[2] + 8*states[3] }
	h, total := HiddenMarkov(initial, move, len(y), emit), floats.Sum(joint)
	check.Close("the log likelihood", h.LogLikelihood(), math.Log(total), 1e-13)
	for t, p := range h.Probabilities() {
		check.Close("a state's probability", p[1], inState1[t]/total, 1e-13)
	}
	check.True("the likeliest path", code(h.Likeliest()) == floats.MaxIdx(joint))
	visits, rng := make([]float64, 16), variate.New(1, 0)
	for range 20000 {
		visits[code(h.Draw(rng))]++
	}
	check.Frequencies("paths", visits, joint)
}

func TestKalmanFilterAgainstTheJointLaw(t *testing.T) {
	defer check.Test(t)
	// A level with a constant slope, both N(0, 1) at first, and seen twice: the second series has it doubled.
	s := StateSpace{
		Start: []float64{0, 0}, StartCovariance: [][]float64{{1, 0}, {0, 1}},
		Transition: [][]float64{{1, 1}, {0, 1}}, StateNoise: [][]float64{{0.5, 0}, {0, 0}},
		Loading: [][]float64{{1, 0}, {2, 0}}, Noise: [][]float64{{0.3, 0}, {0, 0.7}},
	}
	nan := math.NaN()
	f := s.Filter([]float64{0.4, nan, 2.5, nan}, []float64{1, nan, nan, 7})
	y, times := []float64{0.4, 2.5, 1, 7}, []float64{0, 2, 0, 3}
	gains, noises := []float64{1, 1, 2, 2}, []float64{0.3, 0.3, 0.7, 0.7}
	covariance := mat.NewSymDense(4, nil)
	for i := range y {
		for j := range y {
			covariance.SetSym(i, j, gains[i]*gains[j]*(1+times[i]*times[j]+0.5*min(times[i], times[j])))
		}
	}
	for i := range y {
		covariance.SetSym(i, i, covariance.At(i, i)+noises[i])
	}
	check.Close("the log likelihood", f.LogLikelihood(),
		dist.MultiNormal(make([]float64, 4), covariance).LogDensity(y), 1e-12)
	var weights mat.VecDense
	withSlope := mat.NewVecDense(4, floats.MulTo(make([]float64, 4), gains, times))
	check.True("the solve", weights.SolveVec(covariance, withSlope) == nil)
	check.Close("the slope", f.Mean(3)[1], floats.Dot(weights.RawVector().Data, y), 1e-12)
	check.Close("its variance", f.Covariance(3).At(1, 1), 1-mat.Dot(&weights, withSlope), 1e-12)
}

func TestKernels(t *testing.T) {
	defer check.Test(t)
	r3, r5 := math.Sqrt(3)*5/4, math.Sqrt(5)*5/4
	for want, k := range map[float64]Kernel{
		math.Exp(-25.0 / 32): SquaredExponential(3, 4), (1 + r3) * math.Exp(-r3): Matern32(3, 4),
		(1 + r5 + r5*r5/3) * math.Exp(-r5): Matern52(3, 4), math.Exp(-1.0 / 16): Periodic(3, 4, 20),
	} {
		covariance := k.Matrix(7, []float64{0, 3}, []float64{1, 5})
		check.AllClose("the covariances", mat.Row(nil, 1, covariance), []float64{9 * want, 16}, 1e-13)
		check.AllClose("the first column of the root",
			Correlate(covariance, []float64{1, 0}), []float64{4, 9 * want / 4}, 1e-13)
	}
}

func TestSolve(t *testing.T) {
	defer check.Test(t)
	times := []float64{0, 0.3, 2, 9}
	rate := func(t float64, y []float64) []float64 { return []float64{y[1], -y[0], t * 1e-9} }
	path := Solve(rate, []float64{0, 1, 0}, times)
	for i, t := range times {
		check.AllClose("a circle", path[i][:2], []float64{math.Sin(t), math.Cos(t)}, 1e-5)
		check.Close("a parabola", path[i][2], t*t/2*1e-9, 1e-20)
	}
	stiff := Solve(func(_ float64, y []float64) []float64 { return []float64{-1e6 * y[0]} }, []float64{1}, times)
	check.True("a stiff equation gives NaN", slices.ContainsFunc(stiff[3], math.IsNaN))
}
