package typecheck

import (
	"go/ast"
	"reflect"
)

// A replacer gets a node as it was, and as it is with its parts replaced, and returns what takes its place.
type replacer func(original, current ast.Node) ast.Node

// rewrite returns node with replace applied to each node in it, innermost first. Syntax outlives a check,
// so nothing is changed in place: the nodes above a replacement are copied, and all others are shared.
func rewrite(node ast.Node, replace replacer) ast.Node {
	fields := reflect.ValueOf(node).Elem()
	current := node
	for i := range fields.NumField() {
		part, changed := rewritePart(fields.Field(i), replace)
		if !changed {
			continue
		}
		if current == node {
			current = reflect.New(fields.Type()).Interface().(ast.Node)
			reflect.ValueOf(current).Elem().Set(fields)
		}
		reflect.ValueOf(current).Elem().Field(i).Set(part)
	}
	return replace(node, current)
}

// rewritePart rewrites a field that holds a node or a list of them.
func rewritePart(part reflect.Value, replace replacer) (_ reflect.Value, changed bool) {
	switch part.Kind() {
	case reflect.Interface, reflect.Pointer:
		if node, ok := part.Interface().(ast.Node); ok && !part.IsNil() {
			rewritten := rewrite(node, replace)
			return reflect.ValueOf(rewritten), rewritten != node
		}
	case reflect.Slice:
		for i := range part.Len() {
			element, isNew := rewritePart(part.Index(i), replace)
			if !isNew {
				continue
			}
			if !changed {
				part, changed = reflect.AppendSlice(reflect.Zero(part.Type()), part), true
			}
			part.Index(i).Set(element)
		}
	}
	return part, changed
}
