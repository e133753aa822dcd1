package registers

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A registerFile says where each variable and constant of a function is kept. Most copies cost nothing, since
// variables that are copied to one another share a register if they can, and one that only ever holds a part of
// another, such as a field or a length, is a view of that part.
type registerFile struct {
	// shapes holds the fields of the struct of registers, and size is where they end.
	shapes []reflect.Type
	size   uintptr

	variables []uintptr
	// reads counts the reads of each variable that has a register to itself.
	reads     map[*lowered.Variable]int
	constants map[lowered.Key]uintptr
	initial   []initialValue
}

type initialValue struct {
	offset uintptr
	value  reflect.Value
}

func newRegisterFile(code *lowered.Code, live map[*lowered.Block][]*lowered.Variable) *registerFile {
	f := &registerFile{variables: make([]uintptr, len(code.Variables)), constants: map[lowered.Key]uintptr{}}
	f.add(reflect.TypeFor[header]())
	s := newSharing(code, live)
	for _, v := range code.Variables {
		if s.find(v) == v && s.views[v].whole == nil {
			f.variables[v.Index] = f.add(v.Shape())
		}
	}
	for _, v := range code.Variables {
		home := s.homeOf(v)
		f.variables[v.Index] = f.variables[home.whole.Index] + home.offset
	}
	f.countReads(code, s)
	return f
}

func (f *registerFile) countReads(code *lowered.Code, s *sharing) {
	f.reads = map[*lowered.Variable]int{}
	for _, b := range code.Blocks {
		for _, in := range b.Instructions {
			reads, _ := lowered.Uses(in)
			for _, v := range reads {
				f.reads[v]++
			}
		}
	}
	for _, v := range code.Variables {
		if home := s.homeOf(v).whole; home != v {
			delete(f.reads, v)
			delete(f.reads, home)
		}
	}
}

// add adds a register, where a struct would have its next field. Any integer gets a whole word.
func (f *registerFile) add(t reflect.Type) (offset uintptr) {
	if isInteger(t) {
		t = shape.Int
	}
	align := uintptr(t.Align())
	offset = (f.size + align - 1) / align * align
	f.shapes, f.size = append(f.shapes, t), offset+t.Size()
	return offset
}

// offset returns where an operand is kept.
func (f *registerFile) offset(x lowered.Operand) uintptr {
	switch x := x.(type) {
	case *lowered.Variable:
		return f.variables[x.Index]
	case *lowered.Constant:
		key := x.Key()
		if f.constants[key] == 0 {
			f.constants[key] = f.add(x.Shape())
			f.initial = append(f.initial, initialValue{f.constants[key], x.Value})
		}
		return f.constants[key]
	}
	return unsafe.Offsetof(header{}.frame)
}

func registersOf[T lowered.Operand](f *registerFile, operands []T) []register {
	registers := make([]register, len(operands))
	for i, x := range operands {
		registers[i] = register{f.offset(x), abi.CopierOf(x.Shape())}
	}
	return registers
}

// A part is the bytes of a variable from an offset on.
type part struct {
	whole  *lowered.Variable
	offset uintptr
}

// copyOf tells whether all that an instruction does is to copy some bytes of an operand, from an offset on.
func copyOf(instruction lowered.Instruction) (to *lowered.Variable, from lowered.Operand, offset uintptr, ok bool) {
	switch in := instruction.(type) {
	case *lowered.Assign:
		return in.To, in.From, 0, true
	case *lowered.Convert:
		// Both processors put the low bytes of an integer first.
		isNarrowing := isInteger(in.To.Shape()) && isInteger(in.X.Shape()) && in.To.Shape().Size() <= in.X.Shape().Size()
		return in.To, in.X, 0, isNarrowing
	case *lowered.Length:
		if in.Capacity {
			return in.To, in.X, unsafe.Offsetof(forge.Slice{}.Cap), true
		}
		return in.To, in.X, lengthOffset, true
	case *lowered.Load:
		offset, indices := resolve(in.From)
		return in.To, in.From.Root, offset, in.From.InRoot() && indices == nil
	}
	return nil, nil, 0, false
}

// lengthOffset is where a slice or a string has its length.
const lengthOffset = unsafe.Offsetof(forge.Slice{}.Len)

func isInteger(t reflect.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Uintptr }

// isWide tells whether t is an integer of 64 bits.
func isWide(t reflect.Type) bool { return isInteger(t) && t.Size() == shape.Int.Size() }

// A sharing holds the groups of variables that have one register, and the views.
type sharing struct {
	// leader leads from a variable towards the one that stands for its group.
	leader map[*lowered.Variable]*lowered.Variable
	// overwrites holds, for each group, the variables that are live when one of its own is written.
	overwrites map[*lowered.Variable][]*lowered.Variable
	views      map[*lowered.Variable]part
}

type copying struct {
	to   *lowered.Variable
	from part
}

func newSharing(code *lowered.Code, live map[*lowered.Block][]*lowered.Variable) *sharing {
	s := &sharing{
		leader: map[*lowered.Variable]*lowered.Variable{}, overwrites: map[*lowered.Variable][]*lowered.Variable{},
		views: map[*lowered.Variable]part{},
	}
	copies, isComputed := findCopies(code)
	// Only variables that copies connect can come to share bytes, so only their conflicts matter.
	related := &sharing{leader: map[*lowered.Variable]*lowered.Variable{}}
	for _, c := range copies {
		if a, b := related.find(c.to), related.find(c.from.whole); a != b {
			related.leader[a] = b
		}
	}
	s.findConflicts(code, live, related)

	isMerged := map[*lowered.Variable]bool{}
	for _, c := range copies {
		a, b := s.find(c.to), s.find(c.from.whole)
		if a != b && a.Shape() == b.Shape() && isComputed[c.to] && !s.conflicts(a, b) && !s.conflicts(b, a) {
			s.leader[a], s.overwrites[b] = b, append(s.overwrites[b], s.overwrites[a]...)
			isMerged[a], isMerged[b] = true, true
		}
	}
	for _, c := range copies {
		home := s.homeOf(c.from.whole)
		if !isComputed[c.to] && !isMerged[c.to] && home.whole != c.to && !s.conflicts(home.whole, c.to) {
			s.views[c.to] = part{home.whole, home.offset + c.from.offset}
		}
	}
	return s
}

// findCopies returns the copies between variables, in order, and the variables that hold anything but one part.
func findCopies(code *lowered.Code) (copies []copying, isComputed map[*lowered.Variable]bool) {
	isComputed = map[*lowered.Variable]bool{}
	for _, v := range slices.Concat(code.Captured, code.Parameters) {
		isComputed[v] = true
	}
	source := map[*lowered.Variable]part{}
	for _, b := range code.Blocks {
		for _, in := range b.Instructions {
			to, from, offset, isCopy := copyOf(in)
			whole, isVariable := from.(*lowered.Variable)
			if !isCopy || !isVariable {
				_, writes := lowered.Uses(in)
				for _, v := range writes {
					isComputed[v] = true
				}
				continue
			}
			c := copying{to, part{whole, offset}}
			if earlier, ok := source[to]; ok && earlier != c.from {
				isComputed[to] = true
			}
			source[to], copies = c.from, append(copies, c)
		}
	}
	return copies, isComputed
}

func (s *sharing) findConflicts(code *lowered.Code, liveAt map[*lowered.Block][]*lowered.Variable, related *sharing) {
	// live holds the live variables of each group of related ones.
	live := map[*lowered.Variable][]*lowered.Variable{}
	revive := func(variables []*lowered.Variable) {
		for _, v := range variables {
			if group := related.find(v); !slices.Contains(live[group], v) {
				live[group] = append(live[group], v)
			}
		}
	}
	write := func(variables []*lowered.Variable, copied lowered.Operand) {
		revive(variables)
		for _, v := range variables {
			for _, other := range live[related.find(v)] {
				if other != v && other != copied {
					s.overwrites[v] = append(s.overwrites[v], other)
				}
			}
		}
		for _, v := range variables {
			group := related.find(v)
			live[group] = slices.DeleteFunc(live[group], func(other *lowered.Variable) bool { return other == v })
		}
	}
	for _, b := range code.Blocks {
		live = map[*lowered.Variable][]*lowered.Variable{}
		for _, next := range b.Successors() {
			revive(liveAt[next])
		}
		for _, instruction := range slices.Backward(b.Instructions) {
			reads, writes := lowered.Uses(instruction)
			var copied lowered.Operand
			switch in := instruction.(type) {
			case *lowered.Assign:
				copied = in.From
			case *lowered.Apply, *lowered.Call:
				// These may write a result before they have read all their arguments.
				revive(reads)
			}
			write(writes, copied)
			revive(reads)
		}
	}
	clear(live)
	write(slices.Concat(code.Captured, code.Parameters), nil)
}

func (s *sharing) find(v *lowered.Variable) *lowered.Variable {
	if s.leader[v] == nil {
		return v
	}
	s.leader[v] = s.find(s.leader[v])
	return s.leader[v]
}

// conflicts tells whether one group is written while a variable of the other is live.
func (s *sharing) conflicts(written, other *lowered.Variable) bool {
	return slices.ContainsFunc(s.overwrites[written], func(v *lowered.Variable) bool { return s.find(v) == other })
}

// homeOf returns the group whose register holds v, and where in it.
func (s *sharing) homeOf(v *lowered.Variable) part {
	if view, ok := s.views[v]; ok {
		return view
	}
	return part{whole: s.find(v)}
}
