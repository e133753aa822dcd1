package glm

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Asynchronous is the Pólya-Gamma augmentation of a logistic model, with the rows dealt
// out in turn to workers: see [augment.Distributed.Asynchronous]. A worker returns only
// its part of X'ΩX, so the manager's work does not grow with the rows.
// On one machine the model's own sampler is faster.
func (m *Model) Asynchronous(workers int, schedule augment.Schedule) mcmc.Sampler {
	parts, err := m.deal(workers)
	if err != nil {
		return refused(m.Names(), err)
	}
	if m.family.kind != logitLink {
		return m.refuse("Asynchronous needs the logit link, not the %v", m.family.Link)
	}
	probe := m.distribute(&state{gamma: m.rows.perColumn()}, parts).Asynchronous(schedule).(compose.Sampler)
	if err := cmp.Or(probe.Err, m.checkLatents()); err != nil {
		return refused(m.Names(), err)
	}
	s := m.newSampler("", gibbsSpread, func(s *state) (mcmc.Chain, error) {
		inner, err := m.distribute(s, parts).Asynchronous(schedule).NewChain(s.rng)
		if err != nil {
			return nil, err
		}
		return distributedChain{s, inner.(manager)}, nil
	})
	s.notes = append(m.describe(), probe.Lines...)
	return s
}

// Shards deals the rows out in turn to k samplers, each with the prior to the
// power 1/k, for [augment.Consensus]. It needs a proper normal prior.
func (m *Model) Shards(k int) []mcmc.Sampler {
	parts, err := m.deal(k)
	if err == nil && (m.prior.improper || m.prior.nu > 0) {
		err = m.refuse("under a flat or t prior a shard's posterior may be improper; %s", properPrior).err
	}
	if err != nil {
		return []mcmc.Sampler{refused(m.Names(), err)}
	}
	prior := m.prior
	prior.setPrecision(floats.ScaleTo(make([]float64, len(prior.precision)), 1/float64(k), prior.precision))
	shards := make([]mcmc.Sampler, k)
	for j, part := range parts {
		shard := *m
		shard.rows, shard.prior = part, prior
		shard.remarks = append(slices.Clone(m.remarks), fmt.Sprintf("This is shard %d of %d: it has that share of the rows and of the prior's precision.", j+1, k))
		shard.forget()
		shard.identity = mcmc.Identity{}
		shards[j] = shard.automatic()
	}
	return shards
}

// deal works from the design, as merged rows would put events and failures in different parts.
func (m *Model) deal(k int) ([]*rows, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	var observed []int
	for i := range m.response.events {
		if m.response.trials == nil || m.response.trials[i] > 0 {
			observed = append(observed, i)
		}
	}
	if k < 1 || k > len(observed) {
		return nil, m.refuse("%d rows cannot be dealt into %d parts", len(observed), k).err
	}
	x, offset, parts := m.design.X(), m.design.Offset(), make([]*rows, k)
	m.coords.Apply(x)
	for j := range parts {
		var values, offsets []float64
		var r response
		for at := j; at < len(observed); at += k {
			i := observed[at]
			values, offsets, r.events = append(values, x.RawRowView(i)...), append(offsets, offset[i]), append(r.events, m.response.events[i])
			if m.response.trials != nil {
				r.trials = append(r.trials, m.response.trials[i])
			}
		}
		parts[j] = newRows(mat.NewDense(len(offsets), m.rows.width(), values), offsets, r, true)
	}
	return parts, nil
}

// distribute gives each worker's block as its X'ΩX, and then its X'(κ - Ω offset).
func (m *Model) distribute(s *state, parts []*rows) augment.Distributed {
	p := m.rows.width()
	c, pull := newConditional(m.rows, &m.prior), m.rows.perColumn()
	scratch := make([][]float64, len(parts))
	for j, d := range parts {
		scratch[j] = d.perRow()
	}
	return augment.Distributed{
		Names: m.Names(), Init: s.gamma, Sizes: slices.Repeat([]int{p*p + p}, len(parts)),
		DrawBlock: func(ctx context.Context, worker int, gamma, z []float64, rng *variate.Stream) {
			d, v := parts[worker], scratch[worker]
			d.predict(v, gamma)
			for i, count := range d.count {
				if i%64 == 0 && ctx.Err() != nil {
					return
				}
				v[i] = rng.PolyaGamma(count, v[i])
			}
			d.x.Gram(z[:p*p], v)
			for i, count := range d.count {
				if omega := v[i]; d.offset == nil {
					v[i] = count / 2
				} else {
					v[i] = count/2 - omega*d.offset[i]
				}
			}
			d.x.MulTransVec(z[p*p:], v)
		},
		DrawParameters: func(gamma []float64, z [][]float64, rng *variate.Stream) {
			tightness := m.prior.drawTightness(pull, gamma, rng)
			clear(c.gram)
			floats.ScaleTo(gamma, tightness, m.prior.shift)
			for _, part := range z {
				floats.Add(c.gram, part[:p*p])
				floats.Add(gamma, part[p*p:])
			}
			if s.err = c.factorise(1, tightness); s.err == nil {
				c.factor.Solve(gamma)
				c.draw(gamma, 1, rng)
				copy(s.gamma, gamma)
			}
		},
	}
}

type manager interface {
	mcmc.Chain
	mcmc.Failer
	mcmc.Reporter
}

type distributedChain struct {
	*state
	manager
}

func (c distributedChain) Values(dst []float64) { c.state.Values(dst) }
func (c distributedChain) Err() error           { return cmp.Or(c.err, c.manager.Err()) }
