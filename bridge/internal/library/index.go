package library

import (
	"reflect"

	"github.com/ergodic/ergodic/bridge/internal/library/symbols"
)

// typeIndex finds compiled types by name. A cell can come by types that no table lists,
// unexported ones among them, but only through those that one does, so it walks from there.
type typeIndex struct {
	unread []symbols.Table
	seen   map[reflect.Type]bool
	named  map[[2]string]reflect.Type
}

// Type returns the compiled type with the given name, or nil.
func (l *Library) Type(path, name string) reflect.Type {
	if e := l.byPath[path]; e != nil && e.symbols[name] != nil {
		return reflect.TypeOf(e.symbols[name]).Elem()
	}
	x := &l.index
	if x.seen == nil {
		x.seen, x.named = map[reflect.Type]bool{}, map[[2]string]reflect.Type{}
	}
	for x.named[[2]string{path, name}] == nil && len(x.unread) > 0 {
		last := len(x.unread) - 1
		for _, symbol := range x.unread[last] {
			x.walk(reflect.TypeOf(symbol))
		}
		x.unread = x.unread[:last]
	}
	return x.named[[2]string{path, name}]
}

func (x *typeIndex) walk(t reflect.Type) {
	if x.seen[t] {
		return
	}
	x.seen[t] = true
	if t.PkgPath() != "" {
		x.named[[2]string{t.PkgPath(), t.Name()}] = t
		x.walk(reflect.PointerTo(t))
	}
	for method := range t.Methods() {
		x.walk(method.Type)
	}
	switch t.Kind() {
	case reflect.Map:
		x.walk(t.Key())
		x.walk(t.Elem())
	case reflect.Array, reflect.Chan, reflect.Pointer, reflect.Slice:
		x.walk(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			x.walk(field.Type)
		}
	case reflect.Func:
		for parameter := range t.Ins() {
			x.walk(parameter)
		}
		for result := range t.Outs() {
			x.walk(result)
		}
	}
}
