package formula

import (
	"fmt"
	"slices"
	"strings"
)

// A Group is a random-effects term, (effects | factors).
type Group struct {
	// Effects has no response.
	Effects *Formula
	// Factors are the variables whose combinations of values make the levels.
	Factors []*Expr
}

// Name joins the factors with colons.
func (g Group) Name() string {
	labels := make([]string, len(g.Factors))
	for k, e := range g.Factors {
		labels[k] = e.Label()
	}
	return strings.Join(labels, ":")
}

func isGroup(e *Expr) bool {
	return e.Kind == Operator && e.Text == "(" && e.Args[0].Kind == Operator && e.Args[0].Text == "|"
}

// splitGroups takes the random-effects terms out of a sum. rest is nil if nothing else is there.
func splitGroups(e *Expr) (rest *Expr, groups []*Expr) {
	if isGroup(e) {
		return nil, e.Args[:1:1]
	}
	if e.Kind != Operator || len(e.Args) != 2 || e.Text != "+" && e.Text != "-" {
		return e, nil
	}
	left, groups := splitGroups(e.Args[0])
	right := e.Args[1]
	if e.Text == "+" && isGroup(right) {
		return left, append(groups, right.Args[0])
	}
	if left == nil {
		return &Expr{Kind: Operator, Text: e.Text, Args: []*Expr{right}}, groups
	}
	return &Expr{Kind: Operator, Text: e.Text, Args: []*Expr{left, right}}, groups
}

// addGroups expands effects | factors. As in lme4, a/b stands for a and a:b.
func (f *Formula) addGroups(bar *Expr) error {
	none := func([]string) []string { return nil }
	effects, err := expandFormula(nil, bar.Args[0], none)
	if err != nil {
		return err
	}
	factors, err := expandFormula(nil, bar.Args[1], none)
	switch {
	case err != nil:
		return err
	case hasDot(bar) || len(effects.Groups)+len(factors.Groups)+len(effects.Offsets)+len(factors.Offsets) > 0:
		return fmt.Errorf("(%s) can hold no dot, offset or second bar", bar)
	case len(factors.Terms) == 0:
		return fmt.Errorf("(%s) needs a grouping column right of the bar", bar)
	case len(effects.Terms) == 0 && !effects.Intercept:
		return fmt.Errorf("(%s) has no effect left of the bar; a random intercept is (1 | group)", bar)
	case f.Response != nil && slices.ContainsFunc(slices.Concat(effects.Variables, factors.Variables), func(e *Expr) bool { return e.String() == f.Response.String() }):
		return fmt.Errorf("%s is on both sides of the ~", f.Response)
	}
	for _, term := range factors.Terms {
		g := Group{Effects: effects}
		for _, v := range term {
			g.Factors = append(g.Factors, factors.Variables[v])
		}
		f.Groups = append(f.Groups, g)
	}
	return nil
}

func hasDot(e *Expr) bool { return e.Kind == Dot || slices.ContainsFunc(e.Args, hasDot) }
