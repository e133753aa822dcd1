package lower

import (
	"go/constant"
	"go/types"
	"reflect"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

func (e *emitter) temporary(t reflect.Type) *lowered.Variable {
	// yaegi allocates each variable twice.
	machine.Reserve(2, t.Size())
	return e.code.NewVariable(t)
}

func (e *emitter) temporaries(shapes ...reflect.Type) (variables []*lowered.Variable) {
	for _, t := range shapes {
		variables = append(variables, e.temporary(t))
	}
	return variables
}

// allot gives v variables of the given shapes, unless it has them.
func (e *emitter) allot(v ssa.Value, shapes ...reflect.Type) []*lowered.Variable {
	if e.variables[v] == nil {
		e.variables[v] = e.temporaries(shapes...)
	}
	return e.variables[v]
}

// define returns the variable that is to hold v.
func (e *emitter) define(v ssa.Value) *lowered.Variable { return e.allot(v, e.shapeOf(v.Type()))[0] }

// operand returns a variable or a constant that holds v.
func (e *emitter) operand(v ssa.Value) lowered.Operand {
	switch v := v.(type) {
	case *ssa.Const:
		if v.Value == nil {
			return lowered.Zero(e.shapeOf(v.Type()))
		}
		return &lowered.Constant{Value: e.constantValue(v)}
	case *ssa.Global:
		return lowered.Word(e.address(v))
	case *ssa.Function:
		return lowered.Word(e.value(v))
	case *ssa.Extract:
		return e.variables[v.Tuple][v.Index]
	case *ssa.Phi:
		return e.define(v)
	}
	if other := e.plan.aliased(v); other != nil {
		return e.operand(other)
	}
	return e.variables[v][0]
}

func (e *emitter) operands(values []ssa.Value) []lowered.Operand {
	operands := make([]lowered.Operand, len(values))
	for i, v := range values {
		operands[i] = e.operand(v)
	}
	return operands
}

// wordOf returns one of the two words of an interface.
func (e *emitter) wordOf(pair lowered.Operand, i int) lowered.Operand {
	word := e.temporary(shape.Word)
	e.add(&lowered.Load{To: word, From: lowered.Place{Root: pair, Path: []lowered.Step{{Field: i}}}})
	return word
}

// nilWord returns what to compare with nil to see whether v is.
func (e *emitter) nilWord(v ssa.Value) lowered.Operand {
	if types.IsInterface(v.Type()) {
		return e.wordOf(e.operand(v), 0)
	}
	return e.operand(v)
}

func (e *emitter) constantValue(c *ssa.Const) reflect.Value {
	v := reflect.New(e.shapeOf(c.Type())).Elem()
	float := func(x constant.Value, bits int) float64 {
		// Adding zero drops the sign of one that has underflowed: constants have no negative zero.
		if bits == 32 {
			rounded, _ := constant.Float32Val(x)
			return float64(rounded) + 0
		}
		rounded, _ := constant.Float64Val(x)
		return rounded + 0
	}
	switch {
	case c.Value == nil:
	case v.CanInt():
		v.SetInt(c.Int64())
	case v.CanUint():
		v.SetUint(c.Uint64())
	case v.CanFloat():
		v.SetFloat(float(constant.ToFloat(c.Value), v.Type().Bits()))
	case v.CanComplex():
		bits := v.Type().Bits() / 2
		v.SetComplex(complex(float(constant.Real(c.Value), bits), float(constant.Imag(c.Value), bits)))
	case v.Kind() == reflect.Bool:
		v.SetBool(constant.BoolVal(c.Value))
	default:
		v.SetString(constant.StringVal(c.Value))
	}
	return reflect.ValueOf(v.Interface())
}

// smallInt returns v if it is a constant that can be written as an index.
func smallInt(v ssa.Value) (int64, bool) {
	c, ok := v.(*ssa.Const)
	if !ok || c.Value == nil {
		return 0, false
	}
	n, exact := constant.Int64Val(constant.ToInt(c.Value))
	return n, exact && 0 <= n && n < 1<<30
}

// integer returns v as an int.
func (e *emitter) integer(v ssa.Value) lowered.Operand {
	if n, ok := smallInt(v); ok {
		return lowered.Int(int(n))
	}
	return e.converted(e.operand(v), shape.Int)
}

// converted returns a number in the given shape.
func (e *emitter) converted(x lowered.Operand, to reflect.Type) lowered.Operand {
	if x.Shape() == to {
		return x
	}
	result := e.temporary(to)
	e.add(&lowered.Convert{To: result, X: x})
	return result
}

// address returns the address of a variable of the notebook or the library.
func (p *Program) address(global *ssa.Global) unsafe.Pointer {
	if v := p.host.Notebook.VariableOf(global.Object()); v != nil {
		return p.Variable(v).Addr().UnsafePointer()
	}
	symbol, ok := p.host.Library.Symbol(global.Object())
	if !ok {
		panic("the variable " + global.String() + " is not linked in")
	}
	return symbol.UnsafePointer()
}
