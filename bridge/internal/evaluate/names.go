package evaluate

import (
	"fmt"
	"reflect"
	"strings"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// names gives names to what a function's text mentions. The text names no package and holds no literals but small
// integers, so all else comes in as a symbol: T for a type, H for a function and K for any other value.
type names struct {
	symbols map[string]reflect.Value
	known   map[symbolKey]string
	// declarations come first in the function, and then prologue.
	declarations, prologue strings.Builder

	variables map[*lowered.Variable]string
	// yaegi allocates each variable on every call, so those that are dead are free for others to use.
	free map[reflect.Type][]string
	// copies holds the variables that stand for symbols.
	copies map[string]string
	count  int
}

// A symbolKey has a type alone, a type and a word, or a value.
type symbolKey struct {
	t     reflect.Type
	word  unsafe.Pointer
	value lowered.Key
}

func newNames() names {
	return names{
		symbols: map[string]reflect.Value{}, known: map[symbolKey]string{},
		variables: map[*lowered.Variable]string{}, free: map[reflect.Type][]string{}, copies: map[string]string{},
	}
}

func (n *names) symbol(prefix string, key symbolKey, value reflect.Value) string {
	if n.known[key] == "" {
		n.known[key] = fmt.Sprint(prefix, len(n.symbols))
		n.symbols[n.known[key]] = value
	}
	return n.known[key]
}

func (n *names) typeName(t reflect.Type) string {
	return n.symbol("T", symbolKey{t: t}, reflect.Zero(reflect.PointerTo(t)))
}

// function names the function value word, which has the type t.
func (n *names) function(t reflect.Type, word unsafe.Pointer) string {
	return n.symbol("H", symbolKey{t: t, word: word}, forge.FromWord(t, word))
}

func (n *names) helper(f reflect.Value) string { return n.function(f.Type(), forge.WordOf(f)) }

func (n *names) constant(c *lowered.Constant) string {
	return n.symbol("K", symbolKey{value: c.Key()}, c.Value)
}

func (n *names) declare(t reflect.Type) string {
	n.count++
	name := fmt.Sprint("t", n.count)
	fmt.Fprintf(&n.declarations, "var %s %s\n", name, n.typeName(t))
	return name
}

// take returns a variable that is not in use. It is in use until it is given to release.
func (n *names) take(t reflect.Type) string {
	last := len(n.free[t]) - 1
	if last < 0 {
		return n.declare(t)
	}
	name := n.free[t][last]
	n.free[t] = n.free[t][:last]
	return name
}

func (n *names) release(t reflect.Type, name string) { n.free[t] = append(n.free[t], name) }

// operand returns a variable or a symbol.
func (n *names) operand(x lowered.Operand) string {
	switch x := x.(type) {
	case *lowered.Constant:
		return n.constant(x)
	case *lowered.Variable:
		if n.variables[x] == "" {
			n.variables[x] = n.take(x.Shape())
		}
		return n.variables[x]
	}
	return n.copyOf(shape.Word, n.helper(reflect.ValueOf(frameWord))+"(fr)")
}

// variable is like operand, but never returns a symbol.
func (n *names) variable(x lowered.Operand) string {
	if isConstant(x) {
		return n.copyOf(x.Shape(), n.operand(x))
	}
	return n.operand(x)
}

// copyOf returns a variable that the prologue sets to an expression.
func (n *names) copyOf(t reflect.Type, expression string) string {
	if n.copies[expression] == "" {
		n.copies[expression] = n.declare(t)
		fmt.Fprintf(&n.prologue, "%s = %s\n", n.copies[expression], expression)
	}
	return n.copies[expression]
}

func isConstant(x lowered.Operand) bool {
	_, ok := x.(*lowered.Constant)
	return ok
}

// smallInt returns x if it is a constant that can be written as a literal index or count.
func smallInt(x lowered.Operand, limit uint64) (uint64, bool) {
	switch c, ok := x.(*lowered.Constant); {
	case ok && c.Value.CanInt():
		return uint64(c.Value.Int()), uint64(c.Value.Int()) < limit
	case ok && c.Value.CanUint():
		return c.Value.Uint(), c.Value.Uint() < limit
	}
	return 0, false
}

// index returns an int as a literal or a variable.
func (n *names) index(x lowered.Operand) string {
	if value, ok := smallInt(x, 1<<30); ok {
		return fmt.Sprint(value)
	}
	return n.variable(x)
}

func list[T lowered.Operand](name func(lowered.Operand) string, operands []T) string {
	parts := make([]string, len(operands))
	for i, x := range operands {
		parts[i] = name(x)
	}
	return strings.Join(parts, ", ")
}
