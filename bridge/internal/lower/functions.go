package lower

import (
	"fmt"
	"go/types"
	"reflect"
	"strings"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/native"
	"github.com/ergodic/ergodic/bridge/internal/shape"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// A box holds the present definition of a function: as a function value, or as an entry of method tables.
type box struct {
	value *machine.Closure
	entry forge.Entry
	// serial is that of the unit which made the definition. Old units can still be lowered, but must not win.
	serial int
}

func (p *Program) box(key string) *box {
	if p.boxes[key] == nil {
		p.boxes[key] = new(box)
	}
	return p.boxes[key]
}

func (b *box) set(word unsafe.Pointer) {
	if b.value != nil {
		b.value.Fill(machine.ClosureOf(word))
	} else if b.entry != (forge.Entry{}) {
		b.entry.Set(word)
	}
}

func (p *Program) fill(b *box, serial int, word unsafe.Pointer) {
	if serial >= b.serial {
		b.serial = serial
		p.finishing = append(p.finishing, func() { b.set(word) })
	}
}

// entry returns the code for a method table.
func (p *Program) entry(method *types.Selection) forge.Entry {
	b := p.box(fmt.Sprint("entry ", method.Obj().Id(), typekey.Family(method.Recv()), typekey.Family(method.Type())))
	if b.entry == (forge.Entry{}) {
		var err error
		if b.entry, err = forge.NewEntry(nil); err != nil {
			panic(err)
		}
	}
	serial := 0
	for _, named := range typekey.Declared(method.Recv()) {
		serial = max(serial, p.serialOf(named.Obj().Pkg()))
	}
	p.pending = append(p.pending, func() {
		defer func() {
			if fault := recover(); fault != nil {
				p.fill(b, serial, p.failing(method.Obj().Name(), fault))
			}
		}()
		p.fill(b, serial, p.value(p.ssa.MethodValue(method)))
	})
	return b.entry
}

// failing returns a function value that can stand in for any other, as it never returns.
func (p *Program) failing(name string, reason any) unsafe.Pointer {
	fault := machine.Fault(fmt.Sprintf("the kernel cannot run %s: %v", name, reason))
	return machine.Failing(p.host.Machine, fault).Word()
}

// value returns the word of a function that captures nothing.
func (p *Program) value(fn *ssa.Function) unsafe.Pointer {
	if word := p.values[fn]; word != nil {
		return word
	}
	word := p.compiled(fn)
	if word != nil {
		p.linked[fn] = true
	} else {
		word = p.function(fn).Bind(abi.Slots{}).Word()
		if key := boxKey(fn); key != "" {
			b := p.box(key)
			p.fill(b, p.serialOf(fn.Object().Pkg()), word)
			if b.value == nil {
				b.value = machine.NewBox()
			}
			word = b.value.Word()
		}
	}
	p.values[fn] = word
	return word
}

// boxKey is the same for a function of the notebook and those that can take its place, and empty for any other.
func boxKey(fn *ssa.Function) string {
	obj := fn.Object()
	if obj == nil || !typekey.InNotebook(obj) || isWrapper(fn) || obj.Name() == "init" || typecheck.IsHidden(obj.Name()) {
		return ""
	}
	key := obj.Name() + typekey.Family(fn.Signature)
	if receiver := fn.Signature.Recv(); receiver != nil {
		key += " of " + typekey.Family(receiver.Type())
	}
	for _, argument := range fn.TypeArgs() {
		key += " for " + typekey.Generation(argument)
	}
	return key
}

func isWrapper(fn *ssa.Function) bool {
	kind, _, _ := strings.Cut(fn.Synthetic, " ")
	return kind == "wrapper" || kind == "bound" || kind == "thunk"
}

// isCompiled tells whether value(fn), which has been called, is not lowered code.
func (p *Program) isCompiled(fn *ssa.Function) bool { return p.linked[fn] }

// compiled returns the word of a function of the library or the prelude, or nil if fn is to be lowered.
func (p *Program) compiled(fn *ssa.Function) unsafe.Pointer {
	obj, ok := fn.Object().(*types.Func)
	if !ok || typekey.InNotebook(obj) || isWrapper(fn) {
		return nil
	}
	if maker := p.host.Natives[obj.Origin().FullName()]; maker != nil {
		instance := native.Instance{Signature: p.signature(fn.Signature, p.types.Of), Keys: p.types}
		for _, argument := range fn.TypeArgs() {
			instance.TypeArgs = append(instance.TypeArgs, p.types.Of(argument))
		}
		if made := maker(instance); made.IsValid() {
			return p.link(obj, made)
		}
	}
	if fn.Blocks != nil {
		return nil
	}
	if receiver := fn.Signature.Recv(); receiver == nil {
		if symbol, ok := p.host.Library.Symbol(obj); ok {
			return p.link(obj, symbol)
		}
	} else if len(fn.TypeArgs()) == 0 {
		if method, ok := p.types.Of(receiver.Type()).MethodByName(obj.Name()); ok {
			return p.link(obj, method.Func)
		}
	}
	return p.failing(obj.FullName(), "it has no compiled form")
}

// link returns the word of f, which is the compiled form of obj, and remembers what it stands for.
func (p *Program) link(obj *types.Func, f reflect.Value) unsafe.Pointer {
	word := forge.WordOf(f)
	p.symbols[word] = lowered.Symbol{Name: obj.Origin().FullName(), Func: f}
	return word
}

// Symbol tells which function of the library or the prelude a function value is.
func (p *Program) Symbol(word unsafe.Pointer) (lowered.Symbol, bool) {
	symbol, ok := p.symbols[word]
	return symbol, ok
}

// signature returns the type of a function that takes any receiver first, and its variadic arguments as a slice.
func (p *Program) signature(s *types.Signature, of func(types.Type) reflect.Type) reflect.Type {
	var in, out []reflect.Type
	if s.Recv() != nil {
		in = append(in, of(s.Recv().Type()))
	}
	for parameter := range s.Params().Variables() {
		in = append(in, of(parameter.Type()))
	}
	for result := range s.Results().Variables() {
		out = append(out, of(result.Type()))
	}
	return shape.Func(in, out...)
}

func (p *Program) shapeOf(t types.Type) reflect.Type {
	switch t.Underlying().(type) {
	case *types.Pointer, *types.Map, *types.Chan, *types.Signature:
		return shape.Word
	case *types.Interface:
		return shape.Pair
	case *types.Basic:
		return p.types.Of(t.Underlying())
	}
	return shape.Of(p.types.Of(t))
}

// function returns the lowered form of fn. Its code follows once the pending work is done.
func (p *Program) function(fn *ssa.Function) *machine.Function {
	if f := p.functions[fn]; f != nil {
		return f
	}
	captured := make([]reflect.Type, len(fn.FreeVars))
	for i, v := range fn.FreeVars {
		captured[i] = p.shapeOf(v.Type())
	}
	f := &machine.Function{
		Machine: p.host.Machine, Name: nameOf(fn), Wrapper: isWrapper(fn),
		Signature: abi.SignatureOf(p.signature(fn.Signature, p.shapeOf)), Captures: machine.CaptureRecord(captured),
		Load: p.host.Load, Stale: func() string { return "" },
	}
	if unit := p.unitOf(fn); fn.Syntax() != nil && !f.Wrapper {
		f.Base = fn.Syntax().Pos() - 1
		if unit != nil && fn.Syntax() != unit.Body {
			var self types.Object
			if obj, ok := fn.Object().(*types.Func); ok {
				self = obj.Origin()
			}
			user := f.Name
			if fn.Parent() != nil {
				user = "the function literal at " + p.host.Files.Position(fn.Syntax().Pos()).String()
			}
			needs := unit.Needs(fn.Syntax(), self)
			f.Stale = func() string { return p.host.Unmet(user, needs) }
		}
	}
	p.functions[fn] = f
	p.pending = append(p.pending, func() {
		defer func() {
			if fault := recover(); fault != nil {
				f.Load = func(*machine.Function) (machine.Body, error) { return nil, fmt.Errorf("%v", fault) }
			}
		}()
		f.Code = emit(p, fn, f)
		p.made = append(p.made, f)
	})
	return f
}

// unitOf returns the unit that holds fn's syntax, or nil if no cell does.
func (p *Program) unitOf(fn *ssa.Function) *typecheck.Unit {
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	if fn.Pkg != nil {
		return p.units[fn.Pkg.Pkg]
	}
	if fn.Object() != nil {
		return p.units[fn.Object().Pkg()]
	}
	return nil
}

// nameOf returns what traces call fn.
func nameOf(fn *ssa.Function) string {
	obj := fn.Object()
	switch {
	case fn.Parent() != nil && fn.Synthetic != "":
		return nameOf(fn.Parent())
	case fn.Parent() != nil:
		return "a function literal"
	case obj == nil || typecheck.IsHidden(obj.Name()):
		return machine.CellName
	case fn.Signature.Recv() != nil:
		return strings.TrimPrefix(typecheck.TypeText(fn.Signature.Recv().Type()), "*") + "." + obj.Name()
	}
	return obj.Name()
}
