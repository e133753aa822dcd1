// Package typecheck checks each cell with go/types against all that the notebook has defined.
//
// A cell is checked as a package of its own. Earlier declarations that depend on
// a name which it declares are carried into that package and checked again, which
// is how a redefinition reaches its users. All other names are planted in the scope
// of each file, so every declaration keeps its own view of imports and hidden names.
package typecheck

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// A Notebook is what the cells so far have defined. It is not safe for concurrent use.
type Notebook struct {
	files   *source.Set
	library *library.Library

	// declared maps names, and "Type.Method", to their declarations.
	declared map[string]*declaration
	// variables may share a name with a type, a package or a function, which they hide
	// from later cells as a local variable would, but do not redefine.
	variables map[string]*Variable
	// imports maps names to paths, and dotImports lists paths.
	imports    map[string]string
	dotImports []string
	prelude    map[string]types.Object

	// variableOf and needOf know the objects of every committed check, not just the last.
	variableOf map[types.Object]*Variable
	needOf     map[types.Object]Need
	truncated  map[types.Object]truncation
	serial     int
	index
}

// New returns an empty notebook.
func New(files *source.Set, lib *library.Library) *Notebook {
	return &Notebook{
		files: files, library: lib, index: newIndex(),
		declared: map[string]*declaration{}, variables: map[string]*Variable{}, imports: map[string]string{},
		prelude: map[string]types.Object{}, variableOf: map[types.Object]*Variable{}, needOf: map[types.Object]Need{},
		truncated: map[types.Object]truncation{},
	}
}

// A Variable is one place in memory. Declaring its name again with the same type gives the same Variable.
type Variable struct {
	Name   string
	object *types.Var
	// bound is set once the variable has been given a value.
	bound bool
}

// Type returns the variable's type.
func (v *Variable) Type() types.Type { return v.object.Type() }

// A declaration is a function, a method, a type, or a group of constants.
type declaration struct {
	syntax ast.Decl
	cell   string
	// serial is that of the cell in which the user wrote it.
	serial int
	// trusted declarations can only be replaced by trusted cells.
	trusted bool
	// owner is the type that a method belongs to.
	owner string
	// objects are from the last check that it passed.
	objects map[string]types.Object
	view    view
	// broken says why it no longer compiles, if it does not.
	broken *source.Problem
	// suspects are the variables of the cell that broke it. If that cell failed before binding them, it may compile after all.
	suspects []*Variable
}

// A view records what the free names of a declaration meant when it was written.
type view struct {
	// notebook holds the notebook's names: true for a variable, false for a declaration.
	notebook map[string]bool
	// fixed holds packages, and names of the library and the language.
	fixed map[string]types.Object
	// needs are what its last check relied on.
	needs []Need
}

// A Need is something that lowered code relies on: that a name keeps a meaning.
type Need struct {
	name     string
	meaning  string
	variable *Variable
	// member, if it is set, is a field or method that the type called name gets from an embedded one.
	member string
}

// Unmet says why code that is called user and has the given needs must not run, or returns "".
func (n *Notebook) Unmet(user string, needs []Need) string {
	for _, need := range needs {
		if n.isMet(need) {
			continue
		}
		const mend = ": run the cell that makes it again"
		switch d := n.declared[need.name]; {
		case need.variable != nil && !need.variable.bound:
			return fmt.Sprintf("%s uses %s, which has not been given a value yet", user, need.name)
		case need.variable != nil && n.variables[need.name] == nil && d != nil:
			return fmt.Sprintf("%s uses %s as a variable, which %s has made a declaration%s", user, need.name, d.cell, mend)
		case need.variable != nil:
			return fmt.Sprintf("%s uses an earlier %s, of type %s%s", user, need.name, TypeText(need.variable.Type()), mend)
		case need.member != "" && d != nil && d.broken == nil:
			return fmt.Sprintf("%s uses %s.%s as it was before that came to mean another%s", user, need.name, need.member, mend)
		case d != nil && d.broken != nil:
			return n.describeBroken(need.name, d)
		case need.name == user && strings.Contains(user, "."):
			return fmt.Sprintf("this calls %s as it was before it, or its type, was redefined: run the cells that make the value and the call again", user)
		case need.name == user:
			return fmt.Sprintf("this calls %s as it was before it was redefined: run the cell that makes the call again", user)
		case d == nil:
			return fmt.Sprintf("%s relies on a definition of %s that is gone%s", user, need.name, mend)
		default:
			return fmt.Sprintf("%s relies on %s as it was before %s redefined it%s", user, need.name, d.cell, mend)
		}
	}
	return ""
}

func (n *Notebook) isMet(need Need) bool {
	if need.variable != nil {
		return n.variables[need.name] == need.variable
	}
	d := n.declared[need.name]
	if d == nil || d.broken != nil {
		return false
	}
	if need.member != "" {
		return promotionNeed(d.objects[need.name], need.member) == need
	}
	return n.needOf[d.objects[need.name]] == need
}

// promotionNeed returns the need that a type goes on finding its member in the same embedded field.
func promotionNeed(owner types.Object, member string) Need {
	_, path, _ := types.LookupFieldOrMethod(owner.Type(), true, owner.Pkg(), member)
	return Need{name: owner.Name(), member: member, meaning: fmt.Sprint(path[:max(len(path)-1, 0)])}
}

func (n *Notebook) describeBroken(name string, d *declaration) string {
	return n.traceBroken(name, *d.broken, nil)
}

// traceBroken follows a chain of declarations that fail for want of each other, to the first. pending has problems not yet committed.
func (n *Notebook) traceBroken(name string, problem source.Problem, pending map[*declaration]source.Problem) string {
	through, seen := "", map[string]bool{name: true}
	for {
		missing, _ := strings.CutPrefix(problem.Message, "undefined: ")
		d := n.declared[missing]
		next, isPending := pending[d]
		if d == nil || seen[missing] || !isPending && d.broken == nil {
			return fmt.Sprintf("%s no longer compiles%s (%s: %s)", name, through, n.files.Position(problem.Pos), problem.Message)
		}
		if !isPending {
			next = *d.broken
		}
		problem, through, seen[missing] = next, ", because "+missing+" does not", true
	}
}

// VariableOf returns the notebook's variable that obj stands for, or nil.
func (n *Notebook) VariableOf(obj types.Object) *Variable { return n.variableOf[obj] }

// Variables returns the variables by name.
func (n *Notebook) Variables() []*Variable {
	var all []*Variable
	for _, name := range slices.Sorted(maps.Keys(n.variables)) {
		all = append(all, n.variables[name])
	}
	return all
}

// Objects returns what the notebook's own names stand for.
func (n *Notebook) Objects() map[string]types.Object {
	all := map[string]types.Object{}
	for name, d := range n.declared {
		if d.owner == "" && d.broken == nil {
			all[name] = d.objects[name]
		}
	}
	for name, v := range n.variables {
		all[name] = v.object
	}
	return all
}

// Packages maps the names by which cells can use packages to their paths.
func (n *Notebook) Packages() map[string]string {
	all := maps.Clone(n.library.Preloaded())
	maps.Copy(all, n.imports)
	return all
}

// IsName tells whether a cell could use name as a value, or "name." as a package.
func (n *Notebook) IsName(name string) bool {
	if last := len(name) - 1; name[last] == '.' {
		return n.Packages()[name[:last]] != ""
	}
	return n.variables[name] != nil || n.declared[name] != nil || name == "true" || name == "false"
}

// Bind makes v the meaning of its name. A cell calls it once it has given v a value.
func (n *Notebook) Bind(v *Variable) {
	v.bound = true
	n.setVariable(v.Name, v)
	if d := n.declared[v.Name]; d != nil && redefines(v.Type(), d.objects[v.Name]) {
		delete(n.declared, v.Name)
	}
}

// Lookup returns the variable called name, or nil.
func (n *Notebook) Lookup(name string) *Variable { return n.variables[name] }

// Unbind undoes Bind for a variable whose initializer failed. Earlier is what its name meant before, or nil.
func (n *Notebook) Unbind(v, earlier *Variable) {
	n.setVariable(v.Name, earlier)
	v.bound = v == earlier
}

// redefines tells whether a variable of type t takes the place of obj for its earlier users.
// Otherwise it only hides obj from later cells, as in mean := mean(xs).
func redefines(t types.Type, obj types.Object) bool {
	switch obj.(type) {
	case *types.Const:
		return true
	case *types.Func:
		_, callable := t.Underlying().(*types.Signature)
		return callable
	}
	return false
}

// needFor returns what code that uses obj, declared by syntax as name, relies on.
func needFor(name string, obj types.Object, syntax token.Pos) Need {
	meaning := fmt.Sprintf("%T %s", obj, typekey.Family(obj.Type()))
	switch obj := obj.(type) {
	case *types.Const:
		meaning += obj.Val().ExactString()
	case *types.Func:
		signature := obj.Signature()
		if signature.Recv() != nil {
			meaning += typekey.Family(signature.Recv().Type())
		}
		// An instance is a copy of the body, which a redefinition does not reach.
		if signature.TypeParams().Len()+signature.RecvTypeParams().Len() > 0 {
			meaning += fmt.Sprint(syntax)
		}
	}
	return Need{name: name, meaning: meaning}
}

// TypeText writes a type as a user would.
func TypeText(t types.Type) string { return types.TypeString(t, Qualifier) }

// Qualifier names packages as cells do.
func Qualifier(p *types.Package) string {
	if p.Path() == "main" || p.Path() == PreludePath {
		return ""
	}
	return p.Name()
}
