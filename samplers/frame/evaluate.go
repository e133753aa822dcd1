package frame

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame/internal/formula"
)

// An evaluator computes a formula's expressions on a frame.
type evaluator struct {
	data *Frame
	// scalings are learnt from the data of the fit, and only read afterwards.
	scalings map[*formula.Expr]scaling
	fitting  bool
}

func (ev evaluator) evaluate(e *formula.Expr) (Column, error) {
	var c Column
	var err error
	switch e.Kind {
	case formula.Name:
		return ev.column(e.Text)
	case formula.Number:
		c.numbers = slices.Repeat([]float64{e.Value}, ev.data.Len())
	case formula.String:
		c = Column{isText: true, codes: make([]int32, ev.data.Len()), labels: []string{e.Text}}
	case formula.Dot:
		err = fmt.Errorf("%q can only stand as a term, right of the ~", e.Text)
	case formula.Operator:
		c, err = ev.operate(e)
	case formula.Call:
		c, err = ev.call(e)
	}
	c.name = e.Label()
	return c, err
}

func (ev evaluator) column(name string) (Column, error) {
	if j, ok := ev.data.index[key(name)]; ok {
		return ev.data.columns[j], nil
	}
	if name == "TRUE" || name == "FALSE" {
		return Bools(name, slices.Repeat([]bool{name == "TRUE"}, ev.data.Len())), nil
	}
	return Column{}, ev.data.unknown(name)
}

func (ev evaluator) numbers(e *formula.Expr) (Column, error) {
	c, err := ev.evaluate(e)
	if err != nil {
		return c, err
	}
	return operand(e, c)
}

// operand returns the value of e as numbers.
func operand(e *formula.Expr, c Column) (Column, error) {
	c, err := c.asNumbers()
	if err != nil && e.Kind == formula.String {
		err = fmt.Errorf("%q is text, but a number is needed there; write a number or a column's name without the quotes", e.Text)
	}
	return c, err
}

// asNumbers takes yes and no, and the like, as 1 and 0.
func (c Column) asNumbers() (Column, error) {
	if !c.isText {
		return c, nil
	}
	values := make([]float64, len(c.labels))
	for code, label := range c.labels {
		values[code] = truth(label)
	}
	n := Column{name: c.name, numbers: make([]float64, c.Len())}
	for i, code := range c.codes {
		n.numbers[i] = math.NaN()
		if code != missingCode {
			if n.numbers[i] = values[code]; math.IsNaN(values[code]) {
				return c, c.notNumeric()
			}
		}
	}
	return n, nil
}

// truth returns 1 for a word that says yes, 0 for one that says no, and otherwise NaN.
func truth(word string) float64 {
	switch strings.ToLower(word) {
	case "1", "yes", "y", "true", "t", "ja", "oui", "si", "sí", "wahr", "vrai":
		return 1
	case "0", "no", "n", "false", "f", "nein", "nee", "non", "falsch", "faux":
		return 0
	}
	return math.NaN()
}

func (ev evaluator) operate(e *formula.Expr) (Column, error) {
	a, err := ev.evaluate(e.Args[0])
	if err != nil || e.Text == "(" {
		return a, err
	}
	b := Column{numbers: make([]float64, a.Len())}
	if len(e.Args) == 1 {
		a, b = b, a // -x is 0 - x, and !x is 0 == x
	} else if b, err = ev.evaluate(e.Args[1]); err != nil {
		return b, err
	}
	if len(e.Args) == 2 && (e.Text == "==" || e.Text == "!=") && a.isText && b.isText {
		return ev.compareText(e, a, b)
	}
	a, errA := operand(e.Args[0], a)
	b, errB := operand(e.Args[len(e.Args)-1], b)
	if err := cmp.Or(errA, errB); err != nil {
		return a, err
	}
	if fn := arithmetic(e.Text); fn != nil {
		c := Column{numbers: make([]float64, a.Len())}
		for i := range c.numbers {
			c.numbers[i] = fn(a.numbers[i], b.numbers[i])
		}
		return c, nil
	}
	if holds := relation(e.Text); holds != nil {
		return compare(a, b, func(i int) bool { return holds(a.numbers[i], b.numbers[i]) }), nil
	}
	return a, fmt.Errorf("%s cannot be used inside a function, as in %s", e.Text, e)
}

func (ev evaluator) compareText(e *formula.Expr, a, b Column) (Column, error) {
	equal := func(i int) bool { return key(a.text(i)) == key(b.text(i)) }
	if e.Args[1].Text == "TRUE" || e.Args[1].Text == "FALSE" {
		equal = func(i int) bool { return truth(a.text(i)) == truth(b.text(i)) }
	}
	if ev.fitting && e.Args[1].Kind == formula.String && !slices.ContainsFunc(sequence(a.Len()), equal) {
		return a, fmt.Errorf("%s never holds %s; its values are %s", a.name, b.name, quoteSome(a.Levels(), 10))
	}
	return compare(a, b, func(i int) bool { return equal(i) == (e.Text == "==") }), nil
}

func compare(a, b Column, holds func(row int) bool) Column {
	c := logical("", a.Len())
	for i := range c.codes {
		if a.missing(i) || b.missing(i) {
			c.codes[i] = missingCode
		} else if holds(i) {
			c.codes[i] = 1
		}
	}
	return c
}

func arithmetic(operator string) func(a, b float64) float64 {
	return map[string]func(a, b float64) float64{
		"+": func(a, b float64) float64 { return a + b },
		"-": func(a, b float64) float64 { return a - b },
		"*": func(a, b float64) float64 { return a * b },
		"/": func(a, b float64) float64 { return a / b },
		"^": math.Pow,
	}[operator]
}

func relation(operator string) func(a, b float64) bool {
	return map[string]func(a, b float64) bool{
		"==": func(a, b float64) bool { return a == b },
		"!":  func(a, b float64) bool { return a == b },
		"!=": func(a, b float64) bool { return a != b },
		"<":  func(a, b float64) bool { return a < b },
		"<=": func(a, b float64) bool { return a <= b },
		">":  func(a, b float64) bool { return a > b },
		">=": func(a, b float64) bool { return a >= b },
		"&":  func(a, b float64) bool { return a != 0 && b != 0 },
		"|":  func(a, b float64) bool { return a != 0 || b != 0 },
	}[operator]
}

func elementary(name string) func(float64) float64 {
	return map[string]func(float64) float64{
		"log": math.Log, "log2": math.Log2, "log10": math.Log10, "log1p": math.Log1p, "exp": math.Exp,
		"sqrt": math.Sqrt, "abs": math.Abs, "sin": math.Sin, "cos": math.Cos,
	}[name]
}

func (ev evaluator) call(e *formula.Expr) (Column, error) {
	fn := elementary(e.Text)
	switch {
	case e.Text == "relevel":
		return ev.relevel(e)
	case fn == nil && !slices.Contains([]string{"I", "scale", "factor", "as.factor"}, e.Text):
		return Column{}, fmt.Errorf("the function %s is unknown; there are I, scale, factor, relevel, offset, log, log2, log10, log1p, exp, sqrt, abs, sin and cos, "+
			"and a column with brackets in its name goes in `back quotes`", e.Text)
	case len(e.Args) != 1 || e.Args[0].Keyword != "":
		return Column{}, fmt.Errorf("%s takes one plain argument, unlike %s", e.Text, e)
	}
	c, err := ev.evaluate(e.Args[0])
	switch {
	case err != nil || e.Text == "I":
		return c, err
	case e.Text == "factor" || e.Text == "as.factor":
		return c.factor(), nil
	}
	if c, err = operand(e.Args[0], c); err != nil {
		return c, err
	}
	if fn != nil {
		return c.mapNumbers(fn), nil
	}
	if ev.fitting {
		ev.scalings[e], err = scalingOf(c)
	}
	return ev.scalings[e].apply(c), err
}

// relevel puts a chosen baseline first.
func (ev evaluator) relevel(e *formula.Expr) (Column, error) {
	if len(e.Args) != 2 || e.Args[1].Kind != formula.String || e.Args[1].Keyword != "" && e.Args[1].Keyword != "ref" {
		return Column{}, fmt.Errorf(`write relevel(column, ref = "baseline"), unlike %s`, e)
	}
	c, err := ev.evaluate(e.Args[0])
	if c = c.factor(); err != nil || !ev.fitting {
		return c, err
	}
	at := slices.Index(c.labels, e.Args[1].Text)
	if at < 0 {
		at = slices.IndexFunc(c.labels, func(label string) bool { return key(label) == key(e.Args[1].Text) })
	}
	if at < 0 {
		return c, fmt.Errorf("%s has no level %s; its levels are %s", c.name, e.Args[1], quoteSome(c.labels, 10))
	}
	c, _ = c.recode(slices.Concat(c.labels[at:at+1], c.labels[:at], c.labels[at+1:]))
	return c, nil
}
