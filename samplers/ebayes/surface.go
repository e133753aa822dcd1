package ebayes

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// leastDraws is the shortest chain that can be cut into batches.
const leastDraws = 20

// A Surface is an estimate M(h) of the marginal likelihood, up to a constant factor.
// Every estimator has the form
//
//	M(h) = mean over the draws of p(y, θᵢ | h) / dᵢ,
//
// and they differ in the denominators. A Surface never changes.
type Surface struct {
	space
	options Options
	method  string
	notes   []report.Note

	numerator func(h []float64) joint
	// Batch b is rows[edges[b]:edges[b+1]], and has its share of every run.
	rows   [][]float64
	edges  []int
	run    []int     // the run that each row came from
	offset []float64 // log dᵢ
	// factor multiplies each term of the estimate, and batchFactor each term of a
	// batch's own estimate. nil stands for ones.
	factor, batchFactor []float64
	// visited holds the values of h at which the draws were made; if sampled, each row's.
	visited [][]float64
	sampled bool
	mixture *mixture
}

// newSurface deals the draws of the runs into batches.
func newSurface(method string, m Model, runs []*mcmc.Draws, options []Options) (*Surface, error) {
	o, err := valid.Single(options)
	if err != nil {
		return nil, fmt.Errorf("ebayes: %w", err)
	}
	if o.Level == 0 {
		o.Level = 0.95
	}
	if !(o.Level > 0 && o.Level < 1) {
		return nil, fmt.Errorf("ebayes: the option Level is %g, but must lie between 0 and 1", o.Level)
	}
	s := &Surface{method: method, numerator: m.at()}
	if s.space, err = newSpace(m); err != nil {
		return nil, err
	}
	var tables [][][]float64
	shortest := math.MaxInt
	for _, run := range runs {
		rows, err := s.read(run, runs[0])
		if err != nil {
			return nil, err
		}
		tables, shortest = append(tables, rows), min(shortest, len(rows))
	}
	if o.Batches == 0 {
		o.Batches = int(math.Sqrt(float64(shortest)))
	}
	if o.Batches < 2 || o.Batches > shortest/2 {
		return nil, fmt.Errorf("ebayes: the option Batches is %d, but %d draws allow from 2 to %d", o.Batches, shortest, shortest/2)
	}
	s.options, s.edges = o, []int{0}
	for b := range o.Batches {
		for j, rows := range tables {
			part := rows[b*len(rows)/o.Batches : (b+1)*len(rows)/o.Batches]
			s.rows, s.run = append(s.rows, part...), append(s.run, slices.Repeat([]int{j}, len(part))...)
		}
		s.edges = append(s.edges, len(s.rows))
	}
	s.offset = make([]float64, len(s.rows))
	return s, nil
}

// read returns the quantities other than h, a row for each draw.
func (s *Surface) read(run, first *mcmc.Draws) ([][]float64, error) {
	switch {
	case run == nil || run.Len() < leastDraws:
		return nil, fmt.Errorf("ebayes: a run needs %d draws or more in each chain", leastDraws)
	case slices.Contains(run.StatNames(), mcmc.StatLogWeight):
		return nil, errors.New("ebayes: the draws have importance weights: pass draws.Resample(seed)")
	case !slices.Equal(run.Names(), first.Names()):
		return nil, errors.New("ebayes: the runs must record the same quantities, in the same order")
	}
	names := slices.DeleteFunc(run.Names(), func(name string) bool { return slices.Contains(s.Names, name) })
	if len(names) == 0 {
		return nil, errors.New("ebayes: the draws hold only the hyperparameters; record the parameters too, or statistics of them")
	}
	if err := checkOrder(run, names); err != nil {
		return nil, err
	}
	for _, name := range run.Names() {
		if r := run.Rhat(name); r > 1.1 && len(s.notes) == 0 {
			s.notes = append(s.notes, tabulate.Warning("The chains disagree on %s (R-hat %.2f), so the errors may be far too small: run them longer.", name, r))
		}
	}
	rows, err := support.Rows(run, names)
	if err != nil {
		return nil, fmt.Errorf("ebayes: %w", err)
	}
	return rows, nil
}

func (s *Surface) check() error {
	if s == nil || s.rows == nil {
		return errors.New("ebayes: the surface is empty; make it with a function such as ebayes.RaoBlackwell")
	}
	return nil
}

// eachBatch shares work on the rows among the cores.
func (s *Surface) eachBatch(ctx context.Context, work func(from, to int) error) error {
	return parallel.Each(ctx, s.options.Batches, s.options.Serial, func(b int) error { return work(s.edges[b], s.edges[b+1]) })
}

// divide sets the log denominator of each row.
func (s *Surface) divide(ctx context.Context, logDenominator func(i int) float64) (*Surface, error) {
	err := s.eachBatch(ctx, func(from, to int) error {
		for i := from; i < to; i++ {
			if s.offset[i] = logDenominator(i); math.IsNaN(s.offset[i]) || math.IsInf(s.offset[i], -1) {
				return fmt.Errorf("ebayes: the densities are zero or not finite at draw %d, so the draws are not of this model", i+1)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// terms writes the terms of M(h), for len(dst) rows from the given one on. They are
// scaled so that the largest is 1, and it returns the log of what they were divided by.
func (s *Surface) terms(dst, h []float64, from int) (logScale float64, err error) {
	f, top := s.numerator(h), math.Inf(-1)
	for i := range dst {
		v := f(s.rows[from+i]) - s.offset[from+i]
		if !(v < math.Inf(1)) {
			return 0, s.badValue(v, h)
		}
		if dst[i] = v; v > top {
			top = v
		}
	}
	if math.IsInf(top, -1) {
		clear(dst)
		return top, nil
	}
	floats.AddConst(-top, dst)
	vec.Exp(dst, dst)
	return top, nil
}

// LogM returns log M(h). Differences of it are log Bayes factors.
func (s *Surface) LogM(h ...float64) (float64, error) {
	if err := s.check(); err != nil {
		return 0, err
	}
	if err := s.admit(h); err != nil {
		return 0, err
	}
	return s.whole().value(h)
}

// Table says how the surface was estimated, and over what range of h.
func (s *Surface) Table() report.Table {
	if s.check() != nil {
		return report.Table{}
	}
	t := report.Table{Columns: tabulate.Columns("hyperparameter", "sampled from", "to"), Notes: s.remarks()}
	for j, name := range s.Names {
		low, high := s.reach(j)
		t.Rows = append(t.Rows, tabulate.Cells(name, number(low), number(high)))
	}
	return t
}

// String returns the Table as plain text.
func (s *Surface) String() string { return s.Table().String() }

func (s *Surface) remarks() []report.Note {
	text := fmt.Sprintf("%s, from %d draws in %d batches.", s.method, len(s.rows), s.options.Batches)
	return append([]report.Note{{Text: text}}, s.notes...)
}

// reach returns the range of hyperparameter j over the draws, or NaN if it is unknown.
func (s *Surface) reach(j int) (low, high float64) {
	if len(s.visited) == 0 {
		return math.NaN(), math.NaN()
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, h := range s.visited {
		low, high = min(low, h[j]), max(high, h[j])
	}
	return low, high
}

// fewWeights is the effective number of weights below which they count as collapsed.
func (s *Surface) fewWeights() float64 { return min(100, float64(len(s.rows))/5) }

func effective(w []float64) float64 {
	if sum := floats.Sum(w); sum > 0 {
		return sum * sum / vec.Dot(w, w)
	}
	return 0
}
