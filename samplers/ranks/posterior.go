package ranks

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Posterior gives probabilities of the central orderings: from draws, or exactly.
type Posterior struct {
	model *Model
	// marginals has the probability of each ordering in each category.
	marginals [][]float64
	// Either joint has the probability of every state, or logTheta has a row for each draw.
	joint    []float64
	logTheta [][]float64
	chains   int
	notes    []report.Note
}

// A Probability has a Monte Carlo standard error, by batch means. It is 0 if the value is exact.
type Probability struct {
	Event       string
	Value, MCSE float64
}

// String states the probability.
func (p Probability) String() string {
	if p.MCSE == 0 {
		return fmt.Sprintf("P(%s) = %.6g", p.Event, p.Value)
	}
	return fmt.Sprintf("P(%s) = %.4g, with Monte Carlo error %.2g", p.Event, p.Value, p.MCSE)
}

// Posterior estimates probabilities by averaging their values given θ over the
// draws (Rao-Blackwellisation).
func (m *Model) Posterior(draws *mcmc.Draws) (*Posterior, error) {
	if m.data == nil {
		return nil, errEmpty
	}
	columns, err := regress.Columns(draws, m.identity(), m.Names())
	if err != nil {
		return nil, fmt.Errorf("ranks: %w", err)
	}
	p := &Posterior{model: m, chains: draws.NumChains(), logTheta: regress.Transpose(columns[len(m.observed):])}
	for _, row := range p.logTheta {
		for k, theta := range row {
			row[k] = math.Log(theta)
		}
	}
	given := make([]float64, len(m.a))
	for j := range m.observed {
		marginal := make([]float64, len(m.a))
		for _, logTheta := range p.logTheta {
			m.conditional(given, j, logTheta)
			floats.AddScaled(marginal, 1/float64(len(p.logTheta)), given)
		}
		p.marginals = append(p.marginals, marginal)
	}
	p.notes = []report.Note{{Text: fmt.Sprintf("Averaged over %d draws of θ.", len(p.logTheta))}}
	if rhat := draws.Rhat("theta[1]"); rhat > 1.01 {
		p.notes = append(p.notes, report.Note{Warning: true, Text: fmt.Sprintf("The chains disagree (R-hat of theta[1] is %.3g), so these probabilities are not to be trusted. Take more draws, with a sandwich sampler.", rhat)})
	}
	return p, nil
}

// Probability returns the probability of an event.
func (p *Posterior) Probability(e Event) (Probability, error) { return p.Conditional(e, Event{}) }

// Conditional returns the probability of an event given another. From draws it is a
// ratio of two averages: the average of the ratios converges to another number.
func (p *Posterior) Conditional(e, given Event) (Probability, error) {
	if p.model == nil {
		return Probability{}, errEmpty
	}
	result := Probability{Event: e.String()}
	if given.clauses != nil {
		result.Event += " | " + given.String()
	}
	both, err := e.And(given).masks(p.model.data)
	if err != nil {
		return result, err
	}
	condition, _ := given.masks(p.model.data)
	top, bottom := p.terms(both, condition)
	mean := floats.Sum(bottom) / float64(len(bottom))
	if !(mean > 0) {
		return result, errors.New("ranks: the condition has probability 0")
	}
	if result.Value = floats.Sum(top) / floats.Sum(bottom); p.joint == nil {
		floats.AddScaled(top, -result.Value, bottom) // the delta method
		result.MCSE = diagnose.BatchMeans(slices.Collect(slices.Chunk(top, len(top)/p.chains)), 0) / mean
	}
	return result, nil
}

// terms returns the probabilities of an event and of one that contains it: for each draw, or once if exact.
func (p *Posterior) terms(inner, outer [][]float64) (top, bottom []float64) {
	m := p.model
	if p.joint != nil {
		return []float64{p.sum(inner)}, []float64{p.sum(outer)}
	}
	top, bottom = slices.Repeat([]float64{1}, len(p.logTheta)), slices.Repeat([]float64{1}, len(p.logTheta))
	given := make([]float64, len(m.a))
	for j, mask := range inner {
		for s := 0; mask != nil && s < len(top); s++ {
			m.conditional(given, j, p.logTheta[s])
			if top[s] *= floats.Dot(given, mask); outer[j] != nil {
				bottom[s] *= floats.Dot(given, outer[j])
			}
		}
	}
	return top, bottom
}

func (p *Posterior) sum(masks [][]float64) float64 {
	total := 0.0
	for state, centres := range p.model.states() {
		probability := p.joint[state]
		for j, mask := range masks {
			if mask != nil {
				probability *= mask[centres[j]]
			}
		}
		total += probability
	}
	return total
}

// Marginals returns, for each category, the probability of each of [Permutations].
func (p *Posterior) Marginals() [][]float64 { return (&Data{counts: p.marginals}).Counts() }

// positions returns the probability of each item at each position, in a category.
func (p *Posterior) positions(j int) [][]float64 {
	d := p.model.data
	table := make([][]float64, len(d.items))
	for item := range table {
		table[item] = make([]float64, len(d.items))
	}
	for r, order := range d.orders {
		for position, item := range order {
			table[item][position] += p.marginals[j][r]
		}
	}
	return table
}

// Positions returns a row for each "category" and "item": its "mean rank", the
// "lower" and "upper" ends of a 95% interval for that rank, and the probabilities
// "at 1", "at 2" and so on, and "top 2" and so on.
func (p *Posterior) Positions() (*frame.Frame, error) {
	if p.model == nil {
		return nil, errEmpty
	}
	d := p.model.data
	names := []string{"mean rank", "lower", "upper"}
	for k := range d.items {
		names = append(names, fmt.Sprint("at ", k+1))
	}
	for k := 2; k < len(d.items); k++ {
		names = append(names, fmt.Sprint("top ", k))
	}
	var categories, items []string
	var rows [][]float64
	for j, category := range d.categories {
		for item, at := range p.positions(j) {
			top := floats.CumSum(make([]float64, len(at)), at)
			quantile := func(level float64) float64 {
				return float64(1 + slices.IndexFunc(top, func(sum float64) bool { return sum >= level }))
			}
			categories, items = append(categories, category), append(items, d.items[item])
			rows = append(rows, slices.Concat([]float64{float64(len(at)+1) - floats.Sum(top), quantile(0.025), quantile(0.975)}, at, top[1:len(at)-1]))
		}
	}
	columns := []frame.Column{frame.Text("category", categories), frame.Text("item", items)}
	for k, values := range regress.Transpose(rows) {
		columns = append(columns, frame.Numbers(names[k], values))
	}
	return frame.New(columns...)
}

// consensus fills each position with the remaining item most likely to stand there or higher.
func (p *Posterior) consensus(j int) int {
	var order Permutation
	at := p.positions(j)
	for position := range at {
		scores := make([]float64, len(at))
		for item := range scores {
			if scores[item] = floats.Sum(at[item][:position+1]); slices.Contains(order, item) {
				scores[item] = -1
			}
		}
		order = append(order, floats.MaxIdx(scores))
	}
	return order.index()
}

// Table gives each category's two most probable orderings, and its consensus by
// cumulative probabilities (Vitelli et al. 2018).
func (p *Posterior) Table() report.Table {
	t := report.Table{Title: "Central orderings", Notes: slices.Clone(p.notes), Columns: []report.Column{{Name: "category"},
		{Name: "most probable"}, {Name: "probability", Numeric: true}, {Name: "runner-up"}, {Name: "its probability", Numeric: true}, {Name: "consensus"}}}
	for j, marginal := range p.Marginals() {
		row := []report.Cell{{Text: p.model.data.categories[j]}}
		for range 2 {
			best := floats.MaxIdx(marginal)
			row = append(row, report.Cell{Text: p.model.data.label(best)}, report.Cell{Text: fmt.Sprintf("%.3f", marginal[best])})
			marginal[best] = -1
		}
		t.Rows = append(t.Rows, append(row, report.Cell{Text: p.model.data.label(p.consensus(j))}))
	}
	return t
}

// String gives the table as aligned text.
func (p *Posterior) String() string { return p.Table().String() }

// Chart draws each item's probability of standing first, over the categories in their order.
func (p *Posterior) Chart() report.Chart {
	chart := report.Chart{XLabel: "category", Categories: p.model.data.Categories(), YLabel: "probability of standing first", FromZero: true}
	for j := range p.marginals {
		for item, at := range p.positions(j) {
			if j == 0 {
				chart.Series = append(chart.Series, report.Series{Name: p.model.data.items[item], Discrete: true})
			}
			s := &chart.Series[item]
			s.X, s.Y = append(s.X, float64(j)), append(s.Y, at[0])
		}
	}
	return chart
}
