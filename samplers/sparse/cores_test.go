package sparse

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// The frames of so large a field are drawn side by side.
func TestFramesAreTheSameOnAnyCores(t *testing.T) {
	const side = 32
	frames := make([][][]float64, 2)
	for f := range frames {
		for i := range side {
			row := make([]float64, side)
			for j := range row {
				row[j] = math.Sin(float64(f + i*j))
			}
			frames[f] = append(frames[f], row)
		}
	}
	model := must(Image(frames, FieldOptions{Ranges: []float64{1, 2}}))
	run := func(cores int) []float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return must(mcmc.Sample(t.Context(), model, mcmc.Options{Chains: 1, Warmup: 5, Draws: 10, Seed: 1})).Values("kappa")
	}
	if one, two := run(1), run(2); !slices.Equal(one, two) {
		t.Errorf("one core gives %v, and two %v", one, two)
	}
}
