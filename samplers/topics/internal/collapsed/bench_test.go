//go:build unix

package collapsed

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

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
			k = 0
			for sums[k] < u {
				k++
			}
			document[k]++
			row[k]++
			totals[k]++
			s.Z[i] = uint16(k)
		}
	}
}

func processorTime(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return float64(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkSweep runs the sweeps in turn on the Austen chapters, and compares their processor times.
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
			spent := make([]float64, len(sweeps))
			for b.Loop() {
				for i, sweep := range sweeps {
					s.index()
					start := processorTime(b)
					sweep(s, rng)
					spent[i] += processorTime(b) - start
				}
			}
			for i, name := range []string{"textbook", "sweep", "dense", "sparse"} {
				b.ReportMetric(spent[i]/float64(b.N*len(s.Z)), name+"-ns/token")
			}
			b.ReportMetric(spent[0]/spent[1], "times-faster")
		})
	}
}
