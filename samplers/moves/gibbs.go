package moves

import (
	"errors"
	"fmt"

	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Gibbs makes a Move of a user's own step, to take its turn in a Cycle. update
// gets all the parameters on their own scale, and redraws some of them in place.
// After On, changing any other is an error. A discrete one needs an Init, and no bounds.
func Gibbs(target mcmc.Target, update func(x []float64, rng *variate.Stream)) Move {
	move := newMove(&method{
		name: "Gibbs", exact: true, untuned: true,
		describe: func(Options) string { return "The given Gibbs step" },
		start: func(b *block, _ Options) kernel {
			g := &gibbs{block: b, update: update, mine: make([]bool, len(b.x))}
			for _, i := range b.indices {
				g.mine[i] = true
			}
			return g
		},
	}, target, nil)
	if update == nil {
		move.err = errors.New("the update function is nil")
	}
	return move
}

type gibbs struct {
	*block
	update func(x []float64, rng *variate.Stream) `checkpoint:"stateless"`
	mine   []bool
}

func (g *gibbs) step() {
	copy(g.argument, g.x)
	g.update(g.argument, g.rng)
	changed := false
	for i, x := range g.argument {
		switch bounds := g.bounds[i]; {
		case x == g.x[i]:
			continue
		case !g.mine[i]:
			g.err = fmt.Errorf("the Gibbs step changed %s, which is not in its block", g.names[i])
		case !valid.Finite(x):
			g.err = fmt.Errorf("the Gibbs step drew %v for %s, from %s", x, g.names[i], g.show(g.x))
		case !bounds.Holds(x):
			g.err = fmt.Errorf("the Gibbs step drew %v for %s, which must lie strictly between %v and %v%s", x, g.names[i], bounds.Lower, bounds.Upper, onBound(bounds, x))
		}
		changed = true
	}
	if changed {
		copy(g.x, g.argument)
		g.changed()
	}
}

func (g *gibbs) adapt(_, _ int)  {}
func (g *gibbs) stats([]float64) {}
