package mcmc

import (
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/report"
)

// Draws holds chains of equal length. It never changes: its methods return
// copies, or new Draws. Like an index out of range, a name that it does not have
// panics, with an error that lists the names. So does a probability outside 0 to 1.
type Draws struct {
	values, stats columns
	// n is the length of each chain.
	n       int
	origins []origin
	options Options
	notes   []report.Note
	elapsed time.Duration
	version string
	// model is a digest of the sampler's signature, or empty if that is not known.
	model       string
	identity    Identity
	attachments attachments

	// run is set for draws as Sample returned them, and stage if its chains then
	// stood at their last draws.
	run   *run
	stage int64
	// remarks are the notes from WithNote, which the run does not know.
	remarks []report.Note
}

// An origin identifies a chain's random stream.
type origin struct {
	Seed  uint64 `json:"seed"`
	Index int    `json:"index"`
	// Imported chains come from no stream of ours.
	Imported bool `json:"imported,omitempty"`
}

// columns holds named series, indexed by column, chain and draw.
type columns struct {
	names []string
	data  [][][]float64
	index map[string]int
}

func newColumns(names []string, data [][][]float64) columns {
	c := columns{names, data, make(map[string]int, len(names))}
	for j, name := range names {
		c.index[name] = j
	}
	return c
}

func (c columns) get(kind, name string) [][]float64 {
	j, ok := c.index[name]
	if !ok {
		panic(unknownName(kind, name, c.names))
	}
	return c.data[j]
}

func unknownName(kind, name string, names []string) error {
	if len(names) == 0 {
		return fmt.Errorf("mcmc: no %s is named %q: there are none", kind, name)
	}
	return fmt.Errorf("mcmc: no %s is named %q: the names are %s", kind, name, list(names, 30))
}

// probability returns p, and panics if it is none, as when a percentage is given.
func probability(p float64) float64 {
	if !(p >= 0 && p <= 1) {
		panic(fmt.Errorf("mcmc: the probability is %v: it must lie between 0 and 1, such as 0.95", p))
	}
	return p
}

// list joins at most limit names.
func list(names []string, limit int) string {
	if len(names) > limit {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:limit], ", "), len(names)-limit)
	}
	return strings.Join(names, ", ")
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func cloneChains(chains [][]float64) [][]float64 {
	out := make([][]float64, len(chains))
	for c, chain := range chains {
		out[c] = slices.Clone(chain)
	}
	return out
}

func moduleVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if module.Path == "github.com/ergodic/ergodic" && module.Version != "" {
				return module.Version
			}
		}
	}
	return "(devel)"
}

func (d *Draws) column(name string) [][]float64 { return d.values.get("quantity", name) }

func (d *Draws) warn(text string) {
	d.notes = append(slices.Clip(d.notes), report.Note{Text: text, Warning: true})
}

// Names lists the recorded quantities.
func (d *Draws) Names() []string { return slices.Clone(d.values.names) }

// Has reports whether a quantity has the name.
func (d *Draws) Has(name string) bool { _, ok := d.values.index[name]; return ok }

// NumChains returns the number of chains.
func (d *Draws) NumChains() int { return len(d.origins) }

// Len returns the number of draws in each chain. It is 0 for a run that was
// interrupted in warm-up.
func (d *Draws) Len() int { return d.n }

// Chains returns the draws of a quantity, a slice for each chain.
func (d *Draws) Chains(name string) [][]float64 { return cloneChains(d.column(name)) }

// Values returns the draws of a quantity, one chain after another.
func (d *Draws) Values(name string) []float64 { return slices.Concat(d.column(name)...) }

// StatNames lists what the chains reported about their steps: see Reporter.
func (d *Draws) StatNames() []string { return slices.Clone(d.stats.names) }

// Stat returns a statistic of the steps, a slice for each chain.
func (d *Draws) Stat(name string) [][]float64 { return cloneChains(d.stats.get("statistic", name)) }

// Divergent tells for each draw, in the order of Values, whether a trajectory
// diverged on the way to it.
func (d *Draws) Divergent() []bool {
	out := make([]bool, d.n*len(d.origins))
	for j, name := range d.stats.names {
		if isStat(name, StatDivergent) {
			for i, x := range slices.Concat(d.stats.data[j]...) {
				out[i] = out[i] || x > 0
			}
		}
	}
	return out
}

// Options returns the options of the run, with the defaults filled in, and with
// Chains, Draws and Thin as these draws now have them.
func (d *Draws) Options() Options {
	o := d.options
	o.Chains, o.Draws = len(d.origins), d.n
	return o
}

// Elapsed returns the time that the run took, warm-up included; 0 if it is unknown.
func (d *Draws) Elapsed() time.Duration { return d.elapsed }

// Version returns the version of Ergodic that made the draws; "" for imported ones.
func (d *Draws) Version() string { return d.version }

// FinalChains returns the chains as they stood when they stopped, so that their states
// can be read; an Attacher's results also outlive them. After an interruption they may
// be ahead of the draws. It returns nil if the draws were loaded, merged, reshaped
// or continued, or if a chain failed or was stopped within a step.
func (d *Draws) FinalChains() []Chain {
	if d.run == nil || d.stage != d.run.stage.Load() {
		return nil
	}
	chains := make([]Chain, len(d.origins))
	for c, o := range d.origins {
		chains[c] = d.run.workers[o.Index-d.options.FirstChain].chain
	}
	return chains
}

// Mean returns the mean of a quantity over all chains.
func (d *Draws) Mean(name string) float64 { return diagnose.Mean(d.column(name)) }

// SD returns the standard deviation of a quantity over all chains.
func (d *Draws) SD(name string) float64 { return diagnose.SD(d.column(name)) }

// MCSE returns the Monte Carlo standard error of Mean.
func (d *Draws) MCSE(name string) float64 { return diagnose.MCSE(d.column(name)) }

// ESS returns the bulk effective sample size.
func (d *Draws) ESS(name string) float64 { return diagnose.ESS(d.column(name)) }

// TailESS returns the effective sample size for the 5% and 95% quantiles.
func (d *Draws) TailESS(name string) float64 { return diagnose.TailESS(d.column(name)) }

// Rhat returns the rank-normalised split R-hat.
func (d *Draws) Rhat(name string) float64 { return diagnose.Rhat(d.column(name)) }

// Quantile returns the p quantile, for p from 0 to 1.
func (d *Draws) Quantile(name string, p float64) float64 {
	return diagnose.Quantile(d.column(name), probability(p))
}

// Interval returns the equal-tailed interval of the given probability, such as 0.95.
func (d *Draws) Interval(name string, prob float64) (lower, upper float64) {
	return diagnose.Interval(d.column(name), probability(prob))
}

// HDI returns the shortest interval of the given probability, such as 0.95.
func (d *Draws) HDI(name string, prob float64) (lower, upper float64) {
	return diagnose.HDI(d.column(name), probability(prob))
}
