package special_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/special"
)

func TestStudentTAgreesWithGonum(t *testing.T) {
	defer check.Test(t)
	for _, nu := range []float64{0.05, 0.48, 1, 3, 7, 200} {
		law, reference := special.NewStudentT(nu), distuv.StudentsT{Sigma: 1, Nu: nu}
		var x []float64
		for a := 0.01; a < 1e6 && reference.CDF(-a) > 1e-290; a *= 1.03 {
			x = append(x, -a, a)
		}
		values, slopes := make([]float64, len(x)), make([]float64, len(x))
		law.LogCDF(values, slopes, x)
		for i, v := range x {
			want := math.Log(reference.CDF(v))
			if v > 0 {
				want = math.Log1p(-reference.CDF(-v))
			} else {
				check.Relative("quantile", law.Quantile(reference.CDF(v)), v, 1e-7)
			}
			check.Relative("log cdf", values[i], want, 1e-10)
			check.Relative("slope", slopes[i], math.Exp(reference.LogProb(v)-want), 1e-8)
		}
	}
}

// The values are R's pt(x, nu, log.p = TRUE), beyond gonum's reach.
func TestStudentTFarOut(t *testing.T) {
	defer check.Test(t)
	for _, c := range [][3]float64{
		{0.05, -1e+200, -23.827556835411965},
		{0.05, 1e+200, -4.485631048164092e-11},
		{3, -1e+160, -1105.1431211980973},
		{200, -10000, -1315.8058839614052},
		{1e+06, -100, -4980.68466036262},
		{1e+06, 1.7, -0.045589191909260286},
		{1e+06, -2, -3.7831784006579827},
		{4, 0, -0.69314718055994529},
	} {
		x := []float64{c[1]}
		special.NewStudentT(c[0]).LogCDF(x, nil, x)
		check.Relative("log cdf", x[0], c[2], 1e-12+1e-14*c[0])
	}
}
