package typecheck

import (
	"cmp"
	"go/ast"
	"go/types"
	"slices"
	"strconv"

	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

func (c *checker) readImports() (problems source.Problems) {
	c.imports, c.dotImports = map[string]string{}, slices.Clone(c.notebook.dotImports)
	for _, spec := range c.cell.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		pkg, err := c.notebook.library.Import(path)
		switch {
		case path == "unsafe" || path == "C":
			problems = append(problems, source.Problem{Pos: spec.Path.Pos(), Message: "cells cannot use package " + path})
		case err != nil:
			problems = append(problems, source.Problem{Pos: spec.Path.Pos(), Message: err.Error(), Hint: c.importHint(path)})
		case spec.Name == nil:
			c.imports[pkg.Name()] = path
		case spec.Name.Name == ".":
			c.dotImports = append(c.dotImports, path)
		case spec.Name.Name != "_":
			c.imports[spec.Name.Name] = path
		}
	}
	for name := range c.imports {
		c.replaced[name] = true
	}
	return problems
}

// cellScope returns the meanings of the names that the cell's statements, or its declarations, may use.
func (c *checker) cellScope(p *pass, statements bool, nodes ...ast.Node) map[string]types.Object {
	selected := map[string]bool{}
	for _, node := range nodes {
		eachName(node, func(ident *ast.Ident, isSelected bool) { selected[ident.Name] = selected[ident.Name] || isSelected })
	}
	scope := map[string]types.Object{}
	for name, isSelected := range selected {
		if obj := c.resolve(p, name, isSelected, statements); obj != nil && name != "_" {
			scope[name] = obj
		}
	}
	return scope
}

// resolve returns what name means in the cell, or nil if the package or the language says so.
func (c *checker) resolve(p *pass, name string, selected, inStatements bool) types.Object {
	n := c.notebook
	if path := c.imports[name]; path != "" && !p.inPackage[name] {
		return c.packageName(p, name, path)
	}
	if c.replaced[name] || c.cell.Program && types.Universe.Lookup(name) != nil {
		return nil
	}
	if d := n.declared[name]; c.cell.Trusted && (d == nil || !d.trusted) {
		if path := n.library.Preloaded()[name]; path != "" && selected && !slices.ContainsFunc(c.assigned, func(ident *ast.Ident) bool { return ident.Name == name }) {
			return c.packageName(p, name, path)
		}
		if obj := cmp.Or(types.Universe.Lookup(name), n.Prelude(name)); obj != nil {
			return obj
		}
	}
	hidden := c.declaredObject(p, name)
	isDeclared := hidden != nil || n.declared[name] != nil && p.inPackage[name] && !c.isRedefined(name)
	if !isDeclared {
		hidden = c.external(p, name, selected)
	}
	hides := isDeclared || hidden != nil || types.Universe.Lookup(name) != nil
	fresh, isFresh := p.fresh[name]
	// As in a program, the cell's functions do not see the statements' variables hide a declaration.
	isFresh = isFresh && !inStatements && (!isDeclared || c.isRedefined(name))
	if isFresh || n.variables[name] != nil {
		if c.hid = c.hid || hides; !c.unhide || !hides {
			if isFresh {
				return fresh
			}
			return c.earlierVariable(p, name)
		}
	}
	if hidden == nil && !isDeclared {
		return types.Universe.Lookup(name)
	}
	return hidden
}

// earlierVariable returns the variable that name meant before this cell, or nil if the package declares it again.
func (c *checker) earlierVariable(p *pass, name string) types.Object {
	if v := c.notebook.variables[name]; v != nil && p.respelled[name] == nil && !c.replaced[name] {
		return v.object
	}
	return nil
}

// declaredObject returns the function, type or constant of an earlier check that name means, or nil.
func (c *checker) declaredObject(p *pass, name string) types.Object {
	d := c.notebook.declared[name]
	if d == nil || c.replaced[name] || p.syntax[d] != nil && !c.isRedefined(name) {
		return nil
	}
	if _, isBroken := c.broken[d]; isBroken || d.broken != nil {
		return nil
	}
	return d.objects[name]
}

// external returns what name means outside the notebook, if that is not the language's own meaning.
func (c *checker) external(p *pass, name string, selected bool) types.Object {
	n := c.notebook
	if path := n.imports[name]; path != "" {
		return c.packageName(p, name, path)
	}
	for _, path := range c.dotImports {
		if pkg, err := n.library.Import(path); err == nil && ast.IsExported(name) && pkg.Scope().Lookup(name) != nil {
			return pkg.Scope().Lookup(name)
		}
	}
	if obj := n.Prelude(name); obj != nil {
		return obj
	}
	if path := n.library.Preloaded()[name]; path != "" && selected {
		return c.packageName(p, name, path)
	}
	return nil
}

func (c *checker) packageName(p *pass, name, path string) types.Object {
	pkg, err := c.notebook.library.Import(path)
	if err != nil {
		return nil
	}
	return types.NewPkgName(0, p.pkg, name, pkg)
}

// carriedScope returns the present meanings of the names that an earlier declaration uses.
func (c *checker) carriedScope(p *pass, d *declaration) map[string]types.Object {
	scope := map[string]types.Object{}
	for name, obj := range d.view.fixed {
		if imported, ok := obj.(*types.PkgName); ok {
			obj = types.NewPkgName(0, p.pkg, name, imported.Imported())
		}
		scope[name] = obj
	}
	for name, wasVariable := range d.view.notebook {
		obj := c.declaredObject(p, name)
		fresh, isFresh := p.fresh[name]
		isDeclared := c.notebook.declared[name] != nil && !c.isRedefined(name)
		switch {
		case c.replaced[name], isDeclared && !wasVariable:
		case isFresh:
			obj = fresh
		case c.notebook.variables[name] != nil:
			obj = c.earlierVariable(p, name)
		}
		if obj != nil {
			scope[name] = obj
		}
	}
	return scope
}

// IsCurrent tells whether t is spelled only with types that still have their names.
func (n *Notebook) IsCurrent(t types.Type) bool {
	return !slices.ContainsFunc(typekey.Declared(t), func(named *types.Named) bool {
		d := n.declared[named.Obj().Name()]
		return d == nil || typekey.Family(d.objects[named.Obj().Name()].Type()) != typekey.Family(named)
	})
}
