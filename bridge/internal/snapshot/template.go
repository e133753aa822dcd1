package snapshot

import (
	"reflect"
	"slices"
	"sync"
	"text/template"
	"text/template/parse"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// Templates copies the data of templates. The zero value is ready.
type Templates struct {
	// writers holds the names of the cells' functions that could be handed a part of the copy, and change it.
	writers sync.Map
}

// Define takes note of functions that templates may call.
func (ts *Templates) Define(functions template.FuncMap) {
	for name, f := range functions {
		if t := reflect.TypeOf(f); t != nil && t.Kind() == reflect.Func {
			for parameter := range t.Ins() {
				if forge.HasPointers(parameter) && parameter.Kind() != reflect.String {
					ts.writers.Store(name, true)
				}
			}
		}
	}
}

// Of returns the data with which to execute t, or any template that is associated with it.
// If they hand parts of it to a cell's code, that is data itself.
func (ts *Templates) Of(t *template.Template, data any) any {
	if !Needed(data) {
		return data
	}
	u := usage{Templates: ts}
	for _, associated := range t.Templates() {
		if associated.Tree != nil {
			u.visit(associated.Root)
		}
	}
	if u.lends {
		return data
	}
	return (&Reader{Calls: u.calls, Unexported: true, Pointers: true}).Of(data)
}

// usage is what templates do with their data.
type usage struct {
	*Templates
	// selected holds the names of the fields and the methods that they mention.
	selected []string
	lends    bool
}

func (u *usage) calls(t reflect.Type) bool {
	return Text.Calls(t) || slices.ContainsFunc(u.selected, func(name string) bool {
		_, ok := t.MethodByName(name)
		return ok
	})
}

func (u *usage) visit(node parse.Node) {
	if reflect.ValueOf(node).IsNil() {
		return
	}
	switch node := node.(type) {
	case *parse.ListNode:
		for _, child := range node.Nodes {
			u.visit(child)
		}
	case *parse.ActionNode:
		u.visit(node.Pipe)
	case *parse.TemplateNode:
		u.visit(node.Pipe)
	case *parse.IfNode:
		u.visit(&node.BranchNode)
	case *parse.RangeNode:
		u.visit(&node.BranchNode)
	case *parse.WithNode:
		u.visit(&node.BranchNode)
	case *parse.BranchNode:
		u.visit(node.Pipe)
		u.visit(node.List)
		u.visit(node.ElseList)
	case *parse.PipeNode:
		for i, command := range node.Cmds {
			u.visitCommand(command, i > 0)
		}
	case *parse.ChainNode:
		u.selected = append(u.selected, node.Field...)
		u.visit(node.Node)
	case *parse.FieldNode:
		u.selected = append(u.selected, node.Ident...)
	case *parse.VariableNode:
		u.selected = append(u.selected, node.Ident[1:]...)
	}
}

func (u *usage) visitCommand(command *parse.CommandNode, isPiped bool) {
	for _, argument := range command.Args {
		u.visit(argument)
	}
	mayWrite := true
	if function, ok := command.Args[0].(*parse.IdentifierNode); ok && function.Ident != "call" {
		_, mayWrite = u.writers.Load(function.Ident)
	}
	if mayWrite && (isPiped || slices.ContainsFunc(command.Args[1:], isData)) {
		u.lends = true
	}
}

func isData(node parse.Node) bool {
	return !slices.Contains([]parse.NodeType{parse.NodeString, parse.NodeNumber, parse.NodeBool}, node.Type())
}
