package frame

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ergodic/ergodic/samplers/frame/internal/calendar"
)

// ErrDateOrder is the cause of an error for dates, such as 01/02/2024, that do not show which part is the month.
var ErrDateOrder = errors.New("the order of day, month and year is not clear")

// Dates rewrites a column of dates in the form 2024-02-29 or 2024-02-29 08:30:00, which
// every method and plot takes. It reads 29/02/2024, 2/29/2024, 29.2.2024, 29 Feb 2024, 20240229
// and the like. Where the values leave it open, give the order: "dmy", "mdy" or "ymd".
// A year of two digits is taken to lie from 1969 to 2068, and a time with a zone is converted to UTC.
func (f *Frame) Dates(name string, order ...string) (*Frame, error) {
	c, err := f.Column(name)
	if err != nil {
		return nil, err
	}
	orders := calendar.Orders()
	if len(order) > 0 {
		if len(order) > 1 || !slices.Contains(orders, calendar.Order(order[0])) {
			return nil, fmt.Errorf("frame: the order of dates is %q, but must be one of %q", order, orders)
		}
		orders = []calendar.Order{calendar.Order(order[0])}
	}
	if !c.isText {
		c = c.factor()
	}
	moments, err := c.momentsIn(orders, calendar.Parse)
	if err != nil {
		return nil, fmt.Errorf("frame: %w", err)
	}
	written := Text(c.name, calendar.FormatAll(moments))
	written.codes = translate(c.codes, written.codes)
	return f.With(written)
}

// Times returns the values of a column of dates, with the zero time where one is missing.
// A date with no zone is taken to be in UTC.
func (f *Frame) Times(name string) ([]time.Time, error) {
	c, err := f.Column(name)
	if err != nil {
		return nil, err
	}
	if !c.isText {
		return nil, fmt.Errorf("frame: column %q holds numbers; if they are dates such as 20240229, use the method Dates",
			name)
	}
	moments, err := c.moments()
	if err != nil {
		return nil, fmt.Errorf("frame: %w", err)
	}
	times := make([]time.Time, c.Len())
	for i, code := range c.codes {
		if code != missingCode {
			times[i] = moments[code]
		}
	}
	return times, nil
}

// moments returns the time for which each label stands, if the column is plainly one of dates.
func (c Column) moments() ([]time.Time, error) {
	return c.momentsIn(calendar.Orders(), calendar.Recognise)
}

// momentsIn reads the labels in each order, and fails unless all the orders that fit agree.
// A label that is not in use gets the zero time.
func (c Column) momentsIn(orders []calendar.Order, parse calendar.Parser) ([]time.Time, error) {
	var found []time.Time
	furthest := 0
	for _, order := range orders {
		moments, stray := c.parseLabels(order, parse)
		if stray >= 0 {
			furthest = max(furthest, stray)
			continue
		}
		if found == nil {
			found = moments
		}
		for code, moment := range moments {
			if !moment.Equal(found[code]) {
				return nil, fmt.Errorf(`in column %q, %w: %q could be %s or %s; `+
					`settle it with Dates(%[1]q, "dmy"), "mdy" or "ymd"`,
					c.name, ErrDateOrder, c.labels[code], found[code].Format("2 January 2006"), moment.Format("2 January 2006"))
			}
		}
		if !slices.ContainsFunc(c.labels, func(label string) bool { return !calendar.YearLeads(label) }) {
			break // The order does not matter.
		}
	}
	if found == nil {
		return nil, fmt.Errorf("row %d of column %q holds %q, which is not a date, or not in the order of those above",
			furthest+1, c.name, c.text(furthest))
	}
	return found, nil
}

// parseLabels also returns the first row that is not a date, or -1.
func (c Column) parseLabels(order calendar.Order, parse calendar.Parser) ([]time.Time, int) {
	moments := make([]time.Time, len(c.labels))
	for i, code := range c.codes {
		if code == missingCode || !moments[code].IsZero() {
			continue
		}
		var ok bool
		if moments[code], ok = parse(c.labels[code], order); !ok {
			return nil, i
		}
	}
	return moments, -1
}

// timeRanks numbers the moments from the earliest. Equal ones have the same rank.
func timeRanks(moments []time.Time) []uint64 {
	seconds := make([]uint64, len(moments))
	nanoseconds := make([]uint64, len(moments))
	for i, moment := range moments {
		seconds[i] = uint64(moment.Unix() + 1<<40)
		nanoseconds[i] = uint64(moment.Nanosecond())
	}
	ranks := make([]uint64, len(moments))
	order := sortedRows(len(moments), [][]uint64{seconds, nanoseconds})
	for k := 1; k < len(order); k++ {
		ranks[order[k]] = ranks[order[k-1]]
		if !moments[order[k]].Equal(moments[order[k-1]]) {
			ranks[order[k]]++
		}
	}
	return ranks
}
