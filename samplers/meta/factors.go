package meta

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Grid lists the laws to compare with the normal one.
type Grid struct {
	// Nu holds the degrees of freedom: by default 1 to 20 or, with a Dirichlet
	// process, 1, 3, 7 and +Inf.
	Nu []float64
	// Concentration holds the M of a Dirichlet process. By default there is none, unless
	// the model has one: then it is 0.5 to 100, and +Inf.
	Concentration []float64
}

// curveBatches is the number of batches behind the errors of Doss and Hobert (2010, §4).
const curveBatches = 20

func (g Grid) filled(law Law) (Grid, error) {
	if len(g.Concentration) == 0 && law.clustered() {
		g.Concentration = []float64{0.5, 1, 2, 3, 5, 10, 20, 30, 50, 100, math.Inf(1)}
	}
	if len(g.Nu) == 0 {
		if g.Nu = floats.Span(make([]float64, 77), 1, 20); len(g.Concentration) > 0 {
			g.Nu = []float64{1, 3, 7, math.Inf(1)}
		}
	}
	var err error
	for _, d := range g.Nu {
		err = cmp.Or(err, StudentT(d).check())
	}
	for _, m := range g.Concentration {
		err = cmp.Or(err, Dirichlet(m, 1).check())
	}
	return g, err
}

// point returns a law as hyperparameters: nu, or M and nu.
func (g Grid) point(l Law) []float64 {
	if len(g.Concentration) == 0 {
		return []float64{l.freedom}
	}
	return []float64{l.concentration, l.freedom}
}

// density is that of the distinct effects of n studies, given mu and tau (Doss and
// Hobert 2010, eq. 4.2). A draw holds their number, and then their squared z scores.
func (g Grid) density(n int) ebayes.Model {
	model := ebayes.Model{Names: []string{"nu"}, Lower: map[string]float64{"nu": leastFreedom}}
	if len(g.Concentration) > 0 {
		model.Names, model.Lower["M"] = []string{"M", "nu"}, 0
	}
	model.At = func(h []float64) func(x []float64) float64 {
		law := StudentT(h[len(h)-1])
		if len(h) == 2 {
			law.concentration = h[0]
		}
		// M^k Γ(M)/Γ(M+n), which the paper calls ignorable, depends on M.
		peak, logM, rising := special.LogStudentPeak(law.freedom), math.Log(law.concentration), 0.0
		for i := range n {
			rising += math.Log1p(float64(i) / law.concentration)
		}
		return func(x []float64) float64 {
			value := x[0]*peak + law.logKernels(x[1:1+int(x[0])]) - rising
			if ties := float64(n) - x[0]; ties > 0 {
				value -= ties * logM
			}
			return value
		}
	}
	return model
}

// logKernels returns the sum of the log densities, less their peaks, at squared z
// scores. It multiplies for as long as it can before it takes a logarithm.
func (l Law) logKernels(squares []float64) float64 {
	if l.normal() {
		return -floats.Sum(squares) / 2
	}
	sum, product, unit := 0.0, 1.0, 1/l.freedom
	for _, s := range squares {
		if product *= 1 + s*unit; product > 1e50 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return -(l.freedom + 1) / 2 * (sum + math.Log(product))
}

// scores turns draws into those that Grid.density reads. It also tells whether any has no ties.
func (m *Model) scores(draws *mcmc.Draws) (_ *mcmc.Draws, untied bool, err error) {
	p, err := m.read(draws)
	if err != nil {
		return nil, false, err
	}
	n := m.size()
	var labels [][]float64
	if m.law.clustered() {
		for _, name := range mcmc.Indexed(statCluster, n) {
			if !slices.Contains(draws.StatNames(), name) {
				return nil, false, errors.New("meta: the draws have lost the studies' clusters; pass them as mcmc.Sample gave them")
			}
			labels = append(labels, slices.Concat(draws.Stat(name)...))
		}
	}
	columns := slices.Collect(slices.Chunk(make([]float64, (n+1)*len(p.mu)), len(p.mu)))
	for t := range p.mu {
		k := 0
		for i, theta := range p.theta {
			slot, z := i, (theta[t]-m.centre(p, i, t))/p.tau[t]
			if labels != nil {
				slot = int(labels[i][t])
			}
			columns[1+slot][t], k = z*z, max(k, slot+1)
		}
		columns[0][t], untied = float64(k), untied || k == n
	}
	chains := make([][][]float64, len(columns))
	for j, column := range columns {
		chains[j] = slices.Collect(slices.Chunk(column, draws.Len()))
	}
	scores, err := mcmc.FromChains(append([]string{"clusters"}, mcmc.Indexed("z²", n)...), chains...)
	return scores, untied, err
}

// BayesFactors compares each law of the grid with normal effects, by reweighting the
// model's own draws (Doss and Hobert 2010, eqs. 1.5 and 4.2). StudentT(4) is a good law
// to draw under. Draws under Normal give estimates of infinite variance, which come with
// a warning and without errors. For a Dirichlet process, prefer [Model.PooledBayesFactors].
func (m *Model) BayesFactors(ctx context.Context, draws *mcmc.Draws, grid Grid) (ebayes.Curve, error) {
	scores, untied, err := m.scores(draws)
	if err == nil {
		grid, err = grid.filled(m.law)
	}
	switch {
	case err != nil:
		return ebayes.Curve{}, err
	case len(grid.Concentration) > 0 && !m.law.clustered():
		return ebayes.Curve{}, errors.New("meta: these draws never have ties, so they cannot stand for a Dirichlet process; use PooledBayesFactors")
	case !untied:
		return ebayes.Curve{}, errors.New("meta: every draw has ties, so none can stand for normal effects, and the Bayes factors are 0/0; use PooledBayesFactors")
	}
	s, err := ebayes.Importance(ctx, grid.density(m.size()), scores, grid.point(m.law), ebayes.Options{Batches: curveBatches})
	if err != nil {
		return ebayes.Curve{}, err
	}
	c, err := m.curve(ctx, s, grid)
	if err != nil {
		return c, err
	}
	if m.law.normal() {
		c.HalfWidth = math.NaN()
		for k := range c.MCSE {
			c.MCSE[k], c.Lower[k], c.Upper[k] = math.NaN(), math.NaN(), math.NaN()
		}
		c.Notes = append(c.Notes, tabulate.Warning("From draws under a normal law these estimates have infinite variance, so they have no errors. Draw under meta.StudentT(4)."))
	} else if slices.ContainsFunc(c.Notes, func(n report.Note) bool { return n.Warning }) {
		c.Notes = append(c.Notes, report.Note{Text: "PooledBayesFactors reaches further, with runs under several laws."})
	}
	return c, nil
}

// PooledBayesFactors is BayesFactors from runs of its own, with the model's studies and
// prior, under a ladder of laws that spans the grid. The options size each run.
func (m *Model) PooledBayesFactors(ctx context.Context, grid Grid, options mcmc.Options) (ebayes.Curve, error) {
	if err := m.check(); err != nil {
		return ebayes.Curve{}, err
	}
	grid, err := grid.filled(m.law)
	if err != nil {
		return ebayes.Curve{}, err
	}
	var skeleton [][]float64
	var runs []*mcmc.Draws
	for _, law := range grid.ladder(m.size()) {
		rung := &Model{m.studies, law, m.prior, m.moderators}
		draws, err := mcmc.Sample(ctx, rung, compose.Part(options, len(runs)))
		if err != nil {
			return ebayes.Curve{}, err
		}
		options.FirstChain += draws.NumChains()
		if draws, _, err = rung.scores(draws); err != nil {
			return ebayes.Curve{}, err
		}
		skeleton, runs = append(skeleton, grid.point(law)), append(runs, draws)
	}
	s, err := ebayes.Mixture(ctx, grid.density(m.size()), skeleton, runs, ebayes.Options{Batches: curveBatches})
	if err != nil {
		return ebayes.Curve{}, err
	}
	return m.curve(ctx, s, grid)
}

// ladder lists the laws to run under. Ties grow rare only once M is past n².
func (g Grid) ladder(n int) []Law {
	const middle, leastRung = 3, 0.3
	// The distance between two laws grows as √n, so many studies need more rungs.
	parts := math.Ceil(math.Sqrt(float64(n) / 60))
	var laws []Law
	for k := 0.0; k <= 2*parts; k++ {
		laws = append(laws, StudentT(2*parts*middle/k))
	}
	for d := float64(middle); d > max(slices.Min(g.Nu), leastRung); {
		d /= math.Pow(2, 1/parts)
		laws = append(laws, StudentT(d))
	}
	if len(g.Concentration) > 0 {
		for m := min(0.5, slices.Min(g.Concentration)); m < 4*float64(max(n*n, 32)); m *= stride(m, n) {
			laws = append(laws, Dirichlet(m, middle))
			// Weights from ν = 3 towards heavier tails have no bound, with ties as without.
			if d := max(slices.Min(g.Nu), leastRung); d < middle {
				laws = append(laws, Dirichlet(m, d))
			}
		}
	}
	return laws
}

// stride is the factor on M that moves the prior's number of clusters by two standard deviations, or 4 if that is less.
func stride(m float64, n int) float64 {
	variance := 0.0
	for i := range n {
		fresh := m / (m + float64(i))
		variance += fresh * (1 - fresh)
	}
	return min(4, math.Exp(2/math.Sqrt(variance)))
}

func (m *Model) curve(ctx context.Context, s *ebayes.Surface, grid Grid) (ebayes.Curve, error) {
	axes := [][]float64{grid.Nu}
	if len(grid.Concentration) > 0 {
		axes = [][]float64{grid.Concentration, grid.Nu}
	}
	c, err := s.BayesFactors(ctx, grid.point(StudentT(math.Inf(1))), axes...)
	if err != nil {
		return c, err
	}
	peak := append([]float64{math.Inf(1)}, c.Peak()...)
	best := fmt.Sprintf("The best law on the grid is the %v, with a Bayes factor of %.3g.", Dirichlet(peak[len(peak)-2], math.Round(100*peak[len(peak)-1])/100), slices.Max(c.Values))
	c.Quantity, c.Notes = "Bayes factor against normal effects", slices.Concat([]report.Note{{Text: best}}, m.notes()[1:], c.Notes)
	return c, nil
}
