// Package provenance tells how draws were made, when a user's functions made them.
package provenance

import (
	"encoding/json"
	"strconv"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A Setup tells how a sampler of a user's functions was made, for its own package to read.
// Functions have no digest, so it does not tell the posterior, and Admits ignores it.
type Setup struct {
	// Kind names the sampler. It is saved in users' files, so it must never change.
	Kind    string
	Names   []string
	Numbers [][]float64
}

// savedSetup has the numbers as text, since JSON has no infinity.
type savedSetup struct {
	Kind    string     `json:"kind"`
	Names   []string   `json:"names"`
	Numbers [][]string `json:"numbers,omitempty"`
}

// Identity returns that of an unknown posterior, with the setup.
func (s Setup) Identity() mcmc.Identity {
	saved := savedSetup{s.Kind, s.Names, make([][]string, len(s.Numbers))}
	for i, row := range s.Numbers {
		for _, x := range row {
			saved.Numbers[i] = append(saved.Numbers[i], strconv.FormatFloat(x, 'g', -1, 64))
		}
	}
	text, _ := json.Marshal(saved) // Strings always encode.
	return mcmc.Identity{Setup: string(text)}
}

// SetupOf returns the Setup of the draws, or else one of no Kind.
func SetupOf(draws *mcmc.Draws) Setup {
	var saved savedSetup
	if json.Unmarshal([]byte(draws.Identity().Setup), &saved) != nil {
		return Setup{}
	}
	s := Setup{saved.Kind, saved.Names, make([][]float64, len(saved.Numbers))}
	for i, row := range saved.Numbers {
		for _, text := range row {
			x, err := strconv.ParseFloat(text, 64)
			if err != nil {
				return Setup{}
			}
			s.Numbers[i] = append(s.Numbers[i], x)
		}
	}
	return s
}
