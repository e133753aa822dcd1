package mixed

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// ratings simulates students s who rate lecturers d, with the variances of lme4's InstEval.
// Each lecturer is in one of three departments, and each student's ratings fall in five terms.
func ratings(rows, students, lecturers int) *frame.Frame {
	rng := variate.New(1, 0)
	effects := make([]float64, students+lecturers)
	for j := range effects {
		effects[j] = rng.Normal()
	}
	s, d, dept, term := make([]int, rows), make([]int, rows), make([]int, rows), make([]int, rows)
	x, y := make([]float64, rows), make([]float64, rows)
	for i := range rows {
		s[i] = rng.IntN(students)
		d[i] = rng.IntN(lecturers)
		dept[i] = d[i] % 3
		term[i] = rng.IntN(5)
		x[i] = rng.Bernoulli(0.4)
		y[i] = 3.3 - 0.1*x[i] + 0.32*effects[s[i]] + 0.52*effects[students+d[i]] + 1.18*rng.Normal()
	}
	data := kit.Must(frame.New(frame.Ints("s", s), frame.Ints("d", d), frame.Ints("dept", dept),
		frame.Ints("term", term), frame.Numbers("x", x), frame.Numbers("y", y)))
	return kit.Must(data.Derive("good", func(r frame.Row) float64 { return max(0, math.Copysign(1, r.Number("y")-3)) }))
}

func TestNestedTermsCostInProportionToTheGroups(t *testing.T) {
	defer check.Test(t)
	data := ratings(60000, 12000, 1)
	// No column is longer than the effects and coefficients of one row.
	for formula, longest := range map[string]float64{"y ~ (1 | s/term)": 3, "y ~ x + (x | s) + (1 | s:term)": 5} {
		m := kit.Must(Linear(formula, data))
		check.True("one block", len(m.blocks) == 1)
		check.Less("the work for each effect", m.blocks[0].pattern.Work/float64(m.fixedAt), longest*longest)
	}
}

func TestCrossedTermsAreCollapsed(t *testing.T) {
	defer check.Test(t)
	m := kit.Must(Linear("y ~ x + (1 | s) + (1 | dept/d)", ratings(4000, 400, 300)))
	check.True("a block for each of the crossed terms, with dept in both",
		len(m.blocks) == 2 && len(m.blocks[0].terms) == 2 && len(m.blocks[1].terms) == 2)
	draws := kit.Run(t, m, 1000)
	// A sampler that drew the intercept apart from the effects would have a few effective draws.
	for _, name := range []string{"(Intercept)", "x", "sigma", "sd(s)", "sd(dept:d)"} {
		check.Less("the effective draws of "+name, 150, draws.ESS(name))
	}
	kit.NoAllocations(t, m)
	if err := kit.Resumes(t, func() mcmc.Sampler { return m }); err != nil {
		t.Error(err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	joint := m.Augmented()
	check.True("the set-up stops", errors.Is(joint.(mcmc.Preparer).Prepare(ctx), context.Canceled))
	check.True("and can be made again", kit.RunErr(t, joint) == nil)
}

// The joint samplers have exact oracles of their own.
func TestSweepsAgreeWithJointDraws(t *testing.T) {
	data := ratings(40, 5, 3)
	kinship := mat.NewSymDense(3, []float64{1, 0.5, 0.1, 0.5, 2, -0.6, 0.1, -0.6, 1})
	related := map[string]Relation{"d": {Levels: []string{"0", "1", "2"}, Covariance: kinship}}
	options := Options{Prior: Normal(1, 0.5), Variances: []Dispersion{HalfT(8, 1)}, Related: related}
	linear := kit.Must(Linear("y ~ x + (1 | d) + (x | s)", data, options))
	probit := kit.Must(Probit("good ~ x + offset(term/4) + (1 | d) + (1 | s)", data, options))
	options.Prior = NormalGamma(1, 4)
	shrunk := kit.Must(Linear("y ~ x + (1 | d) + (1 | s)", data, options))
	for name, c := range map[string]struct {
		model          *model
		sweeps, joined mcmc.Sampler
	}{
		"linear": {&linear.model, linear, linear.Augmented()},
		"probit": {&probit.model, probit, probit.Sandwich()},
		"shrunk": {&shrunk.model, shrunk, shrunk.Augmented()},
	} {
		t.Run(name, func(t *testing.T) {
			defer check.Test(t)
			check.True("two blocks", c.model.divide(0) == nil && len(c.model.blocks) == 2)
			got, want := kit.Run(t, c.sweeps, 15000), kit.Run(t, c.joined, 15000)
			for _, quantity := range got.Names() {
				check.SameMean(got, want, quantity)
			}
		})
	}
}
