package evidence

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/provenance"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// Functions have no digest, so a Model's draws record their values, by which the model is known again.
const (
	modelKind  = "evidence.Model"
	statLogLik = "log_lik"
)

func (m Model) stamped(s mcmc.Sampler, box support.Box) mcmc.Sampler {
	setup := provenance.Setup{Kind: modelKind, Names: m.Names}
	for _, b := range box {
		setup.Numbers = append(setup.Numbers, []float64{b.Lower, b.Upper})
	}
	return compose.Stamped{Sampler: s, Origin: setup.Identity(), Extra: []string{mcmc.StatLogDensity, statLogLik}, Record: func(dst, x []float64) {
		lik := m.LogLik(x)
		if dst[0], dst[1] = lik, lik; m.LogPrior != nil {
			dst[0] += m.LogPrior(x)
		}
	}}
}

// admit refuses draws of another posterior, if both the model and the draws say what theirs is.
func admit(model Modeler, draws *mcmc.Draws) error {
	if draws == nil {
		return nil
	}
	if known, ok := model.(mcmc.Identified); ok {
		return known.Identity().AdmitsPosterior(draws.Identity())
	}
	return nil
}

// recognise is the job's, for criteria that have no job.
func recognise(model Modeler, draws *mcmc.Draws) error {
	j, err := newJob(context.Background(), model, nil, "")
	if err == nil {
		j.x, err = support.Rows(draws, j.Names)
	}
	if err != nil {
		return err
	}
	return j.recognise(draws)
}

// recognise refuses draws that the Sampler of another Model made. j.x holds their rows.
func (j *job) recognise(draws *mcmc.Draws) error {
	run, stats := provenance.SetupOf(draws), draws.StatNames()
	if run.Kind != modelKind || len(run.Numbers) != len(run.Names) || !slices.Contains(stats, mcmc.StatLogDensity) || !slices.Contains(stats, statLogLik) {
		return nil
	}
	// After Derive or Select, the model may rightly be on another scale, or have parameters integrated out.
	extra := slices.DeleteFunc(slices.Clone(run.Names), func(name string) bool { return slices.Contains(j.Names, name) })
	if len(run.Names)-len(extra) < len(j.Names) || len(extra) > 0 && !slices.ContainsFunc(extra, draws.Has) {
		return nil
	}
	_, sameLik := provenance.Shift(slices.Concat(draws.Stat(statLogLik)...), func(i int) float64 {
		_, lik, _ := j.at(j.x[i])
		return lik
	})
	shift, same := provenance.Shift(slices.Concat(draws.Stat(mcmc.StatLogDensity)...), func(i int) float64 {
		prior, lik, _ := j.at(j.x[i])
		return prior + lik
	})
	switch {
	case same:
	case sameLik && j.LogPrior == nil: // The model is given for its likelihood alone.
		return nil
	case len(extra) > 0:
		return fmt.Errorf("the draws are of another model, which has the parameter %s too: sample this one, or, if it is that model with parameters integrated out, pass draws.Select(model.Names...)", extra[0])
	case sameLik:
		return fmt.Errorf("the draws were made under another prior: %s", sampleAgain)
	default:
		return fmt.Errorf("the draws are of another model, or of other data: %s", sampleAgain)
	}
	if shift != 0 && j.LogPrior != nil {
		j.notes = append(j.notes, report.Note{Text: fmt.Sprintf("The log density has changed by the constant %.4g since the draws were made. If that is because the prior's range was widened, sample again.", shift)})
	}
	return j.sameBounds(run)
}

const sampleAgain = "sample again, from this model's Sampler"

// sameBounds refuses draws that a bound of their run kept from a part of this posterior.
func (j *job) sameBounds(run provenance.Setup) error {
	for k, name := range j.Names {
		for _, bound := range run.Numbers[slices.Index(run.Names, name)] {
			if !j.box[k].Holds(bound) {
				continue
			}
			near := j.x[floats.MinIdx(terms(len(j.x), func(i int) float64 { return math.Abs(j.x[i][k] - bound) }))]
			beyond := slices.Clone(near)
			beyond[k] = 2*bound - near[k]
			prior, lik, _ := j.at(near)
			if p, l, _ := j.at(beyond); p+l > prior+lik-1 {
				return fmt.Errorf("the draws were made with %s bounded at %v, and this model goes beyond: %s", name, bound, sampleAgain)
			}
		}
	}
	return nil
}
