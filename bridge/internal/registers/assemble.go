package registers

import (
	"fmt"
	"go/token"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

type assembler struct {
	file *registerFile
	live map[*lowered.Block][]*lowered.Variable
	// order holds the place of each block in the code.
	order map[*lowered.Block]int

	out     []instruction
	returns [][]register
	// starts holds the index of each block's first instruction, and links the distances that wait for them.
	starts map[*lowered.Block]int
	links  []link

	// block is being assembled, and next follows it. rest holds its instructions that cost anything, from the
	// present one on.
	block, next *lowered.Block
	rest        []lowered.Instruction
	// stubs are the loops that branches close by way of an instruction of their own.
	stubs []stub
}

// A link is the distance c of an instruction, or d if it is the second, that leads to a block.
type link struct {
	from   int
	second bool
	to     *lowered.Block
}

type stub struct{ label, head *lowered.Block }

// assemble makes the program for the optimised form of a function.
func assemble(code, original *lowered.Code) (*program, error) {
	a := &assembler{live: code.Live(), order: map[*lowered.Block]int{}, starts: map[*lowered.Block]int{}}
	a.file = newRegisterFile(code, a.live)
	var working, idle []*lowered.Block
	for i, b := range code.Blocks {
		a.order[b] = i
		if i > 0 && a.onlyJumps(b) {
			idle = append(idle, b)
		} else {
			working = append(working, b)
		}
	}
	// Jumps lead past the idle blocks, so those are out of the way.
	blocks := slices.Concat(working, idle, []*lowered.Block{nil})
	for i, b := range blocks[:len(blocks)-1] {
		a.block, a.next, a.starts[b] = b, blocks[i+1], len(a.out)
		for a.rest = a.costly(b); len(a.rest) > 0; {
			a.rest = a.rest[a.instruction():]
		}
	}
	for _, s := range a.stubs {
		a.starts[s.label] = len(a.out)
		a.loop(instruction{op: opLoop}, s.head)
	}
	if a.file.size > math.MaxInt32/2 {
		return nil, ErrTooLarge
	}
	return a.finish(code, original), nil
}

func (a *assembler) finish(code, original *lowered.Code) *program {
	for _, l := range a.links {
		if distance := int32(a.starts[l.to]-l.from) * instructionSize; l.second {
			a.out[l.from].d = distance
		} else {
			a.out[l.from].c = distance
		}
	}
	p := newProgram(code, a.file)
	// The machine points at the next instruction before it knows whether there is one.
	a.add(instruction{})
	p.instructions = a.out
	p.returns, p.blocks = a.returns, make([]block, len(code.Blocks))
	for _, b := range code.Blocks {
		p.blocks[b.Number].start = a.starts[b]
		// The head of a loop whose test has been repeated is no longer one, but the interpreter still hands over there.
		if b.Loop || b.Number < len(original.Blocks) && original.Blocks[b.Number].Loop {
			for i, r := range registersOf(a.file, a.live[b]) {
				p.blocks[b.Number].live = append(p.blocks[b.Number].live, liveVariable{a.live[b][i].Index, r})
			}
		}
	}
	return p
}

// costly returns the instructions of a block, without the copies of bytes to where they already are.
func (a *assembler) costly(b *lowered.Block) []lowered.Instruction {
	return slices.DeleteFunc(slices.Clone(b.Instructions), func(in lowered.Instruction) bool {
		to, from, offset, isCopy := copyOf(in)
		return isCopy && a.file.offset(to) == a.file.offset(from)+offset
	})
}

func (a *assembler) onlyJumps(b *lowered.Block) bool {
	_, isJump := b.Last().(*lowered.Jump)
	return isJump && len(a.costly(b)) == 1
}

func (a *assembler) register(x lowered.Operand) int32 { return int32(a.file.offset(x)) }

func (a *assembler) add(in instruction) { a.out = append(a.out, in) }

func (a *assembler) addStep(at lowered.Position, s step) {
	a.add(instruction{op: opStep, at: int32(at), step: s})
}

// peek returns the instruction that is n after the present one, if it is of type T.
func peek[T lowered.Instruction](a *assembler, n int) (in T, ok bool) {
	if n < len(a.rest) {
		in, ok = a.rest[n].(T)
	}
	return in, ok
}

// isSpent tells whether v is read just so many times in all, and no other variable shares its register.
// Instructions that hold all those reads need not set it.
func (a *assembler) isSpent(v *lowered.Variable, reads int) bool { return a.file.reads[v] == reads }

// instruction assembles the present instruction, perhaps with some that follow, and returns how many it has done.
func (a *assembler) instruction() int {
	if to, from, offset, isCopy := copyOf(a.rest[0]); isCopy {
		a.move(to.Shape(), a.file.offset(to), a.file.offset(from)+offset)
		return 1
	}
	switch in := a.rest[0].(type) {
	case *lowered.Unary:
		a.unary(in)
	case *lowered.Binary:
		return a.binary(in)
	case *lowered.Convert:
		a.convert(in)
	case *lowered.Load, *lowered.Store:
		a.access(accessOf(in), nil)
	case *lowered.Address:
		a.address(in)
	case *lowered.Check:
		return a.check(in)
	case *lowered.Apply:
		a.apply(in)
	case *lowered.Call:
		a.call(in)
	case *lowered.Jump:
		a.jump(in)
	case *lowered.Branch:
		a.branch(in)
	case *lowered.Guard:
		a.choice(instruction{op: opIfValid, a: a.register(lowered.Word(unsafe.Pointer(in.Valid)))}, in.Then, in.Else)
	case *lowered.Return:
		a.add(instruction{op: opReturn, a: int32(len(a.returns))})
		a.returns = append(a.returns, registersOf(a.file, in.Results))
	case *lowered.Unreachable:
		a.addStep(0, func(unsafe.Pointer) { panic("an operation that must panic has returned") })
		a.add(instruction{op: opJump, c: -instructionSize})
	default:
		panic(fmt.Sprintf("the register machine has no %T", in))
	}
	return 1
}

// follow returns where an edge from the present block leads, past any that only jump, and whether it closes a loop.
func (a *assembler) follow(to *lowered.Block) (end *lowered.Block, closesLoop bool) {
	for from := a.block; a.order[to] > a.order[from]; from, to = to, to.Last().(*lowered.Jump).To {
		if !a.onlyJumps(to) {
			return to, false
		}
	}
	return to, true
}

func (a *assembler) link(second bool, to *lowered.Block) {
	a.links = append(a.links, link{len(a.out), second, to})
}

func (a *assembler) loop(in instruction, head *lowered.Block) {
	in.e = int32(head.Number)
	a.link(false, head)
	a.add(in)
}

func (a *assembler) jump(in *lowered.Jump) {
	switch to, closesLoop := a.follow(in.To); {
	case closesLoop:
		a.loop(instruction{op: opLoop}, to)
	case to != a.next:
		a.link(false, to)
		a.add(instruction{op: opJump})
	}
}

// target returns the block to which an instruction that does not count turns must go, to take an edge.
func (a *assembler) target(edge *lowered.Block) *lowered.Block {
	to, closesLoop := a.follow(edge)
	if !closesLoop {
		return to
	}
	label := new(lowered.Block)
	a.stubs = append(a.stubs, stub{label, to})
	return label
}

func (a *assembler) choice(in instruction, then, otherwise *lowered.Block) {
	a.link(true, a.target(otherwise))
	head, closesLoop := a.follow(then)
	if !closesLoop || in.op != opIfLess {
		a.link(false, a.target(then))
		a.add(in)
		return
	}
	in.op = opLoopIfLess
	isStep := func(sum instruction) bool { return sum.op == opAddInt && sum.a == in.a && sum.b == in.a }
	if last := len(a.out) - 1; last >= a.starts[a.block] && isStep(a.out[last]) {
		in.op, in.f = opStepLoopIfLess, a.out[last].c
		a.out = a.out[:last]
		a.links[len(a.links)-1].from = last
	}
	a.loop(in, head)
}

func (a *assembler) branch(in *lowered.Branch) {
	if in.Y == nil {
		a.choice(instruction{op: opIfTrue, a: a.register(in.X)}, in.Then, in.Else)
		return
	}
	t, op := in.X.Shape(), in.Op
	x, y := a.register(in.X), a.register(in.Y)
	then, otherwise := in.Then, in.Else
	switch op {
	case token.GTR:
		op, x, y = token.LSS, y, x
	case token.GEQ:
		op, x, y = token.LEQ, y, x
	case token.NEQ:
		op, then, otherwise = token.EQL, otherwise, then
	}
	if op == token.LEQ && isWide(t) {
		op, x, y = token.LSS, y, x
		then, otherwise = otherwise, then
	}
	var code opcode
	switch {
	case t.Kind() == reflect.Float64:
		code = map[token.Token]opcode{token.LSS: opIfLessFloat, token.LEQ: opIfAtMostFloat, token.EQL: opIfEqualFloat}[op]
	case op == token.EQL && (isWide(t) || t == shape.Word || t.Kind() == reflect.Slice):
		code = opIfEqual
	case isWide(t) && isSigned(t):
		code = opIfLess
	case isWide(t):
		code = opIfLessUnsigned
	default:
		holds := int32(a.file.add(shape.Bool))
		a.addStep(0, binaryStep(t, in.Op, holds, a.register(in.X), a.register(in.Y)))
		a.choice(instruction{op: opIfTrue, a: holds}, in.Then, in.Else)
		return
	}
	a.choice(instruction{op: code, a: x, b: y}, then, otherwise)
}
