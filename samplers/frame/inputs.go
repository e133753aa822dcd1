package frame

import (
	"slices"

	"github.com/ergodic/ergodic/samplers/frame/internal/formula"
)

// Data returns the frame to which the formula was applied.
func (d *Design) Data() *Frame { return d.data }

// Inputs lists the columns that stand right of the ~, and those of them that are taken for categories or groups.
func (d *Design) Inputs() (all, factors []string) {
	return d.sources(d.recipe.needed()), d.sources(d.recipe.factors())
}

// sources lists the columns of some expressions once each, as the frame spells them.
func (d *Design) sources(expressions []*formula.Expr) (names []string) {
	seen := make(map[string]bool)
	for _, e := range expressions {
		for _, name := range e.Columns() {
			if c, err := (evaluator{data: d.data}).column(name); err == nil && !seen[c.name] {
				seen[c.name] = true
				names = append(names, c.name)
			}
		}
	}
	return names
}

func (r *recipe) factors() (factors []*formula.Expr) {
	for _, v := range r.used() {
		if _, ok := r.levels[v]; ok {
			factors = append(factors, r.Variables[v])
		}
	}
	for _, g := range r.groups {
		factors = slices.Concat(factors, g.effects.factors(), g.Factors)
	}
	return factors
}

// Label names the group of a row, whether or not the fit saw it.
func (g Grouping) Label(row int) string {
	if level := g.Index[row]; level >= 0 {
		return g.Levels[level]
	}
	return g.unseen[row]
}
