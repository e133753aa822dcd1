package lower

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/shape"
	"github.com/ergodic/ergodic/bridge/internal/typecheck"
)

// A plan says which of a function's values need a temporary, and for how long. yaegi
// allocates each temporary, and each operator's result, on every call, so the fewer the better.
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
	skipped  map[ssa.Instruction]bool
	// results numbers the variables that are returned after a recovered panic.
	results map[*ssa.Alloc]int

	// lasting values are used outside their block. The temporaries of others are free after their lastUses.
	lasting  map[ssa.Value]bool
	lastUses map[ssa.Instruction][]ssa.Value
}

// largestPlace bounds the size of what an expression may mention on its way to a field or an
// element. On every call, yaegi allocates a value for each part of an expression, used or not.
const largestPlace = 256

func newPlan(p *Program, fn *ssa.Function) *plan {
	pl := &plan{
		program: p, order: map[*ssa.BasicBlock][]ssa.Instruction{}, fused: map[ssa.Value]bool{},
		arrays: map[*ssa.Alloc]*ssa.Slice{}, appended: map[*ssa.Call]ssa.Value{}, skipped: map[ssa.Instruction]bool{},
		moved:   map[ssa.Instruction]*ssa.BasicBlock{},
		results: map[*ssa.Alloc]int{}, lasting: map[ssa.Value]bool{}, lastUses: map[ssa.Instruction][]ssa.Value{},
	}
	// In this order, every value is met before its uses, but for those by φ-nodes.
	for _, block := range fn.DomPreorder() {
		if block == fn.Recover {
			pl.findResults(block)
			continue
		}
		pl.blocks, pl.order[block] = append(pl.blocks, block), slices.Clone(block.Instrs)
	}
	pl.delayReads(readDelays(p.unitOf(fn), fn))
	for _, step := range []func(ssa.Instruction){pl.findPatterns, pl.fuse} {
		for _, block := range pl.blocks {
			for _, instruction := range block.Instrs {
				step(instruction)
			}
		}
	}
	for _, block := range pl.blocks {
		pl.findLastUses(block)
	}
	return pl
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
		if len(users) == 1 && users[0].Block() == in.Block() && hasInfo(in.X.Type(), types.IsOrdered) {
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

// sliceOf returns the slice type that the temporary of x has, or nil if it has none.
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

// aliased returns the value whose temporaries v shares, or nil.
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

// eachUse visits v and the values that using it reads.
func (pl *plan) eachUse(v ssa.Value, visit func(ssa.Value)) {
	instruction, ok := v.(ssa.Instruction)
	if !ok {
		return
	}
	visit(v)
	if pl.fused[v] || pl.aliased(v) != nil || pl.skipped[instruction] {
		for _, operand := range instruction.Operands(nil) {
			if *operand != nil {
				pl.eachUse(*operand, visit)
			}
		}
	}
}

func (pl *plan) findLastUses(block *ssa.BasicBlock) {
	last := map[ssa.Value]ssa.Instruction{}
	for _, instruction := range pl.order[block] {
		_, isPhi := instruction.(*ssa.Phi)
		use := func(v ssa.Value) {
			if last[v] = instruction; isPhi || pl.home(v.(ssa.Instruction)) != block {
				pl.lasting[v] = true
			}
		}
		if v, ok := instruction.(ssa.Value); ok {
			use(v)
		}
		if call, ok := instruction.(*ssa.Call); ok && pl.appended[call] != nil {
			pl.eachUse(pl.appended[call], use)
		}
		for _, operand := range instruction.Operands(nil) {
			if *operand != nil {
				pl.eachUse(*operand, use)
			}
		}
	}
	for _, instruction := range pl.order[block] {
		if v, ok := instruction.(ssa.Value); ok {
			pl.lastUses[last[v]] = append(pl.lastUses[last[v]], v)
		}
	}
}

func isPrelude(fn *ssa.Function, name string) bool {
	return fn != nil && fn.Object() != nil && fn.Object().Pkg() != nil && fn.Object().Pkg().Path() == typecheck.PreludePath &&
		(name == "" || fn.Object().Name() == name)
}
