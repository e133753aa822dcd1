package typecheck

import (
	"go/ast"
	"go/types"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/library/bundle"
)

// PreludePath is the package of the names that every cell has.
const PreludePath = "prelude"

// hiddenPrefix starts the names that the checker adds to a cell. It is a letter that no one types.
const hiddenPrefix = "ǀ"

// The names of the prelude. Lowering gives them their bodies.
const (
	Ctx         = "ctx"
	Must        = "must"
	Interrupted = "interrupted"
	// MustTwo is Must for two values and an error.
	MustTwo = hiddenPrefix + "mustTwo"
	// Bind(index, &v) follows the statement that declares a variable of the notebook.
	Bind = hiddenPrefix + "bind"
	// Show(values...) shows the last expression. ShowOrFail takes the last value for
	// an error and shows the rest, and Fail shows nothing.
	Show       = hiddenPrefix + "show"
	ShowOrFail = hiddenPrefix + "showOrFail"
	Fail       = hiddenPrefix + "fail"
	// Unchecked(name, err) warns of an error that the cell never looks at.
	Unchecked = hiddenPrefix + "unchecked"
	// Dropped(place, callee, err) warns of an error that a statement discards.
	Dropped = hiddenPrefix + "dropped"
	// Watched(place, callee, index, shield, f) returns a function like f that does so for f's result with that index.
	// It makes the call inside shield, unless that is nil.
	Watched = hiddenPrefix + "watched"
	// Magic(line) runs a magic that stands among statements.
	Magic = hiddenPrefix + "magic"

	bodyName = hiddenPrefix + "cell"
)

// findBareMusts makes must(err) a call of Fail, since no one signature takes both an error and a value with one.
// Likewise it makes must of two values and an error a call of MustTwo.
func (c *checker) findBareMusts(p *pass) (found bool) {
	for _, file := range p.files {
		for node := range ast.Preorder(file) {
			call, ok := node.(*ast.CallExpr)
			if !ok || len(call.Args) != 1 {
				continue
			}
			ident, ok := call.Fun.(*ast.Ident)
			if !ok || ident.Name != Must || p.info.Uses[ident] != c.notebook.prelude[Must] {
				continue
			}
			if name := mustFor(p.info.TypeOf(call.Args[0])); name != Must {
				ident.Name, found, c.settled = name, true, nil
			}
		}
	}
	return found
}

// mustFor returns the form of must that takes an argument of type t.
func mustFor(t types.Type) string {
	if results, ok := t.(*types.Tuple); ok && results.Len() == 3 && types.Identical(results.At(2).Type(), errorType) {
		return MustTwo
	}
	if types.Identical(t, errorType) {
		return Fail
	}
	return Must
}

// PreludeDocs holds the help for the names of the prelude that users type.
var PreludeDocs = map[string]string{
	Ctx: "ctx is the running cell's context. An interrupt cancels it, and samplers show their progress through it.\n",
	Must: "must returns value, or fails the cell if err is not nil. It also takes an error alone.\n" +
		"Given two values and an error, it returns both values.\n",
	Interrupted: "interrupted returns the draws that the last interrupted or failed run of mcmc.Sample had made.\n",
}

var (
	errorType = types.Universe.Lookup("error").Type()
	anyType   = types.Universe.Lookup("any").Type()
)

// Prelude returns the object of the prelude called name, or nil.
func (n *Notebook) Prelude(name string) types.Object {
	if obj := n.prelude[name]; obj != nil {
		return obj
	}
	// Each has a package to itself, so that none is made before a cell needs it.
	pkg := types.NewPackage(PreludePath, PreludePath)
	variable := func(name string, t types.Type) *types.Var { return types.NewParam(0, pkg, name, t) }
	function := func(generic []*types.TypeParam, result types.Type, parameters ...*types.Var) types.Object {
		var results *types.Tuple
		if result != nil {
			results = types.NewTuple(variable("", result))
		}
		variadic := len(parameters) == 1 && parameters[0].Name() == "values"
		return types.NewFunc(0, pkg, name, types.NewSignatureType(nil, nil, generic, types.NewTuple(parameters...), results, variadic))
	}
	text := types.Typ[types.String]
	var obj types.Object
	switch name {
	case Ctx:
		obj = types.NewVar(0, pkg, name, n.libraryType("context", "Context"))
	case Must:
		t := types.NewTypeParam(types.NewTypeName(0, pkg, "T", nil), anyType)
		obj = function([]*types.TypeParam{t}, t, variable("value", t), variable("err", errorType))
	case MustTwo:
		a := types.NewTypeParam(types.NewTypeName(0, pkg, "A", nil), anyType)
		b := types.NewTypeParam(types.NewTypeName(0, pkg, "B", nil), anyType)
		parameters := types.NewTuple(variable("first", a), variable("second", b), variable("err", errorType))
		results := types.NewTuple(variable("", a), variable("", b))
		signature := types.NewSignatureType(nil, nil, []*types.TypeParam{a, b}, parameters, results, false)
		obj = types.NewFunc(0, pkg, name, signature)
	case Interrupted:
		obj = function(nil, types.NewPointer(n.libraryType(bundle.Module+"samplers/mcmc", "Draws")))
	case Bind:
		obj = function(nil, nil, variable("index", types.Typ[types.Int]), variable("address", anyType))
	case Show, ShowOrFail, Fail:
		obj = function(nil, nil, variable("values", types.NewSlice(anyType)))
	case Unchecked:
		obj = function(nil, nil, variable("name", types.Typ[types.String]), variable("err", errorType))
	case Dropped:
		obj = function(nil, nil, variable("place", text), variable("callee", text), variable("err", errorType))
	case Watched:
		f := types.NewTypeParam(types.NewTypeName(0, pkg, "F", nil), anyType)
		thunk := types.NewSignatureType(nil, nil, nil, nil, nil, false)
		shield := types.NewSignatureType(nil, nil, nil, types.NewTuple(variable("", thunk)), nil, false)
		obj = function([]*types.TypeParam{f}, f, variable("place", text), variable("callee", text),
			variable("index", types.Typ[types.Int]), variable("shield", shield), variable("f", f))
	case Magic:
		obj = function(nil, nil, variable("line", types.Typ[types.String]))
	default:
		return nil
	}
	pkg.Scope().Insert(obj)
	n.prelude[name] = obj
	return obj
}

func (n *Notebook) libraryType(path, name string) types.Type {
	pkg, err := n.library.Import(path)
	if err != nil {
		panic(err)
	}
	return pkg.Scope().Lookup(name).Type()
}

// IsHidden tells whether the checker made up name.
func IsHidden(name string) bool { return strings.HasPrefix(name, hiddenPrefix) }
