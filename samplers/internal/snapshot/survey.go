package snapshot

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/samplers/internal/pack"
)

// A survey finds the objects that are not of the baseline, in an order that does not depend on their addresses.
type survey struct {
	*Tracker
	// isFirst is set for the survey that makes the baseline.
	isFirst bool
	found   []*object
	// longest has the longest row of each type that has been found at each address.
	longest map[address]int
	err     error
}

type address struct {
	at    unsafe.Pointer
	of    *layout
	isMap bool
}

func newSurvey(t *Tracker, isFirst bool) *survey {
	return &survey{Tracker: t, isFirst: isFirst, longest: map[address]int{}}
}

// finish searches all that has been found, and all that this leads to.
func (s *survey) finish() (objects, error) {
	for i := 0; i < len(s.found) && s.err == nil; i++ {
		s.search(s.found[i])
	}
	if s.err != nil {
		return objects{}, s.err
	}
	return gather(s.found)
}

func (s *survey) add(o object) {
	if key := (address{o.base, o.of, o.isMap}); s.longest[key] < o.count {
		s.longest[key] = o.count
		o.number = len(s.found)
		s.found = append(s.found, &o)
		if s.isFirst && o.count == 1 && !o.isMap {
			if h, ok := reflect.NewAt(o.of.typ, o.base).Interface().(Hooked); ok {
				s.hooked = append(s.hooked, h)
			}
		}
	}
}

// reach notes a row of n values.
func (s *survey) reach(p unsafe.Pointer, of *layout, n int) {
	if p != nil && n > 0 && of.typ.Size() > 0 && s.baseline.around(p) == nil {
		s.add(object{base: p, of: of, count: n})
	}
}

func (s *survey) search(o *object) {
	if o.isMap {
		s.searchMap(o)
		return
	}
	for i := 0; i < o.count && o.of.hasReferences; i++ {
		s.searchValue(o.at(i), o.of)
	}
}

func (s *survey) searchMap(o *object) {
	if o.of.key.hasReferences && o.entries().Len() > 0 {
		s.refuse("the keys of a %v are not plain values", o.of.typ)
		return
	}
	if !o.of.elem.hasReferences {
		return
	}
	values, coder := map[string]unsafe.Pointer{}, s.newCoder(objects{})
	for key, value := range o.entries().Seq2() {
		order := pack.Write(func(c *pack.Codec) { coder.value(c, copyOf(key), o.of.key) })
		values[string(order)] = copyOf(value)
	}
	for _, order := range slices.Sorted(maps.Keys(values)) {
		s.searchValue(values[order], o.of.elem)
	}
}

func copyOf(v reflect.Value) unsafe.Pointer {
	p := reflect.New(v.Type())
	p.Elem().Set(v)
	return p.UnsafePointer()
}

func (s *survey) searchValue(value unsafe.Pointer, of *layout) {
	for i := range of.parts {
		p := &of.parts[i]
		at := unsafe.Add(value, p.offset)
		if p.kind == lock {
			s.refuse("%s is a %v, so other goroutines may write beside it", p.place, p.typ)
		} else if p.kind >= pointer && *(*unsafe.Pointer)(at) != nil { // Every reference is nil if its first word is.
			s.follow(at, p)
		}
	}
}

func (s *survey) follow(at unsafe.Pointer, p *part) {
	word := *(*unsafe.Pointer)(at)
	switch p.kind {
	case pointer:
		s.reach(word, p.target, 1)
	case slice:
		s.reach(word, p.target, cap(*(*[]byte)(at)))
	case table:
		if s.baseline.maps[word] == nil {
			s.add(object{base: word, of: p.target, count: 1, isMap: true})
		}
	case boxed:
		held := reflect.NewAt(p.typ, at).Elem().Elem()
		of := s.types.of(held.Type())
		if !s.isFirst && of.number >= s.types.fixed {
			s.refuse("%s has come to hold a %v, a type that was nowhere at the start", p.place, of.typ)
		}
		s.searchValue(copyOf(held), of)
	case stateless:
		if s.isFirst {
			s.functions.add(word)
		} else if s.functions.numbers[word] == 0 {
			s.refuse("%s has come to hold a function that was made after the start", p.place)
		}
	default:
		s.refuse("%s is a %v, whose own state cannot be seen", p.place, p.typ.Kind())
	}
}

func (s *survey) refuse(format string, args ...any) {
	if s.err == nil {
		s.err = fmt.Errorf(format, args...)
	}
}
