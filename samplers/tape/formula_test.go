package tape

import "testing"

func TestAFunctionKeepsItsFormula(t *testing.T) {
	double := func(x []float64) float64 { return 2 * x[0] }
	f := WithFormula(double, func(t Trace, x []float64) float64 { return t.Mul(2, x[0]) })
	if f([]float64{3}) != 6 || FormulaOf(double) != nil || FormulaOf(nil) != nil {
		t.Fatal("the function is not the one that was given, or a plain one has a formula")
	}
	g, grad := New([]float64{3}), make([]float64, 1)
	if g.Gradient(FormulaOf(f)(Trace{Graph: g}, g.Inputs()), grad) != 6 || grad[0] != 2 {
		t.Errorf("the gradient is %v", grad)
	}
}
