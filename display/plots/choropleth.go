package plots

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/display/internal/chart"
	"github.com/ergodic/ergodic/samplers/frame"
)

// ChoroplethOptions shape a map. The zero value colours from the least value to the greatest.
type ChoroplethOptions struct {
	// Region is the column that names the regions in both frames: "region" by default.
	// Outlines that lack it use "region".
	Region string
	// Min and Max, unless both are 0, fix the ends of the colours. Values beyond take those of the ends.
	Min, Max float64
	// Ratio is for relative risks: a log scale that is blue below 1 and red above.
	Ratio bool
}

// Choropleth colours each region of a map by a column of values. The outlines have a row
// for each vertex, in order: region, and x and y or lon and lat. A column ring tells a
// region's polygons apart, and a column hole is 1 on those that are cut out.
//
//	plots.Choropleth(outlines, risks, "risk", plots.ChoroplethOptions{Ratio: true})
func Choropleth(outlines, values *frame.Frame, column string, options ...ChoroplethOptions) *Figure {
	const kind = "Choropleth"
	if outlines == nil || values == nil || len(options) > 1 {
		return failed(kind, errors.New("it needs outlines, values, and at most one set of options"))
	}
	opts := append(slices.Clip(options), ChoroplethOptions{})[0]
	key := cmp.Or(opts.Region, "region")
	regions, errRegions := values.Text(key)
	numbers, errNumbers := values.Numbers(column)
	rings, stretch, errRings := readRings(outlines, key)
	if err := cmp.Or(errRegions, errNumbers, errRings); err != nil {
		return failed(kind, err)
	}
	colors, notes, err := colorRange(numbers, opts)
	if err != nil {
		return failed(kind, err)
	}
	drawn, value, grey := map[string]bool{}, map[string]float64{}, map[string]bool{}
	for _, r := range rings {
		drawn[r.region] = true
	}
	for i, region := range regions {
		if _, twice := value[region]; twice {
			return failed(kind, fmt.Errorf("region %q has two values", region))
		} else if !drawn[region] {
			if i := slices.IndexFunc(rings, func(r *ring) bool { return strings.TrimLeft(r.region, "0") == strings.TrimLeft(region, "0") }); i >= 0 {
				return failed(kind, fmt.Errorf("region %q is %q in the outlines; to keep leading zeros, read each table with its codes in frame.Options{Text: ...}", region, rings[i].region))
			}
			return failed(kind, fmt.Errorf("region %q has no outline; the outlines have names such as %q", region, rings[0].region))
		}
		value[region] = numbers[i]
	}
	var marks []chart.Mark
	for _, r := range rings {
		v, known := value[r.region]
		if !known || math.IsNaN(v) {
			v, grey[r.region] = math.NaN(), true
		}
		m := chart.Mark{Shape: chart.Region, X: r.x, Y: r.y}
		if !r.hole {
			m.Z = [][]float64{{v}}
		}
		marks = append(marks, m)
	}
	if len(grey) > 0 {
		notes = append(notes, fmt.Sprintf("Regions with no %s, in grey: %d.", column, len(grey)))
	}
	f := single(kind, chart.Backdrop, marks...)
	p := &f.chart.Panels[0]
	p.Blank, p.X.Bare, p.Y.Bare, p.Series[0].Map = true, true, true, &chart.Map{Colors: colors, Diverging: opts.Ratio, Stretch: stretch}
	f.chart.Title, f.chart.Aspect, f.chart.Notes = column, 0.9, notes
	return f
}

func colorRange(values []float64, opts ChoroplethOptions) (_ chart.Axis, notes []string, err error) {
	if opts.Ratio && slices.ContainsFunc(values, func(v float64) bool { return v < 0 }) {
		return chart.Axis{}, nil, errors.New("a value is negative, so it is no ratio")
	}
	usable := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !chart.Finite(v) || opts.Ratio && v == 0 })
	if len(usable) == 0 {
		return chart.Axis{}, nil, errors.New("no value can be drawn")
	}
	lo, hi := floats.Min(usable), floats.Max(usable)
	switch {
	case opts.Min != 0 || opts.Max != 0:
		lo, hi = opts.Min, opts.Max
	case opts.Ratio:
		lo, hi = min(lo, 0.99), max(hi, 1.01)
	case lo == hi:
		lo, hi = lo-max(math.Abs(lo), 1)/10, hi+max(math.Abs(hi), 1)/10
	}
	if opts.Ratio && lo > 0 && lo < hi {
		hi = max(hi, 1/lo)
		lo = 1 / hi
	}
	if !(lo < hi) || !chart.Finite(hi-lo) || opts.Ratio && lo <= 0 {
		return chart.Axis{}, nil, fmt.Errorf("the colours run from %v to %v, but must rise, be finite, and for a ratio be positive", lo, hi)
	}
	if slices.ContainsFunc(values, func(v float64) bool { return v < lo-1e-12*math.Abs(lo) || v > hi }) {
		notes = []string{"Values beyond a colour scale take the colour of its end."}
	}
	return chart.Axis{Log: opts.Ratio, Min: lo, Max: hi, HasMin: true, HasMax: true}, notes, nil
}

type ring struct {
	region string
	x, y   []float64
	hole   bool
	area   float64
}

// readRings returns the largest ring first, so that holes and enclaves are painted over what surrounds them.
func readRings(outlines *frame.Frame, key string) (rings []*ring, stretch float64, err error) {
	has := func(name string) bool { return slices.Contains(outlines.Names(), name) }
	if !has(key) {
		key = "region"
	}
	across, up := "x", "y"
	if has("lon") && has("lat") {
		across, up = "lon", "lat"
	}
	optional := func(name string) []string {
		if values, err := outlines.Text(name); err == nil {
			return values
		}
		return make([]string, outlines.Len())
	}
	regions, errRegions := outlines.Text(key)
	x, errX := outlines.Numbers(across)
	y, errY := outlines.Numbers(up)
	if err := cmp.Or(errRegions, errX, errY); err != nil || len(x) == 0 {
		return nil, 0, fmt.Errorf("the outlines need rows of region, and x and y or lon and lat: %w", cmp.Or(err, errors.New("they are empty")))
	}
	parts, holes, index := optional("ring"), optional("hole"), map[[2]string]*ring{}
	for i, region := range regions {
		if !chart.Finite(x[i]) || !chart.Finite(y[i]) {
			return nil, 0, fmt.Errorf("row %d of the outlines has no finite position", i+1)
		}
		r := index[[2]string{region, parts[i]}]
		if r == nil {
			r = &ring{region: region, hole: holes[i] == "1" || holes[i] == "TRUE"}
			rings, index[[2]string{region, parts[i]}] = append(rings, r), r
		}
		if r.x, r.y = append(r.x, x[i]), append(r.y, y[i]); len(r.x) > 1 {
			k := len(r.x) - 2
			r.area += (r.x[k]-r.x[0])*(y[i]-r.y[0]) - (x[i]-r.x[0])*(r.y[k]-r.y[0])
		}
	}
	for _, r := range rings {
		if r.area = math.Abs(r.area); r.hole {
			r.area *= 1.001 // it goes before the enclave that fills it
		}
	}
	slices.SortStableFunc(rings, func(a, b *ring) int { return cmp.Compare(b.area, a.area) })
	if up == "lat" {
		return rings, 1 / max(math.Cos((floats.Min(y)+floats.Max(y))/2*math.Pi/180), 0.1), nil
	}
	return rings, 1, nil
}
