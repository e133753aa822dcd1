// Package compile is the quickest backend: it has the Go toolchain compile lowered
// functions, loads them as a plugin, and puts them in place of the register machine's.
package compile

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/abi"
	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/toolchain"
)

// A loader makes the function values of a compiled function from its environment.
type loader = func(environment unsafe.Pointer) (direct, body, resume, entry unsafe.Pointer)

// loaders holds the machine code for each translation. A plugin can never be unloaded, so it serves the whole process.
var (
	loaders   sync.Map
	anyLoaded atomic.Bool
)

// Compile promotes functions. It builds one plugin for all whose text is new to the process.
func Compile(ctx context.Context, functions []*machine.Function) error {
	translations, missing := map[*machine.Version]translation{}, map[string]bool{}
	for _, f := range functions {
		assembled := f.Assembled()
		if assembled == nil || assembled.Compiled() != nil {
			continue
		}
		t := translate(assembled)
		translations[assembled] = t
		if _, ok := loaders.Load(t.text); !ok {
			missing[t.text] = true
		}
	}
	if len(missing) > 0 {
		if err := build(ctx, slices.Sorted(maps.Keys(missing))); err != nil {
			return err
		}
	}
	for assembled, t := range translations {
		load, _ := loaders.Load(t.text)
		assembled.Promote(instantiate(assembled, t, load.(loader)))
	}
	return nil
}

// Reuse promotes a version of the register machine's if the process already holds its machine code.
// It does when a cell is run again.
func Reuse(assembled *machine.Version) {
	if !anyLoaded.Load() {
		return
	}
	t := translate(assembled)
	if load, ok := loaders.Load(t.text); ok {
		assembled.Promote(instantiate(assembled, t, load.(loader)))
	}
}

// Check builds and loads a plugin with nothing in it. That shows that the gear works, and warms Go's build cache.
func Check(ctx context.Context) error { return build(ctx, nil) }

func build(ctx context.Context, texts []string) error {
	recipe, err := toolchain.Find()
	if err != nil {
		return err
	}
	var source, list strings.Builder
	source.WriteString(heading + unlocking(recipe.Flags))
	for i, text := range texts {
		fmt.Fprintf(&source, "func load%d%s\n", i, text)
		fmt.Fprintf(&list, "load%d, ", i)
	}
	fmt.Fprintf(&source, "func Export() any { return plugin{connect, []loader{%s}} }\n", &list)
	exported, err := toolchain.Plugin(ctx, source.String(), nil)
	if err != nil {
		return err
	}
	built := exported.(plugin)
	built.Connect(unsafe.Pointer(&kernel))
	for i, load := range built.Loaders {
		loaders.Store(texts[i], load)
		anyLoaded.Store(true)
	}
	return nil
}

func instantiate(assembled *machine.Version, t translation, load loader) *machine.Version {
	v := &machine.Version{
		Function: assembled.Function, Backend: machine.Compiler, Code: assembled.Code, Inlined: assembled.Inlined,
	}
	values := append([]reflect.Value{reflect.ValueOf(unsafe.Pointer(v))}, t.environment...)
	shapes := make([]reflect.Type, len(values))
	for i, value := range values {
		shapes[i] = value.Type()
	}
	record := abi.NewRecord(shapes)
	environment := record.New()
	abi.SetValues(environment, values)

	direct, body, resume, entry := load(environment.Base)
	v.Direct = direct
	setFunc(&v.Body, body)
	setFunc(&v.Resume, resume)
	setFunc(&v.Entry, entry)
	return v
}

func setFunc[F any](f *F, word unsafe.Pointer) {
	*f = forge.FromWord(reflect.TypeFor[F](), word).Interface().(F)
}
