package varsel

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Subset is one model, with its posterior probability.
type Subset struct {
	Terms       []string
	Probability float64
}

// Subsets are models, the most probable first.
type Subsets []Subset

// Table lists the models.
func (s Subsets) Table() report.Table {
	t := report.Table{Columns: []report.Column{{Name: "terms"}, {Name: "size", Numeric: true}, {Name: "probability", Numeric: true}}}
	for _, model := range s {
		t.Rows = append(t.Rows, cells(joined(model.Terms), strconv.Itoa(len(model.Terms)), fmt.Sprintf("%.3g", model.Probability)))
	}
	return t
}

// String gives the table as aligned text.
func (s Subsets) String() string { return s.Table().String() }

// productForm tells whether any model's probability is an average of products of conditionals.
func (r *Result) productForm() bool { return r.estimator == RaoBlackwell && r.source.Independent }

// Top returns up to n of the most probable models that were visited.
func (r *Result) Top(n int) Subsets {
	n = max(0, min(n, len(r.models)))
	models := r.models[:n]
	if r.productForm() {
		models = slices.Clone(r.models[:min(2*n+50, len(r.models))])
		for i, probability := range r.run.score(models, bothHalves) {
			models[i].probability = probability
		}
		slices.SortFunc(models, byProbability)
	}
	top := make(Subsets, n)
	for i := range top {
		top[i] = Subset{r.data.Terms(selection.Members(models[i].key)), models[i].probability}
	}
	return top
}

// ModelSpace returns Top(n) as plots.ModelSpace draws it: a row of indicators for each model.
func (r *Result) ModelSpace(n int) (included [][]bool, probabilities []float64) {
	for _, model := range r.Top(n) {
		row := make([]bool, len(r.mean))
		for _, j := range r.find(model.Terms...) {
			row[j] = true
		}
		included, probabilities = append(included, row), append(probabilities, model.Probability)
	}
	return included, probabilities
}

// Distinct returns the number of different models that were visited or weighed.
func (r *Result) Distinct() int { return r.distinct }

// Probability returns the probability of the model that has just these terms. After
// Enumerate, and under RaoBlackwell after Augmented, it need not have been visited.
func (r *Result) Probability(terms ...string) float64 {
	return r.Probabilities(Subsets{{Terms: terms}})[0]
}

// Probabilities returns the Probability of each model, faster than one by one.
func (r *Result) Probabilities(models Subsets) []float64 {
	wanted := make([]weighted, len(models))
	for i, model := range models {
		wanted[i].key = selection.Key(distinct(r.find(model.Terms...)), len(r.mean))
	}
	if r.productForm() {
		return r.run.score(wanted, bothHalves)
	}
	known := make(map[string]float64, len(wanted))
	if r.complete {
		scorer := r.source.NewScorer()
		for _, model := range wanted {
			known[model.key] = math.Exp(scorer.Load(selection.Members(model.key)) - r.logTotal)
		}
	} else {
		for _, model := range r.models {
			known[model.key] = model.probability
		}
	}
	probabilities := make([]float64, len(wanted))
	for i, model := range wanted {
		probabilities[i] = known[model.key]
	}
	return probabilities
}

// AnyOf returns the probability that at least one of the terms is in the model, which for
// collinear terms says more than their own. After Enumerate, the share of the models past
// the listed ones is taken from the independent draws.
func (r *Result) AnyOf(terms ...string) float64 {
	set, sum := distinct(r.find(terms...)), 0.0
	if r.productForm() {
		for _, step := range r.run.rhos {
			none := 1.0
			for _, j := range set {
				none *= 1 - float64(step.Rho[j])
			}
			sum += 1 - none
		}
		return sum / float64(len(r.run.rhos))
	}
	meets := func(members []int) bool {
		return slices.ContainsFunc(members, func(j int) bool { return slices.Contains(set, j) })
	}
	listed, rest := map[string]bool{}, 1.0
	for _, model := range r.models {
		if listed[model.key], rest = true, rest-model.probability; meets(selection.Members(model.key)) {
			sum += model.probability
		}
	}
	if rest < 1e-9 {
		return min(sum, 1)
	}
	hits, others := 0.0, 0.0
	for _, d := range r.sample() {
		if members := membersOf(d); !listed[selection.Key(members, len(r.mean))] {
			if others++; meets(members) {
				hits++
			}
		}
	}
	if others == 0 {
		return sum / (1 - rest)
	}
	return sum + rest*hits/others
}

func membersOf(d selection.Draw) []int {
	members := make([]int, len(d.Terms))
	for i, j := range d.Terms {
		members[i] = int(j)
	}
	return members
}

// Median returns the median-probability model: the terms whose Inclusion is at least 1/2
// (Barbieri and Berger 2004).
func (r *Result) Median() []string {
	return r.data.Terms(slices.DeleteFunc(selection.Count(len(r.mean)), func(j int) bool { return r.inclusion[j] < 0.5 }))
}

// BestPredictive returns the model, of the 1000 most probable, whose fitted values are nearest to the averaged ones.
func (r *Result) BestPredictive() ([]string, error) {
	if r.data.Detached {
		return nil, errDetached
	}
	if r.source.NewScorer == nil {
		return nil, errors.New("varsel: BestPredictive needs each model's posterior in closed form; use Median")
	}
	scorer, state := r.source.NewScorer(), &selection.State{Beta: make([]float64, len(r.mean))}
	averaged, gap := make([]float64, len(r.data.Y)), make([]float64, len(r.data.Y))
	for j, column := range r.data.X {
		vec.AddScaled(averaged, r.mean[j], column)
	}
	var best []int
	least := math.Inf(1)
	for _, model := range r.models[:min(1000, len(r.models))] {
		terms := selection.Members(model.key)
		scorer.Load(terms)
		scorer.Mean(state)
		copy(gap, averaged)
		for _, j := range terms {
			vec.AddScaled(gap, -state.Beta[j], r.data.X[j])
		}
		if loss := vec.Dot(gap, gap); loss < least {
			best, least = terms, loss
		}
	}
	return r.data.Terms(best), nil
}

// Given returns the posterior within the one model that has just these terms, such as
// Median or the first of Top. It is exact where that has a closed form, and otherwise
// comes from the draws that were in that model.
func (r *Result) Given(terms ...string) (_ *Result, err error) {
	defer fault.In("varsel", &err)
	set, err := r.data.Find(terms...)
	if err != nil {
		return nil, err
	}
	set = distinct(set)
	source, key := *r.source, selection.Key(set, len(r.mean))
	source.Lines = append(slices.Clone(source.Lines), "Given the model "+joined(r.data.Terms(set))+".")
	if source.NewScorer != nil {
		if math.IsInf(source.NewScorer().Load(set), -1) {
			return nil, errors.New("that model has probability 0: it lacks a term of Always, or its terms are collinear")
		}
		source.Approximate = ""
		return renormalized(&source, []string{key}), nil
	}
	draws := slices.DeleteFunc(slices.Clone(r.sample()), func(d selection.Draw) bool { return selection.Key(membersOf(d), len(r.mean)) != key })
	if len(draws) < 20 {
		return nil, fmt.Errorf("only %d stored draws are in that model, and 20 are needed; run longer", len(draws))
	}
	given, share := newResult(&source, Frequency), 1/float64(len(draws))
	given.models, given.distinct, given.warnings = []weighted{{key: key, probability: 1}}, 1, r.warnings
	given.sample = func() []selection.Draw { return draws }
	for _, d := range draws {
		given.intercept, given.sigma2 = given.intercept+share*d.Intercept, given.sigma2+share*d.Sigma*d.Sigma
		for i, j := range d.Terms {
			given.inclusion[j], given.mean[j] = 1, given.mean[j]+share*d.Values[i]
		}
	}
	return given, nil
}

const bothHalves = -1

// score averages each model's product of conditionals over one half of the steps, or both.
// In sorted order, a model shares the products of its first terms with the one before.
func (u *run) score(models []weighted, half int32) []float64 {
	const block = 256
	p := len(u.rhos[0].Rho)
	patterns, order := make([][]byte, len(models)), selection.Count(len(models))
	for i, model := range models {
		patterns[i] = make([]byte, p)
		for _, j := range selection.Members(model.key) {
			patterns[i][j] = 1
		}
	}
	slices.SortFunc(order, func(a, b int) int { return slices.Compare(patterns[a], patterns[b]) })
	steps := slices.DeleteFunc(slices.Clone(u.rhos), func(s selection.Probabilities) bool { return half != bothHalves && s.Half != half })
	sums, factors, products := make([]float64, len(models)), make([][2][block]float64, p), make([][block]float64, p+1)
	for chunk := range slices.Chunk(steps, block) {
		clear(products[0][:])
		for t, step := range chunk {
			products[0][t] = 1 / float64(len(steps))
			for j, rho := range step.Rho {
				factors[j][0][t], factors[j][1][t] = 1-float64(rho), float64(rho)
			}
		}
		var previous []byte
		for _, i := range order {
			j := 0
			for j < len(previous) && previous[j] == patterns[i][j] {
				j++
			}
			for previous = patterns[i]; j < p; j++ {
				from, by, to := &products[j], &factors[j][previous[j]], &products[j+1]
				for t := 0; t < block; t += 4 {
					to[t], to[t+1], to[t+2], to[t+3] = from[t]*by[t], from[t+1]*by[t+1], from[t+2]*by[t+2], from[t+3]*by[t+3]
				}
			}
			sums[i] += floats.Sum(products[p][:])
		}
	}
	return sums
}

// A Mass holds estimates of the posterior probability of the models that a run never
// visited (Ghosh and Clyde 2011, §4.2). Those that it cannot give are NaN.
type Mass struct {
	// Split scores the models seen in just one random half of the steps with the conditionals of the
	// other. It is the one to use. RaoBlackwell scores them all with all, and is a little low.
	Split, RaoBlackwell float64
	// Independent scores them with a second run's conditionals. GeorgeMcCulloch takes the second
	// run for a pilot, and needs marginal likelihoods. Exact needs it to be an enumeration.
	Independent, GeorgeMcCulloch, Exact float64
}

// String gives the table as aligned text.
func (m Mass) String() string { return m.Table().String() }

// Table shows the estimates that there are.
func (m Mass) Table() report.Table {
	t := report.Table{Columns: []report.Column{{Name: "estimator"}, {Name: "unvisited mass", Numeric: true}}}
	names := []string{"split", "Rao-Blackwell", "independent", "George-McCulloch", "exact"}
	for i, value := range []float64{m.Split, m.RaoBlackwell, m.Independent, m.GeorgeMcCulloch, m.Exact} {
		if !math.IsNaN(value) {
			t.Rows = append(t.Rows, cells(names[i], fmt.Sprintf("%.3g", value)))
		}
	}
	return t
}

// Unvisited estimates what the run missed. second, which may be nil, is an independent run or an
// enumeration of the same model. The cost is that of the distinct models times the stored draws.
func (r *Result) Unvisited(second *Result) (Mass, error) {
	nan := math.NaN()
	mass := Mass{nan, nan, nan, nan, nan}
	switch {
	case r.run == nil:
		return mass, errors.New("varsel: only a sampled result has unvisited models")
	case r.run.unlisted:
		return mass, errors.New("varsel: the run visited more models than could be listed")
	case second != nil && second.data != r.data:
		return mass, errors.New("varsel: the second result must come from the same Model")
	case !r.source.Independent && (second == nil || r.source.NewScorer == nil && !second.source.Independent):
		return mass, errors.New("varsel: the unvisited mass needs a sampler that draws all indicators at once, or marginal likelihoods and a second run")
	}
	visited := r.run.byEstimator[Frequency]
	if r.source.Independent {
		mass.Split, mass.RaoBlackwell = 1, 1
		for half := range int32(2) {
			steps := 0.0
			for _, step := range r.run.rhos {
				if step.Half == half {
					steps++
				}
			}
			if steps == 0 {
				return mass, errors.New("varsel: the run is too short to be split")
			}
			for i, probability := range r.run.score(visited.models, half) {
				pooled := probability * steps / float64(len(r.run.rhos))
				mass.RaoBlackwell -= pooled
				// As printed, a model seen in both halves counts twice. Giving it to one half would leave
				// the noise of the largest models in a tiny difference, so it is scored with all the steps.
				switch visited.models[i].halves {
				case 0b11:
					mass.Split -= pooled
				case 1 << (1 - half):
					mass.Split -= probability
				}
			}
		}
	}
	if second == nil {
		return mass, nil
	}
	if second.run != nil && second.source.Independent {
		mass.Independent = 1 - floats.Sum(second.run.score(visited.models, bothHalves))
	}
	if r.source.NewScorer == nil {
		return mass, nil
	}
	seen := renormalized(r.source, visited.keys()).logTotal
	if second.complete {
		mass.Exact = -math.Expm1(seen - second.logTotal)
		return mass, nil
	}
	pilot, share := map[string]bool{}, 0.0
	for _, model := range second.models {
		pilot[model.key] = true
	}
	for _, model := range visited.models {
		if pilot[model.key] {
			share += model.probability
		}
	}
	mass.GeorgeMcCulloch = 1 - share*math.Exp(seen-renormalized(r.source, second.keys()).logTotal)
	return mass, nil
}
