// Package lower turns checked cells into the instructions of package lowered.
//
// go/ssa makes evaluation order, loop variables, switches, iterators and generics
// explicit. Each of its functions becomes blocks of instructions on
// variables, in which values have only shapes. Whatever needs more than
// arithmetic, indexing and assignment is an operation from package ops.
package lower

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"unsafe"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/forge"
	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/native"
	"github.com/ergodic/ergodic/bridge/internal/realtype"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
)

// A Host is what lowered code needs from the notebook that runs it.
type Host struct {
	Files    *token.FileSet
	Library  *library.Library
	Notebook *typecheck.Notebook
	Machine  *machine.Machine
	// Natives stand in for functions of the library and the prelude, by their full names.
	Natives map[string]native.Maker
	Load    func(*machine.Function) (machine.Body, error)

	// The rest are called by running code, from any goroutine.
	Unmet func(user string, needs []typecheck.Need) string
	Bind  func(*typecheck.Variable)
	Print func(text string)
}

// A Program holds the lowered functions and the variables of one notebook. It is not safe for concurrent use.
type Program struct {
	host  Host
	ssa   *ssa.Program
	types *realtype.Table
	units map[*types.Package]*typecheck.Unit

	functions map[*ssa.Function]*machine.Function
	values    map[*ssa.Function]unsafe.Pointer
	// linked holds the functions whose values are the library's or the prelude's.
	linked map[*ssa.Function]bool
	// symbols says which each of those values is.
	symbols map[unsafe.Pointer]lowered.Symbol
	// boxes hold the notebook's functions and the entries of its method tables, so that a redefinition reaches old callers.
	boxes     map[string]*box
	variables map[*typecheck.Variable]unsafe.Pointer
	// unswept holds the variables that got their memory since the last Sweep.
	unswept []*typecheck.Variable

	// pending holds the work that must wait until no type is a draft, and finishing what must wait for that.
	pending, finishing []func()
	made               []*machine.Function
}

// NewProgram returns an empty program.
func NewProgram(host Host) *Program {
	p := &Program{
		host: host, ssa: ssa.NewProgram(host.Files, ssa.InstantiateGenerics|ssa.BareInits|ssa.BuildSerially),
		units: map[*types.Package]*typecheck.Unit{}, functions: map[*ssa.Function]*machine.Function{},
		values: map[*ssa.Function]unsafe.Pointer{}, linked: map[*ssa.Function]bool{},
		symbols: map[unsafe.Pointer]lowered.Symbol{},
		boxes:   map[string]*box{}, variables: map[*typecheck.Variable]unsafe.Pointer{},
	}
	p.types = realtype.New(host.Library, p.entry)
	p.types.SerialOf = p.serialOf
	return p
}

// A Cell is a lowered unit.
type Cell struct {
	// Initialize sets the package-level variables and calls init. Run runs the statements.
	Initialize, Run func()
	// Functions are those lowered for the cell.
	Functions []*machine.Function
}

// Add lowers a unit that has been committed. An error is a limit of the kernel's.
func (p *Program) Add(unit *typecheck.Unit) (cell *Cell, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("the kernel cannot run this cell: %v", fault)
		}
		functions := p.finish()
		if cell != nil {
			cell.Functions = functions
			p.forget(unit)
		}
	}()
	p.units[unit.Package] = unit
	mend(unit.Files, unit.Info)
	pkg := p.build(unit.Package, unit.Files, unit.Info)
	for _, name := range slices.Sorted(maps.Keys(pkg.Members)) {
		p.define(pkg.Members[name])
	}
	callable := func(name string) func() {
		word := p.value(pkg.Func(name))
		return *(*func())(unsafe.Pointer(&word))
	}
	return &Cell{Initialize: callable("init"), Run: callable(unit.Body.Name.Name)}, nil
}

// define puts a member of a cell's package in place of what it redefines.
func (p *Program) define(member ssa.Member) {
	switch member := member.(type) {
	case *ssa.Function:
		if member.TypeParams().Len() == 0 {
			p.value(member)
		}
	case *ssa.Global:
		if v := p.host.Notebook.VariableOf(member.Object()); v != nil {
			p.Variable(v)
		}
	case *ssa.Type:
		if named, ok := member.Type().(*types.Named); ok && named.TypeParams().Len() == 0 && !types.IsInterface(named) {
			p.types.Of(named)
		}
	}
}

func (p *Program) finish() []*machine.Function {
	for len(p.pending) > 0 {
		next := p.pending[0]
		p.pending = p.pending[1:]
		next()
	}
	for _, next := range p.finishing {
		next()
	}
	if p.types.Publish() {
		p.refreshVariables()
	}
	made := p.made
	p.finishing, p.made = nil, nil
	return made
}

// forget lets go of what only the lowering of a unit needed, so that a long session
// holds little more than the code that can still be called.
func (p *Program) forget(unit *typecheck.Unit) {
	for fn := range p.functions {
		if p.unitOf(fn) == unit && !isWrapper(fn) && len(fn.TypeArgs()) == 0 {
			if boxKey(fn) == "" {
				delete(p.values, fn)
			}
			fn.Blocks, fn.Locals, fn.Recover = nil, nil, nil
			for _, parameter := range fn.Params {
				*parameter.Referrers() = nil
			}
		}
	}
	clear(p.functions)
	for _, obj := range unit.Info.Defs {
		if name, ok := obj.(*types.TypeName); ok {
			// Generic code is built from its syntax, whenever a later cell makes an instance.
			if _, isGeneric := name.Type().(*types.TypeParam); isGeneric {
				return
			}
		}
	}
	*unit.Info = types.Info{}
}

// build builds the SSA form of a package, after that of the packages whose members it uses.
func (p *Program) build(pkg *types.Package, files []*ast.File, info *types.Info) *ssa.Package {
	built := p.ssa.CreatePackage(pkg, files, info, false)
	for _, obj := range info.Uses {
		other := obj.Pkg()
		if other == nil || other == types.Unsafe || p.ssa.Package(other) != nil || other.Scope().Lookup(obj.Name()) != obj {
			continue
		}
		if source := p.host.Library.Source(other.Path()); source != nil {
			p.build(other, source.Files, source.Info)
		} else {
			p.ssa.CreatePackage(other, nil, nil, false).Build()
		}
	}
	built.Build()
	return built
}

func (p *Program) serialOf(pkg *types.Package) int {
	if unit := p.units[pkg]; unit != nil {
		return unit.Serial
	}
	return 0
}

// Variable returns the memory of one of the notebook's variables.
func (p *Program) Variable(v *typecheck.Variable) reflect.Value {
	t := p.types.Of(v.Type())
	if p.variables[v] == nil {
		machine.Reserve(1, t.Size())
		p.variables[v], p.unswept = reflect.New(t).UnsafePointer(), append(p.unswept, v)
	}
	return forge.At(t, p.variables[v])
}

// Release lets go of the program. The runtime keeps types for good, and through their methods it would keep all the rest.
func (p *Program) Release() {
	gone := p.failing("this function", "the notebook has been reset")
	for _, b := range p.boxes {
		b.set(gone)
	}
}

// Sweep lets go of the variables that have lost their names, so that their memory can be freed.
func (p *Program) Sweep() {
	for _, v := range append(p.unswept, p.host.Notebook.Displaced()...) {
		if p.host.Notebook.Lookup(v.Name) != v {
			delete(p.variables, v)
		}
	}
	p.unswept = nil
}

func (p *Program) refreshVariables() {
	refresher := p.types.NewRefresher()
	for _, v := range p.host.Notebook.Variables() {
		if t, address := p.types.Known(v.Type()), p.variables[v]; t != nil && address != nil {
			refresher.Refresh(forge.At(t, address))
		}
	}
}
