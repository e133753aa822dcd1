package mcmc

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/report"
)

// The limits on R-hat and ESS are those of Vehtari et al. (2021), and that on
// the energy is Betancourt's (2016).
const (
	highRhat    = 1.01
	hopeless    = 1.1
	enoughESS   = 400
	lowBFMI     = 0.3
	fewestDraws = 12
	// namesShown is how many quantities a note names.
	namesShown = 5
)

type advice []report.Note

func (a *advice) say(format string, args ...any) {
	*a = append(*a, report.Note{Text: fmt.Sprintf(format, args...)})
}

func (a *advice) warn(format string, args ...any) {
	*a = append(*a, report.Note{Text: fmt.Sprintf(format, args...), Warning: true})
}

// advise says in plain words what is wrong with the draws, and what to try.
func (d *Draws) advise(rows []Row) []report.Note {
	var a advice
	if d.n == 0 {
		a.warn("There are no draws to summarise.")
		return a
	}
	if d.weighted() {
		a.warn("The draws carry importance weights, which this table ignores. Use Resample or WeightedMean for the target.")
	}
	for j, name := range d.stats.names {
		a.onStat(name, d.stats.data[j], d.options.Thin)
	}
	if d.n < fewestDraws {
		a.warn("%s a chain cannot show whether the chains have converged. Raise Draws.", count(d.n, "draw"))
		return a
	}
	a.onMovement(d, rows)
	a.onMixing(d, rows)
	if !slices.ContainsFunc(slices.Concat(d.notes, a), func(n report.Note) bool { return n.Warning }) {
		a.say("No sign of trouble: every R-hat is at most %v and every effective sample size at least %d.", highRhat, enoughESS)
	}
	// Imported numbers need not be a Markov chain at all.
	if len(d.origins) == 1 && d.version != "" {
		a.say("One chain cannot reveal a mode that it never visited. Run 4 to be safer.")
	}
	return a
}

func (a *advice) onMovement(d *Draws, rows []Row) {
	var constant, stuck []string
	for j, row := range rows {
		if row.SD == 0 {
			constant = append(constant, row.Name)
			continue
		}
		// A rare indicator may well stay at 0 in one chain: that alone leaves R-hat low.
		still := func(chain []float64) bool {
			return !slices.ContainsFunc(chain, func(x float64) bool { return x != chain[0] })
		}
		if row.Rhat > highRhat && slices.ContainsFunc(d.values.data[j], still) {
			stuck = append(stuck, row.Name)
		}
	}
	switch {
	case len(constant) == len(rows):
		a.warn("Nothing moved: every draw is the same. Check that the step changes the state, or try smaller proposals.")
	case len(constant) > 0:
		a.say("Constant in every draw, and so without diagnostics: %s.", list(constant, namesShown))
	}
	if len(stuck) > 0 {
		a.warn("A chain is stuck: it never moved in %s. Try other starting values or smaller proposals.", list(stuck, namesShown))
	}
}

func (a *advice) onMixing(d *Draws, rows []Row) {
	var apart, scarce []string
	worstRhat, worstESS := 0.0, math.Inf(1)
	for _, row := range rows {
		if row.Rhat > highRhat {
			apart, worstRhat = append(apart, row.Name), max(worstRhat, row.Rhat)
		}
		ess := row.ESS
		if row.TailESS < ess {
			ess = row.TailESS
		}
		if ess < enoughESS {
			scarce, worstESS = append(scarce, row.Name), min(worstESS, ess)
		}
	}
	switch {
	case worstRhat > hopeless:
		a.warn("The chains disagree about %s (R-hat up to %s; it should be at most %v), so do not use these estimates. "+
			"Look at the traces. If they drift, raise Warmup and Draws; if they sit apart, the posterior may have several modes or be improper.",
			list(apart, namesShown), fixed(worstRhat, 2), highRhat)
	case len(apart) > 0:
		a.warn("The chains do not quite agree about %s (R-hat up to %.3f; it should be at most %v). Raise Draws.",
			list(apart, namesShown), worstRhat, highRhat)
	}
	if len(scarce) > 0 {
		mend := "Run much longer, or try another sampler."
		if worstRhat <= hopeless {
			need := 1.5 * float64(d.n) * enoughESS / worstESS
			unit := math.Pow10(int(math.Log10(need)))
			mend = fmt.Sprintf("Try Draws: %.0f.", math.Ceil(need/unit)*unit)
		}
		a.warn("The draws of %s are worth as few as %.0f independent ones, and %d are needed for reliable intervals and errors. %s",
			list(scarce, namesShown), math.Floor(worstESS), enoughESS, mend)
	}
}

func (a *advice) onStat(name string, chains [][]float64, thin int) {
	where := ""
	if i := strings.LastIndex(name, ":"); i >= 0 {
		where = " for " + name[:i]
	}
	sum, draws := 0.0, len(chains)*len(chains[0])
	for _, chain := range chains {
		sum += floats.Sum(chain)
	}
	switch {
	case isStat(name, StatAccept) && !math.IsNaN(sum):
		a.say("Mean acceptance probability%s: %s.", where, fixed(sum/float64(draws), 2))
	case isStat(name, StatDivergent) && sum > 0:
		a.warn("%.0f of %d trajectories%s diverged after warm-up, so part of the posterior may have been missed and the estimates biased. "+
			"Raise the target acceptance (Accept: 0.95), declare any bounds, or write a hierarchical model in its non-centred form.", sum, draws*thin, where)
	case isStat(name, StatSaturated) && sum > 0.01*float64(draws):
		a.say("%.0f%% of trajectories%s reached the depth limit, which costs time but not correctness. Try a dense metric, or raise MaxDepth.",
			100*sum/float64(draws), where)
	case name == StatEnergy && len(chains[0]) >= 100:
		// A block's energy also moves with the other blocks, so it is not judged.
		lowest := math.Inf(1)
		for _, energy := range chains {
			jumps := floats.Distance(energy[1:], energy[:len(energy)-1], 2)
			lowest = min(lowest, jumps*jumps/float64(len(energy)-1)/stat.Variance(energy, nil))
		}
		if lowest < lowBFMI {
			a.warn("The energy changes too slowly (E-BFMI %.2f; it should be above %v), so the tails may be poorly explored. "+
				"Write a hierarchical model in its non-centred form, or use priors with lighter tails.", lowest, lowBFMI)
		}
	}
}
