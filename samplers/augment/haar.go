package augment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Haar returns the move that replaces the n latent variables z by gz, where g has
// density proportional to f(gz) g^(n-1) (Liu and Wu 1999; Hobert and Marchev 2008).
// logDensity gives log f up to a constant; [Model.Sandwich] says which laws are valid.
//
// It takes one slice-sampling step on log g, which is reversible. If g has a known
// law, an Update that draws it and rescales z is faster.
func Haar(logDensity func(x, z []float64) float64) Update {
	if logDensity == nil {
		return nil
	}
	logDensity = loan.OnCopies(logDensity)
	return func(x, z []float64, rng *variate.Stream) {
		moved := loan.Room(len(z))
		defer moved.Return()
		n := float64(len(z))
		t := latent.Shift(func(t float64) float64 {
			return logDensity(x, floats.ScaleTo(moved.X, math.Exp(t), z)) + n*t
		}, 2/math.Sqrt(n), rng)
		floats.Scale(math.Exp(t), z)
	}
}

// Orbit is [Haar] for a finite group, which it samples exactly: it applies element g
// with probability proportional to f(g(z)). List every element but the identity.
// Each changes z in place, and must preserve volume, as sign changes and relabellings do.
func Orbit(logDensity func(x, z []float64) float64, group ...func(z []float64)) Update {
	if logDensity == nil || slices.ContainsFunc(group, func(g func([]float64)) bool { return g == nil }) {
		return nil
	}
	group = append([]func([]float64){func([]float64) {}}, group...)
	logDensity = loan.OnCopies(logDensity)
	return func(x, z []float64, rng *variate.Stream) {
		both := loan.Room(len(z) + len(group))
		defer both.Return()
		moved, logWeights := both.X[:len(z):len(z)], both.X[len(z):]
		for k, g := range group {
			copy(moved, z)
			g(moved)
			logWeights[k] = logDensity(x, moved)
		}
		if k := rng.LogCategorical(logWeights); k >= 0 {
			group[k](z)
		} else {
			z[0] = math.NaN()
		}
	}
}
