package exact

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// An Envelope is a target P and a proposal R, each up to a constant, with what is
// known of the largest ratio P/R. Several goroutines call its functions at once.
type Envelope struct {
	Names []string
	// LogDensity returns log P(x), or -Inf where P is zero.
	LogDensity func(x []float64) float64 `checkpoint:"stateless"`
	// Propose writes a draw from R to x, and returns log R(x).
	Propose func(x []float64, rng *variate.Stream) float64 `checkpoint:"stateless"`
	Bound   Bound
}

// A Bound is a number K with P ≤ K R everywhere. The zero value stands for the
// largest ratio among a pilot run's proposals, which is seldom the supremum.
type Bound struct {
	log    float64
	source boundSource
}

type boundSource int

const (
	fromPilot boundSource = iota
	fromSearch
	fromProof
)

// Proven is a bound that you vouch for. A proposal that exceeds it is an error.
func Proven(logK float64) Bound { return Bound{logK, fromProof} }

// Numerical is a bound that a search has found, and which a run may have to raise.
func Numerical(logK float64) Bound { return Bound{logK, fromSearch} }

// OnBox proposes uniformly between the target's Lower and Upper, which must be
// finite. The bound is on the target's own log density.
func OnBox(target mcmc.Target, bound Bound) (Envelope, error) {
	box, err := support.NewBox(target.Names, target.Lower, target.Upper)
	if err != nil {
		return Envelope{}, fmt.Errorf("exact: %w", err)
	}
	for j, side := range box {
		if !valid.Finite(side.Upper - side.Lower) {
			return Envelope{}, fmt.Errorf("exact: %q needs a finite Lower and Upper", target.Names[j])
		}
	}
	e := Envelope{Names: slices.Clone(target.Names), LogDensity: target.LogDensity, Bound: bound,
		Propose: func(x []float64, rng *variate.Stream) float64 {
			for j, side := range box {
				x[j] = rng.Uniform(side.Lower, side.Upper)
			}
			return 0
		}}
	return e, e.check()
}

func (e Envelope) check() error {
	switch {
	case len(e.Names) == 0 || e.LogDensity == nil || e.Propose == nil:
		return errors.New("exact: the envelope needs Names, LogDensity and Propose")
	case !valid.Finite(e.Bound.log):
		return fmt.Errorf("exact: the log of the bound is %g, but must be finite", e.Bound.log)
	}
	return nil
}

// draw writes a proposal to x, and returns log P/R.
func (e Envelope) draw(x []float64, rng *variate.Stream) (float64, error) {
	logR := e.Propose(x, rng)
	logP := e.LogDensity(x)
	if ratio := logP - logR; ratio < math.Inf(1) {
		return ratio, nil
	}
	return 0, fmt.Errorf("exact: at %.6g, LogDensity gives %g and Propose %g, which have no finite ratio", x[:min(len(x), 8)], logP, logR)
}

// collect makes one chain of rows.
func collect(names []string, rows [][]float64) (*mcmc.Draws, error) {
	values := make([][][]float64, len(names))
	for j := range names {
		values[j] = [][]float64{make([]float64, len(rows))}
		for i, row := range rows {
			values[j][0][i] = row[j]
		}
	}
	return mcmc.FromChains(names, values...)
}
