package abi

import (
	"reflect"
	"runtime"
	"testing"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

type mixed = struct {
	F0 int8
	F1 float32
	F2 string
	F3 [1]uint16
}

var samples = []any{
	true, int8(-3), uint16(4), int32(-5), 6, float32(7.5), 8.5, complex64(1 + 2i), 3 + 4i, "nine", []float64{10},
	unsafe.Pointer(new(11)), struct{}{}, [0]int{}, [2]int{12, 13}, mixed{1, 2, "three", [1]uint16{4}},
}

// echo passes values through a Caller and an Entry of the signature, and back as results.
func echo(t *testing.T, arguments []reflect.Value, results []int) {
	var in, out []reflect.Type
	for _, v := range arguments {
		in = append(in, v.Type())
	}
	for _, i := range results {
		out = append(out, in[i])
	}
	s := SignatureOf(shape.Func(in, out...))
	check := func(what string, got reflect.Value, i int) {
		if !reflect.DeepEqual(got.Interface(), arguments[i].Interface()) {
			t.Errorf("%s: %s is %v, not %v", s.Type, what, got, arguments[i])
		}
	}
	entry := s.Entry(ReceiverFunc(func(slots Slots) {
		for i, v := range Values(in, slots) {
			check("an argument", v, i)
		}
		for k, i := range results {
			s.Copiers[i].Copy(slots.At(len(in)+k), slots.At(i))
		}
	}))
	for k, v := range forge.FromWord(s.Type, entry).Call(arguments) {
		check("a result through reflect", v, results[k])
	}
	slots := s.New()
	SetValues(slots, arguments)
	NewCaller(s, s.Offsets).Call(entry, slots.Base)
	for k, v := range Values(out, slots.From(len(in))) {
		check("a result", v, results[k])
	}
}

func TestValuesPassUnchanged(t *testing.T) {
	if (runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64") && !conventionHolds() {
		t.Fatal("the probe of the calling convention fails")
	}
	for _, a := range samples {
		for _, b := range samples {
			x, y := reflect.ValueOf(a), reflect.ValueOf(b)
			echo(t, []reflect.Value{x, y}, nil)
			echo(t, []reflect.Value{x, y, x}, []int{1})
			echo(t, []reflect.Value{x, y, y, x}, []int{3, 1, 0})
		}
	}
}

func TestManyValuesPassUnchanged(t *testing.T) {
	var arguments []reflect.Value
	var results []int
	for i := range 20 {
		arguments = append(arguments, reflect.ValueOf(i), reflect.ValueOf(float64(i)/2))
		results = append(results, i)
		echo(t, arguments, results)
		echo(t, arguments, []int{len(arguments) - 1})
	}
}
