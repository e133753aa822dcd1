package typecheck

import (
	"errors"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// A pass is one run of go/types.
type pass struct {
	pkg   *types.Package
	files []*ast.File
	info  *types.Info
	body  *ast.FuncDecl
	// syntax holds the declarations that the notebook will keep, as they were checked.
	syntax map[*declaration]ast.Decl
	// scopes holds what is planted in each file's scope.
	scopes map[*ast.File]map[string]types.Object
	// inPackage holds the names that the files declare.
	inPackage map[string]bool

	// respelled are earlier variables, declared again because the types that they name are.
	respelled map[string]*Variable
	// fresh holds the cell's variables as its functions see them. One that is declared in the package is nil.
	fresh map[string]types.Object

	// problems are the cell's, and broken the first of each carried declaration.
	problems source.Problems
	broken   map[*declaration]source.Problem
}

func (c *checker) pass() *pass {
	p := &pass{
		pkg: types.NewPackage("main", "main"), info: library.NewInfo(),
		syntax: map[*declaration]ast.Decl{}, scopes: map[*ast.File]map[string]types.Object{}, inPackage: map[string]bool{},
		respelled: map[string]*Variable{}, fresh: map[string]types.Object{}, broken: map[*declaration]source.Problem{},
	}
	for field := range c.adopted {
		*field = *types.NewField(field.Pos(), p.pkg, field.Name(), field.Type(), field.Embedded())
	}
	var own []ast.Decl
	for _, d := range c.own {
		own = append(own, d.syntax)
		if !isVar(d.syntax) {
			p.syntax[d] = d.syntax
		}
	}
	for _, d := range c.carried {
		_, isBroken := c.broken[d]
		isGone := func(name string) bool {
			return c.replaced[name] || c.notebook.declared[name] != d || c.isRedefined(name)
		}
		if syntax := without(d, isGone); syntax != nil && !isBroken {
			p.syntax[d] = syntax
		}
	}
	for _, syntax := range slices.AppendSeq(slices.Clone(own), maps.Values(p.syntax)) {
		for name := range namesOf(syntax) {
			p.inPackage[name] = true
		}
	}
	p.body = c.body()
	c.placeVariables(p)
	p.addFile(c.cellScope(p, false, declNodes(own)...), own...)
	p.addFile(c.cellScope(p, true, p.body), p.body)
	for _, d := range c.carried {
		if syntax := p.syntax[d]; syntax != nil {
			p.addFile(c.carriedScope(p, d), syntax)
		}
	}
	if len(c.drops) > 0 {
		c.watchDrops(p)
	}
	c.check(p)
	return p
}

func declNodes(declarations []ast.Decl) []ast.Node {
	nodes := make([]ast.Node, len(declarations))
	for i, d := range declarations {
		nodes[i] = d
	}
	return nodes
}

func (p *pass) addFile(scope map[string]types.Object, declarations ...ast.Decl) {
	file := &ast.File{Name: ast.NewIdent("main"), Decls: declarations}
	p.files, p.scopes[file] = append(p.files, file), scope
}

// Import is the one moment at which go/types lets us reach the scopes of files before it uses them.
func (p *pass) Import(path string) (*types.Package, error) {
	for file, names := range p.scopes {
		for _, obj := range names {
			p.info.Scopes[file].Insert(obj)
		}
	}
	hook := types.NewPackage(path, path)
	hook.MarkComplete()
	return hook, nil
}

func (c *checker) check(p *pass) {
	hook := &ast.ImportSpec{Name: ast.NewIdent("_"), Path: &ast.BasicLit{Kind: token.STRING, Value: `"hook"`}}
	p.addFile(nil, &ast.GenDecl{Tok: token.IMPORT, Specs: []ast.Spec{hook}})
	var checker *types.Checker
	failed := false
	config := types.Config{Importer: p, GoVersion: language(), Error: func(err error) {
		var e types.Error
		if errors.As(err, &e) && !isHarmless(e.Msg) {
			failed = true
			c.record(p, source.Problem{Pos: e.Pos, Message: e.Msg})
		} else if !failed {
			forgetError(checker)
		}
	}}
	checker = types.NewChecker(&config, c.notebook.files.FileSet, p.pkg, p.info)
	// The errors have all gone to config.Error.
	_ = checker.Files(p.files)
	p.files = p.files[:len(p.files)-1]
	p.pkg.SetImports(nil)
}

// forgetError makes checker go on as if it had found nothing. After any error it would not
// look for generic code with no end of instances, on which lowering would use up the stack.
func forgetError(checker *types.Checker) {
	first := reflect.ValueOf(checker).Elem().FieldByName("firstErr")
	reflect.NewAt(first.Type(), first.Addr().UnsafePointer()).Elem().SetZero()
}

func isHarmless(message string) bool {
	return strings.HasPrefix(message, "\t") || // the second place of an error that has two
		strings.Contains(message, "declared and not used") ||
		strings.Contains(message, "already declared through") // a name planted in a file hides the package's
}

func (c *checker) record(p *pass, problem source.Problem) {
	problem.Message = tidy(problem.Message)
	files := c.notebook.files
	inStatements := files.File(problem.Pos) == files.File(c.cell.Start)
	for _, d := range c.carried {
		if d.syntax.Pos() <= problem.Pos && problem.Pos <= d.syntax.End() {
			if _, ok := p.broken[d]; !ok {
				p.broken[d] = problem
			}
			return
		}
	}
	if c.settled == nil && len(c.cell.Statements) > 0 {
		// Function bodies wait for the types of the variables, and the last expression for its own.
		last := c.lastExpression()
		isValue := last != nil && problem.Pos >= last.Pos() && problem.Pos < last.End() && problem.Pos <= ast.Unparen(last).End() &&
			strings.HasSuffix(problem.Message, "is not used") && strings.HasPrefix(problem.Message, tidy(types.ExprString(last)))
		if isValue || !inStatements && c.isInBody(problem.Pos) {
			return
		}
	}
	if _, typed := files.Line(problem.Pos); !typed && c.settled == nil {
		// A respelled type that does not compile is outdated, which markOutdated finds.
		return
	}
	// An argument of unknown type is the echo of an earlier problem.
	if len(p.problems) == 0 || !strings.Contains(problem.Message, "unknown type") {
		p.problems = append(p.problems, problem)
	}
}

func (c *checker) isInBody(pos token.Pos) bool {
	return slices.ContainsFunc(c.own, func(d *declaration) bool {
		f, ok := d.syntax.(*ast.FuncDecl)
		return ok && f.Body != nil && f.Body.Pos() <= pos && pos < f.Body.End()
	})
}

// isRedefined tells whether a variable of the cell takes the place of the declaration called name.
func (c *checker) isRedefined(name string) bool {
	t, d := c.assignedType(name), c.notebook.declared[name]
	return t != nil && d != nil && redefines(t, d.objects[name])
}

// assignedType returns the type of the variable that the statements declare as name, once it is known.
func (c *checker) assignedType(name string) types.Type {
	for _, ident := range c.assigned {
		if ident.Name == name && c.settled != nil && c.settled.info.Defs[ident] != nil {
			return c.settled.info.Defs[ident].Type()
		}
	}
	return nil
}

// placeVariables makes objects for the variables whose present ones will not do.
func (c *checker) placeVariables(p *pass) {
	n := c.notebook
	mentioned := map[string]bool{}
	for _, syntax := range p.syntax {
		eachName(syntax, func(ident *ast.Ident, _ bool) { mentioned[ident.Name] = true })
	}
	speller := newSpeller(n.files.FileSet, func(named *types.Named) types.Object { return c.declaredObject(p, named.Obj().Name()) })
	for _, ident := range c.assigned {
		name, t := ident.Name, c.assignedType(ident.Name)
		if t == nil || !mentioned[name] {
			continue
		}
		isOwn := func(named *types.Named) bool { return named.Obj().Pkg() == c.settled.pkg }
		switch {
		case !slices.ContainsFunc(typekey.Declared(t), isOwn):
			p.fresh[name] = standalone(name, t)
		case !p.inPackage[name]:
			p.fresh[name], p.inPackage[name] = nil, true
			speller.declare(name, t, isOwn)
		}
	}
	eachName(p.body, func(ident *ast.Ident, _ bool) { mentioned[ident.Name] = true })
	for _, ident := range c.initialized {
		delete(mentioned, ident.Name)
	}
	for _, d := range c.own {
		eachName(d.syntax, func(ident *ast.Ident, _ bool) { mentioned[ident.Name] = true })
	}
	isSuperseded := func(named *types.Named) bool {
		name := named.Obj().Name()
		return p.inPackage[name] || c.declaredObject(p, name) != named.Obj()
	}
	candidates := slices.Collect(maps.Keys(mentioned))
	for name := range c.changed {
		candidates = slices.AppendSeq(candidates, maps.Keys(n.holders[name]))
	}
	slices.Sort(candidates)
	for _, name := range slices.Compact(candidates) {
		v := n.variables[name]
		if v == nil || !mentioned[name] && !c.mentionsChanged(v.Type()) {
			continue
		}
		if !c.outdated[v] && !c.replaced[name] && !p.inPackage[name] && slices.ContainsFunc(typekey.Declared(v.Type()), isSuperseded) {
			p.respelled[v.Name], p.inPackage[v.Name] = v, true
			speller.declare(v.Name, v.Type(), isSuperseded)
		}
	}
	p.addFile(speller.scope, speller.declarations...)
}

// standIn returns the object by which functions know the variable that the statements declare as name.
func (p *pass) standIn(name string) types.Object {
	obj, ok := p.fresh[name]
	if ok && obj == nil {
		return p.pkg.Scope().Lookup(name)
	}
	return obj
}
