package forge

import (
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"sync"
)

// Verify reports whether this binary's runtime is laid out as the package assumes.
var Verify = sync.OnceValue(func() error {
	if !strings.HasPrefix(runtime.Version(), "go1.26") || !forgedTypeWorks() {
		return fmt.Errorf("this binary was built with %s, whose runtime the kernel does not know: build it with Go 1.26", runtime.Version())
	}
	return nil
})

func forgedTypeWorks() bool {
	signature := reflect.TypeFor[func(*int) int]()
	double := WordOf(reflect.MakeFunc(signature, func(args []reflect.Value) []reflect.Value {
		return []reflect.Value{reflect.ValueOf(2 * int(args[0].Elem().Int()))}
	}))
	if BodyOf(signature, double) == nil {
		return false
	}
	// Only an entry after the first depends on entrySize.
	_, _ = NewEntry(nil)
	entry, err := NewEntry(NewRelay(double).Func())
	if err != nil {
		return false
	}
	draft := NewDraft("main.probe", "main", reflect.TypeFor[int](), 0, 1)
	draft.SetMethods(nil, []Method{{Name: "Double", Type: reflect.TypeFor[func() int](), ViaValue: entry, ViaInterface: entry}})
	probe := reflect.New(draft.Type())
	probe.Elem().SetInt(21)
	doubler, ok := probe.Interface().(interface{ Double() int })
	return ok && doubler.Double() == 42 && draft.Type().Name() == "probe"
}
