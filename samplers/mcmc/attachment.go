package mcmc

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/pack"
)

// An Attachment is a part of a chain's result that is no column of numbers, such as forests or running sums.
// Draws carry attachments through Save, Load, Merge and every reshaping.
type Attachment struct {
	// Name should start with that of the package or model, as in "trees.forest".
	Name string
	// Version tells the reader how the bytes are laid out.
	Version int
	// Summary is about the chain as a whole.
	Summary []byte
	// Sliced is set if the Summary also covers a stretch of the run that the draws no longer do.
	Sliced bool
	// Draws is nil, or has an entry for each draw, which is empty if nothing was kept of that one.
	Draws [][]byte
}

// An Attacher is a Chain that gives its draws attachments. It is usually an Accumulator too.
type Attacher interface {
	// Attachments is called whenever the chain has stopped. The bytes must not change afterwards.
	Attachments() []Attachment
}

// Attached returns the named attachment of each chain, or nil if the draws have none such.
func (d *Draws) Attached(name string) []Attachment {
	found := slices.Clone(d.attachments[name])
	for c, a := range found {
		found[c].Summary = bytes.Clone(a.Summary)
		found[c].Draws = slices.Clone(a.Draws)
		for i, record := range a.Draws {
			found[c].Draws[i] = bytes.Clone(record)
		}
	}
	return found
}

// attachments holds, under each name, an Attachment for every chain.
type attachments map[string][]Attachment

// exported returns the attachments of a chain that has kept n draws.
func exported(chain Chain, n int) (attachments, error) {
	attacher, ok := chain.(Attacher)
	if !ok || n == 0 {
		return nil, nil
	}
	all := attachments{}
	var names []string
	for _, a := range attacher.Attachments() {
		if a.Draws != nil && len(a.Draws) != n {
			return nil, fmt.Errorf("the attachment %q has entries for %d draws, but there are %d",
				a.Name, len(a.Draws), n)
		}
		a.Draws = slices.Clone(a.Draws)
		all[a.Name] = []Attachment{a}
		names = append(names, a.Name)
	}
	if err := checkNames(names); err != nil {
		return nil, fmt.Errorf("in Attachments, %w", err)
	}
	return all, nil
}

// joined puts the chains of the parts together, for the attachments that all of them have.
func joined(parts []attachments) attachments {
	all := attachments{}
	for name := range parts[0] {
		for _, part := range parts {
			if part[name] == nil {
				delete(all, name)
				break
			}
			all[name] = append(all[name], part[name]...)
		}
	}
	return all
}

// picked returns the attachments of n draws, of which draw i of chain c was draw from(c, i).
func (all attachments) picked(n int, sliced bool, from func(c, i int) int) attachments {
	out := attachments{}
	for name, chains := range all {
		for c, a := range chains {
			if old := a.Draws; old != nil {
				a.Draws = make([][]byte, n)
				for i := range n {
					a.Draws[i] = old[from(c, i)]
				}
			}
			a.Sliced = a.Sliced || sliced
			out[name] = append(out[name], a)
		}
	}
	return out
}

// transfer writes or reads the named attachments of so many chains of n draws.
func (all attachments) transfer(c *pack.Codec, names []string, chains, n int) {
	for _, name := range names {
		list := all[name]
		pack.List(c, &list, func(a *Attachment) {
			c.Int(&a.Version)
			c.Bool(&a.Sliced)
			c.Bytes(&a.Summary)
			pack.List(c, &a.Draws, c.Bytes)
			c.Require(a.Draws == nil || len(a.Draws) == n)
		})
		if c.Require(len(list) == chains) && c.IsReading() {
			for k := range list {
				list[k].Name = name
			}
			all[name] = list
		}
	}
}
