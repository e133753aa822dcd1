package evidence

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/provenance"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Criterion estimates the expected log predictive density of new data: higher is better.
type Criterion struct {
	Method string
	// SE is the uncertainty of ELPD that comes from the data, and MCSE that from the draws.
	ELPD, SE, MCSE float64
	// P is the effective number of parameters.
	P float64
	// Pointwise holds each observation's part of ELPD.
	Pointwise []float64
	// K holds each observation's Pareto shape, for LOO. Its part is unreliable
	// above min(1 - 1/log10 S, 0.7), for S draws.
	K     []float64
	Notes []report.Note
	// response is the digest of the observations, if the draws have one.
	response string
}

// LOO is leave-one-out cross-validation by Pareto-smoothed importance sampling
// (Vehtari, Gelman and Gabry 2017). It agrees with R's loo at r_eff = 1.
func LOO(model Predictor, draws *mcmc.Draws) (Criterion, error) { return onDraws(model, draws, loo) }

// WAIC is the widely applicable information criterion (Watanabe 2010), on the
// scale of LOO. Its deviance form is -2 ELPD.
func WAIC(model Predictor, draws *mcmc.Draws) (Criterion, error) { return onDraws(model, draws, waic) }

// LOOOf is LOO on log likelihoods: a row for each independent draw, and a column for each observation.
func LOOOf(logLik mat.Matrix) (Criterion, error) { return loo(logLik, 0) }

// WAICOf is WAIC on a matrix as for LOOOf.
func WAICOf(logLik mat.Matrix) (Criterion, error) { return waic(logLik, 0) }

func onDraws(model Predictor, draws *mcmc.Draws, criterion func(mat.Matrix, int) (Criterion, error)) (Criterion, error) {
	if model == nil {
		return Criterion{}, errors.New("there is no model")
	}
	if err := unweighted(draws); err != nil {
		return Criterion{}, err
	}
	logLik, err := model.LogLikelihood(draws)
	if err != nil {
		return Criterion{}, err
	}
	// Only here is it known that the model should be the draws' own: LogLikelihood also scores new data.
	if m, ok := model.(Modeler); ok && provenance.SetupOf(draws).Kind == modelKind {
		if err := recognise(m, draws); err != nil {
			return Criterion{}, err
		}
	}
	c, err := criterion(logLik, draws.NumChains())
	c.response = draws.Identity().Response
	c.Notes = append(c.Notes, mixing(draws, draws.Names())...)
	return c, err
}

// total adds up the observations. part returns one's value, and adds each draw's
// first-order effect on it to influence.
func (c *Criterion) total(logLik mat.Matrix, chains int, part func(column, influence []float64) float64) error {
	if logLik == nil {
		return errors.New("there are no log likelihoods")
	}
	draws, n := logLik.Dims()
	if draws < 25 || n < 1 {
		return fmt.Errorf("there are %d draws of %d observations: 25 draws and 1 observation are the least", draws, n)
	}
	column, influence := make([]float64, draws), make([]float64, draws)
	for i := range n {
		for s, value := range mat.Col(column, i, logLik) {
			if !valid.Finite(value) {
				return fmt.Errorf("the log likelihood of observation %d, counted from 1, is %v at draw %d", i+1, value, s+1)
			}
		}
		elpd := part(column, influence)
		c.Pointwise = append(c.Pointwise, elpd)
		c.ELPD += elpd
		c.P += weigh.LogMean(column) - elpd
	}
	c.SE, c.MCSE = sumError(c.Pointwise), weigh.Error(influence, chains)
	return nil
}

func sumError(parts []float64) float64 {
	return math.Sqrt(float64(len(parts)) * stat.Variance(parts, nil))
}

func waic(logLik mat.Matrix, chains int) (Criterion, error) {
	c, unsafe := Criterion{Method: "WAIC"}, 0
	err := c.total(logLik, chains, func(column, influence []float64) float64 {
		mean, variance := stat.MeanVariance(column, nil)
		for s, w := range weigh.Relative(column) {
			influence[s] += w - (column[s]-mean)*(column[s]-mean)
		}
		if variance > 0.4 {
			unsafe++
		}
		return weigh.LogMean(column) - variance
	})
	if unsafe > 0 {
		c.Notes = append(c.Notes, tabulate.Warning("The log likelihood has a variance above 0.4 for %d of the observations: prefer LOO.", unsafe))
	}
	return c, err
}

func loo(logLik mat.Matrix, chains int) (Criterion, error) {
	c := Criterion{Method: "leave-one-out"}
	var unsafe []int
	var limit float64
	err := c.total(logLik, chains, func(column, influence []float64) float64 {
		logW := floats.ScaleTo(make([]float64, len(column)), -1, column)
		k := weigh.Smooth(logW)
		limit = weigh.ReliableShape(len(column))
		if c.K = append(c.K, k); k > limit {
			unsafe = append(unsafe, len(c.K))
		}
		below := weigh.LogMean(logW)
		floats.Sub(influence, weigh.Relative(logW))
		floats.Add(logW, column)
		floats.Add(influence, weigh.Relative(logW))
		return weigh.LogMean(logW) - below
	})
	if unsafe != nil {
		c.Notes = append(c.Notes, tabulate.Warning("Pareto k is above %.2g for %d of the observations, such as %v "+
			"(counted from 1), so the estimate is likely too high: refit with evidence.KFold, or use a more robust model.",
			limit, len(unsafe), unsafe[:min(10, len(unsafe))]))
	}
	return c, err
}

// Table shows the totals.
func (c Criterion) Table() report.Table {
	return report.Table{Columns: tabulate.Columns("method", "elpd", "se", "mcse", "parameters"), Notes: c.Notes,
		Rows: [][]report.Cell{tabulate.Cells(c.Method, tabulate.Fixed(c.ELPD, 2), tabulate.Fixed(c.SE, 2), tabulate.Fixed(c.MCSE, 2), tabulate.Fixed(c.P, 2))}}
}

// String returns the Table as plain text.
func (c Criterion) String() string { return c.Table().String() }

// Chart shows each observation's Pareto k for LOO, and its part of ELPD for WAIC.
func (c Criterion) Chart() report.Chart {
	if c.K != nil {
		return byObservation(c.Method, "Pareto k", c.K)
	}
	return byObservation(c.Method, "elpd", c.Pointwise)
}

func byObservation(title, label string, y []float64) report.Chart {
	x := terms(len(y), func(i int) float64 { return float64(i + 1) })
	return report.Chart{Title: title, XLabel: "observation", YLabel: label, Series: []report.Series{{X: x, Y: y, Discrete: true}}}
}
