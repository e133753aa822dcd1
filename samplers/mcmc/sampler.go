package mcmc

import (
	"context"

	"github.com/ergodic/ergodic/samplers/variate"
)

// A Sampler makes chains for one posterior. It is not changed by them, so
// several may run at once.
type Sampler interface {
	// Names lists the quantities that a chain records at each draw.
	Names() []string
	// NewChain starts a chain that takes all of its randomness from rng.
	NewChain(rng *variate.Stream) (Chain, error)
}

// A Chain holds the state of one Markov chain. The state is its own affair: it
// may be discrete, huge, or of changing dimension. Only Values is stored.
type Chain interface {
	// Step makes one transition, in place.
	Step()
	// Values writes the recorded quantities to dst, in the order of the sampler's
	// Names. They are any functions of the state, Rao-Blackwell terms among them.
	Values(dst []float64)
}

// A Preparer is a Sampler with slow work that all its chains share, such as finding a mode.
type Preparer interface {
	// Prepare is called before each NewChain, perhaps by several goroutines at once. It should do
	// the work once, keep the result, and return ctx.Err() soon if ctx is cancelled.
	Prepare(ctx context.Context) error
}

// An Adapter is a Chain that tunes itself during warm-up.
type Adapter interface {
	// Adapt is called after step i of n warm-up steps, counted from 0, and never later.
	Adapt(i, n int)
}

// A Reporter is a Chain that tells how its steps went, apart from its values:
// acceptance, divergences, the log density, a log importance weight.
type Reporter interface {
	StatNames() []string
	// Stats writes the last step's statistics to dst, in the order of StatNames.
	Stats(dst []float64)
}

// An Accumulator is a Chain that keeps running summaries of a state too large,
// or too irregular, to store. An Attacher passes them on to the draws.
type Accumulator interface {
	// Accumulate is called once for each kept draw.
	Accumulate()
}

// A Failer is a Chain whose steps can fail.
type Failer interface {
	// Err returns the reason why the chain cannot go on, or nil.
	Err() error
}

// A Describer is a Sampler with something to say under its summary: its
// algorithm, its prior, the rows that it dropped, or that it is approximate.
// A Chain may be one too, and is asked when it has stopped.
type Describer interface {
	Describe() []string
}

// A Signer is a Sampler whose description may be reworded. Merge and checkpoints tell samplers
// apart by their signatures, and take the description as that of any other Sampler.
type Signer interface {
	// Signature returns lines that are the same in every release.
	Signature() []string
}

// A Warner is a Chain that may have a reason to distrust its draws.
type Warner interface {
	// Warning returns the reason in plain words, or "", when the chain has stopped.
	Warning() string
}

// The summary interprets a Reporter's statistics of these names. A sampler with
// several moves may put a label and a colon in front, as in "sigma:accept".
const (
	// StatLogDensity is the log density of the state, up to a constant.
	StatLogDensity = "lp"
	// StatAccept is the probability with which the step's proposal was accepted.
	StatAccept = "accept"
	// StatDivergent counts divergent trajectories. In a thinned run it is summed
	// over the steps since the previous draw, so that none is missed.
	StatDivergent = "divergent"
	// StatSaturated is 1 if a trajectory was cut short by a limit on its length.
	StatSaturated = "saturated"
	// StatEnergy is the Hamiltonian at the draw.
	StatEnergy = "energy"
	// StatLogWeight is the draw's log importance weight. It takes no label.
	StatLogWeight = "log_weight"
)
