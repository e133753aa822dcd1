package evidence

import (
	"math"

	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A posterior can end where no bound is declared. A normal law then spills over the edge.

const declareBounds = "declare the bounds in the model's Lower and Upper"

// inside returns the share of n points at which the posterior has density.
func (j *job) inside(n int, from func(x []float64, rng *variate.Stream)) (float64, error) {
	x, held := j.points(n, from, j.stream(0)), make([]float64, n)
	err := j.inBatches(n, func(i int) error {
		if prior, lik, _ := j.at(x[i]); prior+lik > math.Inf(-1) {
			held[i] = 1
		}
		return nil
	})
	sum := 0.0
	for _, h := range held {
		sum += h
	}
	return sum / float64(n), err
}

// spillProbes is enough to tell a spill of a few percent.
const spillProbes = 1000

// spill warns if the normal law that stands for the posterior has much of its mass outside it.
func (j *job) spill(e *support.Ellipse) ([]report.Note, error) {
	inside, err := j.inside(spillProbes, e.Draw)
	if err != nil || inside > 0.95 {
		return nil, err
	}
	return []report.Note{tabulate.Warning("The posterior has no density on %.0f%% of the normal law that stands for it, so the value may be far out: %s, or use evidence.Bridge.", 100*(1-inside), declareBounds)}, nil
}
