package tracer

import (
	"bytes"
	"go/token"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A memory keeps what a run overwrites of the memory that was there before it, so that all can be put back.
type memory struct {
	// free marks the bytes that the run may change at will: those that it has allocated, and those that are saved.
	// A mark may outlast its object, but whatever takes that place is new too.
	free     bitmap
	freeMaps map[unsafe.Pointer]bool
	saved    []saved
}

// A saved is a region or a map as it was.
type saved struct {
	place         token.Pos
	region, clone region
	m, mapClone   reflect.Value
}

func (m *memory) noteNew(r region) { m.free.mark(uintptr(r.start), r.size()) }

func (m *memory) noteNewMap(word unsafe.Pointer) {
	if m.freeMaps == nil {
		m.freeMaps = map[unsafe.Pointer]bool{}
	}
	m.freeMaps[word] = true
}

func (t *trace) noteNew(r region) {
	t.memory.noteNew(r)
	if t.isForked() {
		t.allocated = append(t.allocated, r)
	}
}

// Copy implements tape.Interpreter.
func (t *trace) Copy(x []float64) []float64 {
	x = slices.Clone(x)
	t.noteNew(capacityOf(reflect.ValueOf(x)))
	return x
}

// willWrite must come before any change to memory outside the frames.
func (t *trace) willWrite(r region) {
	if !t.memory.free.mark(uintptr(r.start), r.size()) {
		t.memory.saved = append(t.memory.saved, saved{place: t.place(), region: r, clone: r.clone()})
	}
	if t.isForked() {
		t.count(r.count)
		for s := range r.scalars {
			t.journal = append(t.journal, entry{s, s.get()})
		}
	}
}

func (t *trace) willChangeMap(m reflect.Value) {
	t.Settle()
	if word := m.UnsafePointer(); word != nil && !t.memory.freeMaps[word] {
		t.memory.noteNewMap(word)
		m = forge.FromWord(m.Type(), word)
		t.memory.saved = append(t.memory.saved, saved{place: t.place(), m: m, mapClone: forge.CloneMap(m)})
	}
}

func (s *saved) isChanged() bool {
	if s.m.IsValid() {
		return !isSameMap(forge.CloneMap(s.m), s.mapClone)
	}
	return !bytes.Equal(s.region.bytes(), s.clone.bytes())
}

func isSameMap(a, b reflect.Value) bool {
	for key, element := range a.Seq2() {
		other := b.MapIndex(key)
		if !other.IsValid() || !bytes.Equal(regionOf(element).bytes(), regionOf(other).bytes()) {
			return false
		}
	}
	return a.Len() == b.Len()
}

func (m *memory) isChanged() bool {
	return slices.ContainsFunc(m.saved, func(s saved) bool { return s.isChanged() })
}

// undo puts back what has changed. Other goroutines may be reading the rest.
func (m *memory) undo() {
	for _, s := range slices.Backward(m.saved) {
		switch {
		case !s.isChanged():
		case s.m.IsValid():
			restoreMap(s.m, s.mapClone)
		default:
			s.region.set(s.clone)
		}
	}
}

func restoreMap(m, from reflect.Value) {
	defer forge.LockMap(m.UnsafePointer()).Unlock()
	m.Clear()
	for key, element := range from.Seq2() {
		m.SetMapIndex(key, element)
	}
}

// image returns a digest of what is now in each thing that was saved.
func (m *memory) image() []uint64 {
	digests := make([]uint64, len(m.saved))
	for i, s := range m.saved {
		if s.m.IsValid() {
			digests[i] = digestOfMap(s.m)
		} else {
			digests[i] = digest(s.region)
		}
	}
	return digests
}

// departure returns the first write to anything that no longer is as in an earlier image.
func (m *memory) departure(earlier []uint64) (place token.Pos, found bool) {
	for i, now := range m.image() {
		if now != earlier[i] {
			return m.saved[i].place, true
		}
	}
	return token.NoPos, false
}

// digest is the same for what two runs leave, if they differ only in their handles and their new memory.
func digest(r region) (sum uint64) {
	for s := range r.scalars {
		bits := s.get().bits
		if s.class == floatClass && tape.IsHandle(math.Float64frombits(bits)) {
			bits = math.MaxUint64
		}
		sum = mix(sum, bits)
	}
	return sum
}

func digestOfMap(m reflect.Value) (sum uint64) {
	for key, element := range forge.CloneMap(m).Seq2() {
		sum += mix(digest(regionOf(key)), digest(regionOf(element)))
	}
	return sum
}

// mix adds a word to a hash, with SplitMix64's multipliers.
func mix(sum, word uint64) uint64 {
	x := (sum + 1) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>29 ^ word) * 0x94d049bb133111eb
	return x ^ x>>32
}
