package augment_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/exact"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// The bits of an index into mass.
const (
	bitY = 1 << iota
	bitV
	bitU
)

// redraw is the transition matrix of a draw of one bit, given the others but for those that are summed out.
func redraw(bit, summed int) *mat.Dense {
	weight := func(state int) (sum float64) {
		for other, m := range mass {
			if other&^summed == state&^summed {
				sum += m
			}
		}
		return sum
	}
	p := mat.NewDense(8, 8, nil)
	for from := range 8 {
		for _, to := range []int{from, from ^ bit} {
			p.Set(from, to, weight(to)/(weight(from)+weight(from^bit)))
		}
	}
	return p
}

func inTurn(steps ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(steps...)
	return &product
}

func either(share float64, first, second *mat.Dense) *mat.Dense {
	var p mat.Dense
	p.Apply(func(i, j int, v float64) float64 { return share*v + (1-share)*second.At(i, j) }, first)
	return &p
}

// Each scan's matrix on (u, v) is built from the conditionals, and each sampler must move by it (Backlund et al. 2018, §1 and §3).
func TestExactMatricesOfTheScans(t *testing.T) {
	f := table()
	m, y, u, v := f.model(), redraw(bitY, 0), redraw(bitU, 0), redraw(bitV, 0)
	for name, c := range map[string]struct {
		sampler    mcmc.Sampler
		step       *mat.Dense
		reversible bool
	}{
		"deterministic": {m.Augmented(), inTurn(y, u, v), false},
		"sandwich":      {m.Sandwich(f.flip(true, false)), inTurn(y, redraw(bitY, bitU), u, v), false},
		"hybrid":        {m.Hybrid(0.3), inTurn(y, either(0.3, u, v)), true},
		"double sandwich": {m.DoubleSandwich([]augment.Update{f.flip(true, false), f.flip(false, true)}, 0.3),
			inTurn(y, either(0.3, inTurn(redraw(bitY, bitU), u), inTurn(redraw(bitY, bitV), v))), true},
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			rows, counts, law := make([][]float64, 4), make([][]float64, 4), make([]float64, 4)
			for from := range rows {
				rows[from], counts[from], law[from] = make([]float64, 4), make([]float64, 4), (mass[2*from]+mass[2*from+1])/27
				for to := range 8 {
					rows[from][to/2] += c.step.At(2*from, to)
				}
			}
			chain := kit.Must(exact.Finite(rows))
			check.AllClose("the stationary law", chain.Stationary(), law, 1e-12)
			check.True("detailed balance holds just for the hybrid scans", chain.Reversible() == c.reversible)
			for _, states := range kit.Must(kit.Run(t, c.sampler, 20000).Derive("state", state)).Chains("state") {
				for i, to := range states[1:] {
					counts[int(states[i])][int(to)]++
				}
			}
			for from := range rows {
				check.Frequencies(fmt.Sprint("moves from state ", from), counts[from], rows[from])
			}
		})
	}
}
