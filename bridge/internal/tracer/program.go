package tracer

import (
	"fmt"
	"reflect"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A program is a function's code, made ready to trace. All its operands, constants too, are slots of one record.
type program struct {
	code   *lowered.Code
	record abi.Record
	// variables holds the slot of each variable at its Index.
	variables, results []slot
	// self is the slot that points to the frame.
	self      slot
	constants []constant

	blocks map[*lowered.Block]*block
	// exit stands for the end of the call.
	entry, exit *block
	live        func() map[*lowered.Block][]*lowered.Variable
}

// A slot is a place in a frame.
type slot struct {
	offset uintptr
	shape  reflect.Type
	// copier copies the value as Go holds it.
	copier abi.Copier
	// isTruth is set for a bool, whose slot holds a truth.
	isTruth bool
}

type constant struct {
	slot
	value reflect.Value
}

type step func(t *trace, fr *frame)

type block struct {
	// source is nil in the exit.
	source *lowered.Block
	steps  []step
	// next runs the last instruction, and returns the block that follows.
	next func(t *trace, fr *frame) *block
	// fork is set if the last instruction is a branch.
	fork func() *fork
}

// A builder makes a program.
type builder struct {
	*program
	types []reflect.Type
	size  uintptr
	known map[lowered.Key]slot
	// tables holds the itab from which each method of an interface has been found.
	tables map[lowered.Operand]lowered.Operand
}

func newProgram(code *lowered.Code) *program {
	p := &program{code: code, blocks: map[*lowered.Block]*block{}, exit: new(block), live: sync.OnceValue(code.Live)}
	b := &builder{program: p, known: map[lowered.Key]slot{}, tables: map[lowered.Operand]lowered.Operand{}}
	p.self = b.newSlot(shape.Word)
	for _, v := range code.Variables {
		p.variables = append(p.variables, b.newSlot(v.Shape()))
	}
	for _, t := range code.Results {
		p.results = append(p.results, b.newSlot(t))
	}
	for _, source := range code.Blocks {
		p.blocks[source] = &block{source: source}
	}
	for _, source := range code.Blocks {
		b.fill(p.blocks[source])
	}
	p.entry, p.record = p.blocks[code.Blocks[0]], abi.NewRecord(b.types)
	return p
}

// newSlot adds a slot where a struct would have its next field.
func (b *builder) newSlot(t reflect.Type) slot {
	s := slot{shape: t, copier: abi.CopierOf(t), isTruth: t == shape.Bool}
	if s.isTruth {
		t = reflect.TypeFor[truth]()
	}
	align := uintptr(t.Align())
	s.offset = (b.size + align - 1) / align * align
	b.size, b.types = s.offset+t.Size(), append(b.types, t)
	return s
}

func (b *builder) slot(x lowered.Operand) slot {
	switch x := x.(type) {
	case *lowered.Variable:
		return b.variables[x.Index]
	case *lowered.Constant:
		s, ok := b.known[x.Key()]
		if !ok {
			s = b.newSlot(x.Shape())
			b.known[x.Key()], b.constants = s, append(b.constants, constant{s, x.Value})
		}
		return s
	}
	return b.self
}

func (b *builder) offset(x lowered.Operand) uintptr { return b.slot(x).offset }

func slotsOf[T lowered.Operand](b *builder, operands []T) []slot {
	slots := make([]slot, len(operands))
	for i, x := range operands {
		slots[i] = b.slot(x)
	}
	return slots
}

func (b *builder) fill(out *block) {
	instructions := out.source.Instructions
	for _, in := range instructions[:len(instructions)-1] {
		out.steps = append(out.steps, b.step(in))
	}
	switch in := out.source.Last().(type) {
	case *lowered.Jump:
		to := b.blocks[in.To]
		out.next = func(*trace, *frame) *block { return to }
	case *lowered.Branch:
		b.branch(out, in)
	case *lowered.Return:
		for i, result := range in.Results {
			out.steps = append(out.steps, move(b.results[i], b.slot(result)))
		}
		exit := b.exit
		out.next = func(*trace, *frame) *block { return exit }
	default:
		out.next = func(*trace, *frame) *block { panic("unreachable code was reached") }
	}
}

func (b *builder) step(instruction lowered.Instruction) step {
	switch in := instruction.(type) {
	case *lowered.Assign:
		return move(b.slot(in.To), b.slot(in.From))
	case *lowered.Unary:
		return b.unary(in)
	case *lowered.Binary:
		return b.binary(in)
	case *lowered.Convert:
		return b.convert(in)
	case *lowered.Length:
		return b.length(in)
	case *lowered.Load:
		return b.load(in)
	case *lowered.Store:
		return b.store(in)
	case *lowered.Address:
		b.tables[in.To] = in.Base
		return b.address(in)
	case *lowered.Check:
		return b.check(in)
	case *lowered.Apply:
		if len(in.Results) == 1 && len(in.Arguments) > 0 {
			b.tables[in.Results[0]] = in.Arguments[0]
		}
		return b.apply(in)
	case *lowered.Call:
		return b.call(in)
	}
	panic(fmt.Sprintf("no tracing of %T", instruction))
}

func move(to, from slot) step {
	return func(_ *trace, fr *frame) { to.copy(fr.at(to.offset), fr.at(from.offset)) }
}

// copy copies a value between two slots like s.
func (s *slot) copy(to, from unsafe.Pointer) {
	if s.isTruth {
		*(*truth)(to) = *(*truth)(from)
	} else {
		s.copier.Copy(to, from)
	}
}
