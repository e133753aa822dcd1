package varsel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An Estimator turns a run into probabilities and means (Ghosh and Clyde 2011, §4).
type Estimator int

const (
	// Frequency counts visits.
	Frequency Estimator = iota
	// RaoBlackwell averages conditional probabilities. It is the default where a sampler has them.
	RaoBlackwell
	// Renormalized weighs the distinct visited models by their exact posterior. It is biased.
	Renormalized
)

// A Result is a posterior over the terms of a model, from any sampler of this package
// or of package sparse. It never changes. Coefficients are on the data's own scale.
// Like an index out of range, the name of a term that it does not have panics.
type Result struct {
	source    *selection.Sampler
	data      *selection.Data
	estimator Estimator
	run       *run // nil if nothing was sampled

	// On the chains' scale.
	inclusion, mcse, mean, sd []float64
	intercept, sigma2         float64
	models                    []weighted // the most probable first
	distinct                  int
	// logTotal normalises the exact weights. complete is set if every model is in it.
	logTotal float64
	complete bool
	sample   func() []selection.Draw
	warnings []string
}

type weighted struct {
	key         string
	probability float64
	halves      int32
}

func byProbability(a, b weighted) int {
	return cmp.Or(cmp.Compare(b.probability, a.probability), cmp.Compare(a.key, b.key))
}

func newResult(source *selection.Sampler, estimator Estimator) *Result {
	p := len(source.Data.Names)
	return &Result{source: source, data: source.Data, estimator: estimator,
		inclusion: make([]float64, p), mcse: make([]float64, p), mean: make([]float64, p)}
}

// A run holds the Frequency and RaoBlackwell results of one set of chains.
type run struct {
	draws       *mcmc.Draws
	steps       int
	accept      float64
	unlisted    bool
	restored    bool
	chains      [][]selection.Draw
	rhos        []selection.Probabilities
	byEstimator [2]*Result
}

// Fit is mcmc.Sample followed by Summarize. Every step after the warm-up counts in the
// Result, so a long run loses little by a large Options.Thin.
func Fit(ctx context.Context, sampler mcmc.Sampler, options mcmc.Options) (*Result, error) {
	draws, err := mcmc.Sample(ctx, sampler, options)
	if draws == nil {
		return nil, err
	}
	result, summaryErr := Summarize(draws)
	return result, cmp.Or(err, summaryErr)
}

// Summarize reads the Result from draws. Those that were loaded, merged or reshaped do not hold the
// data, so for their predictions and their models' exact posteriors, use Restore.
func Summarize(draws *mcmc.Draws) (_ *Result, err error) {
	defer fault.In("varsel", &err)
	if draws == nil || draws.Len() == 0 {
		return nil, errors.New("there are no draws")
	}
	var live selection.Stored
	for _, chain := range draws.FinalChains() {
		own, ok := chain.(*selection.Chain)
		if !ok {
			return nil, errors.New("the draws are not of a sampler that selects terms")
		}
		if live.Sampler = own.Sampler; len(own.Tally.Draws.Items) > 0 {
			live.Tallies = append(live.Tallies, own.Tally)
		}
	}
	if len(live.Tallies) > 0 {
		return fromTallies(live.Sampler, draws, live.Tallies), nil
	}
	stored, err := selection.ReadStored(draws)
	if err != nil {
		return nil, fmt.Errorf("%w, or use Restore", err)
	}
	if stored.Sliced {
		const warning = "This result covers the whole run, " +
			"and not only the slice of it that the draws hold: for that, use Restore."
		stored.Sampler.Data.Warnings = append(stored.Sampler.Data.Warnings, warning)
	}
	r := fromTallies(stored.Sampler, draws, stored.Tallies)
	r.run.restored = true
	return r, nil
}

func fromTallies(source *selection.Sampler, draws *mcmc.Draws, tallies []*selection.Tally) *Result {
	u := &run{draws: draws}
	r := newResult(source, Frequency)
	r.run, r.sd = u, make([]float64, len(r.mean))
	shrunk := make([]float64, len(r.mean))
	for _, t := range tallies {
		u.steps += t.Steps
	}
	share := 1 / float64(u.steps)
	for _, t := range tallies {
		floats.AddScaled(r.mean, share, t.Beta)
		floats.AddScaled(r.sd, share, t.Square)
		if t.HasShrunk {
			floats.AddScaled(shrunk, share, t.Shrunk)
		}
		r.intercept, r.sigma2, u.accept = r.intercept+share*t.Intercept, r.sigma2+share*t.Sigma2, u.accept+share*t.Accept
		u.chains, u.rhos, u.unlisted = append(u.chains, slices.Clip(t.Draws.Items)), append(u.rhos, t.Rhos.Items...), u.unlisted || t.Unlisted > 0
	}
	for j, mean := range r.mean {
		r.sd[j] = math.Sqrt(max(0, r.sd[j]-mean*mean))
	}
	r.sample = sync.OnceValue(func() []selection.Draw { return slices.Concat(u.chains...) })
	r.listVisits(tallies)
	r.average(tallies, func(t *selection.Tally) *selection.Batches { return &t.Included })
	if u.byEstimator[Frequency] = r; !tallies[0].HasRho {
		return r
	}
	smooth := *r
	if smooth.estimator = RaoBlackwell; tallies[0].HasShrunk {
		smooth.mean = shrunk
	}
	smooth.average(tallies, func(t *selection.Tally) *selection.Batches { return &t.Rho })
	u.byEstimator[RaoBlackwell] = &smooth
	return &smooth
}

func (r *Result) listVisits(tallies []*selection.Tally) {
	places := make(map[string]int, len(tallies[0].Models))
	for _, t := range tallies {
		for key, at := range t.Models {
			place, seen := places[key]
			if !seen {
				place, places[key] = len(r.models), len(r.models)
				r.models = append(r.models, weighted{key: key})
			}
			r.models[place].probability += float64(t.Visits[at].Count)
			r.models[place].halves |= t.Visits[at].Halves
		}
	}
	for i := range r.models {
		r.models[i].probability /= float64(r.run.steps)
	}
	slices.SortFunc(r.models, byProbability)
	r.distinct = len(r.models)
}

// average sets the inclusion probabilities, their errors by batch means, and the warnings.
func (r *Result) average(tallies []*selection.Tally, series func(*selection.Tally) *selection.Batches) {
	p, steps := len(r.mean), float64(r.run.steps)
	r.inclusion, r.mcse, r.warnings = make([]float64, p), make([]float64, p), nil
	least, most := slices.Repeat([]float64{1}, p), make([]float64, p)
	for _, t := range tallies {
		for j, total := range series(t).Total() {
			r.inclusion[j] += total
			least[j], most[j] = min(least[j], total/float64(t.Steps)), max(most[j], total/float64(t.Steps))
		}
	}
	for j := range r.inclusion {
		r.inclusion[j] /= steps
	}
	batches := 0
	for _, t := range tallies {
		size := float64(series(t).Size)
		for _, batch := range series(t).Closed {
			batches++
			for j, sum := range batch {
				gap := sum/size - r.inclusion[j]
				r.mcse[j] += size * gap * gap
			}
		}
	}
	for j := range r.mcse {
		if r.mcse[j] = math.Sqrt(r.mcse[j] / float64(batches-1) / steps); batches < 4 {
			r.mcse[j] = math.NaN()
		}
	}
	floats.Sub(most, least)
	if j := floats.MaxIdx(most); most[j] > 0.25 {
		r.warnings = append(r.warnings, fmt.Sprintf("The chains disagree: their inclusion probabilities of %s run from %.2f to %.2f. Run longer, or use a sampler that swaps terms.",
			r.data.Names[j], least[j], least[j]+most[j]))
	}
	if steps < 100 {
		r.warnings = append(r.warnings, "The run is too short to be judged.")
	} else if j := floats.MaxIdx(r.mcse); r.mcse[j] > 0.03 {
		r.warnings = append(r.warnings, fmt.Sprintf("The inclusion probability of %s has a Monte Carlo error of %.2f. Run longer.", r.data.Names[j], r.mcse[j]))
	}
}

// renormalized weighs distinct models, of which one at least is possible, by their exact posterior.
func renormalized(source *selection.Sampler, keys []string) *Result {
	r, scorer := newResult(source, Renormalized), source.NewScorer()
	state, reference, total := &selection.State{Beta: make([]float64, len(r.mean))}, math.Inf(-1), 0.0
	for _, key := range keys {
		logWeight := scorer.Load(selection.Members(key))
		if math.IsInf(logWeight, -1) {
			continue
		}
		if logWeight > reference {
			factor := math.Exp(reference - logWeight)
			floats.Scale(factor, r.inclusion)
			floats.Scale(factor, r.mean)
			total, r.sigma2, reference = total*factor, r.sigma2*max(factor, 1e-300), logWeight
		}
		w := math.Exp(logWeight - reference)
		scorer.Mean(state)
		total, r.sigma2 = total+w, r.sigma2+max(w, 1e-300)*state.Sigma*state.Sigma
		for _, j := range state.Active {
			r.inclusion[j], r.mean[j] = r.inclusion[j]+w, r.mean[j]+w*state.Beta[j]
		}
		r.models = append(r.models, weighted{key: key, probability: logWeight})
	}
	for j := range r.mean {
		r.inclusion[j], r.mean[j], r.mcse[j] = r.inclusion[j]/total, r.mean[j]/total, math.NaN()
	}
	r.sigma2, r.logTotal, r.distinct = r.sigma2/total, reference+math.Log(total), len(r.models)
	for i := range r.models {
		r.models[i].probability = math.Exp(r.models[i].probability - r.logTotal)
	}
	slices.SortFunc(r.models, byProbability)
	r.sample = sync.OnceValue(func() []selection.Draw {
		drawn, at, passed, shift := make([][]int, exactDraws), 0, 0.0, variate.New(0, 0).Float64()
		for i := range drawn {
			for ; at < len(r.models)-1 && passed+r.models[at].probability < (float64(i)+shift)/exactDraws; at++ {
				passed += r.models[at].probability
			}
			drawn[i] = selection.Members(r.models[at].key)
		}
		return drawFrom(source, drawn)
	})
	return r
}

func (r *Result) keys() []string {
	keys := make([]string, len(r.models))
	for i, model := range r.models {
		keys[i] = model.key
	}
	return keys
}

// Using returns the same run under another estimator.
func (r *Result) Using(estimator Estimator) (*Result, error) {
	switch {
	case estimator == r.estimator:
		return r, nil
	case r.run == nil:
		return nil, errors.New("varsel: only a sampled result has other estimators")
	case estimator == Renormalized && r.data.Detached:
		return nil, errDetached
	case estimator == Renormalized && r.source.NewScorer == nil:
		return nil, errors.New("varsel: Renormalized needs marginal likelihoods in closed form, which this model lacks")
	case estimator == Renormalized:
		other := renormalized(r.source, r.run.byEstimator[Frequency].keys())
		other.run, other.warnings = r.run, r.warnings
		return other, nil
	case estimator != Frequency && estimator != RaoBlackwell:
		return nil, fmt.Errorf("varsel: there is no estimator %d", estimator)
	case r.run.byEstimator[estimator] == nil:
		return nil, errors.New("varsel: this sampler has no conditional probabilities to average")
	}
	return r.run.byEstimator[estimator], nil
}

func (r *Result) find(names ...string) []int {
	terms, err := r.data.Find(names...)
	if err != nil {
		panic(fmt.Errorf("varsel: %w", err))
	}
	return terms
}

// Names lists the terms, without the intercept.
func (r *Result) Names() []string { return slices.Clone(r.data.Names) }

// Inclusion returns the probability that a term is in the model.
func (r *Result) Inclusion(name string) float64 { return r.inclusion[r.find(name)[0]] }

// Inclusions returns every term's Inclusion, in the order of Names.
func (r *Result) Inclusions() []float64 { return slices.Clone(r.inclusion) }

// InclusionMCSEs returns the Monte Carlo standard errors of Inclusions, by the means of batches of
// about the root of a chain's length. They are 0 after Enumerate, and NaN where renormalised.
func (r *Result) InclusionMCSEs() []float64 { return slices.Clone(r.mcse) }

// Mean returns a coefficient averaged over the models. The name may be "(Intercept)".
func (r *Result) Mean(name string) float64 {
	if name == "(Intercept)" && r.data.Intercept {
		return r.data.Origin + r.data.Spread*r.intercept - floats.Dot(r.Means(), r.data.Centre)
	}
	j := r.find(name)[0]
	return r.mean[j] * r.data.Unit(j)
}

// Means returns every term's Mean, in the order of Names.
func (r *Result) Means() []float64 { return r.inUnits(r.mean) }

// SDs returns the posterior standard deviation of every term's coefficient, zeros included.
func (r *Result) SDs() []float64 {
	if r.sd != nil {
		return r.inUnits(r.sd)
	}
	draws, sum, squares := r.sample(), make([]float64, len(r.mean)), make([]float64, len(r.mean))
	for _, d := range draws {
		for i, j := range d.Terms {
			sum[j], squares[j] = sum[j]+d.Values[i], squares[j]+d.Values[i]*d.Values[i]
		}
	}
	n := float64(len(draws))
	for j := range squares {
		squares[j] = math.Sqrt(max(0, squares[j]/n-sum[j]*sum[j]/(n*n)))
	}
	return r.inUnits(squares)
}

// Intervals returns every coefficient's equal-tailed interval of the given probability, such
// as 0.95. It panics if that is not between 0 and 1.
func (r *Result) Intervals(prob float64) (lower, upper []float64) {
	if !(prob > 0 && prob < 1) {
		panic(fmt.Errorf("varsel: the probability is %v: it must lie between 0 and 1, such as 0.95", prob))
	}
	draws, values := r.sample(), make([][]float64, len(r.mean))
	for _, d := range draws {
		for i, j := range d.Terms {
			values[j] = append(values[j], d.Values[i])
		}
	}
	lower, upper = make([]float64, len(values)), make([]float64, len(values))
	for j, nonzero := range values {
		slices.Sort(nonzero)
		// The draws that are left out are zeros, which lie between the negative and the positive.
		rank := int((1 - prob) / 2 * float64(len(draws)))
		zeros := len(draws) - len(nonzero)
		negative, _ := slices.BinarySearch(nonzero, 0)
		at := func(rank int) float64 {
			if rank < negative {
				return nonzero[rank]
			} else if rank < negative+zeros {
				return 0
			}
			return nonzero[rank-zeros]
		}
		lower[j], upper[j] = at(rank), at(len(draws)-1-rank)
	}
	return r.inUnits(lower), r.inUnits(upper)
}

func (r *Result) inUnits(v []float64) []float64 {
	scaled := make([]float64, len(v))
	for j := range v {
		scaled[j] = v[j] * r.data.Unit(j)
	}
	return scaled
}

// NoiseVariance returns the posterior mean of σ², or NaN if the model has none.
func (r *Result) NoiseVariance() float64 {
	if !(r.sigma2 > 0) || r.data.Link.Binary() {
		return math.NaN()
	}
	return r.sigma2 * r.data.Spread * r.data.Spread
}

// Acceptance returns the mean probability with which the sampler's Metropolis step accepted, or NaN.
func (r *Result) Acceptance() float64 {
	if r.run == nil || !r.source.HasAccept {
		return math.NaN()
	}
	return r.run.accept
}

// Approximate reports whether the method misses the posterior by more than Monte Carlo error.
func (r *Result) Approximate() bool { return r.source.Approximate != "" }

// Draws returns the draws behind the result, for traces and diagnostics; nil if nothing was sampled.
func (r *Result) Draws() *mcmc.Draws {
	if r.run == nil {
		return nil
	}
	return r.run.draws
}

// Conditionals returns a term's conditional probability of inclusion at evenly spaced draws.
// It is nil unless the sampler draws all indicators at once, as Augmented does.
func (r *Result) Conditionals(name string) (rho []float64) {
	if j := r.find(name)[0]; r.run != nil {
		for _, step := range r.run.rhos {
			rho = append(rho, float64(step.Rho[j]))
		}
	}
	return rho
}
