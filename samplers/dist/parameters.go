package dist

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
)

// A ParameterError says that a parameter of a law is out of range.
type ParameterError struct {
	// Law and Parameter are names, and Wanted says what the Value must be.
	Law, Parameter, Wanted string
	Value                  float64
}

func (e *ParameterError) Error() string {
	return fmt.Sprintf("the %s of %s is %.6g, but must be %s", e.Parameter, e.Law, e.Value, e.Wanted)
}

// A domain is the range of a parameter.
type domain uint8

const (
	finite domain = iota
	anyLimit
	positive
	nonNegative
	probability
	count
	// one is for a sum of probabilities.
	one
)

func (d domain) String() string {
	return [...]string{
		"finite", "a number", "positive and finite", "finite, and not negative", "from 0 to 1",
		"a whole number, and not negative", "1",
	}[d]
}

// admits leaves out of a recording the checks for an infinity, which makes a density NaN or -Inf by itself.
func (d domain) admits(x number) bool {
	if x.IsKnown() && (math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) && d != anyLimit) {
		return false
	}
	switch d {
	case positive:
		return number(0).Less(x).Holds()
	case nonNegative:
		return number(0).AtMost(x).Holds()
	case probability:
		return number(0).AtMost(x).And(x.AtMost(1)).Holds()
	case count:
		return number(0).AtMost(x).And(x.Of(tape.Floor).Equal(x)).Holds()
	case one:
		return x.Sub(1).Abs().Less(1e-8).Holds()
	}
	return true
}

// A parameter is a number, or a vector if it has elements.
type parameter struct {
	name     string
	domain   domain
	value    number
	elements []float64
	// isDerived is set for one that follows from the others, and is not shown.
	isDerived bool
}

func scalar(name string, d domain, value number) parameter {
	return parameter{name: name, domain: d, value: value}
}

func vector(name string, d domain, elements []float64) parameter {
	return parameter{name: name, domain: d, elements: elements}
}

func derived(name string, d domain, value number) parameter {
	return parameter{name: name, domain: d, value: value, isDerived: true}
}

// A description is what a law is called, and what must be checked of it.
type description struct {
	name string
	// inner holds the laws from which it is built.
	inner []Law
	// parameters ends at the first that has no name.
	parameters [3]parameter
	// fault is what is wrong with it, other than the range of a parameter.
	fault string
}

func named(name string, parameters ...parameter) (d description) {
	d.name = name
	copy(d.parameters[:], parameters)
	return d
}

func (d *description) err() error {
	if d.fault != "" {
		return errors.New(d.name + " cannot be used, as " + d.fault)
	}
	for _, l := range d.inner {
		if err := l.Err(); err != nil {
			return err
		}
	}
	for k := range d.parameters {
		p := &d.parameters[k]
		if p.name == "" {
			break
		}
		if p.elements == nil && !p.domain.admits(p.value) {
			return &ParameterError{d.name, p.name, p.domain.String(), p.value.Value()}
		}
		for i, x := range p.elements {
			if !p.domain.admits(number(x)) {
				return &ParameterError{d.name, fmt.Sprintf("%s[%d]", p.name, i), p.domain.String(), number(x).Value()}
			}
		}
	}
	return nil
}

func (d description) String() string {
	var parts []string
	for _, l := range d.inner {
		parts = append(parts, l.String())
	}
	for _, p := range d.parameters {
		switch {
		case p.name == "" || p.isDerived:
		case p.elements != nil:
			parts = append(parts, brief(p.elements))
		default:
			parts = append(parts, fmt.Sprintf("%.4g", p.value.Value()))
		}
	}
	return d.name + "(" + strings.Join(parts, ", ") + ")"
}

// simplex describes a law whose last parameter is a vector of probabilities.
func simplex(name, what string, p []float64, first ...parameter) description {
	d := named(name, append(first, vector(what, probability, p), derived("sum of the "+what, one, traced.Sum(p)))...)
	if len(p) == 0 {
		d.fault = "it has no " + what
	}
	return d
}
