package bridge

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"
	"time"
)

// resuming has a density with a branch, so that a chain holds several tapes, and a chain of a cell's own type.
const resuming = `
y := []float64{0.3, -1.2, 2.5, 0.9}
func density(x []float64) (lp float64) {
	for _, v := range y {
		if r := v - x[0]; r > 0 { lp -= math.Log1p(r * r) } else { lp -= r * r / 2 }
	}
	for range int(math.Min(math.Abs(x[1]), 2)) { lp -= 0.1 }
	return lp - x[1]*x[1]
}
type Urn struct { counts map[int]float64; last []int; rng *variate.Stream }
func (u *Urn) Names() []string { return []string{"count"} }
func (u *Urn) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	return &Urn{counts: map[int]float64{}, rng: rng}, nil
}
func (u *Urn) Step() { k := u.rng.IntN(50); u.counts[k]++; u.last = append(u.last, k) }
func (u *Urn) Values(dst []float64) { dst[0] = u.counts[u.last[len(u.last)/2]] }
func samplers() []mcmc.Sampler {
	return []mcmc.Sampler{moves.NUTS(mcmc.Target{Names: []string{"a", "b"}, LogDensity: density}), &Urn{}}
}
func options(k int) mcmc.Options {
	return mcmc.Options{Chains: 2, Warmup: 150, Draws: 60, Checkpoint: fmt.Sprint(stem, k)}
}`

func TestACellsRunResumesInAnotherKernel(t *testing.T) {
	stem := fmt.Sprintf("stem := %q", filepath.Join(t.TempDir(), "run"))
	first := newNotebook(t)
	first.gear.mode = "never"
	first.expect(t, stem+resuming+`
for k, s := range samplers() { must(mcmc.Sample(ctx, s, options(k))) }`, "")

	second := newNotebook(t)
	second.expect(t, "unrelated := 1", "")
	second.expect(t, stem+resuming, "")
	second.expect(t, `for k, s := range samplers() {
	got := must(mcmc.Continue(ctx, must(mcmc.Sample(ctx, s, options(k))), 140))
	want := must(mcmc.Sample(ctx, s, mcmc.Options{Chains: 2, Warmup: 150, Draws: 200}))
	fmt.Println(mat.Equal(got.Matrix(), want.Matrix()), strings.Contains(got.String(), "The gradient is exact"))
}`, "true true\ntrue false\n")
	second.expect(t, `y[3] = 0.91
_, err := mcmc.Sample(ctx, samplers()[0], options(0))
errors.Is(err, mcmc.ErrOtherModel)`, "=> true\n")
}

func TestAnInterruptedCellResumes(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, fmt.Sprintf("stem := %q", filepath.Join(t.TempDir(), "run"))+resuming+`
long := mcmc.Options{Chains: 2, Warmup: 300, Draws: 40000}
want := must(mcmc.Sample(ctx, samplers()[0], long))
long.Checkpoint = stem`, "")
	for _, delay := range []time.Duration{20, 40, 80} {
		ctx, cancel := context.WithTimeout(t.Context(), delay*time.Millisecond)
		_ = n.runWith(ctx, new(recorder), "_, _ = mcmc.Sample(ctx, samplers()[0], long)") // It may well finish.
		cancel()
	}
	n.expect(t, "mat.Equal(must(mcmc.Sample(ctx, samplers()[0], long)).Matrix(), want.Matrix())", "=> true\n")
}

func TestDrawsOfTheFirstReleaseMergeWithACells(t *testing.T) {
	n := newNotebook(t)
	n.expect(t, `f := func(x []float64) float64 { return -x[0] * x[0] / 2 }
names := []string{"x"}
for name, s := range map[string]mcmc.Sampler{
	"nuts": moves.NUTS(mcmc.Target{Names: names, LogDensity: f}),
	"model": evidence.Model{Names: names, LogLik: f}.Sampler(),
} {
	old := must(mcmc.Load("../samplers/mcmc/testdata/released-" + name + ".draws"))
	fresh := must(mcmc.Sample(ctx, s, mcmc.Options{Seed: 1, Warmup: 20, Draws: 5}))
	fmt.Println(must(mcmc.Merge(old, fresh)).NumChains())
}`, "5\n5\n")
}

func TestARandomStartThatIsNoIndexIsExplained(t *testing.T) {
	inEachGear(t, allGears, func(t *testing.T, n *notebook) {
		n.expect(t, `table := []float64{0}
target := mcmc.Target{Names: []string{"k", "x"}, LogDensity: func(x []float64) float64 { return table[int(x[0])+5] }}
keep := moves.Gibbs(target, func([]float64, *variate.Stream) {}).On("k")
_, err := mcmc.Sample(ctx, moves.Cycle(keep, moves.Slice(target).On("x")), mcmc.Options{Chains: 1})
strings.Contains(err.Error(), "random starts are fractional")`, "=> true\n")
	})
}
