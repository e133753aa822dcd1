package evidence

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Deviance holds criteria on the scale of -2 log likelihood: lower is better.
type Deviance struct {
	// DIC is Mean + P, where P is the mean deviance less the deviance at the
	// posterior mean, taken on the parameters' own scale. MCSE is that of twice Mean.
	DIC, MCSE, Mean, P float64
	// AIC and BIC use the maximum likelihood. BIC is NaN without Model.Observations.
	AIC, BIC float64
	Notes    []report.Note
}

// DIC returns the deviance information criterion (Spiegelhalter et al. 2002), with AIC and BIC.
func DIC(ctx context.Context, model Modeler, draws *mcmc.Draws, options ...Options) (_ Deviance, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "")
	if err != nil {
		return Deviance{}, err
	}
	d, err := j.deviance()
	if err != nil {
		return d, err
	}
	_, top, err := j.maximize(j.x[floats.MaxIdx(j.lik)], func(x []float64) float64 {
		_, lik, _ := j.at(x)
		return lik
	})
	k := float64(len(j.Names))
	d.AIC, d.BIC = 2*k-2*top, math.NaN()
	if j.Observations > 0 {
		d.BIC = k*math.Log(float64(j.Observations)) - 2*top
	}
	return d, err
}

func (j *job) deviance() (Deviance, error) {
	mean := make([]float64, len(j.Names))
	for _, x := range j.x {
		floats.AddScaled(mean, 1/float64(len(j.x)), x)
	}
	_, lik, _ := j.at(mean)
	if !valid.Finite(lik) {
		return Deviance{}, fmt.Errorf("the log likelihood is %v at the posterior mean, so there is no DIC: use LOO", lik)
	}
	d := Deviance{Mean: -2 * stat.Mean(j.lik, nil), MCSE: 4 * weigh.Error(j.lik, j.chains), Notes: j.notes}
	d.P = d.Mean + 2*lik
	if d.DIC = d.Mean + d.P; d.P < 0 {
		d.Notes = append(d.Notes, tabulate.Warning("The effective number of parameters is negative: the mean is a poor summary of this posterior, so use LOO."))
	}
	return d, nil
}

// Table shows the criteria.
func (d Deviance) Table() report.Table {
	f := tabulate.Fixed
	return report.Table{Columns: tabulate.Columns("DIC", "mcse", "parameters", "AIC", "BIC"), Rows: [][]report.Cell{tabulate.Cells(f(d.DIC, 2), f(d.MCSE, 2), f(d.P, 2), f(d.AIC, 2), f(d.BIC, 2))},
		Notes: append([]report.Note{{Text: "The posterior mean is taken on the parameters' own scale."}}, d.Notes...)}
}

// String returns the Table as plain text.
func (d Deviance) String() string { return d.Table().String() }
