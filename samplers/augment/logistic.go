package augment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// LogisticOptions adjust [Logistic].
type LogisticOptions struct {
	// Trials names a column of numbers of trials. The response then counts successes.
	Trials string
	// PriorMean and PriorSD give independent normal priors on the data's own scale:
	// one mean for all coefficients or one for each. Without PriorSD, the standard
	// deviation is 2.5 for a standardised column and 10 for the centred intercept.
	PriorMean []float64
	PriorSD   float64
}

// A SplitLogistic is a logistic regression whose rows can be dealt out to workers.
type SplitLogistic struct {
	data                      *regress.Data
	successes, trials, offset []float64
	prior                     regress.Gaussian
	lines                     []string
}

// Logistic sets up a logistic regression for distributed Pólya-Gamma augmentation
// (Roy, Khare and Hobert, "The data augmentation algorithm"). On one machine, the
// samplers of package glm are the faster choice.
func Logistic(formula string, data *frame.Frame, options ...LogisticOptions) (_ *SplitLogistic, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("augment: %w", err)
		}
	}()
	opts, err := latent.Single(options)
	if err != nil {
		return nil, err
	}
	design, err := data.Design(formula)
	if err != nil {
		return nil, err
	}
	m := &SplitLogistic{offset: design.Offset()}
	if m.data, err = regress.NewData(design); err != nil {
		return nil, err
	}
	if err := cmp.Or(m.readResponse(data, opts.Trials), m.data.CheckRank(opts.PriorSD != 0, "set PriorSD")); err != nil {
		return nil, err
	}
	prior := "standard deviation 2.5 for each standardised column, and 10 for the centred intercept"
	if opts.PriorSD == 0 && opts.PriorMean == nil {
		sd := slices.Repeat([]float64{2.5}, len(m.data.X))
		if m.data.Intercept {
			sd[0] = 10
		}
		m.prior = regress.Independent(sd)
	} else {
		if opts.PriorMean == nil {
			opts.PriorMean = []float64{0}
		}
		prior = fmt.Sprintf("mean %g and standard deviation %g", opts.PriorMean, opts.PriorSD)
		m.prior, err = m.data.Normal(opts.PriorMean, opts.PriorSD)
	}
	m.lines = slices.Concat([]string{fmt.Sprintf("Logistic regression %s. Prior: normal, with %s.", formula, prior)}, m.data.Remarks, m.data.Warnings)
	return m, err
}

func (m *SplitLogistic) readResponse(data *frame.Frame, column string) (err error) {
	if column == "" {
		m.successes, _, err = m.data.Design.Binary()
		m.trials = slices.Repeat([]float64{1}, len(m.successes))
		return err
	}
	trials, err := data.Numbers(column)
	if err != nil {
		return err
	}
	if m.successes, err = m.data.Design.Y(); err != nil {
		return err
	}
	for i, row := range m.data.Design.Rows() {
		y, n := m.successes[i], trials[row]
		if !(y >= 0 && y <= n && n >= 1 && n <= 1e8) || y != math.Trunc(y) || n != math.Trunc(n) {
			return fmt.Errorf("row %d has %g successes in %g trials; they must be whole, with 1 to 1e8 trials", row+1, y, n)
		}
		m.trials = append(m.trials, n)
	}
	return nil
}

// Asynchronous deals the rows out in turn to the workers: see [Distributed.Asynchronous].
// A worker returns only its part of X'ΩX, so the manager's work does not grow with the rows.
func (m *SplitLogistic) Asynchronous(workers int, schedule Schedule) mcmc.Sampler {
	parts, err := m.deal(workers)
	if err != nil {
		return latent.Refuse(err)
	}
	return m.sampler(parts, 1, schedule)
}

// Shards deals the rows out to k samplers with the prior to the power 1/k, for [Consensus].
func (m *SplitLogistic) Shards(k int) []mcmc.Sampler {
	parts, err := m.deal(k)
	if err != nil {
		return []mcmc.Sampler{latent.Refuse(err)}
	}
	shards := make([]mcmc.Sampler, k)
	for j := range shards {
		shards[j] = m.sampler(parts[j:j+1], 1/float64(k), Schedule{})
	}
	return shards
}

type logisticRow struct {
	x                         []float64
	successes, trials, offset float64
}

func (m *SplitLogistic) deal(k int) ([][]logisticRow, error) {
	if m == nil || m.data == nil {
		return nil, errors.New("augment: the model is empty; make it with augment.Logistic")
	}
	if k < 1 || k > len(m.trials) {
		return nil, fmt.Errorf("augment: %d rows cannot be dealt into %d parts", len(m.trials), k)
	}
	parts := make([][]logisticRow, k)
	for i, x := range regress.Transpose(m.data.X) {
		parts[i%k] = append(parts[i%k], logisticRow{x, m.successes[i], m.trials[i], m.offset[i]})
	}
	return parts, nil
}

func (m *SplitLogistic) sampler(parts [][]logisticRow, priorPower float64, schedule Schedule) mcmc.Sampler {
	p := len(m.data.X)
	half := p * (p + 1) / 2
	build := func(c *logisticChain) mcmc.Sampler {
		precision := regress.Dense(p)
		return Distributed{
			Names: m.data.Names, Init: make([]float64, p), Sizes: slices.Repeat([]int{half + p}, len(parts)),
			DrawBlock: func(ctx context.Context, worker int, gamma, z []float64, rng *variate.Stream) {
				sumRows(ctx, parts[worker], gamma, z[:half], z[half:], rng)
			},
			DrawParameters: func(gamma []float64, z [][]float64, rng *variate.Stream) {
				floats.ScaleTo(precision.Data, priorPower, m.prior.Precision.Data)
				floats.ScaleTo(gamma, priorPower, m.prior.Shift)
				for _, part := range z {
					floats.Add(precision.Data, part[:half])
					floats.Add(gamma, part[half:])
				}
				if c.err = precision.Factorise(); c.err == nil {
					precision.Forward(gamma)
					precision.Draw(gamma, 1, rng)
				}
			},
		}.Asynchronous(schedule)
	}
	return latent.Sampler{Quantities: m.data.Names, Lines: slices.Concat(m.lines, build(nil).(mcmc.Describer).Describe()),
		Start: func(rng *variate.Stream) (mcmc.Chain, error) {
			c := &logisticChain{data: m.data}
			inner, err := build(c).NewChain(rng)
			if err != nil {
				return nil, err
			}
			c.manager = inner.(*manager)
			return c, nil
		}}
}

// sumRows draws each row's Pólya-Gamma weight ω, and adds up the lower half of
// X'ΩX and the vector X'(κ - Ω offset).
func sumRows(ctx context.Context, rows []logisticRow, gamma, gram, shift []float64, rng *variate.Stream) {
	for i, row := range rows {
		if i%64 == 0 && ctx.Err() != nil {
			return
		}
		omega := rng.PolyaGamma(row.trials, floats.Dot(row.x, gamma)+row.offset)
		floats.AddScaled(shift, row.successes-row.trials/2-omega*row.offset, row.x)
		at := 0
		for j, x := range row.x {
			x *= omega
			for _, other := range row.x[:j+1] {
				gram[at] += x * other
				at++
			}
		}
	}
}

type logisticChain struct {
	*manager
	data *regress.Data
}

func (c *logisticChain) Values(dst []float64) { c.data.ToData(dst, c.x) }
