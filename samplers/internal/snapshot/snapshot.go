// Package snapshot saves the state of a running chain, whatever its type, and restores it in another process.
//
// A Tracker numbers the objects that can be reached from a root at one moment, the baseline. Save writes those whose
// bytes have changed since, and all that are new, with pointers as an object's number and an offset. So a model's data
// are not written, and pointers and slices that share memory do so again. Restore needs a root that has been brought to
// the same baseline, as Layout and Start tell, and overwrites its objects in place.
//
// What a closure has captured cannot be seen, so a function is refused, as are locks and channels, which
// mean that other goroutines write. A struct's field can vouch for itself with a tag:
//
//	checkpoint:"stateless"  a function that keeps no state of its own, and that exists at the baseline
//	checkpoint:"-"          anything that has no bearing on later steps, or never changes; it is left as it is
//
// An interface may only hold a type that the baseline's types lead to. A field such as "_ [0]*T" makes T one of those.
// Errors are saved as their text.
package snapshot

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/maphash"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/samplers/internal/pack"
)

// A Hooked value at the baseline holds something that it must save in another form.
type Hooked interface {
	BeforeSave() error
	AfterRestore() error
}

// A Tracker follows one root.
type Tracker struct {
	// Layout is a digest of the baseline's types, and Start one of its values.
	Layout, Start string

	types    catalogue
	baseline objects
	// sums has a hash of each object of the baseline.
	sums      []uint64
	seed      maphash.Seed
	functions functions
	hooked    []Hooked
}

// Check returns the reason why what the pointer root leads to cannot be saved, or nil.
func Check[T any](root *T) error {
	return new(Tracker).number(reflect.ValueOf(root))
}

// Track takes the present state of root as the baseline.
func Track[T any](root *T) (*Tracker, error) {
	t := &Tracker{seed: maphash.MakeSeed()}
	if err := t.number(reflect.ValueOf(root)); err != nil {
		return nil, err
	}
	coder, start := t.newCoder(objects{}), sha256.New()
	coder.isBrief = true
	for _, o := range t.baseline.list {
		contents := coder.contents(o)
		start.Write(binary.AppendUvarint(nil, uint64(len(contents))))
		start.Write(contents)
		t.sums = append(t.sums, maphash.Bytes(t.seed, contents))
	}
	t.Layout = t.types.digest()
	t.Start = fmt.Sprintf("%.16x", start.Sum(nil))
	return t, coder.err
}

// number finds the objects, types, functions and hooks of the baseline.
func (t *Tracker) number(root reflect.Value) (err error) {
	s := newSurvey(t, true)
	s.reach(root.UnsafePointer(), t.types.of(root.Type().Elem()), 1)
	t.baseline, err = s.finish()
	t.types.fixed = len(t.types.list)
	return err
}

// Save returns how the state differs from the baseline.
func (t *Tracker) Save() ([]byte, error) {
	for _, h := range t.hooked {
		if err := h.BeforeSave(); err != nil {
			return nil, err
		}
	}
	// A closure may hold an object that the root has let go of, so all are searched.
	s := newSurvey(t, false)
	for _, o := range t.baseline.list {
		s.search(o)
	}
	added, err := s.finish()
	if err != nil {
		return nil, err
	}
	coder := t.newCoder(added)
	saved := pack.Write(func(c *pack.Codec) {
		pack.List(c, &added.list, func(o **object) { coder.shape(c, *o) })
		for number, o := range slices.Concat(t.baseline.list, added.list) {
			contents := coder.contents(o)
			isChanged := number >= len(t.sums) || maphash.Bytes(t.seed, contents) != t.sums[number]
			if c.Bool(&isChanged); isChanged {
				c.Block(contents)
			}
		}
	})
	return saved, coder.err
}

// Restore brings the root from the baseline to a saved state. If it fails, the root is of no more use.
func (t *Tracker) Restore(saved []byte) error {
	coder := t.newCoder(objects{})
	err := pack.Read(saved, func(c *pack.Codec) {
		pack.List(c, &coder.added.list, func(o **object) {
			*o = new(object)
			coder.shape(c, *o)
		})
		for _, o := range slices.Concat(t.baseline.list, coder.added.list) {
			var isChanged bool
			if c.Bool(&isChanged); isChanged {
				coder.object(c, o)
			}
		}
	})
	if err = cmp.Or(err, coder.err); err != nil {
		return err
	}
	for _, h := range t.hooked {
		if err := h.AfterRestore(); err != nil {
			return err
		}
	}
	return nil
}

// functions numbers the closures of the baseline from 1, by their addresses.
type functions struct {
	list    []unsafe.Pointer
	numbers map[unsafe.Pointer]int
}

func (f *functions) add(closure unsafe.Pointer) {
	if f.numbers == nil {
		f.numbers = map[unsafe.Pointer]int{}
	}
	if f.numbers[closure] == 0 {
		f.list = append(f.list, closure)
		f.numbers[closure] = len(f.list)
	}
}
