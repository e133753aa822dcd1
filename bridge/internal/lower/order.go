package lower

import (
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
	d := delayFinder{delays: map[token.Pos]token.Pos{}}
	switch {
	case unit == nil:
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
	switch node := node.(type) {
	case *ast.FuncLit:
		return token.NoPos, true
	case *ast.CallExpr:
		function := d.info.Types[node.Fun]
		if function.IsType() {
			return token.NoPos, false
		}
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
		if node.Op == token.LAND || node.Op == token.LOR {
			return max(d.group(node.X), d.group(node.Y)), true
		}
	}
	return token.NoPos, false
}

// delayReads returns a block's instructions with each read, and what depends on it, after its call.
func delayReads(instructions []ssa.Instruction, delays map[token.Pos]token.Pos) []ssa.Instruction {
	instructions = slices.Clone(instructions)
	// Going backwards keeps the reads in their own order.
	for i := len(instructions) - 1; i >= 0; i-- {
		call := delays[instructions[i].Pos()]
		if !call.IsValid() || !isRead(instructions[i]) {
			continue
		}
		length := 1 + slices.IndexFunc(instructions[i:], func(in ssa.Instruction) bool { return in.Pos() == call && isCall(in) })
		if length > 0 {
			delayFirst(instructions[i : i+length])
		}
	}
	return instructions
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

// delayFirst moves the first instruction, with those that depend on it, after the last.
func delayFirst(instructions []ssa.Instruction) {
	var kept, moved []ssa.Instruction
	late := map[ssa.Value]bool{}
	for i, instruction := range instructions {
		if i > 0 && !slices.ContainsFunc(instruction.Operands(nil), func(v *ssa.Value) bool { return late[*v] || late[rootOf(*v)] }) {
			kept = append(kept, instruction)
			continue
		}
		if isCall(instruction) || isCopiedEarly(instruction) {
			return
		}
		moved = append(moved, instruction)
		switch in := instruction.(type) {
		case *ssa.Store:
			late[rootOf(in.Addr)] = true
		case *ssa.MapUpdate:
			late[in.Map] = true
		case ssa.Value:
			late[in] = true
		}
	}
	copy(instructions, append(kept, moved...))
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

// isCopiedEarly tells whether the compiler, to put a value in an interface, copies it before later calls.
// It does if it needs the value's address, unless that is a global's, a field's or an element's.
func isCopiedEarly(instruction ssa.Instruction) bool {
	boxed, ok := instruction.(*ssa.MakeInterface)
	if !ok || fitsRegisters(boxed.X.Type()) {
		return false
	}
	load, ok := boxed.X.(*ssa.UnOp)
	if !ok || load.Op != token.MUL {
		return true
	}
	switch load.X.(type) {
	case *ssa.Alloc, *ssa.FreeVar:
		return true
	}
	return false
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
