package predict

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/report"
)

// Chart is Calibration for a binary response, Rootogram for counts, and otherwise ECDF.
// Under the prior a binary response has the Statistic of its mean.
func (c *Checks) Chart() report.Chart {
	switch {
	case c.isBinary() && c.isPrior:
		chart := c.Statistic(func(y []float64) float64 { return stat.Mean(y, nil) })
		chart.XLabel = "mean of " + c.response
		return chart
	case c.isBinary():
		return c.Calibration()
	case c.isCounts():
		return c.Rootogram()
	}
	return c.ECDF()
}

// compare draws a curve of the data over the median and band of the same curve of the replicates.
func (c *Checks) compare(xLabel, yLabel string, x []float64, dots bool, curve func([]float64) []float64) report.Chart {
	columns := make([][]float64, len(x))
	for _, replicate := range c.Replicates {
		for k, y := range curve(replicate) {
			columns[k] = append(columns[k], y)
		}
	}
	band := report.Series{Name: "replicates", X: x}
	for _, column := range columns {
		lower, upper := diagnose.Interval([][]float64{column}, c.level)
		band.Y = append(band.Y, diagnose.Quantile([][]float64{column}, 0.5))
		band.Lower = append(band.Lower, lower)
		band.Upper = append(band.Upper, upper)
	}
	data := report.Series{Name: "data", X: x, Y: curve(c.Observed), Discrete: dots}
	return report.Chart{XLabel: xLabel, YLabel: yLabel, Series: []report.Series{band, data}}
}

// cumulative returns the share of the values at or below each x.
func cumulative(values, x []float64) []float64 {
	sorted, shares := slices.Sorted(slices.Values(values)), make([]float64, len(x))
	for k, at := range x {
		shares[k] = float64(sort.Search(len(sorted), func(i int) bool { return sorted[i] > at })) / float64(len(sorted))
	}
	return shares
}

// ECDF draws the empirical distribution function, over the range of the data and of a typical replicate.
func (c *Checks) ECDF() report.Chart {
	reach := func(end func([]float64) float64) float64 {
		observed, simulated := c.apply(end)
		return end([]float64{observed, diagnose.Quantile([][]float64{simulated}, 0.5)})
	}
	x := floats.Span(make([]float64, 200), reach(floats.Min), reach(floats.Max))
	return c.compare(c.response, "share at or below", x, false, func(y []float64) []float64 { return cumulative(y, x) })
}

// Rootogram draws the root of how often each count occurs. Large counts go into at most 50 bins of equal width.
func (c *Checks) Rootogram() report.Chart {
	const mostBins = 50
	low := max(floats.Min(c.Observed)-2, 0)
	span := diagnose.Quantile([][]float64{c.Observed}, 0.99) + 3 - low
	width := max(math.Ceil(span/mostBins), 1)
	x := make([]float64, max(int(span/width), 1))
	for k := range x {
		x[k] = low + float64(k)*width
	}
	chart := c.compare(c.response, "√frequency", x, true, func(y []float64) []float64 {
		roots := make([]float64, len(x))
		for _, count := range y {
			if k := (count - low) / width; k >= 0 && k < float64(len(x)) {
				roots[int(k)]++
			}
		}
		for k, frequency := range roots {
			roots[k] = math.Sqrt(frequency)
		}
		return roots
	})
	chart.FromZero = true
	return chart
}

// byMean lists the rows in the order of their expected values.
func (c *Checks) byMean() []int {
	order := make([]int, len(c.means))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(c.means[a], c.means[b]) })
	return order
}

// Calibration draws the mean response against its expected value, in up to ten bins of about equal size.
func (c *Checks) Calibration() report.Chart {
	var bins [][]int
	order := c.byMean()
	for size := max((len(order)+9)/10, 5); len(order) > 0; {
		end := min(size, len(order))
		for end < len(order) && c.means[order[end]] == c.means[order[end-1]] {
			end++
		}
		bins, order = append(bins, order[:end]), order[end:]
	}
	means := func(y []float64) []float64 {
		sums := make([]float64, len(bins))
		for k, bin := range bins {
			for _, i := range bin {
				sums[k] += y[i] / float64(len(bin))
			}
		}
		return sums
	}
	return c.compare("expected "+c.response, "mean of "+c.response, means(c.means), true, means)
}

// Intervals draws each row's response and predictive interval, in the order of their expected values.
// Of more than 200 rows it takes evenly spaced ones.
func (c *Checks) Intervals() report.Chart {
	order := c.byMean()
	x := make([]float64, min(len(order), 200))
	for k := range x {
		x[k] = float64(k*len(order)/len(x) + 1)
	}
	chart := c.compare("rows, by expected value", c.response, x, true, func(y []float64) (chosen []float64) {
		for _, rank := range x {
			chosen = append(chosen, y[order[int(rank)-1]])
		}
		return chosen
	})
	chart.Series[0].Discrete = true
	return chart
}

// Statistic draws the histogram of a statistic of the replicates, and a line at that of the data.
func (c *Checks) Statistic(statistic func(y []float64) float64) report.Chart {
	const bins = 25
	observed, simulated := c.apply(statistic)
	low, high := floats.Min(simulated), floats.Max(simulated)
	edges := floats.Span(make([]float64, bins+1), low, high)
	below := cumulative(simulated, edges)
	below[0], below[bins] = 0, 1
	outline := report.Series{Name: "replicates", X: []float64{low}, Y: []float64{0}}
	for k := range bins {
		share := below[k+1] - below[k]
		outline.X = append(outline.X, edges[k], edges[k+1])
		outline.Y = append(outline.Y, share, share)
	}
	outline.X, outline.Y = append(outline.X, high), append(outline.Y, 0)
	line := report.Series{Name: "data", X: []float64{observed, observed}, Y: []float64{0, floats.Max(outline.Y)}}
	return report.Chart{XLabel: "statistic", YLabel: "share", FromZero: true, Series: []report.Series{outline, line}}
}
