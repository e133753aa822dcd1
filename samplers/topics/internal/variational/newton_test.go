package variational

import (
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
)

func TestDerivatives(t *testing.T) {
	defer check.Test(t)
	const alpha, gamma, h = 0.4, 2.5, 1e-5
	g := Group{Omega: []float64{0.2, 0.3, 0.5}, a: 7, documents: 6, sums: []float64{-14, -11, -6}}
	s := &State{Settings: Settings{K: 3, Alpha: []float64{alpha}}, Groups: []Group{g, g}}
	for name, f := range map[string]objective{
		"a": g.inScale(alpha, gamma), "gamma": s.inGamma, "symmetric": dirichlet(5, 3, 0, -30), "one alpha": dirichlet(5, 1, 2, -9),
		"omega": func(x float64) (value, slope, curvature float64) {
			moved := g
			moved.Omega = slices.Clone(g.Omega)
			moved.Omega[0], moved.Omega[2] = x/10, 0.7-x/10
			s0, c0 := moved.inOmega(0, alpha, gamma)
			s2, c2 := moved.inOmega(2, alpha, gamma)
			return moved.value(alpha, gamma), (s0 - s2) / 10, (c0 + c2) / 100
		},
	} {
		_, slope, curvature := f(1.7)
		low, lowSlope, _ := f(1.7 - h)
		high, highSlope, _ := f(1.7 + h)
		check.Relative("the slope in "+name, slope, (high-low)/(2*h), 1e-5)
		check.Relative("the curvature in "+name, curvature, (highSlope-lowSlope)/(2*h), 1e-5)
	}
}
