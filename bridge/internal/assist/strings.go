package assist

import (
	"go/ast"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// completeString proposes file names, columns or quantities within the literal from start to end.
// Columns and quantities come from the variables that the nearest call mentions, or else from all.
func (a Assistant) completeString(code string, start, end, cursor int) kernel.Completion {
	typed := code[start+1 : cursor]
	spell := func(name string) string { return name }
	if code[start] == '"' {
		spell = func(name string) string {
			quoted := strconv.Quote(name)
			return quoted[1 : len(quoted)-1]
		}
	}
	at, ok := a.locate(code, start, end, "placeholder")
	if !ok {
		return kernel.Completion{}
	}
	callee, parameter := parameterAt(at)
	if isPath(callee, parameter) {
		return files(typed, cursor, spell)
	}
	statistics := callee != nil && callee.Name() == "Stat"
	for _, node := range at.enclosing {
		if call, isCall := node.(*ast.CallExpr); isCall {
			if labels := a.labels(mentionedBy(call), statistics); len(labels) > 0 {
				return completeLabel(typed, cursor, labels, spell)
			}
		}
	}
	paths := files(typed, cursor, spell)
	all := completeLabel(typed, cursor, a.labels(slices.Sorted(maps.Keys(a.Notebook.Objects())), statistics), spell)
	switch {
	case len(paths.Matches) > 0 && paths.Start == all.Start && !strings.Contains(typed, "/"):
		all.Matches = append(all.Matches, paths.Matches...)
	case len(paths.Matches) > 0:
		return paths
	}
	return all
}

// parameterAt returns the function, and the name of its parameter, that a site is the argument for.
func parameterAt(at site) (callee types.Object, parameter string) {
	call, ok := at.enclosing[1].(*ast.CallExpr)
	if !ok {
		return nil, ""
	}
	callee = calledBy(at, call)
	index := slices.Index(call.Args, at.enclosing[0].(ast.Expr))
	if callee == nil || index < 0 {
		return nil, ""
	}
	signature, ok := callee.Type().Underlying().(*types.Signature)
	if !ok || signature.Params().Len() == 0 {
		return callee, ""
	}
	return callee, signature.Params().At(min(index, signature.Params().Len()-1)).Name()
}

func isPath(callee types.Object, parameter string) bool {
	if callee != nil && callee.Pkg() != nil && slices.Contains([]string{"os", "path/filepath"}, callee.Pkg().Path()) {
		return true
	}
	return slices.Contains([]string{"path", "paths", "file", "filename", "folder", "dir", "stem"}, parameter)
}

// mentionedBy returns the names in a call, less those of fields and methods.
func mentionedBy(call *ast.CallExpr) []string {
	var names []string
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Ident:
			names = append(names, node.Name)
		case *ast.SelectorExpr:
			ast.Inspect(node.X, visit)
			return false
		}
		return true
	}
	ast.Inspect(call, visit)
	return names
}

// labels returns the columns and the quantities, or else the statistics, that the named variables hold.
func (a Assistant) labels(variables []string, statistics bool) []kernel.Match {
	var labels []kernel.Match
	for _, variable := range variables {
		v := a.Notebook.Lookup(variable)
		if v == nil {
			continue
		}
		for _, held := range heldBy(a.Value(v)) {
			var names []string
			kind := "quantity"
			switch held := held.Interface().(type) {
			case *frame.Frame:
				names, kind = held.Names(), "column"
			case *mcmc.Draws:
				if names = held.Names(); statistics {
					names, kind = held.StatNames(), "statistic"
				}
			}
			for _, name := range names {
				labels = append(labels, kernel.Match{Text: name, Kind: kind, Signature: variable})
			}
		}
	}
	return labels
}

// heldBy returns the frames and draws among a value and its exported fields. It runs none of the notebook's code.
func heldBy(v reflect.Value) []reflect.Value {
	candidates := []reflect.Value{v}
	if s := reflect.Indirect(v); s.Kind() == reflect.Struct {
		for i := range s.NumField() {
			candidates = append(candidates, s.Field(i))
		}
	}
	return slices.DeleteFunc(candidates, func(c reflect.Value) bool {
		isHolder := c.Type() == reflect.TypeFor[*frame.Frame]() || c.Type() == reflect.TypeFor[*mcmc.Draws]()
		return !isHolder || c.IsNil() || !c.CanInterface()
	})
}

// completeLabel completes as much of the end of typed as starts a label: all of it, or the last term of a formula.
func completeLabel(typed string, cursor int, labels []kernel.Match, spell func(string) string) kernel.Completion {
	completion := kernel.Completion{End: cursor}
	for from := 0; from <= len(typed) && len(completion.Matches) == 0; from++ {
		if from > 0 && !strings.ContainsRune(" ~+-*:|(,", rune(typed[from-1])) {
			continue
		}
		completion.Start = cursor - len(typed[from:])
		seen := map[string]bool{}
		for _, label := range labels {
			if label.Text = spell(label.Text); !seen[label.Text] && hasPrefixFold(label.Text, typed[from:]) {
				seen[label.Text] = true
				completion.Matches = append(completion.Matches, label)
			}
		}
	}
	return completion
}

func hasPrefixFold(text, prefix string) bool {
	return strings.HasPrefix(strings.ToLower(text), strings.ToLower(prefix))
}
