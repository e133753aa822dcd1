package tracer

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/rules"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A libraryFunction is a compiled function, as one trace calls it.
type libraryFunction struct {
	name string
	// in and out are the real types.
	in, out []reflect.Type
	itself  target
	// isBoxed is set for a method whose caller has only the address of the receiver, as an interface holds it.
	isBoxed bool

	rule            rules.Rule
	hasRule, isPure bool
	formula         target
	// isBusy is set during a call, which may call back, and lead to another.
	isBusy bool
	search search
}

// A target is a function with room for its arguments and results.
type target struct {
	word   unsafe.Pointer
	typ    reflect.Type
	slots  abi.Slots
	copier []abi.Copier
	caller *abi.Caller
}

func newTarget(f reflect.Value) target {
	s := signatureOf(f.Type())
	return target{forge.WordOf(f), f.Type(), s.New(), s.Copiers, abi.NewCaller(s, s.Offsets)}
}

// newLibraryFunction takes the zero Rule for none.
func newLibraryFunction(symbol lowered.Symbol, rule rules.Rule) *libraryFunction {
	t := symbol.Func.Type()
	f := &libraryFunction{name: symbol.Name, itself: newTarget(symbol.Func), isPure: rules.IsPure(symbol.Name)}
	f.in, f.out = slices.Collect(t.Ins()), slices.Collect(t.Outs())
	f.rule, f.hasRule = rule, rule.Always || rule.Formula.IsValid()
	if rule.Formula.IsValid() {
		f.formula = newTarget(f.rule.Formula)
	}
	return f
}

func (t *trace) libraryFunction(word unsafe.Pointer) *libraryFunction {
	if f := t.library[word]; f != nil {
		return f
	}
	// Only a function of this type can have a formula, so no other is taken for one.
	described := *(*func([]float64) float64)(unsafe.Pointer(&word))
	if symbol, ok := t.Symbol(word); ok {
		t.library[word] = newLibraryFunction(symbol, rules.For(symbol.Name))
	} else if formula := tape.FormulaOf(described); formula != nil {
		record := func(t *rules.Trace, x []float64) float64 { return formula(tape.Trace(*t), x) }
		rule := rules.Rule{Formula: reflect.ValueOf(record), Always: true}
		t.library[word] = newLibraryFunction(lowered.Symbol{Name: "a model", Func: reflect.ValueOf(described)}, rule)
	} else {
		panic(refused("calls a function that the library has made, whose code cannot be read"))
	}
	return t.library[word]
}

// libraryMethod returns the method that is found at word in an itab.
func (t *trace) libraryMethod(word, itab unsafe.Pointer, name string) *libraryFunction {
	if f := t.library[word]; f != nil {
		return f
	}
	receiver := forge.TypeAt(forge.ItabType(itab))
	named, isBoxed := receiver, !forge.IsDirect(receiver)
	star := ""
	if receiver.Kind() == reflect.Pointer {
		named, star = receiver.Elem(), "*"
		if _, isOfValue := named.MethodByName(name); isOfValue {
			receiver, isBoxed, star = named, true, ""
		}
	}
	method, _ := receiver.MethodByName(name)
	fullName := fmt.Sprintf("(%s%s.%s).%s", star, named.PkgPath(), named.Name(), name)
	f := newLibraryFunction(lowered.Symbol{Name: fullName, Func: method.Func}, rules.For(fullName))
	f.isBoxed = isBoxed
	t.library[word] = f
	return f
}

// Refuse implements tape.Interpreter.
func (t *trace) Refuse(reason string) {
	panic(refused("calls " + rules.ShortName(t.calling.name) + ", which " + reason))
}

// call makes a call between slots of a frame.
func (f *libraryFunction) call(t *trace, fr *frame, arguments, results []slot) {
	t.settleAll(fr, arguments)
	f = f.available()
	for i := range arguments {
		from := fr.at(arguments[i].offset)
		if i == 0 && f.isBoxed {
			from = *(*unsafe.Pointer)(from)
		}
		f.itself.copier[i].Copy(f.itself.slots.At(i), from)
	}
	made, first := f.perform(t)
	for i := range results {
		to, from := fr.at(results[i].offset), made.slots.At(first+i)
		if made.isCondition(i) {
			*(*truth)(to) = truthOf(*(*float64)(from))
		} else {
			results[i].copier.Copy(to, from)
		}
	}
}

func (f *libraryFunction) callOnSlots(t *trace, slots abi.Slots) {
	f = f.available()
	for i := range f.in {
		f.itself.copier[i].Copy(f.itself.slots.At(i), slots.At(i))
	}
	made, first := f.perform(t)
	for i := range f.out {
		to, from := slots.At(len(f.in)+i), made.slots.At(first+i)
		if made.isCondition(i) {
			*(*bool)(to) = t.decide(*(*float64)(from))
		} else {
			made.copier[first+i].Copy(to, from)
		}
	}
}

func (c *target) isCondition(result int) bool {
	return c.typ.Out(result) == reflect.TypeFor[rules.Condition]()
}

// available returns f, or a twin of it if its slots are in use.
func (f *libraryFunction) available() *libraryFunction {
	if !f.isBusy {
		return f
	}
	twin := newLibraryFunction(lowered.Symbol{Name: f.name, Func: forge.FromWord(f.itself.typ, f.itself.word)}, f.rule)
	twin.isBoxed = f.isBoxed
	return twin
}

func (f *libraryFunction) argument(i int) reflect.Value {
	return forge.At(f.in[i], f.itself.slots.At(i))
}

// perform calls the function or its formula. It returns which, and the first slot of the results.
func (f *libraryFunction) perform(t *trace) (made *target, first int) {
	outer := t.calling
	t.calling, f.isBusy = f, true
	defer func() { t.calling, f.isBusy = outer, false }()

	made, first = &f.itself, len(f.in)
	if f.admit(t) && f.rule.Formula.IsValid() {
		made, first = &f.formula, first+1
		*abi.Slot[*rules.Trace](made.slots, 0) = t.formulas
		for i := range f.in {
			f.itself.copier[i].Copy(made.slots.At(i+1), f.itself.slots.At(i))
		}
	}
	recorded := t.Len()
	made.caller.Call(made.word, made.slots.Base)
	t.count(t.Len() - recorded)
	if f.hasRule {
		f.noteAllocations(t, made.slots.From(first))
	}
	return made, first
}

// admit refuses a call that cannot be followed, and otherwise prepares for it. It reports whether the rule is needed.
func (f *libraryFunction) admit(t *trace) (needsRule bool) {
	if !f.isPure && !f.hasRule {
		if rules.IsRandom(f.name) {
			t.Refuse("draws random numbers")
		}
		t.Refuse("may read or change something other than its arguments")
	}
	s := &f.search
	s.reset(f.rule.Always)
	for i, of := range f.in {
		argument := f.argument(i)
		if of.Kind() == reflect.Func && f.hasRule && !argument.IsNil() {
			argument.Set(t.Follow(argument))
			s.found = true
			continue
		}
		s.visitArgument(argument, !f.hasRule || slices.Contains(f.rule.Writes, i))
	}
	switch {
	case s.untraced != nil && f.callsMethods():
		t.Refuse("would call the methods of " + strings.TrimPrefix(strings.TrimPrefix(s.untraced.String(), "*"), "main."))
	case s.found && !f.hasRule:
		t.Refuse("has no rule for its derivative")
	}
	for _, r := range s.written {
		t.willWrite(r)
	}
	for _, m := range s.maps {
		t.willChangeMap(m)
	}
	return s.found
}

// callsMethods tells whether the function is given an interface with methods, or may find some by reflection.
func (f *libraryFunction) callsMethods() bool {
	return !f.hasRule || slices.ContainsFunc(f.in, func(t reflect.Type) bool {
		return t.Kind() == reflect.Struct || t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Interface ||
			t.Kind() == reflect.Interface && t.NumMethod() > 0 && t != reflect.TypeFor[error]()
	})
}

// noteAllocations takes the memory that has become reachable through a call for new.
func (f *libraryFunction) noteAllocations(t *trace, results abi.Slots) {
	s := &f.search
	before := len(s.regions)
	s.found = true
	clear(s.seen)
	for _, i := range f.rule.Writes {
		s.visitArgument(f.argument(i), false)
	}
	for i, of := range f.out {
		// What a pool or a callback gives may be old.
		if of.Kind() != reflect.Bool && (of.Kind() != reflect.Interface || of.NumMethod() > 0) {
			s.visitArgument(forge.At(of, results.At(i)), false)
		}
	}
	for _, r := range s.regions[before:] {
		if !slices.ContainsFunc(s.regions[:before], r.overlaps) {
			t.noteNew(r)
		}
	}
}
