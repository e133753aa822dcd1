package exact_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/exact"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
)

func TestDensitiesMayWorkInPlace(t *testing.T) {
	defer check.Test(t)
	shifted := func(x []float64) float64 { x[0] = (x[0] - 3) / 2; return -x[0] * x[0] / 2 }
	start := []float64{1}
	fit := kit.Must(exact.FitT([]string{"x"}, shifted, start, 4))
	envelope, acceptance := fit.Envelope()
	fit.Chart()
	check.AllClose("the start, mode and scale", []float64{start[0], fit.Mode[0], fit.Scale[0]}, []float64{1, 3, 2}, 1e-6)
	// The ratio of a normal to a t₄ density peaks at one scale from the mode.
	check.Close("the acceptance", acceptance, 0.375*math.Pow(1.25, -2.5)*math.Sqrt(2*math.Pi*math.E), 1e-3)
	check.Mean(kit.Must(exact.Rejection(t.Context(), envelope)).Draws, "x", 3)
	check.SD(kit.Run(t, exact.Independence(envelope), 2000), "x", 2)
	exp := func(x []float64) float64 { x[0] = math.Exp(x[0]); return x[0] }
	check.Relative("E exp(x)", kit.Must(exact.TierneyKadane(shifted, exp, start)), math.Exp(5), 1e-6)
}

func TestFitTAtAnyScale(t *testing.T) {
	defer check.Test(t)
	for power := -8; power <= 14; power++ {
		for _, height := range []float64{0, -1e4} {
			sd := math.Pow10(power)
			one := func(x []float64) float64 { return height - kit.Square(x[0]/sd-3)/2 }
			two := func(x []float64) float64 { return one(x) - kit.Square(x[1]-50)/2 }
			for _, fit := range []*exact.TFit{kit.Must(exact.FitT([]string{"a"}, one, []float64{0}, 4)), kit.Must(exact.FitT([]string{"a", "b"}, two, []float64{0, 0}, 4))} {
				check.AllClose("the mode and scale", []float64{fit.Mode[0] / sd, fit.Scale[0] / sd}, []float64{3, 1}, 1e-4)
			}
		}
	}
	kit.Refusals(t, map[string]error{
		"no smooth mode":  kit.Err(exact.FitT([]string{"a"}, func(x []float64) float64 { return x[0] }, []float64{0}, 4)),
		"search ended at": kit.Err(exact.FitT([]string{"a", "b"}, func(x []float64) float64 { return -x[0] * x[0] }, []float64{1, 1}, 4)),
	})
}
