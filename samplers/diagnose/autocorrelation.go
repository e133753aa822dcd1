package diagnose

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// directLags is about how many lags can be summed in the time of one transform.
const directLags = 256

// autocovariance gives the mean autocovariance of centred chains, with divisor n.
// Chains that mix well need only a few lags, so those are summed directly.
type autocovariance struct {
	chains [][]float64
	all    []float64
}

func (a *autocovariance) at(lag int) float64 {
	n := len(a.chains[0])
	if lag >= directLags {
		if a.all == nil {
			a.transform()
		}
		return a.all[lag]
	}
	sum := 0.0
	for _, x := range a.chains {
		sum += floats.Dot(x[:n-lag], x[lag:])
	}
	return sum / float64(n*len(a.chains))
}

func (a *autocovariance) transform() {
	n := len(a.chains[0])
	padded := make([]float64, 2<<bits.Len(uint(n-1)))
	fft := fourier.NewFFT(len(padded))
	power := make([]complex128, len(padded)/2+1)
	var spectrum []complex128
	for _, x := range a.chains {
		copy(padded, x)
		spectrum = fft.Coefficients(spectrum, padded)
		for k, c := range spectrum {
			power[k] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	a.all = fft.Sequence(padded, power)[:n]
	floats.Scale(1/(float64(len(padded))*float64(n*len(a.chains))), a.all)
}

// centred returns the autocovariance of a copy of the draws, in units of s.unit.
func (s *sample) centred() *autocovariance {
	cov := new(autocovariance)
	for _, chain := range s.chains {
		x := floats.ScaleTo(make([]float64, s.n), 1/s.unit, chain)
		floats.AddConst(-exactMean(x), x)
		cov.chains = append(cov.chains, x)
	}
	return cov
}

// Autocorrelation returns the autocorrelations at lags 0 to maxLag, or to the
// last lag that the chains have. Each chain is centred on its own mean, and their
// autocovariances are averaged. It returns nil for invalid draws.
func Autocorrelation(chains [][]float64, maxLag int) []float64 {
	s := load(chains)
	if s == nil || maxLag < 0 {
		return nil
	}
	defer s.release()
	cov := s.centred()
	rho := make([]float64, min(maxLag, s.n-1)+1)
	variance := cov.at(0)
	for lag := range rho {
		rho[lag] = cov.at(lag) / variance
	}
	return rho
}

// Geyer returns Geyer's (1992, §3.3) initial positive, monotone and convex
// sequence estimates of the asymptotic variance σ² of one chain's mean. The
// standard error of the mean is √(σ²/n).
func Geyer(chain []float64) (positive, monotone, convex float64) {
	s := load([][]float64{chain})
	if s == nil || s.n < 4 {
		return math.NaN(), math.NaN(), math.NaN()
	}
	defer s.release()
	cov := s.centred()
	var pairs []float64
	for lag := 0; lag+1 < s.n; lag += 2 {
		pair := cov.at(lag) + cov.at(lag+1)
		pairs = append(pairs, max(pair, 0))
		if pair <= 0 {
			break
		}
	}
	variance := func() float64 { return (2*floats.Sum(pairs) - cov.at(0)) * s.unit * s.unit }
	positive = variance()
	for k := 1; k < len(pairs); k++ {
		pairs[k] = min(pairs[k], pairs[k-1])
	}
	monotone = variance()
	convexMinorant(pairs)
	return positive, monotone, variance()
}

// convexMinorant replaces y by its lower convex hull.
func convexMinorant(y []float64) {
	slope := func(i, j int) float64 { return (y[j] - y[i]) / float64(j-i) }
	var hull []int
	for k := range y {
		for n := len(hull); n >= 2 && slope(hull[n-2], hull[n-1]) >= slope(hull[n-1], k); n-- {
			hull = hull[:n-1]
		}
		hull = append(hull, k)
	}
	for h := 1; h < len(hull); h++ {
		i, j := hull[h-1], hull[h]
		for k := i + 1; k < j; k++ {
			y[k] = y[i] + slope(i, j)*float64(k-i)
		}
	}
}
