package ebayes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/temper"
)

// A mixture is the law of pooled runs: d = Σ sⱼ qⱼ/rⱼ, with sⱼ the share of run j.
type mixture struct {
	// ratio[i][j] is qⱼ/(rⱼ d) at row i.
	ratio [][]float64
	// shift[b] is what batch b alone would add to log r.
	shift [][]float64
}

// Mixture pools runs made at the points of a skeleton, runs[j] at skeleton[j], and
// reweights them to any h (Roy 2014, eq. 3.2). The ratios of the marginal likelihoods
// at the skeleton come from [temper.GlobalWHAM] on the same draws, and the errors
// include theirs. M is the Bayes factor against the first point.
func Mixture(ctx context.Context, model Model, skeleton [][]float64, runs []*mcmc.Draws, options ...Options) (*Surface, error) {
	s, logJoint, err := newPooled(ctx, "Mixture estimate", model, skeleton, runs, options)
	if err != nil {
		return nil, err
	}
	if _, err := s.solve(ctx, logJoint); err != nil {
		return nil, err
	}
	return s, nil
}

// TwoStage is Mixture with the ratios from long pilot runs, and the curve from new,
// shorter ones (Roy 2014, §3). A point of a curve then costs only the short runs.
func TwoStage(ctx context.Context, model Model, skeleton [][]float64, pilot, runs []*mcmc.Draws, options ...Options) (*Surface, error) {
	s, logJoint, err := newPooled(ctx, "Two-stage mixture estimate", model, skeleton, runs, options)
	if err != nil {
		return nil, err
	}
	first, pilotJoint, err := newPooled(ctx, "", model, skeleton, pilot, []Options{s.options})
	if err != nil {
		return nil, fmt.Errorf("the pilot runs: %w", err)
	}
	for j, run := range runs {
		if name := run.Names()[0]; !slices.Equal(run.Names(), pilot[j].Names()) {
			return nil, errors.New("ebayes: the runs must record the same quantities as the pilot runs")
		} else if a := run.Chains(name)[0]; floats.Min(a) < floats.Max(a) && slices.Equal(a[:leastDraws], pilot[j].Chains(name)[0][:leastDraws]) {
			return nil, fmt.Errorf("ebayes: run %d repeats its pilot run; give it another Seed or FirstChain, or use Mixture", j+1)
		}
	}
	logR, err := first.solve(ctx, pilotJoint)
	if err != nil {
		return nil, err
	}
	if err := s.mix(ctx, logJoint, logR); err != nil {
		return nil, err
	}
	s.notes, s.mixture.shift = slices.Compact(slices.Concat(s.notes, first.notes)), first.mixture.shift
	s.setBatchFactors(nil)
	return s, nil
}

// Controlled returns a TwoStage surface with control variates (Roy 2014, eq. 3.4):
// M(h) is the intercept of the regression of its terms on the differences
// (qⱼ/rⱼ - q₁)/d, whose means are 0. At the skeleton it returns the pilot's ratios.
func (s *Surface) Controlled() (*Surface, error) {
	if s.check() != nil || s.mixture == nil || s.factor != nil {
		return nil, errors.New("ebayes: control variates need a surface straight from TwoStage")
	}
	if k := len(s.visited); s.edges[1] < 3*k {
		return nil, fmt.Errorf("ebayes: batches of %d draws are too short for %d control variates; take fewer Batches", s.edges[1], k-1)
	}
	c := *s
	c.method += " with control variates"
	c.factor = interceptWeights(s.mixture.ratio)
	c.setBatchFactors(interceptWeights)
	return &c, nil
}

func newPooled(ctx context.Context, method string, model Model, skeleton [][]float64, runs []*mcmc.Draws, options []Options) (*Surface, [][]float64, error) {
	if len(runs) != len(skeleton) || len(runs) < 2 {
		return nil, nil, fmt.Errorf("ebayes: there are %d runs and %d points in the skeleton; give a run for each of two or more", len(runs), len(skeleton))
	}
	s, err := newSurface(fmt.Sprintf("%s over %d runs", method, len(runs)), model, runs, options)
	if err != nil {
		return nil, nil, err
	}
	logJoint, err := s.atSkeleton(ctx, skeleton)
	for j := 0; j < len(runs) && err == nil; j++ {
		err = cmp.Or(s.checkFixed(runs[j], skeleton[j]), s.checkSkeleton(runs[j], skeleton[j:j+1], nil))
	}
	return s, logJoint, err
}

// shares returns each run's part of some rows.
func (s *Surface) shares(from, to int) []float64 {
	shares := make([]float64, len(s.visited))
	for _, j := range s.run[from:to] {
		shares[j] += 1 / float64(to-from)
	}
	return shares
}

// solve finds log r, and pools the runs by it.
func (s *Surface) solve(ctx context.Context, logJoint [][]float64) ([]float64, error) {
	k := len(s.visited)
	wham, err := temper.GlobalWHAM(ctx, temper.Pool{States: k, Labels: s.run, LogDensity: func(i, j int) float64 { return logJoint[i][j] }})
	if err != nil {
		return nil, fmt.Errorf("ebayes: the runs cannot be pooled: %w", err)
	}
	if err := s.mix(ctx, logJoint, wham.LogZ); err != nil {
		return nil, err
	}
	if err := s.setShifts(); err != nil {
		return nil, err
	}
	s.setBatchFactors(nil)
	return wham.LogZ, nil
}

// mix sets the denominators, and turns logJoint into the mixture's ratios.
func (s *Surface) mix(ctx context.Context, logJoint [][]float64, logR []float64) error {
	shares := s.shares(0, len(s.rows))
	s.mixture = &mixture{ratio: logJoint}
	_, err := s.divide(ctx, func(i int) float64 {
		q := logJoint[i]
		floats.Sub(q, logR)
		top := floats.Max(q)
		floats.AddConst(-top, q)
		vec.Exp(q, q)
		d := floats.Dot(q, shares)
		floats.Scale(1/d, q)
		return top + math.Log(d)
	})
	return err
}

// setShifts takes, for each batch, one Newton step from log r towards its own solution
// of "the mean of every ratio is 1".
func (s *Surface) setShifts() error {
	k, n, shares := len(s.visited), float64(len(s.rows)), s.shares(0, len(s.rows))
	hessian, p := mat.NewSymDense(k-1, nil), make([]float64, k)
	credit := mat.NewVecDense(k-1, p[1:])
	gaps := make([][]float64, s.options.Batches)
	for b := range gaps {
		from, to := s.edges[b], s.edges[b+1]
		own := s.shares(from, to)
		gaps[b] = floats.ScaleTo(make([]float64, k), -1, own)
		for _, ratio := range s.mixture.ratio[from:to] {
			floats.AddScaled(gaps[b], 1/float64(to-from)/floats.Dot(ratio, own), floats.MulTo(p, ratio, own))
			floats.MulTo(p, ratio, shares)
			hessian.SymRankOne(hessian, -1/n, credit)
		}
	}
	for j, share := range shares[1:] {
		hessian.SetSym(j, j, hessian.At(j, j)+share)
	}
	var root mat.Cholesky
	solved := root.Factorize(hessian)
	for _, gap := range gaps {
		v := mat.NewVecDense(k-1, gap[1:])
		gap[0], solved = 0, solved && root.SolveVecTo(v, v) == nil
	}
	if !solved {
		return errors.New("ebayes: the runs do not overlap; put the skeleton's points closer together")
	}
	worst := 0.0
	for _, gap := range gaps {
		worst += math.Pow(floats.Norm(gap, math.Inf(1)), 2) / float64(len(gaps))
	}
	if worst > 1 {
		s.notes = append(s.notes, tabulate.Warning("The runs overlap too little for batches this short, so the errors are unreliable: run longer, or put the skeleton's points closer together."))
	}
	s.mixture.shift = gaps
	return nil
}

// setBatchFactors gives each batch the denominators, and any control variates, that its own r implies.
func (s *Surface) setBatchFactors(controls func(ratios [][]float64) []float64) {
	s.batchFactor = make([]float64, len(s.rows))
	for b, shift := range s.mixture.shift {
		from, to := s.edges[b], s.edges[b+1]
		shares, scale, ratios := s.shares(from, to), make([]float64, len(shift)), make([][]float64, to-from)
		vec.Exp(scale, floats.ScaleTo(scale, -1, shift))
		for i := range ratios {
			ratios[i] = floats.MulTo(make([]float64, len(scale)), s.mixture.ratio[from+i], scale)
			s.batchFactor[from+i] = 1 / floats.Dot(ratios[i], shares)
			floats.Scale(s.batchFactor[from+i], ratios[i])
		}
		if controls != nil {
			floats.Mul(s.batchFactor[from:to], controls(ratios))
		}
	}
}

// interceptWeights returns the c for which the mean of c Y is the intercept, for any
// Y: the residuals of a column of ones on the control variates, over their mean.
func interceptWeights(ratios [][]float64) []float64 {
	var basis [][]float64
	reduce := func(v []float64) {
		for range 2 { // Neighbouring points give nearly equal columns, which one pass leaves skew.
			for _, unit := range basis {
				vec.AddScaled(v, -vec.Dot(v, unit), unit)
			}
		}
	}
	for j := 1; j < len(ratios[0]); j++ {
		z := make([]float64, len(ratios))
		for i, ratio := range ratios {
			z[i] = ratio[j] - ratio[0]
		}
		length := floats.Norm(z, 2)
		reduce(z)
		if left := floats.Norm(z, 2); left > 1e-10*length {
			basis = append(basis, floats.ScaleTo(z, 1/left, z))
		}
	}
	c := slices.Repeat([]float64{1}, len(ratios))
	reduce(c)
	return floats.ScaleTo(c, float64(len(c))/floats.Sum(c), c)
}
