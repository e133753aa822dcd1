package ebayes

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/weigh"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// RaoBlackwell averages the density of h given θ over a run that sampled both, and
// divides by the working prior (Doss and Linero 2021, eq. 2.1). logConditional is
// that density, with its normalising constant, which is checked only for a single hyperparameter.
//
// The model needs the LogPrior under which the run was made; only a run of
// [Kernel.Hamiltonian] can show that it is not. If it has a LogJoint too, that must agree with
// logConditional, which is then called only once for each draw. With a LogJoint and
// a single hyperparameter, logConditional may be nil, and is found by quadrature.
func RaoBlackwell(ctx context.Context, model Model, draws *mcmc.Draws, logConditional func(h, x []float64) float64, options ...Options) (*Surface, error) {
	s, err := newSampled("Rao-Blackwell estimate", model, draws, options)
	switch {
	case err != nil:
		return nil, err
	case logConditional == nil:
		return s.integrate(ctx)
	}
	each := loan.OnCopies(logConditional)
	if err := s.checkNormalised(ctx, "logConditional", each); err != nil {
		return nil, err
	}
	if s.numerator != nil {
		if err := s.compare(each); err != nil {
			return nil, err
		}
		return s.divideByProposal(ctx, each)
	}
	s.numerator = func(h []float64) joint {
		prior, f := s.LogPrior(h), fixing(logConditional)(h)
		return func(x []float64) float64 { return f(x) - prior }
	}
	return s, nil
}

// ImportanceWeighted is RaoBlackwell for a conditional whose constant is unknown
// (Chen 1994; Doss and Linero 2021, eq. 2.20). The model needs LogJoint and LogPrior.
//
// logProposal is any density of h, given x, that integrates to 1 within the bounds.
// The closer it is to the conditional the better, and its tails must not be heavier.
func ImportanceWeighted(ctx context.Context, model Model, draws *mcmc.Draws, logProposal func(h, x []float64) float64, options ...Options) (*Surface, error) {
	s, err := newSampled("Importance-weighted estimate", model, draws, options)
	switch {
	case err != nil:
		return nil, err
	case s.numerator == nil:
		return nil, errNoJoint
	case logProposal == nil:
		return nil, errors.New("ebayes: ImportanceWeighted needs a density of h that is close to its conditional")
	}
	logProposal = loan.OnCopies(logProposal)
	if err := s.checkNormalised(ctx, "logProposal", logProposal); err != nil {
		return nil, err
	}
	return s.divideByProposal(ctx, logProposal)
}

// Importance reweights a run made at the fixed hyperparameters h, so that M is the
// Bayes factor against h. It is reliable only close to h, and its variance is
// infinite towards laws with much heavier tails.
func Importance(ctx context.Context, model Model, draws *mcmc.Draws, h []float64, options ...Options) (*Surface, error) {
	s, err := Tempered(ctx, model, draws, [][]float64{h}, []float64{0}, options...)
	if err == nil {
		err = s.checkFixed(draws, h)
	}
	if err != nil {
		return nil, err
	}
	s.method = "Importance sampling at " + describe(s.Names, h)
	return s, nil
}

// checkFixed refuses a run that records the hyperparameters, and was not at h throughout.
func (s *Surface) checkFixed(run *mcmc.Draws, h []float64) error {
	for j, name := range s.Names {
		if !run.Has(name) {
			continue
		}
		for _, v := range run.Values(name) {
			if v != h[j] {
				return fmt.Errorf("ebayes: the run for %s has a draw with %s = %g; if it sampled the hyperparameters, use RaoBlackwell or ImportanceWeighted", describe(s.Names, h), name, v)
			}
		}
	}
	return nil
}

// Tempered reweights a run of serial tempering, which visits point j of the skeleton
// in proportion to m(hⱼ) / exp(logZeta[j]) (Doss and Linero 2021, eq. 2.23). The
// visits become even if it is run again with logZeta[j] set to LogM at that point.
func Tempered(ctx context.Context, model Model, draws *mcmc.Draws, skeleton [][]float64, logZeta []float64, options ...Options) (*Surface, error) {
	s, err := newSurface(fmt.Sprintf("Serial tempering over %d points", len(skeleton)), model, []*mcmc.Draws{draws}, options)
	if err != nil {
		return nil, err
	}
	if len(logZeta) != len(skeleton) || !valid.Finite(floats.Sum(logZeta)) {
		return nil, fmt.Errorf("ebayes: logZeta needs a finite value for each of the skeleton's %d points", len(skeleton))
	}
	logJoint, err := s.atSkeleton(ctx, skeleton)
	if err == nil {
		err = s.checkSkeleton(draws, skeleton, logZeta)
	}
	if err != nil {
		return nil, err
	}
	return s.divide(ctx, func(i int) float64 {
		floats.Sub(logJoint[i], logZeta)
		return weigh.LogMean(logJoint[i])
	})
}

// atSkeleton returns the log joint density of each row at each point.
func (s *Surface) atSkeleton(ctx context.Context, skeleton [][]float64) ([][]float64, error) {
	if s.numerator == nil {
		return nil, errNoJoint
	}
	if len(skeleton) == 0 {
		return nil, errors.New("ebayes: the skeleton has no points")
	}
	for _, h := range skeleton {
		if err := s.admit(h); err != nil {
			return nil, err
		}
		s.visited = append(s.visited, slices.Clone(h))
	}
	k := len(skeleton)
	values := slices.Collect(slices.Chunk(make([]float64, k*len(s.rows)), k))
	return values, parallel.Each(ctx, k, s.options.Serial, func(j int) error {
		f := s.numerator(skeleton[j])
		for i, x := range s.rows {
			if values[i][j] = f(x); !(values[i][j] < math.Inf(1)) {
				return s.badValue(values[i][j], skeleton[j])
			}
		}
		return nil
	})
}

// newSampled is newSurface for a run in which h was sampled.
func newSampled(method string, model Model, draws *mcmc.Draws, options []Options) (*Surface, error) {
	s, err := newSurface(method, model, []*mcmc.Draws{draws}, options)
	if err != nil {
		return nil, err
	}
	if s.LogPrior == nil {
		return nil, errNoPrior
	}
	if s.visited, err = support.Rows(draws, s.Names); err != nil {
		return nil, fmt.Errorf("ebayes: the run must sample the hyperparameters: %w", err)
	}
	for _, h := range s.visited {
		if err := s.admit(h); err != nil {
			return nil, err
		}
	}
	s.sampled = true
	return s, s.checkPrior(draws)
}

func (s *Surface) logRatio(logProposal func(h, x []float64) float64, h, x []float64) float64 {
	return s.numerator(h)(x) + s.LogPrior(h) - logProposal(h, x)
}

func (s *Surface) divideByProposal(ctx context.Context, logProposal func(h, x []float64) float64) (*Surface, error) {
	return s.divide(ctx, func(i int) float64 { return s.logRatio(logProposal, s.visited[i], s.rows[i]) })
}

// compare checks on a few draws that the joint over the conditional is free of h.
func (s *Surface) compare(logConditional func(h, x []float64) float64) error {
	for k := range 4 {
		i, other := k*len(s.rows)/8, len(s.rows)-1-k
		a, b := s.logRatio(logConditional, s.visited[i], s.rows[i]), s.logRatio(logConditional, s.visited[other], s.rows[i])
		if math.Abs(a-b) > 1e-6*(1+math.Abs(a)) {
			return fmt.Errorf("ebayes: the conditional is not in proportion to LogJoint + LogPrior: they differ by %.6g at %s, but by %.6g at %s; if it is an approximation, use ImportanceWeighted",
				a, describe(s.Names, s.visited[i]), b, describe(s.Names, s.visited[other]))
		}
	}
	return nil
}

// integrate normalises each draw's conditional by the trapezoid rule on the real
// line, whose step is halved until the result settles.
func (s *Surface) integrate(ctx context.Context) (*Surface, error) {
	if s.numerator == nil || len(s.Names) > 1 {
		return nil, errors.New("ebayes: RaoBlackwell needs the conditional density of h, unless there is one hyperparameter and the model has a LogJoint")
	}
	const first, most, tolerance = 32, 8192, 1e-3
	b, free := s.box[0], make([]float64, len(s.visited))
	for i, h := range s.visited {
		free[i] = b.Unconstrain(h[0])
	}
	margin := 3 * stat.StdDev(free, nil)
	if !valid.Positive(margin) {
		return nil, fmt.Errorf("ebayes: the draws of %s never move, or touch a bound", s.Names[0])
	}
	low, width := floats.Min(free)-margin, floats.Max(free)-floats.Min(free)+2*margin
	sums := slices.Repeat([]float64{math.Inf(-1)}, len(s.rows))
	for pieces := first; pieces <= most; pieces *= 2 {
		for k := 1; k < pieces; k++ {
			z := low + width*float64(k)/float64(pieces)
			if h := []float64{b.Constrain(z)}; b.Holds(h[0]) && (pieces == first || k%2 == 1) {
				if err := s.addNode(sums, h, s.LogPrior(h)+b.LogJacobian(z)); err != nil {
					return nil, err
				}
			}
			if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
		change := 0.0
		for i, sum := range sums {
			next := sum + math.Log(width/float64(pieces))
			change, s.offset[i] = max(change, math.Abs(next-s.offset[i])), next
		}
		if pieces > first && change < tolerance {
			return s, nil
		}
	}
	return nil, fmt.Errorf("ebayes: the conditional of %s is too narrow or too rough for quadrature; pass its density", s.Names[0])
}

func (s *Surface) addNode(sums, h []float64, logWeight float64) error {
	f := s.numerator(h)
	for i, x := range s.rows {
		v := f(x) + logWeight
		if !(v < math.Inf(1)) {
			return s.badValue(v, h)
		}
		if v > sums[i]-36 {
			sums[i] = weigh.LogAdd(sums[i], v)
		}
	}
	return nil
}
