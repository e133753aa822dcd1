package snapshot

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

func printer(interfaces ...reflect.Type) *Reader {
	calls := Implementing(append(interfaces, reflect.TypeFor[fmt.Formatter]())...)
	return &Reader{Calls: calls, Unexported: true, Endless: true}
}

var (
	// Text is how fmt reads a value for %v.
	Text     = printer(reflect.TypeFor[error](), reflect.TypeFor[fmt.Stringer]())
	goSyntax = printer(reflect.TypeFor[fmt.GoStringer]())
	numbers  = printer()
)

// Formatted returns the arguments for a call of fmt with the format.
func Formatted(format string, arguments []any) []any {
	if !anyNeeded(arguments) {
		return arguments
	}
	copies := slices.Clone(arguments)
	var addresses []int
	eachVerb(format, len(arguments), func(i int, verb byte, sharp bool) {
		switch {
		case verb == 'T':
		case verb == 'p':
			addresses = append(addresses, i)
		case verb == 'v' && sharp:
			copies[i] = goSyntax.Of(copies[i])
		case strings.IndexByte("vsxXqw", verb) >= 0:
			copies[i] = Text.Of(copies[i])
		default:
			copies[i] = numbers.Of(copies[i])
		}
	})
	for _, i := range addresses {
		copies[i] = arguments[i]
	}
	return copies
}

// eachVerb calls visit for each time that fmt prints one of count arguments.
func eachVerb(format string, count int, visit func(argument int, verb byte, sharp bool)) {
	next := 0
	inVerb, sharp, indexed := false, false, false
	for i := 0; i < len(format); i++ {
		switch c := format[i]; {
		case c == '%':
			inVerb, sharp = !inVerb, false
		case !inVerb || strings.IndexByte("+- .0123456789", c) >= 0:
		case c == '#':
			sharp = true
		case c == '*':
			next++
		case c == '[':
			digits, _, _ := strings.Cut(format[i+1:], "]")
			number, _ := strconv.Atoi(digits)
			next, indexed = number-1, true
			i += len(digits) + 1
		default:
			if 0 <= next && next < count {
				visit(next, c, sharp)
			}
			next++
			inVerb = false
		}
	}
	for ; !indexed && next < count; next++ {
		visit(next, 'v', false)
	}
}
