package frame

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame/internal/formula"
)

// A Grouping is a random-effects term of a formula, such as (1 + week | child).
type Grouping struct {
	// Name is what stands right of the bar.
	Name string
	// Levels are the groups of the fit, and Index gives each row's, counted from 0.
	// In new data it is -1 for a group that the fit never saw.
	Levels []string
	Index  []int
	// Effects is the design left of the bar, on the same rows.
	Effects *Design
	// unseen labels the rows whose Index is -1.
	unseen map[int]string `checkpoint:"-"`
}

// groupRecipe is what a fit learns of a random-effects term.
type groupRecipe struct {
	formula.Group
	effects *recipe
	levels  []string
	index   map[string]int
	// known has the levels of each of the factors.
	known []vocabulary
}

// MixedDesign is [Frame.Design] for formulas with random effects in lme4's notation:
// (1 | g), (1 + x | g), (0 + x | g), (1 | a:b) and (1 | a/b). Numbers right of a bar
// are labels, and "." leaves those columns out. There need be no fixed term.
func (f *Frame) MixedDesign(text string) (*Design, error) { return f.design(text, true) }

// Groupings returns the random-effects terms of a design made by [Frame.MixedDesign].
func (d *Design) Groupings() []Grouping {
	groupings := slices.Clone(d.groupings)
	for k := range groupings {
		groupings[k].Levels, groupings[k].Index = slices.Clone(groupings[k].Levels), slices.Clone(groupings[k].Index)
	}
	return groupings
}

func (d *Design) fillGroupings(ev evaluator) error {
	for _, g := range d.recipe.groups {
		effects := &Design{recipe: g.effects, rows: d.rows, data: d.data}
		if err := effects.fill(ev); err != nil {
			return err
		}
		d.notes = append(d.notes, effects.notes...)
		factors := make([]Column, len(g.Factors))
		for k, e := range g.Factors {
			c, err := d.values(ev.evaluate(e))
			if err != nil {
				return err
			}
			factors[k] = c.factor()
			if ev.fitting {
				d.addNotes(spellingNotes(c.name, factors[k].labels, true))
				g.known = append(g.known, factors[k].vocabulary())
			} else if factors[k], err = g.known[k].respell(factors[k]); err != nil {
				return err
			}
		}
		label := func(row int, separator string) string {
			parts := make([]string, len(factors))
			for k, c := range factors {
				parts[k] = c.text(row)
			}
			return strings.Join(parts, separator)
		}
		if ev.fitting {
			if err := g.learnLevels(factors, label); err != nil {
				return err
			}
		}
		index := make([]int, len(d.rows))
		unseen := make(map[int]string)
		for i := range index {
			if index[i] = g.index[label(i, "\x00")] - 1; index[i] < 0 {
				unseen[i] = label(i, ":")
			}
		}
		grouping := Grouping{Name: g.Name(), Levels: g.levels, Index: index, Effects: effects, unseen: unseen}
		d.groupings = append(d.groupings, grouping)
	}
	return nil
}

// learnLevels numbers the combinations that occur from 1, in the order of the factors' levels.
func (g *groupRecipe) learnLevels(factors []Column, label func(row int, separator string) string) error {
	compare := func(a, b int) int {
		for _, c := range factors {
			if c.codes[a] != c.codes[b] {
				return int(c.codes[a] - c.codes[b])
			}
		}
		return 0
	}
	rows := sequence(factors[0].Len())
	slices.SortFunc(rows, compare)
	g.index = make(map[string]int)
	shown := make(map[string]bool)
	for _, row := range slices.CompactFunc(rows, func(a, b int) bool { return compare(a, b) == 0 }) {
		level := label(row, ":")
		if shown[level] {
			return fmt.Errorf("two groups of %s would be named %q; take the colons out of their labels", g.Name(), level)
		}
		shown[level], g.levels = true, append(g.levels, level)
		g.index[label(row, "\x00")] = len(g.levels)
	}
	return nil
}
