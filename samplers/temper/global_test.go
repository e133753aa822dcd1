package temper

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
)

// The counts are unequal, and one state has no draws.
func TestGlobalWHAMEqualsPymbar(t *testing.T) {
	defer check.Test(t)
	var want struct {
		Counts                              []int
		LogZ, SE, Means, MeanSE, Overlap, X []float64
	}
	if err := json.Unmarshal(testkit.Must(os.ReadFile("testdata/pymbar.json")), &want); err != nil {
		t.Fatal(err)
	}
	pool := Pool{States: len(want.Counts), Labels: labelsOf(want.Counts...), LogDensity: func(i, j int) float64 { return logNormal(want.X[i], float64(j)) }}
	a := testkit.Must(GlobalWHAM(t.Context(), pool))
	check.AllClose("log Z", a.LogZ, want.LogZ, 1e-9)
	check.AllClose("overlap", a.Overlap().RawMatrix().Data, want.Overlap, 1e-9)
	// Its standard errors assume independent draws, as these are. Ours have the noise of batch means.
	noise := 4 / math.Sqrt(2*float64(a.merger.long))
	for j := range want.Counts {
		e := testkit.Must(testkit.Must(a.State(j)).Expect(want.X))
		check.Close("mean", e.Mean, want.Means[j], 1e-9)
		check.Relative("error of the mean", e.MCSE, want.MeanSE[j], noise)
		check.Relative("error of log Z", a.MCSE[j], want.SE[j], noise)
	}
	moved := testkit.Must(GlobalWHAM(t.Context(), pool, WHAMOptions{Reference: 2}))
	check.AllClose("from the unsampled state", []float64{moved.LogZ[0], moved.MCSE[0]}, []float64{-a.LogZ[2], a.MCSE[2]}, 1e-12)
}
