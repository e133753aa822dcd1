package tape

import (
	"context"
	"math"
	"slices"
)

// The ways in which a recorded node is used.
const (
	unused   uint8 = iota
	addend         // once, by an addition or a subtraction
	operated       // in any other way
)

// A builder turns a recording into a program. It overwrites each recorded node with the term that it became:
// the value with the scale, and the first link with the program's node. An addition that only feeds another
// waits, so that a whole chain of them becomes one linear form.
type builder struct {
	*program
	from  *recording
	usage []uint8
	terms []term
	stack []term // of recorded nodes and their signs
}

// build returns the program for the result and the guards. It ruins the recording.
func build(ctx context.Context, from *recording, inputs int, result ref) *program {
	b := builder{from: from, usage: make([]uint8, from.size)}
	b.program = newProgram(ctx, inputs, inputs+b.findUsage(result))
	for n := range from.size {
		if b.cancelled(int(n)) {
			return b.program
		}
		if b.usage[n] != unused {
			b.translate(n)
		}
	}
	b.result = b.node(b.term(result))
	b.failures = b.node(b.countFailures())
	return b.program
}

func isAddition(op Op) bool { return op == opAdd || op == opSub }

// findUsage sets usage, and estimates the number of the program's nodes.
func (b *builder) findUsage(result ref) (estimate int) {
	use := func(x ref, how uint8) {
		if x >= 0 {
			b.usage[x] = min(b.usage[x]+how, operated)
		}
	}
	use(result, operated)
	for i := range b.from.guards.size {
		use(*b.from.guards.at(i), operated)
	}
	var room [3]ref
	for n := b.from.size - 1; n >= 0; n-- {
		if b.usage[n] == unused {
			continue
		}
		op, links := b.from.op(n), b.from.links(n)
		switch {
		case isAddition(op):
			use(links[0], addend)
			use(links[1], addend)
			estimate += int(b.usage[n] - addend)
		case op == opMul && min(links[0], links[1]) < 0:
			use(max(links[0], links[1]), operated)
		default:
			for _, x := range b.from.operands(n, &room) {
				use(x, operated)
			}
			estimate++
		}
	}
	return estimate + estimate/4 + 64
}

// term returns what a recorded value became.
func (b *builder) term(x ref) term {
	if x < 0 {
		return constant(*b.from.constants.at(^x))
	}
	return term{b.from.value(x), b.from.links(x)[0]}
}

func (b *builder) waits(x ref) bool { return x >= 0 && b.usage[x] == addend }

func (b *builder) isSmooth(x ref) bool { return b.waits(x) || !b.allStepped(b.term(x)) }

func (b *builder) translate(n ref) {
	op, links := b.from.op(n), b.from.links(n)
	var t term
	switch {
	case op == opInput:
		t = whole(n)
	case isAddition(op) && (b.isSmooth(links[0]) || b.isSmooth(links[1])):
		if b.waits(n) {
			return
		}
		t = b.sum(b.addends(n)...)
	case op == opBlock:
		t = b.translateBlock(b.from.blocks[links[0]])
	case op == opOutput:
		t = b.output(b.term(links[0]).node, links[1])
	case arities[op] == 1:
		t = b.unary(op, b.term(links[0]))
	case arities[op] == 2:
		t = b.binary(op, b.term(links[0]), b.term(links[1]))
	default:
		pair := b.from.pairs.at(links[1])
		t = b.ternary(op, b.term(links[0]), b.term(pair[0]), b.term(pair[1]))
	}
	b.usage[n] = operated
	b.from.setValue(n, t.scale)
	links[0] = t.node
}

// addends returns, from left to right, the terms of an addition and of those that wait under it.
func (b *builder) addends(n ref) []term {
	// Going from the right keeps the stack short for the usual chain, sum += term.
	terms, stack := b.terms[:0], b.stack[:0]
	for sign, top := 1.0, true; ; top = false {
		if top || b.waits(n) {
			links := b.from.links(n)
			stack = append(stack, term{sign, links[0]})
			if b.from.op(n) == opSub {
				sign = -sign
			}
			n = links[1]
			continue
		}
		terms = append(roomFor(terms, 1), b.term(n).times(sign))
		if len(stack) == 0 {
			break
		}
		n, sign = stack[len(stack)-1].node, stack[len(stack)-1].scale
		stack = stack[:len(stack)-1]
	}
	slices.Reverse(terms)
	b.terms, b.stack = terms, stack
	return terms
}

// roomFor makes room for n more terms. It grows faster than append, which leaves four times a long slice as garbage.
func roomFor(terms []term, n int) []term {
	if len(terms)+n > cap(terms) {
		return append(make([]term, 0, 2*len(terms)+n), terms...)
	}
	return terms
}

func (b *builder) translateBlock(block recordedBlock) term {
	b.terms = b.terms[:0]
	for _, x := range block.operands {
		b.terms = append(b.terms, whole(b.node(b.term(x))))
	}
	return whole(b.addBlock(block.Block, b.terms))
}

// countFailures returns minus the number of guards that fail.
func (b *builder) countFailures() term {
	b.terms = b.terms[:0]
	for i := range b.from.guards.size {
		b.terms = append(b.terms, b.condition(b.term(*b.from.guards.at(i))))
	}
	return b.sum(append(b.terms, constant(math.Copysign(float64(len(b.terms)), -1)))...)
}
