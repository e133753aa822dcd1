package bridge

import (
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/bridge/internal/machine"
)

// inEachGear runs a test in a new notebook for each of the given gearings.
func inEachGear(t *testing.T, gears []string, test func(*testing.T, *notebook)) {
	for _, gear := range gears {
		t.Run(gear, func(t *testing.T) {
			n := newNotebook(t)
			gearings[gear](t, n)
			test(t, n)
		})
	}
}

var (
	allGears       = slices.Sorted(maps.Keys(gearings))
	optimisedGears = []string{"assembled", "compiled"}
)

// inlinedIn returns the names of the present definitions that are inlined in one that the last cell called.
func (n *notebook) inlinedIn(name string) (names []string) {
	for _, f := range n.machine.Called() {
		if f.Name == name {
			for _, inlined := range f.Inlined() {
				if !inlined.IsRedefined() {
					names = append(names, inlined.Name)
				}
			}
		}
	}
	return names
}

func TestInliningIsUndoneByARedefinition(t *testing.T) {
	inEachGear(t, optimisedGears, func(t *testing.T, n *notebook) {
		n.expect(t, `const unit = 1
func inner(x int) int { return x + unit }
func outer(x int) int { return 10 * inner(x) }
func total(n int) (sum int) { for i := range n { sum += outer(i) }; return }
held := func(n int) (sum int) { for i := range n { sum += outer(i) }; return }`, "")
		for _, step := range []struct{ change, want string }{
			{"", "=> 60\n"},
			{"func inner(x int) int { return 2*x + unit }", "=> 90\n"},
			{"const unit = 2", "=> 120\n"},
			{"func outer(x int) int { return -inner(x) }", "=> -12\n"},
		} {
			n.expect(t, step.change, "")
			for call, name := range map[string]string{"total(3)": "total", "held(3)": "a function literal"} {
				n.expect(t, call, step.want)
				n.expect(t, call, step.want)
				if got := n.inlinedIn(name); !slices.Equal(got, []string{"outer", "inner"}) {
					t.Errorf("after %q, %s inlines %q", step.change, name, got)
				}
			}
		}
	})
}

func TestARunningLoopSeesARedefinition(t *testing.T) {
	inEachGear(t, allGears, func(t *testing.T, n *notebook) {
		n.expect(t, `type Rule interface{ Apply(int) int }
type Add struct{ k int }
func (a Add) Apply(x int) int { return x + a.k }
func scale(x int) int { return 2 * x }
jobs, answers := make(chan int), make(chan int)
go func(rule Rule) { for x := range jobs { answers <- rule.Apply(scale(x)) } }(Add{1})
func ask(x int) int { jobs <- x; return <-answers }
ask(1) + ask(2) + ask(3)`, "=> 15\n")
		n.expect(t, "func scale(x int) int { return 100 * x }\nask(1)", "=> 101\n")
		n.expect(t, "func (a Add) Apply(x int) int { return x - a.k }\nask(1)", "=> 99\n")
	})
}

// A loop reuses the memory of a variable whose address only inlined code has seen.
func TestARedefinitionMayKeepAnAddress(t *testing.T) {
	inEachGear(t, allGears, func(t *testing.T, n *notebook) {
		n.expect(t, `var kept []*int
var later []func() int
func look(p *int) { *p++ }
func run(f func() int) { f() }
jobs, done := make(chan int), make(chan bool)
go func() {
	for job := range jobs {
		x, y := job, job
		look(&x)
		run(func() int { y *= 2; return y })
		done <- true
	}
}()
func ask(from, to int) { for ; from < to; from++ { jobs <- from; <-done } }
ask(0, 5)`, "")
		n.expect(t, `func look(p *int) { kept = append(kept, p) }
func run(f func() int) { later = append(later, f) }
ask(5, 8)
fmt.Println(*kept[0], *kept[1], *kept[2], later[0](), later[1](), later[2]())`, "5 6 7 10 12 14\n")
	})
}

func TestTracesNameInlinedFunctions(t *testing.T) {
	var traces []string
	inEachGear(t, allGears, func(t *testing.T, n *notebook) {
		n.expect(t, `type Row []float64
func (r Row) At(i int) float64 { return r[i] }
func pick(r interface{ At(int) float64 }, i int) float64 { return r.At(i) }
func sum(r Row, n int) (total float64) {
	each := func(i int) { total += pick(r, i) }
	for i := range n { each(i) }
	return
}`, "")
		traces = append(traces, n.transcript("sum(make(Row, 50), 51)"))
		if got := traces[len(traces)-1]; got != traces[0] || strings.Count(got, "cell[") != 5 {
			t.Errorf("the trace is\n%s\nand in the first gear\n%s", got, traces[0])
		}
	})
}

func TestEveryBackendStops(t *testing.T) {
	inEachGear(t, allGears, func(t *testing.T, n *notebook) {
		n.expect(t, `kept := 41
func fib(n int) int { if n < 2 { return n }; return fib(n-1) + fib(n-2) }
func count(x float64) { for x < 1 { x -= 0 } }
func endless(n int) int { return endless(n+1) + 1 }
func deep(n int) int { if n == 0 { return 0 }; return deep(n-1) + 1 }
func spin() { for i := 0; i < 1<<62; i++ {} }`, "")
		for _, code := range []string{"fib(100)", "count(0)", "spin()"} {
			n.interrupt(t, "fmt.Println(\"ready\")\n"+code)
		}
		n.expect(t, "deep(100000)", "=> 100000\n")
		n.expectPart(t, "endless(0)", "stack overflow", "in endless")
		n.expect(t, "kept + 1", "=> 42\n")
	})
}

func TestMatrixAccessorsFailAsGonumsDo(t *testing.T) {
	inEachGear(t, []string{"interpreted", "assembled", "compiled"}, func(t *testing.T, n *notebook) {
		n.expect(t, `whole := mat.NewDense(3, 3, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9})
m := whole.Slice(1, 3, 0, 2).(*mat.Dense)
v := whole.ColView(2).(*mat.VecDense)
func failure(f func()) (fault any) { defer func() { fault = recover() }(); f(); return }
m.Set(1, 0, m.At(0, 1)+v.AtVec(2))
v.SetVec(1, -1)
fmt.Println(whole.RawMatrix().Data)
for _, f := range []func(){
	func() { m.At(2, 0) }, func() { m.Set(0, 2, 0) }, func() { v.AtVec(-1) }, func() { v.SetVec(3, 0) },
	func() { (*mat.Dense)(nil).At(0, 0) },
} { fmt.Println(failure(f)) }`, `[1 2 3 4 5 -1 14 8 9]
mat: row index out of range
mat: column index out of range
mat: row index out of range
mat: vector index out of range
runtime error: invalid memory address or nil pointer dereference
`)
	})
}

func TestWarmCodeLeavesYaegi(t *testing.T) {
	n := newNotebook(t)
	n.gear.mode = "never"
	n.expect(t, `total := 0
func add(i int) { total += i }
for i := range slices.Values(make([]int, 1000)) { add(i + 1) }`, "")
	for _, f := range n.machine.Called() {
		isBody := f.Name == machine.CellName && len(f.Code.Captured) > 0
		if isBody && f.Work() < warmWork {
			t.Errorf("the body of a range over a function has done work of only %d", f.Work())
		}
	}
	if got := n.inlinedIn(machine.CellName); !slices.Contains(got, "add") {
		t.Errorf("the loop inlines %q", got)
	}
}

func TestRegistersDoNotOutliveTheirCell(t *testing.T) {
	heap := func() uint64 {
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		return memory.HeapAlloc
	}
	n := newNotebook(t)
	gearings["assembled"](t, n)
	n.expect(t, "func large() int { defer func() {}(); x := make([]byte, 1<<28); return len(x) }", "")
	before := heap()
	n.expect(t, "large()", "=> 268435456\n")
	if after := heap(); after > before+1<<27 {
		t.Errorf("the heap has grown from %d to %d bytes", before, after)
	}
}

// The programs of BenchmarkPrograms, cut short, print the same in every gear.
func TestStudentsProgramsAgreeInEveryGear(t *testing.T) {
	shorten := strings.NewReplacer("_000_000", "", "00_000", "", "range 4000", "range 2", "range 6000", "range 1",
		"range 8000", "range 2", "(0, 27)", "(0, 8)", "1_500_000", "15")
	for name, cells := range studentsPrograms(t) {
		t.Run(name, func(t *testing.T) {
			want := ""
			inEachGear(t, []string{"interpreted", "assembled", "warmed", "compiled"}, func(t *testing.T, n *notebook) {
				n.expect(t, cells[0], "")
				front := new(recorder)
				if err := n.runWith(t.Context(), front, shorten.Replace(cells[1])); err != nil {
					t.Fatal(front.text())
				}
				if want == "" {
					want = front.text()
				}
				if got := front.text(); got != want || got == "" {
					t.Errorf("it prints %q, and in yaegi %q", got, want)
				}
			})
		})
	}
}
