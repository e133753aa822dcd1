package typecheck

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/split"
	"github.com/ergodic/ergodic/bridge/internal/typekey"
)

// A checker checks one cell. That takes several passes of go/types, since what must be
// checked depends on types: those of the cell's variables, and of its last expression.
type checker struct {
	notebook *Notebook
	cell     *split.Cell
	// unhide makes names mean what the notebook's variables hide.
	unhide bool
	// hid is set if that would make a difference.
	hid bool

	imports    map[string]string
	dotImports []string
	own        []*declaration
	// initialized and assigned are the names of the variables that the cell declares, at package level and in statements.
	initialized, assigned []*ast.Ident
	// replaced holds the names whose earlier meaning ends with this cell.
	replaced map[string]bool
	carried  []*declaration
	// changed holds the names that this check declares, be they the cell's or carried.
	changed map[string]bool

	broken map[*declaration]source.Problem
	// outdated variables keep a type whose name now means another.
	outdated map[*Variable]bool
	// adopted holds private fields from earlier checks that the cell sets by position.
	adopted map[*types.Var]bool
	// settled is the pass that gave the statements their types, or nil before that.
	settled *pass
	// drops holds the statements that discard an error, once the cell is known to compile.
	drops map[ast.Node]drop
	// slips are the warnings about the cell, and truncated holds its constants that have lost a fraction.
	slips     source.Problems
	truncated map[types.Object]truncation
}

// Check checks a cell and changes nothing. The error is a source.Problems.
func (n *Notebook) Check(cell *split.Cell) (*Unit, error) {
	c := &checker{notebook: n, cell: cell}
	p, problems := c.run()
	if problems != nil && c.hid {
		// A cell such as rand := rand.New(source) can only be run again with the earlier meaning.
		retry := &checker{notebook: n, cell: cell, unhide: true}
		if p, problems := retry.run(); problems == nil {
			return retry.unit(p), nil
		}
	}
	if problems != nil {
		return nil, c.explain(p, problems)
	}
	return c.unit(p), nil
}

// Probe checks a cell as far as it can, for completion and help. The unit cannot be committed.
func (n *Notebook) Probe(cell *split.Cell) *Unit {
	c := &checker{notebook: n, cell: cell}
	// A bad import only leaves its names undefined.
	_ = c.plan()
	p := c.pass()
	if len(c.assigned) > 0 && len(c.own) > 0 {
		c.settled = p
		p = c.pass()
	}
	return &Unit{Package: p.pkg, Files: p.files, Info: p.info}
}

func (c *checker) run() (*pass, source.Problems) {
	if problems := c.plan(); problems != nil {
		return nil, problems
	}
	for {
		p := c.pass()
		switch {
		case c.settled == nil && c.markOutdated(p):
		case c.findForeignFields(p), c.findBareMusts(p):
		case len(p.problems) > 0:
			return p, p.problems
		case c.settled == nil && len(c.cell.Statements) > 0:
			c.settled = p
		case len(p.broken) > 0:
			maps.Copy(c.broken, p.broken)
			c.settled = nil
		case c.drops != nil:
			return p, nil
		default:
			c.findSlips(p)
			if problems := c.refusals(p); problems != nil || !c.findDrops(p) {
				return p, problems
			}
		}
	}
}

// markOutdated finds the variables whose type, spelled again, has come out different.
func (c *checker) markOutdated(p *pass) (found bool) {
	for name, v := range p.respelled {
		if typekey.Family(p.pkg.Scope().Lookup(name).Type()) != typekey.Family(v.Type()) {
			c.outdated[v], found = true, true
		}
	}
	return found
}

// findForeignFields looks for new fields to adopt. go/types compares packages by path, which
// all checks share, except in a struct literal without keys, where it wants the very same package.
func (c *checker) findForeignFields(p *pass) (found bool) {
	for expression, typed := range p.info.Types {
		literal, ok := expression.(*ast.CompositeLit)
		if !ok || len(literal.Elts) == 0 {
			continue
		}
		if _, isKeyed := literal.Elts[0].(*ast.KeyValueExpr); isKeyed {
			continue
		}
		for _, obj := range allFields(coreOf(typed.Type)) {
			field := obj.(*types.Var)
			if !field.Exported() && typekey.InNotebook(field) && field.Pkg() != p.pkg {
				found = found || !c.adopted[field.Origin()] || !c.adopted[field] && field.Origin().Pkg() == p.pkg
				c.adopted[field], c.adopted[field.Origin()] = true, true
			}
		}
	}
	return found
}

// coreOf returns the one type that a type parameter's constraint allows, and any other type as it is.
func coreOf(t types.Type) types.Type {
	for types.IsInterface(t) && t.Underlying().(*types.Interface).NumEmbeddeds() > 0 {
		t = t.Underlying().(*types.Interface).EmbeddedType(0)
		if union, ok := t.(*types.Union); ok {
			t = union.Term(0).Type()
		}
	}
	return t
}

// plan works out what the cell declares and which earlier declarations it must carry.
func (c *checker) plan() source.Problems {
	c.replaced, c.changed = map[string]bool{}, map[string]bool{}
	c.broken, c.outdated, c.adopted = map[*declaration]source.Problem{}, map[*Variable]bool{}, map[*types.Var]bool{}
	problems := c.readImports()
	for _, syntax := range c.cell.Declarations {
		for _, part := range separate(syntax) {
			c.declare(part)
		}
	}
	c.assigned = definedBy(c.cell.Statements)
	for _, owner := range slices.Collect(maps.Keys(c.replaced)) {
		// Running a type's cell again without one of its methods deletes that method.
		t := c.notebook.declared[owner]
		for key := range c.notebook.methods[owner] {
			if d := c.notebook.declared[key]; d != nil && d.owner == owner && (c.cell.Program || t != nil && t.serial == d.serial) {
				c.replaced[key] = true
			}
		}
	}
	maps.Copy(c.changed, c.replaced)
	for _, ident := range c.assigned {
		if d := c.notebook.declared[ident.Name]; d == nil || !isType(d) {
			c.changed[ident.Name] = true
		}
	}
	c.carry()
	return append(problems, c.trespasses()...)
}

// trespasses returns the names of trusted declarations that an ordinary cell would take.
func (c *checker) trespasses() (problems source.Problems) {
	names := slices.Collect(maps.Keys(c.replaced))
	for _, ident := range c.assigned {
		names = append(names, ident.Name)
	}
	for _, name := range slices.Sorted(slices.Values(names)) {
		if d := c.notebook.declared[name]; d != nil && d.trusted && !c.cell.Trusted {
			problems = append(problems, source.Problem{Pos: c.cell.Start, Message: name + " belongs to the instructor's " + d.cell + ", and cannot be declared again"})
		}
	}
	return problems
}

func (c *checker) declare(syntax ast.Decl) {
	names := namesOf(syntax)
	for name := range names {
		c.replaced[name] = true
	}
	if isVar(syntax) {
		c.initialized = slices.AppendSeq(c.initialized, maps.Values(names))
	}
	d := &declaration{syntax: syntax, cell: c.cell.Name, trusted: c.cell.Trusted}
	if f, ok := syntax.(*ast.FuncDecl); ok {
		d.owner = source.Receiver(f)
	}
	c.own = append(c.own, d)
}

// carry collects the declarations that depend on changed names, directly or not.
func (c *checker) carry() {
	n := c.notebook
	// A type and its methods can only be checked together.
	owners := map[string]bool{}
	for _, d := range c.own {
		if d.owner != "" {
			owners[d.owner] = true
		}
	}
	maps.DeleteFunc(n.doubtful, func(key string, _ bool) bool { return n.declared[key] == nil || !n.isUnsettled(n.declared[key]) })
	// A map keeps the size that it once had, and ranging over it costs that.
	n.doubtful = maps.Collect(maps.All(n.doubtful))
	waiting := slices.AppendSeq(slices.Collect(maps.Keys(n.doubtful)), maps.Keys(owners))
	for name := range c.changed {
		waiting = slices.AppendSeq(waiting, maps.Keys(n.users[name]))
	}
	taken := map[*declaration]bool{}
	for ; len(waiting) > 0; waiting = waiting[1:] {
		key := waiting[0]
		d := n.declared[key]
		if d == nil || taken[d] || c.replaced[key] || !owners[key] && !c.affects(d) {
			continue
		}
		c.carried, taken[d] = append(c.carried, d), true
		for name := range d.objects {
			if !c.changed[name] && n.declared[name] == d {
				c.changed[name], waiting = true, slices.AppendSeq(waiting, maps.Keys(n.users[name]))
			}
		}
		if d.owner != "" {
			owners[d.owner], waiting = true, append(waiting, d.owner)
		}
	}
	slices.SortFunc(c.carried, func(a, b *declaration) int { return int(a.syntax.Pos() - b.syntax.Pos()) })
}

func (c *checker) affects(d *declaration) bool {
	for name := range d.view.notebook {
		if c.changed[name] {
			return true
		}
	}
	return c.notebook.isUnsettled(d) || d.owner != "" && c.changed[d.owner] ||
		slices.ContainsFunc(d.view.needs, func(need Need) bool { return need.variable != nil && c.mentionsChanged(need.variable.Type()) })
}

// isUnsettled tells whether d must be checked again with any cell, as after one that failed half-way.
func (n *Notebook) isUnsettled(d *declaration) bool {
	return slices.ContainsFunc(d.suspects, func(v *Variable) bool { return !v.bound }) ||
		d.broken == nil && slices.ContainsFunc(d.view.needs, func(need Need) bool { return !n.isMet(need) })
}

func (c *checker) mentionsChanged(t types.Type) bool {
	return slices.ContainsFunc(typekey.Declared(t), func(named *types.Named) bool { return c.changed[named.Obj().Name()] })
}

// notices tells of the declarations that compiled until this cell.
func (c *checker) notices() []string {
	var notices []string
	for _, d := range c.carried {
		problem, isBroken := c.broken[d]
		if isBroken && d.broken == nil && !c.cell.Program && !slices.ContainsFunc(d.view.needs, func(need Need) bool { return !c.notebook.isMet(need) }) {
			name := slices.Sorted(maps.Keys(d.objects))[0]
			notices = append(notices, c.notebook.traceBroken(name, problem, c.broken))
		}
	}
	return notices
}
