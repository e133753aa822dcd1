package bridge

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"

	"github.com/ergodic/ergodic/bridge/internal/randomprogram"
	"github.com/ergodic/ergodic/samplers/tape"
)

type density = func([]float64) float64

// density runs a cell that sets the variable f, and returns that.
func (n *notebook) density(t *testing.T, code string) density {
	t.Helper()
	n.run(t, code)
	return n.program.Variable(n.notebook.Lookup("f")).Interface().(density)
}

func randomPoint(rng *rand.Rand, centre []float64, spread float64) []float64 {
	x := slices.Clone(centre)
	for i := range x {
		x[i] += spread * (2*rng.Float64() - 1)
	}
	return x
}

// isSlope tells whether some difference of f in coordinate i gives slope. One-sided ones serve beside a kink.
func isSlope(f density, x []float64, i int, slope float64) bool {
	at := func(h float64) float64 {
		moved := slices.Clone(x)
		moved[i] += h
		return f(moved)
	}
	for _, h := range []float64{1e-5, 1e-7, 1e-9} {
		for _, span := range [][2]float64{{-h, h}, {0, h}, {-h, 0}} {
			measured := (at(span[1]) - at(span[0])) / (span[1] - span[0])
			if math.Abs(measured-slope) <= 1e-5*(1+math.Abs(slope))+1e-14*math.Abs(at(0))/h {
				return true
			}
		}
	}
	// A steep function needs a span to match, and then the five-point formula, since rounding allows no shorter one.
	h := math.Exp2(math.Floor(math.Log2(0.05 / math.Abs(slope))))
	measured := (8*(at(h)-at(-h)) - (at(2*h) - at(-2*h))) / (12 * h)
	return math.Abs(measured-slope) <= 1e-5*math.Abs(slope)
}

// checkTape records f at a point, and compares the tape with f at others, wherever it claims to hold.
// It returns the share of those at which it does, among the ones where f is finite.
func checkTape(t *testing.T, f density, at []float64, others [][]float64) (share float64, err error) {
	t.Helper()
	recording, err := tape.Follow(f).Record(at, 16)
	if err != nil {
		return 0, err
	}
	grad := make([]float64, len(at))
	check := func(x []float64, value float64) {
		t.Helper()
		if want := f(slices.Clone(x)); value != want && !(math.Abs(value-want) <= 1e-9*(1+math.Abs(want))) {
			t.Fatalf("recorded at %v, the value at %v is %v, and not %v", at, x, value, want)
		}
		for i, slope := range grad {
			if !math.IsInf(value, 0) && !isSlope(f, x, i, slope) {
				t.Fatalf("recorded at %v, derivative %d at %v is %v, which no difference gives", at, i, x, slope)
			}
		}
	}
	check(at, recording.Graph.Gradient(recording.Result, grad))
	compiled, err := recording.Graph.Compile(t.Context(), recording.Result)
	if err != nil {
		return 0, err
	}
	replayer, valid, finite := compiled.NewReplayer(), 0.0, 0.0
	for _, x := range others {
		want := f(slices.Clone(x))
		value, isValid := replayer.Run(x, grad)
		if math.IsNaN(want) {
			continue
		}
		if isValid {
			check(x, value)
		}
		if !math.IsInf(want, 0) {
			finite++
			if isValid {
				valid++
			}
		}
	}
	return valid / finite, nil
}

// Each file of the archive is a cell that sets f, a function of three numbers. Its name starts with what is expected:
// "everywhere" if one tape holds wherever f is finite, "guarded" if it does not, or "refused", with the reason in its
// first line.
func TestTracing(t *testing.T) {
	archive, err := txtar.ParseFile("testdata/tracing.txtar")
	if err != nil {
		t.Fatal(err)
	}
	n := newNotebook(t)
	for _, file := range archive.Files {
		t.Run(file.Name, func(t *testing.T) {
			f, rng := n.density(t, string(file.Data)), rand.New(rand.NewPCG(1, 2))
			var others [][]float64
			for range 40 {
				others = append(others, randomPoint(rng, []float64{0, 0, 0}, 3))
			}
			at := []float64{0.7, 1.3, -0.4}
			f(slices.Clone(at))
			share, err := checkTape(t, f, at, others)
			switch kind, _, _ := strings.Cut(file.Name, ":"); {
			case kind == "refused":
				reason, _, _ := strings.Cut(strings.TrimPrefix(string(file.Data), "// "), "\n")
				want := strings.Replace(reason, " ", " of "+fmt.Sprintf("cell[%d] ", n.count), 1)
				if err == nil || err.Error() != "line "+want {
					t.Errorf("the error is %q, and not %q", err, "line "+want)
				}
			case err != nil:
				t.Error(err)
			case (share == 1) != (kind == "everywhere"):
				t.Errorf("the tape holds at %.0f%% of the points", 100*share)
			}
		})
	}
}

func TestGradientsOfRandomPrograms(t *testing.T) {
	n := newNotebook(t)
	n.gear.mode = "never"
	n.expect(t, randomprogram.Common, "")
	count, traced, travelled := *randomCount, 0, 0
	if testing.Short() {
		count /= 10
	}
	for seed := *randomFirst; seed < *randomFirst+count; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			code := "f := " + randomprogram.Density(uint64(seed))
			defer func() {
				if t.Failed() {
					t.Log(code)
				}
			}()
			f, rng := n.density(t, code), rand.New(rand.NewPCG(uint64(seed), 3))
			at := randomPoint(rng, slices.Repeat([]float64{1.5}, randomprogram.DensityInputs), 1.4)
			if value := f(slices.Clone(at)); math.IsNaN(value) || math.IsInf(value, 0) {
				return
			}
			var others [][]float64
			for _, spread := range []float64{0.01, 0.1, 0.3, 1, 1, 3, 3, 10} {
				others = append(others, randomPoint(rng, at, spread))
			}
			share, err := checkTape(t, f, at, others)
			isFair := func(reason string) bool { return strings.HasSuffix(err.Error(), reason) }
			if err != nil && !isFair("compares values that hold one") && !isFair("does not keep its sign") {
				t.Fatal(err)
			}
			if err == nil {
				traced++
			}
			if share > 0 {
				travelled++
			}
		})
	}
	if t.Logf("%d of %d were traced, and %d of those held elsewhere", traced, count, travelled); travelled < count/3 {
		t.Error("too few tapes were tried away from their own points")
	}
}
