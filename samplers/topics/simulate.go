package topics

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/topics/internal/bag"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Parameters are a model's distributions. Every row sums to 1.
type Parameters struct {
	// Topics has a row for each topic and a column for each word: β.
	Topics [][]float64
	// Documents has a row for each document and a column for each topic: θ.
	Documents [][]float64
	// Profiles has a row for each collection and a column for each topic: π. Under
	// plain LDA it is the share of the collection's tokens.
	Profiles [][]float64
}

// SimulateOptions give the size and the hyperparameters of a simulated corpus.
type SimulateOptions struct {
	// Topics, Words, Documents in each collection, and the Length of each: 3, 40, 100 and 200 by default.
	Topics, Words, Documents, Length int
	// Collections is 1 by default, or the number of Profiles.
	Collections int
	// Alpha and Eta are as in Options, and 0.1 and 0.5 by default.
	Alpha, Eta float64
	// Gamma makes the model compound LDA, if it is not 0.
	Gamma float64
	// Alphas, in place of Alpha, has a value for each topic.
	Alphas []float64
	// Profiles, in place of Alpha, fixes the collections' profiles in compound LDA. Rows are scaled to sum to 1.
	Profiles [][]float64
	Seed     uint64
}

func (o *SimulateOptions) resolve() error {
	if len(o.Profiles) > 0 {
		o.Topics, o.Collections = cmp.Or(o.Topics, len(o.Profiles[0])), cmp.Or(o.Collections, len(o.Profiles))
	}
	o.Topics, o.Words, o.Collections = cmp.Or(o.Topics, len(o.Alphas), 3), cmp.Or(o.Words, 40), cmp.Or(o.Collections, 1)
	o.Documents, o.Length, o.Eta = cmp.Or(o.Documents, 100), cmp.Or(o.Length, 200), cmp.Or(o.Eta, 0.5)
	documents := float64(o.Documents) * float64(o.Collections)
	switch {
	case min(o.Topics, o.Words, o.Documents, o.Length, o.Collections) < 0:
		return failure("the sizes of a simulation must not be negative")
	case o.Topics > collapsed.MostTopics || o.Words > bag.MaxWords || documents > float64(bag.MaxDocuments) || documents*float64(o.Length) > float64(bag.MaxTokens):
		return failure("the simulation is past the limits of %d topics, %d words, %d documents and %d tokens", collapsed.MostTopics, bag.MaxWords, bag.MaxDocuments, bag.MaxTokens)
	case o.Alphas != nil && (len(o.Alphas) != o.Topics || o.Alpha != 0 || slices.Contains(o.Alphas, 0)):
		return failure("the option Alphas needs a positive value for each of %d topics, and no Alpha", o.Topics)
	case o.Profiles != nil && (o.Gamma == 0 || len(o.Profiles) != o.Collections):
		return failure("the option Profiles needs a Gamma, and a row for each of %d collections", o.Collections)
	}
	for j, row := range o.Profiles {
		if len(row) != o.Topics || !isWeights(row) {
			return failure("row %d of Profiles needs %d numbers of 0 or more, not all 0", j+1, o.Topics)
		}
	}
	for _, alpha := range o.Alphas {
		if err := checkRange("Alphas", alpha); err != nil {
			return err
		}
	}
	return cmp.Or(checkRange("Alpha", o.Alpha), checkRange("Eta", o.Eta), checkRange("Gamma", o.Gamma),
		checkMemory(16*float64(o.Topics)*(float64(o.Words)+documents)+4*documents*float64(o.Length)))
}

func isWeights(row []float64) bool {
	sum := floats.Sum(row)
	return sum > 0 && !math.IsInf(sum, 0) && floats.Min(row) >= 0
}

func checkMemory(need float64) error {
	if need < 1e7 {
		return nil
	}
	if have := memory.Available(); need > have {
		return failure("this needs %s of memory, and %s is available: take fewer topics, words or draws", memory.Size(need), memory.Size(have))
	}
	return nil
}

// Simulate draws a corpus from LDA or compound LDA, and returns it with the true parameters.
// The collections are named 1, 2 and so on. Under plain LDA the Profiles are the prior's mean.
func Simulate(o SimulateOptions) (*Corpus, Parameters, error) {
	var truth Parameters
	if err := o.resolve(); err != nil {
		return nil, truth, err
	}
	if o.Alphas == nil {
		o.Alphas = slices.Repeat([]float64{cmp.Or(o.Alpha, 0.1)}, o.Topics)
	}
	rng := variate.New(o.Seed, ownStreams)
	dirichlet := func(shapes []float64) []float64 {
		x := slices.Clone(shapes)
		rng.Dirichlet(x, x)
		return x
	}
	cumulative := make([][]float64, o.Topics)
	for k := range cumulative {
		truth.Topics = append(truth.Topics, dirichlet(slices.Repeat([]float64{o.Eta}, o.Words)))
		cumulative[k] = floats.CumSum(make([]float64, o.Words), truth.Topics[k])
	}
	docs := &collapsed.Documents{Vocabulary: o.Words, Words: make([]int32, 0, o.Collections*o.Documents*o.Length)}
	words, names := make([]int32, o.Length), []string(nil)
	for j := range o.Collections {
		prior, profile := slices.Clone(o.Alphas), slices.Clone(o.Alphas)
		if o.Profiles != nil {
			copy(profile, o.Profiles[j])
		} else if o.Gamma > 0 {
			profile = dirichlet(o.Alphas)
		}
		if normalize(profile); o.Gamma > 0 {
			scalePrior(prior, o.Gamma, profile)
		}
		truth.Profiles = append(truth.Profiles, profile)
		for range o.Documents {
			theta := dirichlet(prior)
			for i := range words {
				sums := cumulative[rng.Categorical(theta)]
				words[i] = int32(sort.SearchFloat64s(sums, rng.Float64()*sums[o.Words-1]))
			}
			docs.Append(words, 0)
			truth.Documents, names = append(truth.Documents, theta), append(names, strconv.Itoa(j+1))
		}
	}
	c, err := newCorpus(docs, nil)
	if err == nil {
		c, err = c.InCollections(names)
	}
	if err != nil {
		return nil, truth, fmt.Errorf("topics: %w", err)
	}
	return c, truth, nil
}

func normalize(x []float64) { floats.Scale(1/floats.Sum(x), x) }

// scalePrior sets prior to γπ, kept above the floor.
func scalePrior(prior []float64, gamma float64, profile []float64) {
	for k, p := range profile {
		prior[k] = max(gamma*p, collapsed.Least)
	}
}
