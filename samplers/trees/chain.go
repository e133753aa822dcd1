package trees

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The prior of Chipman, George and McCulloch (2010, §2.2).
const (
	rootSplit = 0.95
	// sumSD is that of the sum of the trees, for a response of range 1.
	sumSD = 0.25
	// sigma² ~ InverseGamma(3/2, noiseQuantile s²/2) is below s² with probability 0.9.
	noiseFreedom, noiseQuantile = 3, 0.58437
)

// The probabilities of the moves. The rest is that of a swap. A lone root can only grow.
const growShare, pruneShare, changeShare = 0.3, 0.3, 0.3

// mostForests bounds the forests that a chain keeps for prediction.
const mostForests = 500

type chain struct {
	model    *Model
	rng      *variate.Stream
	trees    []tree
	selector *selector
	// residuals are y less all the trees, but for the one that is being updated.
	residuals              []float64
	variance, leafVariance float64
	// latents stand for y in a probit model.
	latents []float64
	census
	accepted int
	// waiting holds s uniform in the first half of the warm-up, so that the trees find
	// the predictors before s can shut any out.
	waiting bool
	// forests has evenly spaced draws, and uses a record of each draw.
	forests attach.Series
	uses    [][]byte
}

func newChain(m *Model, rng *variate.Stream) *chain {
	n, p, mean := float64(m.options.Trees), len(m.x), stat.Mean(m.y, nil)
	c := &chain{model: m, rng: rng, selector: newSelector(m.options.Sparsity, p, rng), residuals: slices.Clone(m.y),
		variance: m.noise * m.noise, leafVariance: sumSD * sumSD / n}
	if sigma := m.options.Sigma / m.scale; sigma != 0 {
		c.variance = sigma * sigma
	}
	if m.options.Probit {
		c.latents = slices.Clone(m.y)
	}
	floats.AddConst(-mean, c.residuals)
	for range m.options.Trees {
		c.trees = append(c.trees, newTree(len(m.y), mean/n))
	}
	return c
}

// Step updates each tree on the residuals of the others, and then sigma, alpha and s.
func (c *chain) Step() {
	c.accepted = 0
	c.drawLatents()
	for k := range c.trees {
		t := &c.trees[k]
		c.withdraw(t)
		if c.move(t) {
			c.accepted++
			c.take(t)
		}
		c.drawLeaves(t)
	}
	if m := c.model; m.options.Sigma == 0 {
		c.variance = c.rng.InverseGamma((noiseFreedom+float64(len(m.y)))/2, (noiseQuantile*m.noise*m.noise+vec.Dot(c.residuals, c.residuals))/2)
	}
	if c.selector.tally(); !c.waiting {
		c.selector.update()
	}
}

// withdraw adds a tree back to the residuals, and totals them by leaf.
func (c *chain) withdraw(t *tree) {
	c.take(t)
	residuals := c.residuals
	for _, at := range c.leaves {
		leaf := &t.nodes[at]
		sum, value := 0.0, leaf.value
		for _, i := range t.rows(leaf) {
			r := residuals[i] + value
			residuals[i], sum = r, sum+r
		}
		leaf.sum = sum
	}
}

func (c *chain) drawLeaves(t *tree) {
	residuals := c.residuals
	for _, at := range c.leaves {
		leaf := &t.nodes[at]
		share := c.leafVariance / (c.variance + float64(leaf.to-leaf.from)*c.leafVariance)
		value := share*leaf.sum + math.Sqrt(share*c.variance)*c.rng.Normal()
		for _, i := range t.rows(leaf) {
			residuals[i] -= value
		}
		leaf.value = value
	}
}

// score is a leaf's log likelihood, with its value integrated out. It is 0 for an empty
// leaf: those are allowed, which keeps the conditional of s a Dirichlet law.
func (c *chain) score(rows int32, sum float64) float64 {
	v := c.variance + float64(rows)*c.leafVariance
	return (math.Log(c.variance/v) + c.leafVariance*sum*sum/(c.variance*v)) / 2
}

func (c *chain) scoreBelow(t *tree, at int32) float64 {
	n := &t.nodes[at]
	if n.leaf() {
		return c.score(n.to-n.from, n.sum)
	}
	return c.scoreBelow(t, n.left) + c.scoreBelow(t, n.right)
}

func (c *chain) splitProbability(depth int32) float64 {
	if limit := c.model.options.MaxDepth; limit > 0 && int(depth) >= limit {
		return 0
	}
	return rootSplit / float64((1+depth)*(1+depth))
}

func (c *chain) oneOf(nodes []int32) int32 { return nodes[c.rng.IntN(len(nodes))] }

func (c *chain) accept(logRatio float64) bool { return logRatio > -c.rng.Exponential() }

func (c *chain) move(t *tree) bool {
	switch u := c.rng.Float64(); {
	case u < growShare || len(c.leaves) == 1:
		return c.grow(t)
	case u < growShare+pruneShare:
		return c.prune(t)
	case u < growShare+pruneShare+changeShare:
		return c.change(t)
	}
	return c.swap(t)
}

// propose draws a rule from the prior, and scores it on a node whose residuals add up to total.
func (c *chain) propose(t *tree, at int32, total float64) (variable int32, cut, score float64) {
	variable = c.selector.pick()
	cut = c.rng.Uniform(t.span(at, variable))
	rows, column, residuals := t.rows(&t.nodes[at]), c.model.x[variable], c.residuals
	count, sum := 0, 0.0
	for _, i := range rows {
		left := below(column[i], cut)
		count, sum = count+left, sum+float64(left)*residuals[i]
	}
	return variable, cut, c.score(int32(count), sum) + c.score(int32(len(rows)-count), total-sum)
}

// growthOdds is the prior ratio times the proposal ratio for splitting a leaf at a depth,
// in a tree of so many leaves, that then has so many twigs.
func (c *chain) growthOdds(depth int32, leaves, twigs int) float64 {
	p, stop, grow := c.splitProbability(depth), 1-c.splitProbability(depth+1), growShare
	if leaves == 1 {
		grow = 1
	}
	return math.Log(p * stop * stop / (1 - p) * pruneShare / float64(twigs) * float64(leaves) / grow)
}

func (c *chain) grow(t *tree) bool {
	at := c.oneOf(c.leaves)
	n, twigs := t.nodes[at], len(c.twigs)+1
	if n.parent != none && t.twig(&t.nodes[n.parent]) {
		twigs--
	}
	variable, cut, score := c.propose(t, at, n.sum)
	if !c.accept(score - c.scoreBelow(t, at) + c.growthOdds(n.depth, len(c.leaves), twigs)) {
		return false
	}
	n.left, n.right = t.newLeaf(at), t.newLeaf(at)
	t.nodes[at] = n
	c.setRule(t, at, variable, cut)
	return true
}

func (c *chain) setRule(t *tree, at, variable int32, cut float64) {
	t.nodes[at].variable, t.nodes[at].cut = variable, cut
	c.selector.counts[variable]++
	t.deal(at, c.model.x, c.residuals)
}

func (c *chain) prune(t *tree) bool {
	at := c.oneOf(c.twigs)
	n := &t.nodes[at]
	n.sum = t.nodes[n.left].sum + t.nodes[n.right].sum
	if !c.accept(c.score(n.to-n.from, n.sum) - c.scoreBelow(t, at) - c.growthOdds(n.depth, len(c.leaves)-1, len(c.twigs))) {
		return false
	}
	c.selector.counts[n.variable]--
	t.free, n.left = append(t.free, n.left, n.right), none
	return true
}

// change redraws the rule of a twig.
func (c *chain) change(t *tree) bool {
	at := c.oneOf(c.twigs)
	n := &t.nodes[at]
	variable, cut, score := c.propose(t, at, t.nodes[n.left].sum+t.nodes[n.right].sum)
	if !c.accept(score - c.scoreBelow(t, at)) {
		return false
	}
	c.selector.counts[n.variable]--
	c.setRule(t, at, variable, cut)
	return true
}

// swap exchanges the rules of a split and its parent, which changes the spans of the cuts below.
func (c *chain) swap(t *tree) bool {
	if len(c.inner) == 0 {
		return false
	}
	child := &t.nodes[c.oneOf(c.inner)]
	top := child.parent
	parent := &t.nodes[top]
	exchange := func() {
		child.variable, child.cut, parent.variable, parent.cut = parent.variable, parent.cut, child.variable, child.cut
	}
	before := c.scoreBelow(t, top) + math.Log(t.cutDensity(top))
	exchange()
	density := t.cutDensity(top)
	if density == 0 {
		exchange()
		return false
	}
	t.deal(top, c.model.x, c.residuals)
	if c.accept(c.scoreBelow(t, top) + math.Log(density) - before) {
		return true
	}
	exchange()
	t.deal(top, c.model.x, c.residuals)
	return false
}

func (c *chain) Adapt(i, n int) {
	if c.waiting = i < n/2-1; c.waiting {
		// The first step could not know of the warm-up, and has drawn s already.
		c.selector.cumulative = nil
	}
}

func (c *chain) Values(dst []float64) {
	if c.model.options.Sigma == 0 {
		dst[0], dst = c.model.scale*math.Sqrt(c.variance), dst[1:]
	}
	splits := int32(0)
	for _, count := range c.selector.sorted {
		splits += count
	}
	dst[0], dst[1] = 1+float64(splits)/float64(len(c.trees)), float64(len(c.selector.sorted))
	if c.selector.sampled() {
		dst[2] = c.selector.alpha
	}
}

func (c *chain) StatNames() []string { return []string{"trees:" + mcmc.StatAccept} }
func (c *chain) Stats(dst []float64) { dst[0] = float64(c.accepted) / float64(len(c.trees)) }
func (c *chain) Warning() string     { return strings.Join(c.model.warnings, " ") }
