package varsel

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/latent"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	// mostG and its reciprocal bound g. Beyond it 1 + 1/g has no digits left.
	mostG = 1e14
	// leastKnotPivot is the share of a column that the others in its block must leave unexplained.
	leastKnotPivot = 1e-10
)

// block returns the block of the prior that a column is in.
func (m *AdditiveModel) block(column int) int {
	if m.options.JointPrior {
		return 0
	}
	return m.columns[column].group
}

func logHyperG(g float64) float64 { return -math.Ln2 - 1.5*math.Log1p(g) }

// A knotScorer factorises P + X'X and the blocks of gP for sorted sets of columns. It
// keeps whatever a set shares with the one before, from the front.
type knotScorer struct {
	model  *AdditiveModel
	g      float64
	whole  selection.Factor
	blocks []selection.Factor
	// left is the share of y'y that the last set left unexplained.
	left float64
}

// refactor makes f that of the columns. Entries within a block are multiplied by inflation.
func (s *knotScorer) refactor(f *selection.Factor, columns []int, inflation, leastPivot float64) bool {
	m, shared := s.model, 0
	for shared < min(len(columns), len(f.Terms)) && columns[shared] == f.Terms[shared] {
		shared++
	}
	f.Truncate(shared)
	for _, a := range columns[shared:] {
		row, products, block := f.Next(), m.gram[a], m.block(a)
		for i, b := range f.Terms {
			if row[i] = products[b]; m.block(b) == block {
				row[i] *= inflation
			}
		}
		before, _ := f.Totals()
		if !f.Push(a, products[a]*inflation, m.cross[a]) {
			return false
		}
		if after, _ := f.Totals(); leastPivot > 0 && 2*(after-before) < math.Log(leastPivot) {
			f.Truncate(len(row))
			return false
		}
	}
	return true
}

// score returns log p(y | columns, g) up to a constant, or -Inf if the columns are collinear.
func (s *knotScorer) score(columns []int, g float64) float64 {
	value := -float64(len(columns)) / 2 * math.Log(g)
	for rest := columns; len(rest) > 0; {
		block, n := s.model.block(rest[0]), 1
		for n < len(rest) && s.model.block(rest[n]) == block {
			n++
		}
		if !s.refactor(&s.blocks[block], rest[:n], 1, leastKnotPivot) {
			return math.Inf(-1)
		}
		halfLogDet, _ := s.blocks[block].Totals()
		value, rest = value+halfLogDet, rest[n:]
	}
	if g != s.g {
		s.g = g
		s.whole.Truncate(0)
	}
	factorised := s.refactor(&s.whole, columns, 1+1/g, 0)
	halfLogDet, fit := s.whole.Totals()
	if s.left = 1 - fit; !factorised || !(s.left > 1e-14) {
		return math.Inf(-1)
	}
	return value - halfLogDet - float64(s.model.rows-1)/2*math.Log(s.left)
}

// A splineDraw holds the included columns, with coefficients and noise for the scaled data.
type splineDraw struct {
	columns []int
	beta    []float64
	sigma   float64
}

type knotChain struct {
	scorer knotScorer
	model  *AdditiveModel
	// extra draws the coefficients, so that keeping a draw does not change the chain.
	rng, extra         *variate.Stream
	included, proposed []int
	w                  []float64
	g, score           float64
	kept               [][]byte
}

func newKnotChain(m *AdditiveModel, rng *variate.Stream) *knotChain {
	c := &knotChain{model: m, rng: rng, extra: rng.Split(), scorer: knotScorer{model: m, blocks: make([]selection.Factor, len(m.groups))}, g: cmp.Or(m.options.G, float64(m.rows))}
	c.w = slices.Repeat([]float64{cmp.Or(m.options.W, 0.5)}, len(m.groups))
	c.score = c.scorer.score(nil, c.g)
	return c
}

// Step moves the columns with the coefficients and the noise integrated out, then w, then g.
func (c *knotChain) Step() {
	if c.rng.Float64() < 0.5 {
		c.flip()
	} else {
		for j := range c.w {
			c.swap(j)
		}
	}
	if c.model.options.W == 0 {
		for j := range c.w {
			size := float64(len(c.within(j)))
			c.w[j] = c.rng.Beta(1+size, 1+c.model.width(j)-size)
		}
	}
	if c.model.options.G == 0 {
		c.g *= math.Exp(latent.Shift(func(shift float64) float64 {
			g := c.g * math.Exp(shift)
			if g < 1/mostG || g > mostG {
				return math.Inf(-1)
			}
			return c.scorer.score(c.included, g) + logHyperG(g) + shift
		}, 2, c.rng))
		c.score = c.scorer.score(c.included, c.g)
	}
}

// within returns a group's included columns.
func (c *knotChain) within(j int) []int {
	from, _ := slices.BinarySearch(c.included, c.model.edges[j])
	to, _ := slices.BinarySearch(c.included, c.model.edges[j+1])
	return c.included[from:to]
}

// try proposes to toggle some columns.
func (c *knotChain) try(logOdds float64, columns ...int) {
	c.proposed = append(c.proposed[:0], c.included...)
	for _, column := range columns {
		if at, found := slices.BinarySearch(c.proposed, column); found {
			c.proposed = slices.Delete(c.proposed, at, at+1)
		} else {
			c.proposed = slices.Insert(c.proposed, at, column)
		}
	}
	if score := c.scorer.score(c.proposed, c.g); score-c.score+logOdds > -c.rng.Exponential() {
		c.included, c.proposed, c.score = c.proposed, c.included, score
	}
}

func (c *knotChain) flip() {
	column := c.rng.IntN(len(c.model.columns))
	w := c.w[c.model.columns[column].group]
	logOdds := math.Log(w / (1 - w))
	if slices.Contains(c.included, column) {
		logOdds = -logOdds
	}
	c.try(logOdds, column)
}

func (c *knotChain) swap(j int) {
	in := c.within(j)
	out := int(c.model.width(j)) - len(in)
	if len(in) == 0 || out == 0 {
		return
	}
	enters := c.model.edges[j] + c.rng.IntN(out)
	for _, column := range in {
		if column <= enters {
			enters++
		}
	}
	c.try(0, in[c.rng.IntN(len(in))], enters)
}

func (c *knotChain) Values(dst []float64) {
	for j := range c.w {
		dst[j] = float64(len(c.within(j)))
	}
	if c.model.options.W == 0 {
		copy(dst[len(c.w):], c.w)
	}
	if c.model.options.G == 0 {
		dst[len(dst)-1] = math.Log(c.g)
	}
}

func (c *knotChain) Warning() string { return strings.Join(c.model.warnings, " ") }

// Accumulate draws the noise and the coefficients, and keeps them.
func (c *knotChain) Accumulate() {
	c.scorer.score(c.included, c.g)
	d := splineDraw{slices.Clone(c.included), slices.Clone(c.scorer.whole.Z()), math.Sqrt(c.extra.InverseGamma(float64(c.model.rows-1)/2, c.scorer.left/2))}
	for i := range d.beta {
		d.beta[i] += d.sigma * c.extra.Normal()
	}
	c.scorer.whole.SolveTrans(d.beta)
	c.kept = append(c.kept, pack.Write(func(to *pack.Codec) { d.transfer(to, len(c.model.columns)) }))
}

// The attachment of the draws: see docs/formats.md.
const (
	splineName    = "varsel.splines"
	splineVersion = 1
)

func (c *knotChain) Attachments() []mcmc.Attachment {
	return []mcmc.Attachment{{Name: splineName, Version: splineVersion, Draws: c.kept}}
}

func (d *splineDraw) transfer(c *pack.Codec, columns int) {
	pack.Indices(c, columns, &d.columns)
	c.Vectors(len(d.columns), &d.beta)
	c.Float(&d.sigma)
}
