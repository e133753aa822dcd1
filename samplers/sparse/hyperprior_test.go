package sparse

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

// With one term, q ~ Beta(1, 1), and the Bayes factor is an integral over θ and λ₁.
func TestHyperpriors(t *testing.T) {
	x, step := tinyX[1], 0.01
	var factor, moment float64
	for lambda := 0.025; lambda < 5; lambda += 0.05 {
		for theta := -25 + step/2; theta < 25; theta += step {
			gain := 0.0
			for i, z := range tinyZ {
				gain += z*x[i]*theta - math.Log((1+math.Exp(x[i]*theta))/2)
			}
			w := lambda / 2 * math.Exp(gain-lambda*math.Abs(theta)) * step * 0.05 / 5
			factor, moment = factor+w, moment+w*lambda
		}
	}
	m := must(PointMass(must(LogisticColumns(tinyX[1:], tinyZ)), PointMassOptions{MaxLambda: 5, Gamma0: 0.02}))
	inclusion, means := []float64{factor / (1 + factor)}, map[string]float64{"lambda1": (moment + 2.5) / (1 + factor)}
	agrees(t, "exact", m, 0.002, inclusion, means)
	agrees(t, "envelope", m.ForwardBackward(), 0.002, inclusion, means)
}

func TestWeightedCovariance(t *testing.T) {
	defer check.Test(t)
	const draws = 20000
	rng := variate.New(1, 0)
	for _, p := range []int{2, 5} {
		x, _ := simulate(3, p, rng)
		omega, r := []float64{0.2, 1, 3}, make([]float64, p)
		w := newWeighted(x, must(newSpectrum(x)), 1e-6)
		for _, draw := range []func([]float64, []float64, *variate.Stream) float64{w.bySVD, w.bySeries} {
			got, d := mat.NewSymDense(p, nil), 0.0
			for range draws {
				d = draw(r, omega, rng)
				got.SymRankOne(got, 1.0/draws, mat.NewVecDense(p, r))
			}
			for j := range p {
				for k := range j + 1 {
					want := -(x[j][0]*x[k][0]*omega[0] + x[j][1]*x[k][1]*omega[1] + x[j][2]*x[k][2]*omega[2])
					if j == k {
						want += d
					}
					check.Estimate("covariance", got.At(j, k), math.Sqrt((got.At(j, j)*got.At(k, k)+want*want)/draws), want)
				}
			}
		}
	}
}
