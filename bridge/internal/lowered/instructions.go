package lowered

import (
	"go/token"
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// An Instruction is a pointer to one of the structs below. Only Check, Apply and Call can panic.
type Instruction interface {
	// Map returns a copy in which m has replaced all that the instruction refers to.
	Map(m *Mapping) Instruction
}

type (
	// Assign is To = From.
	Assign struct {
		To   *Variable
		From Operand
	}
	// Unary is To = Op X, for -, ! and ^.
	Unary struct {
		To *Variable
		Op token.Token
		X  Operand
	}
	// Binary is To = X Op Y, on numbers and truth values. It also compares strings and words, and slices with nil.
	// The count of a shift is a uint64. A product is rounded before it is used, on any processor.
	Binary struct {
		To   *Variable
		Op   token.Token
		X, Y Operand
	}
	// Convert converts between integers and floats.
	Convert struct {
		To *Variable
		X  Operand
		At Position
	}
	// Length is len of a slice or a string, or cap of a slice.
	Length struct {
		To       *Variable
		X        Operand
		Capacity bool
	}
	// Load is To = From.
	Load struct {
		To   *Variable
		From Place
	}
	// Store is To = From.
	Store struct {
		To   Place
		From Operand
		At   Position
	}
	// Address is To = Base + Index × Size, in bytes. Base is a word, or a slice that stands for its first element.
	Address struct {
		To          *Variable
		Base, Index Operand
		Size        uintptr
	}
	// Check panics as Go does if X is at fault.
	Check struct {
		Fault Fault
		X     Operand
		// Bound is what X indexes: a slice, a string, or the constant length of an array.
		Bound Operand
		At    Position
	}
	// Apply is Results = Op(Arguments).
	Apply struct {
		Results   []*Variable
		Op        *Op
		Arguments []Operand
		At        Position
	}
	// Call is Results = Function(Arguments), for a function value that is not nil. The library does not look for
	// interrupts, so a call looks before it starts. One that returns in time keeps its results: that is how a
	// sampler hands back its draws so far.
	Call struct {
		Results   []*Variable
		Callee    Callee
		Function  Operand
		Arguments []Operand
		At        Position
		// Profile is nil if Function is a constant.
		Profile *Profile
		// Method is the name of an InterfaceMethod.
		Method string
	}

	// Jump goes to a block.
	Jump struct{ To *Block }
	// Branch goes to Then if X Op Y holds, and otherwise to Else. With no Y, X is itself the truth value.
	Branch struct {
		Op         token.Token
		X, Y       Operand
		Then, Else *Block
		At         Position
	}
	// Guard goes to Then, the inlined copy of a function, while that is Valid, and otherwise to Else, which calls it.
	Guard struct {
		Valid      *atomic.Bool
		Then, Else *Block
	}
	// Return ends the call.
	Return struct{ Results []Operand }
	// Unreachable follows an operation that always panics.
	Unreachable struct{}
)

// Builtin returns len or cap.
func (in *Length) Builtin() string {
	if in.Capacity {
		return "cap"
	}
	return "len"
}

// A Fault is what a Check looks for.
type Fault int

// The faults.
const (
	NilPointer Fault = iota
	BadIndex
	ZeroDivisor
	NegativeCount
)

// A Callee is what is known of the function that a Call calls.
type Callee int

// The callees. The first two are constants, and an InterfaceMethod is an address in a method table.
const (
	NotebookFunction Callee = iota
	LibraryFunction
	FunctionValue
	InterfaceMethod
	// GuardedFunction is a NotebookFunction that is only called when its inlined copy cannot be used.
	GuardedFunction
)

// Signature returns the shape of the function that is called.
func (in *Call) Signature() reflect.Type {
	return shape.Func(Shapes(in.Arguments), Shapes(in.Results)...)
}

// A Place is a part of a variable, or of the memory that a word or a slice refers to. Its indices have been checked.
type Place struct {
	Root Operand
	// Pointee is set if the place is in what Root points to.
	Pointee reflect.Type
	// Path leads from there to the place. Only its first step can index a slice or a string.
	Path []Step
}

// A Step goes to an element if it has an Index, and otherwise to a field.
type Step struct {
	Field int
	Index Operand
}

// Start returns the shape at which the path starts.
func (p Place) Start() reflect.Type {
	if p.Pointee != nil {
		return p.Pointee
	}
	return p.Root.Shape()
}

// InRoot tells whether the place is a part of Root itself, and not of memory.
func (p Place) InRoot() bool {
	kind := p.Root.Shape().Kind()
	return p.Pointee == nil && kind != reflect.Slice && kind != reflect.String
}

// From returns the shape to which the step leads from t.
func (s Step) From(t reflect.Type) reflect.Type {
	switch {
	case s.Index == nil:
		return t.Field(s.Field).Type
	case t.Kind() == reflect.String:
		return reflect.TypeFor[byte]()
	}
	return t.Elem()
}

// An Op is an operation that needs more than arithmetic, indexing and assignment. It has either a Func or a Run.
type Op struct {
	// Name is set if a backend may know the operation. For a function of the library it is the full name.
	Name    string
	In, Out []reflect.Type
	// Func is the word of a Go function.
	Func unsafe.Pointer
	// Run may be given one slot as both an argument and a result only if the instruction names one variable for both.
	Run func(abi.Slots)
	// Inline, if not empty, holds statements with the same effect, for the compiler's use.
	// They read p0, p1 and so on, set r0, r1 and so on, and may call the operation itself as slow.
	Inline string
	// Allocates is set if the only result is the address of a new value of that shape. That is zero,
	// or if there are arguments, a struct that holds them from its second field on.
	Allocates reflect.Type
	// Pure is set if the operation neither panics nor changes anything.
	Pure bool

	// Role and Types tell the tracer what the operation does, and to which real types.
	Role  Role
	Types []reflect.Type
	// Library is the word of the function of the library or the prelude that the operation stands for, if any.
	Library unsafe.Pointer
}

// Signature returns the shape of the operation as a function.
func (op *Op) Signature() reflect.Type { return shape.Func(op.In, op.Out...) }

// Word returns the operation as a function value.
func (op *Op) Word() unsafe.Pointer {
	if op.Func != nil {
		return op.Func
	}
	return abi.SignatureOf(op.Signature()).Entry(abi.ReceiverFunc(op.Run))
}
