package bridge

import (
	"strings"
	"testing"
)

func TestAPanicInTheLibrarysGoroutineFailsOnlyTheCell(t *testing.T) {
	withoutInterception(t)
	n := newNotebook(t)
	n.expect(t, `runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0), 2))
var wg sync.WaitGroup
square := optimize.Problem{
	Func: func(x []float64) float64 { return x[0] * x[0] },
	Grad: func(g, x []float64) { g[0] = 2 * x[0] },
}
start, together := []float64{1}, &fd.Settings{Concurrent: true}
type unruly struct{ optimize.NelderMead }
func (*unruly) Run(operations chan<- optimize.Task, _ <-chan optimize.Task, _ []optimize.Task) {
	operations <- optimize.Task{Op: optimize.InitIteration}
}`, "")
	n.survives(t, "Panic", "panic in a goroutine",
		"wg.Go(nil)\nwg.Wait()\nkept = 0", "var twice sync.WaitGroup\ntwice.Go(twice.Done)\nselect {}", "wg.Go(func() { panic(1) })\nwg.Wait()\nkept = 0",
		"time.AfterFunc(0, nil)\nselect {}", "time.AfterFunc(0, new(sync.WaitGroup).Done)\nselect {}",
		"c, cancel := context.WithCancel(ctx)\ncontext.AfterFunc(c, nil)\ncancel()\nselect {}",
		"optimize.Minimize(square, start, nil, &optimize.NelderMead{InitialVertices: [][]float64{{1}, {2}}})",
		"optimize.Minimize(square, start, nil, &optimize.GuessAndCheck{})",
		"optimize.Minimize(square, start, nil, &optimize.LBFGS{Store: -1})",
		"optimize.Minimize(square, start, nil, &optimize.BFGS{Linesearcher: &optimize.Backtracking{ContractionFactor: 2}})",
		"optimize.Minimize(square, start, nil, new(unruly))",
		"optimize.Minimize(optimize.Problem{Func: distmv.NewUnitUniform(2, nil).LogProb}, start, nil, nil)",
		"kept := int(quad.Fixed(distuv.UnitNormal.Quantile, 0, 2, 10, nil, 10))",
		"kept := int(fd.Derivative(nil, 1, together))", "fd.Gradient(nil, nil, []float64{1, 2}, &fd.Settings{Concurrent: true, OriginKnown: true})",
		"fd.Jacobian(mat.NewDense(2, 2, nil), nil, []float64{1, 2}, &fd.JacobianSettings{Concurrent: true})",
	)
	if shown := n.transcript("\noptimize.Minimize(square, start, nil, &optimize.GuessAndCheck{})"); !strings.Contains(shown, "]:2:") {
		t.Errorf("the failure does not name the line of the call:\n%s", shown)
	}
}

func TestGuardedGoroutinesGiveTheirResults(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `bowl := func(x []float64) float64 { return (x[0]-1)*(x[0]-1) + x[1]*x[1] }
x, together := []float64{3, 1}, &fd.Settings{Concurrent: true}
type own struct{ optimize.NelderMead }
list := &optimize.ListSearch{Locs: mat.NewDense(2, 2, []float64{0, 0, 1, 0})}`, "")
	for code, want := range map[string]string{
		"must(optimize.Minimize(optimize.Problem{Func: bowl}, x, nil, nil)).X[0]":                               "1.00",
		"must(optimize.Minimize(optimize.Problem{Func: bowl}, x, nil, new(own))).X[0]":                          "1.00",
		"must(optimize.Minimize(optimize.Problem{Func: bowl}, x, nil, list)).X[0]":                              "1.00",
		"fd.Gradient(nil, bowl, x, together)":                                                                   "[4.00 2.00]",
		"fd.Laplacian(bowl, x, together)":                                                                       "4.00",
		"fd.CrossLaplacian(floats.Dot, x, x, together)":                                                         "2.00",
		"quad.Fixed(func(x float64) float64 { return x * x }, 0, 3, 10, quad.Legendre{}, 2)":                    "9.00",
		"quad.Fixed(func(x float64) float64 { return x * x }, -math.Inf(1), math.Inf(1), 9, quad.Hermite{}, 2)": "0.89",
	} {
		n.expect(t, `fmt.Sprintf("%.2f", `+code+")", "=> "+want+"\n")
	}
}

func TestATimerOutlivesItsFailedCell(t *testing.T) {
	n := newNotebook(t)
	n.survives(t, "Panic", "oops", "fired := make(chan int)\ntimer := time.AfterFunc(time.Hour, func() { fired <- 7 })\npanic(`oops`)")
	n.expect(t, "timer.Reset(0)\n<-fired", "=> 7\n")
}
