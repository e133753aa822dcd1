package tracer

import (
	"slices"
	"sync"

	"github.com/ergodic/ergodic/bridge/internal/lowered"
	"github.com/ergodic/ergodic/bridge/internal/shape"
)

// A fork is what is known in advance of a branch, for when its condition depends on the point.
type fork struct {
	// join is the first block on all ways from the branch to the exit, but for those that abandon the work.
	// It is nil if there is no such way.
	join *block
	// live holds the slots that may be read from there on.
	live []slot
	// abandons tells which arms give up, and loops which can come back to the branch before the join.
	abandons, loops [2]bool
	// isImpossible tells which arms return an infinity or a NaN at once.
	isImpossible [2]bool
}

func (b *builder) branch(out *block, in *lowered.Branch) {
	p := b.program
	condition, arms := b.test(in.Op, in.X, in.Y), [2]*block{p.blocks[in.Then], p.blocks[in.Else]}
	out.fork = sync.OnceValue(func() *fork { return p.newFork(out.source) })
	out.next = func(t *trace, fr *frame) *block {
		switch holds := condition(t, fr); holds {
		case 1:
			return arms[0]
		case 0:
			return arms[1]
		default:
			fr.position = in.At
			return t.branch(fr, out, arms, holds)
		}
	}
}

func (p *program) newFork(source *lowered.Block) *fork {
	f := new(fork)
	g := flow{abandoning: map[[2]*lowered.Block]bool{}}
	join, isJoined := g.join(source)
	for i, arm := range source.Successors() {
		f.abandons[i] = g.abandons(source, arm)
		f.isImpossible[i] = isImpossible(arm)
		f.loops[i] = g.way(arm, source, join) != nil
	}
	switch {
	case isJoined && join == nil:
		f.join, f.live = p.exit, p.results
	case isJoined:
		f.join = p.blocks[join]
		for _, v := range p.live()[join] {
			f.live = append(f.live, p.variables[v.Index])
		}
	}
	return f
}

// A flow is a function's blocks as a graph, in which nil stands for the exit.
type flow struct {
	abandoning map[[2]*lowered.Block]bool
}

// abandons tells whether a branch gives up the work by going to arm: by a panic, or by leaving a loop with a result
// that is fixed. The rest of the loop would have to be the other arm, so a guard serves better.
func (g flow) abandons(branch, arm *lowered.Block) bool {
	edge := [2]*lowered.Block{branch, arm}
	answer, isKnown := g.abandoning[edge]
	if !isKnown {
		switch last := arm.Last().(type) {
		case *lowered.Unreachable:
			answer = true
		case *lowered.Return:
			isFixed := isImpossible(arm) || len(last.Results) > 0 && isConstant(last.Results[0]) && !isCount(branch)
			answer = isFixed && isInLoop(branch)
		}
		g.abandoning[edge] = answer
	}
	return answer
}

func isConstant(x lowered.Operand) bool {
	_, ok := x.(*lowered.Constant)
	return ok
}

// isCount tells whether b ends by comparing ints, as a loop does that has run its course.
func isCount(b *lowered.Block) bool {
	branch, ok := b.Last().(*lowered.Branch)
	return ok && branch.X.Shape() == shape.Int
}

func isImpossible(b *lowered.Block) bool {
	_, returns := b.Last().(*lowered.Return)
	return returns && slices.ContainsFunc(b.Instructions, func(in lowered.Instruction) bool {
		apply, ok := in.(*lowered.Apply)
		return ok && (apply.Op.Name == "math.Inf" || apply.Op.Name == "math.NaN")
	})
}

func isInLoop(b *lowered.Block) bool {
	seen := map[*lowered.Block]bool{}
	for queue := b.Successors(); len(queue) > 0; queue = queue[1:] {
		if next := queue[0]; !seen[next] {
			seen[next], queue = true, append(queue, next.Successors()...)
		}
	}
	return seen[b]
}

func (g flow) successors(b *lowered.Block) []*lowered.Block {
	if _, returns := b.Last().(*lowered.Return); returns {
		return []*lowered.Block{nil}
	}
	return slices.DeleteFunc(b.Successors(), func(arm *lowered.Block) bool { return g.abandons(b, arm) })
}

// way returns a shortest way between two blocks, without its first, that does not pass avoided. It is nil if there is
// none.
func (g flow) way(from, to, avoided *lowered.Block) []*lowered.Block {
	ways := map[*lowered.Block][]*lowered.Block{from: {}}
	for queue := []*lowered.Block{from}; len(queue) > 0; queue = queue[1:] {
		b := queue[0]
		if b == to {
			return ways[b]
		}
		if b == nil || b == avoided {
			continue
		}
		for _, next := range g.successors(b) {
			if ways[next] == nil {
				ways[next], queue = append(slices.Clip(ways[b]), next), append(queue, next)
			}
		}
	}
	return nil
}

// join returns the immediate post-dominator of b, which is on any way to the exit.
func (g flow) join(b *lowered.Block) (join *lowered.Block, found bool) {
	for _, candidate := range g.way(b, nil, nil) {
		if candidate == nil || g.way(b, nil, candidate) == nil {
			return candidate, true
		}
	}
	return nil, false
}
