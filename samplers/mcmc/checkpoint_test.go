package mcmc_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// stroll is a random walk in whole numbers, which is the same on every platform. It calls watch at each step.
func stroll(reach int, watch func()) mcmc.Sampler {
	return mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) {
		watch()
		x[0] += float64(rng.IntN(reach) - reach/2)
	})
}

func bell(centre float64, watch func()) mcmc.Target {
	return mcmc.Target{Names: []string{"x", "y"}, LogDensity: func(x []float64) float64 {
		watch()
		return -(x[0]-centre)*(x[0]-centre) - 9*(x[1]-x[0])*(x[1]-x[0])
	}}
}

func sameDraws(t *testing.T, what string, got, want *mcmc.Draws) {
	t.Helper()
	if !bytes.Equal(testkit.Body(t, got), testkit.Body(t, want)) {
		t.Errorf("%s: got\n%v, want\n%v", what, got, want)
	}
}

const victimsFile = "ERGODIC_TEST_CHECKPOINT"

var victimsOptions = mcmc.Options{Chains: 3, Warmup: 400, Draws: 5000, Seed: 5}

// TestVictim is the process that TestKills kills. It dawdles, so that it is far from done by then.
func TestVictim(t *testing.T) {
	options := victimsOptions
	if options.Checkpoint = os.Getenv(victimsFile); options.Checkpoint == "" {
		t.Skip("only TestKills runs this")
	}
	var calls atomic.Int64
	testkit.Must(mcmc.Sample(t.Context(), moves.NUTS(bell(0, func() {
		if calls.Add(1)%10 == 0 {
			time.Sleep(time.Millisecond)
		}
	})), options))
}

func TestKills(t *testing.T) {
	options := victimsOptions
	var calls atomic.Int64
	sampler := moves.NUTS(bell(0, func() { calls.Add(1) }))
	want := testkit.Must(mcmc.Sample(t.Context(), sampler, options))
	unbroken := calls.Swap(0)
	options.Checkpoint = filepath.Join(t.TempDir(), "run")
	for round := range 8 {
		before, _ := os.ReadFile(options.Checkpoint)
		victim := exec.Command(os.Args[0], "-test.run=^TestVictim$")
		victim.Env = append(os.Environ(), victimsFile+"="+options.Checkpoint)
		testkit.Must(0, victim.Start())
		ended := make(chan error, 1)
		go func() { ended <- victim.Wait() }()
		// Every other victim lives until it has saved itself.
		for now := before; round%2 == 0 && bytes.Equal(now, before) && len(ended) == 0; {
			time.Sleep(5 * time.Millisecond)
			now, _ = os.ReadFile(options.Checkpoint)
		}
		time.Sleep(rand.N(250 * time.Millisecond))
		_ = victim.Process.Kill() // It may have finished.
		if err := <-ended; runtime.GOOS != "windows" && victim.ProcessState.ExitCode() > 0 {
			t.Fatal("the victim failed: ", err)
		}
	}
	sameDraws(t, "after the kills", testkit.Must(mcmc.Sample(t.Context(), sampler, options)), want)
	if calls.Load() >= unbroken {
		t.Errorf("the last run made %d calls, and an unbroken one %d", calls.Load(), unbroken)
	}
}

func TestAStoredCheckpointResumes(t *testing.T) {
	options := mcmc.Options{Chains: 2, Warmup: 50, Draws: 100, Serial: true}
	want := testkit.Must(mcmc.Sample(t.Context(), stroll(5, func() {}), options))
	options.Checkpoint = filepath.Join(t.TempDir(), "run")
	testkit.Must(0, os.WriteFile(options.Checkpoint, testkit.Must(os.ReadFile("testdata/v1.checkpoint")), 0o666))
	steps := 0
	sameDraws(t, "resumed", testkit.Must(mcmc.Sample(t.Context(), stroll(5, func() { steps++ }), options)), want)
	if steps > 150 {
		t.Errorf("it took %d steps, though the file has 230 of the 300", steps)
	}
}

func TestContinueWithACheckpoint(t *testing.T) {
	options := mcmc.Options{Chains: 1, Warmup: 50, Draws: 100}
	longer := testkit.Must(mcmc.Sample(t.Context(), stroll(5, func() {}), options))
	longer = testkit.Must(mcmc.Continue(t.Context(), longer, 50))
	stops := map[string]func(){"between steps": func() {}, "within a step": func() { panic("unwound") }}
	for name, unwind := range stops {
		options.Checkpoint = filepath.Join(t.TempDir(), "run")
		ctx, cancel := context.WithCancel(t.Context())
		steps := 0
		sampler := stroll(5, func() {
			if steps++; steps == 90 {
				cancel()
				unwind()
			}
		})
		part, err := mcmc.Sample(ctx, sampler, options)
		if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		sameDraws(t, name, testkit.Must(mcmc.Continue(t.Context(), part, 150-part.Len())), longer)
		steps = 1000
		again := testkit.Must(mcmc.Sample(t.Context(), sampler, options))
		sameDraws(t, name+", again", again, longer.Slice(0, 100))
		sameDraws(t, name+", and continued again", testkit.Must(mcmc.Continue(t.Context(), again, 50)), longer)
		if steps > 1030 {
			t.Errorf("%s: the finished run made %d more steps", name, steps-1000)
		}
	}
}

func TestAnotherRunsCheckpointIsRefused(t *testing.T) {
	quiet := func() {}
	pima := func(rows int) mcmc.Sampler { return testkit.Must(glm.Binary("y ~ glu", datasets.Pima().Head(rows))) }
	usual := mcmc.Options{Chains: 2, Warmup: 30, Draws: 30}
	flip := func(file []byte) []byte { file[len(file)-40] ^= 1; return file }
	for _, c := range []struct {
		first, second mcmc.Sampler
		change        func(*mcmc.Options)
		spoil         func([]byte) []byte
		sentinel      error
		text          string
	}{
		{first: stroll(5, quiet), second: stroll(7, quiet), sentinel: mcmc.ErrOtherModel, text: "began otherwise"},
		{first: moves.NUTS(bell(0, quiet)), second: moves.NUTS(bell(1e-9, quiet)), sentinel: mcmc.ErrOtherModel},
		{first: moves.NUTS(bell(0, quiet)), second: moves.Slice(bell(0, quiet)), sentinel: mcmc.ErrOtherModel},
		{first: pima(100), second: pima(101), sentinel: mcmc.ErrOtherModel},
		{first: pima(100), second: stroll(5, quiet), sentinel: mcmc.ErrOtherModel, text: "(Intercept), glu"},
		{first: new(diarist), second: new(laterDiarist), sentinel: mcmc.ErrVersion, text: "another type"},
		{change: func(o *mcmc.Options) { o.Seed = 2 }, sentinel: mcmc.ErrOtherModel, text: "its Seed is 0, not 2"},
		{change: func(o *mcmc.Options) { o.Chains = 3 }, sentinel: mcmc.ErrOtherModel, text: "its Chains is 2, not 3"},
		{spoil: flip, sentinel: mcmc.ErrDamaged},
		{spoil: func(file []byte) []byte { return file[:len(file)/2] }, sentinel: mcmc.ErrDamaged},
		{spoil: func(file []byte) []byte { file[8]++; return file }, sentinel: mcmc.ErrVersion},
	} {
		if c.first == nil {
			c.first, c.second = stroll(5, quiet), stroll(5, quiet)
		}
		options := usual
		options.Checkpoint = filepath.Join(t.TempDir(), "my.checkpoint")
		testkit.Must(mcmc.Sample(t.Context(), c.first, options))
		file := testkit.Must(os.ReadFile(options.Checkpoint))
		if c.spoil != nil {
			file = c.spoil(file)
			testkit.Must(0, os.WriteFile(options.Checkpoint, file, 0o666))
		} else if c.change != nil {
			c.change(&options)
		}
		d, err := mcmc.Sample(t.Context(), c.second, options)
		isNamed := strings.Contains(fmt.Sprint(err), "my.checkpoint")
		if d != nil || !errors.Is(err, c.sentinel) || !isNamed || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v, want %v with %q", err, c.sentinel, c.text)
		}
		if !bytes.Equal(testkit.Must(os.ReadFile(options.Checkpoint)), file) {
			t.Errorf("the file has changed after %v", err)
		}
	}
}

// A laterDiarist has gained a field, as a chain may in a later release.
type laterDiarist struct {
	diarist
	Mood int
}

func (*laterDiarist) NewChain(*variate.Stream) (mcmc.Chain, error) { return new(laterDiarist), nil }

func TestWhatCannotBeSavedSaysSoAtOnce(t *testing.T) {
	options := mcmc.Options{Checkpoint: filepath.Join(t.TempDir(), "run"), Serial: true}
	outside := 0.0
	for _, sampler := range []mcmc.Sampler{
		mcmc.Func([]string{"x"}, func(*variate.Stream) func([]float64) {
			return func([]float64) { t.Error("a step was made") }
		}),
		mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, _ *variate.Stream) { outside++; x[0] = outside }),
	} {
		if _, err := mcmc.Sample(t.Context(), sampler, options); !errors.Is(err, mcmc.ErrCannotCheckpoint) {
			t.Errorf("got %v", err)
		}
	}
	if _, err := os.Stat(options.Checkpoint); err == nil {
		t.Error("a file was left")
	}
	options.Checkpoint = filepath.Join(options.Checkpoint, "in no folder")
	refused(t, "cannot be written")(mcmc.Sample(t.Context(), stroll(5, func() { t.Error("a step was made") }), options))
}
