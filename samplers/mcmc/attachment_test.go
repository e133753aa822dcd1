package mcmc_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A diarist counts its steps, and attaches each count to its draw.
type diarist struct {
	steps   byte
	records [][]byte
}

func (*diarist) Names() []string                              { return []string{"steps"} }
func (*diarist) NewChain(*variate.Stream) (mcmc.Chain, error) { return new(diarist), nil }
func (*diarist) Identity() mcmc.Identity                      { return mcmc.Identity{Title: "a diary"} }
func (d *diarist) Step()                                      { d.steps++ }
func (d *diarist) Values(dst []float64)                       { dst[0] = float64(d.steps) }
func (d *diarist) Accumulate()                                { d.records = append(d.records, []byte{d.steps}) }

func (d *diarist) Attachments() []mcmc.Attachment {
	return []mcmc.Attachment{{Name: "diary", Version: 3, Summary: []byte{d.steps}, Draws: d.records}}
}

func TestAttachmentsFollowTheirDraws(t *testing.T) {
	d := testkit.Must(mcmc.Sample(t.Context(), new(diarist), mcmc.Options{Chains: 2, Warmup: 2, Draws: 6}))
	d.Attached("diary")[1].Draws[1][0] = 99
	path := filepath.Join(t.TempDir(), "diary.draws")
	testkit.Must(0, d.Slice(1, 6).Save(path))
	for want, got := range map[string]*mcmc.Draws{
		"{diary 3 [8] false [[4] [6] [8]]}":        d.Thin(2),
		"{diary 3 [8] true [[4] [5] [6] [7] [8]]}": testkit.Must(mcmc.Load(path)),
		"{diary 3 [8] true [[5] [7]]}":             testkit.Must(mcmc.Load("testdata/attached.draws")).Thin(2),
	} {
		if text := fmt.Sprint(got.Attached("diary")[1]); text != want || got.Identity().Title != "a diary" {
			t.Errorf("got %s of %q, want %s", text, got.Identity().Title, want)
		}
	}
	plain := testkit.Must(mcmc.FromChains(d.Names(), [][]float64{{1, 2, 3, 4, 5, 6}}))
	if got := testkit.Must(mcmc.Merge(d, plain)).Attached("diary"); got != nil {
		t.Errorf("a part without the attachment left %v", got)
	}
}

func TestDrawsOfTheFirstReleaseMergeWithNewOnes(t *testing.T) {
	logDensity := func(x []float64) float64 { return -x[0] * x[0] / 2 }
	target := mcmc.Target{Names: []string{"x"}, LogDensity: logDensity}
	for name, sampler := range map[string]mcmc.Sampler{
		"nuts":  moves.NUTS(target),
		"cycle": moves.Cycle(moves.HMC(target), moves.MALA(target)),
		"model": evidence.Model{Names: target.Names, LogLik: logDensity}.Sampler(),
	} {
		old := testkit.Must(mcmc.Load("testdata/released-" + name + ".draws"))
		options := mcmc.Options{Chains: 1, FirstChain: 1, Warmup: 20, Draws: 5}
		if _, err := mcmc.Merge(old, testkit.Must(mcmc.Sample(t.Context(), sampler, options))); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		_, err := mcmc.Merge(old, testkit.Must(mcmc.Sample(t.Context(), moves.Slice(target), options)))
		if !errors.Is(err, mcmc.ErrOtherModel) {
			t.Errorf("%s with another sampler: %v", name, err)
		}
	}
}
