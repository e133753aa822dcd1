// Package testkit holds what the tests of several models share.
package testkit

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Must panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Run takes n draws in each of two chains.
func Run(t *testing.T, sampler mcmc.Sampler, n int) *mcmc.Draws {
	t.Helper()
	draws, err := mcmc.Sample(t.Context(), sampler, mcmc.Options{Chains: 2, Draws: n, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return draws
}

// Each runs every sampler in a subtest, and hands its draws to the assertions.
func Each(t *testing.T, samplers map[string]mcmc.Sampler, n int, assert func(draws *mcmc.Draws)) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(samplers)) {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			assert(Run(t, samplers[name], n))
		})
	}
}

// Mapped asserts the mean of a function of one quantity.
func Mapped(draws *mcmc.Draws, name string, f func(float64) float64, want float64) {
	label := "f(" + name + ")"
	check.Mean(Must(draws.Derive(label, func(x []float64) float64 { return f(x[0]) }, name)), label, want)
}

// Square is for Mapped.
func Square(x float64) float64 { return x * x }

// Err drops a value.
func Err[T any](_ T, err error) error { return err }

// RunErr returns the error of a short run.
func RunErr(t *testing.T, sampler mcmc.Sampler) error {
	return Err(mcmc.Sample(t.Context(), sampler, mcmc.Options{Chains: 1, Draws: 10}))
}

// Refusals asserts that each error mentions its key.
func Refusals(t *testing.T, cases map[string]error) {
	t.Helper()
	for want, err := range cases {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}

// NoAllocations asserts that each sampler's steps allocate nothing.
func NoAllocations(t *testing.T, samplers ...mcmc.Sampler) {
	t.Helper()
	for k, sampler := range samplers {
		chain, values := Must(sampler.NewChain(variate.New(1, 0))), make([]float64, len(sampler.Names()))
		if n := testing.AllocsPerRun(20, func() { chain.Step(); chain.Values(values) }); n > 0 {
			t.Errorf("sampler %d allocates %g times in a step", k, n)
		}
	}
}
