package temper

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Redistribute returns the target with a Start that picks among the draws, in
// proportion to π over a kernel estimate of their density (Gelfand and Sahu 1994).
// Chains that were stuck in the wrong numbers in each mode restart in about the
// right ones. It uses up to 2000 draws, and suits a few parameters.
func Redistribute(target mcmc.Target, draws *mcmc.Draws) (_ mcmc.Target, err error) {
	defer fault.In("temper", &err)
	h, err := newHeating(target, nil)
	if err != nil {
		return target, err
	}
	all, err := support.Rows(draws, target.Names)
	if err != nil {
		return target, err
	}
	// The kernel takes its shape from one chain, as the pooled spread spans the modes.
	e, err := support.Fit(h.box, all[:draws.Len()], 1)
	if err != nil {
		return target, err
	}
	var rows, whitened [][]float64
	for s := 0; s < len(all); s += (len(all) + 1999) / 2000 {
		rows, whitened = append(rows, all[s]), append(whitened, e.Whiten(all[s]))
	}
	logW, scratch := make([]float64, len(rows)), make([]float64, len(h.box))
	for s, x := range rows {
		cold, hot, _ := h.split(x, scratch)
		if logW[s] = cold + hot - weigh.LogMean(e.LogKernels(x, whitened, e.Bandwidth(len(rows)))); !valid.Finite(logW[s]) {
			return target, fmt.Errorf("the target's log density is not finite at the draw %.6g", x)
		}
	}
	weights := weigh.Relative(logW)
	target.Init, target.Start = nil, func(x []float64, rng *variate.Stream) { copy(x, rows[rng.Categorical(weights)]) }
	return target, nil
}
