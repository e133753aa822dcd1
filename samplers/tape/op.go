package tape

// An Op is a function that a Graph can record. Those named as in package math or gonum's mathext mean the same,
// except that they give NaN where mathext would panic.
type Op uint8

// The operations. A condition is 1 or 0, and a comparison with NaN is false.
const (
	Neg Op = iota
	Abs
	Sqrt
	Cbrt
	Exp
	Exp2
	Expm1
	Log
	Log2
	Log10
	Log1p
	Pow
	Sin
	Cos
	Tan
	Asin
	Acos
	Atan
	Sinh
	Cosh
	Tanh
	Asinh
	Acosh
	Atanh
	Atan2
	Hypot
	Erf
	Erfc
	Erfinv
	Erfcinv
	Gamma
	Lgamma // log |Γ(x)|
	Digamma
	Jn // of a constant order and x
	Yn // of a constant order and x
	Floor
	Ceil
	Trunc
	Round
	RoundToEven
	Mod
	Remainder
	Copysign
	Min       // as Go's min: NaN if either operand is
	Max       // as Go's max: NaN if either operand is
	Softplus  // log(1 + exp(x))
	LogAddExp // log(exp(x) + exp(y))
	NormalCDF
	LogNormalCDF
	NormalQuantile
	GammaIncReg     // of a and x
	GammaIncRegComp // of a and x
	RegIncBeta      // of a, b and x
	Less
	LessEqual
	Equal
	Not
	And
	Or
	Signbit

	opAdd
	opSub
	opMul
	opDiv
	opSelect
	opSquare
	opReciprocal
	opShift // its operand if that is finite, or else 0, with no derivative
	opZero  // 0 times its operand, which is NaN unless that is finite

	// The kinds of node that have no rule.
	opInput
	opConstant
	opLinear
	opBlock
	opOutput // of a block
)
