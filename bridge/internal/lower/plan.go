package lower

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/ops"
	"github.com/ergodic/ergodic/bridge/internal/shape"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
)

// A plan says in what order a function's instructions are emitted, and which of its values need no variable.
type plan struct {
	program *Program
	blocks  []*ssa.BasicBlock
	order   map[*ssa.BasicBlock][]ssa.Instruction
	moved   map[ssa.Instruction]*ssa.BasicBlock

	// fused values are written out where they are used: addresses that are only loaded from and
	// stored to, and comparisons that only decide a branch. A fused Alloc is a plain variable.
	fused map[ssa.Value]bool
	// arrays maps each array that only exists to be sliced to that slice.
	arrays map[*ssa.Alloc]*ssa.Slice
	// appended maps append(x, element) to its element.
	appended map[*ssa.Call]ssa.Value
	// accumulated maps m[key] += x to its x.
	accumulated map[*ssa.MapUpdate]ssa.Value
	skipped     map[ssa.Instruction]bool
	// results numbers the variables that are returned after a recovered panic.
	results map[*ssa.Alloc]int
}

// largestPlace bounds the size of what an expression may mention on its way to a field or an
// element. On every call, yaegi allocates a value for each part of an expression, used or not.
const largestPlace = 4096

func newPlan(p *Program, fn *ssa.Function) *plan {
	pl := &plan{
		program: p, order: map[*ssa.BasicBlock][]ssa.Instruction{}, fused: map[ssa.Value]bool{},
		arrays: map[*ssa.Alloc]*ssa.Slice{}, appended: map[*ssa.Call]ssa.Value{}, skipped: map[ssa.Instruction]bool{},
		moved:   map[ssa.Instruction]*ssa.BasicBlock{},
		results: map[*ssa.Alloc]int{}, accumulated: map[*ssa.MapUpdate]ssa.Value{},
	}
	if fn.Recover != nil {
		pl.findResults(fn.Recover)
	}
	pl.blocks = reversePostorder(fn)
	for _, block := range pl.blocks {
		pl.order[block] = slices.Clone(block.Instrs)
	}
	pl.delayReads(readDelays(p.unitOf(fn), fn))
	for _, step := range []func(ssa.Instruction){pl.findPatterns, pl.fuse} {
		for _, block := range pl.blocks {
			for _, instruction := range block.Instrs {
				step(instruction)
			}
		}
	}
	return pl
}

// reversePostorder returns the blocks that the entry reaches. In this order every value is met before its uses, but
// for those by φ-nodes, and only the edges that close a loop go backwards.
func reversePostorder(fn *ssa.Function) (blocks []*ssa.BasicBlock) {
	seen := make([]bool, len(fn.Blocks))
	var visit func(*ssa.BasicBlock)
	visit = func(block *ssa.BasicBlock) {
		seen[block.Index] = true
		for _, next := range slices.Backward(block.Succs) {
			if !seen[next.Index] {
				visit(next)
			}
		}
		blocks = append(blocks, block)
	}
	visit(fn.Blocks[0])
	slices.Reverse(blocks)
	return blocks
}

func (pl *plan) findResults(block *ssa.BasicBlock) {
	for i, result := range block.Instrs[len(block.Instrs)-1].(*ssa.Return).Results {
		if load, ok := result.(*ssa.UnOp); ok {
			pl.results[load.X.(*ssa.Alloc)] = i
		}
	}
}

func (pl *plan) findPatterns(instruction ssa.Instruction) {
	switch in := instruction.(type) {
	case *ssa.Slice:
		if array, ok := in.X.(*ssa.Alloc); ok && isBacking(array, in) {
			pl.arrays[array] = in
		}
	case *ssa.MapUpdate:
		pl.findAccumulation(in)
	case *ssa.Call:
		if isPrelude(in.Call.StaticCallee(), typecheck.Bind) {
			pl.skipped[in.Call.Args[1].(*ssa.MakeInterface)] = true
		}
		if builtin, ok := in.Call.Value.(*ssa.Builtin); ok && builtin.Name() == "append" && len(in.Call.Args) == 2 {
			pl.findElement(in)
		}
	}
}

// isBacking tells whether array is one that go/ssa made for a slice literal, variadic arguments, or make.
func isBacking(array *ssa.Alloc, slice *ssa.Slice) bool {
	return array.Pos() == slice.Pos() && (array.Comment == "makeslice" || array.Comment == "slicelit") ||
		array.Comment == "varargs" && !slice.Pos().IsValid()
}

func (pl *plan) findElement(call *ssa.Call) {
	slice, ok := call.Call.Args[1].(*ssa.Slice)
	if !ok {
		return
	}
	array, ok := slice.X.(*ssa.Alloc)
	if !ok || pl.arrays[array] == nil || array.Comment != "varargs" || arrayOf(array.Type()).Len() != 1 {
		return
	}
	for _, user := range *array.Referrers() {
		pl.skipped[user] = true
		if element, ok := user.(*ssa.IndexAddr); ok {
			store := (*element.Referrers())[0].(*ssa.Store)
			pl.skipped[store], pl.skipped[array], pl.appended[call] = true, true, store.Val
		}
	}
}

// findAccumulation finds m[key] += x, if nothing between the lookup and the update can change the map.
func (pl *plan) findAccumulation(update *ssa.MapUpdate) {
	sum, ok := update.Value.(*ssa.BinOp)
	if !ok || sum.Op != token.ADD || len(*sum.Referrers()) != 1 {
		return
	}
	lookup, ok := sum.X.(*ssa.Lookup)
	if !ok || lookup.X != update.Map || lookup.Index != update.Key || len(*lookup.Referrers()) != 1 {
		return
	}
	order := pl.order[pl.home(update)]
	from, to := slices.Index(order, ssa.Instruction(lookup)), slices.Index(order, ssa.Instruction(update))
	mayChange := func(in ssa.Instruction) bool {
		_, isValue := in.(ssa.Value)
		_, isSelect := in.(*ssa.Select)
		return !isValue || isSelect || isCall(in)
	}
	isUndisturbed := from >= 0 && !slices.ContainsFunc(order[from:to], mayChange)
	if isUndisturbed && ops.CanAccumulate(pl.program.types.Of(update.Map.Type())) {
		pl.skipped[lookup], pl.skipped[sum] = true, true
		pl.accumulated[update] = sum.Y
	}
}

func pointee(t types.Type) types.Type { return t.Underlying().(*types.Pointer).Elem() }

// arrayOf returns the array that t is or points to, or nil.
func arrayOf(t types.Type) *types.Array {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	array, _ := t.Underlying().(*types.Array)
	return array
}

func (pl *plan) fuse(instruction ssa.Instruction) {
	switch in := instruction.(type) {
	case *ssa.Alloc:
		_, isResult := pl.results[in]
		pl.fused[in] = !isResult && pl.arrays[in] == nil && pl.isPlace(in) && !pl.isLarge(in)
	case *ssa.FieldAddr, *ssa.IndexAddr:
		pl.fused[in.(ssa.Value)] = pl.isPlace(in.(ssa.Value))
	case *ssa.BinOp:
		users := *in.Referrers()
		if len(users) == 1 && users[0].Block() == in.Block() && (hasInfo(in.X.Type(), types.IsOrdered) || isNil(in.Y)) {
			_, pl.fused[in] = users[0].(*ssa.If)
		}
	}
}

// isPlace tells whether an address is never needed as a value.
func (pl *plan) isPlace(address ssa.Value) bool {
	switch address := address.(type) {
	case *ssa.FieldAddr:
		if pl.isLarge(address.X) {
			return false
		}
	case *ssa.IndexAddr:
		if pl.isOpaque(address.X) || pl.sliceOf(address.X) == nil && pl.isLarge(address.X) {
			return false
		}
	}
	return !slices.ContainsFunc(*address.Referrers(), func(user ssa.Instruction) bool {
		switch user := user.(type) {
		case *ssa.UnOp:
			return user.Op != token.MUL
		case *ssa.Store:
			return user.Val == address
		case *ssa.FieldAddr, *ssa.IndexAddr:
			return !pl.isPlace(user.(ssa.Value))
		}
		return true
	})
}

func (pl *plan) isLarge(address ssa.Value) bool {
	return pl.program.types.Of(pointee(address.Type())).Size() > largestPlace
}

// sliceOf returns the slice type that the variable of x has, or nil if it has none.
func (pl *plan) sliceOf(x ssa.Value) types.Type {
	if array, ok := x.(*ssa.Alloc); ok && pl.arrays[array] != nil {
		return pl.arrays[array].Type()
	}
	if _, ok := x.Type().Underlying().(*types.Slice); ok {
		return x.Type()
	}
	return nil
}

func (pl *plan) isOpaque(x ssa.Value) bool {
	return pl.sliceOf(x) != nil && shape.IsOpaque(pl.program.types.Of(pl.sliceOf(x)))
}

// aliased returns the value whose variables v shares, or nil.
func (pl *plan) aliased(v ssa.Value) ssa.Value {
	switch v := v.(type) {
	case *ssa.Extract:
		return v.Tuple
	case *ssa.ChangeType:
		if !types.IsInterface(v.Type()) {
			return v.X
		}
	case *ssa.Slice:
		if array, ok := v.X.(*ssa.Alloc); ok && pl.arrays[array] == v && array.Comment != "makeslice" {
			return array
		}
	}
	return nil
}

func isPrelude(fn *ssa.Function, name string) bool {
	return fn != nil && fn.Object() != nil && fn.Object().Pkg() != nil && fn.Object().Pkg().Path() == typecheck.PreludePath &&
		(name == "" || fn.Object().Name() == name)
}
