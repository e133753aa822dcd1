package temper

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Partition cuts the space of one unnormalised density q into bins, counted from 0.
// Every bin must be possible: merge those that are not into their neighbours.
type Partition struct {
	// Names are those of the entries of x.
	Names []string
	Bins  int
	Bin   func(x []float64) int `checkpoint:"stateless"`
	// LogDensity returns log q(x), or -Inf where q is zero. Bin is not called there.
	LogDensity func(x []float64) float64 `checkpoint:"stateless"`
	// Init is where every chain starts.
	Init []float64
	// Propose is a symmetric proposal, which changes x in place.
	Propose func(x []float64, rng *variate.Stream) `checkpoint:"stateless"`
	// Sweep is the number of proposals between updates of ζ: 1 by default.
	Sweep int
	// Start, in place of the last four, is called once for each chain. It writes the first x
	// and returns a sweep that leaves q(x) exp(logWeights[Bin(x)]) invariant. x may be
	// a summary of a configuration that the sweep keeps to itself.
	Start func(x []float64, rng *variate.Stream) (sweep func(x, logWeights []float64))
}

// WangLandau samples q with weights that give each bin its share, and so learns the log
// of each bin's mass. With the default tuning it is the optimally adjusted form of Tan
// (2014, §6), and with the gain Halving that of Wang and Landau (2001).
//
// It records the partition's Names and the bin, as "state". See Online and ReweightBins.
func WangLandau(partition Partition, tuning ...Tuning) mcmc.Sampler {
	const description = "Wang-Landau sampling: the draws are spread over the bins, and are not from the density itself. See temper.Online and ReweightBins."
	return recipe{append(slices.Clone(partition.Names), stateName), description, func(rng *variate.Stream) (mcmc.Chain, error) {
		o, err := valid.Single(tuning)
		switch p := partition; {
		case err != nil:
			return nil, err
		case p.Bins < 1 || p.Bin == nil:
			return nil, errors.New("the partition needs a positive number of Bins, and a function Bin")
		case p.Start == nil && (p.LogDensity == nil || p.Propose == nil || len(p.Init) != len(p.Names) || p.Sweep < 0):
			return nil, errors.New("the partition needs a LogDensity, a Propose, an Init as long as its Names and a positive Sweep, or else a Start")
		}
		c := &flattening{partition: partition, x: make([]float64, len(partition.Names)), scratch: make([]float64, len(partition.Names)), logWeights: make([]float64, partition.Bins)}
		if c.adjuster, err = newAdjuster(o, partition.Bins, 0.6); err != nil {
			return nil, err
		}
		start := c.given
		if partition.Start == nil {
			start = c.metropolis
		}
		if c.sweep = start(c.x, rng); c.sweep == nil || c.err != nil {
			return nil, cmp.Or(c.err, errors.New("the partition's Start returned no sweep"))
		}
		c.state = c.bin(c.x)
		c.refresh()
		return c, c.err
	}}
}

type flattening struct {
	*adjuster
	partition     Partition
	x, logWeights []float64
	// logQ is the log density at x, unless the partition has a Start. That field bars a checkpoint.
	logQ    float64
	sweep   func(x, logWeights []float64) `checkpoint:"stateless"`
	err     error
	scratch []float64
}

// copyOf returns x for a user's function, which may work in place.
func (c *flattening) copyOf(x []float64) []float64 {
	copy(c.scratch, x)
	return c.scratch
}

// given is the partition's Start, whose sweep gets a copy of the weights.
func (c *flattening) given(x []float64, rng *variate.Stream) func(x, logWeights []float64) {
	sweep, own := c.partition.Start(x, rng), make([]float64, len(c.logWeights))
	if sweep == nil {
		return nil
	}
	return func(x, logWeights []float64) {
		copy(own, logWeights)
		sweep(x, own)
	}
}

func (c *flattening) bin(x []float64) int {
	bin := c.partition.Bin(c.copyOf(x))
	if bin < 0 || bin >= c.partition.Bins {
		c.err = fmt.Errorf("the point %.6g is in bin %d, but the bins run from 0 to %d", x, bin, c.partition.Bins-1)
		return 0
	}
	return bin
}

func (c *flattening) metropolis(x []float64, rng *variate.Stream) func(x, logWeights []float64) {
	p := c.partition
	copy(x, p.Init)
	y := slices.Clone(x)
	c.logQ = p.LogDensity(c.copyOf(x))
	if !valid.Finite(c.logQ) {
		c.err = fmt.Errorf("the log density is %v at Init", c.logQ)
	}
	return func(x, logWeights []float64) {
		from := c.state
		for range max(p.Sweep, 1) {
			copy(y, x)
			p.Propose(y, rng)
			proposed := p.LogDensity(c.copyOf(y))
			if math.IsInf(proposed, -1) {
				continue
			}
			if !valid.Finite(proposed) {
				c.err = fmt.Errorf("the log density is %v at %.6g: return -Inf where the density is zero", proposed, y)
				return
			}
			if to := c.bin(y); -rng.Exponential() < proposed-c.logQ+logWeights[to]-logWeights[from] {
				copy(x, y)
				c.logQ, from = proposed, to
			}
		}
	}
}

func (c *flattening) refresh() {
	for j := range c.logWeights {
		c.logWeights[j] = c.logWeight(j)
	}
}

func (c *flattening) Step() {
	c.sweep(c.x, c.logWeights)
	c.arrive(c.bin(c.x))
	c.credit(c.state, 1)
	if c.logWeights[c.state] = c.logWeight(c.state); c.Gain == SAMC {
		c.refresh()
	}
}

func (c *flattening) Values(dst []float64) { dst[copy(dst, c.x)] = float64(c.state) }
func (c *flattening) Err() error           { return c.err }

// BinOptions set up ReweightBins. The zero value is sensible.
type BinOptions struct {
	// Unstratified multiplies each bin's term by its observed share over its aim
	// (Tan 2014, equation 20). It is the worse estimate, unless the gain was Fixed.
	Unstratified bool
}

// ReweightBins weighs the draws of WangLandau for a density q0, given log(q0/q) at each
// draw, in the order of the draws' Values (Tan 2014, equation 21). The result's LogZ is
// that of q0 over that of q. Its standard errors come from the spread of the chains.
func ReweightBins(draws *mcmc.Draws, logRatio func(draw int) float64, options ...BinOptions) (_ *Weighting, err error) {
	defer fault.In("temper", &err)
	o, errOptions := valid.Single(options)
	chains, err := adjusters(draws)
	if err := cmp.Or(errOptions, err); err != nil {
		return nil, err
	}
	switch {
	case !fromWangLandau(draws):
		return nil, errors.New("the draws are not from WangLandau: use GlobalWHAM or LocalWHAM")
	case !draws.Has(stateName):
		return nil, errors.New("the draws lack their bins: pass them whole, without Select")
	case logRatio == nil:
		return nil, errors.New("there is no log ratio to reweight by")
	case chains[0].Gain == Fixed && !o.Unstratified:
		return nil, errors.New("with the gain Fixed, the bins' masses were not estimated: set Unstratified")
	}
	var logs []float64
	for c, bins := range draws.Chains(stateName) {
		logWeights, err := chains[c].binWeights(bins, o.Unstratified)
		if err != nil {
			return nil, err
		}
		for _, bin := range bins {
			ratio := logRatio(len(logs))
			if !(ratio < math.Inf(1)) {
				return nil, fmt.Errorf("the log ratio is %v at draw %d: return -Inf where the density is zero", ratio, len(logs))
			}
			logs = append(logs, logWeights[int(bin)]+ratio)
		}
	}
	if math.IsInf(floats.Max(logs), -1) {
		return nil, errNoWeight
	}
	w := &Weighting{LogZ: normalise(logs) - math.Log(float64(len(chains))), Weights: logs}
	w.meanError = func(terms []float64) float64 {
		var sums []float64
		for chain := range slices.Chunk(terms, draws.Len()) {
			sums = append(sums, floats.Sum(chain))
		}
		return stat.StdDev(sums, nil) * math.Sqrt(float64(len(sums)))
	}
	w.MCSE, w.ESS = w.meanError(logs), 1/vec.Dot(logs, logs)
	if len(chains) > 1 {
		w.notes = append(w.notes, spreadNote(len(chains)))
	}
	return w, nil
}

// binWeights returns the log weight of one draw in each bin. The draws' weights add up to 1.
func (a *adjuster) binWeights(bins []float64, unstratified bool) ([]float64, error) {
	counts, logWeights, logMasses := make([]int, len(a.Shares)), make([]float64, len(a.Shares)), make([]float64, len(a.Shares))
	for _, bin := range bins {
		counts[int(bin)]++
	}
	if empty := emptyStates(counts); empty != "" {
		return nil, fmt.Errorf("every chain needs draws in every bin, but %s: sample for longer, or merge bins that cannot occur", empty)
	}
	for j, n := range counts {
		if logWeights[j] = a.zeta(j) - math.Log(float64(n)); unstratified {
			logWeights[j] = -a.logWeight(j)
		}
		logMasses[j] = logWeights[j] + math.Log(float64(n))
	}
	floats.AddConst(-floats.LogSumExp(logMasses), logWeights)
	return logWeights, nil
}
