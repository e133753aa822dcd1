package machine

import (
	"fmt"
	"go/token"
	"reflect"
	"unsafe"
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
	if g.rising != nil && isSame(g.rising.Value, value) {
		return g.rising
	}
	p := &Panic{Value: value, Trace: g.trace()}
	if earlier := g.run.handedOver.Load(); earlier != nil && isSame(earlier.Value, value) {
		p.Trace = append(earlier.Trace[:len(earlier.Trace):len(earlier.Trace)], p.Trace...)
	}
	g.rising = p
	return p
}

// isSame compares by identity, as panic values need not be comparable.
func isSame(a, b any) bool {
	return *(*[2]unsafe.Pointer)(unsafe.Pointer(&a)) == *(*[2]unsafe.Pointer)(unsafe.Pointer(&b))
}

func (g *goroutine) trace() []Site {
	var sites []Site
	for i := g.depth - 1; i >= 0; i-- {
		fr := g.frames[i]
		if fr.fn == nil || fr.fn.Wrapper || fr.At == 0 {
			continue
		}
		pos := fr.fn.Base + token.Pos(fr.At)
		if last := len(sites) - 1; last >= 0 && sites[last].Pos == pos {
			sites[last].Repeats++
			continue
		}
		sites = append(sites, Site{Function: fr.fn.Name, Pos: pos, Repeats: 1})
	}
	return sites
}
