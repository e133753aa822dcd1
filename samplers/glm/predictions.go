package glm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/pack"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Predictions serves package predict. A binomial response is the number of events among
// the row's trials, or in one trial if new data have no column of trials.
func (m *Model) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	p, line, err := m.predictions(draws, request)
	if err != nil {
		return nil, err
	}
	own := Model{family: m.family}
	if own.response.trials, err = m.trialsOf(p); err != nil {
		return nil, fmt.Errorf("glm: %w", err)
	}
	own.response.events = p.Observed
	scratch := make([]float64, p.Draws)
	regress.SetRows(p, line, func(eta []float64, what mcmc.Outcome, i int, _ float64, rng *variate.Stream) error {
		if what == mcmc.LogDensity {
			own.logLikelihood(i, eta, scratch)
			return nil
		}
		m.family.logMean(eta, nil, eta)
		vec.Exp(eta, eta)
		switch trials := own.response.trials[i]; {
		case what == mcmc.Expectation:
			floats.Scale(trials, eta)
		case m.family.kind == logLink:
			m.observe(eta, rng)
		default:
			for k, chance := range eta {
				eta[k] = rng.Binomial(int(trials), min(chance, 1))
			}
		}
		return nil
	})
	return p, nil
}

// predictions returns them without ByRow, and what writes a row's linear predictor.
func (m *Model) predictions(draws *mcmc.Draws, r mcmc.Request) (*mcmc.Predictions, func([]float64, int), error) {
	beta, err := m.coefficients(draws)
	if err != nil {
		return nil, nil, err
	}
	p, design, err := regress.Predictions(m.design, slices.Clone(m.response.events), len(beta[0]), r)
	if err != nil {
		return nil, nil, fmt.Errorf("glm: %w", err)
	}
	if r.Data == nil {
		p.Data = m.data // The design's may lack the column of trials.
	}
	return p, regress.Predictor(design, beta), nil
}

// trialsOf returns the number of trials in each predicted row, which is 1 unless the response is binomial.
func (m *Model) trialsOf(p *mcmc.Predictions) ([]float64, error) {
	trials, name := slices.Repeat([]float64{1}, len(p.Rows)), m.response.trialsName
	if name == "" {
		return trials, nil
	}
	if !slices.Contains(p.Data.Names(), name) {
		text := fmt.Sprintf("The data have no column %q, so each row is one trial.", name)
		p.Notes = append(p.Notes, report.Note{Text: text})
		return trials, nil
	}
	all, err := p.Data.Numbers(name)
	if err != nil {
		return nil, err
	}
	for i, row := range p.Rows {
		if trials[i] = all[row]; !(all[row] >= 0 && all[row] <= 1<<53 && all[row] == math.Floor(all[row])) {
			return nil, fmt.Errorf("column %q must count the trials, but is %g in row %d", name, all[row], row+1)
		}
	}
	if !slices.Contains(p.Inputs, name) {
		p.Inputs = append(p.Inputs, name)
	}
	p.Factors = append(p.Factors, name)
	return trials, nil
}

// Predictions serves package predict. A row's effect is part of its noise, and is integrated out.
func (m *LogNormalModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	p, line, err := m.base.predictions(draws, request)
	if err != nil {
		return nil, err
	}
	variances := slices.Repeat([]float64{m.options.Variance}, p.Draws)
	if m.learnsVariance() {
		columns, err := regress.Columns(draws, m.base.identity, []string{varianceName})
		if err != nil {
			return nil, fmt.Errorf("glm: %w", err)
		}
		variances = columns[0]
	}
	rule := newHermite()
	regress.SetRows(p, line, func(eta []float64, what mcmc.Outcome, _ int, y float64, rng *variate.Stream) error {
		for k, variance := range variances {
			switch what {
			case mcmc.Expectation:
				eta[k] = math.Exp(eta[k] + variance/2)
			case mcmc.Replicate:
				eta[k] = regress.Count(math.Exp(eta[k]+math.Sqrt(variance)*rng.Normal()), rng)
			case mcmc.LogDensity:
				eta[k] = rule.logPoissonNormal(y, eta[k], variance)
			}
		}
		return nil
	})
	return p, nil
}

// LogLikelihood is like [Model.LogLikelihood], with each row's effect integrated out by quadrature.
func (m *LogNormalModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}

// A hermite holds the nodes and weights for integrals against exp(-x²).
type hermite struct{ nodes, weights [24]float64 }

func newHermite() *hermite {
	var h hermite
	quad.Hermite{}.FixedLocations(h.nodes[:], h.weights[:], math.Inf(-1), math.Inf(1))
	return &h
}

// logPoissonNormal is log ∫ Poisson(y; exp t) N(t; mean, variance) dt, with the nodes about the integrand's mode.
func (h *hermite) logPoissonNormal(y, mean, variance float64) float64 {
	logKernel := func(t float64) float64 { return y*t - math.Exp(t) - (t-mean)*(t-mean)/(2*variance) }
	// Newton's method falls steadily to the mode from above.
	mode := max(mean, math.Log(y))
	for range 1000 {
		rate := math.Exp(mode)
		step := (y - rate - (mode-mean)/variance) / (rate + 1/variance)
		if mode += step; !(math.Abs(step) > 1e-6) {
			break
		}
	}
	width := math.Sqrt(2 / (math.Exp(mode) + 1/variance))
	top, sum := logKernel(mode), 0.0
	for k, x := range h.nodes {
		sum += h.weights[k] * math.Exp(x*x+logKernel(mode+width*x)-top)
	}
	return top + math.Log(sum*width/math.Sqrt(2*math.Pi*variance)) - logFactorial(y)
}

// Predictions serves package predict. The rows are the pairs of nodes, as Predict lists them.
func (m *NetworkModel) Predictions(draws *mcmc.Draws, request mcmc.Request) (_ *mcmc.Predictions, err error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	defer fault.In("glm", &err)
	if request.Data != nil {
		return nil, regress.ErrFittedOnly
	}
	records, err := attach.Records(draws, m.identity, networkName, networkVersion)
	if err != nil {
		return nil, err
	}
	kept := make([]networkDraw, len(records))
	for k, record := range records {
		if err := pack.Read(record, func(c *pack.Codec) { kept[k].transfer(c, m) }); err != nil {
			return nil, err
		}
	}
	p := &mcmc.Predictions{Response: "edge", Draws: len(kept)}
	for i, sign := range m.sign {
		p.Rows = append(p.Rows, i)
		p.Observed = append(p.Observed, max(sign, 0))
	}
	regress.SetRows(p, func(eta []float64, i int) {
		for k, d := range kept {
			if eta[k] = d.within; i >= m.between {
				eta[k] = d.between
			}
			for r, u := range d.u {
				eta[k] += d.v[r] * u[m.pairs[i].i] * u[m.pairs[i].j]
			}
		}
	}, regress.Probit)
	return p, nil
}

// LogLikelihood is like [Model.LogLikelihood], with a column for each pair of nodes.
func (m *NetworkModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	return regress.LogLikelihood(m, draws)
}
