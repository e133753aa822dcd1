package dense

import "github.com/ergodic/ergodic/samplers/internal/vec"

// Scan maps v₀, the factors a₁ … aₙ and the addends b₁ … bₙ to v₁ … vₙ, where vᵢ = aᵢvᵢ₋₁ + bᵢ.
type Scan struct{ N int }

// Sizes implements Block.
func (s Scan) Sizes() (in, out, work int) { return 1 + 2*s.N, s.N, 0 }

func (s Scan) split(in []float64) (a, b []float64) { return in[1:][:s.N], in[1+s.N:][:s.N] }

// Forward implements Block.
func (s Scan) Forward(out, in, _ []float64) {
	a, b := s.split(in)
	v := in[0]
	for i := range out[:s.N] {
		v = a[i]*v + b[i]
		out[i] = v
	}
}

// Backward implements Block.
func (s Scan) Backward(inAdjoint, outAdjoint, out, in, _ []float64) {
	a, _ := s.split(in)
	aAdjoint, bAdjoint := s.split(inAdjoint)
	carried := 0.0
	for i := s.N - 1; i >= 0; i-- {
		adjoint := carried + outAdjoint[i]
		bAdjoint[i] = adjoint
		carried = vec.Masked(adjoint, a[i])
	}
	inAdjoint[0] = carried
	aAdjoint[0] = vec.Masked(bAdjoint[0], in[0])
	vec.Chain(aAdjoint[1:], 1, bAdjoint[1:], out)
}
