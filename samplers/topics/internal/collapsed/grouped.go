package collapsed

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/variate"
)

// blockDocuments is how many documents share a random stream in a grouped sweep.
const blockDocuments = 64

type grouped struct{ beta, logs []float64 }

// LogDirichlet replaces the parameters of a Dirichlet law by the logarithms of a draw from it.
func LogDirichlet(x []float64, rng *variate.Stream) {
	for i, shape := range x {
		x[i] = rng.LogGamma(shape, 1)
	}
	floats.AddConst(-floats.LogSumExp(x), x)
}

// DrawLogTopics writes the logarithms of a draw of the topics given Z to dst, a row for each word.
func (s *State) DrawLogTopics(dst []float64, rng *variate.Stream) {
	if s.group.logs == nil {
		s.group.logs = make([]float64, s.Vocabulary)
	}
	logs := s.group.logs
	for k := range s.K {
		for v := range logs {
			logs[v] = float64(s.counts[v*s.stride+k]) + s.Eta
		}
		LogDirichlet(logs, rng)
		for v, x := range logs {
			dst[v*s.K+k] = x
		}
	}
}

// DrawLogMixture writes the logarithms of a draw of document d's mixture given Z to dst.
func (s *State) DrawLogMixture(dst []float64, d int, rng *variate.Stream) {
	copy(dst, s.Prior[s.Group[d]])
	for _, k := range s.Z[s.Starts[d]:s.Starts[d+1]] {
		dst[k]++
	}
	LogDirichlet(dst, rng)
}

// Exp replaces logarithms by their numbers.
func Exp(logs []float64) {
	for i, x := range logs {
		logs[i] = math.Exp(x)
	}
}

// SweepGrouped draws the topics and mixtures given Z, and then Z given them, with documents
// on all cores (Chen and Doss 2019, §2). It returns the log probability of the new Z given the draws.
func (s *State) SweepGrouped(rng *variate.Stream) float64 {
	if s.group.beta == nil {
		s.group.beta = make([]float64, s.Vocabulary*s.K)
	}
	s.DrawLogTopics(s.group.beta, rng)
	Exp(s.group.beta)
	seed, logs := rng.Uint64(), make([]float64, (s.Len()+blockDocuments-1)/blockDocuments)
	block := func(b int) error {
		logs[b] = s.assignBlock(b*blockDocuments, variate.New(seed, uint64(b)))
		return nil
	}
	// Neither the work nor the context can fail.
	if len(logs) == 1 {
		_ = block(0)
	} else {
		_ = parallel.Each(context.Background(), len(logs), false, block)
	}
	s.Recount()
	return floats.Sum(logs)
}

func (s *State) assignBlock(first int, rng *variate.Stream) float64 {
	theta, weights := make([]float64, s.K), make([]float64, s.K)
	probability := logProduct{product: 1}
	for d := first; d < min(first+blockDocuments, s.Len()); d++ {
		s.DrawLogMixture(theta, d, rng)
		Exp(theta)
		for i := s.Starts[d]; i < s.Starts[d+1]; i++ {
			floats.MulTo(weights, theta, s.group.beta[int(s.Words[i])*s.K:][:s.K])
			k := rng.Categorical(weights)
			probability.times(weights[k] / floats.Sum(weights))
			s.Z[i] = uint16(k)
		}
	}
	return probability.value()
}
