package ebayes

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/loan"
	"github.com/ergodic/ergodic/samplers/internal/support"
)

// A Model says how the hyperparameters h enter a joint density.
//
// Its functions are given h in the order of Names, and a draw x: the quantities of
// the draws other than Names, in their order. These may be the parameters θ or any
// statistics of them that suffice. Several goroutines call the functions at once,
// unless Options.Serial is set. They should change neither h nor x, though they get
// copies where that costs little.
type Model struct {
	Names []string
	// Lower and Upper bound the hyperparameters that they name, as in mcmc.Target.
	// A maximum may lie on a bound.
	Lower, Upper map[string]float64
	// Init is a point inside the bounds at which samplers and searches may start.
	Init []float64
	// LogJoint returns log p(y, θ | h). It may leave out the terms that are free of h,
	// but must keep every normalising constant that depends on h.
	LogJoint func(h, x []float64) float64
	// At, in place of LogJoint, returns it as a function of x, so that what depends on
	// h alone is worked out once. Each such function is used by one goroutine.
	At func(h []float64) func(x []float64) float64
	// LogPrior is the working prior of h, up to a constant, for runs that sample h.
	LogPrior func(h []float64) float64
	// Gradient, which is optional, writes the gradient of LogJoint in h to grad, which
	// arrives filled with zeros.
	Gradient func(h, x, grad []float64)
	// MStep, which is optional, suits a LogJoint that is linear in x. It overwrites h
	// with the maximiser of LogJoint at the given mean of x, and so makes the search
	// for a maximum a monotone iteration.
	MStep func(h, mean []float64)
}

// Options adjust an estimator. The zero value is sensible.
type Options struct {
	// Batches is the number of consecutive batches from which errors are found: by
	// default the square root of the number of draws in a run.
	Batches int
	// Level is the confidence of bands and ellipses: 0.95 by default.
	Level float64
	// Serial calls the model from one goroutine. It does not change the result.
	Serial bool
}

// joint is a log density with h fixed.
type joint = func(x []float64) float64

// A lender copies the rows that one joint is given. The copy of a long row can cost far more
// than a function of a few of its values, so such rows are copied only if the first was changed.
type lender struct {
	room, first []float64
	trusted     bool
}

func (l *lender) lend(x []float64) []float64 {
	const long = 64
	if l.first != nil {
		l.trusted, l.first = slices.Equal(l.room, l.first), nil
	}
	if l.trusted {
		return x
	}
	if l.room == nil {
		if l.room = make([]float64, len(x)); len(x) > long {
			l.first = x
		}
	}
	copy(l.room, x)
	return l.room
}

func fixing(f func(h, x []float64) float64) func(h []float64) joint {
	return func(h []float64) joint {
		own, l := make([]float64, len(h)), new(lender)
		return func(x []float64) float64 {
			copy(own, h)
			return f(own, l.lend(x))
		}
	}
}

// at returns At, or what LogJoint makes of it, or nil.
func (m Model) at() func(h []float64) joint {
	switch {
	case m.LogJoint != nil:
		return fixing(m.LogJoint)
	case m.At == nil:
		return nil
	}
	return func(h []float64) joint {
		f, l := m.At(slices.Clone(h)), new(lender)
		return func(x []float64) float64 { return f(l.lend(x)) }
	}
}

var (
	errNoJoint = errors.New("ebayes: the model needs a LogJoint, or an At")
	errNoPrior = errors.New("ebayes: the model needs a LogPrior, the working prior under which h is sampled")
)

// A space is a checked model with its bounds.
type space struct {
	Model
	box support.Box
}

func newSpace(m Model) (space, error) {
	m.Names, m.Init, m.LogPrior = slices.Clone(m.Names), slices.Clone(m.Init), loan.OnCopy(m.LogPrior)
	switch {
	case len(m.Names) == 0:
		return space{}, errors.New("ebayes: the model has no Names for its hyperparameters")
	case len(slices.Compact(slices.Sorted(slices.Values(m.Names)))) < len(m.Names):
		return space{}, fmt.Errorf("ebayes: the model's Names %q are not distinct", m.Names)
	case m.LogJoint != nil && m.At != nil:
		return space{}, errors.New("ebayes: the model has both LogJoint and At; give one")
	}
	box, err := support.NewBox(m.Names, m.Lower, m.Upper)
	if err != nil {
		return space{}, fmt.Errorf("ebayes: %w", err)
	}
	if m.Init != nil && (len(m.Init) != len(box) || !box.Holds(m.Init)) {
		return space{}, fmt.Errorf("ebayes: the model's Init %v needs a value strictly inside the bounds for each of %v", m.Init, m.Names)
	}
	return space{m, box}, nil
}

// admit refuses a point that is not in the closed box.
func (s space) admit(h []float64) error {
	if len(h) != len(s.Names) {
		return fmt.Errorf("ebayes: the point %v needs one value for each of %v", h, s.Names)
	}
	for j, b := range s.box {
		if !(h[j] >= b.Lower && h[j] <= b.Upper) {
			return fmt.Errorf("ebayes: %s = %g is outside its bounds, %g to %g", s.Names[j], h[j], b.Lower, b.Upper)
		}
	}
	return nil
}

// start returns Init, or else the middle of the box.
func (s space) start() []float64 {
	if s.Init != nil {
		return slices.Clone(s.Init)
	}
	h := make([]float64, len(s.box))
	s.box.Place(h, h)
	return h
}

func (s space) badValue(value float64, h []float64) error {
	return fmt.Errorf("ebayes: the log density is %v at %s; set Lower and Upper, or return -Inf where the density is zero", value, describe(s.Names, h))
}

func describe(names []string, h []float64) string {
	parts := make([]string, len(h))
	for j, v := range h {
		parts[j] = names[j] + " = " + number(v)
	}
	return strings.Join(parts, ", ")
}

func number(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return fmt.Sprintf("%.4g", x)
}
