package collapsed

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/variate"
)

func stateOf(k, vocabulary int, alpha, eta float64, documents ...[]int32) *State {
	docs := &Documents{Groups: 1, Vocabulary: vocabulary}
	for _, words := range documents {
		docs.Append(words, 0)
	}
	s := New(docs, k)
	s.SetSymmetric(alpha, eta)
	return s
}

// enumerate returns every assignment with its posterior probability, by the chain rule.
func enumerate(s *State) (all [][]uint16, posterior []float64) {
	for code := range int(math.Round(math.Pow(float64(s.K), float64(len(s.Z))))) {
		z, p := make([]uint16, len(s.Z)), 1.0
		words, totals := make([]float64, s.K*s.Vocabulary), make([]float64, s.K)
		for d := range s.Len() {
			weights := slices.Clone(s.Prior[0])
			for i := s.Starts[d]; i < s.Starts[d+1]; i, code = i+1, code/s.K {
				k := code % s.K
				cell := &words[int(s.Words[i])*s.K+k]
				p *= weights[k] / floats.Sum(weights) * (*cell + s.Eta) / (totals[k] + float64(s.Vocabulary)*s.Eta)
				z[i], weights[k], *cell, totals[k] = uint16(k), weights[k]+1, *cell+1, totals[k]+1
			}
		}
		all, posterior = append(all, z), append(posterior, p)
	}
	floats.Scale(1/floats.Sum(posterior), posterior)
	return all, posterior
}

func (s *State) set(z []uint16) { copy(s.Z, z); s.Recount() }

var sweeps = map[string]func(*State, *variate.Stream){
	"dense": (*State).sweepDense, "sparse": (*State).sweepSparse,
	"transition": func(s *State, rng *variate.Stream) { s.Transition(nil, rng) },
	"grouped":    func(s *State, rng *variate.Stream) { s.SweepGrouped(rng) },
}

func TestSweepsKeepThePosterior(t *testing.T) {
	defer check.Test(t)
	s := stateOf(5, 3, 0.5, 0.3, []int32{0, 1}, nil, []int32{0, 0})
	copy(s.Prior[0], []float64{0.2, 0.4, 0.6, 0.9, 1.3})
	all, posterior := enumerate(s)
	for name, sweep := range sweeps {
		rng, counts, moved := variate.New(1, 0), make([]float64, len(all)), 0
		for range 60000 {
			from := rng.Categorical(posterior)
			s.set(all[from])
			sweep(s, rng)
			sweep(s, rng)
			to := int(s.Z[0] + 5*s.Z[1] + 25*s.Z[2] + 125*s.Z[3])
			if counts[to]++; to != from {
				moved++
			}
		}
		check.Frequencies(name, counts, posterior)
		check.True(name+" moves", moved > 40000)
	}
}

// With one word the topics are independent draws from the prior. The topics' bounds are not equally
// loose, so this fails without the step of rejection.
func TestBoundsLeaveNoBias(t *testing.T) {
	defer check.Test(t)
	s, rng := stateOf(2, 1, 1, 1, slices.Repeat([][]int32{{0}}, 1000)...), variate.New(1, 0)
	s.Prior[0][1] = 99
	s.Scatter(rng)
	sizes := make([]float64, 3000)
	for i := range sizes {
		s.sweepDense(rng)
		sizes[i] = float64(s.Totals[0])
	}
	check.Estimate("mean size", diagnose.Mean([][]float64{sizes}), math.Sqrt(9.9/3000), 10)
}

// At such an η, rejection alone would never get past a topic of one token.
func TestLooseBoundsDoNotStall(t *testing.T) {
	defer check.Test(t)
	s, rng := stateOf(3, 1, 0.5, 1e-30, []int32{0, 0}, []int32{0}), variate.New(1, 0)
	copy(s.Prior[0], []float64{0.3, 0.6, 1.2})
	all, posterior := enumerate(s)
	counts := make([]float64, len(all))
	for range 20000 {
		s.set(all[rng.Categorical(posterior)])
		s.sweepDense(rng)
		counts[s.Z[0]+3*s.Z[1]+9*s.Z[2]]++
	}
	check.Frequencies("assignments", counts, posterior)
}

func TestTransitionProbabilities(t *testing.T) {
	defer check.Test(t)
	s, rng := stateOf(2, 4, 0.5, 0.5, []int32{0, 0, 1}, []int32{0, 1, 1}, []int32{2, 2, 3}, []int32{3}), variate.New(1, 0)
	all, posterior := enumerate(s)
	// The Doeblin bound of Chen and Doss (2019, eq. 2.9), over T^N.
	least := 10*math.Log(0.5/(9+2)) + 9*math.Log(math.Sqrt2*0.5/(2+1)) + math.Log(math.Sqrt2*0.5) - 10*math.Ln2
	after := make([]float64, len(all))
	for i, from := range all {
		sum := 0.0
		for j, to := range all {
			s.set(from)
			logG := s.Transition(to, nil)
			if sum, after[j] = sum+math.Exp(logG), after[j]+posterior[i]*math.Exp(logG); logG < least {
				t.Fatalf("a move has the log probability %v, below the bound %v", logG, least)
			}
		}
		check.Close("the sum of a row", sum, 1, 1e-12)
		s.set(from)
		drawn, to := s.Transition(nil, rng), slices.Clone(s.Z)
		s.set(from)
		check.Close("the forced sweep", s.Transition(to, nil), drawn, 0)
	}
	check.AllClose("the posterior after a sweep", after, posterior, 1e-14)
}

func randomState(k int, alpha, eta float64) *State {
	rng, documents := variate.New(2, 0), make([][]int32, 150)
	for d := range documents {
		for range rng.IntN(60) {
			documents[d] = append(documents[d], int32(rng.IntN(1+rng.IntN(1500))))
		}
	}
	s := stateOf(k, 1500, alpha, eta, documents...)
	s.Scatter(rng)
	return s
}

func TestCountsFollowTheAssignment(t *testing.T) {
	defer check.Test(t)
	for name, sweep := range sweeps {
		for _, k := range []int{1, 7, 130} {
			for _, h := range []float64{1e-8, 0.1, 1e6} {
				s, rng := randomState(k, h, h), variate.New(1, 0)
				for range 3 {
					sweep(s, rng)
				}
				census := NewCensus(s, false, false)
				census.Take()
				counts, totals, tallies := slices.Clone(s.counts), slices.Clone(s.Totals), census.Clone()
				s.Recount()
				census.Take()
				check.True(name+" keeps its counts", slices.Equal(counts, s.counts) && slices.Equal(totals, s.Totals) && slices.Equal(tallies.Words, census.Words))
				check.Relative("the tabulated joint", LogJoint([]float64{h}, float64(k)*h, h, 1500)(&tallies),
					tallies.LogTopics([]float64{h}, float64(k)*h)+tallies.LogWords(h, 1500), 1e-7)
			}
		}
	}
}

func TestKernelEqualsItsTwin(t *testing.T) {
	rng := variate.New(1, 0)
	for k := 1; k < 40; k++ {
		s := randomState(k, 0.1, 0.1)
		w, l := &s.dense.scale, &s.dense.lanes[0]
		s.Transition(nil, rng)
		for i, word := range s.Words[:500] {
			row, old, u := s.counts[int(word)*s.stride:], int(s.Z[i]), rng.Float64()
			got, total := place(w, &row[0], &l.weights[0], old, u), w.total
			if want := w.placeInGo(row, l.weights, old, u); got != want || total != w.total {
				t.Fatalf("%d topics: the kernel gives %d of %v, and its twin %d of %v", k, got, total, want, w.total)
			}
		}
	}
}
