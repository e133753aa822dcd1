package tape

import (
	"math"

	"github.com/ergodic/ergodic/samplers/tape/internal/dense"
)

// This file makes a program's nodes. Each method returns a term of the value that its name
// says, in the cheapest form that it knows. Constant factors stay outside the nodes.

// negativeZero is the identity of addition: it keeps the sign of any zero.
var negativeZero = math.Copysign(0, -1)

// moderate reports whether a factor may be moved without much risk of an overflow or an underflow.
func moderate(scale float64) bool { return math.Abs(scale) > 1e-30 && math.Abs(scale) < 1e30 }

// node returns a node that has the term's value.
func (p *program) node(t term) id {
	switch {
	case t.node == unit:
		bits, n := math.Float64bits(t.scale), node{op: opConstant, traits: stepped}
		n.args = [3]id{id(bits >> 32), id(bits)}
		if finite(t.scale) {
			n.traits |= total
		}
		return p.intern(n)
	case t.scale == 1:
		return t.node
	}
	return p.linear(negativeZero, []term{t})
}

func (p *program) linear(offset float64, terms []term) id {
	shared := total | stepped
	if !finite(offset) {
		shared = stepped
	}
	for _, t := range terms {
		shared &= p.nodes[t.node].traits
	}
	return p.intern(node{op: opLinear, traits: shared, args: p.store(terms, constant(offset))})
}

func (p *program) addBlock(b dense.Block, operands []term) id {
	p.blocks = append(p.blocks, b)
	return p.intern(node{op: opBlock, args: p.store(operands, term{0, id(len(p.blocks) - 1)})})
}

func (p *program) output(block id, place int32) term {
	return whole(p.intern(node{op: opOutput, args: [3]id{block, place}}))
}

// apply makes a node just as it is told.
func (p *program) apply(op Op, operands ...term) term {
	n, shared := node{op: op}, total|stepped
	for i, t := range operands {
		n.args[i] = p.node(t)
		shared &= p.nodes[n.args[i]].traits
	}
	if rules[op].partials == nil {
		shared |= stepped
	}
	switch op {
	case Less, LessEqual, Equal, Not, And, Or, Signbit:
		n.traits = total | stepped | boolean
	case opShift:
		n.traits = total | stepped
	case opSelect:
		n.traits = p.nodes[n.args[1]].traits & p.nodes[n.args[2]].traits
	case opAdd, opSub, opMul, opSquare, Neg, Abs, Min, Max, Exp, Expm1, Sin, Cos, Atan, Tanh, Erf,
		Softplus, LogAddExp, NormalCDF, LogNormalCDF:
		n.traits = shared
	default:
		n.traits = shared & stepped
	}
	return whole(p.intern(n))
}

func (p *program) allStepped(terms ...term) bool {
	for _, t := range terms {
		if t.node != unit && !p.has(t.node, stepped) {
			return false
		}
	}
	return true
}

// condition returns 1 where t is not 0, and 0 where it is.
func (p *program) condition(t term) term {
	if t.node != unit && t.scale == 1 && p.has(t.node, boolean) {
		return t
	}
	return p.unary(Not, p.binary(Equal, t, constant(0)))
}

// merge sums the constants among terms, and the scales of each node. It reuses the slice.
func (p *program) merge(terms []term) (offset float64, merged []term) {
	offset, merged = negativeZero, terms[:0]
	cancelled := false
	for _, t := range terms {
		if t.node == unit {
			offset += t.scale
		} else if place := p.marks[t.node]; place > 0 {
			merged[place-1].scale += t.scale
			cancelled = cancelled || merged[place-1].scale == 0
		} else {
			merged = append(merged, t)
			p.marks[t.node] = int32(len(merged))
		}
	}
	for _, t := range merged {
		p.marks[t.node] = 0
	}
	if !cancelled {
		return offset, merged
	}
	kept := merged[:0]
	for _, t := range merged {
		if t.scale == 0 {
			t = p.zero(t.node)
		}
		if t.node != unit {
			kept = append(kept, t)
		}
	}
	return p.merge(append(kept, constant(offset)))
}

// sum returns the sum of terms, which it overwrites.
func (p *program) sum(terms ...term) term {
	offset, terms := p.merge(terms)
	if count := p.joinLogAddExps(terms); count < len(terms) {
		return p.sum(append(terms[:count], constant(offset))...)
	}
	switch {
	case len(terms) == 0:
		return constant(offset)
	case len(terms) == 1 && offset == 0:
		return terms[0]
	}
	if t, ok := p.excess(offset, terms); ok {
		return t
	}
	return whole(p.linear(offset, terms))
}

// rewrite gives a linear node new terms, which it overwrites.
func (p *program) rewrite(n id, terms []term) {
	offset, terms := p.merge(terms)
	p.nodes[n].args = p.store(terms, constant(offset))
	p.stale = true
}

// zero returns 0 times a node. That must stay NaN where the node is, as in 0 log x for a negative x.
func (p *program) zero(n id) term {
	if p.has(n, total) {
		return constant(0)
	}
	return p.apply(opZero, whole(n))
}

func (p *program) scaled(t term, c float64) term {
	switch {
	case t.node == unit:
		return t.times(c)
	case c == 0:
		return p.zero(t.node)
	case !finite(c):
		return p.apply(opMul, t, constant(c))
	case !moderate(t.scale * c):
		return term{c, p.node(t)}
	}
	return t.times(c)
}

func (p *program) mul(x, y term) term {
	switch {
	case x.node == unit:
		return p.scaled(y, x.scale)
	case y.node == unit:
		return p.scaled(x, y.scale)
	case !moderate(x.scale) || !moderate(y.scale) || !moderate(x.scale*y.scale):
		return p.apply(opMul, x, y)
	case x.node == y.node:
		return p.apply(opSquare, whole(x.node)).times(x.scale * y.scale)
	}
	return p.apply(opMul, whole(x.node), whole(y.node)).times(x.scale * y.scale)
}

func (p *program) div(x, y term) term {
	ratio := x.scale / y.scale
	switch {
	case x.node == unit && y.node == unit:
		return constant(ratio)
	case !moderate(x.scale) || !moderate(y.scale) || !moderate(ratio):
		return p.apply(opDiv, x, y)
	case y.node == unit:
		return term{ratio, x.node}
	case x.node == unit:
		return p.apply(opReciprocal, whole(y.node)).times(ratio)
	}
	return p.apply(opDiv, whole(x.node), whole(y.node)).times(ratio)
}

func (p *program) unary(op Op, x term) term {
	switch {
	case x.node == unit:
		return constant(plain(rules[op].value(x.scale, 0, 0)))
	case op == Not:
		return p.apply(Not, p.condition(x))
	case p.allStepped(x):
		return p.apply(op, x)
	case op == Neg:
		return x.times(-1)
	case op == Abs:
		return p.apply(Abs, whole(x.node)).times(math.Abs(x.scale))
	case op == Sqrt && x.scale > 0:
		return p.apply(Sqrt, whole(x.node)).times(math.Sqrt(x.scale))
	case op == Exp2:
		return p.apply(Exp, p.scaled(x, math.Ln2))
	case op == Erfc:
		return p.apply(NormalCDF, p.scaled(x, -math.Sqrt2)).times(2)
	case op == Log:
		return p.log(x, logDepth)
	case op == Log2:
		return p.scaled(p.log(x, logDepth), math.Log2E)
	case op == Log10:
		return p.scaled(p.log(x, logDepth), math.Log10E)
	case op == Log1p && p.is(x, Exp) && x.scale > 0:
		return p.unary(Softplus, p.log(x, logDepth))
	}
	return p.apply(op, x)
}

func (p *program) binary(op Op, x, y term) term {
	switch {
	case x.node == unit && y.node == unit:
		return constant(plain(rules[op].value(x.scale, y.scale, 0)))
	case op == And || op == Or:
		return p.apply(op, p.condition(x), p.condition(y))
	case p.allStepped(x, y):
		return p.apply(op, x, y)
	case op == opMul:
		return p.mul(x, y)
	case op == opDiv:
		return p.div(x, y)
	case op == Pow:
		return p.pow(x, y)
	case op == LogAddExp || op == Max || op == Min:
		identity := constant(math.Inf(-1))
		if op == Min {
			identity = constant(math.Inf(1))
		}
		switch {
		case x == identity:
			return y
		case y == identity:
			return x
		case op == LogAddExp && x == constant(0):
			return p.apply(Softplus, y)
		case op == LogAddExp && y == constant(0):
			return p.apply(Softplus, x)
		}
	}
	return p.apply(op, x, y)
}

func (p *program) ternary(op Op, x, y, z term) term {
	if op == opSelect {
		return p.choose(p.condition(x), y, z, selectDepth)
	}
	return p.apply(op, x, y, z)
}

func (p *program) pow(x, y term) term {
	if x.node == unit && x.scale > 0 && x.scale != 1 && finite(x.scale) {
		return p.apply(Exp, p.scaled(y, math.Log(x.scale)))
	}
	k := y.scale
	switch {
	case y.node != unit || math.Abs(k) > 8:
	case k == 0:
		return constant(1)
	case k == math.Trunc(k):
		return p.power(x, int(k))
	case k == 0.5:
		return p.unary(Sqrt, x)
	case k == -0.5:
		return p.div(constant(1), p.unary(Sqrt, x))
	}
	return p.apply(Pow, x, y)
}

// power raises x to a whole power other than 0.
func (p *program) power(x term, k int) term {
	switch {
	case k < 0:
		return p.power(p.div(constant(1), x), -k)
	case k == 1:
		return x
	case k%2 == 1:
		return p.mul(p.power(x, k-1), x)
	}
	root := p.power(x, k/2)
	return p.mul(root, root)
}

// logDepth bounds how far into its operand a log is carried.
const logDepth = 4

func (p *program) log(x term, depth int) term {
	if x.node == unit {
		return constant(math.Log(x.scale))
	}
	if depth == 0 || x.scale < 0 {
		return p.apply(Log, x)
	}
	if x.scale != 1 {
		return p.sum(p.log(whole(x.node), depth), constant(math.Log(x.scale)))
	}
	n := x.node
	inner := func(i int) term { return p.log(p.arg(n, i), depth-1) }
	switch op := p.op(n); op {
	case Exp:
		return p.arg(n, 0)
	case NormalCDF:
		return p.apply(LogNormalCDF, p.arg(n, 0))
	case Sqrt:
		return p.scaled(inner(0), 0.5)
	case opReciprocal:
		return inner(0).times(-1)
	case opMul, opDiv:
		// Unless one factor is positive, both might be negative.
		if p.is(p.arg(n, 0), Exp) || p.is(p.arg(n, 1), Exp) {
			return p.sum(inner(0), inner(1).times(choose(truth(op == opMul), 1, -1)))
		}
	case opLinear:
		if t, ok := p.logOfExps(p.form(n)); ok {
			return t
		}
	}
	return p.apply(Log, x)
}
