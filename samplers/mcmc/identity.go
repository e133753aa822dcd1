package mcmc

import "github.com/ergodic/ergodic/samplers/internal/fault"

// An Identity tells which posterior draws are from, whatever sampler made them. It is saved with
// them. Its digests are any strings that change when what they stand for does, and only then.
type Identity struct {
	// Title is for messages. If it is empty, the posterior is not known, and nothing is refused.
	Title string `json:"title"`
	// Response is the digest of the observations, and Likelihood that of their law and predictors.
	Response   string `json:"response"`
	Likelihood string `json:"likelihood"`
	// Prior is kept apart, since it does not matter to a prediction from given draws.
	Prior string `json:"prior,omitempty"`
	// Setup is free text on how the run was made, for the sampler's own package to read.
	Setup string `json:"setup,omitempty"`
}

// An Identified Sampler or Chain says which posterior it samples, and Sample stamps the
// draws with that. A chain's word comes first. Draws are Identified too.
type Identified interface {
	Identity() Identity
}

// Identity returns what the sampler stamped on the draws, or else the zero Identity.
func (d *Draws) Identity() Identity { return d.identity }

// Admits returns ErrOtherModel for draws that are known to be of other data or another likelihood.
func (id Identity) Admits(draws Identity) error {
	if id.Title != "" && draws.Title != "" && (id.Response != draws.Response || id.Likelihood != draws.Likelihood) {
		return fault.Of(ErrOtherModel, "the draws are of another model, or of other data: %s", draws.Title)
	}
	return nil
}

// AdmitsPosterior is Admits, but refuses draws under another prior too.
func (id Identity) AdmitsPosterior(draws Identity) error {
	if err := id.Admits(draws); err != nil || id.Title == "" || draws.Title == "" || id.Prior == draws.Prior {
		return err
	}
	return fault.Of(ErrOtherModel, "the draws were made under another prior: %s", draws.Title)
}
