// Package spatial holds models on lattices and maps.
package spatial

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A PottsModel colours the sites of a graph, with probability in proportion to
// exp(-β × the number of edges whose ends differ). It samples by SwendsenWang.
//
// Its samplers record "unlike", that number of edges, and "largest", the share of
// the commonest colour.
type PottsModel struct {
	edges      [][2]int
	neighbours [][]int
	colors     int
	beta       float64
	watched    []int
}

// GridEdges returns the edges of a grid with free borders, whose sites are numbered by rows from 0.
func GridEdges(rows, columns int) [][2]int {
	var edges [][2]int
	for r := range rows {
		for c := range columns {
			site := r*columns + c
			if c+1 < columns {
				edges = append(edges, [2]int{site, site + 1})
			}
			if r+1 < rows {
				edges = append(edges, [2]int{site, site + columns})
			}
		}
	}
	return edges
}

// Potts makes a [PottsModel] on sites 0 to sites-1. The colours of the watched sites,
// from 1, are recorded too, as "color[site]".
func Potts(sites int, edges [][2]int, colors int, beta float64, watched ...int) (_ *PottsModel, err error) {
	defer fault.In("spatial", &err)
	outside := func(site int) bool { return site < 0 || site >= sites }
	switch {
	case sites < 1 || colors < 2:
		return nil, fmt.Errorf("there are %d sites and %d colours: a Potts model needs at least 1 and 2", sites, colors)
	case !(beta >= 0) || math.IsInf(beta, 1):
		return nil, fmt.Errorf("beta is %v: it must be finite and not negative", beta)
	case slices.ContainsFunc(watched, outside):
		return nil, fmt.Errorf("the watched sites %v must lie from 0 to %d", watched, sites-1)
	}
	p := &PottsModel{slices.Clone(edges), make([][]int, sites), colors, beta, slices.Clone(watched)}
	for _, e := range edges {
		if outside(e[0]) || outside(e[1]) || e[0] == e[1] {
			return nil, fmt.Errorf("the edge %v must join two different sites from 0 to %d", e, sites-1)
		}
		p.neighbours[e[0]], p.neighbours[e[1]] = append(p.neighbours[e[0]], e[1]), append(p.neighbours[e[1]], e[0])
	}
	return p, nil
}

// Names lists the recorded quantities.
func (p *PottsModel) Names() []string {
	names := []string{"unlike", "largest"}
	for _, site := range p.watched {
		names = append(names, fmt.Sprintf("color[%d]", site))
	}
	return names
}

// NewChain starts a chain of SwendsenWang.
func (p *PottsModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return p.SwendsenWang().NewChain(rng)
}

// Gibbs redraws one site after another.
func (p *PottsModel) Gibbs() mcmc.Sampler { return p.sampler(false) }

// SwendsenWang recolours whole clusters (Swendsen and Wang 1987).
func (p *PottsModel) SwendsenWang() mcmc.Sampler { return p.sampler(true) }

type coloring struct {
	*PottsModel
	rng           *variate.Stream
	color, parent []int
	tally         []float64
	isClustered   bool
}

func (p *PottsModel) sampler(isClustered bool) mcmc.Sampler {
	start := func(rng *variate.Stream) (mcmc.Chain, error) {
		n := len(p.neighbours)
		c := &coloring{p, rng, make([]int, n), make([]int, n), make([]float64, p.colors), isClustered}
		for i := range c.color {
			c.color[i] = rng.IntN(p.colors)
		}
		return c, nil
	}
	return compose.Sampler{Quantities: p.Names(), Start: start}
}

func (c *coloring) Step() {
	if c.isClustered {
		c.recolor()
	} else {
		c.sweep()
	}
}

func (c *coloring) Identity() mcmc.Identity {
	ends := make([]int, 0, 2*len(c.edges))
	for _, e := range c.edges {
		ends = append(ends, e[:]...)
	}
	return mcmc.Identity{
		Title:      fmt.Sprintf("the Potts model of %d sites and %d colours", len(c.color), c.colors),
		Response:   digest.Integers("", ends),
		Likelihood: digest.Of("Potts", []float64{float64(len(c.color)), float64(c.colors), c.beta}),
	}
}

func (c *coloring) Values(dst []float64) {
	dst[0] = 0
	for _, e := range c.edges {
		if c.color[e[0]] != c.color[e[1]] {
			dst[0]++
		}
	}
	clear(c.tally)
	for _, color := range c.color {
		c.tally[color]++
	}
	dst[1] = slices.Max(c.tally) / float64(len(c.color))
	for k, site := range c.watched {
		dst[2+k] = float64(c.color[site] + 1)
	}
}

func (c *coloring) sweep() {
	for site, neighbours := range c.neighbours {
		clear(c.tally)
		for _, other := range neighbours {
			c.tally[c.color[other]] += c.beta
		}
		c.color[site] = c.rng.LogCategorical(c.tally)
	}
}

func (c *coloring) root(site int) int {
	for c.parent[site] != site {
		c.parent[site] = c.parent[c.parent[site]]
		site = c.parent[site]
	}
	return site
}

// recolor bonds like neighbours only: the rule in Gamerman and Lopes (2006, chapter 7) is misprinted.
func (c *coloring) recolor() {
	for site := range c.parent {
		c.parent[site] = site
	}
	bond := -math.Expm1(-c.beta)
	for _, e := range c.edges {
		if c.color[e[0]] == c.color[e[1]] && c.rng.Float64() < bond {
			a, b := c.root(e[0]), c.root(e[1])
			c.parent[max(a, b)] = min(a, b)
		}
	}
	// A cluster's root is its lowest site, so it gets its colour first.
	for site := range c.color {
		if root := c.root(site); root == site {
			c.color[site] = c.rng.IntN(c.colors)
		} else {
			c.color[site] = c.color[root]
		}
	}
}
