package evaluate

import (
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A printer writes one function for yaegi. It keeps to the forms that yaegi gets right:
//
//   - The result of a call or an operator goes to a variable, never to memory: yaegi
//     computes it in place of the destination.
//   - An operator has a variable among its operands: yaegi folds symbols as if they were
//     untyped constants.
//   - Variables are declared once, at the top, and results have no names.
type printer struct {
	code *lowered.Code
	live map[*lowered.Block][]*lowered.Variable
	names
	body strings.Builder
	// stored is the position that the frame has in this block.
	stored lowered.Position
}

// write returns the declaration of the function, as F, and the symbols that it uses.
// Its parameters are the frame fr, its signals sg, the captured variables and the arguments.
func write(code *lowered.Code) (string, map[string]reflect.Value) {
	p := &printer{code: code, live: code.Live(), names: newNames()}
	parameters := []string{
		"fr " + p.typeName(reflect.TypeFor[*machine.Frame]()), "sg " + p.typeName(reflect.TypeFor[*machine.Signals]()),
	}
	lasting := map[*lowered.Variable]bool{}
	for i, v := range slices.Concat(code.Captured, code.Parameters) {
		p.variables[v], lasting[v] = fmt.Sprint("a", i), true
		parameters = append(parameters, p.variables[v]+" "+p.typeName(v.Shape()))
	}
	for _, b := range code.Blocks {
		for _, v := range p.live[b] {
			if !lasting[v] {
				p.variables[v], lasting[v] = p.declare(v.Shape()), true
			}
		}
	}
	for _, b := range code.Blocks {
		p.block(b, lasting)
	}
	for _, b := range code.Blocks {
		if b.Loop {
			p.handOver(b)
		}
	}
	results := make([]string, len(code.Results))
	for i, t := range code.Results {
		results[i] = p.typeName(t)
	}
	return fmt.Sprintf("func F(%s) (%s) {\n%s%s%s}\n", strings.Join(parameters, ", "), strings.Join(results, ", "),
		&p.declarations, &p.prologue, &p.body), p.symbols
}

func (p *printer) line(format string, a ...any) {
	fmt.Fprintf(&p.body, format, a...)
	p.body.WriteByte('\n')
}

// block writes a block. The names of variables that do not last beyond it are free after their last use.
func (p *printer) block(b *lowered.Block, lasting map[*lowered.Variable]bool) {
	p.stored = 0
	if b.Number > 0 || b.Loop {
		p.line("L%d:", b.Number)
	}
	if b.Loop {
		p.poll("Halted")
		p.line("fr.Turns--; if fr.Turns < 0 { goto Look%d }", b.Number)
	}
	mentions := make([][]*lowered.Variable, len(b.Instructions))
	lastUse := map[*lowered.Variable]int{}
	for i, in := range b.Instructions {
		mentions[i] = slices.Concat(lowered.Uses(in))
		for _, v := range mentions[i] {
			lastUse[v] = i
		}
	}
	for i, in := range b.Instructions {
		p.instruction(in)
		for _, v := range mentions[i] {
			if name := p.variables[v]; name != "" && !lasting[v] && lastUse[v] == i {
				p.release(v.Shape(), name)
				delete(p.variables, v)
			}
		}
	}
}

func (p *printer) instruction(instruction lowered.Instruction) {
	switch in := instruction.(type) {
	case *lowered.Assign:
		p.line("%s = %s", p.operand(in.To), p.operand(in.From))
	case *lowered.Unary:
		p.line("%s = %s%s", p.operand(in.To), in.Op, p.variable(in.X))
	case *lowered.Binary:
		p.line("%s = %s", p.operand(in.To), p.operation(in.X, in.Op, in.Y))
	case *lowered.Convert:
		p.line("%s = %s(%s)", p.operand(in.To), p.typeName(in.To.Shape()), p.variable(in.X))
	case *lowered.Length:
		p.line("%s = %s(%s)", p.operand(in.To), in.Builtin(), p.variable(in.X))
	case *lowered.Load:
		p.line("%s = %s", p.operand(in.To), p.place(in.From))
	case *lowered.Store:
		p.line("%s = %s", p.place(in.To), p.operand(in.From))
	case *lowered.Address:
		signature := shape.Func([]reflect.Type{in.Base.Shape(), shape.Int, shape.Int}, shape.Word)
		p.line("%s = %s(%s, %s, %s)", p.operand(in.To), p.function(signature, adder(in.Base.Shape())),
			p.operand(in.Base), p.index(in.Index), p.index(lowered.Int(int(in.Size))))
	case *lowered.Check:
		p.check(in)
	case *lowered.Apply:
		if !in.Op.Pure {
			p.locate(in.At)
		}
		p.assign(in.Results, p.function(in.Op.Signature(), in.Op.Word()), in.Arguments)
	case *lowered.Call:
		p.call(in)
	case *lowered.Jump:
		p.line("goto L%d", in.To.Number)
	case *lowered.Branch:
		p.line("if %s { goto L%d }\ngoto L%d", p.operation(in.X, in.Op, in.Y), in.Then.Number, in.Else.Number)
	case *lowered.Return:
		if len(in.Results) == 0 {
			// yaegi loops for ever on a bare return that two statements lead to.
			p.line("fr.At = 0")
		}
		p.line("return %s", list(p.variable, in.Results))
	case *lowered.Unreachable:
		p.line("panic(0)")
	default:
		panic(fmt.Sprintf("no text for %T", in))
	}
}

func (p *printer) operation(x lowered.Operand, op token.Token, y lowered.Operand) string {
	if y == nil {
		return p.variable(x)
	}
	if lowered.IsNil(y) {
		return fmt.Sprintf("%s %s nil", p.variable(x), op)
	}
	left, right := p.operand(x), p.operand(y)
	isShift := op == token.SHL || op == token.SHR
	if isShift || isConstant(y) {
		left = p.variable(x)
	}
	// yaegi, as a compiler would, refuses a constant divisor or count that only fails when it is run.
	_, isSmall := smallInt(y, 64)
	isDivision := op == token.QUO || op == token.REM
	if c, ok := y.(*lowered.Constant); ok && (isShift && !isSmall || isDivision && c.Value.IsZero()) {
		right = p.variable(y)
	}
	return fmt.Sprintf("%s %s %s", left, op, right)
}

func (p *printer) place(place lowered.Place) string {
	var text string
	switch c, isConstant := place.Root.(*lowered.Constant); {
	case place.Pointee == nil:
		text = p.variable(place.Root)
	case isConstant && !c.Value.IsNil():
		pointer := forge.FromWord(reflect.PointerTo(place.Pointee), c.Value.UnsafePointer())
		text = "*" + p.constant(&lowered.Constant{Value: pointer})
	default:
		text = fmt.Sprintf("*%s(%s)", p.typeName(reflect.PointerTo(place.Pointee)), p.variable(place.Root))
	}
	// yaegi does not assign through parentheses round a whole place.
	if place.Pointee != nil && len(place.Path) > 0 {
		text = "(" + text + ")"
	}
	t := place.Start()
	for _, step := range place.Path {
		_, isSmall := smallInt(step.Index, 1<<30)
		switch {
		case step.Index == nil:
			text += fmt.Sprint(".F", step.Field)
		case isSmall && t.Kind() == reflect.Array && step.Index.(*lowered.Constant).Value.Int() >= int64(t.Len()):
			text += "[" + p.variable(step.Index) + "]"
		default:
			text += "[" + p.index(step.Index) + "]"
		}
		t = step.From(t)
	}
	return text
}

func (p *printer) check(in *lowered.Check) {
	x, arguments := "", "0, 0"
	if in.Fault != lowered.BadIndex {
		x = p.variable(in.X)
	}
	var condition string
	switch in.Fault {
	case lowered.NilPointer:
		condition = x + " == nil"
	case lowered.ZeroDivisor:
		condition = x + " == 0"
	case lowered.NegativeCount:
		condition = x + " < 0"
	case lowered.BadIndex:
		var length string
		if in.Bound.Shape() == shape.Int {
			x, length = p.variable(in.X), p.index(in.Bound)
		} else {
			x, length = p.index(in.X), "len("+p.variable(in.Bound)+")"
		}
		condition, arguments = x+" >= "+length, x+", "+length
		if _, isSmall := smallInt(in.X, 1<<30); !isSmall {
			condition = x + " < 0 || " + condition
		}
	}
	p.line("if %s { fr.At = %d; %s(%d, %s) }", condition, in.At, p.helper(reflect.ValueOf(fail)), in.Fault, arguments)
}

func fail(fault, index, length int) { ops.Fail(lowered.Fault(fault), index, length) }

func frameWord(fr *machine.Frame) unsafe.Pointer { return unsafe.Pointer(fr) }

// adder returns the function (base, index, size) that computes an Address, for a base of the given shape.
func adder(base reflect.Type) unsafe.Pointer {
	if base == shape.Word {
		return forge.WordOf(reflect.ValueOf(func(base unsafe.Pointer, index, size int) unsafe.Pointer {
			return unsafe.Add(base, index*size)
		}))
	}
	return forge.WordOf(reflect.ValueOf(func(base forge.Slice, index, size int) unsafe.Pointer {
		return unsafe.Add(base.Data, index*size)
	}))
}

// locate comes before whatever may panic.
func (p *printer) locate(at lowered.Position) {
	if at != 0 && at != p.stored {
		p.stored = at
		p.line("fr.At = %d", at)
	}
}

func (p *printer) poll(signal string) {
	p.line("if sg.%s { %s(fr) }", signal, p.helper(reflect.ValueOf((*machine.Frame).Poll)))
}

// assign writes a call that sets the given variables.
func (p *printer) assign(results []*lowered.Variable, function string, arguments []lowered.Operand) {
	if len(results) > 0 {
		function = list(p.operand, results) + " = " + function
	}
	p.line("%s(%s)", function, list(p.operand, arguments))
}

func (p *printer) call(in *lowered.Call) {
	p.locate(in.At)
	signature := in.Signature()
	if in.Callee == lowered.NotebookFunction {
		p.assign(in.Results, p.function(signature, in.Function.(*lowered.Constant).Value.UnsafePointer()), in.Arguments)
		return
	}
	p.poll("Halted")
	if c, ok := in.Function.(*lowered.Constant); ok && !c.Value.IsNil() {
		p.assign(in.Results, p.function(signature, c.Value.UnsafePointer()), in.Arguments)
	} else {
		arguments := append([]lowered.Operand{in.Function}, in.Arguments...)
		indirect := reflect.MakeFunc(shape.Func(lowered.Shapes(arguments), lowered.Shapes(in.Results)...),
			func(values []reflect.Value) []reflect.Value {
				word := forge.WordOf(values[0])
				in.Profile.Add(unsafe.Pointer(machine.FunctionOf(word)))
				return forge.Call(signature, word, values[1:])
			})
		p.assign(in.Results, p.helper(indirect), arguments)
	}
	p.poll("Abandoned")
}
