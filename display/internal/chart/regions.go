package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Map says how a series of Region marks is coloured and shaped.
type Map struct {
	// Colors is the range of the colour scale.
	Colors    Axis
	Diverging bool
	// Stretch is the length on the page of a unit of y, over that of a unit of x.
	Stretch float64
}

const noValueColor = 0xb4b4b4

func (v *view) firstMap() *Map {
	for _, s := range v.series {
		if s.Map != nil {
			return s.Map
		}
	}
	return nil
}

func (v *view) useMapColors() {
	if m := v.firstMap(); m != nil {
		if v.stops = sequential[:]; m.Diverging {
			v.stops = diverging[:]
		}
		v.z, _ = newScale(m.Colors, extent{tight: true}) // the limits are checked where the map is made
	}
}

// keepShape shrinks the panel of a map about its centre, until it is not distorted.
func (v *view) keepShape() {
	m := v.firstMap()
	if m == nil {
		return
	}
	width, height := v.x.to-v.x.from, v.y.to-v.y.from
	shape := m.Stretch * (v.y.hi - v.y.lo) / (v.x.hi - v.x.lo)
	spareX, spareY := max(width-height/shape, 0)/2, max(height-width*shape, 0)/2
	v.x.from, v.x.to, v.y.from, v.y.to = v.x.from+spareX, v.x.to-spareX, v.y.from+spareY, v.y.to-spareY
	if v.y.to-v.y.from > height/3 {
		v.z.from, v.z.to = v.y.from, v.y.to
	}
}

// paintRegions strokes a shared border once, after all the fills, which keeps the file small.
func (v *view) paintRegions(c draw.Canvas, marks []Mark) {
	var borders [][]vg.Point
	stroked := map[[2]vg.Point]bool{}
	for _, m := range marks {
		ring := make([]vg.Point, len(m.X)+1)
		for i := range ring {
			ring[i] = v.point(m.X[i%len(m.X)], m.Y[i%len(m.X)])
		}
		var fill color.Color = color.White
		if m.Z != nil {
			if fill = rgb(noValueColor); !math.IsNaN(m.Z[0][0]) {
				fill = shade(v.stops, v.z.share(m.Z[0][0]))
			}
		}
		c.FillPolygon(fill, c.ClipPolygonXY(simplify(nil, ring)))
		unstroked := func(i int) bool {
			done := stroked[[2]vg.Point{ring[i], ring[i+1]}]
			stroked[[2]vg.Point{ring[i], ring[i+1]}], stroked[[2]vg.Point{ring[i+1], ring[i]}] = true, true
			return !done && ring[i] != ring[i+1]
		}
		runs(len(m.X), unstroked, func(from, to int) { borders = append(borders, simplify([]vg.Point{ring[from]}, ring[from:to+1])) })
	}
	c.StrokeLines(draw.LineStyle{Color: rgb(axisColor), Width: 0.25}, c.ClipLinesXY(borders...)...)
}

// simplify appends the points after the first that the eye would miss (Douglas and Peucker 1973).
func simplify(kept, line []vg.Point) []vg.Point {
	const tolerance = 0.4
	first, last := line[0], line[len(line)-1]
	along, farthest, most := last.Sub(first), 0, tolerance*tolerance
	for i := 1; i < len(line)-1; i++ {
		off := line[i].Sub(first)
		off = off.Sub(along.Scale(min(max(off.Dot(along)/max(along.Dot(along), 1e-12), 0), 1)))
		if square := float64(off.Dot(off)); square > most {
			farthest, most = i, square
		}
	}
	if farthest == 0 {
		return append(kept, last)
	}
	return simplify(simplify(kept, line[:farthest+1]), line[farthest:])
}
