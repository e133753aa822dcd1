package evidence

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// point returns where the posterior ordinate is taken, and log(likelihood × prior) there.
func (j *job) point() ([]float64, float64, error) {
	x := j.Point
	if x == nil {
		x = j.x[floats.MaxIdx(terms(len(j.x), func(i int) float64 { return j.joint(i) + j.box.LogJacobian(j.x[i]) }))]
	}
	prior, lik, err := j.at(x)
	if err == nil && math.IsInf(prior+lik, -1) {
		err = fmt.Errorf("the posterior has no density at the Point %.6g", x)
	}
	return x, prior + lik, err
}

// Candidate divides likelihood × prior by a kernel estimate of the posterior
// density at one point (Besag 1989). It suits one or two parameters. Options: Point.
func Candidate(ctx context.Context, model Modeler, draws *mcmc.Draws, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "LogPrior Point")
	if err != nil {
		return Estimate{}, err
	}
	x, joint, err := j.point()
	if err != nil {
		return Estimate{}, err
	}
	e, err := support.Fit(j.box, j.x, 1)
	if err != nil {
		return Estimate{}, err
	}
	whitened := make([][]float64, len(j.x))
	for i, row := range j.x {
		whitened[i] = e.Whiten(row)
	}
	// Half the usual width trades a bias that we cannot report for a variance that we can.
	width, center := e.Bandwidth(len(j.x))/2, e.Whiten(x)
	inside, err := j.inside(spillProbes, func(y []float64, rng *variate.Stream) {
		for i := range y {
			y[i] = center[i] + width*rng.Normal()
		}
		e.Color(y)
	})
	if err != nil {
		return Estimate{}, err
	}
	if inside < 0.98 {
		return Estimate{}, fmt.Errorf("the point %.4g is at an edge of the posterior, where a kernel estimate fails: %s, or set a Point further in", x, declareBounds)
	}
	logs := e.LogKernels(x, whitened, width)
	ordinate, se := weigh.Average(logs, j.chains)
	return j.estimate("candidate's formula", joint-ordinate, se, append(heavy(logs), report.Note{Text: "It is approximate: the error leaves out the bias of smoothing."})...)
}

// A Block is one step of a Gibbs sampler. Its functions get the model's parameters,
// followed by any latent variables in the order in which the blocks name them.
type Block struct {
	// Names are parameters, or else latent variables, which the draws must hold too.
	Names []string
	// Draw redraws the block within x, given the rest.
	Draw func(x []float64, rng *variate.Stream)
	// LogDensity is the normalised log density of that draw. A latent block needs none.
	LogDensity func(x []float64) float64
}

// partition returns the positions of each block, and checks that each parameter is in just one.
func (j *job) partition(blocks [][]string) ([][]int, error) {
	positions, count := make([][]int, len(blocks)), make([]int, len(j.Names))
	for b, names := range blocks {
		for _, name := range names {
			found := support.Matching(j.Names, name)
			if found == nil {
				return nil, fmt.Errorf("block %d names %q, which is not among the parameters %v", b+1, name, j.Names)
			}
			for _, i := range found {
				count[i]++
			}
			positions[b] = append(positions[b], found...)
		}
		if len(names) == 0 {
			return nil, fmt.Errorf("block %d has no names", b+1)
		}
	}
	if i := slices.IndexFunc(count, func(n int) bool { return n != 1 }); i >= 0 {
		return nil, fmt.Errorf("%s is in %d blocks: put each parameter in one", j.Names[i], count[i])
	}
	return positions, nil
}

// with returns x with some of its values taken from another point.
func with(x, from []float64, positions []int) []float64 {
	x = slices.Clone(x)
	for _, i := range positions {
		x[i] = from[i]
	}
	return x
}

// Chib estimates the evidence from Gibbs conditionals (Chib 1995). The first
// block's ordinate is averaged over the draws, and each later one over a reduced
// run with the earlier blocks fixed. Options: Draws, Point.
func Chib(ctx context.Context, model Modeler, draws *mcmc.Draws, blocks []Block, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "LogPrior Draws Point")
	if err != nil {
		return Estimate{}, err
	}
	var free, hidden []Block
	var groups [][]string
	names := slices.Clone(j.Names)
	for b, block := range blocks {
		isLatent := !slices.ContainsFunc(block.Names, func(name string) bool { return support.Matching(j.Names, name) != nil })
		switch {
		case block.Draw == nil || !isLatent && block.LogDensity == nil:
			return Estimate{}, fmt.Errorf("block %d needs both Draw and LogDensity", b+1)
		case isLatent:
			hidden, names = append(hidden, block), append(names, block.Names...)
		default:
			free, groups = append(free, block), append(groups, block.Names)
		}
	}
	positions, err := j.partition(groups)
	if err != nil {
		return Estimate{}, err
	}
	point, logZ, err := j.point()
	if err != nil {
		return Estimate{}, err
	}
	rows, err := support.Rows(draws, names)
	if err != nil {
		return Estimate{}, err
	}
	start, chains, total := slices.Concat(point, rows[0][len(point):]), j.chains, 0.0
	for b, block := range free {
		if b > 0 {
			steps := slices.Concat(hidden, free[b:])
			reduced, err := j.run(mcmc.Gibbs(names, start, func(x []float64, rng *variate.Stream) {
				for _, step := range steps {
					step.Draw(x, rng)
				}
			}), b, cmp.Or(j.Draws, len(j.x)))
			if err != nil {
				return Estimate{}, err
			}
			if rows, err = support.Rows(reduced, names); err != nil {
				return Estimate{}, err
			}
			chains = 1
		}
		ordinate, se := weigh.Average(terms(len(rows), func(s int) float64 { return block.LogDensity(with(rows[s], point, positions[b])) }), chains)
		logZ, total = logZ-ordinate, math.Hypot(total, se)
	}
	return j.estimate("Chib", logZ, total)
}

// ChibJeliazkov estimates the posterior ordinate from the acceptance probabilities
// of a random walk with the draws' covariance (Chib and Jeliazkov 2001). The draws
// may come from any sampler. blocks names groups of parameters, each with a reduced
// run; nil is one group of all. Options: Draws, Point.
func ChibJeliazkov(ctx context.Context, model Modeler, draws *mcmc.Draws, blocks [][]string, options ...Options) (_ Estimate, err error) {
	defer fault.In("evidence", &err)
	j, err := jobOn(ctx, model, draws, options, "LogPrior Draws Point")
	if err != nil {
		return Estimate{}, err
	}
	if blocks == nil {
		blocks = [][]string{j.Names}
	}
	positions, err := j.partition(blocks)
	if err != nil {
		return Estimate{}, err
	}
	point, _, err := j.point()
	if err != nil {
		return Estimate{}, err
	}
	logZ, n, target := j.free(point), cmp.Or(j.Draws, len(j.x)), j.power(1)
	target.Init = point
	rows, chains, total, rng := j.x, j.chains, 0.0, j.stream(0)
	// The previous block's denominator shares its run with this block's numerator.
	influence := make([]float64, len(rows))
	for b, at := range positions {
		walk, err := j.walkAbout(point, at)
		if err != nil {
			return Estimate{}, err
		}
		above := terms(len(rows), func(s int) float64 {
			own := pick(rows[s], at)
			return min(0, j.free(with(rows[s], point, at))-j.free(rows[s])) + walk.LogDensity(own) + walk.Box.LogJacobian(own)
		})
		floats.Sub(influence, weigh.Relative(above))
		total = math.Hypot(total, weigh.Error(influence, chains))
		rows, chains = slices.Repeat([][]float64{point}, n), 0
		if rest := slices.Concat(blocks[b+1:]...); len(rest) > 0 {
			if rows, err = j.runRows(moves.Slice(target).On(rest...), b, n); err != nil {
				return Estimate{}, err
			}
			chains = 1
		}
		own := make([]float64, len(at))
		below := terms(n, func(s int) float64 {
			walk.Draw(own, rng)
			y := slices.Clone(rows[s])
			for k, i := range at {
				y[i] = own[k]
			}
			return min(0, j.free(y)-j.free(rows[s]))
		})
		logZ, influence = logZ-weigh.LogMean(above)+weigh.LogMean(below), weigh.Relative(below)
	}
	return j.estimate("Chib-Jeliazkov", logZ, math.Hypot(total, weigh.Error(influence, 0)))
}

func pick(x []float64, at []int) []float64 {
	return terms(len(at), func(k int) float64 { return x[at[k]] })
}

// walkAbout returns a normal law about a point for one block, with the draws' covariance.
func (j *job) walkAbout(point []float64, at []int) (*support.Ellipse, error) {
	var box support.Box
	for _, i := range at {
		box = append(box, j.box[i])
	}
	rows := make([][]float64, len(j.x))
	for s, x := range j.x {
		rows[s] = pick(x, at)
	}
	e, err := support.Fit(box, rows, 1)
	if err == nil {
		e.Center = box.Free(pick(point, at))
	}
	return e, err
}
