package library

import (
	"go/token"
	"go/types"
	"go/version"
	"math/big"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/library/symbols"
)

func TestTypeDataMatchesTheBinary(t *testing.T) {
	if version.Compare(version.Lang(runtime.Version()), "go1.27") > 0 {
		t.Skip("there are no revisions for ", runtime.Version())
	}
	l := New(token.NewFileSet())
	for _, p := range symbols.Packages {
		pkg, err := l.Import(p.Path)
		if err != nil {
			t.Fatal(err)
		}
		for name := range l.byPath[p.Path].symbols {
			obj := pkg.Scope().Lookup(name)
			if obj == nil {
				t.Errorf("the type data of %s lacks %s", p.Path, name)
			}
			if _, isType := obj.(*types.TypeName); !isType {
				continue
			}
			got, want := describedMembers(obj.Type()), compiledMembers(l.Type(p.Path, name))
			if !slices.Equal(got, want) {
				t.Errorf("%s.%s is described with %v, but has %v", p.Path, name, got, want)
			}
		}
	}
}

func describedMembers(t types.Type) (names []string) {
	if structure, ok := t.Underlying().(*types.Struct); ok {
		for field := range structure.Fields() {
			names = append(names, field.Name())
		}
	}
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if method.Obj().(*types.Func).Signature().TypeParams().Len() == 0 {
			names = append(names, method.Obj().Name())
		}
	}
	return exported(names)
}

func compiledMembers(t reflect.Type) (names []string) {
	if t.Kind() == reflect.Struct {
		for field := range t.Fields() {
			names = append(names, field.Name)
		}
	}
	for method := range reflect.PointerTo(t).Methods() {
		names = append(names, method.Name)
	}
	return exported(names)
}

func exported(names []string) []string {
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool { return !token.IsExported(name) })
}

func TestOlderTypeDataDoesNotHideARevision(t *testing.T) {
	// This mentions big.Int, which gained a method in Go 1.27.
	older, err := bundle.Read(symbols.Data, bundle.DataFile("crypto/rand", ""))
	if err != nil {
		t.Fatal(err)
	}
	l := New(token.NewFileSet())
	if err := l.readTypes("crypto/rand", older.Types); err != nil {
		t.Fatal(err)
	}
	pkg, err := l.Import("math/big")
	if err != nil {
		t.Fatal(err)
	}
	_, want := reflect.TypeFor[*big.Int]().MethodByName("Divide")
	if slices.Contains(describedMembers(pkg.Scope().Lookup("Int").Type()), "Divide") != want {
		t.Error("big.Int is described as another release of Go has it")
	}
}
