package mcmc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"unicode/utf8"

	"github.com/ergodic/ergodic/samplers/internal/memory"
)

// NoWarmup is the Options.Warmup that keeps the draws from the first step on.
const NoWarmup = -1

const maxChains = 100_000

// Options set the size and the seed of a run. The zero value is sensible.
type Options struct {
	// Chains is the number of chains: 4 by default.
	Chains int
	// Warmup is the number of steps in which each chain tunes itself and keeps
	// nothing: 1000 by default. See NoWarmup.
	Warmup int
	// Draws is the number of draws that each chain keeps: 1000 by default.
	Draws int
	// Thin is the number of steps for each kept draw: 1 by default.
	Thin int
	// Seed fixes the draws. 0 is a seed like any other.
	Seed uint64
	// FirstChain is the number of chains to skip. The chains use the streams
	// variate.New(Seed, FirstChain), variate.New(Seed, FirstChain+1) and so on, so
	// the parts of a run can be made apart and merged.
	FirstChain int
	// Serial runs one chain after another, for functions that are not safe to
	// call from several goroutines. It does not change the draws.
	Serial bool
	// Checkpoint names a file in which the run saves itself as it goes, and when it
	// stops. If the file is there, the run goes on from it, and gives the draws of
	// an unbroken run. One of another run is refused, and left as it is.
	Checkpoint string
}

// resolved checks the options and fills in the defaults.
func (o Options) resolved() (Options, error) {
	for _, option := range []struct {
		name  string
		value int
	}{{"Chains", o.Chains}, {"Draws", o.Draws}, {"Thin", o.Thin}, {"FirstChain", o.FirstChain}} {
		if option.value < 0 {
			return o, fmt.Errorf("mcmc: Options.%s is %d: make it positive, or leave it out for the default", option.name, option.value)
		}
	}
	if o.Warmup < NoWarmup {
		return o, fmt.Errorf("mcmc: Options.Warmup is %d: make it positive, or mcmc.NoWarmup for none", o.Warmup)
	}
	if o.Chains > maxChains {
		return o, fmt.Errorf("mcmc: Options.Chains is %d: the limit is %d", o.Chains, maxChains)
	}
	o.Chains, o.Warmup, o.Draws, o.Thin = cmp.Or(o.Chains, 4), cmp.Or(o.Warmup, 1000), cmp.Or(o.Draws, 1000), cmp.Or(o.Thin, 1)
	return o, nil
}

func (o Options) warmupSteps() int { return max(o.Warmup, 0) }

// steps is the length of one chain.
func (o Options) steps() int { return o.warmupSteps() + o.Draws*o.Thin }

// kept is the number of draws that a chain has after so many steps.
func (o Options) kept(steps int) int { return max(steps-o.warmupSteps(), 0) / o.Thin }

// checkSize refuses a run that cannot be stored, or counted.
func (o Options) checkSize(columns int) error {
	perDraw := 8 * float64(o.Chains) * float64(columns)
	if need := perDraw * float64(o.Draws); need > 16<<20 && need > room() {
		debug.FreeOSMemory() // Earlier runs may be garbage by now.
		if have := room(); need > have {
			mend := "record fewer quantities, or run fewer chains"
			if fit := math.Floor(have / perDraw / 2); fit >= 1 {
				thin := math.Ceil(float64(o.Draws) / fit)
				mend = fmt.Sprintf("set Draws: %.0f and Thin: %.0f for a run as long, or record fewer quantities",
					math.Ceil(float64(o.Draws)/thin), thin*float64(o.Thin))
			}
			return fmt.Errorf("mcmc: %d chains of %d draws of %d numbers each need %s of memory, and %s is available: %s",
				o.Chains, o.Draws, columns, memory.Size(need), memory.Size(have), mend)
		}
	}
	if float64(o.Chains)*(float64(o.Warmup)+float64(o.Draws)*float64(o.Thin)) > math.MaxInt/2 {
		return errors.New("mcmc: the run has too many steps to count: lower Options.Warmup, Draws or Thin")
	}
	return nil
}

// room leaves a share of the memory for the chains and the summary.
func room() float64 { return 0.8 * memory.Available() }

// checkNames requires names that are distinct, and that a file can hold.
func checkNames(names []string) error {
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		switch {
		case name == "":
			return fmt.Errorf("name %d of %d is empty", i+1, len(names))
		case !utf8.ValidString(name):
			return fmt.Errorf("the name %q is not valid UTF-8", name)
		case seen[name]:
			return fmt.Errorf("the name %q is used twice", name)
		}
		seen[name] = true
	}
	return nil
}
