package tracer

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/rules"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A search goes through all that the arguments of a call of the library can reach.
type search struct {
	// found is set once a handle has been met, or a function, which might hold one.
	found bool
	// untraced is the type in an interface whose methods might compute with handles, were the library to call them.
	untraced reflect.Type
	// regions holds the memory that was reached. Written and maps hold what the call may change.
	regions, written []region
	maps             []reflect.Value

	isWritten bool
	// depth is the number of pointers and slices that have been passed.
	depth int
	// seen holds the regions that are deep enough to be part of a cycle.
	seen map[region]bool
}

// reset starts a new search. If found is set, it need not look at floats.
func (s *search) reset(found bool) {
	clear(s.seen)
	*s = search{found: found, regions: s.regions[:0], written: s.written[:0], seen: s.seen}
}

func (s *search) visitArgument(v reflect.Value, isWritten bool) {
	s.isWritten = isWritten
	s.visit(v)
}

func (s *search) visit(v reflect.Value) {
	switch v.Kind() {
	case reflect.Float64:
		s.found = s.found || tape.IsHandle(v.Float())
	case reflect.Struct:
		for i := range v.NumField() {
			s.visit(v.Field(i))
		}
	case reflect.Array:
		s.visitElements(v)
	case reflect.Interface:
		// A source of random numbers holds no handle, and other chains may be changing it.
		if !v.IsNil() && v.Type() != reflect.TypeFor[rand.Source]() {
			if t := v.Elem().Type(); isOwn(t) || rules.ComputesElements(t) && reachesHandle(v.Elem()) {
				s.untraced = t
			}
			s.visit(v.Elem())
		}
	case reflect.Pointer, reflect.Slice, reflect.Map:
		if !v.IsNil() && !rules.IsOpaque(v.Type()) {
			s.follow(v)
		}
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		s.found = s.found || !v.IsNil()
	}
}

// shallow is the depth to which a search goes before it minds cycles.
const shallow = 4

func (s *search) follow(v reflect.Value) {
	reached := region{v.UnsafePointer(), v.Type().Elem(), 1}
	if v.Kind() == reflect.Slice {
		reached = regionOfSlice(v)
	}
	if s.depth >= shallow {
		if s.seen == nil {
			s.seen = map[region]bool{}
		}
		if s.seen[reached] {
			return
		}
		s.seen[reached] = true
	}
	s.depth++
	switch v.Kind() {
	case reflect.Pointer:
		s.note(reached, reached)
		s.visit(v.Elem())
	case reflect.Slice:
		if v.Len() == 0 {
			// A matrix that has been reset will use its old memory.
			reached = capacityOf(v)
		}
		s.note(capacityOf(v), reached)
		s.visitElements(v)
	default:
		s.visitMap(forge.FromWord(v.Type(), v.UnsafePointer()))
	}
	s.depth--
}

func (s *search) note(whole, used region) {
	s.regions = append(s.regions, whole)
	if s.isWritten {
		s.written = append(s.written, used)
	}
}

func (s *search) visitElements(v reflect.Value) {
	switch element := v.Type().Elem(); {
	case !forge.HasPointers(element) && s.found:
	case element.Kind() == reflect.Float64 && v.Kind() == reflect.Slice:
		s.found = slices.ContainsFunc(unsafe.Slice((*float64)(v.UnsafePointer()), v.Len()), tape.IsHandle)
	case element.Kind() == reflect.Float64 || element.Kind() > reflect.Complex128 && element.Kind() != reflect.String:
		for i := range v.Len() {
			s.visit(v.Index(i))
		}
	}
}

func (s *search) visitMap(m reflect.Value) {
	if s.isWritten {
		s.maps = append(s.maps, m)
	}
	for _, element := range forge.CloneMap(m).Seq2() {
		s.visit(element)
	}
}

func reachesHandle(v reflect.Value) bool {
	var s search
	s.visit(v)
	return s.found
}

// isOwn tells whether t has methods that a cell has declared.
func isOwn(t reflect.Type) bool {
	named := t
	if t.Kind() == reflect.Pointer {
		named = t.Elem()
	}
	return (named.PkgPath() == "main" || named.Name() == "") && t.NumMethod() > 0
}

// holdsHandle tells whether == would meet a handle in v.
func holdsHandle(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Float64:
		return tape.IsHandle(v.Float())
	case reflect.Interface:
		return !v.IsNil() && holdsHandle(v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			if holdsHandle(v.Field(i)) {
				return true
			}
		}
	case reflect.Array:
		for i := range v.Len() {
			if holdsHandle(v.Index(i)) {
				return true
			}
		}
	}
	return false
}
