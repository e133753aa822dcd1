package glm

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// mostCells bounds a matrix of pointwise log likelihoods at 2 GB.
const mostCells = 250_000_000

// eachRow passes the draws of each fitted row's predictor to visit, which may overwrite them.
func (m *Model) eachRow(beta [][]float64, visit func(i int, eta []float64)) {
	line, eta := regress.Predictor(m.design, beta), make([]float64, len(beta[0]))
	for i := range m.response.events {
		line(eta, i)
		visit(i, eta)
	}
}

// eachLogLikelihood is eachRow for the log likelihood, with its constants.
func (m *Model) eachLogLikelihood(beta [][]float64, visit func(i int, values []float64)) {
	other := make([]float64, len(beta[0]))
	m.eachRow(beta, func(i int, eta []float64) {
		m.logLikelihood(i, eta, other)
		visit(i, eta)
	})
}

// logLikelihood replaces values of row i's predictor by its log likelihood there. other is scratch space.
func (m *Model) logLikelihood(i int, eta, other []float64) {
	if y := m.response.events[i]; m.family.kind == logLink {
		vec.Exp(other, eta)
		floats.Scale(y, eta)
		floats.Sub(eta, other)
	} else {
		m.family.logMean(other, nil, floats.ScaleTo(other, -1, eta))
		m.family.logMean(eta, nil, eta)
		floats.Scale(y, eta)
		vec.AddScaled(eta, m.response.trials[i]-y, other)
	}
	floats.AddConst(m.logConstant(i), eta)
}

// logConstant is the part of row i's log likelihood that the samplers leave out.
func (m *Model) logConstant(i int) float64 {
	y := m.response.events[i]
	if m.family.kind == logLink {
		return -logFactorial(y)
	}
	return logChoose(y, m.response.trials[i]-y)
}

func logFactorial(n float64) float64 { return special.LogGamma(n + 1) }

// logChoose is log (a+b)! / a! b!. Stirling's series keeps its digits where one of
// the two is huge.
func logChoose(a, b float64) float64 {
	a, b = min(a, b), max(a, b)
	if b < 1e4 {
		return logFactorial(a+b) - logFactorial(a) - logFactorial(b)
	}
	return (b+0.5)*math.Log1p(a/b) + a*(math.Log(a+b)-1) + (1/(a+b)-1/b)/12 - logFactorial(a)
}

// LogLikelihood returns the log probability of each observation, as cross-validation
// and WAIC need it: a row for each draw, in the order of [mcmc.Draws.Values], and a
// column for each row of the data that the model kept.
func (m *Model) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	beta, err := m.coefficients(draws)
	if err != nil {
		return nil, err
	}
	n, rows := len(beta[0]), len(m.response.events)
	if n*rows > mostCells {
		return nil, fmt.Errorf("glm: %d draws of %d log likelihoods are over the limit of %d numbers; pass fewer draws, as in draws.Thin(10)", n, rows, mostCells)
	}
	result := mat.NewDense(n, rows, nil)
	m.eachLogLikelihood(beta, result.SetCol)
	return result, nil
}

// Outliers returns, for each "row" of a robit model's data, counted from 1, the
// posterior mean of its latent "weight". A case that fits has a weight near 1, and
// one that the model discounts a weight near 0. A binomial row has the mean over its trials.
//
// The draws may be any sampler's: given β, the mean is F(t √(1 + 2/ν); ν + 2) / F(t; ν).
func (m *Model) Outliers(draws *mcmc.Draws) (*frame.Frame, error) {
	beta, err := m.coefficients(draws)
	if err != nil {
		return nil, err
	}
	if m.family.kind != robitLink {
		return nil, fmt.Errorf("glm: only the robit link discounts outliers, not the %v; use one such as glm.Robit(4)", m.family.Link)
	}
	lighter, stretch := special.NewStudentT(m.family.nu+2), math.Sqrt(1+2/m.family.nu)
	rows, weights := m.design.Rows(), make([]float64, len(m.response.events))
	above, below := make([]float64, len(beta[0])), make([]float64, len(beta[0]))
	m.eachRow(beta, func(i int, eta []float64) {
		share := m.response.events[i] / m.response.trials[i]
		for _, outcome := range [2]struct{ sign, share float64 }{{1, share}, {-1, 1 - share}} {
			if outcome.share != 0 {
				lighter.LogCDF(above, nil, floats.ScaleTo(above, outcome.sign*stretch, eta))
				m.family.logMean(below, nil, floats.ScaleTo(below, outcome.sign, eta))
				vec.Exp(above, floats.SubTo(above, above, below))
				weights[i] += outcome.share * stat.Mean(above, nil)
			}
		}
		rows[i]++
	})
	return frame.New(frame.Ints("row", rows), frame.Numbers("weight", weights))
}
