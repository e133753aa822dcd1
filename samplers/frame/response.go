package frame

import (
	"fmt"
	"slices"
	"strings"
)

// Y returns the response as numbers. Yes and no, or true and false, are 1 and 0.
func (d *Design) Y() ([]float64, error) {
	if err := d.needResponse(); err != nil {
		return nil, err
	}
	c, err := d.response.asNumbers()
	if err != nil {
		return nil, d.responseError("numeric")
	}
	return slices.Clone(c.numbers), nil
}

// Binary returns the response as 0s and 1s, and says what a 1 stands for, as in
// "smoker = yes". The response must be 0 and 1, words for no and yes in any case,
// or text with two levels, of which the second is 1.
func (d *Design) Binary() (y []float64, event string, err error) {
	if err := d.needResponse(); err != nil {
		return nil, "", err
	}
	c := d.response
	numbers, notNumbers := c.asNumbers()
	if notNumbers != nil {
		_, stray := c.strayText()
		if c = c.factor(); len(c.labels) != 2 || stray && !d.response.ordered || strings.EqualFold(c.labels[0], c.labels[1]) {
			return nil, "", d.responseError("binary")
		}
		y = make([]float64, c.Len())
		for i, code := range c.codes {
			y[i] = float64(code)
		}
		return y, c.name + " = " + c.labels[1], nil
	}
	y = slices.Clone(numbers.numbers)
	if i := slices.IndexFunc(y, func(v float64) bool { return v != 0 && v != 1 }); i >= 0 {
		return nil, "", fmt.Errorf("formula %q: the response %s must be 0 or 1, but is %s in row %d; to model one value or a range, write I(%s == %[3]s) or the like",
			d.recipe.text, c.name, c.text(i), d.rows[i]+1, d.recipe.Response)
	}
	if i := slices.Index(y, 1); i >= 0 {
		return y, c.name + " = " + c.text(i), nil
	}
	return y, c.name + " = 1", nil
}

func (d *Design) needResponse() error {
	if d.response.Len() == 0 {
		return fmt.Errorf("formula %q: there is no response; name one left of the ~", d.recipe.text)
	}
	return nil
}

// responseError explains why a text response is not of the wanted sort.
func (d *Design) responseError(wanted string) error {
	c := d.response
	if i, stray := c.strayText(); stray {
		return fmt.Errorf("formula %q: the response %s is mostly numbers, but row %d holds %q; mend that, or list it in frame.Options.Missing",
			d.recipe.text, c.name, d.rows[i]+1, c.text(i))
	}
	levels := c.Levels()
	return fmt.Errorf("formula %q: the response %s is not %s: it holds %s; to model one of these, write I(%s == %q)",
		d.recipe.text, c.name, wanted, quoteSome(levels, 10), d.recipe.Response, levels[len(levels)-1])
}
