package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// mostNodes bounds a chain's memory at about 1 GB.
const mostNodes = 4000

// NetworkOptions adjust [Network].
type NetworkOptions struct {
	// Factors is the number of latent factors. With none, only the groups matter.
	Factors int
}

// A NetworkModel is a probit model of the edges of an undirected graph. It is an
// [mcmc.Sampler] of the intercepts "within" and "between" and, if it has factors, of
// their strengths v[1], v[2] and so on, from the largest down, and of "sigma2".
type NetworkModel struct {
	nodes   []string
	factors int
	// pairs are those within a group, and then from between onwards those across groups.
	pairs   []pair
	between int
	// sign is 1 for a pair that has an edge, and otherwise -1.
	sign     []float64
	identity mcmc.Identity
}

type pair struct{ i, j int32 }

// Network sets up the latent factor model of Duan, Johndrow and Dunson (2018, §7.1),
//
//	P(i and j are joined) = Φ(β + Σ v_r u_ir u_jr),
//
// where β is one intercept within a group and another between groups. The first two
// columns of nodes name each node and its group, and those of edges name the two
// ends. An edge may be listed twice, in either direction.
//
// The priors are N(0, 10²) on each intercept, uniform on the orthonormal u_r,
// N(0, sigma2) on each v_r > 0, and InverseGamma(2, 1) on sigma2.
func Network(nodes, edges *frame.Frame, options ...NetworkOptions) (*NetworkModel, error) {
	opts, err := single(options)
	if err != nil {
		return nil, err
	}
	names, groups, err := firstTwoColumns(nodes, "nodes")
	if err != nil {
		return nil, err
	}
	from, to, err := firstTwoColumns(edges, "edges")
	if err != nil {
		return nil, err
	}
	n := len(names)
	if n < 3 || n > mostNodes {
		return nil, fmt.Errorf("glm: a network needs from 3 to %d nodes, but has %d", mostNodes, n)
	}
	if opts.Factors < 0 || opts.Factors > n-2 {
		return nil, fmt.Errorf("glm: the option Factors is %d, but must be from 0 to %d, two fewer than the nodes", opts.Factors, n-2)
	}
	index := make(map[string]int32, n)
	for i, name := range names {
		if _, seen := index[name]; seen {
			return nil, fmt.Errorf("glm: row %d of the nodes repeats the node %q", i+1, name)
		}
		index[name] = int32(i)
	}
	joined := make(map[pair]bool, len(from))
	for k := range from {
		for _, name := range []string{from[k], to[k]} {
			if _, known := index[name]; !known {
				return nil, fmt.Errorf("glm: row %d of the edges names %q, which is not among the nodes", k+1, name)
			}
		}
		if from[k] == to[k] {
			return nil, fmt.Errorf("glm: row %d of the edges joins %q to itself, which the model has no place for; leave it out", k+1, from[k])
		}
		i, j := index[from[k]], index[to[k]]
		joined[pair{max(i, j), min(i, j)}] = true
	}
	m := &NetworkModel{nodes: names, factors: opts.Factors}
	for _, within := range []bool{true, false} {
		m.between = len(m.pairs)
		for i := range int32(n) {
			for j := range i {
				if (groups[i] == groups[j]) != within {
					continue
				}
				sign := -1.0
				if joined[pair{i, j}] {
					sign = 1
				}
				m.pairs, m.sign = append(m.pairs, pair{i, j}), append(m.sign, sign)
			}
		}
	}
	m.identity = mcmc.Identity{
		Title:      fmt.Sprintf("the probit network of %d nodes with %d latent factors", n, m.factors),
		Response:   digest.Of("", m.sign),
		Likelihood: digest.Of(strings.Join(slices.Concat(names, groups), "\n"), []float64{float64(m.factors)}),
	}
	return m, nil
}

func firstTwoColumns(f *frame.Frame, what string) (first, second []string, err error) {
	if f == nil || len(f.Names()) < 2 {
		return nil, nil, fmt.Errorf("glm: the frame of %s needs two columns", what)
	}
	var columns [2][]string
	for k, name := range f.Names()[:2] {
		if columns[k], err = f.Text(name); err != nil {
			return nil, nil, fmt.Errorf("glm: %w", err)
		}
		if i := slices.Index(columns[k], ""); i >= 0 {
			return nil, nil, fmt.Errorf("glm: in the %s, column %q is missing in row %d", what, name, i+1)
		}
	}
	return columns[0], columns[1], nil
}

func (m *NetworkModel) check() error {
	if m == nil || m.pairs == nil {
		return errEmpty
	}
	return nil
}

// span returns the range of the pairs that have intercept k.
func (m *NetworkModel) span(k int) (from, to int) {
	if k == 0 {
		return 0, m.between
	}
	return m.between, len(m.pairs)
}

// tally counts the edges and pairs that have intercept k.
func (m *NetworkModel) tally(k int) (edges, pairs float64) {
	from, to := m.span(k)
	for _, sign := range m.sign[from:to] {
		edges += max(sign, 0)
	}
	return edges, float64(to - from)
}

// Names lists what the chains record.
func (m *NetworkModel) Names() []string {
	if m.check() != nil {
		return nil
	}
	if m.factors == 0 {
		return []string{"within", "between"}
	}
	return slices.Concat([]string{"within", "between"}, mcmc.Indexed("v", m.factors), []string{"sigma2"})
}

func (m *NetworkModel) describe() []string {
	within, pairsWithin := m.tally(0)
	between, pairsBetween := m.tally(1)
	return []string{fmt.Sprintf("Probit network of %d nodes with %d latent factors. Edges join %.0f of %.0f pairs within groups, and %.0f of %.0f between them.",
		len(m.nodes), m.factors, within, pairsWithin, between, pairsBetween)}
}

// Table shows the model before it is sampled.
func (m *NetworkModel) Table() report.Table {
	if m.check() != nil {
		return report.Table{}
	}
	priors := slices.Concat([]string{"Normal(0, 10)", "Normal(0, 10)"}, slices.Repeat([]string{"Normal(0, √sigma2), positive"}, m.factors), []string{"InverseGamma(2, 1)"})
	return priorTable(m.Names(), priors, m.describe(), nil)
}

// String gives the model's table as aligned text.
func (m *NetworkModel) String() string { return m.Table().String() }

// NewChain starts a chain of Calibrated.
func (m *NetworkModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return m.Calibrated().NewChain(rng)
}

// Describe gives the model and its sampler.
func (m *NetworkModel) Describe() []string { return m.newSampler(true).Describe() }

// Augmented returns plain data augmentation, in which the intercept of a sparse
// block mixes slowly. It is exact.
func (m *NetworkModel) Augmented() mcmc.Sampler { return m.newSampler(false) }

// Calibrated returns data augmentation with a calibrated step for each intercept. It is exact.
func (m *NetworkModel) Calibrated() mcmc.Sampler { return m.newSampler(true) }

func (m *NetworkModel) newSampler(calibrated bool) sampler {
	if err := m.check(); err != nil {
		return refused(nil, err)
	}
	algorithm := "Sampler: data augmentation."
	if calibrated {
		algorithm = "Sampler: data augmentation, calibrated for the intercepts."
	}
	return sampler{names: m.Names(), notes: append(m.describe(), algorithm), start: func(rng *variate.Stream) (mcmc.Chain, error) {
		return newNetworkChain(m, calibrated, rng), nil
	}}
}

// Predict returns a row for each pair of nodes: "from", "to", whether it has an
// "edge", and the posterior "mean" of its probability.
func (m *NetworkModel) Predict(draws *mcmc.Draws) (*frame.Frame, error) {
	means, err := m.probabilities(draws)
	if err != nil {
		return nil, err
	}
	from, to, edge := make([]string, len(means)), make([]string, len(means)), make([]float64, len(means))
	for k, p := range m.pairs {
		from[k], to[k], edge[k] = m.nodes[p.j], m.nodes[p.i], max(m.sign[k], 0)
	}
	return frame.New(frame.Text("from", from), frame.Text("to", to), frame.Numbers("edge", edge), frame.Numbers("mean", means))
}

// AUC returns the chance that a pair with an edge has a higher fitted probability than
// a pair without, a tie counting as half. It is in-sample, so more factors raise it.
func (m *NetworkModel) AUC(draws *mcmc.Draws) (float64, error) {
	means, err := m.probabilities(draws)
	if err != nil {
		return 0, err
	}
	var with, without []float64
	for k, p := range means {
		if m.sign[k] > 0 {
			with = append(with, p)
		} else {
			without = append(without, p)
		}
	}
	if len(with) == 0 || len(without) == 0 {
		return 0, errors.New("glm: the AUC needs pairs both with and without an edge")
	}
	slices.Sort(without)
	wins := 0
	for _, p := range with {
		below, _ := slices.BinarySearch(without, p)
		upTo, _ := slices.BinarySearch(without, math.Nextafter(p, 2))
		wins += below + upTo
	}
	return float64(wins) / 2 / float64(len(with)) / float64(len(without)), nil
}
