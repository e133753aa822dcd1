package support

import (
	"math"
	"testing"
)

func TestMapAgreesWithItsParts(t *testing.T) {
	inf := math.Inf(1)
	for _, b := range []Interval{{-inf, inf}, {2, inf}, {-inf, -3}, {0, 1}, {-1e3, 5}} {
		for _, z := range []float64{-300, -30, -1, -1e-9, 0, 0.3, 30, 300} {
			image := b.Map(z)
			if image.X != b.Constrain(z) {
				t.Errorf("%v maps %v to %v, want %v", b, z, image.X, b.Constrain(z))
			}
			for _, pair := range [][2]float64{
				{image.LogJacobian, b.LogJacobian(z)}, {math.Log(image.Slope), b.LogJacobian(z)}, {image.Drift, b.ChainRule(z, 0)},
			} {
				if !(math.Abs(pair[0]-pair[1]) < 1e-12) {
					t.Errorf("%v at %v: got %v, want %v", b, z, pair[0], pair[1])
				}
			}
		}
	}
}
