package typecheck

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// isCalled tells whether the first of the nodes is the function of a call.
func isCalled(nodes []ast.Node) bool {
	made, ok := nodes[1].(*ast.CallExpr)
	return ok && made.Fun == nodes[0]
}

// unknownHint suggests a meaning for a plain name that has none.
func (c *checker) unknownHint(p *pass, ident *ast.Ident, enclosing []ast.Node) string {
	name := ident.Name
	own, builtIn := c.visibleNames(p, ident, enclosing)
	if selector, ok := enclosing[1].(*ast.SelectorExpr); ok {
		near := cmp.Or(nearestOwn(name, own), c.nearestPackage(name, selector.Sel.Name))
		return cmp.Or(dottedHint(enclosing), meant(near))
	}
	if assignment, ok := enclosing[1].(*ast.AssignStmt); ok && assignment.Tok == token.ASSIGN {
		if slices.Contains(assignment.Lhs, ast.Expr(ident)) {
			declare := "a new variable is declared with := in place of ="
			if near := nearest(name, own); near != "" {
				return meant(near) + " Otherwise, " + declare
			}
			return declare
		}
	}
	habit := valueHabits[name]
	if isCalled(enclosing) {
		habit = callHabits[name]
	}
	switch same := sameLetters(name, own); {
	case same != "":
		return meant(same)
	case habit.code != "":
		return habit.hint(name)
	case c.notebook.library.Preloaded()[name] != "":
		return name + " is a package: name something in it, or type ?" + name
	}
	// A single capital is more likely a variable that was never made than a name of the library.
	if homes := c.homes(name); len(homes) > 0 && len(name) > 2 && nearestOwn(name, own) == "" {
		return meant(either(homes))
	}
	return meant(cmp.Or(nearestOwn(name, own), nearestBuiltIn(name, builtIn)))
}

func meant(name string) string {
	if name == "" {
		return ""
	}
	return "did you mean " + name + "?"
}

func either(names []string) string { return strings.Join(names[:min(len(names), 3)], " or ") }

// visibleNames returns the names, the user's and the language's, that could stand where ident does.
func (c *checker) visibleNames(p *pass, ident *ast.Ident, enclosing []ast.Node) (own, builtIn []string) {
	for _, obj := range c.notebook.Visible(&Unit{Package: p.pkg, Info: p.info}, enclosing, ident.Pos()) {
		_, isBuiltin := obj.(*types.Builtin)
		_, isType := obj.(*types.TypeName)
		switch {
		case isCalled(enclosing) && !isBuiltin && !isType && !isA[*types.Signature](obj.Type()):
		case !isCalled(enclosing) && isBuiltin, isBeingDeclared(obj, enclosing):
		case obj.Pkg() == nil || obj.Pkg().Path() == PreludePath:
			builtIn = append(builtIn, obj.Name())
		default:
			own = append(own, obj.Name())
		}
	}
	slices.Sort(own)
	return own, builtIn
}

// isBeingDeclared tells whether the nodes are part of the statement that gives obj its first value.
func isBeingDeclared(obj types.Object, nodes []ast.Node) bool {
	return slices.ContainsFunc(nodes, func(node ast.Node) bool {
		switch node.(type) {
		case *ast.AssignStmt, *ast.ValueSpec:
			return node.Pos() <= obj.Pos() && obj.Pos() < firstValue(node)
		}
		return false
	})
}

func firstValue(declaration ast.Node) token.Pos {
	if assignment, ok := declaration.(*ast.AssignStmt); ok {
		return assignment.TokPos
	}
	names := declaration.(*ast.ValueSpec).Names
	return names[len(names)-1].End()
}

// sameLetters returns the candidate that differs from name only in case.
func sameLetters(name string, candidates []string) string {
	for _, candidate := range candidates {
		if candidate != name && strings.EqualFold(candidate, name) {
			return candidate
		}
	}
	return ""
}

// nearestOwn returns the user's name that name is a slip or an abbreviation of.
func nearestOwn(name string, own []string) string {
	longer := slices.DeleteFunc(slices.Clone(own), func(candidate string) bool {
		return len(name) < 3 || candidate == name || !strings.HasPrefix(candidate, name)
	})
	slices.SortStableFunc(longer, func(a, b string) int { return len(a) - len(b) })
	return cmp.Or(sameLetters(name, own), either(longer), nearest(name, own))
}

// nearestBuiltIn is strict with short words, since most are one letter from a name of the language.
func nearestBuiltIn(name string, builtIn []string) string {
	letters := func(word string) []rune { return slices.Sorted(slices.Values([]rune(strings.ToLower(word)))) }
	near := nearest(name, builtIn)
	isSlip := len(name) >= 5 && distance([]rune(name), []rune(near)) == 1
	if isSlip || slices.Equal(letters(name), letters(near)) {
		return near
	}
	return ""
}

// nearestPackage returns a package with a name like the given one that has the member.
func (c *checker) nearestPackage(name, member string) string {
	packages := c.notebook.Packages()
	for names := slices.Collect(maps.Keys(packages)); ; {
		near := nearest(name, names)
		if near == "" || c.exported(packages[near], member) != nil {
			return near
		}
		names = slices.DeleteFunc(names, func(other string) bool { return other == near })
	}
}

// exported returns the member of a package that is called name, or nil.
func (c *checker) exported(path, name string) types.Object {
	pkg, err := c.notebook.library.Import(path)
	if err != nil || !ast.IsExported(name) {
		return nil
	}
	return pkg.Scope().Lookup(name)
}

// everyday lists the packages in which a misplaced name is looked for first. The rest of Ergodic's follow.
var everyday = strings.Fields(`mcmc moves math stat floats distuv mat plots frame variate
	fmt rand slices strings strconv`)

// homes returns the members of the everyday packages that are called name, or else those of Ergodic's others.
func (c *checker) homes(name string) (found []string) {
	if !ast.IsExported(name) {
		return nil
	}
	c.search(func(pkg, path string) bool {
		if c.exported(path, name) != nil {
			found = append(found, pkg+"."+name)
		}
		return len(found) > 0
	})
	return found
}

// search visits the everyday packages and then, unless something has been found by then, Ergodic's others.
func (c *checker) search(visit func(pkg, path string) (found bool)) {
	preloaded, found := c.notebook.library.Preloaded(), false
	for _, pkg := range everyday {
		found = visit(pkg, preloaded[pkg])
	}
	for _, pkg := range slices.Sorted(maps.Keys(preloaded)) {
		if !found && strings.HasPrefix(preloaded[pkg], bundle.Module) && !slices.Contains(everyday, pkg) {
			visit(pkg, preloaded[pkg])
		}
	}
}

// memberHint suggests a meaning for a name after a dot that has none.
func (c *checker) memberHint(p *pass, selector *ast.SelectorExpr) string {
	name, members := selector.Sel.Name, Members(p.info, selector.X)
	base, _ := selector.X.(*ast.Ident)
	if imported, ok := p.info.Uses[base].(*types.PkgName); ok {
		if habit := moduleHabit(name); imported.Imported().Path() == "math" && habit.code != "" {
			return habit.hint("math." + name)
		}
		names := namesIn(members)
		return meant(cmp.Or(sameLetters(name, names), either(c.homes(name)), nearest(name, names)))
	}
	t := p.info.TypeOf(selector.X)
	if habit := sliceHabits[name]; isA[*types.Slice](t) && habit.code != "" {
		return habit.hint("xs." + name)
	}
	return c.fieldHint(t, name, members)
}

func namesIn(objects []types.Object) (names []string) {
	for _, obj := range objects {
		names = append(names, obj.Name())
	}
	return names
}

// optionsGo says where the two kinds of options that every run has are given.
var optionsGo = map[string]string{
	"mcmc.Options":  "is the last argument of mcmc.Sample",
	"moves.Options": "is the last argument of a move, as in moves.NUTS(target, moves.Options{…})",
}

// isOptions tells whether t is the Options of one of the library's packages.
func isOptions(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Name() == "Options" && !typekey.InNotebook(named.Obj())
}

// fieldHint suggests a meaning for a name that is none of the members of type t.
func (c *checker) fieldHint(t types.Type, name string, members []types.Object) string {
	names := namesIn(members)
	if same := sameLetters(name, names); same != "" || !isOptions(t) {
		return meant(cmp.Or(same, nearest(name, names)))
	}
	name = cmp.Or(optionHabits[strings.ToLower(strings.ReplaceAll(name, "_", ""))], name)
	if slices.Contains(names, name) {
		return meant(name)
	}
	var homes []string
	c.search(func(pkg, path string) bool {
		if options := c.exported(path, "Options"); options != nil {
			fields := namesIn(Fields(options.Type()))
			if same := sameLetters(name, fields); same != "" {
				name = same
			}
			if slices.Contains(fields, name) {
				homes = append(homes, pkg+".Options")
			}
		}
		return len(homes) > 0
	})
	switch near := nearest(name, names); {
	case len(homes) > 0 && optionsGo[homes[0]] != "":
		return fmt.Sprintf("%s is a field of %s, which %s", name, homes[0], optionsGo[homes[0]])
	case near != "" || len(homes) == 0:
		return meant(near)
	}
	return fmt.Sprintf("%s is a field of %s", name, either(homes))
}
