package typecheck

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// A speller writes declarations of variables whose types mention types that are being
// checked again. Those do not exist until the check, so they can only be given by name.
type speller struct {
	files *token.FileSet
	// current returns the object to plant for a name, or nil if the package declares it.
	current      func(*types.Named) types.Object
	byName       func(*types.Named) bool
	scope        map[string]types.Object
	declarations []ast.Decl
}

func newSpeller(files *token.FileSet, current func(*types.Named) types.Object) *speller {
	return &speller{files: files, current: current, scope: map[string]types.Object{}}
}

// declare adds a variable of type t, in which the types that byName picks stand for what their names now mean.
func (s *speller) declare(name string, t types.Type, byName func(*types.Named) bool) {
	s.byName = byName
	// spell writes valid syntax; were it not to, the check would fail on the bad expression.
	syntax, _ := parser.ParseExprFrom(s.files, "", s.spell(t), parser.SkipObjectResolution)
	spec := &ast.ValueSpec{Names: []*ast.Ident{{NamePos: syntax.Pos(), Name: name}}, Type: syntax}
	s.declarations = append(s.declarations, &ast.GenDecl{Tok: token.VAR, Specs: []ast.Spec{spec}})
}

// plant makes up a name for t.
func (s *speller) plant(t types.Type) string {
	name := fmt.Sprintf("%stype%d", hiddenPrefix, len(s.scope))
	s.scope[name] = types.NewTypeName(0, nil, name, t)
	return name
}

func (s *speller) spell(t types.Type) string {
	if !slices.ContainsFunc(typekey.Declared(t), s.byName) {
		return s.plant(t)
	}
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return "*" + s.spell(t.Elem())
	case *types.Slice:
		return "[]" + s.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), s.spell(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", s.spell(t.Key()), s.spell(t.Elem()))
	case *types.Chan:
		keyword := map[types.ChanDir]string{types.SendRecv: "chan", types.SendOnly: "chan<-", types.RecvOnly: "<-chan"}[t.Dir()]
		return fmt.Sprintf("%s (%s)", keyword, s.spell(t.Elem()))
	case *types.Signature:
		return "func" + s.spellSignature(t)
	case *types.Interface:
		text := "interface{"
		for method := range t.Methods() {
			text += method.Name() + s.spellSignature(method.Signature()) + ";"
		}
		return text + "}"
	case *types.Struct:
		text := "struct{"
		for i := range t.NumFields() {
			text += fmt.Sprintf("%s %q;", s.spellField(t.Field(i)), t.Tag(i))
		}
		return text + "}"
	}
	return s.spellNamed(types.Unalias(t).(*types.Named))
}

func (s *speller) spellNamed(t *types.Named) string {
	text := t.Obj().Name()
	switch {
	case !typekey.InNotebook(t.Obj()) || !s.byName(t.Origin()):
		text = s.plant(t.Origin())
	case s.current(t) != nil:
		s.scope[text] = s.current(t)
	}
	if t.TypeArgs().Len() == 0 {
		return text
	}
	var arguments []string
	for argument := range t.TypeArgs().Types() {
		arguments = append(arguments, s.spell(argument))
	}
	return text + "[" + strings.Join(arguments, ",") + "]"
}

func (s *speller) spellField(field *types.Var) string {
	if !field.Embedded() {
		return field.Name() + " " + s.spell(field.Type())
	}
	if slices.ContainsFunc(typekey.Declared(field.Type()), s.byName) {
		return s.spell(field.Type())
	}
	s.scope[field.Name()] = types.NewTypeName(0, nil, field.Name(), field.Type())
	if pointer, ok := field.Type().(*types.Pointer); ok {
		s.scope[field.Name()] = types.NewTypeName(0, nil, field.Name(), pointer.Elem())
		return "*" + field.Name()
	}
	return field.Name()
}

func (s *speller) spellSignature(t *types.Signature) string {
	list := func(tuple *types.Tuple, variadic bool) string {
		var parts []string
		for i := range tuple.Len() {
			if variadic && i == tuple.Len()-1 {
				parts = append(parts, "..."+s.spell(tuple.At(i).Type().(*types.Slice).Elem()))
			} else {
				parts = append(parts, s.spell(tuple.At(i).Type()))
			}
		}
		return "(" + strings.Join(parts, ",") + ")"
	}
	return list(t.Params(), t.Variadic()) + list(t.Results(), false)
}
