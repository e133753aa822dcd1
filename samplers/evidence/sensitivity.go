package evidence

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Sensitivity tells how far each "parameter" moves when the "prior" or the "likelihood" is raised to a power
// near 1 (Kallioinen, Paananen, Bürkner and Vehtari 2024). A value above 0.05 counts as sensitive, and the
// column "diagnosis" reads the two. The law of a mixed model's effects is scaled as part of its prior.
func Sensitivity(ctx context.Context, model Modeler, draws *mcmc.Draws) (_ *frame.Frame, err error) {
	const threshold = 0.05
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, nil, "")
	if err != nil {
		return nil, err
	}
	var prior, likelihood []float64
	var diagnoses []string
	for k := range j.Names {
		x := terms(len(j.x), func(s int) float64 { return j.x[s][k] })
		prior = append(prior, sensitivity(x, j.prior))
		likelihood = append(likelihood, sensitivity(x, j.lik))
		switch {
		case prior[k] < threshold:
			diagnoses = append(diagnoses, "fine")
		case likelihood[k] < threshold:
			diagnoses = append(diagnoses, "strong prior, weak likelihood")
		default:
			diagnoses = append(diagnoses, "prior and data may conflict")
		}
	}
	result, err := frame.New(frame.Text("parameter", j.Names), frame.Numbers("prior", prior),
		frame.Numbers("likelihood", likelihood), frame.Text("diagnosis", diagnoses))
	if err != nil {
		return nil, err
	}
	for _, note := range j.notes {
		result = result.WithWarning(note.Text)
	}
	return result, nil
}

// sensitivity is the slope, in log₂ of the power, of the distance by which reweighting moves the law of x.
func sensitivity(x, logDensity []float64) (slope float64) {
	const step = 1.01
	order := make([]int, len(x))
	floats.Argsort(x, order)
	gaps := floats.SubTo(make([]float64, len(x)-1), x[1:], x[:len(x)-1])
	for _, power := range []float64{step, 1 / step} {
		weights := weigh.Relative(terms(len(x), func(s int) float64 { return (power - 1) * logDensity[order[s]] }))
		rising := jensenShannon(gaps, weights)
		slices.Reverse(weights)
		slices.Reverse(gaps)
		slope += max(rising, jensenShannon(gaps, weights)) / (2 * math.Log2(step))
		slices.Reverse(gaps)
	}
	return slope
}

// jensenShannon is the cumulative distance between ordered draws, with these gaps, and the same draws weighted.
func jensenShannon(gaps, weights []float64) float64 {
	var p, q, divergence, bound float64
	for s, gap := range gaps {
		p += 1 / float64(len(weights))
		q += weights[s] / float64(len(weights))
		divergence += gap * (p*math.Log2(2*p/(p+q)) + q*math.Log2(2*q/(p+q)))
		bound += gap * (p + q)
	}
	if bound == 0 {
		return 0
	}
	return math.Sqrt(max(divergence, 0) / bound)
}
