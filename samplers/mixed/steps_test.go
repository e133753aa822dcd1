package mixed

import (
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A move that is left out spoils no oracle, so these tests look for its effect.

func TestTheDoubleSandwichMovesTheScales(t *testing.T) {
	defer check.Test(t)
	m := kit.Must(Linear("y ~ week + (1 | child)", datasets.Bacteria(), Options{Prior: NormalGamma(1, 1)}))
	c := m.newChain(latent.Scan{}, variate.New(1, 0), m.blocks)
	before := c.tau[0]
	c.MoveLatents(0)
	check.True("τ moved", c.tau[0] != before)
}

func TestProbitMovesSpeedUpMixing(t *testing.T) {
	defer check.Test(t)
	m := kit.Must(Probit("y ~ drug + drugplus + I(week > 2) + (1 | child)", datasets.Bacteria()))
	const n = 40000 // A shorter run leaves the ratios with errors of a fifth.
	plain, sandwich, own := kit.Run(t, m.Augmented(), n), kit.Run(t, m.Sandwich(), n), kit.Run(t, m, n)
	check.Less("1.3 times the plain ESS", 1.3*plain.ESS("(Intercept)"), sandwich.ESS("(Intercept)"))
	check.Less("1.5 times the sandwich's ESS", 1.5*sandwich.ESS("drug"), own.ESS("drug"))
	check.Less("3 times the sandwich's ESS", 3*sandwich.ESS("sd(child)"), own.ESS("sd(child)"))
	for _, name := range m.Parameters() {
		check.SameMean(own, sandwich, name)
	}
}
