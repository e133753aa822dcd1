package trees

import (
	"cmp"
	"math"
	"strconv"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// The attachments of the draws: see docs/formats.md.
const (
	forestName    = "trees.forest"
	useName       = "trees.use"
	recordVersion = 1
)

// A forest is a draw of the trees, and of the noise.
type forest struct {
	sigma float64
	trees [][]rule
}

func (f *forest) transfer(c *pack.Codec, predictors int) {
	c.Float(&f.sigma)
	pack.List(c, &f.trees, func(rules *[]rule) {
		pack.List(c, rules, func(r *rule) {
			pack.Integer(c, &r.variable)
			pack.Integer(c, &r.skip)
			c.Float(&r.value)
		})
		c.Require(len(*rules) > 0)
		for at, r := range *rules {
			c.Require(r.variable >= 0 && int(r.variable) < predictors && r.skip >= 0 && at+int(r.skip) < len(*rules))
		}
	})
}

// A use tells how often a draw splits on the predictors, and has what the step for alpha has read.
type use struct {
	predictors, splits []int32
	ties               []tie
	augment            float64
}

func (u *use) transfer(c *pack.Codec, predictors int) {
	pack.Indices(c, predictors, &u.predictors)
	pack.Indices(c, math.MaxInt32, &u.splits)
	c.Require(len(u.splits) == len(u.predictors))
	pack.List(c, &u.ties, func(t *tie) {
		pack.Integer(c, &t.splits)
		pack.Integer(c, &t.predictors)
		c.Require(t.splits >= 0)
	})
	c.Float(&u.augment)
}

// Accumulate keeps the draw.
func (c *chain) Accumulate() {
	m := c.model
	u := use{augment: c.selector.augment}
	for j, count := range c.selector.counts {
		if count > 0 {
			u.predictors = append(u.predictors, int32(j))
			u.splits = append(u.splits, count)
		}
	}
	if c.selector.sampled() && !c.selector.augmented {
		u.ties = c.selector.ties
	}
	c.uses = append(c.uses, pack.Write(func(to *pack.Codec) { u.transfer(to, len(m.x)) }))
	c.forests.Add(mostForests, func(to *pack.Codec) {
		f := forest{sigma: cmp.Or(m.options.Sigma, m.scale*math.Sqrt(c.variance))}
		for k := range c.trees {
			t := &c.trees[k]
			f.trees = append(f.trees, t.store(make([]rule, 0, len(t.nodes)-len(t.free)), 0))
		}
		f.transfer(to, len(m.x))
	})
}

func (c *chain) Attachments() []mcmc.Attachment {
	return []mcmc.Attachment{
		{Name: forestName, Version: recordVersion, Draws: c.forests.Draws},
		{Name: useName, Version: recordVersion, Draws: c.uses},
	}
}

// Identity tells the posterior apart from others.
func (m *Model) Identity() mcmc.Identity {
	if m.check() != nil {
		return mcmc.Identity{}
	}
	law := "trees"
	if m.options.Probit {
		law = "probit trees"
	}
	id := regress.Identify("the sum of trees for "+m.formula, law, m.design, m.response())
	o, s := m.options, m.options.Sparsity
	id.Prior = digest.Of(strconv.FormatBool(s.augmented),
		[]float64{float64(o.Trees), float64(o.MaxDepth), o.Sigma}, []float64{float64(s.kind), s.alpha, s.shape, s.rate})
	return id
}

// Restore makes a Fit of the model's draws, which may have been loaded, merged, thinned or sliced.
func (m *Model) Restore(draws *mcmc.Draws) (_ *Fit, err error) {
	defer fault.In("trees", &err)
	if err := m.check(); err != nil {
		return nil, err
	}
	f := &Fit{model: m, draws: draws, included: make([]float64, len(m.x)), splits: make([]float64, len(m.x))}
	if err := f.readForests(); err != nil {
		return nil, err
	}
	if err := f.readUses(); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *Fit) readForests() error {
	records, err := attach.Records(f.draws, f.model.Identity(), forestName, recordVersion)
	if err != nil {
		return err
	}
	for _, record := range records {
		var read forest
		if err := pack.Read(record, func(c *pack.Codec) { read.transfer(c, len(f.included)) }); err != nil {
			return err
		}
		f.forests = append(f.forests, read.trees)
		f.sigmas = append(f.sigmas, read.sigma)
	}
	return nil
}

func (f *Fit) readUses() error {
	records, err := attach.Records(f.draws, mcmc.Identity{}, useName, recordVersion)
	if err != nil {
		return err
	}
	for _, record := range records {
		var u use
		if err := pack.Read(record, func(c *pack.Codec) { u.transfer(c, len(f.included)) }); err != nil {
			return err
		}
		for k, j := range u.predictors {
			f.included[j]++
			f.splits[j] += float64(u.splits[k])
		}
		f.ties = append(f.ties, u.ties)
		f.augments = append(f.augments, u.augment)
	}
	for j := range f.included {
		f.included[j] /= float64(len(records))
		f.splits[j] /= float64(len(records))
	}
	return nil
}
