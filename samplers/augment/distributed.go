package augment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Distributed is a posterior whose latent variables fall into blocks that are
// independent given the parameters x. Each block has a worker of its own.
type Distributed struct {
	Names []string
	Init  []float64
	// Sizes gives the length of each block.
	Sizes []int
	// DrawBlock writes to z a draw of the worker's block given x, or just what
	// DrawParameters needs of that draw. z arrives as zeros. Workers run at the same
	// time. Once ctx is cancelled the result is not wanted, so a long draw should return.
	DrawBlock func(ctx context.Context, worker int, x, z []float64, rng *variate.Stream)
	// DrawParameters draws x given all the blocks, which it must not change.
	DrawParameters func(x []float64, z [][]float64, rng *variate.Stream)
}

// A Schedule says which blocks each iteration renews. The zero value renews them all,
// which is ordinary data augmentation on several workers.
type Schedule struct {
	// Fraction is the share of the workers that the manager waits for, rounded up: 1 by default.
	Fraction float64
	// FullSweep is the probability that it waits for them all.
	FullSweep float64
	// Race starts every worker and takes the first to finish, so the seed no longer
	// fixes the draws. The law is exact only if a draw's time says nothing of its
	// value. It needs a positive FullSweep, so that a slow worker is heard.
	//
	// Without Race the seed picks the finishers, and only they run.
	Race bool
	// Speed, if set, makes the seeded finishing times exponential with these rates.
	// By default every subset is equally likely.
	Speed func(worker int, x []float64) float64
}

// Asynchronous is the asynchronous distributed augmentation of Zhou, Khare and
// Srivastava (2023). Each iteration renews some blocks from the current x, keeps the
// others, and draws x. A draw from an older x is thrown away. The first iteration
// renews every block. The statistic "blocks" counts those renewed.
func (d Distributed) Asynchronous(s Schedule) mcmc.Sampler {
	s.Fraction = cmp.Or(s.Fraction, 1)
	if err := cmp.Or(d.check(), s.check()); err != nil {
		return compose.Refuse(err)
	}
	d.Names, d.Init, d.Sizes = slices.Clone(d.Names), slices.Clone(d.Init), slices.Clone(d.Sizes)
	// The margin keeps 0.07 × 100 from rounding up to 8.
	quorum := max(1, int(math.Ceil(s.Fraction*float64(len(d.Sizes))-1e-9)))
	lines := []string{fmt.Sprintf("Sampler: distributed data augmentation, which waits for %d of %d workers, or for all with probability %g.", quorum, len(d.Sizes), s.FullSweep)}
	if s.Race {
		lines = append(lines, "The workers race, so the seed does not fix the draws.")
	}
	return compose.Sampler{Quantities: d.Names, Lines: lines, Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		m := &manager{model: d, schedule: s, quorum: quorum, rng: rng, x: slices.Clone(d.Init), argument: make([]float64, len(d.Init)), times: make([]float64, len(d.Sizes))}
		for j, size := range d.Sizes {
			idle := make(chan *worker, 1)
			idle <- &worker{index: j, x: make([]float64, len(d.Init)), z: make([]float64, size), rng: rng.Split()}
			m.idle, m.z, m.order = append(m.idle, idle), append(m.z, make([]float64, size)), append(m.order, j)
		}
		return m, nil
	}}
}

func (d Distributed) check() error {
	switch {
	case len(d.Names) == 0 || len(d.Init) != len(d.Names):
		return fmt.Errorf("augment: there are %d Names and %d values in Init; give one of each for every parameter", len(d.Names), len(d.Init))
	case len(d.Sizes) == 0 || slices.Min(d.Sizes) < 1:
		return fmt.Errorf("augment: Sizes is %v, but needs a positive length for each block", d.Sizes)
	case d.DrawBlock == nil || d.DrawParameters == nil:
		return errors.New("augment: DrawBlock and DrawParameters must both be set")
	}
	return nil
}

func (s Schedule) check() error {
	switch {
	case !(s.Fraction > 0 && s.Fraction <= 1):
		return fmt.Errorf("augment: the schedule's Fraction is %g, but must be above 0 and at most 1", s.Fraction)
	case !(s.FullSweep >= 0 && s.FullSweep <= 1):
		return fmt.Errorf("augment: the schedule's FullSweep is %g, but is a probability", s.FullSweep)
	case s.Race && s.Fraction < 1 && s.FullSweep == 0:
		return errors.New("augment: in a race a slow worker may never finish; set the schedule's FullSweep, say to 0.1")
	case s.Race && s.Speed != nil:
		return errors.New("augment: the schedule's Speed simulates a race, so it cannot go with Race")
	}
	return nil
}

// A worker owns its buffers, so that a half-finished block never reaches the manager's.
type worker struct {
	index int
	x, z  []float64
	rng   *variate.Stream
}

// A crash is a worker's panic, or its runtime.Goexit if value is nil.
type crash struct{ value any }

type manager struct {
	// argument is the copy of x that Speed gets.
	argument []float64

	model           Distributed
	schedule        Schedule
	quorum, renewed int
	rng             *variate.Stream
	x, times        []float64
	z               [][]float64
	order           []int
	// idle holds each worker while it is not drawing.
	idle    []chan *worker
	crashed atomic.Pointer[crash]
	err     error
}

func (m *manager) Step() {
	if first := m.renewed == 0; first || m.rng.Float64() < m.schedule.FullSweep {
		m.renewed = len(m.z)
	} else {
		m.renewed = m.quorum
	}
	if m.rankWorkers(); m.err != nil {
		return
	}
	if m.gather(); m.err == nil {
		m.model.DrawParameters(m.x, m.z, m.rng)
		if j := notFinite(m.x); j >= 0 {
			m.err = fmt.Errorf("%s became %v: look for a parameter out of range in its draw", m.model.Names[j], m.x[j])
		}
	}
}

// rankWorkers puts the workers in a random order: of finishing, or in a race of starting.
func (m *manager) rankWorkers() {
	for j := range m.times {
		speed := 1.0
		if m.schedule.Speed != nil {
			copy(m.argument, m.x)
			if speed = m.schedule.Speed(j, m.argument); !valid.Positive(speed) {
				m.err = fmt.Errorf("the Speed of worker %d is %g, but must be positive and finite", j, speed)
			}
		}
		m.times[j] = m.rng.Exponential() / speed
	}
	slices.SortFunc(m.order, func(a, b int) int { return cmp.Compare(m.times[a], m.times[b]) })
}

// gather renews the blocks. The channel of results belongs to this iteration, so
// that a late result is never read.
func (m *manager) gather() {
	started := m.order
	if !m.schedule.Race {
		started = m.order[:m.renewed]
	}
	ctx, abandon := context.WithCancel(context.Background())
	defer abandon()
	x, finished := slices.Clone(m.x), make(chan *worker, len(started))
	for _, j := range started {
		go m.work(ctx, m.idle[j], x, finished)
	}
	for range m.renewed {
		w := <-finished
		if m.crashed.Load() != nil {
			continue
		}
		copy(m.z[w.index], w.z)
		if i := notFinite(w.z); i >= 0 {
			m.err = fmt.Errorf("z[%d] of worker %d became %v: look for a parameter out of range in its draw", i, w.index, w.z[i])
		}
	}
	if c := m.crashed.Load(); c != nil && c.value != nil {
		panic(c.value)
	} else if c != nil {
		m.err = errors.New("a worker was ended by runtime.Goexit")
	}
}

func (m *manager) work(ctx context.Context, idle chan *worker, x []float64, finished chan<- *worker) {
	var w *worker
	select {
	case w = <-idle:
	case <-ctx.Done():
		return
	}
	returned := false
	defer func() {
		if value := recover(); !returned {
			m.crashed.CompareAndSwap(nil, &crash{value})
		}
		idle <- w
		finished <- w
	}()
	if ctx.Err() == nil {
		copy(w.x, x)
		clear(w.z)
		m.model.DrawBlock(ctx, w.index, w.x, w.z, w.rng)
	}
	returned = true
}

func (m *manager) Values(dst []float64) { copy(dst, m.x) }
func (m *manager) Err() error           { return m.err }
func (m *manager) StatNames() []string  { return []string{"blocks"} }
func (m *manager) Stats(dst []float64)  { dst[0] = float64(m.renewed) }
