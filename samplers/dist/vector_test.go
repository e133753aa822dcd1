package dist

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/ergodic/ergodic/samplers/variate"
)

func covariance(p func(float64) float64) *mat.SymDense {
	return mat.NewSymDense(3, []float64{p(2), p(0.5), p(-0.3), 0, p(1), p(0.2), 0, 0, p(1.5)})
}

// vectorLaws makes every law. The parameters that pass through p may be moved one at a time.
func vectorLaws(p func(float64) float64) []VectorLaw {
	centre, share := []float64{p(1), p(-1), p(0.5)}, p(0.3)
	return []VectorLaw{
		MultiNormal(centre, covariance(p)), MultiStudentT(p(6), centre, covariance(p)),
		MultiNormalCholesky(centre, mat.NewDense(3, 3, []float64{p(1), 9, 9, p(0.5), p(2), 9, p(-1), p(0.3), p(0.7)})),
		Dirichlet([]float64{p(2), p(3), p(1.5)}), Multinomial(6, []float64{share, 0.5, 0.2}),
		Ordered(3, Gamma(p(2), p(1))), ZeroSumNormal(4, p(1.5)),
		LKJ(4, p(2)), LKJCholesky(4, p(2)), Wishart(p(5.5), covariance(p)),
	}
}

func TestVectorLawsAgainstGonum(t *testing.T) {
	all, x := vectorLaws(asItIs), []float64{0.2, 0.5, 0.3}
	centre, scale := []float64{1, -1, 0.5}, covariance(asItIs)
	normal, _ := distmv.NewNormal(centre, scale, nil)
	student, _ := distmv.NewStudentsT(centre, scale, 6, nil)
	wishart, _ := distmat.NewWishart(scale, 5.5, nil)
	at := []float64{3, 1, 0, 1, 2, -1, 0, -1, 4}
	for i, pair := range [][2]float64{
		{all[0].LogDensity(x), normal.LogProb(x)}, {all[1].LogDensity(x), student.LogProb(x)},
		{all[3].LogDensity(x), distmv.NewDirichlet([]float64{2, 3, 1.5}, nil).LogProb(x)},
		{all[4].LogDensity([]float64{1, 3, 2}), math.Log(60 * 0.3 * 0.125 * 0.04)},
		{all[9].LogDensity(at), wishart.LogProbSym(mat.NewSymDense(3, at))},
		// The 3 × 3 correlation matrices have the volume π²/2.
		{LKJ(3, 1).LogDensity([]float64{1, 0.3, 0, 0.3, 1, -0.5, 0, -0.5, 1}), math.Log(2 / (math.Pi * math.Pi))},
		{ZeroSumNormal(2, 3).LogDensity([]float64{1, -1}), Normal(0, 3/math.Sqrt2).LogDensity(1)},
	} {
		if !near(pair[0], pair[1], 1e-12) {
			t.Errorf("density %d is %v, and not %v", i, pair[0], pair[1])
		}
	}
}

// Under a law's own draws, its density with slightly other parameters has a ratio to its own whose mean is 1.
// That fails if the draws and the density disagree, or if the constant is wrong in any parameter.
func TestVectorDrawsFollowTheirDensities(t *testing.T) {
	count := 0
	nearby := vectorLaws(func(x float64) float64 {
		if count++; x == 0.3 {
			return x
		}
		return x * (1 + 0.1*math.Sin(float64(count)))
	})
	for k, l := range vectorLaws(asItIs) {
		t.Run(l.String(), func(t *testing.T) {
			const n = 4000
			rng, draws, ratios := variate.New(1, 0), mat.NewDense(n, l.Len(), nil), make([]float64, n)
			for i := range ratios {
				x := l.Draw(rng)
				draws.SetRow(i, x)
				ratios[i] = math.Exp(nearby[k].LogDensity(x) - l.LogDensity(x))
			}
			agrees := func(what string, x []float64, want float64) {
				if mean, sd := stat.MeanStdDev(x, nil); !(math.Abs(mean-want) <= 5*sd/math.Sqrt(n)+1e-12) {
					t.Errorf("the mean of %s is %v, and not %v", what, mean, want)
				}
			}
			agrees("the ratio", ratios, 1)
			for j, mean := range l.Mean() {
				if !math.IsNaN(mean) {
					agrees(fmt.Sprint("element ", j), mat.Col(nil, j, draws), mean)
				}
			}
			x := l.Draw(rng)
			if l.Support().Constraint != Counts {
				checkGradient(t, func(p func(float64) float64) float64 { return vectorLaws(p)[k].LogDensity(x) })
			}
			if floats.Scale(-1, x[1:]); l.Support().Constraint != Unconstrained && l.LogDensity(x) != -inf {
				t.Errorf("%v is within its support", x)
			}
		})
	}
}

func TestBadVectorLaws(t *testing.T) {
	for want, l := range map[string]VectorLaw{
		"its vector has 2 elements, and its matrix is 3 × 3": MultiNormal([]float64{0, 0}, covariance(asItIs)),
		"the matrix's pivot[0] of MultiNormal is 0": MultiNormal([]float64{0, 0},
			mat.NewSymDense(2, []float64{1, 2, 2, 1})),
		"the alpha[1] of Dirichlet is -1":    Dirichlet([]float64{1, -1}),
		"its size is 1":                      LKJ(1, 1),
		"the nu, less 2, of Wishart is -0.5": Wishart(1.5, covariance(asItIs)),
		"not continuous":                     Ordered(2, Poisson(1)),
	} {
		if err := l.Err(); err == nil || !strings.Contains(err.Error(), want) || !math.IsNaN(l.LogDensity(nil)) {
			t.Errorf("the error is %v, without %q", err, want)
		}
	}
}
