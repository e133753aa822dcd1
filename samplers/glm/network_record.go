package glm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// The attachment of the draws: see docs/formats.md.
const (
	networkName    = "glm.network"
	networkVersion = 1
	// mostFactorNumbers bounds what a chain keeps of its draws of the factors, unless those are very long.
	mostFactorNumbers = 4 << 20
)

// A networkDraw has all that the pairs' probabilities depend on.
type networkDraw struct {
	within, between float64
	v               []float64
	u               [][]float64
}

func (d *networkDraw) transfer(c *pack.Codec, m *NetworkModel) {
	c.Float(&d.within, &d.between)
	c.Vectors(m.factors, &d.v)
	c.Rows(len(m.nodes), &d.u)
	c.Require(len(d.u) == m.factors)
}

// addProbabilities adds each pair's probability to sums. It overwrites structure, which is Σ v_r u_ir u_jr.
func (d *networkDraw) addProbabilities(sums, structure []float64, m *NetworkModel) {
	floats.AddConst(d.within, structure[:m.between])
	floats.AddConst(d.between, structure[m.between:])
	vec.LogPhi(structure, nil, structure)
	vec.Exp(structure, structure)
	floats.Add(sums, structure)
}

func (c *networkChain) Accumulate() {
	m := c.model
	d := networkDraw{c.intercepts[0].value, c.intercepts[1].value, c.v, c.u}
	copy(c.t, c.structure)
	d.addProbabilities(c.probabilitySums, c.t, m)
	limit := max(mostFactorNumbers/(8+m.factors*len(m.nodes))&^1, 100)
	c.kept.Add(limit, func(to *pack.Codec) { d.transfer(to, m) })
}

func (c *networkChain) Attachments() []mcmc.Attachment {
	count := len(c.kept.Draws)
	summary := pack.Write(func(to *pack.Codec) {
		to.Int(&count)
		to.Floats(&c.probabilitySums)
	})
	return []mcmc.Attachment{{Name: networkName, Version: networkVersion, Summary: summary, Draws: c.kept.Draws}}
}

func (c *networkChain) Identity() mcmc.Identity { return c.model.identity }

// probabilities returns each pair's posterior mean, which the chains summed as they ran.
func (m *NetworkModel) probabilities(draws *mcmc.Draws) (_ []float64, err error) {
	defer fault.In("glm", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	found, err := attach.Find(draws, m.identity, networkName, networkVersion)
	if err != nil {
		return nil, err
	}
	means, total := make([]float64, len(m.pairs)), 0
	for _, a := range found {
		if a.Sliced {
			return m.probabilitiesByDraw(draws)
		}
		var count int
		var sums []float64
		err := pack.Read(a.Summary, func(c *pack.Codec) {
			c.Int(&count)
			c.Vectors(len(means), &sums)
		})
		if err != nil {
			return nil, err
		}
		floats.Add(means, sums)
		total += count
	}
	floats.Scale(1/float64(total), means)
	return means, nil
}

// probabilitiesByDraw computes them from the draws of the factors.
func (m *NetworkModel) probabilitiesByDraw(draws *mcmc.Draws) ([]float64, error) {
	records, err := attach.Records(draws, m.identity, networkName, networkVersion)
	if err != nil {
		return nil, err
	}
	means, structure := make([]float64, len(m.pairs)), make([]float64, len(m.pairs))
	for _, record := range records {
		var d networkDraw
		if err := pack.Read(record, func(c *pack.Codec) { d.transfer(c, m) }); err != nil {
			return nil, err
		}
		clear(structure)
		for r, u := range d.u {
			for k, p := range m.pairs {
				structure[k] += d.v[r] * u[p.i] * u[p.j]
			}
		}
		d.addProbabilities(means, structure, m)
	}
	floats.Scale(1/float64(len(records)), means)
	return means, nil
}
