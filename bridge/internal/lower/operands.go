package lower

import (
	"fmt"
	"go/constant"
	"reflect"
	"slices"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A symbolTable names the types and values that come from outside a function.
type symbolTable struct {
	symbols []lowered.Symbol
	byKey   map[symbolKey]string
}

type symbolKey struct {
	t reflect.Type
	// value tells the values of a type apart, and is nil for the type itself.
	value any
}

func (s *symbolTable) add(prefix string, key symbolKey, symbol lowered.Symbol) string {
	if s.byKey == nil {
		s.byKey = map[symbolKey]string{}
	}
	if s.byKey[key] == "" {
		symbol.Name = fmt.Sprint(prefix, len(s.symbols))
		s.byKey[key], s.symbols = symbol.Name, append(s.symbols, symbol)
	}
	return s.byKey[key]
}

func (s *symbolTable) typeName(t reflect.Type) string {
	return s.add("T", symbolKey{t: t}, lowered.Symbol{Type: t})
}

func (s *symbolTable) op(op ops.Op) string {
	return s.add("H", symbolKey{op.Func.Type(), forge.WordOf(op.Func)}, lowered.Symbol{Value: op.Func, Inline: op.Inline})
}

// word names an address, as a value of type t.
func (s *symbolTable) word(t reflect.Type, address unsafe.Pointer) string {
	return s.add("K", symbolKey{t, address}, lowered.Symbol{Value: forge.FromWord(t, address)})
}

func (s *symbolTable) zero(t reflect.Type) string {
	return s.add("K", symbolKey{t, "zero"}, lowered.Symbol{Value: reflect.Zero(t)})
}

// temporaries are the variables of a function.
type temporaries struct {
	// names holds the temporaries of each value; a tuple has several.
	names  map[ssa.Value][]string
	shapes map[string]reflect.Type
	free   map[reflect.Type][]string
	// scratches are freed after the present instruction.
	scratches []string
	// copies holds the variables that stand for symbols.
	copies map[string]string
}

func (e *emitter) typed(name string) lowered.Variable {
	return lowered.Variable{Name: name, Type: e.typeName(e.shapes[name])}
}

func (e *emitter) declare(t reflect.Type) string {
	if e.free == nil {
		e.free, e.copies = map[reflect.Type][]string{}, map[string]string{}
	}
	// yaegi allocates each variable twice.
	machine.Reserve(2, t.Size())
	name := fmt.Sprint("t", len(e.code.Temporaries))
	e.shapes[name] = t
	e.code.Temporaries = append(e.code.Temporaries, e.typed(name))
	return name
}

func (e *emitter) reuse(t reflect.Type) string {
	if last := len(e.free[t]) - 1; last >= 0 {
		name := e.free[t][last]
		e.free[t] = e.free[t][:last]
		return name
	}
	return e.declare(t)
}

func (e *emitter) scratch(t reflect.Type) string {
	name := e.reuse(t)
	e.scratches = append(e.scratches, name)
	return name
}

func (e *emitter) release(values []ssa.Value) {
	names := e.scratches
	for _, v := range values {
		if !e.plan.lasting[v] {
			names = append(names, e.names[v]...)
		}
	}
	for _, name := range names {
		e.free[e.shapes[name]] = append(e.free[e.shapes[name]], name)
	}
	e.scratches = nil
}

// allot gives v temporaries of the given shapes, unless it has them.
func (e *emitter) allot(v ssa.Value, shapes ...reflect.Type) []string {
	if e.names[v] == nil {
		for _, t := range shapes {
			if e.plan.lasting[v] {
				name := e.declare(t)
				e.names[v], e.code.Live = append(e.names[v], name), append(e.code.Live, e.typed(name))
			} else {
				e.names[v] = append(e.names[v], e.reuse(t))
			}
		}
	}
	return e.names[v]
}

// define returns the temporary that is to hold v.
func (e *emitter) define(v ssa.Value) string { return e.allot(v, e.shapeOf(v.Type()))[0] }

// results returns temporaries for v that take the results of a function.
func (e *emitter) results(v ssa.Value, signature reflect.Type) []string {
	return e.allot(v, slices.Collect(signature.Outs())...)
}

// operand returns a variable or a symbol that holds v.
func (e *emitter) operand(v ssa.Value) string {
	switch v := v.(type) {
	case *ssa.Const:
		if v.Value == nil {
			return e.zero(e.shapeOf(v.Type()))
		}
		return e.constant(e.constantValue(v))
	case *ssa.Global:
		return e.word(shape.Word, e.address(v))
	case *ssa.Function:
		return e.word(shape.Word, e.value(v))
	case *ssa.Extract:
		return e.names[v.Tuple][v.Index]
	case *ssa.Phi:
		return e.define(v)
	}
	if other := e.plan.aliased(v); other != nil {
		return e.operand(other)
	}
	return e.names[v][0]
}

func (e *emitter) operands(values []ssa.Value) []string {
	names := make([]string, len(values))
	for i, v := range values {
		names[i] = e.operand(v)
	}
	return names
}

func isSymbol(name string) bool { return name[0] == 'K' }

// variable is like operand, but never returns a symbol.
func (e *emitter) variable(v ssa.Value) string {
	name := e.operand(v)
	if !isSymbol(name) {
		return name
	}
	if e.copies[name] == "" {
		copied := e.declare(e.shapeOf(v.Type()))
		e.copies[name] = copied
		e.code.Prologue += copied + " = " + name + "\n"
	}
	return e.copies[name]
}

func (e *emitter) constant(value reflect.Value) string {
	return e.add("K", symbolKey{value.Type(), value.Interface()}, lowered.Symbol{Value: value})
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

// integer returns v as an int. If that takes a conversion, into gives the temporary for it.
func (e *emitter) integer(v ssa.Value, into func(reflect.Type) string) string {
	if n, ok := smallInt(v); ok {
		return fmt.Sprint(n)
	}
	if e.shapeOf(v.Type()) == shape.Int {
		return e.variable(v)
	}
	name := into(shape.Int)
	e.line("%s = %s(%s)", name, e.typeName(shape.Int), e.variable(v))
	return name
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
