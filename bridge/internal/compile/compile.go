// Package compile is the second gear: it has the Go toolchain compile lowered
// functions, loads them as a plugin, and puts them in place of the interpreted ones.
package compile

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/shape"
	"github.com/ergodic/ergodic/bridge/internal/toolchain"
)

// A loader makes the function values of a compiled function from its environment.
type loader = func(environment unsafe.Pointer) (body, resume, bind unsafe.Pointer)

// loaders holds the machine code for each translation. A plugin can never be unloaded, so it serves the whole process.
var loaders sync.Map

// Compile promotes functions. It builds one plugin for all whose text is new to the process.
func Compile(ctx context.Context, functions []*machine.Function) error {
	translations, missing := map[*machine.Function]translation{}, map[string]bool{}
	for _, f := range functions {
		if f.Code == nil || f.IsCompiled() {
			continue
		}
		translations[f] = translate(f.Code)
		if _, ok := loaders.Load(translations[f].text); !ok {
			missing[translations[f].text] = true
		}
	}
	if len(missing) > 0 {
		if err := build(ctx, slices.Sorted(maps.Keys(missing))); err != nil {
			return err
		}
	}
	for f, t := range translations {
		load, _ := loaders.Load(t.text)
		f.Promote(instantiate(f, t, load.(loader)))
	}
	return nil
}

// Check builds and loads a plugin with nothing in it. That shows that the gear works, and warms Go's build cache.
func Check(ctx context.Context) error { return build(ctx, nil) }

func build(ctx context.Context, texts []string) error {
	var source, list strings.Builder
	source.WriteString(heading)
	for i, text := range texts {
		prefix := fmt.Sprintf("f%d_", i)
		source.WriteString(strings.ReplaceAll(text, own, prefix))
		list.WriteString(prefix + "Load, ")
	}
	fmt.Fprintf(&source, "func Export() any { return []func(unsafe.Pointer) (a, b, c unsafe.Pointer){%s} }\n", &list)
	exported, err := toolchain.Plugin(ctx, source.String(), nil)
	if err != nil {
		return err
	}
	for i, load := range exported.([]loader) {
		loaders.Store(texts[i], load)
	}
	return nil
}

func instantiate(f *machine.Function, t translation, load loader) *machine.Native {
	epoch, freshAt := f.Freshness()
	values := append([]reflect.Value{
		reflect.ValueOf(f.Enter), reflect.ValueOf((*machine.Frame).Admit), reflect.ValueOf(machine.Guard),
		reflect.ValueOf(epoch), reflect.ValueOf(freshAt),
	}, t.environment...)
	fields := make([]reflect.StructField, len(values))
	for i, v := range values {
		fields[i] = reflect.StructField{Name: fmt.Sprint("F", i), Type: shape.Of(v.Type())}
	}
	environment := reflect.New(reflect.StructOf(fields))
	for i, v := range values {
		environment.Elem().Field(i).Set(forge.Retype(v, fields[i].Type))
	}
	body, resume, bind := load(environment.UnsafePointer())

	code, results := f.Code, slices.Collect(f.Signature.Outs())
	parameters := typesOf(code, code.Parameters)
	native := &machine.Native{Body: forge.FromWord(shape.Func(parameters, results...), body).Call}
	if resume != nil {
		state := slices.Concat([]reflect.Type{shape.Int}, parameters, typesOf(code, code.Live))
		native.Resume = forge.FromWord(shape.Func(state, results...), resume).Call
	}
	if bind != nil {
		binder := forge.FromWord(shape.Func(parameters[2:2+code.Captured], shape.Word), bind)
		native.Bind = func(captured []reflect.Value) unsafe.Pointer { return forge.WordOf(binder.Call(captured)[0]) }
	}
	return native
}

func typesOf(code *lowered.Code, variables []lowered.Variable) []reflect.Type {
	types := make([]reflect.Type, len(variables))
	for i, v := range variables {
		types[i] = code.Symbols[slices.IndexFunc(code.Symbols, func(s lowered.Symbol) bool { return s.Name == v.Type })].Type
	}
	return types
}
