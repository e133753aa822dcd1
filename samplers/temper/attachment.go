package temper

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// The attachments of the draws: see docs/formats.md.
const (
	mixtureName  = "temper.mixture"
	binsName     = "temper.bins"
	booksVersion = 1
)

func (c *mixture) Attachments() []mcmc.Attachment    { return c.attachments(mixtureName) }
func (c *flattening) Attachments() []mcmc.Attachment { return c.attachments(binsName) }

func (a *adjuster) attachments(name string) []mcmc.Attachment {
	return []mcmc.Attachment{{Name: name, Version: booksVersion, Summary: pack.Write(a.transfer)}}
}

// transfer writes or reads what the estimates need of the books.
func (a *adjuster) transfer(c *pack.Codec) {
	c.Floats(&a.Shares)
	states := len(a.Shares)
	c.Vectors(states, &a.logShares, &a.LogZ, &a.visits, &a.early)
	c.Vectors(states+1, &a.sums, &a.moments)
	pack.Integer(c, &a.Gain)
	c.Bool(&a.WarmupOnly)
	c.Float(&a.firstStage)
	c.Int(&a.Reference, &a.steps, &a.warmup, &a.jumps, &a.crossings, &a.history.stride)
	c.Require(a.Reference >= 0 && a.Reference < states)
	h := &a.history
	logZ, shares := h.logZ[:h.kept], h.shares[:h.kept]
	c.Rows(states, &logZ)
	c.Rows(states, &shares)
	if c.Require(len(logZ) == len(shares)) && c.IsReading() {
		h.logZ, h.shares = logZ, shares
		h.kept = len(logZ)
	}
}

func fromWangLandau(draws *mcmc.Draws) bool { return draws.Attached(binsName) != nil }

// adjusters returns the books of each chain of Mixture or WangLandau.
func adjusters(draws *mcmc.Draws) ([]*adjuster, error) {
	name := mixtureName
	if draws != nil && fromWangLandau(draws) {
		name = binsName
	}
	found, err := attach.Find(draws, mcmc.Identity{}, name, booksVersion)
	if errors.Is(err, attach.ErrMissing) {
		return nil, fmt.Errorf("the draws lack the weights of Mixture or WangLandau: %w", attach.ErrMissing)
	} else if err != nil {
		return nil, err
	}
	all := make([]*adjuster, len(found))
	for k, attached := range found {
		a := new(adjuster)
		if err := pack.Read(attached.Summary, a.transfer); err != nil {
			return nil, err
		}
		all[k] = a
		if !slices.Equal(a.Shares, all[0].Shares) || a.Gain != all[0].Gain || a.Reference != all[0].Reference {
			return nil, fmt.Errorf("chains 1 and %d are of runs with other states, Shares, Gain or Reference", k+1)
		}
	}
	return all, nil
}
