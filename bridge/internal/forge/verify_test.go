package forge

import (
	"os"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"
	"unsafe"
)

// faultVariable makes a probe fail as one might on a later Go.
const faultVariable = "ERGODIC_TEST_PROBE"

// This must come before init, which runs the probes in the second process.
var _ = func() bool {
	for kind := range measured.size {
		if os.Getenv(faultVariable) == reflect.Kind(kind).String() {
			measured.size[kind] += 2 * wordSize
		}
	}
	probes = append(probes, probe{"the future", func() bool {
		switch os.Getenv(faultVariable) {
		case "fatal":
			new(sync.Mutex).Unlock()
		case "address":
			return *(*bool)(unsafe.Add(nil, 1<<46))
		case "wrong":
			return false
		}
		return true
	}})
	return true
}()

func TestALaterGoWorksIfTheProbesPass(t *testing.T) {
	for _, release := range []string{"go1.99.1", "devel go1.99-abcdef", "go1.99.1-X:nodwarf5"} {
		if err := verify(release); err != nil {
			t.Error(err)
		}
	}
}

func TestALaterGoThatFailsGetsAMessage(t *testing.T) {
	for fault, want := range map[string]string{
		"fatal":   "unlock of unlocked mutex",
		"address": "the probe of the future failed: runtime error",
		"wrong":   "the probe of the future failed: a wrong result",
	} {
		t.Setenv(faultVariable, fault)
		err := verify("go1.99.1")
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "built with go1.99.1") {
			t.Errorf("for the fault %q: %v", fault, err)
		}
	}
}

func TestProbesNoticeAWrongSize(t *testing.T) {
	for _, kind := range []reflect.Kind{
		reflect.Int, reflect.String, reflect.Array, reflect.Chan, reflect.Func,
		reflect.Interface, reflect.Map, reflect.Pointer, reflect.Slice, reflect.Struct,
	} {
		t.Setenv(faultVariable, kind.String())
		if verify("go1.99.1") == nil {
			t.Errorf("the probes pass with a wrong size for %s", kind)
		}
	}
}

func TestDescriptorsOutliveCollections(t *testing.T) {
	text := reflect.TypeFor[string]()
	key := Struct([]Field{{Name: "_", PkgPath: "main", Type: text}, {Name: "name", PkgPath: "main", Type: text}})
	draft := NewDraft("main.Table", "main", reflect.TypeFor[map[int]int](), 0, 0)
	draft.SetUnderlying(reflect.MapOf(key, Interface([]Method{{Name: "Error", Type: reflect.TypeFor[func() string]()}})))
	var litter [][]byte
	for size := range 20_000 {
		if size%5000 == 0 {
			runtime.GC()
		}
		litter = append(litter, []byte(strings.Repeat("\xff", size%130)))
	}
	table := reflect.MakeMap(draft.Type())
	for range 2 {
		table.SetMapIndex(reflect.Zero(key), reflect.ValueOf(os.ErrClosed))
	}
	field := draft.Type().Key().Field(1)
	if table.Len() != 1 || field.Name != "name" || field.PkgPath != "main" {
		t.Errorf("%d keys, with the field %+v", table.Len(), field)
	}
	runtime.KeepAlive(litter)
}
