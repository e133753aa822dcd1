package moves

import (
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Turning must be judged at the trajectory's true ends, whichever way it grew. A
// mistake there biases the draws too little for a test of their law to see.
func TestTheTreeKnowsItsEnds(t *testing.T) {
	target := mcmc.Target{Names: []string{"x"}, LogDensity: func(x []float64) float64 { return -x[0] * x[0] / 2 }}
	c, err := NUTS(target, Options{Scale: 0.01, Fixed: true, MaxDepth: 4}).NewChain(variate.New(1, 0))
	if err != nil {
		t.Fatal(err)
	}
	s, whole := c.(*chain).blocks[0].kernel.(*nuts), 0
	for range 100 {
		if c.Step(); !s.saturated {
			continue
		}
		whole++
		if s.leapfrogs != 15 || !slices.Equal(s.trunk.first, s.tail.momentum) || !slices.Equal(s.trunk.last, s.head.momentum) {
			t.Fatalf("after %d steps the tree has the ends %v and %v, want %v and %v", s.leapfrogs, s.trunk.first, s.trunk.last, s.tail.momentum, s.head.momentum)
		}
	}
	if whole < 50 {
		t.Errorf("only %d of 100 short trajectories went on to the limit", whole)
	}
}
