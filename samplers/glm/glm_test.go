package glm_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %q, want it to contain %q", got, want)
	}
}

func TestPima(t *testing.T) {
	defer check.Test(t)
	model := must(glm.Binary("y ~ glu + bmi + age", datasets.Pima(), glm.Options{Link: glm.Probit}))
	draws := must(mcmc.Sample(context.Background(), model, mcmc.Options{Seed: 1}))
	check.Converged(draws)
	if want := []string{"(Intercept)", "glu", "bmi", "age"}; !slices.Equal(draws.Names(), want) {
		t.Errorf("got %q, want %q", draws.Names(), want)
	}
	notes := fmt.Sprint(draws.Table().Notes)
	for _, want := range []string{"y = 1 (177 of 532 rows)", "glu ~ Normal(0, 0.0806)", "independence Metropolis"} {
		wantText(t, notes, want)
	}
}

// With one seed, a change of units or origin changes the coefficients only as algebra says.
func TestDefaultPriorIgnoresUnits(t *testing.T) {
	defer check.Test(t)
	data := must(small().DeriveText("g", func(r frame.Row) string { return []string{"a", "b"}[r.Index()%2] }))
	moved := must(data.Derive("x", func(r frame.Row) float64 { return 1e4*r.Number("x") + 1.7e12 }))
	moved = must(moved.Derive("o", func(r frame.Row) float64 { return r.Number("o") + 50 }))
	for link := range links {
		for _, formula := range []string{"y ~ x + g + offset(o)", "y ~ x + g + offset(o) - 1"} {
			a, b := must(glm.Binary(formula, data, glm.Options{Link: link})), must(glm.Binary(formula, moved, glm.Options{Link: link}))
			drawsA, drawsB := sample(a, 100), sample(b, 100)
			check.Relative("slope", 1e4*drawsB.Mean("x"), drawsA.Mean("x"), 1e-6)
			check.AllClose("predictions", must(must(b.Predict(drawsB, moved)).Numbers("mean")), must(must(a.Predict(drawsA, data)).Numbers("mean")), 1e-6)
		}
	}
}

func TestNotes(t *testing.T) {
	for _, c := range []struct {
		table, formula string
		prior          glm.Prior
		want           string
	}{
		{table: "y,x\nno,1\nyes,NA\nyes,0\nno,-1\n", formula: "y ~ x", want: "Dropped 1 of 4 rows for missing values (1 in x)."},
		{table: "y,x\nno,1\nyes,0\nno,-1\n", formula: "y ~ x", want: "y = yes (1 of 3 rows)"},
		{table: "y,x\n0,1\n0,2\n1,3\n1,4\n", formula: "y ~ x", want: `Column "x" separates`},
		{table: "y,x\n0,1\n0,2\n", formula: "y ~ x", want: "the same in every row"},
		{table: "y,x\n0,1\n1,2\n0,3\nTotal,6\n", formula: "y ~ x", want: "skipped as a row of totals"},
		{table: "y,x,z\n0,1,2\n1,2,4\n0,3,6\n", formula: "y ~ .", prior: glm.Normal(0, 1), want: `"z" is collinear with "x"`},
	} {
		model := must(glm.Binary(c.formula, must(frame.Parse(c.table)), glm.Options{Prior: c.prior}))
		wantText(t, fmt.Sprint(model.Table().Notes), c.want)
		wantText(t, fmt.Sprint(sample(model, 20).Table().Notes), c.want)
	}
}

func TestMistakes(t *testing.T) {
	failure := func(_ any, err error) error { return err }
	model := must(glm.Binary("y ~ x", small()))
	draws := sample(model, 20)
	other := func(formula string, link glm.Link) *glm.Model {
		return must(glm.Binary(formula, small(), glm.Options{Link: link}))
	}
	vague := must(glm.Binary("y ~ x + I(2*x)", small(), glm.Options{Prior: glm.Normal(0, 1e12)}))
	for want, err := range map[string]error{
		"must be 0 or 1, but is 0.2 in row 1": failure(glm.Binary("x ~ y", small())),
		"there is no response":                failure(glm.Binary("~ x", small())),
		`"I(2 * x)" is collinear with "x"`:    failure(glm.Binary("y ~ x + I(2*x)", small())),
		`"I(0 * x)" is constant`:              failure(glm.Binary("y ~ I(0*x)", small())),
		"change its units":                    failure(glm.Binary("y ~ I(1e200*x)", small())),
		"Normal(0, 0)":                        failure(glm.Binary("y ~ x", small(), glm.Options{Prior: glm.Normal(0, 0)})),
		"frame is nil":                        failure(glm.Binary("y ~ x", nil)),
		"narrow the prior":                    failure(mcmc.Sample(context.Background(), vague, mcmc.Options{})),
		"Level is 95":                         failure(model.Predict(draws, small(), glm.PredictOptions{Level: 95})),
		`no column is named "x"`:              failure(model.Predict(draws, must(small().Drop("x")))),
		"other data: the logit":               failure(other("y ~ x", glm.Probit).Predict(draws, small())),
		`no quantity "x"`:                     failure(model.Predict(draws.Select("(Intercept)"), small())),
		"no draws":                            failure(model.Predict(nil, small())),
	} {
		wantText(t, fmt.Sprint(err), want)
	}
}

func TestPredictKeepsRowsInPlace(t *testing.T) {
	model := must(glm.Binary("y ~ scale(x)", small()))
	draws := sample(model, 50)
	all := must(must(model.Predict(draws, small())).Numbers("mean"))
	got := must(must(model.Predict(draws, must(frame.New(frame.Numbers("x", []float64{smallX[9], math.NaN(), smallX[2]}))))).Numbers("mean"))
	if got[0] != all[9] || !math.IsNaN(got[1]) || got[2] != all[2] {
		t.Errorf("got %v, want rows 9, none and 2 of %v", got, all)
	}
}
