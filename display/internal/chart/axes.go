package chart

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// paint draws all lines of one style together, so that SVG states the style once.
func (v *view) paint(c draw.Canvas, tracePoints int) {
	left, right, bottom, top := v.x.from, v.x.to, v.z.from, v.z.to
	if v.blank {
		v.x.ticks, v.y.ticks = nil, nil
	}
	var grid [][]vg.Point
	axes := [][]vg.Point{{at(left, top), at(left, bottom), at(right, bottom)}}
	for _, tick := range v.x.ticks {
		x := v.x.place(tick)
		if axes = append(axes, []vg.Point{at(x, bottom), at(x, bottom-tickLength)}); v.x.Names == nil {
			grid = append(grid, []vg.Point{at(x, bottom), at(x, top)})
		}
	}
	for _, tick := range v.y.ticks {
		y := v.y.place(tick)
		if grid = append(grid, []vg.Point{at(left, y), at(right, y)}); !v.y.Bare {
			axes = append(axes, []vg.Point{at(left, y), at(left-tickLength, y)})
		}
	}
	c.StrokeLines(hairline(gridColor), grid...)
	v.paintSeries(draw.Canvas{Canvas: c, Rectangle: vg.Rectangle{Min: at(left, bottom), Max: at(right, top)}}, tracePoints)
	if !v.blank {
		c.StrokeLines(hairline(axisColor), axes...)
	}
	v.paintLabels(c)
	if v.stops != nil {
		v.paintColorBar(c)
	}
}

func (v *view) paintLabels(c draw.Canvas) {
	left, right, bottom, top := v.x.from, v.x.to, v.z.from, v.z.to
	for i, tick := range v.x.ticks {
		switch x, y := v.x.place(tick), bottom-tickGap-4; {
		case v.slanted:
			tickFace.write(c, v.x.labels[i], x+1, y+2, 1, slant)
		case v.stacked != nil:
			for k, line := range v.stacked[i] {
				tickFace.write(c, line, x, y-float64(k)*stackedLine, 0.5, 0)
			}
		case !v.x.Bare:
			tickFace.write(c, v.x.labels[i], x, y, 0.5, 0)
		}
	}
	for i, tick := range v.y.ticks {
		if !v.y.Bare {
			tickFace.write(c, v.y.labels[i], left-tickGap+1, v.y.place(tick), 1, 0)
		}
	}
	drop, reach := 1.7*lineHeight, tickGap+lineHeight/2+3.0
	if v.slanted {
		drop += tickFace.widest(v.x.labels) * math.Sin(slant*math.Pi/180)
	} else if v.stacked != nil {
		drop += stackedLine
	}
	if !v.y.Bare {
		reach += tickFace.widest(v.y.labels)
	}
	headingFace.write(c, headingFace.fit(v.title, right-left), left, top+lineHeight/2+1, 0, 0)
	labelFace.write(c, labelFace.fit(v.x.Label, right-left+10), (left+right)/2, bottom-drop, 0.5, 0)
	labelFace.write(c, labelFace.fit(v.y.Label, top-bottom+20), max(left-reach, margin), (bottom+top)/2, 0.5, 90)
}
