package bayes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/dist"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A forecast is a request for predictions, at one draw.
type forecast struct {
	mcmc.Request
	draw int
}

// regroup sets the parameters of ParamsBy for the levels that do not keep a fitted value.
func (f *forecast) regroup(values map[string]float64, name string, levels []string, prior dist.Law) {
	for _, level := range distinct(levels) {
		_, isFitted := values[level]
		switch {
		case f.Groups == mcmc.NoGroups:
			values[level] = prior.Quantile(0.5)
		case f.Groups == mcmc.NewGroups || !isFitted:
			values[level] = prior.Draw(regress.GroupStream(f.Seed, f.draw, name+"|"+level))
		}
	}
}

// A predictor runs the model at each draw, for the fitted data or for others.
type predictor struct {
	model   *Model
	request mcmc.Request
	values  [][]float64
	// isKept says of each number that the function observes whether it is predicted.
	isKept []bool
}

// Predictions lets package predict ask about the model. There is a row for each number that the function observes,
// in its order. They are the rows of the data if the function observes one column, from top to bottom.
//
// The groups are the levels of [Scope.ParamsBy]. With mcmc.NoGroups each has the median of its prior.
func (m *Model) Predictions(draws *mcmc.Draws, request mcmc.Request) (_ *mcmc.Predictions, err error) {
	defer fault.In("bayes", &err)
	p := &predictor{model: m, request: request}
	if p.values, err = m.rows(draws); err != nil {
		return nil, err
	}
	result := &mcmc.Predictions{Response: m.response(), Draws: len(p.values), ByDraw: p.predict}
	column := m.responseColumn()
	result.Inputs = slices.DeleteFunc(distinct(m.columns), func(name string) bool { return name == column })
	result.Factors = distinct(m.factors)
	if err := m.checkRequest(request, column); err != nil {
		return nil, err
	}
	if err := p.survey(result); err != nil {
		return nil, err
	}
	if data := p.data(); column != "" && len(p.isKept) == data.Len() {
		result.Data = data
	}
	return result, nil
}

func (m *Model) checkRequest(request mcmc.Request, response string) error {
	hasGroups := slices.ContainsFunc(m.parameters, func(s *statement) bool { return s.levels != nil })
	switch {
	case request.Groups != mcmc.FittedGroups && !hasGroups:
		return errors.New("the model has no groups to renew or leave out: declare them with m.ParamsBy")
	case request.Data == nil:
		return nil
	case m.data == nil:
		return errors.New("the model cannot take new data: give bayes.New a frame, and read it with m.Numbers and m.Text")
	}
	for _, column := range m.columns {
		isResponse := column == response || slices.ContainsFunc(m.terms, func(t term) bool { return t.name == column })
		if !isResponse && !slices.Contains(request.Data.Names(), column) {
			return fmt.Errorf("the new data have no column %q, which the model reads", column)
		}
	}
	return nil
}

// response returns the name of the observations, if they have only one.
func (o *outline) response() string {
	var names []string
	for _, t := range o.terms {
		if t.kind != bare {
			names = append(names, t.name)
		}
	}
	if names = distinct(names); len(names) != 1 {
		return "observation"
	}
	return names[0]
}

// responseColumn returns the column whose numbers are just those that are observed, in order, if there is one.
func (m *Model) responseColumn() string {
	var observed []float64
	for _, t := range m.terms {
		observed = append(observed, t.numbers...)
	}
	isSame := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	for _, column := range m.columns {
		if x, err := m.data.Numbers(column); err == nil && slices.EqualFunc(x, observed, isSame) {
			return column
		}
	}
	return ""
}

func (p *predictor) data() *frame.Frame {
	if p.request.Data != nil {
		return p.request.Data
	}
	return p.model.data
}

// run calls the model's function at one draw.
func (p *predictor) run(draw int, observer func(observation)) error {
	s := p.model.newScope()
	s.data, s.given, s.observer = p.data(), p.values[draw], observer
	s.forecast = &forecast{p.request, draw}
	if p.model.run(s); s.flaw != nil {
		return p.model.explain(s.flaw)
	}
	return nil
}

// survey finds the rows. Among the fitted ones it leaves out those whose response is missing, as the draws hold their
// predictions. Among new ones it leaves out those whose law is made from a missing value.
func (p *predictor) survey(result *mcmc.Predictions) error {
	var observed []float64
	err := p.run(0, func(o observation) {
		isKept := !o.isMissing()
		if p.request.Data != nil && o.kind != bare {
			flaw, isFlawed := errors.AsType[*dist.ParameterError](o.source().Err())
			isKept = !isFlawed || !math.IsNaN(flaw.Value)
		}
		for i := 0; o.kind != bare && i < len(o.numbers()); i++ {
			observed, p.isKept = append(observed, o.numbers()[i]), append(p.isKept, isKept)
		}
	})
	switch {
	case err != nil:
		return err
	case len(observed) == 0:
		return errors.New("the model has no observations with laws: state them with m.Observe")
	case p.request.Observed != nil && len(p.request.Observed) != len(observed):
		return fmt.Errorf("%d responses were given for %d observations", len(p.request.Observed), len(observed))
	case p.request.Observed != nil:
		observed = p.request.Observed
	}
	for place, isKept := range p.isKept {
		if isKept {
			result.Rows, result.Observed = append(result.Rows, place), append(result.Observed, observed[place])
		}
	}
	if slices.ContainsFunc(result.Observed, math.IsNaN) {
		result.Observed = nil
	}
	return nil
}

func (p *predictor) predict(dst []float64, what mcmc.Outcome, draw int, rng *variate.Stream) (err error) {
	defer fault.In("bayes", &err)
	var failure error
	place, values := 0, dst[:0:len(dst)]
	err = p.run(draw, func(o observation) {
		if place < len(p.isKept) && p.request.Observed != nil && o.kind == single {
			o.value = p.request.Observed[place]
		}
		if failure == nil && (o.kind == bare || place < len(p.isKept) && p.isKept[place]) {
			values, failure = o.appendOutcome(values, what, rng)
		}
		place += len(o.numbers())
	})
	if err == nil && failure == nil && (place != len(p.isKept) || len(values) != len(dst)) {
		return errUnsteady
	}
	return errors.Join(err, failure)
}

var errUnsteady = errors.New("the number of observations changes from call to call, so they cannot be told apart")

func (o *observation) appendOutcome(dst []float64, what mcmc.Outcome, rng *variate.Stream) ([]float64, error) {
	from := len(dst)
	switch {
	case what == mcmc.LogDensity && o.kind != single:
		return dst, fmt.Errorf("%s is not one number, so its rows have no likelihoods of their own: "+
			"the model's LogLikelihood has a column for each whole observation", o.name)
	case o.kind == bare:
		return dst, nil
	case o.source().Err() != nil:
		return dst, fmt.Errorf("at %s, %w", o.name, o.source().Err())
	case what == mcmc.LogDensity:
		dst = append(dst, o.logDensity())
	case what == mcmc.Replicate:
		dst = o.appendDraw(dst, rng)
	case o.kind == single:
		dst = append(dst, o.law.Mean())
	default:
		dst = append(dst, o.vectorLaw.Mean()...)
	}
	if slices.ContainsFunc(dst[from:], math.IsNaN) {
		lacks := [...]string{mcmc.Expectation: "mean", mcmc.Replicate: "draws", mcmc.LogDensity: "density at a missing value"}
		return dst, fmt.Errorf("at %s, %v has no %s", o.name, o.source(), lacks[what])
	}
	return dst, nil
}
