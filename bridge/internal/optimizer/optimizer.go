// Package optimizer makes the form of a function that the register machine and the compiler share. It puts copies of
// small functions in place of their calls, repeats the test of a loop at its end, and spares loops some allocations.
// Variables and blocks keep their numbers, so the interpreter can hand a call over at any of its loops. The only
// variables that are live there and were not before are words, for which nil will do.
package optimizer

import (
	"slices"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// largestTest is the number of instructions in the largest test of a loop that is repeated.
const largestTest = 5

type optimizer struct {
	code *lowered.Code
	out  *lowered.Block
	// numbers counts the blocks that have been numbered.
	numbers int
	growth  int
	// chain holds the functions that are being inlined, one within another, and inlined all that have been.
	chain, inlined []*machine.Function
	behindGuards   map[*lowered.Call]bool
}

// Optimize returns the optimised code of f, and the functions that it inlines.
func Optimize(f *machine.Function) (*lowered.Code, []*machine.Function) {
	code := *f.Code
	code.Variables, code.Blocks = slices.Clone(code.Variables), nil
	o := &optimizer{code: &code, behindGuards: map[*lowered.Call]bool{}}
	o.copyBlocks(f.Code, o.newBlocks(len(f.Code.Blocks)), lowered.Mapping{}, func(in *lowered.Return) { o.add(in) })
	o.recycle()
	code.MarkLoops()
	return &code, o.inlined
}

func (o *optimizer) newBlock() *lowered.Block {
	o.numbers++
	return &lowered.Block{Number: o.numbers - 1}
}

func (o *optimizer) newBlocks(count int) []*lowered.Block {
	blocks := make([]*lowered.Block, count)
	for i := range blocks {
		blocks[i] = o.newBlock()
	}
	return blocks
}

func (o *optimizer) start(b *lowered.Block) {
	o.out, o.code.Blocks = b, append(o.code.Blocks, b)
}

func (o *optimizer) add(in lowered.Instruction) { o.out.Instructions = append(o.out.Instructions, in) }

// copyBlocks writes the source through a mapping, each of its blocks starting in the one at its number.
func (o *optimizer) copyBlocks(
	source *lowered.Code, blocks []*lowered.Block, m lowered.Mapping, leave func(*lowered.Return),
) {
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
