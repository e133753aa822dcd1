package plots

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/display/internal/chart"
)

// A sample is the finite ones among some values.
type sample struct {
	sorted  []float64
	dropped int
}

func newSample(values []float64) (sample, error) {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !chart.Finite(v) })
	slices.Sort(sorted)
	switch {
	case len(values) == 0:
		return sample{}, errors.New("there are no values")
	case len(sorted) == 0:
		return sample{}, errors.New("every value is NaN or infinite")
	case max(-sorted[0], sorted[len(sorted)-1]) > 1e300:
		return sample{}, errors.New("values beyond 1e300 are too large: rescale them")
	}
	return sample{sorted, len(values) - len(sorted)}, nil
}

func (s sample) notes(name string) []string {
	if s.dropped == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Values of %s left out because they are NaN or infinite: %d.", name, s.dropped)}
}

// quantile interpolates as diagnose.Quantile does, without sorting again.
func (s sample) quantile(p float64) float64 {
	i, part := math.Modf(p * float64(len(s.sorted)-1))
	low := s.sorted[int(i)]
	return low + part*(s.sorted[min(int(i)+1, len(s.sorted)-1)]-low)
}

// below counts the values that are less than x.
func (s sample) below(x float64) int { return sort.SearchFloat64s(s.sorted, x) }

// constant allows for a spread that is only rounding error.
func (s sample) constant() bool {
	lo, hi := s.quantile(0), s.quantile(1)
	return hi-lo <= max(1e-13*math.Abs(lo), 1e-290)
}

// discrete reports whether the values are whole, and close enough for a bar each.
func (s sample) discrete() bool {
	return s.quantile(1)-s.quantile(0) <= 60 && math.Abs(s.sorted[0]) < 1e14 && whole(s.sorted)
}

// window is the range to draw. It omits a tail of 1% that would squeeze the rest into a sliver.
func (s sample) window() (lo, hi float64) {
	lo, hi = s.quantile(0), s.quantile(1)
	a, b := s.quantile(0.01), s.quantile(0.99)
	if b-a <= 1e-13*math.Abs(a) {
		return lo, hi
	}
	if a-lo > 2*(b-a) {
		lo = a
	}
	if hi-b > 2*(b-a) {
		hi = b
	}
	return lo, hi
}

func (s sample) tailNotes(name string) []string {
	lo, hi := s.window()
	if n := s.below(lo) + len(s.sorted) - s.below(math.Nextafter(hi, math.Inf(1))); n > 0 {
		return []string{fmt.Sprintf("Values of %s beyond the axis: %d. The whole range is %.4g to %.4g.", name, n, s.quantile(0), s.quantile(1))}
	}
	return nil
}

// bandwidth is the rule of thumb of Silverman (1986, equation 3.31).
func (s sample) bandwidth() float64 {
	lo, span := s.quantile(0), s.quantile(1)-s.quantile(0)
	scaled := make([]float64, len(s.sorted)) // squares of the values themselves could overflow
	for i, v := range s.sorted {
		scaled[i] = (v - lo) / span
	}
	spread := span * stat.StdDev(scaled, nil)
	if iqr := s.quantile(0.75) - s.quantile(0.25); iqr > 0 {
		spread = min(spread, iqr/1.34)
	}
	return 0.9 * spread * math.Pow(float64(len(s.sorted)), -0.2)
}

// density is a binned Gaussian kernel estimate between from and to. Where values crowd
// against an end of the sample, as at a bound, it is reflected there and goes no further.
func (s sample) density(from, to float64) (x, y []float64) {
	h, least, most := s.bandwidth(), s.quantile(0), s.quantile(1)
	if from >= most || to <= least {
		return nil, nil
	}
	h = max(h, (min(most, to)-max(least, from))/2000)
	crowd := max(10, len(s.sorted)/100)
	hardLow, hardHigh := s.below(least+h) >= crowd, len(s.sorted)-s.below(most-h) >= crowd
	lo, hi := least-3*h, most+3*h
	if hardLow {
		lo = least
	}
	if hardHigh {
		hi = most
	}
	lo, hi = max(lo, from), min(hi, to)
	x = Span(lo, hi, min(max(int(3*(hi-lo)/h), 100), 6100))
	step := (hi - lo) / float64(len(x)-1)
	reach := int(min(math.Ceil(4*h/step), 10000))
	mass := make([]float64, len(x)+2*reach+1)
	add := func(v float64) {
		if at := (v-lo)/step + float64(reach); at >= 0 && at < float64(len(mass)-1) {
			i := int(at)
			mass[i] += 1 - (at - float64(i))
			mass[i+1] += at - float64(i)
		}
	}
	for _, v := range s.sorted {
		if add(v); hardLow {
			add(2*least - v)
		}
		if hardHigh {
			add(2*most - v)
		}
	}
	y = make([]float64, len(x))
	for k := -reach; k <= reach; k++ {
		z := float64(k) * step / h
		weight := math.Exp(-z*z/2) / (h * math.Sqrt(2*math.Pi) * float64(len(s.sorted)))
		for i := range y {
			y[i] += weight * mass[i+reach+k]
		}
	}
	return x, y
}

// densityRange is the window, left open at an end where no tail is cut.
func (s sample) densityRange() (from, to float64) {
	from, to = s.window()
	if from == s.quantile(0) {
		from = math.Inf(-1)
	}
	if to == s.quantile(1) {
		to = math.Inf(1)
	}
	return from, to
}

// shares returns the proportion of the values at each whole number from lo to hi.
func (s sample) shares(lo, hi float64) (x, y []float64) {
	x = counting(int(lo), int(hi-lo)+1)
	for _, v := range x {
		y = append(y, float64(s.below(v+0.5)-s.below(v-0.5))/float64(len(s.sorted)))
	}
	return x, y
}

// histogramPanel has round bin edges near the width of Freedman and Diaconis (1981), and a total area of 1.
func (s sample) histogramPanel(name string) (chart.Panel, []string) {
	p := chart.Panel{Y: chart.Axis{Label: "density", Zero: true}}
	bars, notes := chart.Mark{Shape: chart.Boxes, Opacity: 0.55}, s.notes(name)
	switch lo, hi := s.window(); {
	case s.discrete():
		p.X.Whole, p.Y.Label = true, "proportion"
		x, y := s.shares(s.quantile(0), s.quantile(1))
		for i := range x {
			addSpan(&bars, x[i]-0.4, 0, x[i]+0.4, y[i])
		}
	case s.constant():
		p.Y.Label, bars = "proportion", chart.Mark{Shape: chart.Segments, Size: 3}
		addSpan(&bars, lo, 0, lo, 1)
	default:
		p.X.Binned = true
		n := float64(len(s.sorted))
		ideal := cmp.Or(2*(s.quantile(0.75)-s.quantile(0.25)), hi-lo) / math.Cbrt(n)
		width, shift := chart.RoundStep(max(0.75*ideal, (hi-lo)/80)), 0.0
		if whole(s.sorted) { // each bin must hold equally many whole numbers
			width, shift = max(width, 1), 0.5
		}
		first := math.Floor(lo / width)
		for k := first - 1; k*width-shift <= hi && k < first+100; k++ {
			left, right := k*width-shift, (k+1)*width-shift
			// The last bin holds its right edge, or probabilities of 1 would stand beyond 1.
			upTo, last := s.below(right), right >= s.quantile(1)
			if last {
				upTo = len(s.sorted)
			}
			if count := upTo - s.below(left); count > 0 && right > lo {
				addSpan(&bars, left, 0, right, float64(count)/n/width)
			}
			if last {
				break
			}
		}
		notes = append(notes, s.tailNotes(name)...)
	}
	p.Series = []chart.Series{{Role: chart.Area, Marks: []chart.Mark{bars}, Fresh: true}}
	return p, notes
}

// densityPanel adds a faint curve for each of several chains.
func (s sample) densityPanel(name string, chains [][]float64) (chart.Panel, []string) {
	if s.discrete() || s.constant() {
		return s.histogramPanel(name)
	}
	from, to := s.densityRange()
	x, y := s.density(from, to)
	marks := []chart.Mark{{Shape: chart.Ribbon, X: x, Y: make([]float64, len(x)), Y2: y, Opacity: 0.14}}
	for _, chain := range chains {
		if c, err := newSample(chain); err != nil || len(chains) == 1 {
			continue
		} else if c.constant() {
			marks = append(marks, chart.Mark{Shape: chart.VRule, X: c.sorted[:1], Size: 0.6, Opacity: 0.5})
		} else {
			cx, cy := c.density(from, to)
			marks = append(marks, chart.Mark{Shape: chart.Path, X: cx, Y: cy, Size: 0.6, Opacity: 0.5})
		}
	}
	marks = append(marks, chart.Mark{Shape: chart.Path, X: x, Y: y})
	p := chart.Panel{X: chart.Axis{Binned: true}, Y: chart.Axis{Label: "density", Zero: true}, Series: []chart.Series{{Role: chart.Curve, Marks: marks, Fresh: true}}}
	return p, append(s.notes(name), s.tailNotes(name)...)
}

func ofValues(kind string, values []float64, draw func(s sample) (chart.Panel, []string)) *Figure {
	s, err := newSample(values)
	if err != nil {
		return failed(kind, err)
	}
	p, notes := draw(s)
	return &Figure{kind: kind, chart: chart.Chart{Panels: []chart.Panel{p}, Notes: notes}}
}

// HistogramOf is Histogram for plain numbers.
func HistogramOf(values []float64) *Figure {
	return ofValues("Histogram", values, func(s sample) (chart.Panel, []string) { return s.histogramPanel("the data") })
}

// DensityOf is Density for plain numbers.
func DensityOf(values []float64) *Figure {
	return ofValues("Density plot", values, func(s sample) (chart.Panel, []string) { return s.densityPanel("the data", nil) })
}

// Predictive draws the distribution of the observed data over those of data sets
// simulated from the model: up to 50 of them, evenly spaced.
func Predictive(observed []float64, replicates [][]float64) *Figure {
	const kind, most = "Predictive check", 50
	data, err := newSample(observed)
	if err != nil {
		return failed(kind, fmt.Errorf("observed data: %w", err))
	} else if len(replicates) == 0 {
		return failed(kind, errors.New("there are no replicates"))
	}
	samples, pooled := []sample{data}, slices.Clone(observed)
	for k, n := 0, min(most, len(replicates)); k < n; k++ {
		i := k * len(replicates) / n
		s, err := newSample(replicates[i])
		if err != nil {
			return failed(kind, fmt.Errorf("replicate %d: %w", i+1, err))
		}
		samples, pooled = append(samples, s), append(pooled, replicates[i]...)
	}
	all, _ := newSample(pooled) // its parts have passed
	p := chart.Panel{Y: chart.Axis{Label: "density", Zero: true}}
	notes := all.notes("the data and replicates")
	if p.X.Whole = all.discrete(); p.X.Whole {
		p.Y.Label = "proportion"
	} else {
		notes = append(notes, all.tailNotes("the data and replicates")...)
	}
	from, to := all.densityRange()
	marks := make([]chart.Mark, len(samples))
	for i, s := range samples {
		m := &marks[i]
		switch m.Size, m.Opacity = 0.6, 0.45; {
		case p.X.Whole:
			m.X, m.Y = s.shares(all.quantile(0), all.quantile(1))
		case s.constant():
			m.Shape, m.X = chart.VRule, s.sorted[:1]
		default:
			m.X, m.Y = s.density(min(from, data.quantile(0.01)), max(to, data.quantile(0.99)))
		}
	}
	marks[0].Size, marks[0].Opacity = 2, 1
	p.Series = []chart.Series{
		{Role: chart.Curve, Label: "replicated", Color: themeColor("sky"), Marks: marks[1:], Fresh: true},
		{Role: chart.Curve, Label: "observed", Color: themeColor("black"), Marks: marks[:1]},
	}
	return &Figure{kind: kind, chart: chart.Chart{Panels: []chart.Panel{p}, Notes: notes}}
}
