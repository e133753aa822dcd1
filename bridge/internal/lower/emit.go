package lower

import (
	"fmt"
	"go/token"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
)

// An emitter writes one function. It keeps to the forms that yaegi gets right:
//
//   - The result of a call or an operator goes to a temporary, never to memory: yaegi
//     computes it in place of the destination.
//   - An operator has a variable among its operands: yaegi folds symbols as if they were
//     untyped constants.
//   - Variables are declared once, at the top, and results have no names.
type emitter struct {
	*Program
	fn     *ssa.Function
	target *machine.Function
	plan   *plan
	symbolTable
	temporaries

	code lowered.Code
	body strings.Builder
	// pos is the last position that an instruction had, and stored the one that the frame has in this block.
	pos, stored token.Pos
	// nonNil holds the blocks in which a pointer has been checked.
	nonNil map[ssa.Value][]*ssa.BasicBlock
	block  *ssa.BasicBlock
}

func emit(p *Program, fn *ssa.Function, target *machine.Function) *lowered.Code {
	e := &emitter{Program: p, fn: fn, target: target, plan: newPlan(p, fn), nonNil: map[ssa.Value][]*ssa.BasicBlock{}}
	e.names = map[ssa.Value][]string{}
	e.shapes = map[string]reflect.Type{"fr": ops.FrameType, "sg": reflect.TypeFor[*machine.Signals]()}
	e.code.Parameters = []lowered.Variable{e.typed("fr"), e.typed("sg")}
	addParameter := func(v ssa.Value) {
		name := fmt.Sprint("a", len(e.code.Parameters)-2)
		e.names[v], e.shapes[name] = []string{name}, e.shapeOf(v.Type())
		e.code.Parameters = append(e.code.Parameters, e.typed(name))
	}
	for _, v := range fn.FreeVars {
		addParameter(v)
	}
	for _, v := range fn.Params {
		addParameter(v)
	}
	for t := range target.Signature.Outs() {
		e.code.Results = append(e.code.Results, e.typeName(t))
	}
	e.code.Captured, e.code.Defers = len(fn.FreeVars), fn.Recover != nil
	for _, block := range e.plan.blocks {
		e.emitBlock(block)
	}
	e.handOver()
	e.code.Body, e.code.Symbols = e.body.String(), e.symbols
	return &e.code
}

func (e *emitter) line(format string, a ...any) {
	fmt.Fprintf(&e.body, format, a...)
	e.body.WriteByte('\n')
}

func (e *emitter) emitBlock(block *ssa.BasicBlock) {
	e.block, e.stored = block, token.NoPos
	if len(block.Preds) > 0 {
		e.line("L%d:", block.Index)
	}
	if slices.ContainsFunc(block.Preds, func(from *ssa.BasicBlock) bool { return from.Index >= block.Index }) {
		e.countTurn()
	}
	for _, instruction := range e.plan.order[block] {
		if instruction.Pos().IsValid() {
			e.pos = instruction.Pos()
		}
		if !e.plan.skipped[instruction] {
			e.instruction(instruction)
		}
		e.release(e.plan.lastUses[instruction])
	}
}

// position returns the statement that tells the frame where it is, if that is known.
func (e *emitter) position() string {
	if e.pos <= e.target.Base || e.target.Wrapper {
		return ""
	}
	return fmt.Sprintf("fr.At = %d; ", e.pos-e.target.Base)
}

// locate comes before whatever may panic.
func (e *emitter) locate() {
	if e.stored != e.pos && e.position() != "" {
		e.stored = e.pos
		e.line("%s", strings.TrimSuffix(e.position(), "; "))
	}
}

// failIf calls op if condition holds.
func (e *emitter) failIf(condition string, op ops.Op, arguments ...string) {
	e.line("if %s { %s%s(%s) }", condition, e.position(), e.op(op), strings.Join(arguments, ", "))
}

// apply assigns the results of op to the given names.
func (e *emitter) apply(results []string, op ops.Op, arguments ...string) {
	e.callNamed(results, e.op(op), arguments)
}

func (e *emitter) callNamed(results []string, function string, arguments []string) {
	assignment := ""
	if len(results) > 0 {
		assignment = strings.Join(results, ", ") + " = "
	}
	e.line("%s%s(%s)", assignment, function, strings.Join(arguments, ", "))
}

// compute is apply for an operation that gives v its value, and may panic.
func (e *emitter) compute(v ssa.Value, op ops.Op, arguments ...string) {
	e.locate()
	e.apply(e.results(v, op.Func.Type()), op, arguments...)
}

func (e *emitter) instruction(instruction ssa.Instruction) {
	switch in := instruction.(type) {
	case *ssa.Phi, *ssa.Extract:
	case *ssa.Jump:
		e.line("%s", e.edge(e.block.Succs[0]))
	case *ssa.If:
		e.line("if %s { %s }\n%s", e.condition(in.Cond), e.edge(e.block.Succs[0]), e.edge(e.block.Succs[1]))
	case *ssa.Return:
		results := make([]string, len(in.Results))
		for i, v := range in.Results {
			results[i] = e.variable(v)
		}
		if len(results) == 0 {
			// yaegi loops for ever on a bare return that two statements lead to.
			e.line("fr.At = 0")
		}
		e.line("return %s", strings.Join(results, ", "))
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
		e.apply(nil, ops.Go(signature), append([]string{"fr", function}, arguments...)...)
	case *ssa.RunDefers:
		e.code.Defers = true
		e.apply(nil, ops.RunDeferred, "fr")
	case *ssa.MakeClosure:
		e.closure(in)
	default:
		if !e.memory(instruction) && !e.conversion(instruction) && !e.container(instruction) {
			panic(fmt.Sprintf("no lowering for %T", instruction))
		}
	}
}

// edge returns the statements that go from the present block to another.
func (e *emitter) edge(to *ssa.BasicBlock) string {
	type move struct {
		to, from string
		shape    reflect.Type
	}
	var moves []move
	for _, instruction := range to.Instrs {
		if phi, ok := instruction.(*ssa.Phi); ok {
			m := move{e.define(phi), e.operand(phi.Edges[slices.Index(to.Preds, e.block)]), e.shapeOf(phi.Type())}
			if m.to != m.from {
				moves = append(moves, m)
			}
		}
	}
	text := ""
	// Every cycle has an edge that does not lead to a later block.
	if to.Index <= e.block.Index {
		text = fmt.Sprintf("if sg.Halted { %s%s(fr) }; ", e.position(), e.op(ops.Poll))
	}
	// The moves are simultaneous, so a variable that one of them still has to read is saved first.
	for i, m := range moves {
		saved := ""
		for j := i + 1; j < len(moves); j++ {
			if moves[j].from == m.to {
				if saved == "" {
					saved = e.scratch(m.shape)
					text += fmt.Sprintf("%s = %s; ", saved, m.to)
				}
				moves[j].from = saved
			}
		}
		text += fmt.Sprintf("%s = %s; ", m.to, m.from)
	}
	return text + fmt.Sprint("goto L", to.Index)
}

// rangeFaults gives the runtime's words for the mistakes of an iterator, which go/ssa reports in its own.
var rangeFaults = map[string]string{
	"yield function called after range loop exit": "range function continued iteration after function for loop body returned false",
	"iterator call did not preserve panic":        "range function recovered a loop body panic and did not resume panicking",
}

func (e *emitter) panics(in *ssa.Panic) {
	e.locate()
	message := ""
	if boxed, ok := in.X.(*ssa.MakeInterface); ok && !in.Pos().IsValid() {
		if c, ok := boxed.X.(*ssa.Const); ok && isString(c.Type()) {
			message = rangeFaults[e.constantValue(c).String()]
		}
	}
	if message != "" {
		e.apply(nil, ops.Fail(message))
	} else {
		e.apply(nil, ops.Panic, e.operand(in.X))
	}
	e.line("panic(0)")
}

func hasInfo(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

func isString(t types.Type) bool { return hasInfo(t, types.IsString) }
