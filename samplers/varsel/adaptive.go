package varsel

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/variate"
)

// WithoutReplacement draws the given number of distinct models by Bayesian adaptive sampling
// (Clyde, Ghosh and Littman 2011), and renormalises their probabilities. That is exact
// if it draws them all, and otherwise biased towards the best.
func (m *Model) WithoutReplacement(ctx context.Context, models int, seed uint64) (*Result, error) {
	if err := m.needClosedForm("WithoutReplacement"); err != nil {
		return nil, err
	}
	if models < 1 || models*len(m.free) > 1<<26 || models > 1<<26 {
		return nil, fmt.Errorf("varsel: cannot draw %d models: give a number from 1 to %d", models, (1<<26)/max(1, len(m.free)))
	}
	rng, scorer := variate.New(seed, 0), m.newScorer()
	t := &tree{chance: slices.Repeat([]float64{0.5}, len(m.free)), nodes: []node{{left: 1}, {left: 1}}}
	var keys []string
	inclusion, total, reference := make([]float64, len(m.b)), 0.0, math.Inf(-1)
	for len(keys) < models && t.nodes[1].left > 0 {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		terms := m.required()
		t.draw(1, rng, func(i int) { terms = append(terms, m.free[i]) })
		keys = append(keys, selection.Key(terms, len(m.b)))
		if logWeight := scorer.Load(terms); !math.IsInf(logWeight, -1) {
			if logWeight > reference {
				factor := math.Exp(reference - logWeight)
				for j := range inclusion {
					inclusion[j] *= factor
				}
				total, reference = total*factor, logWeight
			}
			w := math.Exp(logWeight - reference)
			total += w
			for _, j := range terms {
				inclusion[j] += w
			}
		}
		if len(keys)%max(100, models/50) == 0 && total > 0 {
			for i, j := range m.free {
				t.chance[i] = min(max(inclusion[j]/total, 0.025), 0.975)
			}
			for at := len(t.nodes) - 1; at > 0; at-- {
				t.settle(int32(at))
			}
		}
	}
	source := m.sampler(fmt.Sprintf("%d models drawn without replacement.", len(keys)))
	if t.nodes[1].left > 0 {
		source.Approximate = "the probabilities are renormalised over the models drawn."
	}
	return renormalized(source, keys), nil
}

// A tree has a level for each term. Node 0 stands for every subtree not yet entered, and node 1 is the root.
type tree struct {
	chance []float64
	nodes  []node
}

type node struct {
	child [2]int32
	depth int32
	// left is the share of the subtree's probability not yet drawn.
	left float64
}

func (t *tree) settle(at int32) {
	n := &t.nodes[at]
	if int(n.depth) == len(t.chance) {
		n.left = 0
		return
	}
	chance := t.chance[n.depth]
	n.left = (1-chance)*t.nodes[n.child[0]].left + chance*t.nodes[n.child[1]].left
}

// draw walks to a new leaf, and removes its probability from the path. The first
// walk includes nothing, so that at least one model is possible.
func (t *tree) draw(at int32, rng *variate.Stream, include func(int)) {
	if n := t.nodes[at]; int(n.depth) < len(t.chance) {
		side, first := 0, len(t.nodes) == int(n.depth)+2
		if !first && rng.Float64()*n.left < t.chance[n.depth]*t.nodes[n.child[1]].left {
			side = 1
			include(int(n.depth))
		}
		if n.child[side] == 0 {
			t.nodes[at].child[side] = int32(len(t.nodes))
			t.nodes = append(t.nodes, node{depth: n.depth + 1, left: 1})
		}
		t.draw(t.nodes[at].child[side], rng, include)
	}
	t.settle(at)
}
