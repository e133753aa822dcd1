// Package ranks fits the perturbed-ranking model of Laha, Dutta and Roy (2017).
//
// Each category j of judges has a central ordering π_j of the items. A judge reports
// σ∘π_j, where the error σ is ordering k with probability θ_k, and θ is Dirichlet.
//
//	data, err := ranks.FromOrderings(datasets.TyneWear(), []string{"first", "second", "third"},
//		ranks.ReadOptions{By: []string{"area"}, Count: "count"})
//	model, err := ranks.New(data)
//	draws, err := mcmc.Sample(ctx, model, mcmc.Options{Seed: 1})
//	posterior, err := model.Posterior(draws)
//
// The draws hold "theta[k]", and "order[category]": the number of π_j among
// [Permutations], from 1. Its mean says nothing; ask a [Posterior] for probabilities.
package ranks

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

var errEmpty = errors.New("ranks: the model is empty; make it with ranks.New")

// Options choose the priors, and where chains start.
type Options struct {
	Errors Errors
	// Prior has, for each category, weights on the orderings: equal by default.
	Prior [][]float64
	// Start numbers each category's first ordering, from 1. By default chains start at random.
	Start []int
}

// Errors is the Dirichlet prior of θ. The zero value is Cycles(log 2).
type Errors struct {
	set    bool
	lambda float64
	a      []float64
}

// Cycles has the parameters a_k = exp(lambda c_k), where c_k counts the cycles of
// ordering k. The larger lambda ≥ 0, the more it favours small errors.
func Cycles(lambda float64) Errors { return Errors{set: true, lambda: lambda} }

// Dirichlet takes a parameter for each ordering. Their scale matters, not only their ratios.
func Dirichlet(a ...float64) Errors { return Errors{set: true, a: append([]float64{}, a...)} }

// A Model is the data with their priors. It is an [mcmc.Sampler].
type Model struct {
	data             *Data
	errors           Errors
	cycles, a        []float64
	logPrior         [][]float64
	start            []int
	inverses         []Permutation
	observed         [][]observation // by category
	judges           float64
	title, described string
}

// An observation is an ordering ζ that was seen count times. Under the centre r,
// its error ζ∘ζ_r⁻¹ is errors[r]. (Equation 3 of the paper lacks the inverse.)
type observation struct {
	count  float64
	errors []uint16
}

// New sets up the model.
func New(data *Data, options ...Options) (*Model, error) {
	opts, err := valid.Single(options)
	if err != nil {
		return nil, fmt.Errorf("ranks: %w", err)
	}
	if data == nil || data.orders == nil {
		return nil, errors.New("ranks: there are no data; read them with ranks.FromOrderings or ranks.FromRanks")
	}
	m := &Model{data: data}
	for _, order := range data.orders {
		m.cycles, m.inverses = append(m.cycles, float64(order.Cycles())), append(m.inverses, order.Inverse())
	}
	if !opts.Errors.set {
		opts.Errors = Cycles(math.Ln2)
	}
	if err := errors.Join(m.tabulate(), m.setErrors(opts.Errors), m.setPrior(opts.Prior)); err != nil {
		return nil, err
	}
	if err := m.setStart(opts.Start); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Model) tabulate() error {
	orders := m.data.orders
	tables := make(map[int][]uint16)
	m.observed = make([][]observation, len(m.data.counts))
	for j, counts := range m.data.counts {
		for i, count := range counts {
			if count == 0 {
				continue
			}
			if tables[i] == nil {
				if (len(tables)+1)*len(orders) > mostCells {
					return fmt.Errorf("ranks: with %d items the model can hold %d different orderings, and the data have more; leave an item out", len(m.data.items), len(tables))
				}
				table := make([]uint16, len(orders))
				for r, inverse := range m.inverses {
					table[r] = uint16(orders[i].composedIndex(inverse))
				}
				tables[i] = table
			}
			m.observed[j], m.judges = append(m.observed[j], observation{count, tables[i]}), m.judges+count
		}
	}
	return nil
}

func (m *Model) setErrors(e Errors) error {
	m.errors, m.a, m.described = e, e.a, fmt.Sprintf("Dirichlet parameters %.4g", e.a[:min(len(e.a), 24)])
	if e.a == nil {
		if limit := 25 / float64(len(m.data.items)); !(e.lambda >= 0 && e.lambda <= limit) {
			return fmt.Errorf("ranks: Cycles(%g) needs a lambda from 0 to %.3g", e.lambda, limit)
		}
		m.a, m.described = make([]float64, len(m.cycles)), fmt.Sprintf("Dirichlet parameters exp(%.4g × cycles)", e.lambda)
		for k, c := range m.cycles {
			m.a[k] = math.Exp(e.lambda * c)
		}
	}
	if len(m.a) != len(m.cycles) || slices.ContainsFunc(m.a, func(a float64) bool { return !(a > 1e-100 && a <= 1e12) }) {
		return fmt.Errorf("ranks: Dirichlet needs %d parameters, one for each ordering, that are positive and at most 1e12", len(m.cycles))
	}
	m.title = fmt.Sprintf("Perturbed rankings of %d items by %.0f judges in %d categories, with %s.", len(m.data.items), m.judges, len(m.observed), m.described)
	return nil
}

func (m *Model) setPrior(prior [][]float64) error {
	k := len(m.cycles)
	if prior == nil {
		m.logPrior = slices.Repeat([][]float64{slices.Repeat([]float64{-math.Log(float64(k))}, k)}, len(m.data.counts))
		return nil
	}
	if len(prior) != len(m.data.counts) {
		return fmt.Errorf("ranks: the option Prior has %d rows for %d categories", len(prior), len(m.data.counts))
	}
	for j, weights := range prior {
		total := floats.Sum(weights)
		if len(weights) != k || floats.Min(weights) < 0 || !valid.Positive(total) {
			return fmt.Errorf("ranks: the Prior of category %q needs %d finite weights, none negative and not all 0", m.data.categories[j], k)
		}
		logs := make([]float64, k)
		for r, w := range weights {
			logs[r] = math.Log(w / total)
		}
		m.logPrior = append(m.logPrior, logs)
	}
	return nil
}

func (m *Model) setStart(start []int) (err error) {
	if start == nil {
		return nil
	}
	if m.start, err = m.indices(start); err == nil && math.IsInf(m.logPriorOf(m.start), -1) {
		return errors.New("ranks: the option Start has prior probability 0")
	}
	return err
}

// indices turns the numbers of orderings into positions.
func (m *Model) indices(numbers []int) ([]int, error) {
	if len(numbers) != len(m.observed) || slices.Min(numbers) < 1 || slices.Max(numbers) > len(m.a) {
		return nil, fmt.Errorf("ranks: %v must number an ordering, from 1 to %d, for each of the %d categories", numbers, len(m.a), len(m.observed))
	}
	indices := slices.Clone(numbers)
	for j := range indices {
		indices[j]--
	}
	return indices, nil
}

// countErrors writes to dst how often each error occurs under the centres.
func (m *Model) countErrors(dst []float64, centres []int) {
	clear(dst)
	for j, r := range centres {
		for _, o := range m.observed[j] {
			dst[o.errors[r]] += o.count
		}
	}
}

func (m *Model) logPriorOf(centres []int) float64 {
	sum := 0.0
	for j, r := range centres {
		sum += m.logPrior[j][r]
	}
	return sum
}

// logMarginal returns log p(π) Π Γ(m_k + a_k)/Γ(a_k), and leaves the counts m_k in counts.
func (m *Model) logMarginal(centres []int, counts []float64) float64 {
	m.countErrors(counts, centres)
	sum := m.logPriorOf(centres)
	for k, n := range counts {
		if n > 0 {
			sum += special.LogGamma(n+m.a[k]) - special.LogGamma(m.a[k])
		}
	}
	return sum
}

// conditional writes P(π_j = ζ_r | θ) to dst, for each r.
func (m *Model) conditional(dst []float64, j int, logTheta []float64) {
	copy(dst, m.logPrior[j])
	for _, o := range m.observed[j] {
		for r, k := range o.errors {
			dst[r] += o.count * logTheta[k]
		}
	}
	floats.AddConst(-floats.Max(dst), dst)
	vec.Exp(dst, dst)
	floats.Scale(1/floats.Sum(dst), dst)
}

// Names lists "order[category]" for each category, and then "theta[k]".
func (m *Model) Names() []string {
	if m.data == nil {
		return compose.Refuse(errEmpty).Names()
	}
	var names []string
	for _, category := range m.data.categories {
		names = append(names, "order["+category+"]")
	}
	return append(names, mcmc.Indexed("theta", len(m.a))...)
}

// Table shows the data and the prior.
func (m *Model) Table() report.Table {
	if m.data == nil {
		return report.Table{Notes: []report.Note{{Text: errEmpty.Error(), Warning: true}}}
	}
	t := m.data.Table()
	t.Notes = append(t.Notes, report.Note{Text: m.title})
	return t
}

// String gives the table as aligned text.
func (m *Model) String() string { return m.Table().String() }

// identity counts the priors as part of the likelihood, since the conditionals hold them.
func (m *Model) identity() mcmc.Identity {
	return mcmc.Identity{Title: m.title, Response: digest.Of(strings.Join(m.data.items, "\n"), m.data.Counts()...),
		Likelihood: digest.Of("ranks", append(slices.Clip(m.logPrior), m.a)...)}
}
