package spatial

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/ergodic/ergodic/samplers/frame"
)

// Queen finds the regions whose outlines touch, if only at a corner, as spdep's poly2nb does by default.
// The outlines are those of [ReadShapefile] or [ReadGeoJSON]. Two touch where a vertex of one lies on
// an edge of the other, within a hundred-millionth of the map's size, or within the gap given, in its units.
func Queen(outlines *frame.Frame, gap ...float64) (*Neighbors, error) {
	return contiguity(outlines, gap, false)
}

// Rook is like [Queen], but two regions must touch at more than one point.
func Rook(outlines *frame.Frame, gap ...float64) (*Neighbors, error) {
	return contiguity(outlines, gap, true)
}

// A side is an edge of a region's outline.
type side struct {
	from, to r2.Vec
	region   int
}

func (s side) distance(p r2.Vec) float64 {
	along, offset := r2.Sub(s.to, s.from), r2.Sub(p, s.from)
	share := 0.0
	if length := r2.Norm2(along); length > 0 {
		share = min(max(r2.Dot(offset, along)/length, 0), 1)
	}
	return r2.Norm(r2.Sub(offset, r2.Scale(share, along)))
}

func contiguity(outlines *frame.Frame, gap []float64, needsTwoPoints bool) (*Neighbors, error) {
	regions, sides, size, err := sidesOf(outlines)
	if err != nil {
		return nil, fmt.Errorf("spatial: %w", err)
	}
	tolerance := 1e-8 * size
	if len(gap) > 1 || len(gap) == 1 && !(gap[0] >= 0 && gap[0] <= size/10) {
		return nil, fmt.Errorf("spatial: the gap is %v, but must be one distance from 0 to a tenth of the map's size, %.4g",
			gap, size)
	} else if len(gap) == 1 {
		tolerance = gap[0]
	}
	grid := newSideGrid(sides, tolerance)
	n := &Neighbors{regions: regions, lists: make([][]int, len(regions)), complete: true}
	firstContact := make(map[[2]int]r2.Vec)
	joined := make(map[[2]int]bool)
	for _, own := range sides {
		for _, k := range grid.cells[grid.cell(own.from)] {
			other := sides[k]
			pair := [2]int{min(own.region, other.region), max(own.region, other.region)}
			if own.region == other.region || other.distance(own.from) > tolerance || joined[pair] {
				continue
			}
			if _, met := firstContact[pair]; !met {
				firstContact[pair] = own.from
			}
			if !needsTwoPoints || r2.Norm(r2.Sub(own.from, firstContact[pair])) > 2*tolerance {
				joined[pair] = true
				n.lists[pair[0]] = append(n.lists[pair[0]], pair[1])
				n.lists[pair[1]] = append(n.lists[pair[1]], pair[0])
			}
		}
	}
	return n, n.settle()
}

// sidesOf also returns the regions in the order of their first rows, and the longer side of the map.
func sidesOf(outlines *frame.Frame) (regions []string, sides []side, size float64, err error) {
	if outlines == nil || outlines.Len() == 0 {
		return nil, nil, 0, errors.New("there are no outlines")
	}
	axes := [2]string{"x", "y"}
	if slices.Contains(outlines.Names(), "lon") {
		axes = [2]string{"lon", "lat"}
	}
	names, errNames := outlines.Text("region")
	rings, errRings := outlines.Text("ring")
	x, errX := outlines.Numbers(axes[0])
	y, errY := outlines.Numbers(axes[1])
	if err := cmp.Or(errNames, errRings, errX, errY); err != nil {
		return nil, nil, 0, fmt.Errorf("outlines need the columns region, ring, and lon and lat or x and y: %w", err)
	}
	index := make(map[string]int)
	corner := r2.Vec{X: floats.Min(x), Y: floats.Min(y)}
	point := func(i int) r2.Vec { return r2.Sub(r2.Vec{X: x[i], Y: y[i]}, corner) }
	start := 0
	for i, name := range names {
		if name == "" || !(math.Abs(x[i])+math.Abs(y[i]) < 1e100) {
			return nil, nil, 0, fmt.Errorf("row %d of the outlines lacks its region or a coordinate", i+1)
		}
		if _, seen := index[name]; !seen {
			index[name] = len(regions)
			regions = append(regions, name)
		}
		next := i + 1
		if next == len(names) || names[next] != name || rings[next] != rings[i] {
			next, start = start, i+1
		}
		sides = append(sides, side{point(i), point(next), index[name]})
	}
	return regions, sides, max(floats.Max(x)-corner.X, floats.Max(y)-corner.Y), nil
}

// A sideGrid lists, for each square of the plane, the sides that come within a tolerance of it.
type sideGrid struct {
	width float64
	cells map[[2]int][]int32
}

func (g sideGrid) cell(p r2.Vec) [2]int {
	return [2]int{int(math.Floor(p.X / g.width)), int(math.Floor(p.Y / g.width))}
}

func newSideGrid(sides []side, tolerance float64) sideGrid {
	total := 0.0
	for _, s := range sides {
		total += r2.Norm(r2.Sub(s.to, s.from))
	}
	g := sideGrid{cmp.Or(max(4*total/float64(len(sides)), 2*tolerance), 1), make(map[[2]int][]int32)}
	for k, s := range sides {
		// Each piece of a side is at most a square long, and is listed wherever its box reaches.
		along := r2.Sub(s.to, s.from)
		pieces := math.Floor(r2.Norm(along)/g.width) + 1
		margin := tolerance + g.width/1000
		reach := r2.Vec{X: math.Abs(along.X)/pieces/2 + margin, Y: math.Abs(along.Y)/pieces/2 + margin}
		for piece := range int(pieces) {
			middle := r2.Add(s.from, r2.Scale((float64(piece)+0.5)/pieces, along))
			g.list(int32(k), g.cell(r2.Sub(middle, reach)), g.cell(r2.Add(middle, reach)))
		}
	}
	return g
}

func (g sideGrid) list(side int32, low, high [2]int) {
	for i := low[0]; i <= high[0]; i++ {
		for j := low[1]; j <= high[1]; j++ {
			if listed := g.cells[[2]int{i, j}]; len(listed) == 0 || listed[len(listed)-1] != side {
				g.cells[[2]int{i, j}] = append(listed, side)
			}
		}
	}
}
