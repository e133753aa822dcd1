package tape

import "github.com/ergodic/ergodic/samplers/internal/vec"

// An elementwise step applies one operation to vectors, by a kernel if there is one, or else by its rule.
type elementwise struct {
	op     Op
	n      int
	dst    slot
	args   [3]slot // or 0 if unused
	active [3]bool // whether each operand needs its adjoint
	slopes [2]span // in what the Replayer keeps
}

// slopesKept returns how many of an elementwise step's slopes need slots.
func slopesKept(op Op) int {
	switch op {
	case LogAddExp:
		return 2
	case Softplus, Tanh, NormalCDF, LogNormalCDF, Lgamma, Sin, Cos, Expm1, Pow:
		return 1
	}
	return 0
}

func (s *elementwise) vector(memory []float64, at slot) []float64 { return memory[at:][:s.n] }

// quickPow reports whether exp(y log x) is right for every element.
func quickPow(logX, y []float64) bool { return finite(vec.Dot(logX, y)) }

func (s *elementwise) forward(r *Replayer) {
	dst, slope := s.vector(r.values, s.dst), s.slopes[0].of(r.kept)
	x, y := s.vector(r.values, s.args[0]), s.vector(r.values, s.args[1])
	switch s.op {
	case opMul, And:
		vec.Mul(dst, x, y)
	case opSub:
		copy(dst, x)
		vec.AddScaled(dst, -1, y)
	case opSquare:
		vec.Mul(dst, x, x)
	case opDiv:
		vec.Div(dst, x, y)
	case opReciprocal:
		vec.Div(dst, ones, x)
	case opZero:
		vec.Affine(dst, 0, 0, x)
	case opSelect:
		vec.Select(dst, x, y, s.vector(r.values, s.args[2]))
	case Abs:
		vec.Copysign(dst, x, ones)
	case Sqrt:
		vec.Sqrt(dst, x)
	case Exp:
		vec.Exp(dst, x)
	case Log:
		vec.Log(dst, x)
	case Log1p:
		vec.Log1p(dst, x)
	case Softplus:
		vec.Softplus(dst, slope, x)
	case LogAddExp:
		vec.LogAddExp(dst, slope, s.slopes[1].of(r.kept), x, y)
	case Tanh:
		vec.Tanh(dst, slope, x)
	case LogNormalCDF:
		vec.LogPhi(dst, slope, x)
	case NormalCDF:
		ratio := r.scratch[0][:s.n] // of the density to the distribution function
		vec.LogPhi(dst, ratio, x)
		vec.Exp(dst, dst)
		vec.Fill(slope, 0)
		vec.Chain(slope, 1, ratio, dst)
	case Lgamma:
		quickLgamma(dst, slope, x, &r.scratch)
	case Sin, Cos:
		quickSinusoid(s.op, dst, slope, x, &r.scratch)
	case Expm1:
		quickExpm1(dst, slope, x, &r.scratch)
	case Min:
		vec.Min(dst, x, y)
	case Max, Or:
		vec.Max(dst, x, y)
	case Less:
		vec.Less(dst, x, y)
	case LessEqual:
		vec.LessEqual(dst, x, y)
	case Equal:
		vec.Equal(dst, x, y)
	case Not:
		vec.Affine(dst, 1, -1, x)
	case Pow:
		if vec.Log(slope, x); quickPow(slope, y) {
			vec.Mul(dst, slope, y)
			vec.Exp(dst, dst)
			return
		}
		fallthrough
	default:
		value, z := rules[s.op].value, s.vector(r.values, s.args[2])
		for i := range dst {
			dst[i] = value(x[i], y[i], z[i])
		}
	}
}

// pass adds to the adjoint of operand k that of the result, times factor and partial.
func (s *elementwise) pass(r *Replayer, k int, factor float64, partial []float64) {
	if s.active[k] {
		vec.Chain(s.vector(r.adjoints, s.args[k]), factor, r.adjoints[s.dst:], partial)
	}
}

// route passes the adjoint to one operand where a condition holds, and to another elsewhere.
func (s *elementwise) route(r *Replayer, condition []float64, then, otherwise int) {
	s.pass(r, then, 1, condition)
	if opposite := r.scratch[1][:s.n]; s.active[otherwise] {
		vec.Affine(opposite, 1, -1, condition)
		s.pass(r, otherwise, 1, opposite)
	}
}

func (s *elementwise) backward(r *Replayer) {
	if s.active == [3]bool{} {
		return
	}
	v, slope := s.vector(r.values, s.dst), s.slopes[0].of(r.kept)
	x, y := s.vector(r.values, s.args[0]), s.vector(r.values, s.args[1])
	partial := r.scratch[0][:s.n]
	switch s.op {
	case opMul:
		s.pass(r, 0, 1, y)
		s.pass(r, 1, 1, x)
	case opSub:
		s.pass(r, 0, 1, ones)
		s.pass(r, 1, -1, ones)
	case opSquare:
		s.pass(r, 0, 2, x)
	case opDiv:
		vec.Div(partial, ones, y)
		s.pass(r, 0, 1, partial)
		vec.Mul(partial, partial, v)
		s.pass(r, 1, -1, partial)
	case opReciprocal:
		vec.Mul(partial, v, v)
		s.pass(r, 0, -1, partial)
	case opSelect:
		s.route(r, x, 1, 2)
	case Abs:
		vec.Copysign(partial, ones, x)
		s.pass(r, 0, 1, partial)
	case Sqrt:
		vec.Div(partial, ones, v)
		s.pass(r, 0, 0.5, partial)
	case Exp:
		s.pass(r, 0, 1, v)
	case Log:
		vec.Div(partial, ones, x)
		s.pass(r, 0, 1, partial)
	case Log1p:
		vec.Affine(partial, 1, 1, x)
		vec.Div(partial, ones, partial)
		s.pass(r, 0, 1, partial)
	case Softplus, Tanh, NormalCDF, LogNormalCDF, Lgamma, Sin, Cos, Expm1:
		s.pass(r, 0, 1, slope)
	case LogAddExp:
		s.pass(r, 0, 1, slope)
		s.pass(r, 1, 1, s.slopes[1].of(r.kept))
	case Min:
		vec.Less(partial, x, y)
		s.route(r, partial, 0, 1)
	case Max:
		vec.Less(partial, x, y)
		s.route(r, partial, 1, 0)
	case Pow:
		if quickPow(slope, y) {
			vec.Div(partial, v, x)
			vec.Mul(partial, partial, y)
			s.pass(r, 0, 1, partial)
			vec.Mul(partial, v, slope)
			s.pass(r, 1, 1, partial)
			return
		}
		fallthrough
	default:
		s.backwardByRule(r)
	}
}

func (s *elementwise) backwardByRule(r *Replayer) {
	partials, v := rules[s.op].partials, s.vector(r.values, s.dst)
	x, y := s.vector(r.values, s.args[0]), s.vector(r.values, s.args[1])
	z := s.vector(r.values, s.args[2])
	for i, adjoint := range s.vector(r.adjoints, s.dst) {
		if adjoint != 0 {
			r.scratch[0][i], r.scratch[1][i], r.scratch[2][i] = partials(x[i], y[i], z[i], v[i])
		}
	}
	for k, partial := range r.scratch {
		s.pass(r, k, 1, partial)
	}
}

// A summedStep sets dst to the sum of what an elementwise Softplus or LogAddExp would give.
type summedStep struct{ elementwise }

func (s *summedStep) forward(r *Replayer) {
	x, slope := s.vector(r.values, s.args[0]), s.slopes[0].of(r.kept)
	if s.op == Softplus {
		r.values[s.dst] = vec.SumSoftplus(slope, x)
	} else {
		r.values[s.dst] = vec.SumLogAddExp(slope, s.slopes[1].of(r.kept), x, s.vector(r.values, s.args[1]))
	}
}

func (s *summedStep) backward(r *Replayer) {
	for k, slope := range s.slopes {
		if s.active[k] {
			chainScaled(r.adjoints[s.args[k]:], r.adjoints[s.dst], slope.of(r.kept))
		}
	}
}
