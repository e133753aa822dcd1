package plots

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/display/internal/chart"
	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func themeColor(name string) color.NRGBA {
	c, _ := chart.ParseColor(name) // the names are our own
	return c
}

// choose resolves names as Draws.Select does, and keeps the first few with a note:
// usual of them if none was named, and otherwise most.
func choose(d *mcmc.Draws, names []string, usual, most int) (chosen, notes []string, err error) {
	if d == nil || d.Len() == 0 || len(d.Names()) == 0 {
		return nil, nil, errors.New("there are no draws")
	}
	all := d.Names()
	for _, name := range names {
		if !d.Has(name) && !slices.ContainsFunc(all, func(full string) bool { return strings.HasPrefix(full, name+"[") }) {
			if len(all) > 20 {
				all = append(all[:20], "…")
			}
			return nil, nil, fmt.Errorf("no quantity is named %q: the draws have %s", name, strings.Join(all, ", "))
		}
	}
	if chosen = d.Select(names...).Names(); len(names) == 0 {
		most = usual
	}
	if len(chosen) > most {
		notes = append(notes, fmt.Sprintf("The first %d of %d quantities are shown. Name the others to see them.", most, len(chosen)))
		chosen = chosen[:most]
	}
	if slices.Contains(d.StatNames(), mcmc.StatLogWeight) {
		notes = append(notes, "The draws carry importance weights, which this figure ignores. Use Resample for the target.")
	}
	return chosen, notes, nil
}

// perQuantity makes a figure with a panel for each quantity.
func perQuantity(kind string, d *mcmc.Draws, names []string, draw func(name string, chains [][]float64) (chart.Panel, []string, error)) *Figure {
	names, notes, err := choose(d, names, 12, 48)
	if err != nil {
		return failed(kind, err)
	}
	f := &Figure{kind: kind, chart: chart.Chart{Notes: notes}}
	for _, name := range names {
		p, notes, err := draw(name, d.Chains(name))
		if err != nil {
			return failed(kind, fmt.Errorf("%s: %w", name, err))
		}
		p.Title = name
		f.chart.Panels = append(f.chart.Panels, p)
		addNotes(&f.chart, notes...)
	}
	return f
}

// perChain makes a panel with a series for each chain.
func perChain(chains [][]float64, draw func(chain []float64) chart.Mark) chart.Panel {
	var p chart.Panel
	for c, chain := range chains {
		s := chart.Series{Role: chart.Curve, Marks: []chart.Mark{draw(chain)}, Fresh: true}
		if len(chains) > 1 {
			s.Label = fmt.Sprint("chain ", c+1)
		}
		p.Series = append(p.Series, s)
	}
	return p
}

func guide(y float64) chart.Series {
	return chart.Series{Role: chart.Guide, Marks: []chart.Mark{{Shape: chart.HRule, Y: []float64{y}, Size: guideWidth}}}
}

// wide suits panels that run along the draws.
func (f *Figure) wide() *Figure {
	if f.chart.Columns, f.chart.Aspect = 2, 0.46; len(f.chart.Panels) <= 3 {
		f.chart.Columns, f.chart.Aspect = 1, 0.42/math.Sqrt(float64(max(len(f.chart.Panels), 1)))
	}
	return f
}

// Trace draws each chain against the draw's number, in a panel for each named quantity.
// Names are as for Draws.Select; with none, the first 12 quantities are drawn.
// A long chain keeps its least and greatest value in each column of the picture.
func Trace(d *mcmc.Draws, names ...string) *Figure {
	var x []float64
	return perQuantity("Trace plot", d, names, func(_ string, chains [][]float64) (chart.Panel, []string, error) {
		if x == nil {
			x = counting(1, d.Len())
		}
		p := perChain(chains, func(chain []float64) chart.Mark {
			return chart.Mark{Shape: chart.Path, X: x, Y: chain, Size: 0.6, Opacity: 0.75, Dense: true}
		})
		p.X, p.Y.Whole = chart.Axis{Label: "draw", Whole: true}, !slices.ContainsFunc(chains, func(c []float64) bool { return !whole(c) })
		return p, nil, nil
	}).wide()
}

// RunningMean draws the mean of each chain so far. Names are as for Trace.
func RunningMean(d *mcmc.Draws, names ...string) *Figure {
	return perQuantity("Running means", d, names, func(_ string, chains [][]float64) (chart.Panel, []string, error) {
		x := counting(1, d.Len())
		p := perChain(chains, func(chain []float64) chart.Mark {
			for i := 1; i < len(chain); i++ {
				chain[i] = chain[i-1] + (chain[i]-chain[i-1])/x[i]
			}
			return chart.Mark{Shape: chart.Path, X: x, Y: chain, Size: 1, Dense: true}
		})
		p.X, p.Y.Label = chart.Axis{Label: "draw", Whole: true}, "mean so far"
		return p, nil, nil
	}).wide()
}

// perSample is perQuantity for plots that need the chains pooled and sorted.
func perSample(kind string, d *mcmc.Draws, names []string, draw func(s sample, name string, chains [][]float64) (chart.Panel, []string)) *Figure {
	return perQuantity(kind, d, names, func(name string, chains [][]float64) (chart.Panel, []string, error) {
		s, err := newSample(slices.Concat(chains...))
		if err != nil {
			return chart.Panel{}, nil, err
		}
		p, notes := draw(s, name, chains)
		return p, notes, nil
	})
}

// Density draws a kernel estimate from all draws, and a faint one from each chain.
// A quantity that takes a few whole values gets bars. Names are as for Trace.
func Density(d *mcmc.Draws, names ...string) *Figure {
	return perSample("Density plot", d, names, sample.densityPanel)
}

// Histogram draws bars of total area 1, so that a density can be laid over them. Names are as for Trace.
func Histogram(d *mcmc.Draws, names ...string) *Figure {
	return perSample("Histogram", d, names, func(s sample, name string, _ [][]float64) (chart.Panel, []string) {
		return s.histogramPanel(name)
	})
}

// Rank draws a histogram of each chain's ranks among all draws (Vehtari, Gelman, Simpson,
// Carpenter and Bürkner 2021). Chains that agree are flat at 1. Names are as for Trace.
func Rank(d *mcmc.Draws, names ...string) *Figure {
	const bins = 20
	return perSample("Rank plot", d, names, func(s sample, name string, chains [][]float64) (chart.Panel, []string) {
		p := perChain(chains, func(chain []float64) chart.Mark {
			m := staircase(Span(0, 1, bins+1), s.rankHeights(chain, bins))
			m.Size = 1.1
			return m
		})
		p.X.Label, p.Y = "rank, as a fraction", chart.Axis{Label: "relative count", Zero: true}
		p.Series = append(p.Series, guide(1))
		if len(chains) == 1 {
			return p, append(s.notes(name), "The ranks of one chain are flat whatever it did: this plot needs two or more.")
		}
		return p, s.notes(name)
	}).ShareY()
}

// rankHeights spreads tied draws evenly over the ranks that they share.
func (s sample) rankHeights(chain []float64, bins int) []float64 {
	heights, scale := make([]float64, bins), float64(bins)/float64(len(s.sorted))
	for _, v := range chain {
		if !chart.Finite(v) {
			continue
		}
		from, to := float64(s.below(v))*scale, float64(s.below(math.Nextafter(v, math.Inf(1))))*scale
		for b := int(from); b < bins && float64(b) < to; b++ {
			heights[b] += (min(to, float64(b+1)) - max(from, float64(b))) / (to - from) * float64(bins) / float64(len(chain))
		}
	}
	return heights
}

// Autocorrelation draws the autocorrelation averaged over chains, from lag 0 until
// it has died away: at least 40 lags and at most 400. Names are as for Trace.
func Autocorrelation(d *mcmc.Draws, names ...string) *Figure {
	const least, most = 40, 400
	lags := least
	f := perQuantity("Autocorrelation plot", d, names, func(name string, chains [][]float64) (chart.Panel, []string, error) {
		p := chart.Panel{X: chart.Axis{Label: "lag", Whole: true}, Y: chart.Axis{Label: "autocorrelation"}, Series: []chart.Series{guide(0)}}
		rho := diagnose.Autocorrelation(chains, most)
		if len(rho) == 0 || !chart.Finite(rho[0]) {
			return p, []string{name + " has no autocorrelation: its draws are constant, too few, or not finite."}, nil
		}
		if faded := slices.IndexFunc(rho, func(r float64) bool { return math.Abs(r) < 0.05 }); faded >= 0 {
			lags = max(lags, faded*5/4)
		} else {
			lags = most
		}
		p.Series = append(p.Series, chart.Series{Role: chart.Curve, Fresh: true, Marks: []chart.Mark{{Shape: chart.Path, X: counting(0, len(rho)), Y: rho}}})
		return p, nil, nil
	})
	for _, p := range f.chart.Panels {
		if len(p.Series) > 1 {
			m := &p.Series[1].Marks[0]
			n := min(lags+1, len(m.X))
			m.X, m.Y = m.X[:n], m.Y[:n]
			p.Series[1].Marks = append(p.Series[1].Marks, chart.Mark{Shape: chart.Ribbon, X: m.X, Y: make([]float64, n), Y2: m.Y, Opacity: 0.14})
		}
	}
	return f.ShareX().ShareY()
}

// Forest draws the median and the central 50% and 95% intervals of each quantity.
// Names are as for Draws.Select; with none, the first 50 quantities are drawn.
func Forest(d *mcmc.Draws, names ...string) *Figure {
	const kind = "Forest plot"
	names, notes, err := choose(d, names, 50, 150)
	if err != nil {
		return failed(kind, err)
	}
	outer, inner := chart.Mark{Shape: chart.Segments, Size: 1}, chart.Mark{Shape: chart.Segments, Size: 2.8}
	medians := chart.Mark{Shape: chart.Dots, Y: counting(0, len(names)), Size: 2.9, Opacity: 1}
	for i, name := range names {
		s, err := newSample(d.Values(name))
		if err != nil {
			return failed(kind, fmt.Errorf("%s: %w", name, err))
		}
		notes = append(notes, s.notes(name)...)
		addSpan(&outer, s.quantile(0.025), float64(i), s.quantile(0.975), float64(i))
		addSpan(&inner, s.quantile(0.25), float64(i), s.quantile(0.75), float64(i))
		medians.X = append(medians.X, s.quantile(0.5))
	}
	f := single(kind, chart.Points, outer, inner, medians)
	p := &f.chart.Panels[0]
	p.X.Label, p.Y.Names, p.Series[0].Dodge, f.chart.Notes = "median, with 50% and 95% intervals", names, true, notes
	return f
}

// Pairs draws each quantity against each other, with histograms on the diagonal and divergent
// draws in red. Names are as for Draws.Select; with none, the first 5 quantities are drawn.
func Pairs(d *mcmc.Draws, names ...string) *Figure {
	const kind = "Pairs plot"
	names, notes, err := choose(d, names, 5, 8)
	if err != nil {
		return failed(kind, err)
	}
	n, divergent := len(names), d.Divergent()
	f := &Figure{kind: kind, chart: chart.Chart{Columns: n, Aspect: 0.9, Notes: notes, Panels: make([]chart.Panel, n*n)}}
	values, marked := make([][]float64, n), make([][]float64, n)
	for i, name := range names {
		values[i] = d.Values(name)
		s, err := newSample(values[i])
		if err != nil {
			return failed(kind, fmt.Errorf("%s: %w", name, err))
		}
		for k, v := range values[i] {
			if divergent[k] {
				marked[i] = append(marked[i], v)
			}
		}
		for j := range i + 1 {
			p := &f.chart.Panels[i*n+j]
			if j == i {
				*p, _ = s.histogramPanel(name)
				p.Y.Label, p.Y.Bare = "", true
			} else {
				p.Y.Bare = j > 0
				p.Series = []chart.Series{{Role: chart.Points, Fresh: true,
					Marks: []chart.Mark{{Shape: chart.Dots, X: values[j], Y: values[i], Dense: len(values[i]) > 300}}}}
				if len(marked[i]) > 0 {
					p.Series = append(p.Series, chart.Series{Role: chart.Points, Label: fmt.Sprintf("divergent (%d)", len(marked[i])), Color: themeColor("red"),
						Marks: []chart.Mark{{Shape: chart.Dots, X: marked[j], Y: marked[i], Size: 1.6, Opacity: 0.9, Dense: len(marked[i]) > 300}}})
				}
			}
			if j == 0 {
				p.Y.Label = name
			}
			if p.X.Bare = i < n-1; !p.X.Bare {
				p.X.Label = names[j]
			}
		}
		// The histogram has no tick labels, so its axis must be that of the panels below it.
		pad := 0.04 * (s.quantile(1) - s.quantile(0))
		if s.discrete() {
			pad = 0.6
		} else if s.constant() {
			pad = max(math.Abs(s.quantile(0))/10, 1e-280)
		}
		for row := i; row < n; row++ {
			x := &f.chart.Panels[row*n+i].X
			x.Min, x.Max, x.HasMin, x.HasMax, x.Whole = s.quantile(0)-pad, s.quantile(1)+pad, true, true, s.discrete()
		}
	}
	return f
}
