package selection

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// The attachment of the draws: see docs/formats.md.
const (
	tallyName    = "selection.tally"
	tallyVersion = 1
)

// Attachments gives the tally, with what is needed to show it.
func (c *Chain) Attachments() []mcmc.Attachment {
	summary := pack.Write(func(to *pack.Codec) {
		c.Sampler.transfer(to)
		c.Tally.transfer(to, len(c.included))
	})
	return []mcmc.Attachment{{Name: tallyName, Version: tallyVersion, Summary: summary}}
}

// Stored is what draws hold of their chains.
type Stored struct {
	// Sampler has Detached data, and none of its functions.
	Sampler *Sampler
	Tallies []*Tally
	// Sliced is set if the tallies cover more of the run than the draws do.
	Sliced bool
}

// ReadStored returns the tallies that are attached to the draws.
func ReadStored(draws *mcmc.Draws) (Stored, error) {
	found, err := attach.Find(draws, mcmc.Identity{}, tallyName, tallyVersion)
	if err != nil {
		return Stored{}, err
	}
	var stored Stored
	for _, a := range found {
		sampler, tally := &Sampler{Data: &Data{Detached: true}}, new(Tally)
		err := pack.Read(a.Summary, func(c *pack.Codec) {
			sampler.transfer(c)
			stored.Sampler = cmp.Or(stored.Sampler, sampler)
			tally.transfer(c, len(stored.Sampler.Data.Names))
		})
		if err != nil {
			return Stored{}, err
		}
		stored.Tallies = append(stored.Tallies, tally)
		stored.Sliced = stored.Sliced || a.Sliced
	}
	return stored, nil
}

func (s *Sampler) transfer(c *pack.Codec) {
	d := s.Data
	c.Texts(&s.Lines, &d.Remarks, &d.Warnings, &d.Names)
	c.Text(&s.Approximate)
	c.Bool(&s.HasSigma, &s.HasAccept, &s.Independent, &s.Dense, &d.Intercept)
	pack.Integer(c, &d.Link)
	c.Vectors(len(d.Names), &d.Centre, &d.Scale)
	c.Float(&d.Origin, &d.Spread)
}

// transfer writes or reads the tally of p terms.
func (t *Tally) transfer(c *pack.Codec, p int) {
	c.Int(&t.Steps, &t.Unlisted)
	c.Bool(&t.HasRho, &t.HasShrunk)
	c.Float(&t.Intercept, &t.Sigma2, &t.Accept)
	c.Vectors(p, &t.Beta, &t.Square)
	t.Included.transfer(c, p)
	if t.HasRho {
		t.Rho.transfer(c, p)
	}
	if t.HasShrunk {
		c.Vectors(p, &t.Shrunk)
	}
	pack.List(c, &t.Draws.Items, func(d *Draw) {
		c.Int(&d.Step)
		pack.Indices(c, p, &d.Terms)
		c.Vectors(len(d.Terms), &d.Values)
		c.Float(&d.Intercept, &d.Sigma)
	})
	pack.List(c, &t.Rhos.Items, func(r *Probabilities) {
		pack.List(c, &r.Rho, c.Float32)
		pack.Integer(c, &r.Half)
		c.Require(len(r.Rho) == p && r.Half&^1 == 0)
	})
	t.transferModels(c, p)
}

func (t *Tally) transferModels(c *pack.Codec, p int) {
	pack.List(c, &t.Visits, func(v *Visit) {
		pack.Integer(c, &v.Count)
		pack.Integer(c, &v.Halves)
	})
	keys := make([]string, len(t.Visits))
	for key, at := range t.Models {
		keys[at] = key
	}
	if c.IsReading() {
		t.Models = make(map[string]int, len(keys))
	}
	for at := range keys {
		if c.Text(&keys[at]); c.IsReading() && c.Require(isKey(keys[at], p)) {
			t.Models[keys[at]] = at
		}
	}
}

// isKey reports whether Members can read the key, and finds terms below p.
func isKey(key string, p int) bool {
	if key == "" {
		return false
	}
	for rest := []byte(key[1:]); key[0] != 0 && len(rest) > 0; {
		_, n := binary.Uvarint(rest)
		if n <= 0 {
			return false
		}
		rest = rest[n:]
	}
	return !slices.ContainsFunc(Members(key), func(j int) bool { return j < 0 || j >= p })
}

func (b *Batches) transfer(c *pack.Codec, p int) {
	c.Int(&b.Size)
	c.Rows(p, &b.Closed)
	c.Vectors(p, &b.open)
}

// HasScalesOf reports whether the columns are centred and scaled as those of other are, to rounding.
func (d *Data) HasScalesOf(other *Data) bool {
	if len(d.Scale) != len(other.Scale) {
		return false
	}
	for j, scale := range d.Scale {
		gap := math.Abs(scale-other.Scale[j]) + math.Abs(d.Centre[j]-other.Centre[j])
		if gap > 1e-9*(scale+math.Abs(d.Centre[j])) {
			return false
		}
	}
	return true
}
