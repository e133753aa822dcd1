package temper

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// stateName is the quantity under which Mixture and WangLandau record the label.
const stateName = "state"

// A Family is a set of unnormalised densities q_j on one space: its states, counted from 0.
// Several chains call its functions at once, so they must not write to shared variables.
type Family struct {
	// Names are those of the entries of x.
	Names  []string
	States int
	// Neighbors lists the states next to each: Line(States) by default.
	Neighbors [][]int
	// LogDensity returns log q_state(x), or -Inf where q is zero.
	LogDensity func(x []float64, state int) float64 `checkpoint:"stateless"`
	// LogDensities, in place of LogDensity, writes log q_states[k](x) to dst[k], where
	// that is cheaper than one state at a time.
	LogDensities func(dst, x []float64, states []int) `checkpoint:"stateless"`
	// Init is where every chain starts.
	Init []float64
	// Move changes x in place and leaves q_state invariant.
	Move func(x []float64, state int, rng *variate.Stream) `checkpoint:"stateless"`
	// Start, in place of Init and Move, suits a configuration too large to record, of
	// which x holds only what the densities need. It is called once for each chain,
	// writes the first x, and returns that chain's move.
	Start func(x []float64, state int, rng *variate.Stream) (move func(x []float64, state int))
}

// checked returns a private copy with its defaults filled in.
func (f Family) checked() (Family, error) {
	switch {
	case f.States < 1:
		return f, fmt.Errorf("the family has %d States: it needs at least 1", f.States)
	case f.LogDensity == nil && f.LogDensities == nil:
		return f, errors.New("the family has no LogDensity")
	}
	var err error
	f.Neighbors, err = checkedNeighbours(f.Neighbors, f.States)
	return f, err
}

// A walker is a point of a family, with its move. One from Start may have a state, so that field bars a checkpoint.
type walker struct {
	family *Family
	x      []float64
	move   func(x []float64, state int) `checkpoint:"stateless"`
	rng    *variate.Stream
	err    error
	// scratch holds the copy of x that a density gets, since it may work in place.
	scratch []float64
}

func (f *Family) walker(state int, rng *variate.Stream) (*walker, error) {
	w := &walker{family: f, rng: rng, x: make([]float64, len(f.Names)), scratch: make([]float64, len(f.Names))}
	switch {
	case f.Start != nil && (f.Init != nil || f.Move != nil):
		return nil, errors.New("the family has a Start, which stands in place of Init and Move: give one or the other")
	case f.Start != nil:
		if w.move = f.Start(w.x, state, rng); w.move == nil {
			return nil, errors.New("the family's Start returned no move")
		}
	case len(f.Init) != len(f.Names):
		return nil, fmt.Errorf("the family has %d Names but %d values in Init", len(f.Names), len(f.Init))
	case f.Move == nil:
		return nil, errors.New("the family has no Move")
	default:
		copy(w.x, f.Init)
		w.move = func(x []float64, state int) { f.Move(x, state, w.rng) }
	}
	return w, nil
}

// densities evaluates the states at x. If the first holds the walker, it must be possible there.
func (w *walker) densities(dst, x []float64, states []int, holds bool) {
	dst = dst[:len(states)]
	if f := w.family; f.LogDensities != nil {
		copy(w.scratch, x)
		f.LogDensities(dst, w.scratch, states)
	} else {
		for k, j := range states {
			copy(w.scratch, x)
			dst[k] = f.LogDensity(w.scratch, j)
		}
	}
	for k, logQ := range dst {
		if w.err == nil && (!(logQ < math.Inf(1)) || holds && k == 0 && math.IsInf(logQ, -1)) {
			w.err = fmt.Errorf("the log density of state %d is %v at %.6g: it must be finite where that state starts or moves, and -Inf where the density is zero", states[k], logQ, x)
		}
	}
}

func replicaName(name string, state int) string { return name + "@" + strconv.Itoa(state) }

// Values returns a quantity's draws from a run of Mixture or Replicas, in the order of the Pool.
func (f Family) Values(draws *mcmc.Draws, name string) (_ []float64, err error) {
	defer fault.In("temper", &err)
	switch {
	case draws == nil:
		return nil, errors.New("there are no draws")
	case fromWangLandau(draws):
		return nil, errors.New("the draws are from WangLandau, whose bins do not overlap: use ReweightBins")
	case draws.Has(stateName) && draws.Has(name):
		return draws.Values(name), nil
	}
	var values []float64
	for j := range f.States {
		if !draws.Has(replicaName(name, j)) {
			return nil, fmt.Errorf("the draws have no %q for state %d: they must come from Mixture or Replicas on this family", name, j)
		}
		values = append(values, draws.Values(replicaName(name, j))...)
	}
	return values, nil
}

// Pool makes the draws of Mixture or Replicas ready for GlobalWHAM or LocalWHAM.
func (f Family) Pool(draws *mcmc.Draws) (_ Pool, err error) {
	defer fault.In("temper", &err)
	f, err = f.checked()
	if err != nil {
		return Pool{}, err
	}
	if len(f.Names) == 0 {
		return Pool{}, errors.New("the family has no Names")
	}
	var rows []float64
	d := len(f.Names)
	for k, name := range f.Names {
		values, err := f.Values(draws, name)
		if err != nil {
			return Pool{}, err
		}
		if k == 0 {
			rows = make([]float64, d*len(values))
		}
		for i, value := range values {
			rows[i*d+k] = value
		}
	}
	pool := Pool{States: f.States, Labels: make([]int, 0, len(rows)/d), Neighbors: f.Neighbors}
	if draws.Has(stateName) {
		for _, label := range draws.Values(stateName) {
			if label != math.Trunc(label) || label < 0 || label >= float64(f.States) {
				return Pool{}, fmt.Errorf("a draw has the state %v, but the family's run from 0 to %d", label, f.States-1)
			}
			pool.Labels = append(pool.Labels, int(label))
		}
	} else {
		for j := range f.States {
			pool.Labels = append(pool.Labels, slices.Repeat([]int{j}, draws.Len()*draws.NumChains())...)
		}
	}
	states := count(f.States)
	pool.LogDensity = func(draw, state int) float64 {
		x := loan.Borrow(rows[draw*d : (draw+1)*d])
		defer x.Return()
		if f.LogDensity != nil {
			return f.LogDensity(x.X, state)
		}
		var logQ [1]float64
		f.LogDensities(logQ[:], x.X, states[state:state+1])
		return logQ[0]
	}
	return pool, nil
}

// A recipe is a sampler whose chains check its inputs.
type recipe struct {
	names       []string
	description string
	chain       func(rng *variate.Stream) (mcmc.Chain, error)
}

func (r recipe) Names() []string                                  { return slices.Clone(r.names) }
func (r recipe) Describe() []string                               { return []string{r.description} }
func (r recipe) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return r.chain(rng) }
