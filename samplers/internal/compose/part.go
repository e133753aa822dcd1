package compose

import (
	"strconv"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Part returns the options for run k, from 0, of several that one call makes. Each has a checkpoint of its own.
func Part(options mcmc.Options, k int) mcmc.Options {
	if options.Checkpoint != "" {
		options.Checkpoint += "." + strconv.Itoa(k+1)
	}
	return options
}
