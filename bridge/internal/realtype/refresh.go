package realtype

import (
	"go/types"
	"reflect"
	"slices"
	"sync"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// Known returns the run-time type of t if it has been made, and otherwise nil.
func (tb *Table) Known(t types.Type) reflect.Type {
	if known, ok := tb.known.At(types.Unalias(t)).(reflect.Type); ok {
		return known
	}
	return tb.forged[typekey.Generation(t)]
}

// A Refresher gives the values inside interfaces the latest generation of their
// types, so that the library too sees the methods that a cell has added.
type Refresher struct {
	table   *Table
	visited map[visit]bool
	// queue stands in for recursion, as lists may be long.
	queue []reflect.Value
}

type visit struct {
	address unsafe.Pointer
	t       reflect.Type
	length  int
}

// NewRefresher returns a refresher that visits nothing twice.
func (tb *Table) NewRefresher() *Refresher { return &Refresher{table: tb, visited: map[visit]bool{}} }

// Refresh updates the interfaces that can be reached from a variable.
func (r *Refresher) Refresh(variable reflect.Value) {
	for r.queue = append(r.queue, variable); len(r.queue) > 0; {
		last := len(r.queue) - 1
		v := r.queue[last]
		r.queue = r.queue[:last]
		r.visit(v)
	}
}

func (r *Refresher) add(t reflect.Type, address unsafe.Pointer) {
	if forge.HasPointers(t) && t.Kind() != reflect.String && (t.Kind() != reflect.Struct || isOpen(t)) {
		r.queue = append(r.queue, forge.At(t, address))
	}
}

// isOpen tells whether to look inside a struct. A library's is its own affair, and may be in use, unless it merely holds what it was given.
func isOpen(t reflect.Type) bool {
	switch t.PkgPath() {
	case "", "main", "container/list", "container/ring":
		return true
	}
	return slices.Contains([]string{"fmt.wrapError", "fmt.wrapErrors", "errors.joinError", "context.valueCtx", "sync.Map"}, t.String())
}

func (r *Refresher) visitSyncMap(m *sync.Map) {
	m.Range(func(key, value any) bool {
		pair := [2]any{key, value}
		(&Refresher{table: r.table, visited: r.visited}).refreshInPlace(reflect.ValueOf(&pair).Elem(), &r.queue)
		if reflect.TypeOf(pair[0]) != reflect.TypeOf(key) {
			m.Delete(key)
		} else if reflect.TypeOf(pair[1]) == reflect.TypeOf(value) {
			return true
		}
		m.Store(pair[0], pair[1])
		return true
	})
}

func (r *Refresher) isNew(address unsafe.Pointer, t reflect.Type, length int) bool {
	key := visit{address, t, length}
	isNew := address != nil && !r.visited[key]
	r.visited[key] = true
	return isNew
}

func (r *Refresher) visit(v reflect.Value) {
	t, address := v.Type(), forge.Address(v)
	elements := func(first unsafe.Pointer) {
		for i := 0; forge.HasPointers(t.Elem()) && i < v.Len(); i++ {
			r.add(t.Elem(), unsafe.Add(first, uintptr(i)*t.Elem().Size()))
		}
	}
	switch t.Kind() {
	case reflect.Interface:
		r.visitInterface(v)
	case reflect.Pointer:
		if r.isNew(v.UnsafePointer(), t, 0) {
			r.add(t.Elem(), v.UnsafePointer())
		}
	case reflect.Array:
		elements(address)
	case reflect.Slice:
		if r.isNew(v.UnsafePointer(), t, v.Len()) {
			elements(v.UnsafePointer())
		}
	case reflect.Struct:
		if t == reflect.TypeFor[sync.Map]() {
			r.visitSyncMap((*sync.Map)(address))
			return
		}
		for field := range t.Fields() {
			r.add(field.Type, unsafe.Add(address, field.Offset))
		}
	case reflect.Map:
		if r.isNew(v.UnsafePointer(), t, 0) && (forge.HasPointers(t.Key()) || forge.HasPointers(t.Elem())) {
			r.visitMap(v)
		}
	}
}

func (r *Refresher) visitInterface(v reflect.Value) {
	if v.IsNil() {
		return
	}
	words := (*shape.Words)(forge.Address(v))
	concrete := r.table.retag(words, v)
	if forge.IsDirect(concrete) {
		r.add(concrete, unsafe.Pointer(&words.F1))
	} else if r.isNew(words.F1, concrete, -1) {
		r.add(concrete, words.F1)
	}
}

func (r *Refresher) visitMap(m reflect.Value) {
	defer forge.LockMap(m.UnsafePointer()).Unlock()
	refreshed := func(v reflect.Value) reflect.Value {
		copied := reflect.New(v.Type()).Elem()
		copied.Set(v)
		(&Refresher{table: r.table, visited: r.visited}).refreshInPlace(copied, &r.queue)
		return copied
	}
	for _, key := range m.MapKeys() {
		// A NaN key cannot be found again.
		if element := m.MapIndex(key); element.IsValid() {
			m.SetMapIndex(key, reflect.Value{})
			m.SetMapIndex(refreshed(key), refreshed(element))
		}
	}
}

// refreshInPlace updates the bytes of v now, as it is about to be copied, and leaves what they lead to for later.
func (r *Refresher) refreshInPlace(v reflect.Value, later *[]reflect.Value) {
	for r.add(v.Type(), forge.Address(v)); len(r.queue) > 0; {
		next := r.queue[0]
		r.queue = r.queue[1:]
		if kind := next.Kind(); kind == reflect.Pointer || kind == reflect.Slice || kind == reflect.Map {
			*later = append(*later, next)
		} else {
			r.visit(next)
		}
	}
}
