// Package optimizer makes the form of a function that the register machine and the compiler share. It puts copies of
// small functions in place of their calls, and repeats the test of a loop at its end. Variables and blocks keep their
// numbers, and no variable becomes live where it was not, so the interpreter can hand a call over at any of its loops.
package optimizer

import (
	"go/token"
	"slices"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// Sizes are counted in instructions.
const (
	// largestInlined is the size of the largest function that is inlined, and largestLooping that of one with a loop.
	largestInlined = 96
	largestLooping = 32
	// mostGrowth bounds what inlining adds to one function.
	mostGrowth = 1500
	// largestTest is the size of the largest test of a loop that is repeated.
	largestTest = 5
)

type optimizer struct {
	code *lowered.Code
	out  *lowered.Block
	// numbers counts the blocks that have been numbered.
	numbers int
	growth  int
	// chain holds the function, and those that are being inlined into it.
	chain, inlined []*machine.Function
}

// Optimize returns the optimised code of f, and the functions that it inlines.
func Optimize(f *machine.Function) (*lowered.Code, []*machine.Function) {
	code := *f.Code
	code.Variables, code.Blocks = slices.Clone(code.Variables), nil
	o := &optimizer{code: &code, numbers: len(f.Code.Blocks), chain: []*machine.Function{f}}
	blocks := make([]*lowered.Block, len(f.Code.Blocks))
	for i := range blocks {
		blocks[i] = &lowered.Block{Number: i}
	}
	o.copyBlocks(f.Code, blocks, lowered.Mapping{}, func(in *lowered.Return) { o.add(in) })
	code.MarkLoops()
	return &code, o.inlined
}

func (o *optimizer) newBlock() *lowered.Block {
	o.numbers++
	return &lowered.Block{Number: o.numbers - 1}
}

func (o *optimizer) start(b *lowered.Block) {
	o.out, o.code.Blocks = b, append(o.code.Blocks, b)
}

func (o *optimizer) add(in lowered.Instruction) { o.out.Instructions = append(o.out.Instructions, in) }

// copyBlocks writes the source through a mapping, each of its blocks starting in the one at its number.
func (o *optimizer) copyBlocks(source *lowered.Code, blocks []*lowered.Block, m lowered.Mapping, leave func(*lowered.Return)) {
	m.Block = func(b *lowered.Block) *lowered.Block { return blocks[b.Number] }
	for _, b := range source.Blocks {
		o.start(blocks[b.Number])
		for _, original := range withTest(b) {
			switch in := original.Map(&m).(type) {
			case *lowered.Return:
				leave(in)
			case *lowered.Call:
				o.call(in)
			default:
				o.add(in)
			}
		}
	}
}

// withTest returns the instructions of b. If it goes back to the test of a loop, they end in that test instead.
func withTest(b *lowered.Block) []lowered.Instruction {
	jump, ok := b.Last().(*lowered.Jump)
	if !ok || jump.To.Number > b.Number || len(jump.To.Instructions) > largestTest {
		return b.Instructions
	}
	isCall := func(in lowered.Instruction) bool {
		_, ok := in.(*lowered.Call)
		return ok
	}
	if _, isTest := jump.To.Last().(*lowered.Branch); !isTest || slices.ContainsFunc(jump.To.Instructions, isCall) {
		return b.Instructions
	}
	return slices.Concat(b.Instructions[:len(b.Instructions)-1], jump.To.Instructions)
}

// call writes a call, or a guard that chooses between it and a copy of its function.
func (o *optimizer) call(in *lowered.Call) {
	callee := o.worthInlining(in)
	if callee == nil {
		o.add(in)
		return
	}
	if !slices.Contains(o.inlined, callee) {
		o.inlined = append(o.inlined, callee)
	}
	blocks := make([]*lowered.Block, len(callee.Code.Blocks))
	for i := range blocks {
		blocks[i] = o.newBlock()
	}
	called, after := o.newBlock(), o.newBlock()
	o.add(&lowered.Guard{Valid: callee.Fresh(), Then: blocks[0], Else: called})

	o.start(called)
	in.Callee = lowered.GuardedFunction
	o.add(in)
	o.add(&lowered.Jump{To: after})

	o.chain = append(o.chain, callee)
	o.copyBlocks(callee.Code, blocks, o.mappingInto(callee, in), func(end *lowered.Return) {
		for i, result := range in.Results {
			o.add(&lowered.Assign{To: result, From: end.Results[i]})
		}
		o.add(&lowered.Jump{To: after})
	})
	o.chain = o.chain[:len(o.chain)-1]
	o.start(after)
}

// worthInlining returns the function that is called, if it is to be inlined, and otherwise nil.
func (o *optimizer) worthInlining(in *lowered.Call) *machine.Function {
	if in.Callee != lowered.NotebookFunction {
		return nil
	}
	callee := machine.ClosureOf(in.Function.(*lowered.Constant).Value.UnsafePointer()).Function()
	if callee == nil || callee.Code == nil || callee.Code.Defers {
		return nil
	}
	// A recursion is unrolled once.
	if slices.Contains(o.chain[1:], callee) {
		return nil
	}
	size, limit := 0, largestInlined
	for _, b := range callee.Code.Blocks {
		size += len(b.Instructions)
		if b.Loop {
			limit = largestLooping
		}
	}
	if size > limit || o.growth+size > mostGrowth || callee.Code.UsesFrame() {
		return nil
	}
	o.growth += size
	return callee
}

// mappingInto returns the mapping by which a copy of callee stands in for a call.
// No function sets its parameters, so they can be the arguments themselves.
func (o *optimizer) mappingInto(callee *machine.Function, call *lowered.Call) lowered.Mapping {
	copies := make([]lowered.Operand, len(callee.Code.Variables))
	for i, parameter := range callee.Code.Parameters {
		copies[parameter.Index] = call.Arguments[i]
	}
	read := func(x lowered.Operand) lowered.Operand {
		v, ok := x.(*lowered.Variable)
		if !ok {
			return x
		}
		if copies[v.Index] == nil {
			copies[v.Index] = o.code.NewVariable(v.Shape())
		}
		return copies[v.Index]
	}
	return lowered.Mapping{
		Read:  read,
		Write: func(v *lowered.Variable) *lowered.Variable { return read(v).(*lowered.Variable) },
		Position: func(at lowered.Position) lowered.Position {
			if callee.Wrapper {
				return call.At
			}
			site := lowered.InlinedSite{Function: callee.Name, Caller: call.At}
			if at > 0 {
				site.Pos = callee.Base + token.Pos(at)
			}
			o.code.Inlined = append(o.code.Inlined, site)
			return lowered.Position(-len(o.code.Inlined))
		},
	}
}
