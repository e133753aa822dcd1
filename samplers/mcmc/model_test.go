package mcmc_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

type describedAs struct {
	mcmc.Sampler
	text string
}

func (d describedAs) Describe() []string { return []string{d.text} }

func TestMergeRefusesOtherModelsAfterSaving(t *testing.T) {
	noise := mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) { x[0] = rng.Normal() })
	saved := func(model string, chain int) *mcmc.Draws {
		path := filepath.Join(t.TempDir(), "part.draws")
		draws, err := mcmc.Sample(t.Context(), describedAs{noise, model}, mcmc.Options{Chains: 1, FirstChain: chain, Draws: 10})
		if err == nil {
			err = draws.Save(path)
		}
		if err == nil {
			draws, err = mcmc.Load(path)
		}
		if err != nil {
			t.Fatal(err)
		}
		return draws
	}
	if _, err := mcmc.Merge(saved("probit", 0), saved("probit", 1)); err != nil {
		t.Error(err)
	}
	if _, err := mcmc.Merge(saved("probit", 0), saved("logit", 1)); err == nil || !strings.Contains(err.Error(), "different models") {
		t.Errorf("merging probit with logit gives %v", err)
	}
}
