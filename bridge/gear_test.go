package bridge

import (
	"archive/zip"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/bridge/internal/machine"
)

func newCompilingNotebook(t *testing.T) *notebook {
	n := newNotebook(t)
	needCompiler(t, n)
	return n
}

func (n *notebook) expectPart(t *testing.T, code string, parts ...string) {
	t.Helper()
	got := n.transcript(code)
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%s\nshows %s\nwithout %q", code, got, part)
		}
	}
}

func TestHotFunctionIsCompiledUntilRedefined(t *testing.T) {
	n := newCompilingNotebook(t)
	n.expect(t, "step := 1\nfunc count(n int) (total int) { for range n { total += step }; return }\nfunc cold() {}", "")
	n.expect(t, fmt.Sprintf("count(%d)", 2*hotWork), fmt.Sprintf("=> %d\n", 2*hotWork))
	n.gear.builds.Wait()
	n.expectPart(t, "%%time\nstep = 2\ncold()\ncount(3)", "=> 6\n", "Compiled: count\n", "too little work to repay compiling: cold\n")
	n.expect(t, "func count(n int) int { return -n }", "")
	n.expectPart(t, "%%time\ncount(3)", "=> -3\n", "too little work to repay compiling: count\n")
}

func TestCompiledCellSharesTheNotebook(t *testing.T) {
	n := newCompilingNotebook(t)
	n.expect(t, "total := 1.0\nfunc half(x float64) float64 { return x / 2 }", "")
	n.expectPart(t, `%%compile
%%time
type Celsius float64
func (c Celsius) String() string { return fmt.Sprint(float64(c), "°") }
func twice(x float64) float64 { return 2 * x }
for i := range 4 { total += half(twice(float64(i))) }
var warm any = Celsius(total)`, "Compiled: half, twice\n")
	n.expect(t, "fmt.Println(total, warm, warm.(Celsius)+1, twice(2))", "7 7° 8° 4\n")
	n.expect(t, "%%compile\nconst rate = 3\nscaled := func(x int) int { return rate * x }\nscaled(scaled(1))", "=> 9\n")
	n.expectPart(t, "const rate = 4\nscaled(1)", "relies on rate as it was")
	n.expect(t, "%%compile\nfunc apply(x float64) float64 { return twice(x) }", "")
	n.expect(t, "func twice(x float64) float64 { return 20 * x }\napply(1)", "=> 20\n")
}

func TestCompiledCodeFailsLikeInterpreted(t *testing.T) {
	n := newCompilingNotebook(t)
	n.expect(t, `%%compile
kept := 41
func at(x []int, i int) int {
	return x[i]
}
func endless(n int) int { return endless(n+1) + 1 }
func spin() { for {} }
func density(x []float64) float64 { return x[1] }`, "")
	n.expectPart(t, "at(nil, 2)", "index out of range [2] with length 0", "cell[1]:4:10 in at")
	n.expectPart(t, "endless(0)", "stack overflow", "cell[1]:6:41 in endless")
	n.expectPart(t, `mcmc.Sample(ctx, moves.Slice(mcmc.Target{Names: []string{"a"}, Init: []float64{0}, LogDensity: density}), mcmc.Options{})`, "cell[1]:8:45 in density")
	n.expectPart(t, "optimize.Minimize(optimize.Problem{Func: density}, []float64{0}, nil, nil)", "panic in a goroutine", "in density")
	n.interrupt(t, "fmt.Println(\"ready\")\nspin()")
	n.expect(t, "kept + 1", "=> 42\n")
}

func TestDrawsDoNotDependOnWhenTheSwapHappens(t *testing.T) {
	const cell = `y := []float64{0.3, -1.2, 2.5, 0.7}
target := mcmc.Target{Names: []string{"mu"}, Init: []float64{0}, LogDensity: func(x []float64) (lp float64) {
	for _, v := range y {
		lp += 0.1*x[0]*v - math.Log1p((v-x[0])*(v-x[0])/3)*2
	}
	return
}}
fmt.Printf("%x", must(mcmc.Sample(ctx, moves.Slice(target), mcmc.Options{Seed: 1, Warmup: 100, Draws: 200})).Values("mu"))`
	run := func(t *testing.T, swapAfter int64) string {
		n := newCompilingNotebook(t)
		swapped := make(chan bool, 10)
		n.machine.Gearbox.HotWork, n.machine.Gearbox.Hot = swapAfter, func(f *machine.Function) {
			n.gear.compile(t.Context(), []*machine.Function{f})
			swapped <- true
		}
		// Code that the process has compiled before would be swapped at once.
		unlike := fmt.Sprintf("_ = x[0] + %d; for _, v", rand.Uint32())
		draws := n.transcript(strings.Replace(cell, "for _, v", unlike, 1))
		if n.Close(); len(swapped) == 0 && swapAfter < hotWork {
			t.Errorf("nothing was swapped after work of %d", swapAfter)
		}
		return draws
	}
	want := run(t, 1<<60)
	for _, swapAfter := range []int64{1, 20000} {
		if got := run(t, swapAfter); got != want || !strings.HasPrefix(got, "[") {
			t.Errorf("with a swap after work of %d, the draws are %.80s, not %.80s", swapAfter, got, want)
		}
	}
}

// runAlone runs a cell in a process of its own, which finds the toolchain anew.
func runAlone(t *testing.T, code string, environment ...string) string {
	path := filepath.Join(t.TempDir(), "cell")
	if err := os.WriteFile(path, []byte(code), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.Command(os.Args[0])
	command.Env = append(append(os.Environ(), environment...), cellFileVariable+"="+path)
	// A failure is in the output.
	out, _ := command.CombinedOutput()
	return string(out)
}

func TestWithoutAUsableToolchainCellsStillRun(t *testing.T) {
	needCompiler(t, newNotebook(t))
	other := t.TempDir()
	if err := os.WriteFile(filepath.Join(other, "go"), []byte("#!/bin/sh\necho go1.99.0\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	for setting, reason := range map[string]string{"PATH=" + other: "the go command is go1.99.0", "CC=no-such-compiler": "C compiler"} {
		got := runAlone(t, fmt.Sprintf("%%%%compile\nn := 0\nfor range %d { n++ }\nn", 2*hotWork), setting)
		if strings.Count(got, "Note: cells are interpreted") != 1 || !strings.Contains(got, reason) || !strings.HasSuffix(got, fmt.Sprintf("=> %d\n", 2*hotWork)) {
			t.Errorf("with %s: %s", setting, got)
		}
	}
}

// serveModule writes a module proxy of one module into a folder, and returns the settings that use it.
func serveModule(t *testing.T, path, version, source string) []string {
	root := t.TempDir()
	folder, goMod := filepath.Join(root, "proxy", path, "@v"), "module "+path+"\n\ngo 1.26\n"
	var archive strings.Builder
	zipper := zip.NewWriter(&archive)
	for name, text := range map[string]string{"go.mod": goMod, "code.go": source} {
		file, _ := zipper.Create(path + "@" + version + "/" + name)
		fmt.Fprint(file, text)
	}
	zipper.Close()
	for name, text := range map[string]string{"list": version, version + ".mod": goMod, version + ".info": `{"Version":"` + version + `"}`, version + ".zip": archive.String()} {
		if os.MkdirAll(folder, 0o700) != nil || os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600) != nil {
			t.Fatal("writing ", name)
		}
	}
	settings := []string{"GOPROXY=file://" + filepath.Join(root, "proxy"), "GOSUMDB=off", "GOMODCACHE=" + filepath.Join(root, "cache")}
	t.Cleanup(func() {
		// The module cache is read-only.
		clean := exec.Command("go", "clean", "-modcache")
		clean.Env = append(os.Environ(), settings...)
		if err := clean.Run(); err != nil {
			t.Error(err)
		}
	})
	return settings
}

func TestRequire(t *testing.T) {
	needCompiler(t, newNotebook(t))
	proxy := serveModule(t, "example.com/shapes", "v1.2.0", `package shapes
type Shape interface{ Area() float64 }
type Square struct{ Side float64 }
func (s Square) Area() float64 { return s.Side * s.Side }
var Calls int
func Total(all ...Shape) (sum float64) { Calls++; for _, s := range all { sum += s.Area() }; return }
func First[T any](all []T) T { return all[0] }
`)
	const head = "%require example.com/shapes@v1.2.0\nimport \"example.com/shapes\"\n"
	for code, want := range map[string]string{
		head + `type dot struct{ shapes.Square }
func (dot) Area() float64 { return 0.5 }
fmt.Printf("%v %v %T", shapes.Total(shapes.Square{3}, dot{}), shapes.Calls, shapes.Square{})`: "9.5 1 shapes.Square",
		head + "shapes.First([]int{1})":                  "it is generic",
		"%require example.com/shapes":                    "Got example.com/shapes@v1.2.0",
		"%require example.com/shapes@v9.0.0":             "v9.0.0",
		"%require -x":                                    "takes a module and its version",
		`import "example.com/shapes"`:                    "%require",
		"import \"hash/adler32\"\nadler32.Checksum(nil)": "=> 1",
	} {
		if got := runAlone(t, code, proxy...); !strings.Contains(got, want) {
			t.Errorf("%s\nshows %s\nwithout %q", code, got, want)
		}
	}
}
