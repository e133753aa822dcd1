package mcmc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/variate"
)

// Gibbs makes a Sampler of a function that updates the state x in place. Each
// chain starts from its own copy of init. The chains call step at the same time,
// so it must write only to x, and draw only from rng. They check that in warm-up, by
// making some steps twice, and warn if it is not so.
//
//	sampler := mcmc.Gibbs([]string{"x", "y"}, []float64{0, 0}, func(x []float64, rng *variate.Stream) {
//		x[0] = 0.6*x[1] + 0.8*rng.Normal()
//		x[1] = 0.6*x[0] + 0.8*rng.Normal()
//	})
func Gibbs(names []string, init []float64, step func(x []float64, rng *variate.Stream)) Sampler {
	init = slices.Clone(init)
	return funcSampler{slices.Clone(names), step, func(rng *variate.Stream, x []float64) (func([]float64), error) {
		if len(init) != len(x) {
			return nil, fmt.Errorf("there are %s but %s", count(len(x), "name"), count(len(init), "starting value"))
		}
		if step == nil {
			return nil, errors.New("the step function is nil")
		}
		copy(x, init)
		return func(x []float64) { step(x, rng) }, nil
	}}
}

// Func makes a Sampler of a state of any kind. start is called once for each
// chain. It declares that chain's state and returns a function that makes one
// step, and then writes the recorded quantities to dst.
//
//	sampler := mcmc.Func([]string{"k"}, func(rng *variate.Stream) func(dst []float64) {
//		k := rng.IntN(10)
//		return func(dst []float64) {
//			k = (k + 9 + rng.IntN(3)) % 10
//			dst[0] = float64(k)
//		}
//	})
func Func(names []string, start func(rng *variate.Stream) func(dst []float64)) Sampler {
	return funcSampler{slices.Clone(names), nil, func(rng *variate.Stream, _ []float64) (func([]float64), error) {
		if start == nil {
			return nil, errors.New("the start function is nil")
		}
		step := start(rng)
		if step == nil {
			return nil, errors.New("the start function returned no step function")
		}
		return step, nil
	}}
}

type funcSampler struct {
	names []string
	// pure is the step, if it is a function of the state and the stream alone.
	pure  func(x []float64, rng *variate.Stream)                                   `checkpoint:"stateless"`
	start func(rng *variate.Stream, x []float64) (step func([]float64), err error) `checkpoint:"-"`
}

func (s funcSampler) Names() []string { return slices.Clone(s.names) }

func (s funcSampler) NewChain(rng *variate.Stream) (Chain, error) {
	x := make([]float64, len(s.names))
	step, err := s.start(rng, x)
	if err != nil {
		return nil, err
	}
	return &funcChain{funcSampler: s, x: x, rng: rng, step: step}, nil
}

type funcChain struct {
	funcSampler
	x   []float64
	rng *variate.Stream
	// step has no state of its own if pure is set, and checkPure refuses the chain otherwise.
	step    func([]float64) `checkpoint:"stateless"`
	warning string
}

// auditedStep is Step, made a second time on copies. The two differ if chains share a variable.
func (c *funcChain) auditedStep() {
	again, rng := slices.Clone(c.x), *c.rng
	c.Step()
	if c.pure(again, &rng); !slices.Equal(again, c.x) {
		c.warning = "The step gave two results from the same state and random numbers, so the draws may be wrong, and the seed does not fix them. " +
			"If it writes to a variable declared outside it, the chains overwrite each other: declare that inside, or use mcmc.Func. Draw only from rng."
	}
}

// checkPure returns the reason why x and the stream are not the chain's whole state, if it finds one.
func (c *funcChain) checkPure() error {
	if c.pure == nil {
		return errors.New("mcmc.Func keeps its state in a closure; use mcmc.Gibbs, or a Chain of your own type")
	}
	var ends [2][]float64
	for k := range ends {
		ends[k] = slices.Clone(c.x)
		rng := *c.rng
		c.pure(ends[k], &rng)
	}
	if slices.CompareFunc(ends[0], ends[1], cmp.Compare) != 0 {
		return errors.New("its step gave two results from the same state and random numbers, " +
			"so x is not its whole state")
	}
	return nil
}

func (c *funcChain) Warning() string { return c.warning }

func (c *funcChain) Step()                { c.step(c.x) }
func (c *funcChain) Values(dst []float64) { copy(dst, c.x) }
func (c *funcChain) Err() error           { return checkFinite(c.names, c.x) }
