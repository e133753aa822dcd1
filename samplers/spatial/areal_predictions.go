package spatial

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Predictions serves package predict, for the counts that are not missing, given the regions' effects.
func (m *ArealModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	if request.Data != nil {
		return nil, fmt.Errorf("spatial: %w", regress.ErrFittedOnly)
	}
	if request.Groups != mcmc.FittedGroups {
		return nil, errors.New("spatial: the regions' effects hold the level of the risk, so Groups must be as fitted")
	}
	risks, err := m.logRisks(draws)
	if err != nil {
		return nil, err
	}
	regionOf := make([]int, m.n)
	for region, row := range m.row {
		regionOf[row] = region
	}
	p := &mcmc.Predictions{Response: "count", Draws: len(risks[0]), Data: m.data.Design.Data()}
	for row, region := range regionOf {
		if m.scale[region] > 0 {
			p.Rows = append(p.Rows, row)
			p.Observed = append(p.Observed, m.y[region])
		}
	}
	p.ByRow = func(dst []float64, what mcmc.Outcome, i int, rng *variate.Stream) error {
		region := regionOf[p.Rows[i]]
		logFactorial := special.LogGamma(m.y[region] + 1)
		for k, risk := range risks[region] {
			logMean := risk + m.offset[region]
			if dst[k] = math.Exp(logMean); what == mcmc.Replicate {
				dst[k] = regress.Count(dst[k], rng)
			} else if what == mcmc.LogDensity {
				dst[k] = m.y[region]*logMean - dst[k] - logFactorial
			}
		}
		return nil
	}
	return p, nil
}
