package temper

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/valid"
)

// A Gain sets how far step t moves the estimates ζ of the log normalising constants.
// Below, π_j is the share that state j should get, t0 the FirstStage and b the Decay.
type Gain int

const (
	// Automatic is TwoStage with two safeguards: t is counted from when every state
	// has been reached, and the first stage goes on until the recent shares are flat.
	Automatic Gain = iota
	// TwoStage is min(π_j, t^-b) up to t0, and then the optimal min(π_j, 1/(t - t0 + t0^b))
	// (Tan 2014, equation 15). If t0 is too short, some states are never reached.
	TwoStage
	// SAMC adds (1 for the current state - π_j) t0/max(t0, t) (Liang, Liu and Carroll 2007).
	// Its t0 is 10 for each state by default.
	SAMC
	// Halving adds 1 at first, and half as much each time that the shares since the
	// last cut are flat (Wang and Landau 2001).
	Halving
	// Harmonic is Halving with steps of 1, 1/2, 1/3 and so on (Atchadé and Liu 2010).
	Harmonic
	// Fixed leaves ζ as it is given: plain serial tempering.
	Fixed
)

// Tuning says how Mixture and WangLandau learn ζ. The zero value is sensible.
type Tuning struct {
	Gain Gain
	// FirstStage is t0, in steps: the run's warm-up by default.
	FirstStage int
	// Decay is b, above 1/2 and below 1: 0.8 for Mixture and 0.6 for WangLandau by default.
	Decay float64
	// Flatness is how far shares may stray from their aim and count as flat: by default
	// 0.2 of it for Halving and Harmonic, and 0.5 for Automatic.
	Flatness float64
	// WarmupOnly fixes ζ when warm-up ends, so that the draws are from a Markov chain.
	WarmupOnly bool
	// Shares are π, up to a constant: equal by default.
	Shares []float64
	// LogZ is the first ζ: zero by default.
	LogZ []float64
	// Reference is the state whose ζ is reported as 0. Mixture starts there.
	Reference int
}

// An adjuster learns ζ and keeps the books of a run. A step costs it only the states that it touches.
type adjuster struct {
	Tuning
	logShares []float64
	// ζ_j is LogZ[j] + sums[j] - π_j sums[m]: the last entry is SAMC's drift. moments
	// weighs each addition by its time, which gives the running average of ζ.
	sums, moments []float64
	steps, warmup int
	// clock is the gain's t. firstStage is its t0 once that is over.
	clock, firstStage float64
	rate, offset      float64
	least             float64
	cuts, unseen      int
	// visits counts all steps, recent those since a check of flatness, and early those of warm-up.
	visits, recent, early []float64
	window                float64
	state, lastEnd        int
	jumps, crossings      int
	history               history
}

func newAdjuster(o Tuning, states int, decay float64) (*adjuster, error) {
	var err error
	if o.Shares, err = checkedShares(o.Shares, states); err != nil {
		return nil, err
	}
	if o.LogZ = slices.Clone(o.LogZ); o.LogZ == nil {
		o.LogZ = make([]float64, states)
	}
	if o.Gain == Automatic {
		o.Flatness = cmp.Or(o.Flatness, 0.5)
	}
	o.Decay, o.Flatness = cmp.Or(o.Decay, decay), cmp.Or(o.Flatness, 0.2)
	switch {
	case o.Gain < Automatic || o.Gain > Fixed:
		return nil, fmt.Errorf("there is no Gain %d", o.Gain)
	case o.FirstStage < 0:
		return nil, fmt.Errorf("the FirstStage is %d: it cannot be negative", o.FirstStage)
	case !(o.Decay > 0.5 && o.Decay < 1):
		return nil, fmt.Errorf("the Decay is %v: it must lie between 0.5 and 1", o.Decay)
	case !(o.Flatness > 0 && o.Flatness < 1):
		return nil, fmt.Errorf("the Flatness is %v: it must lie between 0 and 1", o.Flatness)
	case len(o.LogZ) != states || !valid.Finite(floats.Sum(o.LogZ)):
		return nil, fmt.Errorf("the first LogZ must be %d finite numbers, not %v", states, o.LogZ)
	case o.Reference < 0 || o.Reference >= states:
		return nil, fmt.Errorf("the Reference is %d, but the states run from 0 to %d", o.Reference, states-1)
	}
	rows := table(3, states)
	a := &adjuster{Tuning: o, sums: make([]float64, states+1), moments: make([]float64, states+1), least: floats.Min(o.Shares), unseen: states,
		visits: rows[0], recent: rows[1], early: rows[2], state: o.Reference, lastEnd: -1, history: newHistory(states)}
	for _, share := range o.Shares {
		a.logShares = append(a.logShares, math.Log(share))
	}
	return a, nil
}

func (a *adjuster) zeta(j int) float64 {
	return a.LogZ[j] + a.sums[j] - a.Shares[j]*a.sums[len(a.Shares)]
}

// logWeight is log π_j - ζ_j, which multiplies q_j in the mixture.
func (a *adjuster) logWeight(j int) float64 { return a.logShares[j] - a.zeta(j) }

func (a *adjuster) add(j int, amount float64) {
	a.sums[j] += amount
	a.moments[j] += amount * float64(max(a.steps-a.warmup-1, 0))
}

// credit gives state j its part of this step's update.
func (a *adjuster) credit(j int, part float64) {
	switch a.Gain {
	case SAMC:
		a.add(j, part*a.rate)
	case Halving, Harmonic:
		a.add(j, part*a.rate*a.least/a.Shares[j])
	default:
		a.add(j, part*min(1, a.rate/a.Shares[j]))
	}
}

// arrive books a step that ended in the state, and sets the rate of its update.
func (a *adjuster) arrive(state int) {
	a.history.record(a)
	a.steps++
	if a.visits[state]++; a.visits[state] == 1 {
		a.unseen--
	}
	if state != a.state {
		a.state, a.jumps = state, a.jumps+1
	}
	if (state == 0 || state == len(a.visits)-1) && state != a.lastEnd {
		a.crossings, a.lastEnd = a.crossings+min(a.lastEnd+1, 1), state
	}
	a.recent[state]++
	a.window++
	if a.Gain != Automatic || a.unseen == 0 {
		a.clock++
	}
	a.rate = 0
	if a.Gain != Fixed && (!a.WarmupOnly || a.steps <= a.warmup) {
		a.rate = a.nextRate()
	}
	if a.Gain == SAMC {
		a.add(len(a.Shares), a.rate)
	}
}

func (a *adjuster) nextRate() float64 {
	states := len(a.Shares)
	switch a.Gain {
	case SAMC:
		return min(1, float64(cmp.Or(a.FirstStage, 10*states))/a.clock)
	case Halving, Harmonic:
		if a.steps%states == 0 && a.flat() {
			a.cuts++
			a.forget()
		}
		if a.Gain == Harmonic {
			return 1 / float64(a.cuts+1)
		}
		return math.Ldexp(1, -a.cuts)
	}
	if a.firstStage > 0 {
		return 1 / (a.clock + a.offset)
	}
	// The first step comes before Adapt has told the length of warm-up.
	over := a.steps >= cmp.Or(a.FirstStage, a.warmup, 2)
	if a.Gain == Automatic {
		due := a.window >= 20/a.least+a.clock/3
		if over = over && due && a.flat(); due {
			a.forget()
		}
	}
	rate := math.Exp(-a.Decay * math.Log(max(a.clock, 1)))
	if over {
		a.firstStage, a.offset = float64(a.steps), 1/rate-a.clock
	}
	return rate
}

func (a *adjuster) flat() bool {
	for j, n := range a.recent {
		if math.Abs(n/(a.window*a.Shares[j])-1) > a.Flatness {
			return false
		}
	}
	return true
}

func (a *adjuster) forget() {
	clear(a.recent)
	a.window = 0
}

// Adapt only learns where warm-up ends, as ζ is adjusted throughout.
func (a *adjuster) Adapt(i, n int) {
	if a.warmup = n; i == n-1 {
		copy(a.early, a.visits)
		a.jumps, a.crossings = 0, 0
	}
}

// share is the part of the steps after warm-up that ended in state j.
func (a *adjuster) share(j int) float64 {
	return (a.visits[j] - a.early[j]) / float64(a.steps-a.warmup)
}

// averaged is the mean of ζ_j over the steps after warm-up.
func (a *adjuster) averaged(j int) float64 {
	return a.zeta(j) - (a.moments[j]-a.Shares[j]*a.moments[len(a.Shares)])/float64(a.steps-a.warmup)
}

// Warning tells of states that were starved.
func (a *adjuster) Warning() string {
	if a.steps <= a.warmup {
		return ""
	}
	counts, worst := make([]int, len(a.Shares)), 0
	for j := range counts {
		if counts[j] = int(a.visits[j] - a.early[j]); a.share(j)/a.Shares[j] < a.share(worst)/a.Shares[worst] {
			worst = j
		}
	}
	const mend = "Lengthen the warm-up and the run, use the Automatic gain, or give a first LogZ."
	if empty := emptyStates(counts); empty != "" {
		return fmt.Sprintf("After warm-up %s, so the weights have not settled or no move leads there. %s", empty, mend)
	}
	if got := a.share(worst) / a.Shares[worst]; got < 0.4 && a.Gain != Fixed {
		return fmt.Sprintf("State %d got only %.0f%% of its share, so the weights have not settled. %s", worst, 100*got, mend)
	}
	return ""
}

// A history keeps evenly spaced snapshots of a run of any length, in fixed room.
type history struct {
	stride, kept int
	logZ, shares [][]float64
}

func newHistory(states int) history {
	room := 2 * min(200, max(8, 1<<16/states))
	return history{stride: 1, logZ: table(room, states), shares: table(room, states)}
}

// record keeps the state after step (kept+1) × stride.
func (h *history) record(a *adjuster) {
	if a.steps != (h.kept+1)*h.stride {
		return
	}
	for j, n := range a.visits {
		h.logZ[h.kept][j], h.shares[h.kept][j] = a.zeta(j)-a.zeta(a.Reference), n/float64(a.steps)
	}
	if h.kept++; h.kept == len(h.logZ) {
		h.kept, h.stride = h.kept/2, 2*h.stride
		for k := range h.kept {
			copy(h.logZ[k], h.logZ[2*k+1])
			copy(h.shares[k], h.shares[2*k+1])
		}
	}
}
