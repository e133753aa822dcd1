package machine

import (
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
)

// A Panic is a panic with the cell's own lines that led to it.
type Panic struct {
	Value any
	// Trace starts at the innermost call.
	Trace       []Site
	InGoroutine bool
	text        string
}

// A Site is a place in a function, and how many times in a row it is on the stack.
type Site struct {
	Function string
	Pos      token.Pos
	Repeats  int
}

func (p *Panic) Error() string { return p.text }

func (p *Panic) describe() {
	defer func() {
		if recover() != nil {
			p.text = fmt.Sprintf("(%T)", p.Value)
		}
	}()
	switch value := p.Value.(type) {
	case error:
		p.text = value.Error()
	case fmt.Stringer:
		p.text = value.String()
	default:
		switch reflect.TypeOf(value).Kind() {
		case reflect.Pointer, reflect.Map, reflect.Slice, reflect.Struct, reflect.Array:
			// These may be cyclic or huge.
			p.text = fmt.Sprintf("(%T)", value)
			if isFlat(reflect.TypeOf(value)) {
				p.text = fmt.Sprintf("%T%+v", value, value)
			}
		default:
			p.text = fmt.Sprint(value)
		}
	}
}

func isFlat(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return t.Kind() <= reflect.Complex128 || t.Kind() == reflect.String
	}
	for field := range t.Fields() {
		if !isFlat(field.Type) {
			return false
		}
	}
	return true
}

// A Fault is a panic value for what is no panic in Go: a stale name, or a limit of the kernel.
// Like Go's fatal errors it cannot be recovered.
type Fault string

func (f Fault) Error() string { return string(f) }

func (p *Panic) isRecoverable() bool {
	switch p.Value.(type) {
	case stopped, Fault:
		return false
	}
	return true
}

// caught attaches a trace to a value that recover returned. Panics travel bare,
// because the library inspects those that it recovers.
func (g *goroutine) caught(value any) *Panic {
	if g.rising != nil && identityOf(g.rising.Value) == identityOf(value) {
		return g.rising
	}
	p := &Panic{Value: value, Trace: g.trace()}
	if inChain, ok := g.run.handedOver.Load(identityOf(value)); ok && g.frames[0].Version == nil {
		p.Trace = slices.Concat(inChain.([]Site), p.Trace)
	}
	g.rising = p
	return p
}

// identityOf serves to compare panic values, which need not be comparable.
func identityOf(value any) [2]unsafe.Pointer { return *(*[2]unsafe.Pointer)(unsafe.Pointer(&value)) }

func (g *goroutine) trace() []Site {
	const usualDepth = 8
	sites := make([]Site, 0, usualDepth)
	for i := g.Depth - 1; i >= 0; i-- {
		if fr := g.frames[i]; fr.Version != nil {
			sites = fr.Version.addSites(sites, lowered.Position(fr.At))
		}
	}
	return sites
}

func addSite(sites []Site, function string, pos token.Pos) []Site {
	if last := len(sites) - 1; last >= 0 && sites[last].Pos == pos {
		sites[last].Repeats++
		return sites
	}
	return append(sites, Site{Function: function, Pos: pos, Repeats: 1})
}
