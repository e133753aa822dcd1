package tracer

import (
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/samplers/tape"
)

// An operation is a lowered.Apply. Its slots hold the arguments and then the results.
type operation struct {
	*lowered.Op
	slots   []slot
	offsets []uintptr
	caller  *abi.Caller
}

func (b *builder) apply(in *lowered.Apply) step {
	arguments, results := slotsOf(b, in.Arguments), slotsOf(b, in.Results)
	if word := in.Op.Library; word != nil && in.Op.Role != lowered.Moves {
		return func(t *trace, fr *frame) {
			fr.position = in.At
			t.libraryFunction(word).call(t, fr, arguments, results)
		}
	}
	o := &operation{Op: in.Op, slots: slices.Concat(arguments, results)}
	for _, s := range o.slots {
		o.offsets = append(o.offsets, s.offset)
	}
	if o.Func != nil {
		o.caller = abi.NewCaller(abi.SignatureOf(o.Signature()), o.offsets)
	}
	body := o.body()
	return func(t *trace, fr *frame) {
		fr.position = in.At
		t.settleAll(fr, arguments)
		body(t, fr)
	}
}

// perform runs the operation as any backend would.
func (o *operation) perform(_ *trace, fr *frame) {
	if o.caller != nil {
		o.caller.Call(o.Func, fr.base)
	} else {
		o.Run(abi.Slots{Base: fr.base, Offsets: o.offsets})
	}
}

func (o *operation) body() step {
	switch o.Role {
	case lowered.Moves:
		return o.perform
	case lowered.Inspects:
		return o.inspect
	case lowered.Min:
		return o.extreme(tape.Min)
	case lowered.Max:
		return o.extreme(tape.Max)
	case lowered.New, lowered.MakeSlice, lowered.MakeMap:
		return o.allocate
	case lowered.Append, lowered.AppendOne:
		return o.append
	case lowered.Copy, lowered.ClearSlice:
		return o.overwrite
	case lowered.Lookup, lowered.Update, lowered.Accumulate, lowered.ClearMap:
		return o.useMap
	case lowered.NextInMap:
		return func(t *trace, fr *frame) {
			t.Settle()
			o.perform(t, fr)
		}
	case lowered.Defer:
		return o.deferCall
	case lowered.RunDeferred:
		return (*trace).runDeferred
	case lowered.KeepResult:
		return func(*trace, *frame) {}
	case lowered.Recover:
		// A panic ends the recording, so there is none to recover.
		return func(_ *trace, fr *frame) { *held[any](fr, o.offsets[1]) = nil }
	}
	return func(*trace, *frame) { panic(refused("uses a goroutine, a channel, ctx or print")) }
}

// value returns slot i as a variable of type t.
func (o *operation) value(fr *frame, i int, t reflect.Type) reflect.Value {
	return forge.At(t, fr.at(o.offsets[i]))
}

func (o *operation) inspect(t *trace, fr *frame) {
	for i, of := range o.Types {
		if holdsHandle(o.value(fr, i, of)) {
			panic(refused("puts a parameter in a complex number, or compares values that hold one"))
		}
	}
	o.perform(t, fr)
}

func (o *operation) extreme(op tape.Op) step {
	if o.In[0].Kind() != reflect.Float64 {
		return o.perform
	}
	return func(t *trace, fr *frame) {
		x, y := *held[float64](fr, o.offsets[0]), *held[float64](fr, o.offsets[1])
		*held[float64](fr, o.offsets[2]) = t.Apply(op, x, y)
	}
}

func (o *operation) allocate(t *trace, fr *frame) {
	o.perform(t, fr)
	last := len(o.offsets) - 1
	switch word := *held[unsafe.Pointer](fr, o.offsets[last]); o.Role {
	case lowered.New:
		t.noteNew(region{word, o.Types[0], 1})
	case lowered.MakeMap:
		t.memory.noteNewMap(word)
	default:
		t.noteNew(capacityOf(o.value(fr, last, o.Types[0])))
	}
}

func (o *operation) append(t *trace, fr *frame) {
	before, added := *held[forge.Slice](fr, o.offsets[0]), 1
	if o.Role == lowered.Append {
		added = o.value(fr, 1, o.In[1]).Len()
	}
	if before.Len+added > before.Cap {
		o.allocate(t, fr)
		return
	}
	if element := o.Types[0].Elem(); added > 0 {
		t.willWrite(region{unsafe.Add(before.Data, uintptr(before.Len)*element.Size()), element, added})
	}
	o.perform(t, fr)
}

// overwrite is copy or clear.
func (o *operation) overwrite(t *trace, fr *frame) {
	target := regionOfSlice(o.value(fr, 0, o.Types[0]))
	if o.Role == lowered.Copy {
		target.count = min(target.count, o.value(fr, 1, o.In[1]).Len())
	}
	t.willWrite(target)
	o.perform(t, fr)
}

func (o *operation) useMap(t *trace, fr *frame) {
	m := o.value(fr, 0, o.Types[0])
	if o.Role != lowered.ClearMap && holdsHandle(o.value(fr, 1, m.Type().Key())) {
		panic(refused("uses a parameter as the key of a map"))
	}
	if o.Role != lowered.Lookup {
		t.willChangeMap(m)
	}
	if o.Role != lowered.Accumulate || o.In[2].Kind() != reflect.Float64 || m.IsNil() {
		o.perform(t, fr)
		return
	}
	defer forge.LockMap(m.UnsafePointer()).Unlock()
	element := (*float64)(forge.LayoutOf(m.Type()).Insert(m.UnsafePointer(), fr.at(o.offsets[1])))
	*element = t.Add(*element, *held[float64](fr, o.offsets[2]))
}

// deferCall takes the frame, the function and its arguments.
func (o *operation) deferCall(t *trace, fr *frame) {
	t.Settle()
	owner, word := *held[*frame](fr, o.offsets[0]), *held[unsafe.Pointer](fr, o.offsets[1])
	signature := abi.SignatureOf(o.Types[0])
	slots := signature.New()
	for i := range signature.In {
		signature.Copiers[i].Copy(slots.At(i), fr.at(o.offsets[2+i]))
	}
	owner.deferred = append(owner.deferred, func() { t.callValue(word, signature, slots) })
}

func (t *trace) runDeferred(fr *frame) {
	for len(fr.deferred) > 0 {
		t.Settle()
		last := len(fr.deferred) - 1
		call := fr.deferred[last]
		fr.deferred = fr.deferred[:last]
		call()
	}
}
