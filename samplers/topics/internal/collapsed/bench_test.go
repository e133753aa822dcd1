package collapsed

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/variate"
)

func austen(b *testing.B) *Documents {
	texts, err := datasets.Austen().Text("text")
	if err != nil {
		b.Fatal(err)
	}
	docs, ids := &Documents{Groups: 1}, map[string]int32{}
	for _, text := range texts {
		var words []int32
		for word := range strings.FieldsSeq(text) {
			if _, known := ids[word]; !known {
				ids[word] = int32(len(ids))
			}
			words = append(words, ids[word])
		}
		docs.Append(words, 0)
	}
	docs.Vocabulary = len(ids)
	return docs
}

// textbook is the dense loop of Griffiths and Steyvers, given flat word-major counts.
func textbook(s *State, rng *variate.Stream) {
	document, sums, totals := make([]int32, s.K), make([]float64, s.K), s.Totals
	alpha, eta, mass := s.Prior[0][0], s.Eta, float64(s.Vocabulary)*s.Eta
	for d := range s.Len() {
		s.Count(document, d)
		for i := s.Starts[d]; i < s.Starts[d+1]; i++ {
			row, k := s.Row(int(s.Words[i])), int(s.Z[i])
			document[k]--
			row[k]--
			totals[k]--
			sum := 0.0
			for t := range sums {
				sum += (float64(document[t]) + alpha) * (float64(row[t]) + eta) / (float64(totals[t]) + mass)
				sums[t] = sum
			}
			u := rng.Float64() * sum
			for k = 0; sums[k] < u; k++ {
			}
			document[k]++
			row[k]++
			totals[k]++
			s.Z[i] = uint16(k)
		}
	}
}

// BenchmarkSweep runs the sweeps in turn on the Austen chapters, and compares the
// fastest run of each, so that other work on the machine counts for little.
func BenchmarkSweep(b *testing.B) {
	docs := austen(b)
	for _, k := range []int{5, 20, 50, 100, 200, 1000} {
		b.Run(fmt.Sprint(k, "topics"), func(b *testing.B) {
			rng := variate.New(1, 0)
			s := New(docs, k)
			s.SetSymmetric(0.1, 0.01)
			s.Scatter(rng)
			for range 100 {
				s.Sweep(rng)
			}
			sweeps := []func(*State, *variate.Stream){textbook, (*State).Sweep, (*State).sweepDense, (*State).sweepSparse}
			best := []float64{1e18, 1e18, 1e18, 1e18}
			for b.Loop() {
				for i, sweep := range sweeps {
					s.index()
					start := time.Now()
					sweep(s, rng)
					best[i] = min(best[i], float64(time.Since(start))/float64(len(s.Z)))
				}
			}
			for i, name := range []string{"textbook", "sweep", "dense", "sparse"} {
				b.ReportMetric(best[i], name+"-ns/token")
			}
			b.ReportMetric(best[0]/best[1], "times-faster")
		})
	}
}
