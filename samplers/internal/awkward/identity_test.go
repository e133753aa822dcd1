package awkward

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// Users' files hold these digests, so a line of the record may be added, but never changed.
func TestIdentitiesNeverChange(t *testing.T) {
	recorded := string(kit.Must(os.ReadFile("testdata/identities.txt")))
	for _, name := range slices.Sorted(maps.Keys(models)) {
		id := kit.Must(run(t, models[name], inputs()["ordinary"], 1)).Identity()
		line := strings.TrimSpace(fmt.Sprintln(name, id.Response, id.Likelihood, id.Prior)) + "\n"
		if !strings.Contains("\n"+strings.ReplaceAll(recorded, "\r", ""), "\n"+line) {
			t.Errorf("not in the record: %s", line)
		}
	}
}

func refused(t *testing.T, what string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: got %v, want an error with %q", what, err, want)
	}
}

func TestSavedDrawsKeepTheirModel(t *testing.T) {
	defer check.Test(t)
	data := ordinary()
	draws := kit.Must(mcmc.Load("testdata/logit.draws"))
	own := kit.Must(kit.Must(glm.Binary("event~x", data)).Predict(draws, data))
	check.Close("rows predicted", float64(own.Len()), 40, 0)
	refused(t, "probit", kit.Err(kit.Must(glm.Binary("event ~ x", data, glm.Options{Link: glm.Probit})).Predict(draws, data)), "the logit regression event ~ x")
}

func TestAnotherPosteriorsDrawsAreRefused(t *testing.T) {
	ctx, data := t.Context(), ordinary()
	first, second := data.Head(20), kit.Must(data.Filter(func(r frame.Row) bool { return r.Index() >= 20 }))
	reshaped := func(s mcmc.Sampler) *mcmc.Draws {
		path := filepath.Join(t.TempDir(), "fit.draws")
		kit.Must(0, kit.Must(mcmc.Sample(ctx, s, mcmc.Options{Warmup: 100, Draws: 200})).Thin(2).Slice(1, 100).Save(path))
		return kit.Must(mcmc.Load(path))
	}
	const other = "another model, or of other data"
	logit, wider := kit.Must(glm.Binary("event ~ x", data)), reshaped(kit.Must(glm.Binary("event ~ x * z", data)))
	refused(t, "Predict", kit.Err(logit.Predict(wider, data)), other)
	refused(t, "LOO", kit.Err(evidence.LOO(logit, wider)), other)
	refused(t, "Bridge", kit.Err(evidence.Bridge(ctx, logit, wider)), other)
	refused(t, "DIC", kit.Err(evidence.DIC(ctx, logit, reshaped(kit.Must(glm.Poisson("count ~ x", data))))), other)

	tight := reshaped(kit.Must(glm.Binary("event ~ x", data, glm.Options{Prior: glm.Normal(0, 0.1)})))
	refused(t, "Bridge under another prior", kit.Err(evidence.Bridge(ctx, logit, tight)), "another prior")
	kit.Must(logit.Predict(tight, data))

	half, otherHalf := kit.Must(linear.Regression("y ~ x", first)), reshaped(kit.Must(linear.Regression("y ~ x", second)))
	refused(t, "other rows", kit.Err(half.Predict(otherHalf, data)), other)
	refused(t, "Merge", kit.Err(mcmc.Merge(reshaped(half), otherHalf)), "different models")
	kit.Must(half.LogLikelihood(kit.Must(mcmc.FromFrame(kit.Must(otherHalf.Frame())))))

	grouped := kit.Must(mixed.Linear("y ~ x + (1 | group)", first))
	refused(t, "mixed", kit.Err(grouped.Predict(reshaped(kit.Must(mixed.Linear("y ~ x + (1 | group)", second))), data)), other)
	refused(t, "selected", kit.Err(grouped.Predict(reshaped(grouped).Select(grouped.Parameters()...), data)), "without Select")
	refused(t, "Restore", kit.Err(varsel.Restore(kit.Must(varsel.Linear("y ~ x + z", data)), reshaped(kit.Must(varsel.Linear("count ~ x + z", data))))), "another model")

	plain, shifted := kit.Must(linear.Regression("y ~ x", data)), kit.Must(linear.Regression("exp(y) ~ x", data))
	refused(t, "Compare", kit.Err(evidence.Compare(ctx, evidence.Fitted{Name: "y", Model: plain, Draws: reshaped(plain)},
		evidence.Fitted{Name: "exp", Model: shifted, Draws: reshaped(shifted)})), "other responses")
}

func TestAlwaysTakesAWholeFactor(t *testing.T) {
	defer check.Test(t)
	r := kit.Must(kit.Must(varsel.Linear("y ~ z + group", ordinary(), varsel.Options{Always: []string{"group"}})).Enumerate(t.Context()))
	check.AllClose("the levels' inclusion", r.Inclusions()[1:], []float64{1, 1, 1}, 1e-12)
}
