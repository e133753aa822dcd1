package lowered

// A Role is what an Op does, as far as the tracer must know: it has to see all arithmetic on floats, and every
// change to memory. The comments say what Op.Types holds.
type Role int

// The roles.
const (
	// Untraceable is the role of goroutines, channels and printing, and of any operation that is given no other.
	Untraceable Role = iota
	// Moves is for an operation that looks at no float and changes nothing. It may panic.
	Moves
	// Inspects is like Moves, but looks at the values of its arguments, whose types are given.
	Inspects
	// Min and Max are the built-in functions.
	Min
	Max

	// New allocates a value of the given type.
	New
	// MakeSlice, Append, AppendOne, Copy and ClearSlice are given the type of the slice.
	MakeSlice
	Append
	AppendOne
	Copy
	ClearSlice

	// The operations on maps are given the type of the map.
	MakeMap
	Lookup
	// Update also stands for delete.
	Update
	Accumulate
	ClearMap
	NextInMap

	// Defer is given the shape of the function.
	Defer
	RunDeferred
	KeepResult
	Recover
)
