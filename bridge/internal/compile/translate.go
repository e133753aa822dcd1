package compile

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// A translation is a function as the signature and the body of a loader. What it needs from outside comes in a
// struct, the environment, so the same machine code serves every function with the same text.
type translation struct {
	text string
	// environment holds the fields that follow the version in that struct.
	environment []reflect.Value
}

type translator struct {
	code *lowered.Code
	// captures holds the offsets of the captured variables in a closure.
	captures []uintptr
	translation
	// declarations come before the environment, whose fields follow.
	declarations, fields strings.Builder
	types                map[reflect.Type]string
	constants            map[lowered.Key]string
	operations           map[*lowered.Op]string
	// numbers holds the declarations of the variables that stand for numbers.
	numbers strings.Builder
}

func translate(v *machine.Version) translation {
	t := &translator{
		code: v.Code, captures: v.Function.Captures.Offsets[1:],
		types: map[reflect.Type]string{}, constants: map[lowered.Key]string{}, operations: map[*lowered.Op]string{},
	}
	statements := t.statements(framed)
	functions := t.direct(statements) + t.body() + t.resume(statements) + t.entry()
	t.text = fmt.Sprintf("(p unsafe.Pointer) (Direct, Body, Resume, Entry unsafe.Pointer) {\n%s"+
		"type environment struct {\nversion *version\n%s}\nenv := (*environment)(p)\n_ = env\n%sreturn\n}\n",
		&t.declarations, &t.fields, functions)
	return t.translation
}

func (t *translator) typeName(shape reflect.Type) string {
	if kind := shape.Kind(); kind != reflect.Struct && kind != reflect.Array && kind != reflect.Slice {
		return shape.String()
	}
	if t.types[shape] == "" {
		t.types[shape] = fmt.Sprint("T", len(t.types))
		fmt.Fprintf(&t.declarations, "type %s = %s\n", t.types[shape], shape)
	}
	return t.types[shape]
}

func (t *translator) typeNames(shapes []reflect.Type) string {
	return join(shapes, func(_ int, shape reflect.Type) string { return t.typeName(shape) })
}

func join[T any](items []T, text func(int, T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = text(i, item)
	}
	return strings.Join(parts, ", ")
}

// field adds a value to the environment, and returns the expression for it.
func (t *translator) field(value reflect.Value, typeName string) string {
	name := fmt.Sprint("f", len(t.environment))
	t.environment = append(t.environment, value)
	fmt.Fprintf(&t.fields, "%s %s\n", name, typeName)
	return "env." + name
}

func (t *translator) operand(x lowered.Operand) string {
	switch x := x.(type) {
	case *lowered.Variable:
		return fmt.Sprint("v", x.Index)
	case *lowered.Constant:
		key := x.Key()
		if t.constants[key] == "" {
			t.constants[key] = t.constant(x.Value)
		}
		return t.constants[key]
	}
	return "unsafe.Pointer(fr)"
}

func operands[T lowered.Operand](t *translator, list []T) string {
	return join(list, func(_ int, x T) string { return t.operand(x) })
}

// constant returns an expression for a value. A number gets a variable, since the compiler refuses what only fails,
// or rounds, when it is run. It still sees through the variable.
func (t *translator) constant(v reflect.Value) string {
	typeName := t.typeName(v.Type())
	text, isNumber := literal(v)
	switch {
	case isNumber:
		name := fmt.Sprint("k", len(t.constants))
		fmt.Fprintf(&t.numbers, "var %s %s = %s; _ = %[1]s\n", name, typeName, text)
		return name
	case v.IsZero():
		return fmt.Sprintf("(*new(%s))", typeName)
	}
	return t.field(v, typeName)
}

// literal writes a number or a truth value.
func literal(v reflect.Value) (string, bool) {
	switch {
	case v.CanInt(), v.CanUint(), v.Kind() == reflect.Bool:
		return fmt.Sprint(v.Interface()), true
	case v.CanFloat() && !math.IsInf(v.Float(), 0):
		return strconv.FormatFloat(v.Float(), 'x', -1, 64), true
	}
	return "", false
}

func (t *translator) parameters() string {
	return join(t.code.Parameters, func(_ int, v *lowered.Variable) string {
		return t.operand(v) + " " + t.typeName(v.Shape())
	})
}

// locals declares the numbers, and all variables but the given ones.
func (t *translator) locals(except []*lowered.Variable) string {
	var text strings.Builder
	for _, v := range t.code.Variables {
		if !slices.Contains(except, v) {
			fmt.Fprintf(&text, "var %s %s; _ = %[1]s\n", t.operand(v), t.typeName(v.Shape()))
		}
	}
	return t.numbers.String() + text.String()
}

// start declares the variables of a call of the closure self, and sets the captured ones.
func (t *translator) start() string {
	text := t.locals(t.code.Parameters)
	for i, v := range t.code.Captured {
		text += fmt.Sprintf("%s = *(*%s)(unsafe.Add(self, %d))\n", t.operand(v), t.typeName(v.Shape()), t.captures[i])
	}
	return text
}

const findSignals = "sg := fr.thread.signals; _ = sg\n"

// direct returns the declaration of the function itself, and sets Direct.
func (t *translator) direct(statements string) string {
	return fmt.Sprintf("direct := func(fr *frame, self unsafe.Pointer, %s) (%s) {\n%s%s%s}\nDirect = word(direct)\n",
		t.parameters(), t.typeNames(t.code.Results), findSignals, t.start(), statements)
}

// inSlots returns the variables of the given shapes that are in the slots s, from the first on.
func (t *translator) inSlots(shapes []reflect.Type, first int) string {
	return join(shapes, func(i int, shape reflect.Type) string {
		return fmt.Sprintf("*(*%s)(s.at(%d))", t.typeName(shape), first+i)
	})
}

func assignment(to string) string {
	if to == "" {
		return ""
	}
	return to + " = "
}

// body returns the statement that sets Body.
func (t *translator) body() string {
	in := lowered.Shapes(t.code.Parameters)
	return fmt.Sprintf("Body = word(func(fr *frame, self unsafe.Pointer, s slots) { %sdirect(fr, self, %s) })\n",
		assignment(t.inSlots(t.code.Results, len(in))), t.inSlots(in, 0))
}

// resume returns the statement that sets Resume, if the function has a loop.
func (t *translator) resume(statements string) string {
	var entries strings.Builder
	live := t.code.Live()
	for _, b := range t.code.Blocks {
		if !b.Loop {
			continue
		}
		fmt.Fprintf(&entries, "case %d:\n", b.Number)
		for _, v := range live[b] {
			fmt.Fprintf(&entries, "%s = *(*%s)(state[%d])\n", t.operand(v), t.typeName(v.Shape()), v.Index)
		}
		fmt.Fprintf(&entries, "goto L%d\n", b.Number)
	}
	if entries.Len() == 0 {
		return ""
	}
	return fmt.Sprintf(`resume := func(fr *frame, block int, state []unsafe.Pointer) (%s) {
%s%sswitch block {
%s}
panic(0)
%s}
Resume = word(func(fr *frame, block int, state []unsafe.Pointer, s slots) { %sresume(fr, block, state) })
`, t.typeNames(t.code.Results), findSignals, t.locals(nil), &entries, statements,
		assignment(t.inSlots(t.code.Results, 0)))
}

// entry returns the statement that sets Entry: what a call from Go does, without slots. Many small functions change
// nothing and call nothing, and so need no frame unless they fail. Then they can start again, with one.
func (t *translator) entry() string {
	if t.code.Defers {
		return ""
	}
	results := join(t.code.Results, func(i int, _ reflect.Type) string { return fmt.Sprint("out", i) })
	named := join(t.code.Results, func(i int, shape reflect.Type) string {
		return fmt.Sprint("out", i, " ", t.typeName(shape))
	})
	arguments, shortcut := operands(t, t.code.Parameters), ""
	if canRepeat(t.code) {
		statements := t.statements(frameless)
		shortcut = fmt.Sprintf("if env.version.function.fresh == 0 { goto Framed }\n{\n%s%s}\nFramed:\n",
			t.start(), statements)
	}
	return fmt.Sprintf(`Entry = word(func(self unsafe.Pointer) unsafe.Pointer {
return word(func(%[1]s) (%[2]s) {
%[3]sif env.version.outdated != 0 {
	newer := kernel.rebind(self)
	%[4]s(*(*func(%[1]s) (%[2]s))(unsafe.Pointer(&newer)))(%[5]s)
	return
}
fr := kernel.enter(env.version)
if fr.index == 0 {
	defer kernel.guard(fr)
	kernel.admit(fr)
}
%[4]sdirect(fr, self, %[5]s)
fr.thread.depth = fr.index
return
})
})
`, t.parameters(), named, shortcut, assignment(results), arguments)
}

// canRepeat tells whether a call has no loop and no effect, for as long as its guards hold.
func canRepeat(code *lowered.Code) bool {
	hasEffect := func(instruction lowered.Instruction) bool {
		switch in := instruction.(type) {
		case *lowered.Store:
			return !in.To.InRoot()
		case *lowered.Apply:
			return !in.Op.Pure
		case *lowered.Call:
			return in.Callee != lowered.GuardedFunction
		}
		return false
	}
	return !slices.ContainsFunc(code.Blocks, func(b *lowered.Block) bool {
		return b.Loop || slices.ContainsFunc(b.Instructions, hasEffect)
	})
}
