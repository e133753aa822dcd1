package selection

import (
	"errors"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/attach"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Predict gives the predictions of a sampler's regression, from the draws of any sampler of the same data.
func Predict(s *Sampler, draws *mcmc.Draws, request mcmc.Request) (*mcmc.Predictions, error) {
	d := s.Data
	if d == nil || d.Link == None {
		return nil, errors.New("only a regression has predictions")
	}
	kept, approximate, err := s.keptDraws(draws)
	if err != nil {
		return nil, err
	}
	p, line, err := d.rows(kept, request)
	if err != nil {
		return nil, err
	}
	if approximate != "" {
		p.Notes = append(p.Notes, report.Note{Text: "APPROXIMATE: " + approximate})
	}
	finish := regress.Probit
	switch d.Link {
	case Logit:
		finish = regress.Bernoulli(vec.LogLogistic)
	case Identity:
		sigma := make([]float64, len(kept))
		for k, draw := range kept {
			sigma[k] = d.Spread * draw.Sigma
		}
		finish = regress.NormalErrors(sigma)
	}
	regress.SetRows(p, line, finish)
	return p, nil
}

// keptDraws returns the coefficients of each of the draws if those record them all, and else what the chains stored.
func (s *Sampler) keptDraws(draws *mcmc.Draws) (kept []Draw, approximate string, err error) {
	if _, err := regress.Columns(draws, (&Chain{Sampler: s}).Identity(), nil); err != nil {
		return nil, "", err
	}
	stored, err := ReadStored(draws)
	if err != nil && !errors.Is(err, attach.ErrMissing) {
		return nil, "", err
	}
	if stored.Sampler != nil {
		if theirs := stored.Sampler.Data; theirs.Link != s.Data.Link || !theirs.HasScalesOf(s.Data) {
			return nil, "", fault.Of(mcmc.ErrOtherModel, "the draws are of another link, or of other predictors")
		}
		approximate = stored.Sampler.Approximate
	}
	kept = drawsOf(stored.Tallies)
	covers := len(kept) > 0 && !stored.Sliced
	if covers && len(kept) == draws.Len()*draws.NumChains() {
		return kept, approximate, nil
	}
	sigma, err := s.fixedSigma(kept)
	if err != nil {
		return nil, "", err
	}
	tallies, err := s.Replay(draws, sigma)
	if err != nil && covers {
		return kept, approximate, nil
	}
	return drawsOf(tallies), approximate, err
}

func drawsOf(tallies []*Tally) (draws []Draw) {
	for _, t := range tallies {
		draws = append(draws, t.Draws.Items...)
	}
	return draws
}

// fixedSigma returns the σ that draws leave out if it is fixed. A stored draw shows it, or else one step does.
func (s *Sampler) fixedSigma(kept []Draw) (float64, error) {
	if len(kept) > 0 {
		return kept[0].Sigma, nil
	}
	started, err := s.NewChain(variate.New(0, 0))
	chain, ok := started.(*Chain)
	if !ok {
		return 0, err
	}
	chain.Step()
	return chain.Kernel.Current().Sigma, nil
}

// rows returns the predictions without ByRow, and what writes a row's linear predictor in the user's units.
func (d *Data) rows(kept []Draw, request mcmc.Request) (*mcmc.Predictions, func([]float64, int), error) {
	p, columns, offset, err := d.requested(len(kept), request)
	if err != nil {
		return nil, nil, err
	}
	x := make([]float64, len(columns))
	return p, func(eta []float64, i int) {
		for j, column := range columns {
			x[j] = (column[i] - d.Centre[j]) / d.Scale[j]
		}
		for k := range kept {
			sum := kept[k].Intercept
			for at, j := range kept[k].Terms {
				sum += x[j] * kept[k].Values[at]
			}
			eta[k] = d.Origin + offset[i] + d.Spread*sum
		}
	}, nil
}

// requested returns the columns, in the user's units, and the offset of the rows that are asked for.
func (d *Data) requested(draws int, r mcmc.Request) (*mcmc.Predictions, [][]float64, []float64, error) {
	y := slices.Clone(d.Y)
	if d.Design != nil {
		if !d.Link.Binary() {
			y, _ = d.Design.Y() // The data have read it.
		}
		p, design, err := regress.Predictions(d.Design, y, draws, r)
		if err != nil {
			return nil, nil, nil, err
		}
		columns := modelmatrix.ColumnsOf(design)
		return p, columns[max(len(columns)-len(d.Names), 0):], design.Offset(), nil
	}
	p := &mcmc.Predictions{Rows: Count(len(y)), Observed: y, Draws: draws}
	if r.Data == nil {
		return p, d.Columns(), make([]float64, len(y)), nil
	}
	rows, err := d.Apply(r.Data)
	if err != nil {
		return nil, nil, nil, err
	}
	p.Rows, p.Data, p.Inputs = rows.Kept, r.Data, slices.Clone(d.Names)
	if len(rows.X) == 0 {
		return p, nil, nil, nil
	}
	return p, regress.Transpose(rows.X), rows.Offset, regress.Observe(p, r)
}
