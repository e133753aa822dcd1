package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// halves holds m half-chains of n draws, end to end.
type halves struct {
	x    []float64
	m, n int
}

func (h *halves) chain(c int) []float64 { return h.x[c*h.n : (c+1)*h.n] }

func (h *halves) constant() bool {
	return !slices.ContainsFunc(h.x, func(x float64) bool { return x != h.x[0] })
}

// variances returns the mean variance within chains and the variance of their means.
func (h *halves) variances() (within, between float64) {
	means := make([]float64, h.m)
	for c := range means {
		chain := h.chain(c)
		means[c] = exactMean(chain)
		for _, x := range chain {
			within += (x - means[c]) * (x - means[c])
		}
	}
	return within / float64(h.m*(h.n-1)), stat.Variance(means, nil)
}

// exactMean is exact for a stuck chain, whose variance must come out as zero.
func exactMean(x []float64) float64 {
	first, sum := x[0], 0.0
	for _, v := range x {
		sum += v - first
	}
	return first + sum/float64(len(x))
}

func (h *halves) rhat() float64 {
	if h.n < 2 || h.constant() {
		return math.NaN()
	}
	within, between := h.variances()
	return math.Sqrt(between/within + 1 - 1/float64(h.n))
}

// ess sums the autocorrelations by Geyer's (1992) initial monotone sequence, as
// in Vehtari et al. (2021, §3.2). It centres the chains in place.
func (h *halves) ess() float64 {
	if h.n < 3 || h.constant() {
		return math.NaN()
	}
	means := make([]float64, h.m)
	cov := autocovariance{chains: make([][]float64, h.m)}
	for c := range means {
		cov.chains[c] = h.chain(c)
		means[c] = exactMean(h.chain(c))
		floats.AddConst(-means[c], h.chain(c))
	}
	variance := cov.at(0)
	within := variance * float64(h.n) / float64(h.n-1)
	total := variance + stat.Variance(means, nil)
	rho := func(lag int) float64 { return 1 - (within-cov.at(lag))/total }

	lag, even, pair := 0, 1.0, 1+rho(1)
	sum, ceiling := 0.0, math.Inf(1)
	for lag < h.n-5 && pair > 0 {
		ceiling = min(ceiling, pair)
		sum += ceiling
		lag += 2
		even = rho(lag)
		pair = even + rho(lag+1)
	}
	if lag == 0 {
		sum = 1 // With no pair to go on, R's posterior counts half of the draws.
	}
	tau := 2*sum - 1
	if even > 0 || pair >= 0 {
		tau += even // Steadies the estimate for antithetic chains.
	}
	size := float64(len(h.x))
	return size / max(tau, 1/math.Log10(size))
}
