package ranks_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/ranks"
)

// eigenvalueQuantiles enumerates the data sets of two groups with opposite orders and an error rate of 0.3. It
// returns a function for the quantiles of three eigenvalues of plain augmentation, and then three of Peskun's.
func eigenvalueQuantiles(judges int) func(k int, p float64) float64 {
	n, values, weights := float64(judges), make([][]float64, 6), []float64(nil)
	for first := 0.0; first <= n; first++ {
		for second := 0.0; second <= n; second++ {
			weight := distuv.Binomial{N: n, P: 0.7}.Prob(first) * distuv.Binomial{N: n, P: 0.3}.Prob(second)
			if weight < 1e-7 {
				continue
			}
			data := kit.Must(ranks.FromCounts([]string{"a", "b"}, []string{"1", "2"}, [][]float64{{first, n - first}, {second, n - second}}))
			plain, modified, err := kit.Must(ranks.New(data, ranks.Options{Errors: ranks.Dirichlet(2, 1)})).Transitions()
			both := slices.Concat(kit.Must(kit.Must(plain, err).Eigenvalues())[1:], kit.Must(modified.Eigenvalues())[1:])
			for k, value := range both {
				values[k] = append(values[k], value)
				check.Less("Peskun's eigenvalue", both[3+k%3], both[k%3]+1e-9)
			}
			weights = append(weights, weight)
		}
	}
	return func(k int, p float64) float64 {
		sorted, w := append([]float64(nil), values[k]...), append([]float64(nil), weights...)
		stat.SortWeighted(sorted, w)
		return stat.Quantile(p, stat.Empirical, sorted, w)
	}
}

// The populations behind Figure 1 of Roy (2016) and Figure 2 of Laha, Dutta and Roy (2017).
func TestPopulationMediansOfEigenvalues(t *testing.T) {
	defer check.Test(t)
	for judges, medians := range map[int][]float64{
		10: {0.782, 0.108, 0.006, 0.747, -0.111, -0.197},
		15: {0.902, 0.143, 0.008, 0.888, 0.051, -0.158},
		20: {0.954, 0.159, 0.012, 0.948, 0.075, -0.132},
		25: {0.980, 0.172, 0.014, 0.977, 0.086, -0.116},
		30: {0.991, 0.167, 0.012, 0.990, 0.090, -0.105},
	} {
		quantile := eigenvalueQuantiles(judges)
		for k, want := range medians {
			check.Close(fmt.Sprintf("median %d for %d judges", k, judges), quantile(k, 0.5), want, 0.005)
		}
		if judges == 10 {
			check.AllClose("quartiles", []float64{quantile(0, 0.25), quantile(0, 0.75)}, []float64{0.569, 0.909}, 0.005)
		}
	}
	check.Close("the median for 50 judges", eigenvalueQuantiles(50)(0, 0.5), 0.9997, 1e-4)
}
