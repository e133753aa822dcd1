package spatial

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/variate"
)

// TorusEdges is GridEdges with periodic borders: each site has an edge to its right and one below.
func TorusEdges(rows, columns int) [][2]int {
	edges := GridEdges(rows, columns)
	for r := 0; r < rows && columns > 1; r++ {
		edges = append(edges, [2]int{(r+1)*columns - 1, r * columns})
	}
	for c := 0; c < columns && rows > 1; c++ {
		edges = append(edges, [2]int{(rows-1)*columns + c, c})
	}
	return edges
}

// Metropolis offers a random site one of the other colours, once for each site in a step.
func (p *PottsModel) Metropolis() mcmc.Sampler {
	odds := p.odds(p.beta)
	return mcmc.Func(p.Names(), func(rng *variate.Stream) func([]float64) {
		s := p.newSpins(rng)
		c := &coloring{PottsModel: p, color: make([]int, len(p.neighbours)), tally: make([]float64, p.colors)}
		return func(dst []float64) {
			s.sweep(odds)
			for site := range c.color {
				c.color[site] = int(s.color[site])
			}
			c.Values(dst)
		}
	})
}

// Family returns the model at each of the inverse temperatures, in place of its own, for
// temper.Mixture or temper.Replicas. The move is a step of Metropolis. It records
// "energy", which is minus the number of edges whose ends agree, and the densities are
// exp(-β × energy), as in Tan (2014, §7.1).
func (p *PottsModel) Family(betas []float64) (_ temper.Family, err error) {
	defer fault.In("spatial", &err)
	if len(betas) == 0 {
		return temper.Family{}, errors.New("there are no inverse temperatures")
	}
	betas = slices.Clone(betas)
	var odds [][]uint64
	for _, beta := range betas {
		if !(beta >= 0 && valid.Finite(beta)) {
			return temper.Family{}, fmt.Errorf("beta is %v: it must be finite and not negative", beta)
		}
		odds = append(odds, p.odds(beta))
	}
	return temper.Family{Names: []string{"energy"}, States: len(betas),
		LogDensity: func(x []float64, state int) float64 { return -betas[state] * x[0] },
		Start: func(x []float64, _ int, rng *variate.Stream) func([]float64, int) {
			s := p.newSpins(rng)
			x[0] = float64(-s.like)
			return func(x []float64, state int) {
				s.sweep(odds[state])
				x[0] = float64(-s.like)
			}
		}}, nil
}

// Partition bins the model by its number of edges whose ends agree, for temper.WangLandau.
// Bin j ends at limits[j], inclusive, and one more bin takes the rest. It records "energy"
// as Family does. With β = 0 a bin's mass is its number of colourings.
func (p *PottsModel) Partition(limits []int) (_ temper.Partition, err error) {
	defer fault.In("spatial", &err)
	for j, limit := range limits {
		if limit < 0 || limit >= len(p.edges) || j > 0 && limit <= limits[j-1] {
			return temper.Partition{}, fmt.Errorf("the limits must rise, from 0 to below the %d edges, but limit %d is %d", len(p.edges), j, limit)
		}
	}
	bins := make([]int, len(p.edges)+1)
	for like := range bins {
		bins[like], _ = slices.BinarySearch(limits, like)
	}
	return temper.Partition{Names: []string{"energy"}, Bins: len(limits) + 1,
		Bin: func(x []float64) int { return bins[int(-x[0])] },
		Start: func(x []float64, rng *variate.Stream) func(x, logWeights []float64) {
			s := p.newSpins(rng)
			x[0] = float64(-s.like)
			return func(x, logWeights []float64) {
				s.weightedSweep(p.beta, bins, logWeights)
				x[0] = float64(-s.like)
			}
		}}, nil
}

// odds tabulates the chance of accepting, out of 2⁶³, by the change in agreeing edges plus the largest degree.
func (p *PottsModel) odds(beta float64) []uint64 {
	degree := 0
	for _, near := range p.neighbours {
		degree = max(degree, len(near))
	}
	odds := make([]uint64, 2*degree+1)
	for k := range odds {
		odds[k] = uint64(math.Ldexp(math.Exp(min(0, beta*float64(k-degree))), 63))
	}
	return odds
}

// spins is a colouring laid out for single changes.
type spins struct {
	rng    *variate.Stream
	colors int32
	// color ends with a site that has no colour, which pads the lists of neighbours to fours.
	color []int32
	// first holds each site's first four neighbours, and rest any others.
	first [][4]int32
	rest  [][]int
	like  int
}

func (p *PottsModel) newSpins(rng *variate.Stream) *spins {
	n := len(p.neighbours)
	s := &spins{rng: rng, colors: int32(p.colors), color: slices.Repeat([]int32{-1}, n+1), first: make([][4]int32, n)}
	for site, near := range p.neighbours {
		s.color[site] = int32(rng.IntN(p.colors))
		for k := range 4 {
			if s.first[site][k] = int32(n); k < len(near) {
				s.first[site][k] = int32(near[k])
			}
		}
		if len(near) > 4 {
			s.rest = p.neighbours
		}
	}
	for _, e := range p.edges {
		s.like += is(s.color[e[0]] == s.color[e[1]])
	}
	return s
}

// is compiles to no branch.
func is(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// steps is a sweep's length. With two colours every accepted change flips a parity,
// which an even number of them at β = 0 would keep for ever.
func (s *spins) steps() int {
	if s.colors == 2 {
		return len(s.first) + s.rng.IntN(2)
	}
	return len(s.first)
}

// propose takes a site, another colour and a uniform number below 2⁶³ from one random word.
func (s *spins) propose() (site uint64, to int32, change int, uniform uint64) {
	site, left := bits.Mul64(s.rng.Uint64(), uint64(len(s.first)))
	other, left := bits.Mul64(left, uint64(s.colors-1))
	color, near := s.color, &s.first[site]
	from := color[site]
	to = int32(other) + int32(is(int32(other) >= from))
	a, b, c, d := color[near[0]], color[near[1]], color[near[2]], color[near[3]]
	change = is(a == to) + is(b == to) + is(c == to) + is(d == to) - is(a == from) - is(b == from) - is(c == from) - is(d == from)
	if s.rest != nil {
		for _, other := range s.rest[site][min(4, len(s.rest[site])):] {
			change += is(color[other] == to) - is(color[other] == from)
		}
	}
	return site, to, change, left >> 1
}

func (s *spins) sweep(odds []uint64) {
	if s.rest == nil && s.colors <= 15 {
		s.latticeSweep(odds)
		return
	}
	for range s.steps() {
		site, to, change, uniform := s.propose()
		accepted := is(uniform < odds[change+len(odds)/2])
		s.color[site] += int32(accepted) * (to - s.color[site])
		s.like += accepted * change
	}
}

// nibbles has a 1 in the colour's own four bits, and nothing for the padding's colour,
// so that a sum over neighbours counts every colour at once.
var nibbles = [16]uint64{1, 1 << 4, 1 << 8, 1 << 12, 1 << 16, 1 << 20, 1 << 24, 1 << 28, 1 << 32, 1 << 36, 1 << 40, 1 << 44, 1 << 48, 1 << 52, 1 << 56}

// latticeSweep is sweep for at most four neighbours and 15 colours, with the same draws.
func (s *spins) latticeSweep(odds []uint64) {
	var table [16]uint64
	copy(table[8-len(odds)/2:], odds)
	color, first, others, like := s.color, s.first, uint64(s.colors-1), s.like
	for range s.steps() {
		site, left := bits.Mul64(s.rng.Uint64(), uint64(len(first)))
		other, left := bits.Mul64(left, others)
		near, from := &first[site], color[site]
		to := int32(other) + int32(is(int32(other) >= from))
		counts := nibbles[color[near[0]]&15] + nibbles[color[near[1]]&15] + nibbles[color[near[2]]&15] + nibbles[color[near[3]]&15]
		change := int(counts>>(4*to&63)&15) - int(counts>>(4*from&63)&15)
		accepted := -is(left>>1 < table[(change+8)&15])
		color[site] = from + int32(accepted)&(to-from)
		like += accepted & change
	}
	s.like = like
}

func (s *spins) weightedSweep(beta float64, bins []int, logWeights []float64) {
	for range s.steps() {
		site, to, change, _ := s.propose()
		if -s.rng.Exponential() <= beta*float64(change)+logWeights[bins[s.like+change]]-logWeights[bins[s.like]] {
			s.color[site], s.like = to, s.like+change
		}
	}
}
