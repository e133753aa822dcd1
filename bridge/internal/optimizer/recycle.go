package optimizer

import (
	"go/token"
	"slices"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Go keeps a variable on the stack if its address only goes to small methods and function literals. Here any of those
// may be redefined to keep the address, so the variable must be on the heap. But a loop can use the same memory in
// every turn, until a call that is not inlined has seen it. The same goes for the function literals.

// largestRecycled is the size in bytes of the largest variable that is worth it.
const largestRecycled = 256

// A flow holds how the variables of the code are used.
type flow struct {
	readers map[*lowered.Variable][]lowered.Instruction
	writes  map[*lowered.Variable]int
	// behindGuards holds the calls that are only made when no inlined copy can be used.
	behindGuards map[*lowered.Call]bool
}

func (o *optimizer) recycle() {
	f := o.flow()
	spares := map[lowered.Instruction]*lowered.Variable{}
	// forgotten holds the spares that must be given up before each call.
	forgotten := map[lowered.Instruction][]*lowered.Variable{}
	var all []*lowered.Variable
	for _, b := range blocksInLoops(o.code) {
		for _, instruction := range b.Instructions {
			in, ok := instruction.(*lowered.Apply)
			if !ok || in.Op.Allocates == nil || in.Op.Allocates.Size() > largestRecycled {
				continue
			}
			if calls, isPrivate := f.callsThatSee(in.Results[0], wholeValue); isPrivate {
				spares[in] = o.code.NewVariable(shape.Word)
				all = append(all, spares[in])
				for _, call := range calls {
					forgotten[call] = append(forgotten[call], spares[in])
				}
			}
		}
	}
	blocks := o.code.Blocks
	o.code.Blocks = nil
	for i, b := range blocks {
		instructions := b.Instructions
		b.Instructions = nil
		if o.start(b); i == 0 {
			o.forget(all)
		}
		for _, in := range instructions {
			o.forget(forgotten[in])
			if spare := spares[in]; spare != nil {
				o.allocateOnce(in.(*lowered.Apply), spare)
			} else {
				o.add(in)
			}
		}
	}
}

func (o *optimizer) flow() flow {
	f := flow{map[*lowered.Variable][]lowered.Instruction{}, map[*lowered.Variable]int{}, o.behindGuards}
	for _, b := range o.code.Blocks {
		for _, in := range b.Instructions {
			reads, writes := lowered.Uses(in)
			for _, v := range reads {
				f.readers[v] = append(f.readers[v], in)
			}
			for _, v := range writes {
				f.writes[v]++
			}
		}
	}
	return f
}

// blocksInLoops returns those that lie between the head of a loop and an edge back to it.
func blocksInLoops(code *lowered.Code) (blocks []*lowered.Block) {
	passed, open := map[*lowered.Block]bool{}, map[*lowered.Block]bool{}
	for _, b := range slices.Backward(code.Blocks) {
		for _, next := range b.Successors() {
			if !passed[next] {
				open[next] = true
			}
		}
		if len(open) > 0 {
			blocks = append(blocks, b)
		}
		passed[b] = true
		delete(open, b)
	}
	return blocks
}

// wholeValue is the field that stands for a variable which is itself an address in the allocation.
const wholeValue = -1

// callsThatSee follows a variable that is an address in an allocation, or a closure that holds one in the given field.
// It reports whether nothing can keep the address but the calls that it returns. As each variable on the way is set in
// one place only, none is read after the allocation is made again, before it is set again.
func (f flow) callsThatSee(v *lowered.Variable, field int) (calls []*lowered.Call, isPrivate bool) {
	isPrivate = f.writes[v] == 1
	follow := func(next *lowered.Variable, field int) {
		more, ok := f.callsThatSee(next, field)
		calls, isPrivate = append(calls, more...), isPrivate && ok
	}
	for _, reader := range f.readers[v] {
		if !isPrivate {
			break
		}
		switch in := reader.(type) {
		case *lowered.Check, *lowered.Branch:
		case *lowered.Assign:
			follow(in.To, field)
		case *lowered.Address:
			follow(in.To, field)
		case *lowered.Store:
			isPrivate = in.From != v
		case *lowered.Load:
			if field != wholeValue && in.From.Path[0].Field == field {
				follow(in.To, wholeValue)
			}
		case *lowered.Call:
			calls, isPrivate = append(calls, in), f.behindGuards[in]
		case *lowered.Apply:
			isPrivate = in.Op.Name == ops.IdentifyName || in.Op.Allocates != nil && field == wholeValue
			for i, argument := range in.Arguments {
				if argument == v && in.Op.Allocates != nil {
					follow(in.Results[0], 1+i)
				}
			}
		default:
			isPrivate = false
		}
	}
	return calls, isPrivate
}

func (o *optimizer) forget(spares []*lowered.Variable) {
	for _, spare := range spares {
		o.add(&lowered.Assign{To: spare, From: lowered.Zero(shape.Word)})
	}
}

// allocateOnce writes an allocation that is only made if there is no spare.
func (o *optimizer) allocateOnce(in *lowered.Apply, spare *lowered.Variable) {
	fresh, reused, after := o.newBlock(), o.newBlock(), o.newBlock()
	o.add(&lowered.Branch{Op: token.EQL, X: spare, Y: lowered.Zero(shape.Word), Then: fresh, Else: reused})

	o.start(fresh)
	o.add(&lowered.Apply{Results: []*lowered.Variable{spare}, Op: in.Op, Arguments: in.Arguments, At: in.At})
	o.add(&lowered.Jump{To: after})

	o.start(reused)
	memory := lowered.Place{Root: spare, Pointee: in.Op.Allocates}
	if len(in.Arguments) == 0 {
		o.add(&lowered.Store{To: memory, From: lowered.Zero(memory.Pointee)})
	}
	for i, captured := range in.Arguments {
		memory.Path = []lowered.Step{{Field: 1 + i}}
		o.add(&lowered.Store{To: memory, From: captured})
	}
	o.add(&lowered.Jump{To: after})

	o.start(after)
	// A plain copy could share the spare's register. But the interpreter hands over a result with no spare.
	o.add(&lowered.Address{To: in.Results[0], Base: spare, Index: lowered.Int(0), Size: 1})
}
