package lower

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
)

// An emitter writes the instructions of one function.
type emitter struct {
	*Program
	fn     *ssa.Function
	target *machine.Function
	plan   *plan

	code   *lowered.Code
	blocks map[*ssa.BasicBlock]*lowered.Block
	// block is being read, and out written.
	block *ssa.BasicBlock
	out   *lowered.Block
	// variables holds those of each value; a tuple has several.
	variables map[ssa.Value][]*lowered.Variable
	// indices holds the checked index of each element that is a place.
	indices map[*ssa.IndexAddr]lowered.Operand
	// pos is the last position that an instruction had.
	pos token.Pos
	// nonNil holds the blocks in which a pointer has been checked.
	nonNil map[ssa.Value][]*ssa.BasicBlock
}

func emit(p *Program, fn *ssa.Function, target *machine.Function) *lowered.Code {
	e := &emitter{
		Program: p, fn: fn, target: target, plan: newPlan(p, fn),
		code:      &lowered.Code{Results: target.Signature.Out, Defers: fn.Recover != nil},
		blocks:    map[*ssa.BasicBlock]*lowered.Block{},
		variables: map[ssa.Value][]*lowered.Variable{},
		indices:   map[*ssa.IndexAddr]lowered.Operand{},
		nonNil:    map[ssa.Value][]*ssa.BasicBlock{},
	}
	for _, v := range fn.FreeVars {
		e.code.Captured = append(e.code.Captured, e.define(v))
	}
	for _, v := range fn.Params {
		e.code.Parameters = append(e.code.Parameters, e.define(v))
	}
	for _, block := range e.plan.blocks {
		e.blocks[block] = new(lowered.Block)
	}
	for _, block := range e.plan.blocks {
		e.emitBlock(block)
	}
	e.code.MarkLoops()
	return e.code
}

// start makes b the block that is being written.
func (e *emitter) start(b *lowered.Block) {
	b.Number, e.out = len(e.code.Blocks), b
	e.code.Blocks = append(e.code.Blocks, b)
}

func (e *emitter) add(in lowered.Instruction) { e.out.Instructions = append(e.out.Instructions, in) }

func (e *emitter) emitBlock(block *ssa.BasicBlock) {
	e.block = block
	e.start(e.blocks[block])
	for _, instruction := range e.plan.order[block] {
		if instruction.Pos().IsValid() {
			e.pos = instruction.Pos()
		}
		if !e.plan.skipped[instruction] {
			e.instruction(instruction)
		}
	}
}

// position returns where the function is, if that is known.
func (e *emitter) position() lowered.Position {
	if e.pos <= e.target.Base || e.target.Wrapper {
		return 0
	}
	return lowered.Position(e.pos - e.target.Base)
}

func (e *emitter) check(fault lowered.Fault, x lowered.Operand) {
	e.add(&lowered.Check{Fault: fault, X: x, At: e.position()})
}

// failIfNil is a check with an operation of its own, which must panic.
func (e *emitter) failIfNil(word lowered.Operand, failure ops.Op) {
	failing, rest := new(lowered.Block), new(lowered.Block)
	e.add(&lowered.Branch{Op: token.EQL, X: word, Y: lowered.Zero(word.Shape()), Then: failing, Else: rest})
	e.start(failing)
	e.perform(failure)
	e.add(&lowered.Unreachable{})
	e.start(rest)
}

// apply assigns the results of op to the given variables.
func (e *emitter) apply(results []*lowered.Variable, op ops.Op, arguments ...lowered.Operand) {
	// The backends would pass the bytes regardless.
	if !slices.Equal(lowered.Shapes(arguments), op.In) || !slices.Equal(lowered.Shapes(results), op.Out) {
		panic(fmt.Sprint("an operation of the shape ", op.Signature(), " is misused"))
	}
	e.add(&lowered.Apply{Results: results, Op: op, Arguments: arguments, At: e.position()})
}

// compute is apply for an operation that gives v its value.
func (e *emitter) compute(v ssa.Value, op ops.Op, arguments ...lowered.Operand) {
	e.apply(e.allot(v, op.Out...), op, arguments...)
}

// perform is apply for an operation whose results, if any, are of no use.
func (e *emitter) perform(op ops.Op, arguments ...lowered.Operand) {
	e.apply(e.temporaries(op.Out...), op, arguments...)
}

func (e *emitter) instruction(instruction ssa.Instruction) {
	switch in := instruction.(type) {
	case *ssa.Phi, *ssa.Extract:
	case *ssa.Jump:
		e.leaveFor(e.block.Succs[0])
	case *ssa.If:
		e.branch(in)
	case *ssa.Return:
		e.add(&lowered.Return{Results: e.operands(in.Results)})
	case *ssa.Panic:
		e.panics(in)
	case *ssa.BinOp:
		e.binary(in)
	case *ssa.UnOp:
		e.unary(in)
	case *ssa.Call:
		e.call(in)
	case *ssa.Defer:
		e.deferCall(in)
	case *ssa.Go:
		function, signature, arguments := e.callee(&in.Call, true)
		e.perform(ops.Go(signature), append([]lowered.Operand{lowered.Frame{}, function}, arguments...)...)
	case *ssa.RunDefers:
		e.code.Defers = true
		e.perform(ops.RunDeferred, lowered.Frame{})
	case *ssa.MakeClosure:
		e.compute(in, ops.Closure(e.function(in.Fn.(*ssa.Function))), e.operands(in.Bindings)...)
	default:
		if !e.memory(instruction) && !e.conversion(instruction) && !e.container(instruction) {
			panic(fmt.Sprintf("no lowering for %T", instruction))
		}
	}
}

// branch ends the present block with a choice. An edge that sets φ-nodes gets a block of its own.
func (e *emitter) branch(in *ssa.If) {
	branch := &lowered.Branch{At: e.position()}
	if e.plan.fused[in.Cond] {
		comparison := in.Cond.(*ssa.BinOp)
		branch.Op = comparison.Op
		branch.X, branch.Y = e.binaryOperands(comparison)
	} else {
		branch.X = e.operand(in.Cond)
	}
	e.add(branch)
	edge := func(to *ssa.BasicBlock) *lowered.Block {
		if _, hasPhi := to.Instrs[0].(*ssa.Phi); !hasPhi {
			return e.blocks[to]
		}
		e.start(new(lowered.Block))
		e.leaveFor(to)
		return e.out
	}
	branch.Then = edge(e.block.Succs[0])
	branch.Else = edge(e.block.Succs[1])
}

// leaveFor sets the φ-nodes of a successor of the present block, and jumps there.
func (e *emitter) leaveFor(to *ssa.BasicBlock) {
	var moves []*lowered.Assign
	for _, instruction := range to.Instrs {
		if phi, ok := instruction.(*ssa.Phi); ok {
			move := &lowered.Assign{To: e.define(phi), From: e.operand(phi.Edges[slices.Index(to.Preds, e.block)])}
			if move.From != move.To {
				moves = append(moves, move)
			}
		}
	}
	// The moves are simultaneous, so a variable that one of them still has to read is saved first.
	for i, move := range moves {
		var saved *lowered.Variable
		for _, later := range moves[i+1:] {
			if later.From != move.To {
				continue
			}
			if saved == nil {
				saved = e.temporary(move.To.Shape())
				e.add(&lowered.Assign{To: saved, From: move.To})
			}
			later.From = saved
		}
		e.add(move)
	}
	e.add(&lowered.Jump{To: e.blocks[to]})
}

// rangeFaults gives the runtime's words for the mistakes of an iterator, which go/ssa reports in its own.
var rangeFaults = map[string]string{
	"yield function called after range loop exit": "range function continued iteration after function for loop body returned false",
	"iterator call did not preserve panic":        "range function recovered a loop body panic and did not resume panicking",
}

func (e *emitter) panics(in *ssa.Panic) {
	message := ""
	if boxed, ok := in.X.(*ssa.MakeInterface); ok && !in.Pos().IsValid() {
		if c, ok := boxed.X.(*ssa.Const); ok && isString(c.Type()) {
			message = rangeFaults[e.constantValue(c).String()]
		}
	}
	if message != "" {
		e.perform(ops.RuntimeError(message))
	} else {
		e.perform(ops.Panic, e.operand(in.X))
	}
	e.add(&lowered.Unreachable{})
}

func hasInfo(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

func isString(t types.Type) bool { return hasInfo(t, types.IsString) }
