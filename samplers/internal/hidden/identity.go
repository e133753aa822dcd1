package hidden

import (
	"fmt"
	"math"
	"math/bits"
)

// An Identity tells which posterior draws are from, whatever sampler made them. It is saved with
// them, so a model's digests must never change: see docs/formats.md.
type Identity struct {
	// Title is for messages, and is empty if the posterior is not known.
	Title string `json:"title"`
	// Response is the digest of the observations, and Likelihood that of their law and predictors.
	Response   string `json:"response"`
	Likelihood string `json:"likelihood"`
	// Prior is kept apart, since it does not matter to a prediction from given draws.
	Prior string `json:"prior,omitempty"`
	// Setup is the text of a [Setup], for samplers of a user's functions.
	Setup string `json:"setup,omitempty"`
}

// Digest sums up words and numbers. It keeps 29 bits of each number, because platforms
// differ in the last bits of what a formula computes.
func Digest(words string, numbers ...[]float64) string {
	var sum uint64
	add := func(v uint64) { sum = bits.RotateLeft64((sum^v)*0x9e3779b97f4a7c15, 29) + 1 }
	for _, b := range []byte(words) {
		add(uint64(b))
	}
	for _, series := range numbers {
		add(uint64(len(series)))
		for _, x := range series {
			switch {
			case x == 0:
				add(0)
			case math.IsNaN(x):
				add(math.MaxUint64)
			default:
				add((math.Float64bits(x) + 1<<23) >> 24)
			}
		}
	}
	return fmt.Sprintf("%016x", sum)
}

// Admits refuses draws that are known to be of another likelihood.
func (id Identity) Admits(draws Identity) error {
	if id.Title != "" && draws.Title != "" && (id.Response != draws.Response || id.Likelihood != draws.Likelihood) {
		return fmt.Errorf("the draws are of another model, or of other data: %s", draws.Title)
	}
	return nil
}

// AdmitsPosterior refuses draws under another prior too.
func (id Identity) AdmitsPosterior(draws Identity) error {
	if err := id.Admits(draws); err != nil || id.Title == "" || draws.Title == "" || id.Prior == draws.Prior {
		return err
	}
	return fmt.Errorf("the draws were made under another prior: %s", draws.Title)
}

// An Identified chain or sampler says which posterior it samples.
type Identified interface{ Identity() Identity }

// A Stamp holds the Identity of a model or of draws.
type Stamp struct{ held Identity }

// Stamp returns the identity in a form to embed.
func (id Identity) Stamp() Stamp { return Stamp{id} }

func (s Stamp) stamped() Identity { return s.held }

// IdentityOf returns the Identity of whatever embeds a Stamp, or else an unknown one. holder must not be a nil pointer.
func IdentityOf[Holder any](holder Holder) Identity {
	if s, ok := any(holder).(interface{ stamped() Identity }); ok {
		return s.stamped()
	}
	return Identity{}
}
