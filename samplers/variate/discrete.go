package variate

import (
	"errors"
	"math"
)

// Counts are returned as float64, so that they can be NaN.

// Bernoulli returns 1 with probability p, and otherwise 0.
func (s *Stream) Bernoulli(p float64) float64 {
	switch {
	case !(p >= 0 && p <= 1):
		return math.NaN()
	case s.Float64() < p:
		return 1
	}
	return 0
}

// Binomial returns the number of successes in n trials of probability p. It halves
// a large n by drawing the middle order statistic (Devroye 1986, §X.4.3).
func (s *Stream) Binomial(n int, p float64) float64 {
	if n < 0 || !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	successes := 0
	for n > 32 {
		middle := (n + 1) / 2
		if x := s.Beta(float64(middle), float64(n+1-middle)); x <= p {
			successes, n, p = successes+middle, n-middle, (p-x)/(1-x)
		} else {
			n, p = middle-1, p/x
		}
	}
	for range n {
		if s.Float64() < p {
			successes++
		}
	}
	return float64(successes)
}

// Poisson returns a count with the given mean, which must be below 2⁵³. It skips
// most arrivals of a unit process by drawing a late one (Devroye 1986, §X.3.4).
func (s *Stream) Poisson(mean float64) float64 {
	if !(mean >= 0 && mean < 1<<53) {
		return math.NaN()
	}
	arrivals := 0.0
	for mean > 16 {
		m := math.Floor(min(mean*7/8, math.MaxInt))
		when := s.Gamma(m, 1)
		if when >= mean {
			return arrivals + s.Binomial(int(m)-1, mean/when)
		}
		arrivals, mean = arrivals+m, mean-when
	}
	for when := s.Exponential(); when < mean; when += s.Exponential() {
		arrivals++
	}
	return arrivals
}

// Geometric returns the number of failures before a success of probability p.
func (s *Stream) Geometric(p float64) float64 {
	if !(p > 0 && p <= 1) {
		return math.NaN()
	}
	return math.Floor(s.Exponential() / -math.Log1p(-p))
}

// NegativeBinomial returns the number of failures before r successes of
// probability p. r need not be whole.
func (s *Stream) NegativeBinomial(r, p float64) float64 {
	if !(p > 0 && p <= 1) {
		return math.NaN()
	}
	return s.Poisson(s.Gamma(r, p) * (1 - p))
}

// total returns the sum of the weights, or NaN if they are not those of a law.
func total(weights []float64) float64 {
	sum := 0.0
	for _, w := range weights {
		if w < 0 {
			return math.NaN()
		}
		sum += w
	}
	if !positive(sum) {
		return math.NaN()
	}
	return sum
}

// Unlike NaN, -1 can pass for a draw, so the stream reports it to the chain's runner.
var (
	errWeights = errors.New("rng.Categorical returned -1, as its weights were all zero, or one was negative or not finite: " +
		"if they underflow or overflow, give their logs to LogCategorical")
	errLogWeights = errors.New("rng.LogCategorical returned -1, as its log weights were all -Inf, or one was NaN or +Inf: look for a parameter out of range")
)

// Categorical returns index i with probability proportional to weights[i].
// For weights that may underflow, use LogCategorical.
func (s *Stream) Categorical(weights []float64) int {
	u := s.Float64() * total(weights)
	if math.IsNaN(u) {
		s.fail(&errWeights)
		return -1
	}
	last := -1
	for i, w := range weights {
		if u -= w; u < 0 {
			return i
		}
		if w > 0 {
			last = i
		}
	}
	return last
}

// LogCategorical returns index i with probability proportional to
// exp(logWeights[i]), by the Gumbel-max trick, so that nothing overflows.
func (s *Stream) LogCategorical(logWeights []float64) int {
	highest := math.Inf(-1)
	for _, w := range logWeights {
		highest = max(highest, w)
	}
	if highest-highest != 0 {
		s.fail(&errLogWeights)
		return -1
	}
	winner, best := -1, math.Inf(-1)
	for i, w := range logWeights {
		if score := w - highest - math.Log(s.Exponential()); score > best {
			winner, best = i, score
		}
	}
	return winner
}

// Multinomial writes to counts how n trials fall among categories with the given
// weights. The two slices have one length.
func (s *Stream) Multinomial(counts []float64, n int, weights []float64) {
	if n < 0 || len(counts) != len(weights) || math.IsNaN(total(weights)) {
		invalid(counts)
		return
	}
	// The shares are summed from the end, so that the last is exactly 1.
	rest := 0.0
	for i := len(weights) - 1; i >= 0; i-- {
		w := weights[i]
		rest += w
		counts[i] = w / max(rest, math.SmallestNonzeroFloat64)
	}
	for i, share := range counts {
		counts[i] = s.Binomial(n, share)
		n -= int(counts[i])
	}
}

// Shuffle puts n items in a uniformly random order; swap exchanges two of them.
func (s *Stream) Shuffle(n int, swap func(i, j int)) {
	for i := n - 1; i > 0; i-- {
		swap(i, s.IntN(i+1))
	}
}

// Perm returns the numbers 0 to n-1 in a uniformly random order.
func (s *Stream) Perm(n int) []int {
	order := make([]int, n)
	for i := range order {
		j := s.IntN(i + 1)
		order[i] = order[j]
		order[j] = i
	}
	return order
}
