package bayes

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/gradient"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// approximateDraws is the number of draws from an approximation.
const approximateDraws = 4000

// peak finds a mode of the free coordinates, and the Cholesky factor of the curvature there.
func (m *Model) peak(ctx context.Context, t terrain, rng *variate.Stream) ([]float64, *mat.Cholesky, error) {
	z := m.posteriorStart(rng)
	if z == nil {
		return nil, nil, errNoStart
	}
	d, units := len(z), slices.Repeat([]float64{1}, len(z))
	z, err := t.climb(ctx, z, func(_ []float64, r *root) { units = r.scales })
	grad := make([]float64, d)
	// Newton's method finishes the climb, and shows whether it has ended at a peak.
	for attempt := 0; attempt < 20 && err == nil; attempt++ {
		hessian, isFinite := gradient.Slope(t.slope).Hessian(z, units, 1e-3)
		if _, hasSlope := t.slope(z, grad); !isFinite || !hasSlope {
			break
		}
		for i := range hessian {
			hessian[i] /= -units[i/d] * units[i%d]
		}
		var curvature mat.Cholesky
		var step mat.VecDense
		if !curvature.Factorize(mat.NewSymDense(d, hessian)) || curvature.SolveVecTo(&step, mat.NewVecDense(d, grad)) != nil {
			break
		}
		if floats.Add(z, step.RawVector().Data); floats.Dot(grad, step.RawVector().Data) < 1e-8 {
			return z, &curvature, nil
		}
		err = ctx.Err()
	}
	if err == nil {
		err = errors.New("the search found no smooth peak. A hierarchical model in its centred form has none: " +
			"use the non-centred form, Pathfinder, or mcmc.Sample")
	}
	return nil, nil, err
}

var errNoStart = errors.New("no point was found at which the posterior has any density: give one with StartAt")

// Mode returns each parameter and record at a peak of the posterior. The peak is that of the free coordinates, in which
// a positive parameter is on the log scale, so it is never on a bound. It is approximate as a summary of the posterior.
func (m *Model) Mode(ctx context.Context) (_ map[string]float64, err error) {
	defer fault.In("bayes", &err)
	z, _, err := m.peak(ctx, m.newTerrain(), variate.New(0, 0))
	if err != nil {
		return nil, err
	}
	mode := map[string]float64{}
	for i, value := range m.at(z, ignore).values {
		mode[m.names[i]] = value
	}
	return mode, nil
}

// Laplace returns 4,000 approximate draws, from the normal law of the free coordinates that has the posterior's Mode
// and its curvature there.
func (m *Model) Laplace(ctx context.Context, seed uint64) (_ *mcmc.Draws, err error) {
	defer fault.In("bayes", &err)
	t, rng := m.newTerrain(), variate.New(seed, 0)
	mode, curvature, err := m.peak(ctx, t, variate.New(0, 0))
	if err != nil {
		return nil, err
	}
	var points [][]float64
	var logWeights []float64
	for len(points) < approximateDraws && ctx.Err() == nil {
		noise := normals(len(mode), rng)
		var shift mat.VecDense
		if err := shift.SolveVec(curvature.RawU(), mat.NewVecDense(len(noise), noise)); err != nil {
			return nil, fmt.Errorf("the posterior is flat in some direction: %w", err)
		}
		z := floats.AddTo(make([]float64, len(mode)), mode, shift.RawVector().Data)
		points, logWeights = append(points, z), append(logWeights, t.height(z)+floats.Dot(noise, noise)/2)
	}
	return m.approximation(ctx, "Laplace's normal law at the mode", points, smooth(logWeights), rng)
}

func normals(n int, rng *variate.Stream) []float64 {
	z := make([]float64, n)
	for i := range z {
		z[i] = rng.Normal()
	}
	return z
}

// smooth smooths log weights in place, and returns Pareto's k.
func smooth(logWeights []float64) float64 {
	for i, w := range logWeights {
		if !valid.Finite(w) {
			logWeights[i] = math.Inf(-1)
		}
	}
	if len(logWeights) < approximateDraws || math.IsInf(floats.Max(logWeights), -1) {
		return math.Inf(1)
	}
	return weigh.Smooth(logWeights)
}

// Pathfinder returns 4,000 approximate draws (Zhang, Carpenter, Gelman and Vehtari 2022). From each of four starts it
// climbs towards a mode, and keeps the best of the normal laws that it fits on the way. It then resamples draws from
// those by their importance weights. StartFrom takes the result.
func (m *Model) Pathfinder(ctx context.Context, seed uint64) (_ *mcmc.Draws, err error) {
	defer fault.In("bayes", &err)
	const paths, trials = 4, 25
	t, rng := m.newTerrain(), variate.New(seed, 0)
	// weighed returns the draw that some noise gives, and its log importance weight.
	weighed := func(mean []float64, r *root, noise []float64) ([]float64, float64) {
		z := r.times(slices.Clone(noise))
		floats.Add(z, mean)
		return z, t.height(z) + floats.Dot(noise, noise)/2 + r.logDet
	}
	var points [][]float64
	var logWeights []float64
	for range paths {
		start := m.posteriorStart(rng)
		if start == nil {
			return nil, errNoStart
		}
		// All laws on a path are judged on the same noise, by the mean log weight, which is the evidence lower bound.
		var noises [trials][]float64
		for i := range noises {
			noises[i] = normals(len(start), rng)
		}
		var bestMean []float64
		var best *root
		highest := math.Inf(-1)
		_, err := t.climb(ctx, start, func(mean []float64, r *root) {
			bound := 0.0
			for _, noise := range noises {
				_, logWeight := weighed(mean, r, noise)
				bound += logWeight
			}
			if bound > highest {
				bestMean, best, highest = mean, r, bound
			}
		})
		for i := 0; i < approximateDraws && best != nil && err == nil; i++ {
			z, logWeight := weighed(bestMean, best, normals(len(start), rng))
			points, logWeights, err = append(points, z), append(logWeights, logWeight), ctx.Err()
		}
		if err != nil {
			return nil, err
		}
	}
	k := smooth(logWeights)
	if points == nil || math.IsInf(floats.Max(logWeights), -1) {
		return nil, errors.New("no normal law lies within the posterior's support: use mcmc.Sample")
	}
	cumulative := floats.CumSum(logWeights, weigh.Relative(logWeights))
	chosen := make([][]float64, approximateDraws)
	for i := range chosen {
		j, _ := slices.BinarySearch(cumulative, (1-rng.Float64())*cumulative[len(cumulative)-1])
		chosen[i] = points[j]
	}
	return m.approximation(ctx, "Pathfinder", chosen, k, rng)
}

// approximation makes draws of free coordinates, with a warning of what they are.
func (m *Model) approximation(
	ctx context.Context, method string, points [][]float64, k float64, rng *variate.Stream,
) (*mcmc.Draws, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	verdict := "which is a fair fit"
	if !(k < 0.7) {
		verdict = "and above 0.7 the fit is poor"
	}
	s := &listed{model: m, points: points, rng: rng}
	s.warning = fmt.Sprintf("These draws are approximate: they come from %s. "+
		"Against the posterior, Pareto's k is %.2f, %s. Use mcmc.Sample for results to report.", method, k, verdict)
	return mcmc.Sample(ctx, s, mcmc.Options{Chains: 1, Warmup: mcmc.NoWarmup, Draws: len(points)})
}

// listed is a sampler, and its one chain, that goes through a list of points.
type listed struct {
	model   *Model
	points  [][]float64
	rng     *variate.Stream
	warning string
	reader  *reader
	steps   int
}

func (l *listed) Names() []string { return l.model.Names() }
func (l *listed) Warning() string { return l.warning }
func (l *listed) Step()           { l.steps++ }

func (l *listed) NewChain(*variate.Stream) (mcmc.Chain, error) {
	l.reader = l.model.posterior.newReader(l.rng)
	return l, nil
}

func (l *listed) Values(dst []float64) { l.reader.read(dst, l.points[min(l.steps, len(l.points))-1]) }

func (l *listed) Err() error {
	if l.steps > len(l.points) {
		return errors.New("approximate draws cannot be continued")
	}
	return l.reader.err
}
