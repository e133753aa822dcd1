package realtype

import (
	"go/types"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// generations relates the types that differ only in their methods. The runtime caches
// which interfaces a type implements, so a cell that adds a method must get a new type.
type generations struct {
	// SerialOf orders the checks that types come from.
	SerialOf func(*types.Package) int

	families map[string]*family
	// unpublished are drafts, which running goroutines must not be led to.
	unpublished []member
	familyOf    sync.Map
	// several is set once any family has two members.
	several atomic.Bool
}

type family struct {
	latest atomic.Pointer[reflect.Type]
	serial int
}

type member struct {
	family string
	made   reflect.Type
	serial int
}

func (g *generations) note(family string, made reflect.Type, t types.Type) {
	if declared := typekey.Declared(t); len(declared) > 0 {
		serial := 0
		for _, named := range declared {
			serial = max(serial, g.SerialOf(named.Obj().Pkg()))
		}
		g.unpublished = append(g.unpublished, member{family, made, serial})
	}
}

func (g *generations) publish() (replaced bool) {
	if g.families == nil {
		g.families = map[string]*family{}
	}
	for _, m := range g.unpublished {
		f := g.families[m.family]
		if f == nil {
			f = new(family)
			f.latest.Store(&m.made)
			g.families[m.family] = f
		}
		if *f.latest.Load() != m.made {
			replaced = true
			g.several.Store(true)
		}
		if m.serial >= f.serial {
			f.serial = m.serial
			f.latest.Store(&m.made)
		}
		g.familyOf.Store(m.made, f)
	}
	g.unpublished = nil
	return replaced
}

// Latest returns the newest type of t's family.
func (g *generations) Latest(t reflect.Type) reflect.Type {
	if !g.several.Load() {
		return t
	}
	if f, ok := g.familyOf.Load(t); ok {
		return *f.(*family).latest.Load()
	}
	if t.Name() != "" {
		return t
	}
	switch t.Kind() {
	case reflect.Pointer:
		return reflect.PointerTo(g.Latest(t.Elem()))
	case reflect.Slice:
		return reflect.SliceOf(g.Latest(t.Elem()))
	case reflect.Array:
		return reflect.ArrayOf(t.Len(), g.Latest(t.Elem()))
	case reflect.Chan:
		return reflect.ChanOf(t.ChanDir(), g.Latest(t.Elem()))
	case reflect.Map:
		return reflect.MapOf(g.Latest(t.Key()), g.Latest(t.Elem()))
	case reflect.Func:
		in, out := slices.Collect(t.Ins()), slices.Collect(t.Outs())
		for _, list := range [][]reflect.Type{in, out} {
			for i := range list {
				list[i] = g.Latest(list[i])
			}
		}
		return reflect.FuncOf(in, out, t.IsVariadic())
	}
	return t
}
