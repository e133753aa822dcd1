// Package plain prints Go values as fmt's %+v does, within bounds on length and depth.
package plain

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	// budget is about the most bytes that a value takes.
	budget = 50000
	// A list longer than mostElements shows only its first shownElements.
	mostElements, shownElements = 1000, 100
	deepest                     = 40
)

// Text returns the value's text. Whatever is left out is marked by "…" and a notice.
func Text(value any) string {
	v, ok := value.(reflect.Value)
	if !ok {
		v = reflect.ValueOf(value)
	}
	var p printer
	p.value(v, 0)
	return p.String()
}

// Cut shortens text to at most limit bytes, and says how many were left out.
func Cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for back := 1; back < utf8.UTFMax && limit > 0 && !utf8.RuneStart(text[limit]); back++ {
		limit--
	}
	return fmt.Sprintf("%s… (%d more bytes)", text[:limit], len(text)-limit)
}

// A visit identifies a slice or a map that is being printed.
type visit struct {
	address uintptr
	length  int
	kind    reflect.Type
}

type printer struct {
	strings.Builder
	open []visit
}

func (p *printer) text(s string) { p.WriteString(Cut(s, max(budget-p.Len(), 100))) }

func (p *printer) value(v reflect.Value, depth int) {
	if !v.IsValid() {
		p.WriteString("<nil>")
		return
	}
	if v.Kind() == reflect.Interface {
		p.value(v.Elem(), max(depth, 1))
		return
	}
	if text, ok := ownText(v); ok {
		p.text(text)
		return
	}
	switch v.Kind() {
	case reflect.String:
		p.text(v.String())
	case reflect.Pointer:
		switch {
		case v.IsNil():
			p.WriteString("<nil>")
		case depth == 0 && composite(v.Elem().Kind()):
			p.WriteByte('&')
			p.value(v.Elem(), 1)
		default:
			fmt.Fprintf(p, "%#x", v.Pointer())
		}
	default:
		if composite(v.Kind()) {
			p.container(v, depth)
		} else {
			fmt.Fprint(p, v)
		}
	}
}

func composite(k reflect.Kind) bool {
	return k == reflect.Struct || k == reflect.Array || k == reflect.Slice || k == reflect.Map
}

func (p *printer) container(v reflect.Value, depth int) {
	if depth > deepest {
		p.WriteString("… (nested too deeply)")
		return
	}
	if v.Kind() == reflect.Slice || v.Kind() == reflect.Map {
		here := visit{v.Pointer(), v.Len(), v.Type()}
		if v.Len() > 0 && slices.Contains(p.open, here) {
			p.WriteString("… (cycle)")
			return
		}
		p.open = append(p.open, here)
		defer func() { p.open = p.open[:len(p.open)-1] }()
	}
	switch v.Kind() {
	case reflect.Struct:
		p.list("{", "}", v.NumField(), func(i int) {
			p.WriteString(v.Type().Field(i).Name + ":")
			p.value(v.Field(i), depth+1)
		})
	case reflect.Map:
		entries := firstEntries(v, shown(v.Len()))
		p.list("map[", "]", v.Len(), func(i int) {
			p.value(entries[i].key, depth+1)
			p.WriteByte(':')
			p.value(entries[i].value, depth+1)
		})
	default:
		p.list("[", "]", v.Len(), func(i int) { p.value(v.Index(i), depth+1) })
	}
}

func shown(n int) int {
	if n > mostElements {
		return shownElements
	}
	return n
}

func (p *printer) list(opening, closing string, n int, element func(i int)) {
	p.WriteString(opening)
	for i := range n {
		if i > 0 {
			p.WriteByte(' ')
		}
		if i == shown(n) || p.Len() > budget {
			fmt.Fprintf(p, "… (%d more)", n-i)
			break
		}
		element(i)
	}
	p.WriteString(closing)
}

// ownText calls the method that fmt would. Unlike fmt it lets a panic through, unless the receiver is nil.
func ownText(v reflect.Value) (text string, ok bool) {
	if !v.CanInterface() || v.NumMethod() == 0 {
		return "", false
	}
	if k := v.Kind(); (k == reflect.Pointer || k == reflect.Func || k == reflect.Map || k == reflect.Slice) && v.IsNil() {
		defer func() {
			if recover() != nil {
				text, ok = "<nil>", true
			}
		}()
	}
	switch x := v.Interface().(type) {
	case fmt.Formatter:
		var s state
		x.Format(&s, 'v')
		return s.String(), true
	case error:
		return x.Error(), true
	case fmt.Stringer:
		return x.String(), true
	}
	return "", false
}

// state is the fmt.State of a bare %v.
type state struct{ strings.Builder }

func (*state) Width() (int, bool)     { return 0, false }
func (*state) Precision() (int, bool) { return 0, false }
func (*state) Flag(int) bool          { return false }
