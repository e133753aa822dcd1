package moves

import (
	"errors"
	"slices"
)

// takesDifferences tells whether a method that needs a gradient has no better way to it.
func (b *block) takesDifferences() bool {
	return b.target.Gradient == nil && (b.traced == nil || b.traced.HasGivenUp())
}

// checkTape compares the tape with the density, and its gradient with differences, before the first step.
// A function can be flat at every point and yet rise, as the root that a bisection finds does.
func (b *block) checkTape() {
	at, direction := b.beside()
	b.place(at.z)
	b.traced.Audit(b.whole, at.density)
	if _, ok := b.slopeMatches(&at, direction); !ok {
		b.traced.GiveUp(errors.New("the density changes in steps too small to have a slope, as after a bisection"))
		b.changed()
		b.refresh()
	}
}

// auditTape compares the current density, which a tape has given, with the function's own.
func (b *block) auditTape() {
	if !b.traced.Audit(b.whole, b.current.density) {
		b.tapeWarning = "The log density changed while it was being sampled, so the draws may be wrong. " +
			"Nothing that it reads may change during a run, except in a Gibbs step of the same Cycle."
		b.changed()
	}
}

// IsSmooth tells whether the chain has had the exact gradient at every point, with no choice on the way that could make
// the density jump, and whether that gradient now bears on every parameter.
func (c *chain) IsSmooth() bool {
	return !slices.ContainsFunc(c.blocks, func(b *block) bool {
		return b.traced == nil || !b.traced.IsExact() || slices.Contains(b.fullGrad, 0)
	})
}

// Describe says how the chain has found its gradients.
func (c *chain) Describe() []string {
	var notes []string
	for _, b := range c.blocks {
		if b.traced == nil || b.traced.Note() == "" {
			continue
		}
		note := b.traced.Note()
		if b.conditional() {
			names := make([]string, len(b.indices))
			for k, i := range b.indices {
				names[k] = b.names[i]
			}
			note = "For " + list(names) + ": " + note
		}
		notes = append(notes, note)
	}
	return notes
}
