package compile

import (
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
)

// heading starts a plugin. It imports nothing of ours, so it loads into any build of the
// kernel, and needs no source. Its frame and signals mirror those of package machine.
const heading = `package main

import (
	"math"
	"unsafe"
)

type frame struct {
	At        int
	Signals   *signals
	Outermost bool
	Depth     *int
	Index     int
}

type signals struct{ Halted, Abandoned bool }

func word[F any](f F) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(&f)) }

var _ = math.Pi
`

// own starts every name that a translation declares. It is replaced to tell apart the functions of one plugin.
const own = "f0_"

// A translation is a function as Go declarations. Its symbols come in a struct, the environment,
// so the same machine code serves every function with the same text.
type translation struct {
	text string
	// environment holds the symbols that follow the machine's own fields in that struct.
	environment []reflect.Value
}

var (
	symbolName = regexp.MustCompile(`\b(T\d+|K\d+|H\d+\()`)
	product    = regexp.MustCompile(`^(t\d+) = (\w+ \* \w+)\n`)
	usesFrame  = regexp.MustCompile(`\b(fr|sg)\b`)
	typeNames  = strings.NewReplacer("machine.Frame", "frame", "machine.Signals", "signals")
)

type translator struct {
	code         *lowered.Code
	symbols      map[string]lowered.Symbol
	spelled      map[string]string
	declarations strings.Builder
	fields       strings.Builder
	translation
}

func translate(code *lowered.Code) translation {
	t := &translator{code: code, symbols: map[string]lowered.Symbol{}, spelled: map[string]string{}}
	for _, s := range code.Symbols {
		t.symbols[s.Name] = s
	}
	functions := symbolName.ReplaceAllStringFunc(t.functions(), t.spell)
	t.text = fmt.Sprintf("type %sEnvironment struct {\nenter func() *frame\nadmit, guard func(*frame)\nepoch, freshAt *int64\n%s}\n%s%s", own, &t.fields, &t.declarations, functions)
	return t.translation
}

func (t *translator) spell(name string) string {
	if t.spelled[name] == "" {
		t.spelled[name] = t.declare(t.symbols[strings.TrimSuffix(name, "(")])
	}
	return t.spelled[name]
}

func (t *translator) declare(s lowered.Symbol) string {
	if s.Type != nil {
		fmt.Fprintf(&t.declarations, "type %s%s = %s\n", own, s.Name, typeNames.Replace(s.Type.String()))
		return own + s.Name
	}
	typeText := typeNames.Replace(s.Value.Type().String())
	if text, ok := literal(s.Value); ok {
		return fmt.Sprintf("%s(%s)", typeText, text)
	}
	if s.Value.IsZero() {
		return fmt.Sprintf("(*new(%s))", typeText)
	}
	fmt.Fprintf(&t.fields, "%s %s\n", s.Name, typeText)
	t.environment = append(t.environment, s.Value)
	switch {
	case s.Value.Kind() != reflect.Func:
		return "env." + s.Name
	case s.Inline == "":
		return "env." + s.Name + "("
	}
	var parameters, results []string
	for in := range s.Value.Type().Ins() {
		parameters = append(parameters, fmt.Sprintf("p%d %s", len(parameters), typeNames.Replace(in.String())))
	}
	for out := range s.Value.Type().Outs() {
		results = append(results, out.String())
	}
	fmt.Fprintf(&t.declarations, "func %s%s(env *%[1]sEnvironment, %[3]s) (%s) { %s }\n",
		own, s.Name, strings.Join(parameters, ", "), strings.Join(results, ", "), strings.ReplaceAll(s.Inline, "Slow(", "env."+s.Name+"("))
	return own + s.Name + "(env, "
}

// literal writes a number or a truth value, which the compiler does best to see.
func literal(v reflect.Value) (string, bool) {
	switch {
	case v.CanInt(), v.CanUint(), v.Kind() == reflect.Bool:
		return fmt.Sprint(v.Interface()), true
	case v.CanFloat() && !math.IsInf(v.Float(), 0):
		return strconv.FormatFloat(v.Float(), 'x', -1, 64), true
	}
	return "", false
}

// body returns the statements that follow the prologue.
func (t *translator) body() string {
	typeOf := map[string]string{}
	for _, v := range t.code.Temporaries {
		typeOf[v.Name] = v.Type
	}
	var body strings.Builder
	for line := range strings.Lines(t.code.Body) {
		if parts := product.FindStringSubmatch(line); parts != nil {
			// A conversion rounds, and so forbids the fused multiply-add that the interpreter cannot do.
			line = fmt.Sprintf("%s = %s(%s)\n", parts[1], typeOf[parts[1]], parts[2])
		}
		if !strings.HasSuffix(line, lowered.InterpreterOnly+"\n") {
			body.WriteString(line)
		}
	}
	return body.String()
}

func (t *translator) locals(except []lowered.Variable) string {
	var text strings.Builder
	for _, v := range t.code.Temporaries {
		if !slices.Contains(except, v) {
			fmt.Fprintf(&text, "var %s %s; _ = %[1]s\n", v.Name, v.Type)
		}
	}
	return text.String() + t.code.Prologue
}

// functions returns Body, Resume, and the Load that makes the function values of a machine.Native.
func (t *translator) functions() string {
	code, body := t.code, t.body()
	results, returns := "("+strings.Join(code.Results, ", ")+")", ""
	if len(code.Results) > 0 {
		returns = "return "
	}
	var text, load strings.Builder
	define := func(name string, parameters []lowered.Variable, statements string) {
		fmt.Fprintf(&text, "func %s%s(env *%[1]sEnvironment, %[3]s) %s {\n%s}\n", own, name, lowered.List(parameters), results, statements)
		fmt.Fprintf(&load, "%s = word(func(%s) %s { %s%s%[1]s(env, %[6]s) })\n", name, lowered.List(parameters), results, returns, own, lowered.Names(parameters))
	}
	define("Body", code.Parameters, t.locals(nil)+body)
	if len(code.Loops) > 0 {
		state := slices.Concat([]lowered.Variable{{Name: "loop", Type: "int"}}, code.Parameters, code.Live)
		entries := ""
		for _, label := range code.Loops {
			entries += fmt.Sprintf("if loop == %d { goto L%[1]d }\n", label)
		}
		isState := func(v lowered.Variable) bool { return v.Name == "loop" || slices.Contains(code.Live, v) }
		given := slices.DeleteFunc(slices.Clone(code.Temporaries), func(v lowered.Variable) bool { return !isState(v) })
		define("Resume", state, t.locals(given)+entries+"panic(0)\n"+body)
	}
	if !code.Defers {
		load.WriteString(t.binder(!usesFrame.MatchString(body)))
	}
	fmt.Fprintf(&text, "func %sLoad(p unsafe.Pointer) (Body, Resume, Bind unsafe.Pointer) {\nenv := (*%[1]sEnvironment)(p)\n%sreturn\n}\n", own, &load)
	return text.String()
}

// binder returns the statement that sets Bind: what machine.Function.Bind does, without reflection.
// A function that can neither fail nor loop, as many small ones cannot, needs no frame unless the notebook has changed.
func (t *translator) binder(frameless bool) string {
	code := t.code
	captured, arguments := code.Parameters[2:2+code.Captured], code.Parameters[2+code.Captured:]
	results, assignment := make([]lowered.Variable, len(code.Results)), ""
	for i, name := range code.Results {
		results[i] = lowered.Variable{Name: fmt.Sprint("r", i), Type: name}
		assignment = lowered.Names(results) + " = "
	}
	call := fmt.Sprintf("%s%sBody(env, %s)", assignment, own, lowered.Names(code.Parameters))
	shortcut := ""
	if frameless {
		shortcut = fmt.Sprintf("if *env.freshAt == *env.epoch { var fr *frame; var sg *signals; %s; return }", call)
	}
	return fmt.Sprintf(`Bind = word(func(%s) unsafe.Pointer {
	return word(func(%s) (%s) {
		%s
		fr := env.enter()
		if fr.Outermost {
			defer env.guard(fr)
			env.admit(fr)
		}
		sg := fr.Signals
		%s
		*fr.Depth = fr.Index
		return
	})
})
`, lowered.List(captured), lowered.List(arguments), lowered.List(results), shortcut, call)
}
