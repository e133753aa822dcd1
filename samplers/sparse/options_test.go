package sparse

import (
	"compress/gzip"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

func TestOwnFunctionsAndPrecision(t *testing.T) {
	residual := func(theta []float64, i int) float64 { return tinyY[i] - theta[0]*tinyX[0][i] - theta[1]*tinyX[1][i] }
	f := Functions{Names: []string{"x1", "x2"}, Rows: 8, Lipschitz: 17.23947, LogLikelihood: func(theta []float64) (sum float64) {
		for i := range tinyY {
			sum -= math.Pow(residual(theta, i), 2) / 2
		}
		return sum
	}, Partials: func(dst, theta []float64, which, _ []int) {
		for at, j := range which {
			for i := range tinyY {
				dst[at] += tinyX[j][i] * residual(theta, i)
			}
		}
	}}
	own, exact := must(Custom(f)), []float64{0.9388, 0.2209}
	agrees(t, "custom", must(SpikeSlab(own)), 1e-4, exact, nil)
	agrees(t, "kernel", must(SpikeSlab(own, SpikeSlabOptions{Kernel: func(theta []float64, active []int, rng *variate.Stream) {
		for _, j := range active {
			theta[j] = slice(theta[j], 1, rng, func(v float64) float64 { theta[j] = v; return f.LogLikelihood(theta) - v*v/2 })
		}
	}})), 1e-4, exact, nil)
	agrees(t, "envelope", must(PointMass(own, PointMassOptions{Slab: ElasticNet(0.5, 1, 1), Inclusion: 0.3})).ForwardBackward(), 1e-4, []float64{0.9417, 0.2549}, nil)

	// Running sums of the rows have noise of covariance min(i, k).
	sums := func(v []float64) (out []float64) {
		for i := range v {
			out = append(out, mat.Sum(mat.NewVecDense(i+1, v[:i+1])))
		}
		return out
	}
	precision := mat.NewSymDense(8, nil)
	for i := range 7 {
		precision.SetSym(i, i, 2)
		precision.SetSym(i, i+1, -1)
	}
	precision.SetSym(7, 7, 1)
	agrees(t, "precision", must(SpikeSlab(must(LinearColumns([][]float64{sums(tinyX[0]), sums(tinyX[1])}, sums(tinyY), Options{Precision: precision})))), 1e-4, exact, nil)
}

// Geweke's (2004) test: redrawing the data between steps must leave the prior invariant.
func TestFieldKeepsItsPrior(t *testing.T) {
	defer check.Test(t)
	f := must(Image([][][]float64{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, FieldOptions{NoiseShape: 6, NoiseScale: 5, TauShape: 6, TauScale: 5, KappaRate: 2, Ranges: []float64{0.5, 1.5}, Nugget: 0.2}))
	d := must(mcmc.Sample(t.Context(), mcmc.Func([]string{"tau", "kappa", "xi", "variance"}, func(rng *variate.Stream) func([]float64) {
		c := must(f.gibbs().Start(rng)).(*fieldChain)
		return func(dst []float64) {
			c.Step()
			for s, theta := range c.Beta {
				f.y[0][s] = theta + c.Sigma*rng.Normal()
			}
			dst[copy(dst, c.Extra)] = c.variance
		}
	}), mcmc.Options{Chains: 1, Draws: 100000}))
	for name, want := range map[string]float64{"tau": 1, "kappa": 0.5, "xi": 1, "variance": 1} {
		check.Mean(d, name, want)
	}
}

func TestLassoMeetsItsConditions(t *testing.T) {
	defer check.Test(t)
	x, y := simulate(60, 200, variate.New(1, 0))
	l := must(LinearColumns(x, y))
	p, active := l.start(LassoStart, nil)
	check.Less("terms", 5, float64(len(active)))
	for j, column := range x {
		pull := vec.Dot(column, p.line) / math.Sqrt(60*l.squares[j]) / l.lasso().Penalty[l.lasso().OneSE]
		if check.Less("pull", math.Abs(pull), 1.03); p.theta[j] != 0 {
			check.Close("pull", pull, math.Copysign(1, p.theta[j]), 0.03)
		}
	}
}

func TestLassoStartIsInterrupted(t *testing.T) {
	defer check.Test(t)
	l := must(LinearColumns(simulate(60, 200, variate.New(1, 0))))
	fit := l.fitLasso
	var cancel context.CancelFunc
	var stopped error
	l.fitLasso = func(ctx context.Context) (path *selection.Path, _ error) {
		cancel()
		path, stopped = fit(ctx)
		return path, stopped
	}
	m, run := must(SpikeSlab(l)), mcmc.Options{Chains: 1, Warmup: 5, Draws: 5}
	for _, s := range []mcmc.Sampler{m, m.Collapsed(), must(SoftThreshold(l))} {
		ctx, stop := context.WithCancel(t.Context())
		cancel = stop
		_, err := mcmc.Sample(ctx, s, run)
		check.True("the lasso and the sampling stop", errors.Is(stopped, context.Canceled) && errors.Is(err, context.Canceled))
		ctx, stop = context.WithCancel(t.Context())
		cancel, stopped = stop, nil
		_, err = varsel.Fit(ctx, s, run)
		check.True("the lasso and the fit stop", errors.Is(stopped, context.Canceled) && errors.Is(err, context.Canceled))
	}
	check.Less("a later fit has its start", 0, must(varsel.Fit(t.Context(), m, run)).Draws().Mean("size"))
	check.True("the lasso is kept", must(fit(t.Context())) == l.lasso())
}

func TestReadImages(t *testing.T) {
	defer check.Test(t)
	write := func(content string) string {
		path := filepath.Join(t.TempDir(), "idx")
		check.True("written", os.WriteFile(path, []byte(content), 0o600) == nil)
		return path
	}
	images, labels := "\x00\x00\x08\x03\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00\x02\x33\xff", write("\x00\x00\x08\x01\x00\x00\x00\x01\x07")
	m := must(ReadImages(write(images), labels))
	check.AllClose("image", append(m.Pixels[0], float64(m.Labels[0])), []float64{0.2, 1, 7}, 0)
	var packed strings.Builder
	zipper := gzip.NewWriter(&packed)
	must(zipper.Write([]byte(images)))
	check.True("compressed", zipper.Close() == nil)
	check.AllClose("compressed image", must(ReadImages(write(packed.String()), labels)).Pixels[0], m.Pixels[0], 0)
	faulty := []string{images + "x", "\xef\xbb\xbf" + images, "\x1f\x8b" + images}
	for _, whole := range []string{images, packed.String()} {
		for length := range len(whole) {
			faulty = append(faulty, whole[:length])
		}
	}
	for _, damaged := range faulty {
		_, err := ReadImages(write(damaged), labels)
		check.True("a damaged file is refused", err != nil)
	}
}
