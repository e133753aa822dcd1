package tape

import "math"

// An opcode says what an instruction does. With k for its coefficients, a sum is offset + k₀a + k₁c + k₂d,
// as far as its number says, and a product sum has ab in place of a.
type opcode uint8

const (
	byRule opcode = iota
	sum1
	sum2
	sum3
	productSum1
	productSum2
	productSum3
	logSum // log(exp(a + c) + exp(b + d)) + offset + k₀e
	multiply
	divide
	squaring
	reciprocal
	root
	exponential
	logarithm
	less
	selection
)

// opcodes has the operations whose rules the scalar loop writes out, to save calls.
var opcodes = [opInput]opcode{
	opMul: multiply, opDiv: divide, opSquare: squaring, opReciprocal: reciprocal, Sqrt: root,
	Exp: exponential, Log: logarithm, Less: less, opSelect: selection,
}

// An instruction sets dst from the slots a to e.
type instruction struct {
	code               opcode
	op                 Op // if it goes by rule
	dst, a, b, c, d, e slot
	slopes             slot // the first of two, for logSum
	offset             float64
	coefs              [3]float64
}

// A scalarLoop runs operations that have too few of their like to fill a vector, such as those of a recurrence.
type scalarLoop []instruction

func (s scalarLoop) forward(r *Replayer) {
	v, _ := r.cells()
	for i := range s {
		in := &s[i]
		k, a := &in.coefs, *v.at(in.a)
		var value float64
		switch in.code {
		case sum1:
			value = in.offset + k[0]*a
		case sum2:
			value = in.offset + k[0]*a + k[1]**v.at(in.c)
		case sum3:
			value = in.offset + k[0]*a + k[1]**v.at(in.c) + k[2]**v.at(in.d)
		case productSum1:
			value = in.offset + k[0]*(a**v.at(in.b))
		case productSum2:
			value = in.offset + k[1]**v.at(in.c) + k[0]*(a**v.at(in.b))
		case productSum3:
			value = in.offset + k[1]**v.at(in.c) + k[2]**v.at(in.d) + k[0]*(a**v.at(in.b))
		case logSum:
			value, *v.at(in.slopes), *v.at(in.slopes + 1) = quickLogAddExp(a+*v.at(in.c), *v.at(in.b)+*v.at(in.d))
			value += in.offset + k[0]**v.at(in.e)
		case multiply:
			value = a * *v.at(in.b)
		case divide:
			value = a / *v.at(in.b)
		case squaring:
			value = a * a
		case reciprocal:
			value = 1 / a
		case root:
			value = math.Sqrt(a)
		case exponential:
			value = math.Exp(a)
		case logarithm:
			value = math.Log(a)
		case less:
			value = truth(a < *v.at(in.b))
		case selection:
			value = choose(a, *v.at(in.b), *v.at(in.c))
		case byRule:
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
		switch in.code {
		case sum3:
			*w.at(in.d) += g * k[2]
			fallthrough
		case sum2:
			*w.at(in.c) += g * k[1]
			fallthrough
		case sum1:
			*w.at(in.a) += g * k[0]
		case productSum3:
			*w.at(in.d) += g * k[2]
			fallthrough
		case productSum2:
			*w.at(in.c) += g * k[1]
			fallthrough
		case productSum1:
			g *= k[0]
			fallthrough
		case multiply:
			*w.at(in.a) += chain(g, *v.at(in.b))
			*w.at(in.b) += chain(g, *v.at(in.a))
		case logSum:
			left, right := chain(g, *v.at(in.slopes)), chain(g, *v.at(in.slopes + 1))
			*w.at(in.a) += left
			*w.at(in.b) += right
			*w.at(in.c) += left
			*w.at(in.d) += right
			*w.at(in.e) += g * k[0]
		case divide:
			g = chain(g, 1 / *v.at(in.b))
			*w.at(in.a) += g
			*w.at(in.b) -= chain(g, *v.at(in.dst))
		case squaring:
			*w.at(in.a) += chain(g, 2**v.at(in.a))
		case reciprocal:
			*w.at(in.a) -= chain(chain(g, *v.at(in.dst)), *v.at(in.dst))
		case root:
			*w.at(in.a) += chain(g, 0.5 / *v.at(in.dst))
		case exponential:
			*w.at(in.a) += chain(g, *v.at(in.dst))
		case logarithm:
			*w.at(in.a) += chain(g, 1 / *v.at(in.a))
		case less:
		case selection:
			if *v.at(in.a) != 0 {
				*w.at(in.b) += g
			} else {
				*w.at(in.c) += g
			}
		case byRule:
			if rule := &rules[in.op]; rule.partials != nil {
				da, db, dc := rule.partials(*v.at(in.a), *v.at(in.b), *v.at(in.c), *v.at(in.dst))
				*w.at(in.a) += chain(g, da)
				*w.at(in.b) += chain(g, db)
				*w.at(in.c) += chain(g, dc)
			}
		}
	}
}
