package typecheck

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// A Unit is a checked cell, with the declarations that it carried along.
type Unit struct {
	Package *types.Package
	Files   []*ast.File
	Info    *types.Info
	// Serial grows from each unit to the next.
	Serial int
	// Body holds the cell's statements.
	Body *ast.FuncDecl
	// Program is set for a whole program, whose goroutines end with it.
	Program bool
	// Initialized lists the variables that the package initializer sets, and Assigned
	// those that Body sets. Body passes each one's index and address to the prelude's bind.
	Initialized, Assigned []*Variable
	// Notices tell of earlier declarations that this cell has broken.
	Notices []string
	// Warnings tell of code in the cell that is valid, but can hardly mean what it does.
	Warnings source.Problems

	notebook *Notebook
	commit   func()
}

// Commit makes the unit's declarations the notebook's. Its variables follow one by one, through Bind.
func (u *Unit) Commit() {
	u.commit()
	u.commit = nil
}

// Needs returns what the function with the given syntax and object, which may be nil,
// relies on. It may only be called after Commit.
func (u *Unit) Needs(syntax ast.Node, self types.Object) []Need {
	var needs []Need
	if need, ok := u.notebook.needOf[self]; ok {
		needs = append(needs, need)
	}
	for _, obj := range usedBy(u.Info, syntax) {
		// Functions are called through their boxes, and look after their own needs.
		_, isFunction := obj.(*types.Func)
		if need, ok := u.notebook.needOf[obj]; ok && !isFunction {
			needs = append(needs, need)
		}
	}
	for node := range ast.Preorder(syntax) {
		if selector, ok := node.(*ast.SelectorExpr); ok && u.Info.Selections[selector] != nil {
			needs = append(needs, u.promotions(u.Info.Selections[selector])...)
		}
	}
	return needs
}

// promotions returns a need for each of the notebook's types through which a selection passes, since a new method there would hide it.
func (u *Unit) promotions(selection *types.Selection) (needs []Need) {
	t, path := selection.Recv(), selection.Index()
	for _, field := range path[:len(path)-1] {
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t = pointer.Elem()
		}
		if named, ok := types.Unalias(t).(*types.Named); ok {
			// A type whose fields have since changed can gain no method.
			if need, isOurs := u.notebook.needOf[named.Obj()]; isOurs && u.notebook.isMet(need) {
				needs = append(needs, promotionNeed(named.Obj(), selection.Obj().Name()))
			}
		}
		structure, ok := t.Underlying().(*types.Struct)
		if !ok {
			break
		}
		t = structure.Field(field).Type()
	}
	return needs
}

// usedBy returns the objects that the unqualified names in syntax stand for.
func usedBy(info *types.Info, syntax ast.Node) []types.Object {
	var used []types.Object
	seen := map[types.Object]bool{}
	eachName(syntax, func(ident *ast.Ident, _ bool) {
		if obj := info.Uses[ident]; obj != nil && !seen[obj] {
			seen[obj] = true
			used = append(used, obj)
		}
	})
	return used
}

// eachName visits the identifiers in syntax but those after a dot, and says which come before one.
func eachName(syntax ast.Node, visit func(ident *ast.Ident, selected bool)) {
	ast.Inspect(syntax, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.SelectorExpr:
			if ident, ok := node.X.(*ast.Ident); ok {
				visit(ident, true)
			} else {
				eachName(node.X, visit)
			}
			return false
		case *ast.Ident:
			visit(node, false)
		}
		return true
	})
}

// unit turns the last pass of a check into a Unit.
func (c *checker) unit(p *pass) *Unit {
	n := c.notebook
	n.serial++
	u := &Unit{
		Package: p.pkg, Files: p.files, Info: p.info, Serial: n.serial, Body: p.body,
		Program: c.cell.Program, Notices: c.notices(), Warnings: c.slips, notebook: n,
	}
	objects := map[types.Object]*Variable{}
	retyped := map[*Variable]*types.Var{}
	for name, v := range p.respelled {
		retyped[v] = p.pkg.Scope().Lookup(name).(*types.Var)
		objects[retyped[v]] = v
	}
	declare := func(obj *types.Var) *Variable {
		v := n.variables[obj.Name()]
		if v == nil || typekey.Family(v.Type()) != typekey.Family(obj.Type()) {
			v = &Variable{Name: obj.Name()}
		}
		objects[obj] = v
		retyped[v] = standalone(obj.Name(), obj.Type())
		objects[retyped[v]] = v
		return v
	}
	for _, ident := range c.initialized {
		u.Initialized = append(u.Initialized, declare(p.info.Defs[ident].(*types.Var)))
	}
	for _, ident := range c.assigned {
		v := declare(p.info.Defs[ident].(*types.Var))
		u.Assigned = append(u.Assigned, v)
		if standIn := p.standIn(ident.Name); standIn != nil {
			objects[standIn] = v
		}
	}
	u.commit = func() {
		for v, obj := range retyped {
			v.object = obj
		}
		for obj, v := range objects {
			n.variableOf[obj], n.needOf[obj] = v, Need{name: v.Name, variable: v}
		}
		maps.Copy(n.truncated, c.truncated)
		c.commitDeclarations(p, u)
	}
	return u
}

// standalone returns a package-level variable that any later check can use.
func standalone(name string, t types.Type) *types.Var {
	pkg := types.NewPackage("main", "main")
	v := types.NewVar(0, pkg, name, t)
	pkg.Scope().Insert(v)
	return v
}

func (c *checker) commitDeclarations(p *pass, u *Unit) {
	n := c.notebook
	for name := range c.replaced {
		delete(n.declared, name)
		if !slices.ContainsFunc(c.initialized, func(ident *ast.Ident) bool { return ident.Name == name }) {
			n.setVariable(name, nil)
		}
		delete(n.imports, name)
	}
	for name, path := range c.imports {
		n.imports[name] = path
	}
	n.dotImports = c.dotImports
	for d, problem := range c.broken {
		d.broken, d.suspects = &problem, slices.Concat(u.Initialized, u.Assigned)
	}
	for _, d := range c.own {
		d.serial = u.Serial
	}
	for d, syntax := range p.syntax {
		d.broken, d.suspects, d.objects = nil, nil, map[string]types.Object{}
		for name, ident := range namesOf(syntax) {
			obj := p.info.Defs[ident]
			if owner := ownerOf(obj); owner != "" {
				d.owner, name = owner, owner+"."+ident.Name
			}
			d.objects[name], n.declared[name] = obj, d
			n.needOf[obj] = needFor(name, obj, d.syntax.Pos())
		}
	}
	for d, syntax := range p.syntax {
		d.view = n.viewOf(p, syntax)
	}
	for _, d := range slices.Concat(c.own, c.carried) {
		for key := range d.objects {
			n.watch(key, d)
			n.touch(key)
		}
	}
	for name := range c.changed {
		n.touch(name)
	}
}

// ownerOf returns the name of the type that obj is a method of, even if its receiver is spelled with an alias.
func ownerOf(obj types.Object) string {
	if f, ok := obj.(*types.Func); ok && f.Signature().Recv() != nil {
		return typekey.Declared(f.Signature().Recv().Type())[0].Obj().Name()
	}
	return ""
}

func (n *Notebook) viewOf(p *pass, syntax ast.Decl) view {
	v := view{notebook: map[string]bool{}, fixed: map[string]types.Object{}}
	for _, obj := range usedBy(p.info, syntax) {
		need, isOurs := n.needOf[obj]
		_, isPackage := obj.(*types.PkgName)
		switch {
		case isOurs:
			v.notebook[obj.Name()] = need.variable != nil
			v.needs = append(v.needs, need)
		case isPackage, obj.Pkg() == nil, !typekey.InNotebook(obj) && !typekey.IsLocal(obj):
			v.fixed[obj.Name()] = obj
		}
	}
	return v
}
