// Package lowered holds the form in which a function leaves the lowering: a typed list of instructions, in blocks.
// yaegi's text, the compiler's text and the register machine's program are all made from it, which is why
// their results agree. Its values have only shapes.
package lowered

import (
	"go/token"
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Code is one function. Once made, it is never changed.
type Code struct {
	// Variables holds all of them, each at its Index.
	Variables            []*Variable
	Captured, Parameters []*Variable
	Results              []reflect.Type
	// Blocks starts with the entry.
	Blocks []*Block
	// Defers is set if the function needs the machine to run deferred calls.
	Defers bool
	// Inlined holds the places in inlined functions that negative positions stand for.
	Inlined []InlinedSite
}

// A Block is a list of instructions, of which the last, and no other, is a Jump, Branch, Guard, Return or Unreachable.
type Block struct {
	// Number names the block. It stays the same when the code is optimised.
	Number int
	// Loop marks a block that is reached from itself or a later one. There a backend looks for an interrupt,
	// and may hand the call over to a quicker backend.
	Loop         bool
	Instructions []Instruction
}

// Last returns the instruction that ends the block.
func (b *Block) Last() Instruction { return b.Instructions[len(b.Instructions)-1] }

// Successors returns the blocks to which b can lead.
func (b *Block) Successors() []*Block {
	switch in := b.Last().(type) {
	case *Jump:
		return []*Block{in.To}
	case *Branch:
		return []*Block{in.Then, in.Else}
	case *Guard:
		return []*Block{in.Then, in.Else}
	}
	return nil
}

// MarkLoops sets Loop in each block.
func (c *Code) MarkLoops() {
	passed := map[*Block]bool{}
	for _, b := range c.Blocks {
		b.Loop, passed[b] = false, true
		for _, next := range b.Successors() {
			next.Loop = next.Loop || passed[next]
		}
	}
}

// NewVariable adds a variable of the given shape.
func (c *Code) NewVariable(t reflect.Type) *Variable {
	v := &Variable{Index: len(c.Variables), shape: t}
	c.Variables = append(c.Variables, v)
	return v
}

// A Position is a distance from the start of the function's source, or 0 if there is none.
// Position -n stands for Code.Inlined[n-1].
type Position int

// An InlinedSite is a place in an inlined function. Pos is not valid in one that has no source.
type InlinedSite struct {
	Function string
	Pos      token.Pos
	Caller   Position
}

// An Operand is a *Variable, a *Constant or the Frame.
type Operand interface{ Shape() reflect.Type }

// A Variable is a parameter or a temporary. It is always set before it is read, and has no address.
type Variable struct {
	Index int
	shape reflect.Type
}

// Shape returns the shape of the variable.
func (v *Variable) Shape() reflect.Type { return v.shape }

// A Constant is a value that never changes. The address of a notebook's variable is one, and so is a declared
// function.
type Constant struct{ Value reflect.Value }

// Shape returns the shape of the constant.
func (c *Constant) Shape() reflect.Type { return c.Value.Type() }

// A Key is the same for constants with the same shape and value.
type Key struct {
	shape reflect.Type
	value any
}

// Key returns the key of the constant.
func (c *Constant) Key() Key {
	if c.Value.IsZero() {
		return Key{shape: c.Shape()}
	}
	return Key{c.Shape(), c.Value.Interface()}
}

// Int returns n as a constant.
func Int(n int) *Constant { return &Constant{reflect.ValueOf(n)} }

// Zero returns the zero value of a shape.
func Zero(t reflect.Type) *Constant { return &Constant{reflect.Zero(t)} }

// Word returns an address or a function value as a constant.
func Word(word unsafe.Pointer) *Constant { return &Constant{forge.FromWord(shape.Word, word)} }

// A Symbol is a compiled function of the library or the prelude.
type Symbol struct {
	// Name is the full name, as in "(*gonum.org/v1/gonum/mat.Dense).Mul".
	Name string
	// Func takes any receiver first.
	Func reflect.Value
}

// IsNil tells whether x is the constant nil of a word or a slice.
func IsNil(x Operand) bool {
	c, ok := x.(*Constant)
	return ok && (c.Shape() == shape.Word || c.Shape().Kind() == reflect.Slice) && c.Value.IsNil()
}

// Frame is the machine's frame for the running call.
type Frame struct{}

// Shape returns the shape of a pointer.
func (Frame) Shape() reflect.Type { return shape.Word }

// Shapes returns the shape of each operand.
func Shapes[T Operand](operands []T) []reflect.Type {
	shapes := make([]reflect.Type, len(operands))
	for i, x := range operands {
		shapes[i] = x.Shape()
	}
	return shapes
}
