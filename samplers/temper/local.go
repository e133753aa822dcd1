package temper

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
)

// LocalWHAM is GlobalWHAM for many states: it compares each draw with the neighbours of
// its own state alone (Tan 2014, equation 18), so its cost for each draw follows the
// number of neighbours and not that of states. Every state needs draws.
func LocalWHAM(ctx context.Context, pool Pool, options ...WHAMOptions) (_ *Analysis, err error) {
	defer fault.In("temper", &err)
	p, err := newProblem(pool, options)
	if err != nil {
		return nil, err
	}
	if p.Neighbors, err = checkedNeighbours(p.Neighbors, p.States); err != nil {
		return nil, err
	}
	if empty := emptyStates(p.counts); empty != "" {
		return nil, fmt.Errorf("local WHAM needs draws from every state, but %s: sample for longer, with a longer first stage", empty)
	}
	c := &local{problem: p}
	if err := c.read(ctx); err != nil {
		return nil, err
	}
	zeta, hessian, err := minimise(ctx, c, p.States, 0)
	if err != nil {
		return nil, p.signs.explain(err)
	}
	c.zeta = floats.AddTo(zeta, zeta, c.start)
	a := newAnalysis("Local WHAM", p, c)
	a.settle(count(p.States), c.zeta, hessian, c.scores)
	a.finish()
	return a, nil
}

// emptyStates names the states without draws, if there are any.
func emptyStates(counts []int) string {
	empty := slices.DeleteFunc(count(len(counts)), func(j int) bool { return counts[j] > 0 })
	switch {
	case len(empty) == 0:
		return ""
	case len(empty) == 1:
		return fmt.Sprintf("state %d is empty", empty[0])
	case len(empty) > 12:
		return fmt.Sprintf("%d states are empty, the first being %v", len(empty), empty[:12])
	}
	return fmt.Sprintf("the %d states %v are empty", len(empty), empty)
}

// An arc leads from a state to a neighbour. It has an entry for each draw of the first.
type arc struct {
	to int
	// ratios is log q_to - log q_from, and moved is Barker's probability of the jump.
	ratios, moved []float64
	back          *arc
}

type local struct {
	*problem
	members     [][]int
	arcs        [][]arc
	own         []float64
	start, zeta []float64
	work        []float64
}

// proposal is the chance that a jump from the state proposes any one neighbour.
func (c *local) proposal(state int) float64 { return 1 / float64(len(c.arcs[state])) }

func (c *local) read(ctx context.Context) (err error) {
	numbers := 0.0
	for l, near := range c.Neighbors {
		numbers += float64(c.counts[l]) * float64(2*len(near)+4)
	}
	if err := roomFor(numbers, "thin the draws"); err != nil {
		return err
	}
	c.members, c.arcs, c.own = make([][]int, c.States), make([][]arc, c.States), make([]float64, len(c.Labels))
	for l, near := range c.Neighbors {
		c.members[l] = make([]int, 0, c.counts[l])
		for _, j := range near {
			c.arcs[l] = append(c.arcs[l], arc{to: j, ratios: make([]float64, c.counts[l]), moved: make([]float64, c.counts[l])})
		}
	}
	for i, l := range c.Labels {
		if i%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if c.own[i], err = c.density(i, l); err != nil {
			return err
		}
		for _, a := range c.arcs[l] {
			logQ, err := c.density(i, a.to)
			if err != nil {
				return err
			}
			a.ratios[len(c.members[l])] = logQ - c.own[i]
		}
		c.members[l] = append(c.members[l], i)
	}
	mean := func(a *arc) (r logRatio) {
		for _, x := range a.ratios {
			r.add(x)
		}
		return r
	}
	var edges []edge
	for l, arcs := range c.arcs {
		for k := range arcs {
			a := &arcs[k]
			if a.back = &c.arcs[a.to][slices.Index(c.Neighbors[a.to], l)]; l < a.to {
				edges = c.guess(edges, l, a.to, mean(a), mean(a.back))
			}
		}
	}
	c.signs.judge(func(from, to int) []float64 {
		return slices.Clone(c.arcs[from][slices.Index(c.Neighbors[from], to)].ratios)
	})
	c.start, c.work = heights(c.States, 0, edges), make([]float64, slices.Max(c.counts))
	if j := slices.IndexFunc(c.start, math.IsNaN); j >= 0 {
		return errApart(0, j)
	}
	return nil
}

func (c *local) value(zeta []float64) (value float64) {
	for l, arcs := range c.arcs {
		value += (c.mass[l] - float64(c.counts[l])) * zeta[l]
		for _, a := range arcs {
			rise := c.start[a.to] - c.start[l]
			shift := zeta[a.to] - zeta[l] + math.Log(c.proposal(l)*c.mass[l]/(c.proposal(a.to)*c.mass[a.to]))
			against := c.work[:len(a.ratios)]
			for i, ratio := range a.ratios {
				if against[i] = rise - ratio + shift; against[i] > 300 {
					against[i] = 300
				}
			}
			vec.LogLogistic(against, a.moved, against)
			value -= c.proposal(l) * floats.Sum(against)
		}
	}
	return value
}

func (c *local) derivatives(gradient []float64) (edges []edge) {
	for l, n := range c.counts {
		gradient[l] = c.mass[l] - float64(n)
	}
	for l, arcs := range c.arcs {
		for k := range arcs {
			a := &arcs[k]
			flow := c.proposal(l) * floats.Sum(a.moved)
			gradient[a.to] -= flow
			gradient[l] += flow
			if l < a.to {
				edges = append(edges, edge{a: l, b: a.to, weight: c.proposal(l)*a.curvature() + c.proposal(a.to)*a.back.curvature()})
			}
		}
	}
	return edges
}

func (a *arc) curvature() (sum float64) {
	for _, r := range a.moved {
		sum += r * (1 - r)
	}
	return sum
}

// scores adds to each draw's batch its chances of each state after a jump by Barker's rule.
func (c *local) scores(b *batching, sums [][]float64) {
	stratified := c.Shares == nil
	for l, arcs := range c.arcs {
		for _, a := range arcs {
			centre := 0.0
			if stratified {
				centre = floats.Sum(a.moved) / float64(len(a.moved))
			}
			for k, i := range c.members[l] {
				flow := c.proposal(l) * (a.moved[k] - centre)
				sums[a.to][b.batch[i]] += flow
				sums[l][b.batch[i]] -= flow
			}
		}
	}
	if !stratified {
		for i, l := range c.Labels {
			sums[l][b.batch[i]]++
		}
		for l, row := range sums {
			for s := range row {
				row[s] -= b.cells[s][0] * c.mass[l] / b.sizes[0]
			}
		}
	}
}

// visit passes on the terms of state j's weights: each is a draw, its weight, the
// other state of its pair, and the weight's derivative in that state's ζ.
func (c *local) visit(j int, term func(draw, other int, weight, slope float64)) {
	for _, a := range c.arcs[j] {
		for k, i := range c.members[j] {
			r := a.moved[k]
			term(i, a.to, c.proposal(j)*(1-r), c.proposal(j)*r*(1-r))
		}
		for k, i := range c.members[a.to] {
			if r := a.back.moved[k]; !math.IsInf(a.back.ratios[k], -1) {
				term(i, a.to, c.proposal(a.to)*r, c.proposal(a.to)*r*(1-r))
			}
		}
	}
	if c.States == 1 {
		for i := range c.Labels {
			term(i, 0, 1, 0)
		}
	}
}

func (c *local) state(j int) weights {
	w := make([]float64, len(c.Labels))
	c.visit(j, func(i, _ int, weight, _ float64) { w[i] += weight })
	logs, scale := slices.Repeat([]float64{math.Inf(-1)}, len(w)), c.zeta[j]-math.Log(c.mass[j])
	for i, weight := range w {
		if weight > 0 {
			logs[i] = math.Log(weight) + scale
		}
	}
	return weights{logs, func(coefficients []float64) []float64 {
		slopes := make([]float64, c.States)
		slopes[j] = floats.Sum(coefficients)
		c.visit(j, func(i, other int, _, slope float64) {
			if w[i] > 0 {
				slopes[other] += coefficients[i] * slope / w[i]
				slopes[j] -= coefficients[i] * slope / w[i]
			}
		})
		return slopes
	}}
}

// reweight goes through the state whose own draws serve the new density best.
func (c *local) reweight(logQ []float64) weights {
	floats.Sub(logQ, c.own)
	best, most := 0, 0.0
	for j, members := range c.members {
		logs := make([]float64, len(members))
		for k, i := range members {
			logs[k] = logQ[i]
		}
		if ess := weigh.ESS(logs); ess > most {
			best, most = j, ess
		}
	}
	for _, a := range c.arcs[best] {
		for k, i := range c.members[a.to] {
			logQ[i] -= a.back.ratios[k]
		}
	}
	w := c.state(best)
	for i, logW := range w.logs {
		if !math.IsInf(logW, -1) {
			w.logs[i] += logQ[i]
		}
	}
	return w
}
