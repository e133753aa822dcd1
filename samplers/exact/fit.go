package exact

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A TFit is a product of Student t laws, matched to a log density on the real line by
// its mode and curvature. Make it with FitT.
type TFit struct {
	Names []string
	// Scale holds the standard deviations that the curvature at the Mode implies.
	Mode, Scale []float64
	// Nu is the degrees of freedom of each t law. It may be changed, as may Mode and Scale.
	Nu         float64
	LogDensity func(x []float64) float64 `checkpoint:"stateless"`
}

// FitT finds the mode of a smooth log density from a starting point, and matches t laws of nu degrees of freedom to it.
func FitT(names []string, logDensity func(x []float64) float64, start []float64, nu float64) (*TFit, error) {
	if len(names) != len(start) || !valid.Positive(nu) {
		return nil, fmt.Errorf("exact: there are %d names, %d starting values and %g degrees of freedom; give a value for each name, and finite, positive degrees of freedom", len(names), len(start), nu)
	}
	p, err := findPeak(logDensity, start)
	if err != nil {
		return nil, err
	}
	return &TFit{Names: slices.Clone(names), Mode: p.x, Scale: p.sd, Nu: nu, LogDensity: logDensity}, nil
}

// Propose writes a draw to x, and returns its LogProposal.
func (f *TFit) Propose(x []float64, rng *variate.Stream) float64 {
	for j, mode := range f.Mode {
		x[j] = mode + f.Scale[j]*rng.StudentT(f.Nu)
	}
	return f.LogProposal(x)
}

// LogProposal is the normalised log density of the t laws.
func (f *TFit) LogProposal(x []float64) float64 {
	sum := float64(len(f.Mode)) * special.LogStudentPeak(f.Nu)
	for j, mode := range f.Mode {
		z := (x[j] - mode) / f.Scale[j]
		sum -= math.Log(f.Scale[j]) + (f.Nu+1)/2*math.Log1p(z*z/f.Nu)
	}
	return sum
}

// Envelope pairs the density with the t laws. In one or two dimensions it has a
// Numerical bound, from a grid out to 200 scales and then an optimiser, and acceptance
// is the rate of rejection sampling by quadrature. In more, that is NaN and there is no bound.
func (f *TFit) Envelope() (envelope Envelope, acceptance float64) {
	frozen := &TFit{slices.Clone(f.Names), slices.Clone(f.Mode), slices.Clone(f.Scale), f.Nu, f.LogDensity}
	envelope = Envelope{Names: frozen.Names, LogDensity: f.LogDensity, Propose: frozen.Propose}
	d := len(f.Mode)
	if d == 0 || d > 2 {
		return envelope, math.NaN()
	}
	// The nodes are at sinh(t) scales from the mode.
	const side, spacing = 121, 0.1
	x, logJacobian, logDensity := make([]float64, d), 0.0, loan.OnCopy(f.LogDensity)
	logRatio := func(t []float64) float64 {
		logJacobian = 0
		for j := range x {
			x[j] = f.Mode[j] + f.Scale[j]*math.Sinh(t[j])
			logJacobian += math.Log(spacing * f.Scale[j] * math.Cosh(t[j]))
		}
		if v := logDensity(x) - f.LogProposal(x); !math.IsNaN(v) {
			return v
		}
		return math.Inf(-1)
	}
	best, logK, logZ := make([]float64, d), math.Inf(-1), math.Inf(-1)
	for k := range int(math.Pow(side, float64(d))) {
		t := []float64{spacing * float64(k%side-side/2), spacing * float64(k/side-side/2)}[:d]
		v := logRatio(t)
		if v > logK {
			best, logK = t, v
		}
		if valid.Finite(v) {
			logZ = weigh.LogAdd(logZ, v+f.LogProposal(x)+logJacobian)
		}
	}
	problem := optimize.Problem{Func: func(t []float64) float64 { return -logRatio(t) }}
	if found, err := optimize.Minimize(problem, best, &optimize.Settings{FuncEvaluations: 400}, &optimize.NelderMead{}); err == nil {
		logK = max(logK, -found.F)
	}
	envelope.Bound = Numerical(logK + 1e-6) // the margin covers the optimiser's tolerance
	return envelope, math.Exp(logZ - logK)
}

// Table shows the mode and the scales.
func (f *TFit) Table() report.Table {
	t := report.Table{Title: fmt.Sprintf("Student t laws with %g degrees of freedom", f.Nu), Columns: tabulate.Columns("", "mode", "scale")}
	for j, name := range f.Names {
		t.Rows = append(t.Rows, tabulate.Cells(name, fmt.Sprintf("%.5g", f.Mode[j]), fmt.Sprintf("%.4g", f.Scale[j])))
	}
	return t
}

// String gives the table as aligned text.
func (f *TFit) String() string { return f.Table().String() }

// Chart draws the density along each axis through the mode, and the t law, all with height 1 there.
func (f *TFit) Chart() report.Chart {
	c := report.Chart{XLabel: "scales from the mode", YLabel: "relative density"}
	profile := func(name string, j int, logDensity func([]float64) float64) {
		s, x, top := report.Series{Name: name}, slices.Clone(f.Mode), logDensity(f.Mode)
		for k := -40.0; k <= 40; k++ {
			x[j] = f.Mode[j] + f.Scale[j]*k/8
			s.X, s.Y = append(s.X, k/8), append(s.Y, math.Exp(logDensity(x)-top))
		}
		c.Series = append(c.Series, s)
	}
	for j, name := range f.Names {
		if profile(name, j, loan.OnCopy(f.LogDensity)); j == len(f.Names)-1 {
			profile("t proposal", j, f.LogProposal)
		}
	}
	return c
}

// TierneyKadane approximates the mean of a positive function g by the ratio of two
// Laplace integrals (Tierney and Kadane 1986). It is no exact method, but its relative
// error falls as 1/n², so it is a quick check on one. The density is on the real line.
func TierneyKadane(logDensity, g func(x []float64) float64, start []float64) (float64, error) {
	if g == nil {
		return 0, errors.New("exact: the function g is nil")
	}
	below, err := findPeak(logDensity, start)
	if err != nil {
		return 0, err
	}
	logDensity, g = loan.OnCopy(logDensity), loan.OnCopy(g)
	if v := g(below.x); !valid.Positive(v) {
		return 0, fmt.Errorf("exact: g is %g at the mode, but must be positive; add a constant to it", v)
	}
	product := tape.WithFormula(
		func(x []float64) float64 { return logDensity(x) + math.Log(g(x)) },
		func(t tape.Trace, x []float64) float64 {
			return t.Add(gradient.Call(t, logDensity, x), t.Apply(tape.Log, gradient.Call(t, g, x)))
		})
	above, err := findPeak(product, below.x)
	if err != nil {
		return 0, err
	}
	return math.Exp(above.logIntegral - below.logIntegral), nil
}
