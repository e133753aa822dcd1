package check_test

import (
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
)

func TestWeightedDrawsAreRefused(t *testing.T) {
	defer check.Test(t)
	normal := mcmc.Target{Names: []string{"x"}, LogDensity: func(x []float64) float64 { return -x[0] * x[0] / 2 }}
	heated := testkit.Run(t, temper.Heated(normal, 4), 4000)
	testkit.Refusals(t, map[string]error{"Resample": check.Try(func() { check.SD(heated, "x", 2) })})
	check.SD(testkit.Must(heated.Resample(1)), "x", 1)
}
