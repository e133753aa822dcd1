package latent

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A diary spells out a step's calls. A scan that skips a move or ignores its
// probabilities still has the right law, so only this can tell.
type diary struct{ calls string }

func (d *diary) DrawLatents()          { d.calls += "z" }
func (d *diary) MoveLatents(block int) { d.calls += fmt.Sprint("m", block) }
func (d *diary) DrawBlock(block int)   { d.calls += fmt.Sprint("x", block) }

func TestScansMakeTheirCallsAsOftenAsAsked(t *testing.T) {
	defer check.Test(t)
	for order, c := range map[Order]struct {
		probabilities []float64
		want          map[string]float64
	}{
		Deterministic:  {nil, map[string]float64{"zx0x1": 1}},
		Sandwich:       {nil, map[string]float64{"zm0x0x1": 1}},
		Hybrid:         {[]float64{0.2}, map[string]float64{"zx0": 0.2, "zx1": 0.8}},
		DoubleSandwich: {[]float64{0.7}, map[string]float64{"zm0x0": 0.7, "zm1x1": 0.3}},
		Random:         {[]float64{0.5, 0.1}, map[string]float64{"z": 0.5, "x0": 0.1, "x1": 0.4}},
	} {
		scan, err := NewScan(order, 2, c.probabilities)
		if err != nil {
			t.Fatal(err)
		}
		const n = 4096
		rng, shares := variate.New(1, 0), map[string]float64{}
		for range n {
			var d diary
			scan.Step(&d, rng)
			shares[d.calls] += 1. / n
		}
		for calls, p := range c.want {
			check.Close(calls, shares[calls], p, 4*math.Sqrt(p*(1-p)/n))
		}
	}
}

func TestOneBlockTakesNoProbabilities(t *testing.T) {
	if _, err := NewScan(Hybrid, 1, []float64{1}); err == nil || !strings.Contains(err.Error(), "give no probabilities") {
		t.Errorf("got %v", err)
	}
}
