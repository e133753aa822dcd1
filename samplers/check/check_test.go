package check_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

type draws [][]float64

func (d draws) Chains(string) [][]float64 { return d }

type notes []report.Note

func (n notes) Table() report.Table { return report.Table{Notes: n} }

func TestAssertions(t *testing.T) {
	rng := variate.New(1, 0)
	var u, v, drift []float64
	for i := range 4000 {
		u, v, drift = append(u, rng.Float64()), append(v, rng.Float64()+0.1), append(drift, float64(i))
	}
	nan, inf := math.NaN(), math.Inf(1)
	for i, c := range []struct {
		assert func()
		// message is part of the failure's text, or "" for a pass.
		message string
	}{
		{func() { check.True("it rains", true) }, ""},
		{func() { check.True("it rains", false) }, "it rains"},
		{func() { check.Close("z", 1.05, 1, 0.1) }, ""},
		{func() { check.Close("z", 1.25, 1, 0.1) }, "z: got 1.25, want 1 ± 0.1"},
		{func() { check.Close("z", nan, 1, 0.1) }, "got NaN"},
		{func() { check.Close("z", 1, 1, nan) }, "NaN"},
		{func() { check.Close("z", inf, inf, 0) }, ""},
		{func() { check.Relative("z", -101, -100, 0.02) }, ""},
		{func() { check.Relative("z", 103, 100, 0.02) }, "got 103, want 100 to a relative tolerance of 0.02"},
		{func() { check.Relative("z", 1, inf, 0.02) }, "want +Inf"},
		{func() { check.AllClose("z", []float64{1, 2}, []float64{1, 3}, 0.5) }, "index 1: got 2, want 3 ± 0.5"},
		{func() { check.AllClose("z", nil, nil, 0.5) }, "0 values"},
		{func() { check.Between("z", 1, 1, 2) }, ""},
		{func() { check.Between("z", nan, 1, 2) }, "between 1 and 2"},
		{func() { check.Less("z", 2, 2) }, "less than 2"},
		{func() { check.Estimate("z", 1.39, 0.1, 1) }, ""},
		{func() { check.Estimate("z", 1.41, 0.1, 1) }, "got 1.41, want 1 ± 0.4"},
		{func() { check.Estimate("z", 1, inf, 5) }, "Inf"},
		{func() { check.Mean(draws{u}, "u", 0.5) }, ""},
		{func() { check.Mean(draws{u}, "u", 0.54) }, "the mean of u"},
		{func() { check.Mean(draws{drift}, "u", 2000) }, "effective sample size"},
		{func() { check.SD(draws{u}, "u", math.Sqrt(1.0/12)) }, ""},
		{func() { check.SD(draws{u}, "u", 0.31) }, "want 0.31"},
		{func() { check.Quantile(draws{u}, "u", 0.9, 0.9) }, ""},
		{func() { check.Quantile(draws{u}, "u", 0.9, 0.86) }, "want 0.86"},
		{func() { check.Quantile(draws{u}, "u", 0.9, 7) }, "want 7"},
		{func() { check.SameMean(draws{u[:2000]}, draws{u[2000:]}, "u") }, ""},
		{func() { check.SameMean(draws{u}, draws{v}, "u") }, "two means"},
		{func() { check.Converged(notes{{Text: "fine"}}) }, ""},
		{func() { check.Converged(notes{{Text: "stuck", Warning: true}}) }, "stuck"},
		{func() { check.Distribution("u", u, func(x float64) float64 { return x }) }, ""},
		{func() { check.Distribution("u", u, func(x float64) float64 { return math.Pow(x, 1.2) }) }, "± 0.036"},
		{func() { check.Distribution("u", u, func(float64) float64 { return nan }) }, "NaN"},
		{func() { check.Frequencies("die", []float64{110, 190}, []float64{1, 2}) }, ""},
		{func() { check.Frequencies("die", []float64{140, 160}, []float64{1, 2}) }, "χ² = 24.0 on 1 degrees of freedom, want at most 16.1"},
		{func() { check.Frequencies("die", []float64{100, 100, 1}, []float64{1, 1, 0}) }, "weight is 0"},
		{func() { check.Frequencies("die", []float64{1, 2}, []float64{1, 2}) }, "enough"},
	} {
		if err := check.Try(c.assert); (err == nil) != (c.message == "") || err != nil && !strings.Contains(err.Error(), c.message) {
			t.Errorf("case %d: got %v, want %q", i, err, c.message)
		}
	}
}

type recorder struct{ text string }

func (*recorder) Helper()                             {}
func (r *recorder) Errorf(format string, args ...any) { r.text = fmt.Sprintf(format, args...) }

func TestTestReportsFailuresAlone(t *testing.T) {
	var r recorder
	func() {
		defer check.Test(&r)
		check.True("claim", false)
	}()
	if !strings.Contains(r.text, "claim") {
		t.Errorf("reported %q", r.text)
	}
	defer func() {
		if value := recover(); value != "other" {
			t.Errorf("recovered %v", value)
		}
	}()
	defer check.Test(&r)
	panic("other")
}
