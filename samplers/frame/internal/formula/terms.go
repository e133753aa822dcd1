package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxTerms bounds what a product such as .^5 may expand to.
const maxTerms = 100_000

// A Formula is a model, expanded.
type Formula struct {
	// Response is nil if nothing stands left of the ~.
	Response  *Expr
	Intercept bool
	// Variables are the expressions of which terms are made, in order of appearance.
	Variables []*Expr
	// Terms are ordered as in R: main effects, then pairs, and so on.
	Terms []Term
	// Mentioned lists the columns of all variables, even those after a minus.
	Mentioned []string
	Offsets   []*Expr
	// Groups are the random-effects terms.
	Groups []Group
}

// A Term is a product of variables, given by their rising indices.
type Term []int

func (t Term) key() string { return fmt.Sprint([]int(t)) }

type expander struct {
	*Formula
	dot   func(response []string) []string
	index map[string]int
}

// Parse expands a formula. Given the columns that the response uses, dot returns
// those for which "." stands.
func Parse(text string, dot func(response []string) []string) (*Formula, error) {
	left, right, err := parse(text)
	if err != nil {
		return nil, err
	}
	return expandFormula(left, right, dot)
}

func expandFormula(left, right *Expr, dot func(response []string) []string) (*Formula, error) {
	x := expander{&Formula{Response: left, Intercept: true}, dot, make(map[string]int)}
	right, bars := splitGroups(right)
	for _, bar := range bars {
		if err := x.addGroups(bar); err != nil {
			return nil, err
		}
	}
	if right == nil {
		return x.Formula, nil
	}
	terms, err := x.expand(right, true)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(terms, func(a, b Term) int { return len(a) - len(b) })
	for _, t := range terms {
		for _, v := range t {
			switch e := x.Variables[v]; {
			case isOffset(e) && (len(t) > 1 || len(e.Args) > 1):
				return nil, fmt.Errorf("%s must have one argument, and be added on its own", e)
			case left != nil && e.String() == left.String():
				return nil, fmt.Errorf("%s is on both sides of the ~", e)
			}
		}
		if e := x.Variables[t[0]]; isOffset(e) {
			x.Offsets = append(x.Offsets, e.Args[0])
		} else {
			x.Terms = append(x.Terms, t)
		}
	}
	return x.Formula, nil
}

func isOffset(e *Expr) bool { return e.Kind == Call && e.Text == "offset" }

// expand returns the terms of e. Adding is false on the right of a minus.
func (x expander) expand(e *Expr, adding bool) ([]Term, error) {
	switch e.Kind {
	case Number:
		if e.Value != 0 && e.Value != 1 {
			return nil, fmt.Errorf("%s is not a term; arithmetic goes inside I(), and a column named by a number in `back quotes`", e)
		}
		x.Intercept = (e.Value == 1) == adding
		return nil, nil
	case String:
		return nil, fmt.Errorf("%s is not a term; a column's name goes in `back quotes`", e)
	case Dot:
		var response []string
		if x.Response != nil {
			response = x.Response.Columns()
		}
		for _, g := range x.Groups {
			for _, factor := range g.Factors {
				response = append(response, factor.Columns()...)
			}
		}
		var terms []Term
		for _, name := range x.dot(response) {
			terms = append(terms, x.variable(&Expr{Kind: Name, Text: name}))
		}
		return terms, nil
	case Operator:
		return x.expandOperator(e, adding)
	}
	if isOffset(e) && !adding {
		return nil, fmt.Errorf("%s follows a minus, where R would still add it; to subtract it write + offset(-(%s)), "+
			"and to do without it leave it out", e, e.Args[0])
	}
	return []Term{x.variable(e)}, nil
}

func (x expander) variable(e *Expr) Term {
	v, seen := x.index[e.String()]
	if !seen {
		v = len(x.Variables)
		x.index[e.String()] = v
		x.Variables = append(x.Variables, e)
		x.Mentioned = append(x.Mentioned, e.Columns()...)
	}
	return Term{v}
}

func (x expander) expandOperator(e *Expr, adding bool) ([]Term, error) {
	switch e.Text {
	case "(", "+", "-", "*", ":", "/", "%in%", "^":
	case "|":
		return nil, fmt.Errorf("random effects such as (%s) have one bar, and are added on their own in brackets", e)
	default:
		return nil, fmt.Errorf("a comparison must be wrapped in I(), as in I(x > 2); found %s", e)
	}
	var left []Term
	var err error
	if len(e.Args) == 2 {
		if left, err = x.expand(e.Args[0], adding); err != nil {
			return nil, err
		}
	}
	if e.Text == "^" {
		return power(left, e)
	}
	right, err := x.expand(e.Args[len(e.Args)-1], adding != (e.Text == "-"))
	if err != nil {
		return nil, err
	}
	switch e.Text {
	case "(", "+":
		return distinct(left, right, nil), nil
	case "-":
		return distinct(left, nil, right), nil
	}
	if len(left) == 0 || len(right) == 0 {
		return nil, fmt.Errorf("each side of %s needs a column; arithmetic goes inside I()", e)
	}
	switch e.Text {
	case "*":
		products, err := cross(left, right)
		return distinct(slices.Concat(left, right), products, nil), err
	case "/":
		products, err := cross([]Term{product(left...)}, right)
		return distinct(left, products, nil), err
	case "%in%":
		return cross(left, []Term{product(right...)})
	}
	return cross(left, right)
}

// power crosses terms with themselves. R reads x^2 as x, which nobody who writes it means.
func power(terms []Term, e *Expr) ([]Term, error) {
	order := e.Args[1]
	if len(terms) < 2 || order.Kind != Number || order.Value < 1 || order.Value != math.Trunc(order.Value) {
		return nil, fmt.Errorf("for a power write I(%s); outside I(), ^ gives the interactions in a sum, as in (a + b)^2", e)
	}
	result := terms
	for range int(min(order.Value, float64(len(terms)))) - 1 {
		var err error
		if result, err = cross(terms, result); err != nil {
			return nil, err
		}
	}
	return result, nil
}

func cross(left, right []Term) ([]Term, error) {
	if len(left)*len(right) > maxTerms {
		return nil, errors.New("it expands to too many interactions")
	}
	var products []Term
	for _, a := range left {
		for _, b := range right {
			products = append(products, product(a, b))
		}
	}
	return distinct(products, nil, nil), nil
}

func product(terms ...Term) Term {
	t := slices.Concat(terms...)
	slices.Sort(t)
	return slices.Compact(t)
}

// distinct returns the terms of a and then b, once each, but for those removed.
func distinct(a, b, removed []Term) []Term {
	seen := make(map[string]bool)
	for _, t := range removed {
		seen[t.key()] = true
	}
	var terms []Term
	for _, t := range slices.Concat(a, b) {
		if key := t.key(); !seen[key] {
			seen[key] = true
			terms = append(terms, t)
		}
	}
	return terms
}

// HasMargin reports whether what remains of term number i without variable v is
// empty or within an earlier term. A factor there then needs no column for its
// first level (Chambers and Hastie 1992, §2.4.1).
func (f *Formula) HasMargin(i, v int) bool {
	return len(f.Terms[i]) == 1 || slices.ContainsFunc(f.Terms[:i], func(earlier Term) bool {
		return !slices.ContainsFunc(f.Terms[i], func(u int) bool { return u != v && !slices.Contains(earlier, u) })
	})
}
