package meta

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/regress"
)

// moderators are standardised columns, with a value for each study. The zero value has none.
type moderators struct {
	names  []string
	x      [][]float64
	scales []float64
}

func newModerators(design *frame.Design, studies int, o Options) (moderators, error) {
	if design == nil {
		return moderators{}, nil
	}
	if o.Law.clustered() || o.Prior.Conjugate {
		return moderators{}, errors.New("meta: Moderators go with neither a Dirichlet process nor a Conjugate prior")
	}
	if rows := len(design.Rows()); rows != studies || design.Data().Len() != studies {
		return moderators{}, fmt.Errorf("meta: the Moderators have %d complete rows, of %d, for %d studies",
			rows, design.Data().Len(), studies)
	}
	d, err := regress.NewData(design)
	if err == nil {
		err = errors.Join(design.CheckRank(), d.Reserve("mu", "tau", "clusters"))
	}
	if err != nil {
		return moderators{}, fmt.Errorf("meta: in the Moderators, %w", err)
	}
	if !d.Intercept || len(d.X) < 2 || floats.Norm(design.Offset(), 1) != 0 {
		return moderators{}, errors.New(`meta: the Moderators need an intercept, a term and no offset, as in "~ dose"`)
	}
	return moderators{d.Names[1:], d.X[1:], d.Scale[1:]}, nil
}

// shift is what the moderators add to a study's effect, given slopes on the data's own scale.
func (m moderators) shift(study int, slope func(j int) float64) (sum float64) {
	for j, x := range m.x {
		sum += x[study] * m.scales[j] * slope(j)
	}
	return sum
}

func (m moderators) describe(variance float64) string {
	return fmt.Sprintf("Moderators: %s, with the prior Normal(0, variance %g) on the change over one sd of each. "+
		"mu, and a new study, are at their means.", strings.Join(m.names, ", "), variance)
}

// drawSlopes draws them together with mu, which is drawn again next, from the regression
//
//	y ~ N(mu + x'γ, SE² + tau²/lambda).
//
// It then takes x'γ off each unit's estimate.
func (c *chain) drawSlopes() {
	m := c.model
	n, p := m.size(), len(m.moderators.x)
	if p == 0 {
		return
	}
	columns := append(slices.Clip(m.moderators.x), slices.Repeat([]float64{1}, n))
	weights, scratch, gamma := make([]float64, n), make([]float64, n), make([]float64, p+1)
	for i, u := range c.units {
		weights[i] = 1 / (1/u.gamma + 1/(c.precision*u.lambda))
	}
	precision := cholesky.NewDense(p + 1)
	precision.SetGram(columns, weights, scratch)
	floats.MulTo(scratch, weights, m.studies.Y)
	for j, column := range columns {
		precision.Add(j, j, 1/m.prior.Variance)
		gamma[j] = floats.Dot(column, scratch)
	}
	gamma[p] += m.prior.Mean / m.prior.Variance
	if !precision.Factorise() {
		floats.AddConst(math.NaN(), gamma) // This stops the chain.
	}
	precision.Solve(gamma)
	for j := range gamma {
		gamma[j] += c.rng.Normal()
	}
	precision.SolveTrans(gamma)
	floats.DivTo(c.slopes, gamma[:p], m.moderators.scales)
	for i, y := range m.studies.Y {
		c.units[i].y = y - c.shift(i)
	}
}

func (c *chain) shift(study int) float64 {
	return c.model.moderators.shift(study, func(j int) float64 { return c.slopes[j] })
}

// centre is the location of the law of a study's effect, at one draw.
func (m *Model) centre(p posterior, study, draw int) float64 {
	return p.mu[draw] + m.moderators.shift(study, func(j int) float64 { return p.slopes[j][draw] })
}
