package main

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/variate"
)

// A Walker is a random-walk Metropolis chain.
type Walker struct{ x, lp float64 }

func square(v float64) float64    { return v * v }
func logTarget(x float64) float64 { return -square(x-3) / 2 }

func (w *Walker) step(rng *variate.Stream) {
	y := w.x + rng.Normal()
	if lp := logTarget(y); math.Log(rng.Float64()) < lp-w.lp {
		w.x, w.lp = y, lp
	}
}

func main() {
	w, rng := &Walker{0, logTarget(0)}, variate.New(1, 0)
	for range 5_000_000 {
		w.step(rng)
	}
	fmt.Println(w.x)
}
