package variate

import "math"

// Normal returns a standard normal variate, by the ziggurat method (Marsaglia
// and Tsang 2000), with the layer and the abscissa taken from separate bits.
func (s *Stream) Normal() float64 {
	for {
		word := s.Uint64()
		layer := word & 255
		x := float64(int64(word)>>11|1) * 0x1p-52 * normalEdges[layer]
		inner := normalEdges[layer+1]
		if math.Abs(x) < inner {
			return x
		}
		if layer == 0 {
			return math.Copysign(s.normalTail(inner), x)
		}
		outer := normalEdges[layer]
		low, high := math.Exp(-outer*outer/2), math.Exp(-inner*inner/2)
		if low+s.Float64()*(high-low) < math.Exp(-x*x/2) {
			return x
		}
	}
}

// normalTail draws from the normal beyond edge (Marsaglia 1964).
func (s *Stream) normalTail(edge float64) float64 {
	for {
		x := s.Exponential() / edge
		if x*x < 2*s.Exponential() {
			return edge + x
		}
	}
}

// Exponential returns a positive exponential variate of rate 1, by the ziggurat method.
func (s *Stream) Exponential() float64 {
	shift := 0.0
	for {
		word := s.Uint64()
		layer := word & 255
		x := float64(float64(int64(word>>11|1)) * 0x1p-53 * exponentialEdges[layer])
		inner := exponentialEdges[layer+1]
		if x < inner {
			return shift + x
		}
		if layer == 0 {
			shift += inner // The tail is the whole law again, moved right.
			continue
		}
		low, high := math.Exp(-exponentialEdges[layer]), math.Exp(-inner)
		if low+s.Float64()*(high-low) < math.Exp(-x) {
			return shift + x
		}
	}
}
