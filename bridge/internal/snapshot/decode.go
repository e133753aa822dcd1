package snapshot

import (
	"bytes"
	"reflect"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// Decode calls decode with a stand-in for the pointer target, whose maps are empty, and then moves what
// was decoded to target. It suits decoders that add to a map without reading it. Calls is as in a Reader.
func Decode(target any, calls func(reflect.Type) bool, decode func(target any) error) error {
	v := reflect.ValueOf(target)
	if v.Kind() != reflect.Pointer || !LeadsToMap(v.Type()) {
		return decode(target)
	}
	s := stage{calls: calls, seen: map[unsafe.Pointer]bool{}}
	standIn := shallowCopy(v)
	commit := s.prepare(shallowCopy(v), standIn)
	if !s.hasMap {
		return decode(target)
	}
	defer commit()
	return decode(standIn.Interface())
}

type stage struct {
	calls  func(reflect.Type) bool
	seen   map[unsafe.Pointer]bool
	hasMap bool
}

// prepare readies standIn, which is a shallow copy of the variable target.
// Its result sets those parts of target, and no others, that have since changed in standIn.
func (s *stage) prepare(target, standIn reflect.Value) (commit func()) {
	t := target.Type()
	merge := func() {}
	switch kind := t.Kind(); {
	case s.calls(reflect.PointerTo(t)):
	case kind == reflect.Struct:
		return s.prepareFields(target, standIn)
	case kind == reflect.Map && !standIn.IsNil():
		s.hasMap = true
		shared := shallowCopy(standIn)
		standIn.Set(reflect.MakeMap(t))
		merge = func() { insert(shared, standIn) }
	case kind == reflect.Pointer && !standIn.IsNil() && s.mayCopy(standIn):
		pointee := shallowCopy(standIn.Elem())
		merge = s.prepare(standIn.Elem(), pointee)
		standIn.Set(forge.FromWord(t, forge.Address(pointee)))
	}
	before := bytes.Clone(bytesOf(standIn))
	return func() {
		if bytes.Equal(before, bytesOf(standIn)) {
			merge()
		} else {
			target.Set(standIn)
		}
	}
}

func (s *stage) prepareFields(target, standIn reflect.Value) (commit func()) {
	var commits []func()
	for field := range target.Type().Fields() {
		if field.IsExported() || field.Anonymous {
			commits = append(commits, s.prepare(fieldOf(target, field), fieldOf(standIn, field)))
		}
	}
	return func() {
		for _, commit := range commits {
			commit()
		}
	}
}

// mayCopy tells whether to stand in for what a pointer leads to. A cell's own method must get its true receiver.
func (s *stage) mayCopy(pointer reflect.Value) bool {
	if !LeadsToMap(pointer.Type()) || s.seen[pointer.UnsafePointer()] || len(s.seen) == deepest {
		return false
	}
	s.seen[pointer.UnsafePointer()] = true
	return !hasPart(pointer.Type().Elem(), func(part reflect.Type) bool {
		return part.PkgPath() == cells && s.calls(reflect.PointerTo(part))
	})
}

func bytesOf(v reflect.Value) []byte { return unsafe.Slice((*byte)(forge.Address(v)), v.Type().Size()) }

func insert(shared, decoded reflect.Value) {
	defer forge.LockMap(shared.UnsafePointer()).Unlock()
	for key, element := range decoded.Seq2() {
		shared.SetMapIndex(key, element)
	}
}
