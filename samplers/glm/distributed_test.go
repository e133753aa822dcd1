package glm_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func fourDoses(formula string, options glm.Options) *glm.Model {
	return kit.Must(glm.Binomial(formula, "n", kit.Must(frame.Parse("x,y,n\n-1,0,5\n0,2,5\n3,0,0\n1,3,5\n2,5,5")), options))
}

// The wanted values come from quadrature, for an intercept whose prior mean is 0.5.
func TestDistributedAgainstQuadrature(t *testing.T) {
	m := fourDoses("y ~ x + offset(0*x + 0.5)", glm.Options{Prior: glm.Normal(0, 2)})
	kit.Each(t, map[string]mcmc.Sampler{
		"synchronous": m.Asynchronous(2, augment.Schedule{}), "seeded": m.Asynchronous(4, augment.Schedule{Fraction: 0.5, FullSweep: 0.1}), "one shard": m.Shards(1)[0],
	}, 15000, func(draws *mcmc.Draws) {
		check.Mean(draws, "(Intercept)", -0.8403-0.5)
		check.Mean(draws, "x", 1.9828)
		check.SD(draws, "(Intercept)", 0.6779)
		check.SD(draws, "x", 0.7180)
	})
}

func TestDistributedUnderATPrior(t *testing.T) {
	defer check.Test(t)
	m := fourDoses("y ~ x", glm.Options{Prior: glm.Normal(0.5, 0.3).StudentT(3)})
	check.SameMean(kit.Run(t, m.Asynchronous(2, augment.Schedule{Fraction: 0.5}), 15000), kit.Run(t, m, 15000), "x")
}

func TestAShardHasItsShareOfRowsAndPrior(t *testing.T) {
	defer check.Test(t)
	half := kit.Must(glm.Binomial("y ~ x", "n", kit.Must(frame.Parse("x,y,n\n0,2,5\n2,5,5")), glm.Options{Link: glm.Probit, Prior: glm.Normal(0.3, 0.5*math.Sqrt2)}))
	shard := fourDoses("y ~ x", glm.Options{Link: glm.Probit, Prior: glm.Normal(0.3, 0.5)}).Shards(2)[1]
	got, want := kit.Run(t, shard, 10000), kit.Must(mcmc.Sample(t.Context(), half, mcmc.Options{Draws: 5000, Seed: 2}))
	check.SameMean(got, want, "(Intercept)")
	check.SameMean(got, want, "x")
}

func TestDistributedMistakes(t *testing.T) {
	m := fourDoses("y ~ x", glm.Options{})
	kit.Refusals(t, map[string]error{
		"4 rows cannot be dealt into 5": kit.RunErr(t, m.Asynchronous(5, augment.Schedule{})),
		"into 0 parts":                  kit.RunErr(t, m.Shards(0)[0]),
		"Fraction":                      kit.RunErr(t, m.Asynchronous(2, augment.Schedule{Fraction: 2})),
		"needs the logit":               kit.RunErr(t, fourDoses("y ~ x", glm.Options{Link: glm.Probit}).Asynchronous(2, augment.Schedule{})),
		"may be improper":               kit.RunErr(t, kit.Must(glm.Binary("y ~ glu", datasets.Pima(), glm.Options{Prior: glm.Flat()})).Shards(2)[0]),
		"model is empty":                kit.RunErr(t, new(glm.Model).Asynchronous(2, augment.Schedule{})),
	})
}
