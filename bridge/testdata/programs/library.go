package main

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A Prior is any law with a log density.
type Prior interface{ LogProb(float64) float64 }

// Flat is an improper prior.
type Flat struct{}

func (Flat) LogProb(float64) float64 { return 0 }

func logPosterior(b []float64, priors []Prior, x *mat.Dense, y []float64) (lp float64) {
	for j, prior := range priors {
		lp += prior.LogProb(b[j])
	}
	for i := range y {
		lp += distuv.Normal{Mu: floats.Dot(x.RawRowView(i), b), Sigma: 1}.LogProb(y[i])
	}
	return lp
}

func main() {
	rng, x, y := variate.New(1, 0), mat.NewDense(20, 2, nil), make([]float64, 20)
	for i := range y {
		x.SetRow(i, []float64{1, math.Sin(float64(i))})
		y[i] = 2*x.At(i, 1) + rng.Normal()
	}
	priors, b, lp := []Prior{Flat{}, distuv.Laplace{Scale: 2}}, []float64{0, 0}, math.Inf(-1)
	for range 400_000 {
		proposal := []float64{b[0] + 0.3*rng.Normal(), b[1] + 0.3*rng.Normal()}
		if lq := logPosterior(proposal, priors, x, y); math.Log(rng.Float64()) < lq-lp {
			b, lp = proposal, lq
		}
	}
	fmt.Println(b)
}
