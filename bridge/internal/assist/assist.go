// Package assist completes and explains the names in a cell, from the types that check it.
package assist

import (
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/split"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
	"github.com/ergodic/ergodic/kernel"
)

// An Assistant answers for one notebook.
type Assistant struct {
	Files    *source.Set
	Library  *library.Library
	Notebook *typecheck.Notebook
	// Value returns what a variable holds.
	Value func(*typecheck.Variable) reflect.Value
}

func isNameRune(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// wordAround returns the bounds of the identifier that touches cursor, which may be empty.
func wordAround(code string, cursor int) (start, end int) {
	return len(strings.TrimRightFunc(code[:cursor], isNameRune)), len(code) - len(strings.TrimLeftFunc(code[cursor:], isNameRune))
}

// A site is an identifier of a checked cell.
type site struct {
	unit *typecheck.Unit
	// enclosing starts with the identifier.
	enclosing []ast.Node
}

// locate checks code with name between start and end, and finds that identifier. Code that is being typed
// seldom parses, so it also tries without what follows, and with the brackets closed.
func (a Assistant) locate(code string, start, end int, name string) (found site, ok bool) {
	head := code[:start] + name
	closers := split.Closers(head)
	rest := ""
	if next := strings.IndexByte(code[end:], '\n'); next >= 0 {
		rest = code[end+next:]
	}
	inner := strings.IndexByte(closers+"}", '}')
	for _, tail := range []string{code[end:], closers[:inner] + rest, closers, closers[:inner] + "{}" + closers[inner:]} {
		cell, err := split.Parse(a.Files, "cell", head+tail, a.Notebook.IsName)
		if ok && err != nil {
			continue
		}
		unit := a.Notebook.Probe(cell)
		for _, origin := range []token.Pos{cell.Start, cell.DeclarationsStart} {
			if enclosing := unit.Enclosing(origin + token.Pos(start)); len(enclosing) > 2 {
				if ident, isIdent := enclosing[0].(*ast.Ident); isIdent && ident.Name == name {
					found, ok = site{unit, enclosing}, true
				}
			}
		}
		if ok && err == nil {
			break
		}
	}
	return found, ok
}

// Complete proposes names for the word that ends at cursor.
func (a Assistant) Complete(code string, cursor int) kernel.Completion {
	if start, end, ok := split.StringAround(code, cursor); ok {
		return a.completeString(code, start, end, cursor)
	}
	start, end := wordAround(code, cursor)
	completion := kernel.Completion{Start: start, End: cursor}
	prefix := code[start:cursor]
	at, ok := a.locate(code, start, end, "placeholder")
	if first, _ := utf8.DecodeRuneInString(prefix); !ok || unicode.IsDigit(first) {
		return completion
	}
	for _, match := range a.candidates(at, prefix) {
		if hasPrefixFold(match.Text, prefix) {
			completion.Matches = append(completion.Matches, match)
		}
	}
	slices.SortStableFunc(completion.Matches, func(a, b kernel.Match) int { return strings.Compare(a.Text, b.Text) })
	completion.Matches = slices.CompactFunc(completion.Matches, func(a, b kernel.Match) bool { return a.Text == b.Text })
	return completion
}

func (a Assistant) candidates(at site, prefix string) []kernel.Match {
	ident, info := at.enclosing[0], at.unit.Info
	if selector, ok := at.enclosing[1].(*ast.SelectorExpr); ok && selector.Sel == ident {
		return matchesOf(typecheck.Members(info, selector.X))
	}
	fields := matchesOf(unsetFields(at))
	if slices.ContainsFunc(fields, func(m kernel.Match) bool { return hasPrefixFold(m.Text, prefix) }) {
		return fields
	}
	matches := matchesOf(a.Notebook.Visible(at.unit, at.enclosing, ident.Pos()))
	for name, path := range a.Notebook.Packages() {
		matches = append(matches, kernel.Match{Text: name, Kind: "module", Signature: path})
	}
	for keyword := token.BREAK; keyword.IsKeyword(); keyword++ {
		matches = append(matches, kernel.Match{Text: keyword.String(), Kind: "keyword"})
	}
	return matches
}

// unsetFields returns the fields that may be named at a site in a struct literal.
func unsetFields(at site) []types.Object {
	parent := at.enclosing[1]
	if pair, ok := parent.(*ast.KeyValueExpr); ok && pair.Key == at.enclosing[0] {
		parent = at.enclosing[2]
	}
	literal, ok := parent.(*ast.CompositeLit)
	if !ok || literal.Type == at.enclosing[0] {
		return nil
	}
	t := at.unit.Info.TypeOf(literal)
	if t == nil && literal.Type != nil {
		t = at.unit.Info.TypeOf(literal.Type)
	}
	return slices.DeleteFunc(typecheck.Fields(t), func(field types.Object) bool {
		return slices.ContainsFunc(literal.Elts, func(element ast.Expr) bool {
			pair, ok := element.(*ast.KeyValueExpr)
			return ok && types.ExprString(pair.Key) == field.Name()
		})
	})
}

func matchesOf(objects []types.Object) []kernel.Match {
	matches := make([]kernel.Match, len(objects))
	for i, obj := range objects {
		matches[i] = kernel.Match{Text: obj.Name(), Kind: "variable", Signature: typecheck.TypeText(obj.Type())}
		switch obj := obj.(type) {
		case *types.Func:
			matches[i].Kind = "function"
		case *types.Builtin:
			matches[i].Kind, matches[i].Signature = "function", ""
		case *types.TypeName:
			matches[i].Kind, matches[i].Signature = "class", ""
		case *types.Const, *types.Nil:
			matches[i].Kind = "constant"
		case *types.Var:
			if obj.IsField() {
				matches[i].Kind = "field"
			}
		}
	}
	return matches
}
