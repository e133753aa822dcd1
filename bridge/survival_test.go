package bridge

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/kernel"
)

func errorName(err error) string {
	if failure := new(*kernel.Error); errors.As(err, failure) {
		return (*failure).Name
	}
	return ""
}

// interrupt runs a cell, and interrupts it when it prints "ready".
func (n *notebook) interrupt(t *testing.T, code string) string {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	front := &recorder{onWrite: func(text string) {
		if strings.Contains(text, "ready") {
			cancel()
		}
	}}
	if err := n.runWith(ctx, front, code); errorName(err) != "Interrupted" {
		t.Errorf("%s\nended with %v, not an interrupt", code, err)
	}
	return front.text()
}

func (n *notebook) expect(t *testing.T, code, want string) {
	t.Helper()
	if got := n.transcript(code); got != want {
		t.Errorf("%s\nshows %q, want %q", code, got, want)
	}
}

func TestInterruptKeepsTheNotebook(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `square := func(x float64) float64 { return x * x }
var stuck sync.WaitGroup
stuck.Add(1)
after := 0
func fib(n int) int { if n < 2 { return n }; return fib(n-1) + fib(n-2) }`, "")
	for _, code := range []string{
		"for {}", "again: goto again", "fib(100)", "time.Sleep(time.Hour)", "<-make(chan int)", "make(chan int) <- 1", "select {}",
		"for range time.Tick(time.Hour) {}", "stuck.Wait()", "!sleep 3600", "for { func() { defer func() { recover() }(); for {} }() }",
		"func() { defer func() { for {} }(); for {} }()", "for range func(yield func() bool) { for yield() {} } {}",
	} {
		n.interrupt(t, "fmt.Println(\"ready\")\n"+code+"\nafter++")
		n.expect(t, "square(3)", "=> 9\n")
	}
	// The cell that was left waiting must not go on when its wait ends.
	n.expect(t, "stuck.Done()\ntime.Sleep(50 * time.Millisecond)\nafter", "=> 0\n")
}

func TestInterruptRunsDeferredCalls(t *testing.T) {
	n := newNotebook(t)
	n.interrupt(t, `var lock sync.Mutex
lock.Lock()
defer func() { lock.Unlock() }()
fmt.Println("ready")
for {}`)
	n.expect(t, "lock.TryLock()", "=> true\n")
}

func TestInterruptedSamplerKeepsItsDraws(t *testing.T) {
	n := newNotebook(t)
	shown := n.interrupt(t, `calls := 0
target := mcmc.Target{Names: []string{"a"}, Init: []float64{0}, LogDensity: func(x []float64) float64 {
	if calls++; calls == 2000 {
		fmt.Println("ready")
		for {}
	}
	return -x[0] * x[0] / 2
}}
draws := must(mcmc.Sample(ctx, moves.Metropolis(target), mcmc.Options{Chains: 1, Warmup: 100, Draws: 100000}))`)
	if !strings.Contains(shown, "interrupted() returns the draws") {
		t.Errorf("the interrupt does not tell of the draws:\n%s", shown)
	}
	n.expect(t, "kept := interrupted().Len()\n1000 < kept && kept < 2000", "=> true\n")
}

func TestInterruptedReturnsNoUnrelatedDraws(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `func run(ctx context.Context, at int, then func(x []float64)) {
	steps := 0
	sampler := mcmc.Gibbs([]string{"a"}, []float64{0}, func(x []float64, _ *variate.Stream) {
		if steps++; steps == at {
			then(x)
		}
	})
	must(mcmc.Sample(ctx, sampler, mcmc.Options{Chains: 1, Warmup: 10, Draws: 100}))
}
func hang([]float64) { fmt.Println("ready"); time.Sleep(time.Hour) }`, "")
	has := func(shown, want string) {
		t.Helper()
		if !strings.Contains(shown, want) {
			t.Errorf("got %q, want %q in it", shown, want)
		}
	}
	has(n.interrupt(t, "run(ctx, 5, hang)"), "left them. The run had made no draws yet\n")
	has(n.transcript("interrupted()"), "the run in cell[2] was interrupted before its first draw")
	has(n.interrupt(t, "run(ctx, 31, hang)"), "returns the draws so far")
	n.expect(t, "interrupted().Len()", "=> 20\n")
	has(n.interrupt(t, "run(ctx, 5, hang)"), "no draws yet, so interrupted() still returns those of cell[4]")
	has(n.transcript("interrupted().Len()"), "cut short in cell[4], not of the later one in cell[6]\n=> 20")
	has(n.interrupt(t, "run(ctx, 0, nil)\nhang(nil)"), "as the cell left them\n")

	has(n.transcript("run(ctx, 18, func(x []float64) { x[0] = math.NaN() })"), "a became NaN")
	n.expect(t, "interrupted().Len()", "=> 7\n")
	has(n.transcript("run(ctx, 14, func(x []float64) { x[1] = 0 })"), "index out of range")
	has(n.transcript("interrupted()"), "The run failed")
	n.expect(t, "interrupted().Len()", "=> 3\n")
	has(n.transcript("run(ctx, 5, func(x []float64) { x[1] = 0 })"), "index out of range")
	has(n.transcript("interrupted()"), "the run in cell[14] failed before its first draw")
}

func TestLimitsFailOnlyTheCell(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, "kept := 41", "")
	for code, want := range map[string]string{
		"func r(n int) int { return r(n+1) + 1 }\nr(0)": "calls deep",
		"make([]float64, 1e13)":                         "out of memory",
		"n := int(1e13)\nmake([]byte, 0, n)":            "out of memory",
		"make(chan int, 1e13)":                          "out of memory",
		"var huge [1e13]byte":                           "out of memory",
		"new([1e13]byte)[0]":                            "out of memory",
	} {
		if got := n.transcript(code); !strings.Contains(got, want) {
			t.Errorf("%s\nshows %s", code, got)
		}
		n.expect(t, "kept + 1", "=> 42\n")
	}
}

func TestGoroutineThatFailsLaterIsReported(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, "start := make(chan bool)\ngo func() { <-start; panic(\"late\") }()", "")
	front := new(recorder)
	front.onWrite = func(text string) {
		if strings.Contains(text, "panic in a goroutine") {
			front.typed <- "reported"
		}
	}
	front.typed = make(chan string, 1)
	if err := n.runWith(t.Context(), front, "start <- true\nvar word string\nfmt.Scan(&word)\nword"); err != nil || !strings.HasSuffix(front.text(), "reported\n") {
		t.Errorf("%v\n%s", err, front.text())
	}
}

func TestInputPrompts(t *testing.T) {
	n, front := newNotebook(t), &recorder{typed: make(chan string, 3)}
	for _, line := range []string{"3 4", "5", "a whole line"} {
		front.typed <- line
	}
	err := n.runWith(t.Context(), front, `var a, b, c int
fmt.Scan(&a)
fmt.Scan(&b)
fmt.Scanln()
fmt.Scanln(&c)
lines := bufio.NewScanner(os.Stdin)
lines.Scan()
fmt.Println(a, b, c, lines.Text())`)
	if got := front.text(); err != nil || got != "3 4 5 a whole line\n" {
		t.Errorf("%v: %q", err, got)
	}
}

func TestCellTypesImplementTheLibrarysInterfaces(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `type autoregression struct{ rho float64 }
type chain struct {
	autoregression
	rng *variate.Stream
	x   float64
}
func (autoregression) Names() []string { return []string{"x"} }
func (a autoregression) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return &chain{a, rng, 0}, nil }
func (c *chain) Step()                { c.x = c.rho*c.x + math.Sqrt(1-c.rho*c.rho)*c.rng.Normal() }
func (c *chain) Values(dst []float64) { dst[0] = c.x }
draws := must(mcmc.Sample(ctx, autoregression{0.5}, mcmc.Options{Seed: 1}))
math.Abs(draws.Mean("x")) < 4*draws.MCSE("x") && math.Abs(draws.SD("x")-1) < 0.1`, "=> true\n")
}

func TestLongIdleFunctionsStillRun(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, "func counter() func() int { k := 0; return func() int { k++; return k } }\nnext := counter()\nnext()", "=> 1\n")
	for range 700 {
		n.expect(t, "spare := 0", "")
	}
	n.expect(t, "next() + 10*counter()()", "=> 12\n")
}
