package optimizer

import (
	"go/token"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// Sizes are counted in instructions.
const (
	// largestInlined is the size of the largest function that is inlined, and largestLooping that of one with a loop.
	largestInlined = 96
	largestLooping = 32
	// mostGrowth bounds what inlining adds to one function.
	mostGrowth = 1500
)

// call writes a call, behind a guarded copy of each function that it is likely to reach and that is worth inlining.
func (o *optimizer) call(in *lowered.Call) {
	callees := slices.DeleteFunc(likelyCallees(in), func(f *machine.Function) bool { return !o.makeRoomFor(f) })
	if len(callees) == 0 {
		o.add(in)
		return
	}
	called, after := o.newBlock(), o.newBlock()
	entries := o.choose(in, callees, called)

	o.start(called)
	if in.Callee == lowered.NotebookFunction {
		in.Callee = lowered.GuardedFunction
	}
	o.add(in)
	o.behindGuards[in] = true
	o.add(&lowered.Jump{To: after})

	for i, callee := range callees {
		o.start(entries[i])
		o.inline(callee, in, after)
	}
	o.start(after)
}

func likelyCallees(in *lowered.Call) (callees []*machine.Function) {
	switch {
	case in.Callee == lowered.NotebookFunction:
		callees = append(callees, machine.FunctionOf(in.Function.(*lowered.Constant).Value.UnsafePointer()))
	case in.Profile != nil:
		for _, seen := range in.Profile.Seen() {
			callees = append(callees, (*machine.Function)(seen))
		}
	}
	return callees
}

// makeRoomFor tells whether a function is to be inlined, and if so counts its size. A recursion is unrolled once.
func (o *optimizer) makeRoomFor(f *machine.Function) bool {
	if f == nil || f.Code == nil || f.Code.Defers || f.IsRedefined() || slices.Contains(o.chain, f) {
		return false
	}
	size, limit := 0, largestInlined
	for _, b := range f.Code.Blocks {
		size += len(b.Instructions)
		if b.Loop {
			limit = largestLooping
		}
	}
	if size > limit || o.growth+size > mostGrowth || f.Code.UsesFrame() {
		return false
	}
	o.growth += size
	return true
}

// choose writes the tests that lead to the copy of each callee, or else to the call. It returns the copies' entries.
func (o *optimizer) choose(in *lowered.Call, callees []*machine.Function, called *lowered.Block) []*lowered.Block {
	entries := o.newBlocks(len(callees))
	if in.Callee == lowered.NotebookFunction {
		o.add(&lowered.Guard{Valid: callees[0].Fresh(), Then: entries[0], Else: called})
		return entries
	}
	identify, identity := ops.Identify, o.code.NewVariable(shape.Word)
	if in.Callee == lowered.InterfaceMethod {
		identify = ops.IdentifyMethod
	}
	o.add(&lowered.Apply{Results: []*lowered.Variable{identity}, Op: identify, Arguments: []lowered.Operand{in.Function}})
	for i, callee := range callees {
		test := &lowered.Branch{Op: token.EQL, X: identity, Y: lowered.Word(unsafe.Pointer(callee))}
		test.Then, test.Else = entries[i], o.newBlock()
		o.add(test)
		// A wrapper has no name, and relies on none but that of the method which it calls.
		if !callee.Wrapper {
			test.Then = o.newBlock()
			o.start(test.Then)
			o.add(&lowered.Guard{Valid: callee.Fresh(), Then: entries[i], Else: called})
		}
		o.start(test.Else)
	}
	o.add(&lowered.Jump{To: called})
	return entries
}

// inline writes a copy of callee that stands in for a call, and then goes to after.
func (o *optimizer) inline(callee *machine.Function, call *lowered.Call, after *lowered.Block) {
	if !slices.Contains(o.inlined, callee) {
		o.inlined = append(o.inlined, callee)
	}
	m := o.mappingInto(callee, call)
	for i, v := range callee.Code.Captured {
		captured := lowered.Place{Root: call.Function, Pointee: shape.Of(callee.Captures.Struct)}
		captured.Path = []lowered.Step{{Field: 1 + i}}
		o.add(&lowered.Load{To: m.Write(v), From: captured})
	}
	blocks := o.newBlocks(len(callee.Code.Blocks))
	o.add(&lowered.Jump{To: blocks[0]})

	o.chain = append(o.chain, callee)
	o.copyBlocks(callee.Code, blocks, m, func(end *lowered.Return) {
		for i, result := range call.Results {
			o.add(&lowered.Assign{To: result, From: end.Results[i]})
		}
		o.add(&lowered.Jump{To: after})
	})
	o.chain = o.chain[:len(o.chain)-1]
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
