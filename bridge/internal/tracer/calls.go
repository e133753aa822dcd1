package tracer

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A function is a function of the notebook, with the frames that one trace has for it.
type function struct {
	*machine.Function
	*program
	spare []*frame
}

// A frame is one call.
type frame struct {
	function *function
	// base is the record of its slots.
	base     unsafe.Pointer
	position lowered.Position
	caller   *frame
	deferred []func()
}

func (fr *frame) at(offset uintptr) unsafe.Pointer { return unsafe.Add(fr.base, offset) }

// held returns a slot of fr as a variable of type T.
func held[T any](fr *frame, offset uintptr) *T { return (*T)(fr.at(offset)) }

func (t *trace) function(f *machine.Function) *function {
	if known := t.functions[f]; known != nil {
		return known
	}
	if f.Stale() != "" || f.Code == nil {
		panic(refused("calls " + f.Name + ", which can no longer run"))
	}
	p, ok := t.programs.Load(f)
	if !ok {
		p, _ = t.programs.LoadOrStore(f, newProgram(f.Code))
	}
	t.functions[f] = &function{Function: f, program: p.(*program)}
	return t.functions[f]
}

func (f *function) newFrame() *frame {
	if last := len(f.spare) - 1; last >= 0 {
		fr := f.spare[last]
		f.spare = f.spare[:last]
		return fr
	}
	fr := &frame{function: f, base: f.record.New().Base}
	for _, c := range f.constants {
		c.copier.Copy(fr.at(c.offset), forge.Address(c.value))
	}
	return fr
}

func (fr *frame) release() { fr.function.spare = append(fr.function.spare, fr) }

// clone returns a frame whose slots hold what those of fr do.
func (fr *frame) clone() *frame {
	twin := fr.function.newFrame()
	twin.set(fr)
	return twin
}

func (fr *frame) set(from *frame) { fr.function.record.Layout.Copy(fr.base, from.base) }

// deepest limits the calls under way, which take the tracer far more stack than they take a backend.
const deepest = 50_000

// enter returns a frame for a call of c, in which only the parameters are left to set.
func (t *trace) enter(c *machine.Closure) *frame {
	if t.depth >= deepest {
		panic(refused("nests its calls too deeply"))
	}
	f := t.function(c.Function())
	fr := f.newFrame()
	*held[*frame](fr, f.self.offset) = fr
	for i, v := range f.code.Captured {
		s := &f.variables[v.Index]
		s.copier.Copy(fr.at(s.offset), c.Captured(f.Function).At(i))
	}
	return fr
}

func (fr *frame) parameter(i int) *slot {
	return &fr.function.variables[fr.function.code.Parameters[i].Index]
}

func (t *trace) execute(fr *frame) {
	fr.position, fr.caller = 0, t.top
	t.top = fr
	t.depth++
	t.run(fr, fr.function.entry, fr.function.exit)
	t.depth--
	t.top = fr.caller
}

func (b *builder) call(in *lowered.Call) step {
	function, arguments, results := b.offset(in.Function), slotsOf(b, in.Arguments), slotsOf(b, in.Results)
	var table uintptr
	if in.Callee == lowered.InterfaceMethod {
		table = b.offset(b.tables[in.Function])
	}
	return func(t *trace, fr *frame) {
		fr.position = in.At
		word := *held[unsafe.Pointer](fr, function)
		switch c := machine.ClosureOf(forge.ThroughEntry(word)); {
		case c != nil:
			t.callClosure(c, fr, arguments, results)
		case in.Callee == lowered.InterfaceMethod:
			t.libraryMethod(word, *held[unsafe.Pointer](fr, table), in.Method).call(t, fr, arguments, results)
		default:
			t.libraryFunction(word).call(t, fr, arguments, results)
		}
	}
}

func (t *trace) callClosure(c *machine.Closure, fr *frame, arguments, results []slot) {
	callee := t.enter(c)
	for i := range arguments {
		arguments[i].copy(callee.at(callee.parameter(i).offset), fr.at(arguments[i].offset))
	}
	t.execute(callee)
	for i := range results {
		results[i].copy(fr.at(results[i].offset), callee.at(callee.function.results[i].offset))
	}
	callee.release()
}

// callValue calls a function value on slots that hold values as Go does.
func (t *trace) callValue(word unsafe.Pointer, signature *abi.Signature, slots abi.Slots) {
	c := machine.ClosureOf(forge.ThroughEntry(word))
	if c == nil {
		t.libraryFunction(word).callOnSlots(t, slots)
		return
	}
	callee := t.enter(c)
	for i := range signature.In {
		signature.Copiers[i].Copy(callee.at(callee.parameter(i).offset), slots.At(i))
	}
	t.execute(callee)

	// A guard on a result belongs to the callee's line.
	t.top = callee
	t.settleAll(callee, callee.function.results)
	t.top = callee.caller
	for i, result := range callee.function.results {
		result.copier.Copy(slots.At(len(signature.In)+i), callee.at(result.offset))
	}
	callee.release()
}

// Follow implements tape.Interpreter.
func (t *trace) Follow(f reflect.Value) reflect.Value {
	word, signature := forge.WordOf(f), signatureOf(f.Type())
	if t.followed[word] == nil {
		entry := signature.Entry(abi.ReceiverFunc(func(slots abi.Slots) { t.callValue(word, signature, slots) }))
		t.followed[word], t.followed[entry] = entry, entry
	}
	return forge.FromWord(f.Type(), t.followed[word])
}

func signatureOf(t reflect.Type) *abi.Signature {
	return abi.SignatureOf(shape.Func(shapes(slices.Collect(t.Ins())), shapes(slices.Collect(t.Outs()))...))
}

func shapes(types []reflect.Type) []reflect.Type {
	for i, t := range types {
		types[i] = shape.Of(t)
	}
	return types
}
