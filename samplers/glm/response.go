package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/frame"
)

// A response has an entry for each row of the design.
type response struct {
	// events are out of trials, which is nil for Poisson counts.
	events, trials []float64
	// meaning says what is predicted, as in "probability that y = 1".
	meaning string
	// unit is what a trial is called.
	unit string
	// trialsName is the column of a binomial response's trials.
	trialsName string
}

func binaryResponse(d *frame.Design) (response, error) {
	y, event, err := d.Binary()
	return response{events: y, trials: slices.Repeat([]float64{1}, len(y)), meaning: "probability that " + event, unit: "rows"}, err
}

func countResponse(d *frame.Design) (response, error) {
	y, err := d.Y()
	if err != nil {
		return response{}, err
	}
	return response{events: y, meaning: "mean count"}, checkCounts("the response", y, d)
}

func binomialResponse(d *frame.Design, data *frame.Frame, column string) (response, error) {
	r, err := countResponse(d)
	if err != nil {
		return r, err
	}
	all, err := data.Numbers(column)
	if err != nil {
		return r, fmt.Errorf("for the trials, %w", err)
	}
	r.meaning, r.unit = "probability of an event", "trials"
	r.trialsName = column
	for i, row := range d.Rows() {
		if r.trials = append(r.trials, all[row]); r.events[i] > all[row] {
			return r, fmt.Errorf("row %d has %.0f events, but column %q gives it only %g trials", row+1, r.events[i], column, all[row])
		}
	}
	if floats.Sum(r.trials) == 0 {
		return r, errors.New("no row has any trials")
	}
	return r, checkCounts(fmt.Sprintf("column %q", column), r.trials, d)
}

func checkCounts(what string, values []float64, d *frame.Design) error {
	for i, v := range values {
		if math.IsNaN(v) {
			return fmt.Errorf("%s is missing in row %d; fill it in, or leave the row out", what, d.Rows()[i]+1)
		}
		if v < 0 || v > 1<<53 || v != math.Floor(v) {
			return fmt.Errorf("%s must be a count, a whole number from 0 to 2^53, but is %g in row %d", what, v, d.Rows()[i]+1)
		}
	}
	return nil
}

func (r response) tally() string {
	if r.trials == nil {
		return fmt.Sprintf("a total of %.0f in %d rows", floats.Sum(r.events), len(r.events))
	}
	return fmt.Sprintf("%.0f of %.0f %s", floats.Sum(r.events), floats.Sum(r.trials), r.unit)
}

// rate is the mean response, kept off the ends of its range.
func (r response) rate() float64 {
	if r.trials == nil {
		return (floats.Sum(r.events) + 0.5) / float64(len(r.events))
	}
	return min((floats.Sum(r.events)+0.5)/(floats.Sum(r.trials)+1), 1-1e-15)
}
