package compile

import (
	"fmt"
	"go/token"
	"reflect"
	"strings"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A mode says whether statements have a frame. Those that have none go to the label Framed when they need one.
type mode bool

const (
	framed    mode = true
	frameless mode = false
)

// A printer writes the statements of a function for the Go compiler.
type printer struct {
	*translator
	mode mode
	out  strings.Builder
}

func (t *translator) statements(m mode) string {
	p := &printer{translator: t, mode: m}
	isTarget := map[*lowered.Block]bool{}
	for _, b := range t.code.Blocks {
		for _, next := range b.Successors() {
			isTarget[next] = true
		}
	}
	for _, b := range t.code.Blocks {
		if isTarget[b] {
			p.line("L%d:", b.Number)
		}
		if b.Loop {
			p.line("if sg.halted { kernel.poll(fr) }")
		}
		for _, in := range b.Instructions {
			p.instruction(in)
		}
	}
	return p.out.String()
}

func (p *printer) line(format string, a ...any) {
	fmt.Fprintf(&p.out, format, a...)
	p.out.WriteByte('\n')
}

func (p *printer) set(v *lowered.Variable, format string, a ...any) {
	p.line("%s = %s", p.operand(v), fmt.Sprintf(format, a...))
}

func (p *printer) instruction(instruction lowered.Instruction) {
	switch in := instruction.(type) {
	case *lowered.Assign:
		p.set(in.To, "%s", p.operand(in.From))
	case *lowered.Unary:
		p.set(in.To, "%s%s", in.Op, p.operand(in.X))
	case *lowered.Binary:
		// A conversion rounds, and so forbids the fused multiply-add that the other backends cannot do.
		p.set(in.To, "%s(%s)", p.typeName(in.To.Shape()), p.operation(in.X, in.Op, in.Y))
	case *lowered.Convert:
		p.set(in.To, "%s(%s)", p.typeName(in.To.Shape()), p.operand(in.X))
	case *lowered.Length:
		p.set(in.To, "%s(%s)", in.Builtin(), p.operand(in.X))
	case *lowered.Load:
		p.set(in.To, "%s", p.place(in.From))
	case *lowered.Store:
		p.line("%s = %s", p.place(in.To), p.operand(in.From))
	case *lowered.Address:
		base := p.operand(in.Base)
		if in.Base.Shape() != shape.Word {
			base = "unsafe.Pointer(unsafe.SliceData(" + base + "))"
		}
		p.set(in.To, "unsafe.Add(%s, %s*%d)", base, p.operand(in.Index), in.Size)
	case *lowered.Check:
		p.check(in)
	case *lowered.Apply:
		p.apply(in)
	case *lowered.Call:
		p.call(in)
	case *lowered.Jump:
		p.line("goto L%d", in.To.Number)
	case *lowered.Branch:
		p.line("if %s { goto L%d }\ngoto L%d", p.operation(in.X, in.Op, in.Y), in.Then.Number, in.Else.Number)
	case *lowered.Guard:
		valid := p.operand(lowered.Word(unsafe.Pointer(in.Valid)))
		p.line("if *(*uint32)(%s) != 0 { goto L%d }\ngoto L%d", valid, in.Then.Number, in.Else.Number)
	case *lowered.Return:
		p.line("return %s", operands(p.translator, in.Results))
	case *lowered.Unreachable:
		p.line("panic(0)")
	default:
		panic(fmt.Sprintf("no text for %T", in))
	}
}

func (p *printer) operation(x lowered.Operand, op token.Token, y lowered.Operand) string {
	switch {
	case y == nil:
		return p.operand(x)
	case lowered.IsNil(y):
		return fmt.Sprintf("%s %s nil", p.operand(x), op)
	}
	return fmt.Sprintf("%s %s %s", p.operand(x), op, p.operand(y))
}

func (p *printer) place(place lowered.Place) string {
	text := p.operand(place.Root)
	if place.Pointee != nil {
		text = fmt.Sprintf("(*(*%s)(%s))", p.typeName(place.Pointee), text)
	}
	for _, step := range place.Path {
		if step.Index == nil {
			text += fmt.Sprint(".F", step.Field)
		} else {
			text += "[" + p.operand(step.Index) + "]"
		}
	}
	return text
}

// check ends a failure with a panic of its own, which tells the compiler that the check need not be made again.
func (p *printer) check(in *lowered.Check) {
	x, arguments := p.operand(in.X), "0, 0"
	var condition string
	switch in.Fault {
	case lowered.NilPointer:
		condition = x + " == nil"
	case lowered.ZeroDivisor:
		condition = x + " == 0"
	case lowered.NegativeCount:
		condition = x + " < 0"
	case lowered.BadIndex:
		length := p.operand(in.Bound)
		if in.Bound.Shape() != shape.Int {
			length = "len(" + length + ")"
		}
		condition, arguments = fmt.Sprintf("uint(%s) >= uint(%s)", x, length), x+", "+length
	}
	if p.mode == frameless {
		p.line("if %s { goto Framed }", condition)
		return
	}
	p.line("if %s { fr.at = %d; kernel.fail(%d, %s); panic(0) }", condition, in.At, in.Fault, arguments)
}

func (p *printer) funcType(in, out []reflect.Type) string {
	return fmt.Sprintf("func(%s) (%s)", p.typeNames(in), p.typeNames(out))
}

// numbered returns "p0, p1, ..." for the prefix p.
func numbered(prefix string, shapes []reflect.Type) string {
	return join(shapes, func(i int, _ reflect.Type) string { return fmt.Sprint(prefix, i) })
}

func (p *printer) apply(in *lowered.Apply) {
	op, results := in.Op, operands(p.translator, in.Results)
	if !op.Pure {
		p.line("fr.at = %d", in.At)
	}
	if op.Inline == "" {
		p.line("%s%s(%s)", assignment(results), p.function(op), operands(p.translator, in.Arguments))
		return
	}
	p.line("{")
	if !op.Pure {
		p.line("slow := %s; _ = slow", p.function(op))
	}
	for i, x := range in.Arguments {
		p.line("p%d := %s", i, p.operand(x))
	}
	for i, t := range op.Out {
		p.line("var r%d %s", i, p.typeName(t))
	}
	p.line("%s", op.Inline)
	if results != "" {
		p.line("%s = %s", results, numbered("r", op.Out))
	}
	p.line("}")
}

// function returns an expression that calls an operation. One that takes slots gets them on the stack.
func (p *printer) function(op *lowered.Op) string {
	if p.operations[op] != "" {
		return p.operations[op]
	}
	if op.Run == nil {
		p.operations[op] = p.field(reflect.ValueOf(op.Func), p.funcType(op.In, op.Out))
		return p.operations[op]
	}
	signature := abi.SignatureOf(op.Signature())
	run := p.field(reflect.ValueOf(op.Run), "func(slots)")
	offsets := p.field(reflect.ValueOf(signature.Offsets), "[]uintptr")
	var fields, given strings.Builder
	for i, t := range op.In {
		fmt.Fprintf(&fields, "p%d %s; ", i, p.typeName(t))
		fmt.Fprintf(&given, "p%d: p%[1]d, ", i)
	}
	for i, t := range op.Out {
		fmt.Fprintf(&fields, "r%d %s; ", i, p.typeName(t))
	}
	parameters := join(op.In, func(i int, t reflect.Type) string { return fmt.Sprint("p", i, " ", p.typeName(t)) })
	p.operations[op] = fmt.Sprintf("func(%s) (%s) { record := struct{ %s_ int }{%s}; if never { sink = record }; "+
		"%s(slots{onStack(unsafe.Pointer(&record)), %s}); return %s }",
		parameters, p.typeNames(op.Out), &fields, &given, run, offsets, numbered("record.r", op.Out))
	return p.operations[op]
}

// call writes what machine.Closure.Push does for a function of the notebook, and otherwise a call as Go makes it.
func (p *printer) call(in *lowered.Call) {
	if p.mode == frameless {
		p.line("goto Framed")
		return
	}
	shapes, out := lowered.Shapes(in.Arguments), lowered.Shapes(in.Results)
	results, arguments := assignment(operands(p.translator, in.Results)), operands(p.translator, in.Arguments)
	p.line("fr.at = %d\n{\nf := %s", in.At, p.operand(in.Function))
	plain := fmt.Sprintf("%s(*(*%s)(unsafe.Pointer(&f)))(%s)", results, p.funcType(shapes, out), arguments)
	guarded := "if sg.halted { kernel.poll(fr) }; " + plain + "; if sg.abandoned { kernel.poll(fr) }"
	ready := "readyVersion(f)"
	switch in.Callee {
	case lowered.GuardedFunction:
		p.line("%s\n}", plain)
		return
	case lowered.LibraryFunction:
		p.line("%s\n}", guarded)
		return
	case lowered.NotebookFunction:
		ready, guarded = "(*closure)(f).function.ready", plain
	case lowered.InterfaceMethod:
		p.line("f = throughEntry(f)")
	}
	p.line(`if v, next := %s, fr.next; v != nil && v.direct != nil && next != nil && !sg.halted {
	next.at = 0
	if next.version != v { next.version = v }
	fr.thread.depth = fr.index + 2
	%s(*(*func(*frame, unsafe.Pointer, %s) (%s))(unsafe.Pointer(&v.direct)))(next, f, %s)
	fr.thread.depth = fr.index + 1
} else { %s }
}`, ready, results, p.typeNames(shapes), p.typeNames(out), arguments, guarded)
}
