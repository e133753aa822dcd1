package tape

import "math"

// The operations that only the scalar loop has. With k for the coefficients,
// a sum is offset + k₀a + k₁c + k₂d, as far as its number says. A product sum has ab in place of a.
const (
	opSum1 Op = opOutput + 1 + iota
	opSum2
	opSum3
	opProductSum1
	opProductSum2
	opProductSum3
)

// An instruction sets dst from the slots a, b, c and d. LogAddExp keeps its slopes in the last two.
type instruction struct {
	op              Op
	dst, a, b, c, d slot
	offset          float64
	coefs           [3]float64
}

// A scalarLoop runs operations that have too few of their like to fill a vector, such as those of a recurrence.
// It writes out the commonest rules, and looks up the others.
type scalarLoop []instruction

func (s scalarLoop) forward(r *Replayer) {
	v, _ := r.cells()
	for i := range s {
		in := &s[i]
		k, a := &in.coefs, *v.at(in.a)
		var value float64
		switch in.op {
		case opSum1:
			value = in.offset + k[0]*a
		case opSum2:
			value = in.offset + k[0]*a + k[1]**v.at(in.c)
		case opSum3:
			value = in.offset + k[0]*a + k[1]**v.at(in.c) + k[2]**v.at(in.d)
		case opProductSum1:
			value = in.offset + k[0]*(a**v.at(in.b))
		case opProductSum2:
			value = in.offset + k[1]**v.at(in.c) + k[0]*(a**v.at(in.b))
		case opProductSum3:
			value = in.offset + k[1]**v.at(in.c) + k[2]**v.at(in.d) + k[0]*(a**v.at(in.b))
		case opMul:
			value = a * *v.at(in.b)
		case opDiv:
			value = a / *v.at(in.b)
		case opSquare:
			value = a * a
		case opReciprocal:
			value = 1 / a
		case Sqrt:
			value = math.Sqrt(a)
		case Exp:
			value = math.Exp(a)
		case Log:
			value = math.Log(a)
		case LogAddExp:
			value, *v.at(in.c), *v.at(in.d) = quickLogAddExp(a, *v.at(in.b))
		case Less:
			value = truth(a < *v.at(in.b))
		case opSelect:
			value = choose(a, *v.at(in.b), *v.at(in.c))
		default:
			value = rules[in.op].value(a, *v.at(in.b), *v.at(in.c))
		}
		*v.at(in.dst) = value
	}
}

func (s scalarLoop) backward(r *Replayer) {
	v, w := r.cells()
	for i := len(s) - 1; i >= 0; i-- {
		in := &s[i]
		k, g := &in.coefs, *w.at(in.dst)
		if g == 0 {
			continue
		}
		switch in.op {
		case opSum3:
			*w.at(in.d) += g * k[2]
			fallthrough
		case opSum2:
			*w.at(in.c) += g * k[1]
			fallthrough
		case opSum1:
			*w.at(in.a) += g * k[0]
		case opProductSum3:
			*w.at(in.d) += g * k[2]
			fallthrough
		case opProductSum2:
			*w.at(in.c) += g * k[1]
			fallthrough
		case opProductSum1:
			g *= k[0]
			fallthrough
		case opMul:
			*w.at(in.a) += chain(g, *v.at(in.b))
			*w.at(in.b) += chain(g, *v.at(in.a))
		case opDiv:
			g = chain(g, 1 / *v.at(in.b))
			*w.at(in.a) += g
			*w.at(in.b) -= chain(g, *v.at(in.dst))
		case opSquare:
			*w.at(in.a) += chain(g, 2**v.at(in.a))
		case opReciprocal:
			*w.at(in.a) -= chain(chain(g, *v.at(in.dst)), *v.at(in.dst))
		case Exp:
			*w.at(in.a) += chain(g, *v.at(in.dst))
		case Log:
			*w.at(in.a) += chain(g, 1 / *v.at(in.a))
		case LogAddExp:
			*w.at(in.a) += chain(g, *v.at(in.c))
			*w.at(in.b) += chain(g, *v.at(in.d))
		default:
			if rule := &rules[in.op]; rule.partials != nil {
				da, db, dc := rule.partials(*v.at(in.a), *v.at(in.b), *v.at(in.c), *v.at(in.dst))
				*w.at(in.a) += chain(g, da)
				*w.at(in.b) += chain(g, db)
				*w.at(in.c) += chain(g, dc)
			}
		}
	}
}
