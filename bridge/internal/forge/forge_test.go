package forge

import (
	"encoding/json"
	"fmt"
	"reflect"
	"runtime"
	"testing"
	"unsafe"
)

func TestVerify(t *testing.T) {
	if err := Verify(); err != nil {
		t.Fatal(err)
	}
}

func TestRecursiveTypeLooksCompiled(t *testing.T) {
	integer := reflect.TypeFor[int]()
	fields := func(next reflect.Type) []Field {
		return []Field{{Name: "Value", Tag: `json:"v"`, Type: integer}, {Name: "next", PkgPath: "main", Type: next}}
	}
	draft := NewDraft("main.Node", "main", Struct(fields(reflect.TypeFor[*int]())), 0, 0)
	draft.SetUnderlying(Struct(fields(reflect.PointerTo(draft.Type()))))
	node := reflect.New(draft.Type()).Elem()
	node.Field(0).SetInt(7)
	runtime.GC()
	if got, want := fmt.Sprintf("%#v", node.Interface()), "main.Node{Value:7, next:(*main.Node)(nil)}"; got != want {
		t.Errorf("printed %s, want %s", got, want)
	}
	if got, err := json.Marshal(node.Interface()); err != nil || string(got) != `{"v":7}` {
		t.Errorf("JSON is %s, %v", got, err)
	}
}

func TestBlankFieldsAreNotCompared(t *testing.T) {
	integer := reflect.TypeFor[int]()
	equal := Equal(Struct([]Field{{Name: "_", PkgPath: "main", Type: integer}, {Name: "A", Type: integer}}))
	a, b, c := [2]int{1, 5}, [2]int{2, 5}, [2]int{1, 6}
	if !equal(unsafe.Pointer(&a), unsafe.Pointer(&b)) || equal(unsafe.Pointer(&a), unsafe.Pointer(&c)) {
		t.Error("equality must depend on the field A alone")
	}
}

func TestRelayFollowsItsTarget(t *testing.T) {
	times := func(k float64) unsafe.Pointer {
		return WordOf(reflect.ValueOf(func(x float64) float64 { return k * x }))
	}
	relay := NewRelay(times(2))
	f := FromWord(reflect.TypeFor[func(float64) float64](), relay.Func()).Interface().(func(float64) float64)
	before := f(5)
	relay.Set(times(3))
	if before != 10 || f(5) != 15 {
		t.Errorf("got %v and %v, want 10 and 15", before, f(5))
	}
}
