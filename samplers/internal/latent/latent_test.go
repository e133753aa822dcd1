package latent

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

// followsOnLogs compares draws of g with a density of log g, by quadrature.
func followsOnLogs(what string, draw func() float64, logDensity func(t float64) float64) {
	const from, step, cells = -40, 1e-3, 60000
	logs, cumulative := make([]float64, cells), make([]float64, cells+1)
	for k := range logs {
		logs[k] = logDensity(from + (float64(k)+0.5)*step)
	}
	peak := slices.Max(logs)
	for k, l := range logs {
		cumulative[k+1] = cumulative[k] + math.Exp(l-peak)
	}
	draws := make([]float64, 20000)
	for i := range draws {
		draws[i] = math.Log(draw())
	}
	check.Distribution(what, draws, func(t float64) float64 {
		k, part := math.Modf((t - from) / step)
		return ((1-part)*cumulative[int(k)] + part*cumulative[int(k)+1]) / cumulative[cells]
	})
}

func TestScaleDraws(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(1, 0)
	for _, p := range [][4]float64{{53.5, 56, 10, 2.5}, {252, 302, 0.5, 50}, {20, 6, 3, 16}, {20, 6, 1e9, 16}, {20, 6, 1e-9, 16}, {5, 5, 1e6, 1}, {3, 40, 2, 1e-6}} {
		followsOnLogs(fmt.Sprint("damped gamma ", p), func() float64 { return DampedGamma(p[0], p[1], p[2], p[3], rng) },
			func(t float64) float64 { return p[0]*t - p[1]*math.Log1p(p[2]*math.Exp(t)) - p[3]*math.Exp(t) })
	}
}

func TestPeskunStepLaw(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(2, 0)
	for _, first := range []float64{0.3, 0.61, 0.63, 0.7, 0.999} {
		f := []float64{first, (1 - first) * 2 / 3, (1 - first) / 3}
		want := []float64{0, f[1] / (1 - min(f[0], f[1])), f[2] / (1 - min(f[0], f[2]))}
		if want[0] = 1 - want[1] - want[2]; first == 0.7 {
			check.AllClose("the paper's case", want, []float64{23. / 36, 1. / 4, 1. / 9}, 1e-12)
		}
		for _, limit := range []int{0, 1e6} {
			n := 200000
			if limit > 0 && first > 0.9 {
				n = 20000
			}
			counts, total := make([]float64, 3), 0
			for range n {
				var k int
				moved, draws, err := Peskun(math.Log(f[0]), func() (float64, bool) { k = rng.Categorical(f); return math.Log(f[k]), k == 0 }, limit, rng)
				if err != nil {
					t.Fatal(err)
				}
				if total += draws; !moved {
					k = 0
				}
				counts[k]++
			}
			check.Frequencies(fmt.Sprint("from ", first, " with limit ", limit), counts, want)
			if limit == 0 {
				check.Less("draws in a step", float64(total)/float64(n), 2.62)
			}
		}
	}
}
