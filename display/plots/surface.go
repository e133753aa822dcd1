package plots

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/display/internal/chart"
)

// Tabulate returns z[i][j] = f(x[j], y[i]), for HeatMap and Contour.
func Tabulate(x, y []float64, f func(x, y float64) float64) [][]float64 {
	z := make([][]float64, len(y))
	for i := range z {
		z[i] = make([]float64, len(x))
		for j := range x {
			z[i][j] = f(x[j], y[i])
		}
	}
	return z
}

// checkGrid returns the coordinates, counting from 1 where they are nil.
func checkGrid(x, y []float64, z [][]float64) (xs, ys []float64, err error) {
	if len(z) == 0 || len(z[0]) == 0 {
		return nil, nil, errors.New("there are no values")
	}
	if x == nil {
		x = counting(1, len(z[0]))
	}
	if y == nil {
		y = counting(1, len(z))
	}
	if len(z) != len(y) {
		return nil, nil, fmt.Errorf("z has %d rows, but there are %d values of y", len(z), len(y))
	}
	for i, row := range z {
		if len(row) != len(x) {
			return nil, nil, fmt.Errorf("z[%d] has %d values, but there are %d of x", i, len(row), len(x))
		}
	}
	for k, axis := range [][]float64{x, y} {
		for i, v := range axis {
			if !chart.Finite(v) || i > 0 && v <= axis[i-1] {
				return nil, nil, fmt.Errorf("%[1]c must be finite and increasing, but %[1]c[%d] is %v", "xy"[k], i, v)
			}
		}
	}
	return x, y, nil
}

// edges puts the borders of cells halfway between their centres.
func edges(centres []float64) []float64 {
	n := len(centres)
	if n == 1 {
		return []float64{centres[0] - 0.5, centres[0] + 0.5}
	}
	out := []float64{1.5*centres[0] - centres[1]/2}
	if centres[0] > 0 && out[0] <= 0 { // it may go on a log axis
		out[0] = centres[0] / 2
	}
	for i := 1; i < n; i++ {
		out = append(out, centres[i-1]/2+centres[i]/2)
	}
	return append(out, 1.5*centres[n-1]-centres[n-2]/2)
}

// HeatMap colours a cell around (x[j], y[i]) by z[i][j]. x and y increase; nil counts from 1.
// The colours diverge from 0 if z has sizeable values of both signs.
func HeatMap(x, y []float64, z [][]float64) *Figure {
	const kind = "Heat map"
	x, y, err := checkGrid(x, y, z)
	if err != nil {
		return failed(kind, err)
	}
	m := chart.Mark{Shape: chart.Cells, X: edges(x), Y: edges(y)}
	for _, row := range z {
		m.Z = append(m.Z, slices.Clone(row))
	}
	f := single(kind, chart.Backdrop, m)
	f.chart.Aspect, f.chart.Panels[0].X.Whole, f.chart.Panels[0].Y.Whole = 0.78, whole(x), whole(y)
	return f
}

// ShareColors gives the heat maps of a Grid one colour scale, which they keep inside a larger Grid.
func (f *Figure) ShareColors() *Figure {
	return f.edit(func(c *chart.Chart) error {
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, p := range c.Panels {
			for _, s := range p.Series {
				for _, m := range s.Marks {
					for _, z := range slices.Concat(m.Z...) {
						if m.Shape == chart.Cells && chart.Finite(z) {
							lo, hi = min(lo, z), max(hi, z)
						}
					}
				}
			}
		}
		if lo > hi {
			return errors.New("ShareColors found no heat map with a finite value")
		}
		for i := range c.Panels {
			c.Panels[i].Reach = []float64{lo, hi}
		}
		return nil
	})
}

// Matrix is a HeatMap of a matrix as it is written, first row on top. nil names count from 1.
func Matrix(m mat.Matrix, rowNames, columnNames []string) *Figure {
	const kind = "Heat map"
	if dense, ok := m.(*mat.Dense); m == nil || ok && dense == nil {
		return failed(kind, errors.New("the matrix is nil"))
	}
	rows, columns := m.Dims()
	rowNames, columnNames = numbered(rowNames, rows), numbered(columnNames, columns)
	if err := checkNames(rowNames, rows, "rows"); err != nil {
		return failed(kind, err)
	} else if err := checkNames(columnNames, columns, "columns"); err != nil {
		return failed(kind, err)
	}
	x, y := counting(0, columns), counting(0, rows)
	return HeatMap(x, y, Tabulate(x, y, func(j, i float64) float64 { return m.At(int(i), int(j)) })).
		eachPanel(func(p *chart.Panel) error { p.X.Names, p.Y.Names = columnNames, rowNames; return nil })
}

func numbered(names []string, n int) []string {
	if names != nil {
		return slices.Clone(names)
	}
	for i := range n {
		names = append(names, strconv.Itoa(i+1))
	}
	return names
}

// Contour draws the curves on which z, given as for HeatMap, equals each level.
// With no levels it takes about eight round ones.
func Contour(x, y []float64, z [][]float64, levels ...float64) *Figure {
	const kind = "Contour plot"
	x, y, err := checkGrid(x, y, z)
	if err != nil {
		return failed(kind, err)
	}
	s, err := newSample(slices.Concat(z...))
	if err != nil {
		return failed(kind, err)
	}
	lo, hi := s.quantile(0), s.quantile(1)
	if len(levels) == 0 && !s.constant() {
		step := chart.RoundStep((hi - lo) / 12)
		for k := math.Floor(lo/step) + 1; k*step < hi; k++ {
			levels = append(levels, k*step)
		}
	}
	var marks []chart.Mark
	for _, level := range levels {
		if m := isoline(x, y, z, level); m.X != nil {
			marks = append(marks, m)
		}
	}
	if marks == nil {
		return failed(kind, fmt.Errorf("no level crosses the grid, on which z runs from %v to %v", lo, hi))
	}
	f := single(kind, chart.Backdrop, marks...)
	f.chart.Aspect = 0.78
	return f
}

// A side joins node (i, j) of the grid to the next in its row, or if up is set, in its column.
type side struct {
	i, j int
	up   bool
}

func (s side) end() (i, j int) {
	if s.up {
		return s.i + 1, s.j
	}
	return s.i, s.j + 1
}

// isoline traces a level by marching squares. NaN separates its pieces.
func isoline(x, y []float64, z [][]float64, level float64) chart.Mark {
	links := map[side][]side{}
	var order []side
	for i := range len(y) - 1 {
		for j := range len(x) - 1 {
			mean := z[i][j]/4 + z[i][j+1]/4 + z[i+1][j]/4 + z[i+1][j+1]/4
			if !chart.Finite(mean) {
				continue
			}
			var cut []side
			for _, s := range [...]side{{i, j, false}, {i, j + 1, true}, {i + 1, j, false}, {i, j, true}} {
				if k, l := s.end(); (z[s.i][s.j] > level) != (z[k][l] > level) {
					cut = append(cut, s)
				}
			}
			if len(cut) == 4 && (mean > level) != (z[i][j] > level) { // a saddle, which the centre decides
				cut[1], cut[3] = cut[3], cut[1]
			}
			for k, s := range cut {
				links[s], order = append(links[s], cut[k^1]), append(order, s)
			}
		}
	}
	m := chart.Mark{Shape: chart.Level, Z: [][]float64{{level}}, Size: 1.1}
	// Open pieces are walked first, from an end, and then the loops that remain.
	for _, degree := range []int{1, 2} {
		for _, s := range order {
			if len(links[s]) != degree {
				continue
			}
			for {
				k, l := s.end()
				t := (level - z[s.i][s.j]) / (z[k][l] - z[s.i][s.j])
				m.X, m.Y = append(m.X, x[s.j]+t*(x[l]-x[s.j])), append(m.Y, y[s.i]+t*(y[k]-y[s.i]))
				if len(links[s]) == 0 {
					break
				}
				next := links[s][0]
				links[s], links[next] = links[s][1:], slices.DeleteFunc(links[next], func(t side) bool { return t == s })
				s = next
			}
			m.X, m.Y = append(m.X, math.NaN()), append(m.Y, math.NaN())
		}
	}
	return m
}
