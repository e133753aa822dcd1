package awkward

import (
	"errors"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/augment"
	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/exact"
	"github.com/ergodic/ergodic/samplers/glm"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/jump"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/sparse"
	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/topics"
	"github.com/ergodic/ergodic/samplers/variate"
)

func TestEveryModelResumes(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(models)) {
		in := inputs()["ordinary"]
		if err := kit.Resumes(t, func() mcmc.Sampler { return kit.Must(models[name](in)) }); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// ridge is a normal law with a strong correlation, which the tuning of a move has to learn.
func ridge() mcmc.Target {
	lower := map[string]float64{"x[3]": 0}
	return mcmc.Target{Names: mcmc.Indexed("x", 3), Lower: lower, LogDensity: func(x []float64) float64 {
		return -x[0]*x[0]/2 - 200*(x[1]-x[0])*(x[1]-x[0]) - x[2]
	}}
}

func TestEveryMoveResumes(t *testing.T) {
	target := ridge()
	drawLast := func(x []float64, rng *variate.Stream) { x[2] = rng.Exponential() }
	normal := func(x []float64, rng *variate.Stream) { x[0] = rng.Normal() }
	line := mcmc.Target{Names: []string{"x"}, LogDensity: func(x []float64) float64 { return -x[0] * x[0] / 2 }}
	family := temper.Family{
		Names: line.Names, States: 2, Init: []float64{0},
		LogDensity: func(x []float64, state int) float64 { return line.LogDensity(x) * float64(1+3*state) },
		Move:       func(x []float64, state int, rng *variate.Stream) { x[0] = rng.Normal() / float64(1+state) },
	}
	samplers := []mcmc.Sampler{
		moves.NUTS(target), moves.NUTS(target, moves.Options{Dense: true}), moves.HMC(target), moves.MALA(target),
		moves.Metropolis(target), moves.Slice(target), moves.Slice(target, moves.Options{Doubling: true}),
		moves.Independence(target), moves.MultipleTry(target, moves.Tries{}),
		moves.DelayedRejection(target, moves.Retry{}),
		moves.HitAndRun(target, 0), moves.HitAndRunMetropolis(target, 0), moves.Snooker(target, 6),
		moves.HitAndRunExact(line, func(x, e []float64, rng *variate.Stream) float64 {
			return (rng.Normal() - x[0]) / e[0]
		}),
		moves.ProductSlice(line, normal, func(x []float64) float64 { return -math.Abs(x[0]) }),
		moves.Cycle(moves.NUTS(target).On("x[1]", "x[2]"), moves.Gibbs(target, drawLast).On("x[3]")),
		mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) { x[0] += rng.Normal() }),
		evidence.Model{Names: line.Names, LogLik: line.LogDensity}.Sampler(),
		temper.Parallel(target), temper.Heated(target, 2), temper.Mixture(family), temper.Replicas(family),
		kit.Must(glm.Binary("event ~ x", ordinary(), glm.Options{Link: glm.Robit(4)})),
		kit.Must(linear.Regression("y ~ x", ordinary(), linear.Options{Errors: linear.StudentT(4)})),
	}
	for _, r := range readers(t.Context()) {
		samplers = append(samplers, r.sampler)
	}
	for k, sampler := range samplers {
		if err := kit.Resumes(t, func() mcmc.Sampler { return sampler }); err != nil {
			t.Errorf("sampler %d, a %T: %v", k, sampler, err)
		}
	}
}

func TestFitsResume(t *testing.T) {
	model := kit.Must(topics.LDA(kit.Must(topics.FromFrame(ordinary(), "group")), topics.Options{Topics: 2}))
	options := mcmc.Options{Warmup: 40, Draws: 40}
	want := kit.Must(model.Fit(t.Context(), options))
	options.Checkpoint = filepath.Join(t.TempDir(), "fit")
	for range 2 {
		if got := kit.Must(model.Fit(t.Context(), options)); !reflect.DeepEqual(got.Table().Rows, want.Table().Rows) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	options.Checkpoint += "s"
	for range 2 {
		kit.Must(linear.Quantiles(t.Context(), "y ~ x", ordinary(), []float64{0.25, 0.75}, options))
	}
}

// A model's other samplers need not be savable, but none may resume wrongly.
func TestOtherSamplersResumeOrSaySo(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(models)) {
		model := reflect.ValueOf(kit.Must(models[name](inputs()["ordinary"])))
		for method, f := range model.Methods() {
			takesNothing := f.Type().NumIn() == 0 || f.Type().NumIn() == 1 && f.Type().IsVariadic()
			if !takesNothing || f.Type().NumOut() != 1 || f.Type().Out(0) != reflect.TypeFor[mcmc.Sampler]() {
				continue
			}
			sampler := f.Call(nil)[0].Interface().(mcmc.Sampler)
			if kit.RunErr(t, sampler) != nil {
				continue
			}
			if err := kit.Resumes(t, func() mcmc.Sampler { return sampler }); errors.Is(err, mcmc.ErrCannotCheckpoint) {
				t.Logf("%s, %s: %v", name, method.Name, err)
			} else if err != nil {
				t.Errorf("%s, %s: %v", name, method.Name, err)
			}
		}
	}
}

func TestModelsOutsideTheRegistryResume(t *testing.T) {
	data, rng := ordinary(), variate.New(1, 0)
	corpus := kit.Must(topics.FromFrame(data.Head(12), "group"))
	covariance := mat.NewSymDense(2, []float64{1, 0.5, 0.5, 1})
	bell := func(x []float64) float64 { return -x[0] * x[0] / 2 }
	candidate := func(name string) jump.Candidate {
		return jump.Candidate{Name: name, Model: kit.Must(glm.Binary("event ~ "+name, data))}
	}
	images := &sparse.Images{Height: 4, Width: 4, Labels: []int{0, 1}}
	for range 2 {
		pixels := make([]float64, 16)
		for i := range pixels {
			pixels[i] = rng.Float64()
		}
		images.Pixels = append(images.Pixels, pixels)
	}
	network := kit.Must(sparse.LeNet(images, sparse.NetworkOptions{Hidden: [2]int{2, 2}}))
	custom := kit.Must(sparse.Custom(sparse.Functions{
		Names: []string{"a"}, Rows: 1, LogLikelihood: bell,
		Partials: func(dst, x []float64, _, _ []int) { dst[0] = -x[0] },
	}))
	augmented := augment.Model{
		Names: []string{"x"}, Init: []float64{0}, Latents: []float64{0},
		DrawLatents: func(x, z []float64, rng *variate.Stream) { z[0] = x[0]/2 + rng.Normal() },
		Blocks:      []augment.Update{func(x, z []float64, rng *variate.Stream) { x[0] = z[0]/2 + rng.Normal() }},
	}
	logistic := kit.Must(sparse.Logistic("event ~ x + z", data))
	for k, sampler := range []mcmc.Sampler{
		augmented.Augmented(), augmented.RandomScan(), augmented.Calibrated(bell),
		kit.Must(topics.Compound(corpus, topics.Options{Topics: 2})),
		kit.Must(topics.Number(corpus, topics.NumberOptions{Max: 4, Sweeps: 2})),
		kit.Must(jump.New(t.Context(), candidate("x"), candidate("z"))),
		jump.Search([]string{"a", "b"}, func([]bool) float64 { return 0 }),
		kit.Must(exact.Finite([][]float64{{0.9, 0.1}, {0.2, 0.8}})),
		kit.Must(sparse.TruncatedNormal([]float64{0, 0}, covariance, []float64{0, 0}, []float64{1, 2})),
		kit.Must(sparse.LatentGaussian([]float64{0, 0}, covariance, func(_ int, z float64) float64 { return -z * z })),
		kit.Must(sparse.Quadratic(sparse.QuadraticTarget{M: covariance, H: covariance, Phi: []float64{1, 0}, KappaRate: 1})),
		kit.Must(sparse.Scattered([][]float64{{0, 0}, {1, 0}, {0, 2}}, [][]float64{{1, 2, 0}})),
		kit.Must(sparse.SpikeSlab(logistic)), kit.Must(sparse.PointMass(logistic)), kit.Must(sparse.SoftThreshold(logistic)),
		kit.Must(sparse.SpikeSlab(kit.Must(sparse.Probit("event ~ x + z", data)))),
		kit.Must(sparse.SpikeSlab(custom)), kit.Must(sparse.SpikeSlab(network.Likelihood())).SGLD(),
	} {
		if err := kit.Resumes(t, func() mcmc.Sampler { return sampler }); err != nil {
			t.Errorf("sampler %d, a %T: %v", k, sampler, err)
		}
	}
}
