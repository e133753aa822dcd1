// Package linear fits Bayesian regressions of a numeric response: with normal,
// heavy-tailed or skewed errors ([Regression]), of quantiles ([Quantile]), and
// with shrinkage ([Lasso], [ElasticNet]).
//
//	model, err := linear.Regression("stack_loss ~ .", datasets.StackLoss(), linear.Options{Errors: linear.StudentT(4)})
//	draws, err := mcmc.Sample(ctx, model, mcmc.Options{Seed: 1})
//
// Every model records its coefficients, named by their columns and on the data's
// own scale, and then "sigma" unless it is known.
package linear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

const sigmaName = "sigma"

var errEmpty = errors.New("linear: the model is empty; make it with a function such as linear.Regression")

// base is what all the models hold.
type base struct {
	identity   mcmc.Identity
	data       *regress.Data
	dispersion Dispersion
	prior      regress.Gaussian
	names      []string
	// lines describe the model.
	lines []string
}

// identify takes the law of the errors, and the digest of the coefficients' prior.
func (b *base) identify(law, prior string) {
	y, _ := b.data.Design.Y() // load has read it.
	v := b.dispersion
	id := regress.Identify(b.lines[0], law, b.data.Design, y)
	id.Likelihood, id.Prior = digest.Of(id.Likelihood, []float64{v.value}), digest.Of(prior, []float64{v.shape, v.scale})
	b.identity = id
}

func (b *base) load(formula string, data *frame.Frame, dispersion Dispersion) error {
	design, err := data.Design(formula)
	if err != nil {
		return err
	}
	if b.data, err = regress.NewData(design); err != nil {
		return err
	}
	b.dispersion, b.names = dispersion, design.Names()
	if !dispersion.known {
		b.names = append(b.names, sigmaName)
	}
	return cmp.Or(dispersion.check(), b.data.ReadResponse(), b.data.Reserve(sigmaName))
}

// setPrior also refuses an improper posterior. option names the prior of the dispersion.
func (b *base) setPrior(prior Prior, option string) (err error) {
	if err := b.data.CheckRank(prior.resolve != nil && !prior.flat, "use linear.Lasso or a prior such as linear.Normal(0, 10)"); err != nil {
		return err
	}
	if b.prior, err = prior.orDefault().resolve(b.data); err != nil {
		return err
	}
	if b.dispersion.reachesZero() && b.fitsExactly() {
		return fmt.Errorf("the columns fit the response exactly (rows: %d, coefficients: %d), so the posterior is improper; set the option %s, as in linear.InverseGamma(1, 1)", len(b.data.Y), len(b.data.X), option)
	}
	return nil
}

// fitsExactly projects the response off the columns, by Gram-Schmidt.
func (b *base) fitsExactly() bool {
	var basis [][]float64
	for _, column := range b.data.X {
		if len(basis) == len(b.data.Y) {
			return true
		}
		if rest, share := orthogonalise(column, basis); share > 1e-9 {
			basis = append(basis, rest)
		}
	}
	_, share := orthogonalise(b.data.Y, basis)
	return !(share > 1e-13)
}

func (b *base) sampler(line string, start func(rng *variate.Stream) (mcmc.Chain, error)) mcmc.Sampler {
	if b.data == nil {
		return compose.Refuse(errEmpty)
	}
	return compose.Sampler{Quantities: b.names, Lines: slices.Concat(b.lines, b.data.Remarks, []string{line}), Start: start}
}

func (b *base) table() report.Table {
	if b.data == nil {
		return report.Table{Notes: []report.Note{{Text: errEmpty.Error(), Warning: true}}}
	}
	return b.data.Table(b.names, slices.Concat(b.lines, b.data.Remarks))
}

// PredictOptions adjust a prediction.
type PredictOptions struct {
	// Level is the probability within each interval. Zero means 0.95.
	Level float64
	// Observation adds the error, to predict a new response in place of the fitted line.
	Observation bool
	// Seed fixes those errors.
	Seed uint64
}

// sigmas returns the draws of the coefficients and of σ, which is known if its prior says so.
func (b *base) sigmas(draws *mcmc.Draws, known float64) (beta [][]float64, sigma []float64, err error) {
	if b.data == nil {
		return nil, nil, errors.New("the model is empty")
	}
	columns, err := regress.Columns(draws, b.Identity(), b.names)
	if err != nil {
		return nil, nil, err
	}
	p := len(b.data.X)
	if b.dispersion.known {
		return columns[:p], slices.Repeat([]float64{known}, len(columns[0])), nil
	}
	return columns[:p], columns[p], nil
}

func (b *base) predict(draws *mcmc.Draws, data *frame.Frame, options []PredictOptions, what string, noise func(*variate.Stream) float64) (_ *frame.Frame, err error) {
	defer fault.In("linear", &err)
	opts, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	beta, sigma, err := b.sigmas(draws, math.Sqrt(b.dispersion.value))
	if err != nil {
		return nil, err
	}
	design, err := b.data.Design.Apply(data)
	if err != nil {
		return nil, err
	}
	if opts.Observation {
		if what = "A new observation"; noise == nil {
			return nil, errors.New("this model does not say how to draw a new observation; leave out the option Observation")
		}
	}
	line, rng := regress.Predictor(design, beta), variate.New(opts.Seed, math.MaxUint64)
	return regress.Summarise(design, data.Len(), len(sigma), opts.Level, what, func(dst []float64, row int) {
		if line(dst, row); opts.Observation {
			for k := range dst {
				dst[k] += sigma[k] * noise(rng)
			}
		}
	})
}

// state is what all the chains hold.
type state struct {
	base  *base
	rng   *variate.Stream
	gamma []float64
	// dispersion is σ², or σ in quantile regression.
	dispersion float64
	err        error
}

// newState starts from a scattered point at the response's scale.
func newState(b *base, power float64, rng *variate.Stream) state {
	spread := cmp.Or(b.data.Spread, 1)
	s := state{base: b, rng: rng, gamma: make([]float64, len(b.data.X)), dispersion: math.Pow(spread, power) * math.Exp(rng.Normal()/2)}
	for j := range s.gamma {
		s.gamma[j] = spread * rng.Normal() / math.Sqrt(float64(len(s.gamma)))
	}
	if b.dispersion.known {
		s.dispersion = b.dispersion.value
	}
	return s
}

func (s *state) values(dst []float64, sigma float64) {
	s.base.data.ToData(dst[:len(s.gamma)], s.gamma)
	if !s.base.dispersion.known {
		dst[len(s.gamma)] = sigma
	}
}

// fail keeps the first error.
func (s *state) fail(err error) bool {
	if s.err == nil {
		s.err = err
	}
	return s.err != nil
}

func (s *state) Err() error              { return s.err }
func (s *state) Identity() mcmc.Identity { return s.base.Identity() }

func (s *state) Warning() string { return strings.Join(s.base.data.Warnings, " ") }

// Identity tells the posterior apart from others.
func (b *base) Identity() mcmc.Identity { return b.identity }
