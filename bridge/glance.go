package bridge

import (
	"fmt"
	"reflect"
	"strings"
)

// glance describes a value in a few characters, without calling any of its methods.
func glance(v reflect.Value) string {
	const mostElements, mostRunes = 5, 40
	list := func(count int, element func(int) reflect.Value) string {
		var texts []string
		for i := range min(count, mostElements) {
			if texts = append(texts, "…"); element(i).Kind() <= reflect.Complex128 || element(i).Kind() == reflect.String {
				texts[i] = glance(element(i))
			}
		}
		if count > mostElements {
			texts = append(texts, fmt.Sprintf("… (%d)", count))
		}
		return strings.Join(texts, " ")
	}
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		return fmt.Sprint(v.Bool())
	case v.CanInt():
		return fmt.Sprint(v.Int())
	case v.CanUint():
		return fmt.Sprint(v.Uint())
	case v.CanFloat():
		return fmt.Sprintf("%.6g", v.Float())
	case v.CanComplex():
		return fmt.Sprintf("%.6g", v.Complex())
	case kind == reflect.String:
		if start := fmt.Sprintf("%.*s", mostRunes, v.String()); len(start) < v.Len() {
			return fmt.Sprintf("%q…", start)
		}
		return fmt.Sprintf("%q", v.String())
	case kind == reflect.Struct:
		return "{" + list(v.NumField(), v.Field) + "}"
	case kind == reflect.Array || kind == reflect.Slice:
		return "[" + list(v.Len(), v.Index) + "]"
	case v.IsNil():
		return "nil"
	case kind == reflect.Interface:
		return glance(v.Elem())
	case kind == reflect.Map || kind == reflect.Chan:
		return fmt.Sprintf("length %d", v.Len())
	}
	return ""
}
