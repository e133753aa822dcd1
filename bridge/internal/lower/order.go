package lower

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/ergodic/ergodic/bridge/internal/typecheck"
)

// The language leaves open whether fmt.Println(n, next()) reads n before or after the
// call. go/ssa reads it before and the Go compiler after, and cells follow the compiler:
// it makes the calls of a statement, or of an argument list, first.

// readDelays maps the position of each read in fn to that of the call which it must follow.
func readDelays(unit *typecheck.Unit, fn *ssa.Function) map[token.Pos]token.Pos {
	d := delayFinder{delays: map[token.Pos]token.Pos{}, copied: map[ast.Node]bool{}}
	switch {
	case unit == nil || isWrapper(fn):
	case fn.Syntax() != nil:
		d.info = unit.Info
		d.statements(fn.Syntax())
	case fn.Object() == nil:
		d.info = unit.Info
		for _, initializer := range unit.Info.InitOrder {
			d.group(initializer.Rhs)
		}
	}
	return d.delays
}

type delayFinder struct {
	info   *types.Info
	delays map[token.Pos]token.Pos
	// copied holds the arguments that are evaluated in their turn, because the compiler needs their addresses.
	copied map[ast.Node]bool
}

func (d delayFinder) statements(root ast.Node) {
	ast.Inspect(root, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncLit:
			return node == root
		case *ast.AssignStmt:
			d.group(slices.Concat(node.Lhs, node.Rhs)...)
		case *ast.ValueSpec:
			d.group(node.Values...)
		case *ast.ReturnStmt:
			d.group(node.Results...)
		case *ast.SendStmt:
			d.group(node.Chan, node.Value)
		case ast.Expr:
			d.group(node)
		default:
			return true
		}
		return false
	})
}

// group handles expressions that are evaluated together, and returns their last call.
func (d delayFinder) group(expressions ...ast.Expr) (last token.Pos) {
	var reads []token.Pos
	visit := func(node ast.Node) bool {
		inner, isApart := d.apart(node)
		if inner.IsValid() {
			last = inner
			for _, read := range reads {
				d.delays[read] = last
			}
		}
		switch node := node.(type) {
		case *ast.Ident:
			reads = append(reads, node.Pos())
		case *ast.IndexExpr:
			reads = append(reads, node.Lbrack)
		case *ast.StarExpr:
			reads = append(reads, node.Star)
		}
		return !isApart
	}
	for _, e := range expressions {
		if e != nil {
			ast.Inspect(e, visit)
		}
	}
	return last
}

// apart handles an expression that the compiler evaluates on its own, in its turn, and returns its last call.
func (d delayFinder) apart(node ast.Node) (last token.Pos, ok bool) {
	if d.copied[node] {
		delete(d.copied, node)
		return d.group(node.(ast.Expr)), true
	}
	switch node := node.(type) {
	case *ast.FuncLit:
		return token.NoPos, true
	case *ast.CallExpr:
		function := d.info.Types[node.Fun]
		if function.IsType() {
			return token.NoPos, false
		}
		d.findCopied(node)
		if last = d.group(append([]ast.Expr{node.Fun}, node.Args...)...); function.IsBuiltin() {
			return last, true
		}
		return node.Lparen, true
	case *ast.CompositeLit:
		if _, isMap := d.info.TypeOf(node).Underlying().(*types.Map); isMap {
			for _, entry := range node.Elts {
				last = max(last, d.group(entry))
			}
			return last, true
		}
	case *ast.SliceExpr:
		return d.group(node.X, node.Low, node.High, node.Max), true
	case *ast.TypeAssertExpr:
		return d.group(node.X), true
	case *ast.UnaryExpr:
		if node.Op == token.ARROW {
			d.group(node.X)
			return node.OpPos, true
		}
	case *ast.BinaryExpr:
		if d.info.TypeOf(node.X) == nil || d.info.TypeOf(node.Y) == nil {
			break
		}
		if node.Op == token.LAND || node.Op == token.LOR {
			return max(d.group(node.X), d.group(node.Y)), true
		}
		// Structs and arrays are compared by address too, so those that have none are copied, after the calls on both sides.
		switch d.info.TypeOf(node.X).Underlying().(type) {
		case *types.Struct, *types.Array:
			if !d.info.Types[node.X].Addressable() || !d.info.Types[node.Y].Addressable() {
				return d.group(node.X, node.Y), true
			}
		}
	}
	return token.NoPos, false
}

// findCopied finds the arguments that the compiler must give an address, as it has no
// routine that takes them to an interface by value.
func (d delayFinder) findCopied(call *ast.CallExpr) {
	signature, ok := d.info.TypeOf(call.Fun).(*types.Signature)
	for i := 0; ok && i < len(call.Args) && signature.Params().Len() > 0; i++ {
		last := signature.Params().Len() - 1
		parameter, argument := signature.Params().At(min(i, last)).Type(), d.info.Types[call.Args[i]]
		if rest, ok := parameter.(*types.Slice); ok && signature.Variadic() && i >= last {
			parameter = rest.Elem()
		}
		_, isGeneric := parameter.(*types.TypeParam)
		if types.IsInterface(parameter) && !isGeneric && !argument.Addressable() && argument.Value == nil && !argument.IsNil() && !fitsRegisters(argument.Type) {
			d.copied[call.Args[i]] = true
		}
	}
}

// delayReads puts each read, and what depends on it, after its call. That may be in a later block, beyond && or ||.
func (pl *plan) delayReads(delays map[token.Pos]token.Pos) {
	calls := map[token.Pos]ssa.Instruction{}
	var reads []ssa.Instruction
	for _, block := range pl.blocks {
		for _, instruction := range block.Instrs {
			if isCall(instruction) {
				calls[instruction.Pos()] = instruction
			} else if isRead(instruction) && delays[instruction.Pos()].IsValid() {
				reads = append(reads, instruction)
			}
		}
	}
	// Going backwards keeps the reads in their own order.
	for _, read := range slices.Backward(reads) {
		if call := calls[delays[read.Pos()]]; call != nil && pl.home(read).Dominates(call.Block()) {
			pl.delay(read, call)
		}
	}
}

// home returns the block in which an instruction is emitted.
func (pl *plan) home(instruction ssa.Instruction) *ssa.BasicBlock {
	return cmp.Or(pl.moved[instruction], instruction.Block())
}

func isRead(instruction ssa.Instruction) bool {
	load, isUnary := instruction.(*ssa.UnOp)
	_, isLookup := instruction.(*ssa.Lookup)
	return isLookup || isUnary && load.Op == token.MUL
}

func isCall(instruction ssa.Instruction) bool {
	receive, isUnary := instruction.(*ssa.UnOp)
	_, isCall := instruction.(*ssa.Call)
	return isCall || isUnary && receive.Op == token.ARROW
}

func (pl *plan) delay(read, call ssa.Instruction) {
	from, to := pl.home(read), call.Block()
	start, end := slices.Index(pl.order[from], read), slices.Index(pl.order[to], call)+1
	between := slices.Concat(pl.order[from][start:], pl.order[to][:end])
	if from == to {
		between = pl.order[from][start:max(start, end)]
	}
	moved := dependents(between)
	for _, instruction := range moved {
		_, isBranch := instruction.(*ssa.If)
		v, isValue := instruction.(ssa.Value)
		if isCall(instruction) || isBranch || isValue && slices.ContainsFunc(*v.Referrers(), func(user ssa.Instruction) bool {
			return !slices.Contains(moved, user) && !pl.reaches(v, to, user)
		}) {
			return
		}
	}
	for _, instruction := range moved {
		block := pl.home(instruction)
		pl.order[block], pl.moved[instruction] = slices.DeleteFunc(pl.order[block], func(in ssa.Instruction) bool { return in == instruction }), to
	}
	pl.order[to] = slices.Insert(pl.order[to], slices.Index(pl.order[to], call)+1, moved...)
}

// reaches tells whether v, computed in block, would still come before its user. A φ-node uses it at the end of a predecessor.
func (pl *plan) reaches(v ssa.Value, block *ssa.BasicBlock, user ssa.Instruction) bool {
	phi, isPhi := user.(*ssa.Phi)
	if !isPhi {
		return block.Dominates(pl.home(user))
	}
	for i, edge := range phi.Edges {
		if edge == v && !block.Dominates(phi.Block().Preds[i]) {
			return false
		}
	}
	return true
}

// dependents returns the first instruction, and those of the rest that depend on it.
func dependents(instructions []ssa.Instruction) (found []ssa.Instruction) {
	late := map[ssa.Value]bool{}
	for i, instruction := range instructions {
		if i > 0 && !slices.ContainsFunc(instruction.Operands(nil), func(v *ssa.Value) bool { return late[*v] || late[rootOf(*v)] }) {
			continue
		}
		found = append(found, instruction)
		switch in := instruction.(type) {
		case *ssa.Store:
			late[rootOf(in.Addr)] = true
		case *ssa.MapUpdate:
			late[in.Map] = true
		case ssa.Value:
			late[in] = true
		}
	}
	return found
}

func rootOf(address ssa.Value) ssa.Value {
	switch address := address.(type) {
	case *ssa.FieldAddr:
		return rootOf(address.X)
	case *ssa.IndexAddr:
		return rootOf(address.X)
	}
	return address
}

// fitsRegisters tells whether the runtime has a routine that takes values of type t to an interface by value.
func fitsRegisters(t types.Type) bool {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		size := types.SizesFor("gc", "amd64").Sizeof(types.Default(t))
		return t.Info()&types.IsComplex == 0 && size > 1
	case *types.Struct:
		return t.NumFields() == 1 && fitsRegisters(t.Field(0).Type())
	case *types.Array:
		return t.Len() == 1 && fitsRegisters(t.Elem())
	}
	return true
}
