package spatial

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// RiskOptions shape the table of risks.
type RiskOptions struct {
	// Level is the probability of the intervals: 0.95 by default.
	Level float64
	// Threshold is the relative risk whose exceedance is counted: 1 by default.
	Threshold float64
}

// logRisks returns the draws of μ for each region, in the order of the graph.
func (m *ArealModel) logRisks(draws *mcmc.Draws) ([][]float64, error) {
	if m.n == 0 {
		return nil, errNoModel
	}
	columns, err := regress.Columns(draws, m.identity, m.names)
	if err != nil {
		return nil, fmt.Errorf("spatial: %w", err)
	}
	if slices.Contains(draws.StatNames(), mcmc.StatLogWeight) {
		return nil, errors.New("spatial: the draws have weights; Resample them first")
	}
	s, x, risks := m.newEffects(), make([]float64, len(columns)), make([][]float64, m.n)
	for k := range columns[0] {
		for j, column := range columns {
			x[j] = column[k]
		}
		s.read(x)
		for i, mu := range s.mu {
			risks[i] = append(risks[i], mu)
		}
	}
	return risks, nil
}

// Risks has a row for each region, in the order of the data: region, observed, expected,
// their raw ratio, the relative risk's posterior mean (risk), sd, lower and upper,
// and the probability that it is above the threshold (exceedance). It warns if the
// draws are too few or too unsettled to give the risks.
func (m *ArealModel) Risks(draws *mcmc.Draws, options ...RiskOptions) (*frame.Frame, error) {
	opts, err := valid.Single(options)
	level, threshold := cmp.Or(opts.Level, 0.95), cmp.Or(opts.Threshold, 1)
	if err != nil || !(level > 0 && level < 1) || !valid.Positive(threshold) {
		return nil, cmp.Or(err, fmt.Errorf("spatial: Level is %g and Threshold %g, but the one must lie between 0 and 1, and the other be positive", level, threshold))
	}
	risks, err := m.logRisks(draws)
	if err != nil {
		return nil, err
	}
	names := []string{"observed", "expected", "ratio", "risk", "sd", "lower", "upper", "exceedance"}
	regions, table := make([]string, m.n), mat.NewDense(m.n, len(names), nil)
	worstRhat, worstESS := 0.0, math.Inf(1)
	for i, values := range risks {
		above, y, expected := 0.0, m.y[i], math.Exp(m.offset[i])
		for k, mu := range values {
			if values[k] = math.Exp(mu); values[k] > threshold {
				above++
			}
		}
		if m.scale[i] == 0 {
			y = math.NaN()
		}
		chains := slices.Collect(slices.Chunk(values, draws.Len()))
		worstRhat, worstESS = max(worstRhat, diagnose.Rhat(chains)), min(worstESS, diagnose.ESS(chains))
		pooled := [][]float64{values}
		lower, upper := diagnose.Interval(pooled, level)
		regions[m.row[i]] = m.graph.regions[i]
		table.SetRow(m.row[i], []float64{y, expected, y / expected, diagnose.Mean(pooled), diagnose.SD(pooled), lower, upper, above / float64(len(values))})
	}
	columns := []frame.Column{frame.Text("region", regions)}
	for j, name := range names {
		columns = append(columns, frame.Numbers(name, mat.Col(nil, j, table)))
	}
	f, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	for _, text := range m.data.Warnings {
		f = f.WithWarning(text)
	}
	// The limits are looser than for one quantity, since the worst of many regions is judged.
	switch {
	case math.IsNaN(worstRhat + worstESS):
		f = f.WithWarning("The draws are too few, or do not move, so nothing shows that the risks have converged. Raise Draws.")
	case worstRhat > 1.05 || worstESS < 100:
		f = f.WithWarning(fmt.Sprintf("The risks are not reliable: their R-hat is up to %.2f, and their draws are worth as few as %.0f independent ones. Raise Warmup and Draws.", worstRhat, math.Floor(worstESS)))
	}
	return f.WithNote(fmt.Sprintf("Relative risks, with %.6g%% intervals. Exceedance is the probability of a risk above %g.", 100*level, threshold)), nil
}

// LogLikelihood has a row for each draw, and a column for each count that is not
// missing, in the order of the data. It serves evidence.WAIC and evidence.LOO.
func (m *ArealModel) LogLikelihood(draws *mcmc.Draws) (*mat.Dense, error) {
	risks, err := m.logRisks(draws)
	if err != nil {
		return nil, err
	}
	byRow := make([][]float64, m.n)
	for i, values := range risks {
		logFactorial := special.LogGamma(m.y[i] + 1)
		for k, mu := range values {
			values[k] = m.y[i]*(mu+m.offset[i]) - math.Exp(mu+m.offset[i]) - logFactorial
		}
		if m.scale[i] > 0 {
			byRow[m.row[i]] = values
		}
	}
	counts := len(slices.DeleteFunc(slices.Clone(byRow), func(v []float64) bool { return v == nil }))
	return mat.DenseCopyOf(mat.NewDense(counts, len(risks[0]), slices.Concat(byRow...)).T()), nil
}
