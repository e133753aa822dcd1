package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Past these sizes a mark is drawn as an image, to keep the file small.
const (
	mostDots     = 2000
	mostVertices = 20000
)

func (s styled) ink(opacity float64) color.NRGBA {
	return faded(s.Color, opacity*cmp.Or(s.Opacity, 1))
}

func (s styled) fill(m Mark) color.NRGBA { return s.ink(cmp.Or(m.Opacity, 0.22)) }

func (s styled) stroke(m Mark) draw.LineStyle {
	style := draw.LineStyle{Color: s.ink(cmp.Or(m.Opacity, 1)), Width: vg.Length(cmp.Or(m.Size, 1.4) * cmp.Or(s.Weight, 1))}
	if s.Dashed {
		style.Dashes = []vg.Length{5, 3}
	} else if s.round > 0 && !m.Dense {
		style.Dashes = []vg.Length{vg.Length(s.round*3) - 1.5, 1.5}
	}
	return style
}

func (s styled) glyph(radius, opacity float64) draw.GlyphStyle {
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.BoxGlyph{}}
	return draw.GlyphStyle{Color: s.ink(opacity), Radius: vg.Length(radius), Shape: shapes[s.round%len(shapes)]}
}

func corners(x0, y0, x1, y1 float64) []vg.Point {
	return []vg.Point{at(x0, y0), at(x1, y0), at(x1, y1), at(x0, y1)}
}

func (v *view) dodgers() (n int) {
	for _, s := range v.series {
		if s.Dodge {
			n++
		}
	}
	return n
}

func (v *view) paintSeries(c draw.Canvas, tracePoints int) {
	series := slices.Clone(v.series)
	slot, slots := 0, v.dodgers()
	for i, s := range series {
		if s.Dodge && slots > 1 {
			series[i].Marks = v.dodged(s.Marks, slot, slots)
			slot++
		} else if s.Role == Whisker && slots > 1 && i > 0 && series[i-1].Dodge && s.atCategories() {
			series[i].Marks = v.dodged(s.Marks, slot-1, slots)
		}
	}
	slices.SortStableFunc(series, func(a, b styled) int { return cmp.Compare(a.Role, b.Role) })
	for _, s := range series {
		if s.Map != nil {
			v.paintRegions(c, s.Marks)
			continue
		}
		for _, m := range s.Marks {
			v.paintMark(c, s, m, tracePoints)
		}
	}
}

// atCategories tells error bars that belong to the layer before them from those placed by hand.
func (s styled) atCategories() bool {
	return !slices.ContainsFunc(s.Marks, func(m Mark) bool {
		return slices.ContainsFunc(m.X, func(x float64) bool { return x != math.Round(x) })
	})
}

// dodged squeezes marks into one of several slots of their categories.
func (v *view) dodged(marks []Mark, slot, slots int) []Mark {
	spread := 0.8
	if v.y.Names != nil { // lines, which read as a group only if they are close
		spread = 0.6
	}
	squeeze := func(values []float64) []float64 {
		values = slices.Clone(values)
		for i, x := range values {
			centre := math.Round(x)
			values[i] = centre + (x-centre+spread*(float64(slot)-float64(slots-1)/2))/float64(slots)
		}
		return values
	}
	marks = slices.Clone(marks)
	for i := range marks {
		if m := &marks[i]; v.y.Names != nil {
			m.Y, m.Y2 = squeeze(m.Y), squeeze(m.Y2)
		} else {
			m.X, m.X2 = squeeze(m.X), squeeze(m.X2)
		}
	}
	return marks
}

func (v *view) point(x, y float64) vg.Point { return at(v.x.place(x), v.y.place(y)) }

func (v *view) paintMark(c draw.Canvas, s styled, m Mark, tracePoints int) {
	line := func(points ...vg.Point) { c.StrokeLines(s.stroke(m), c.ClipLinesXY(points)...) }
	switch m.Shape {
	case Path:
		v.paintPath(c, s, m, tracePoints)
	case Level:
		if s.Color.A == 0 {
			s.Color = shade(v.stops, v.z.share(m.Z[0][0]))
		}
		v.paintPath(c, s, m, tracePoints)
	case Dots:
		v.paintDots(c, s, m)
	case Ribbon:
		v.paintRibbon(c, s, m)
	case Boxes, Segments:
		for i := range m.X {
			if !m.spans(i, &v.x, &v.y) {
				continue
			}
			if a, b := v.point(m.X[i], m.Y[i]), v.point(m.X2[i], m.Y2[i]); m.Shape == Segments {
				line(a, b)
			} else {
				gap := min(0.25, float64(b.X-a.X)/10)
				c.FillPolygon(s.fill(m), c.ClipPolygonXY(corners(float64(a.X)+gap, float64(a.Y), float64(b.X)-gap, float64(b.Y))))
			}
		}
	case HRule:
		for _, y := range m.Y {
			if v.y.shows(y) {
				line(at(v.x.from, v.y.place(y)), at(v.x.to, v.y.place(y)))
			}
		}
	case VRule:
		for _, x := range m.X {
			if v.x.shows(x) {
				line(at(v.x.place(x), v.y.from), at(v.x.place(x), v.y.to))
			}
		}
	case Slope:
		const pieces = 100 // it bends on a log axis
		path := Mark{Size: m.Size}
		for i := range pieces + 1 {
			x := v.x.value(float64(i) / pieces)
			path.X, path.Y = append(path.X, x), append(path.Y, m.X[0]+m.Y[0]*x)
		}
		v.paintPath(c, s, path, tracePoints)
	case Words:
		v.paintWords(c, s, m)
	case Cells:
		v.paintCells(c, m)
	}
}

// paintWords writes to the right of the point, or to its left where there is no room.
func (v *view) paintWords(c draw.Canvas, s styled, m Mark) {
	p := v.point(m.X[0], m.Y[0])
	if !c.Contains(p) {
		return
	}
	face := typeface{size: labelFace.size * cmp.Or(s.Weight, 1), color: uint32(s.Color.R)<<16 | uint32(s.Color.G)<<8 | uint32(s.Color.B)}
	x, y := float64(p.X), min(float64(p.Y)+6, float64(c.Max.Y)-4)
	switch {
	case m.Centred:
		text := face.fit(m.Text, (v.x.to-v.x.from)/2)
		half := face.width(text) / 2
		face.write(c, text, min(max(x, v.x.from+half), v.x.to-half), float64(p.Y), 0.5, 0)
	case x+3+face.width(m.Text) <= v.x.to || x-v.x.from < v.x.to-x:
		face.write(c, face.fit(m.Text, v.x.to-x), x+3, y, 0, 0)
	default:
		face.write(c, face.fit(m.Text, x-v.x.from), x-3, y, 1, 0)
	}
}

// runs calls visit with each stretch [from, to) of indices below n that are all ok.
func runs(n int, ok func(int) bool, visit func(from, to int)) {
	from := 0
	for i := range n + 1 {
		if i == n || !ok(i) {
			if i > from {
				visit(from, i)
			}
			from = i + 1
		}
	}
}

// envelope keeps the ends of a line, and the lowest and highest of each run of
// points in one column, so that no spike is lost.
func (v *view) envelope(x, y []float64, column float64) []vg.Point {
	points := []vg.Point{v.point(x[0], y[0])}
	for from := 1; from < len(x)-1; {
		bin := math.Floor(v.x.place(x[from]) / column)
		low, high, i := from, from, from+1
		for ; i < len(x)-1 && math.Floor(v.x.place(x[i])/column) == bin; i++ {
			if y[i] < y[low] {
				low = i
			} else if y[i] > y[high] {
				high = i
			}
		}
		first, second := min(low, high), max(low, high)
		if points = append(points, v.point(x[first], y[first])); second != first {
			points = append(points, v.point(x[second], y[second]))
		}
		from = i
	}
	return append(points, v.point(x[len(x)-1], y[len(x)-1]))
}

func (v *view) paintPath(c draw.Canvas, s styled, m Mark, tracePoints int) {
	style, column := s.stroke(m), 0.4
	if m.Dense {
		column = max(0.7, 2*(v.x.to-v.x.from)/float64(tracePoints))
	}
	var lines [][]vg.Point
	lone := Mark{Size: float64(style.Width)}
	vertices := 0
	runs(len(m.X), func(i int) bool { return v.x.shows(m.X[i]) && v.y.shows(m.Y[i]) }, func(from, to int) {
		if to-from == 1 {
			lone.X, lone.Y = append(lone.X, m.X[from]), append(lone.Y, m.Y[from])
			return
		}
		for _, line := range c.ClipLinesXY(v.envelope(m.X[from:to], m.Y[from:to], column)) {
			lines, vertices = append(lines, line), vertices+len(line)
		}
	})
	if vertices > mostVertices {
		sheet := newSheet(c)
		for _, line := range lines {
			sheet.trace(line)
		}
		sheet.paint(c, s.ink(0.35))
	} else {
		c.StrokeLines(style, lines...)
	}
	if lone.X != nil {
		lone.Size = max(lone.Size, 1.2)
		v.paintDots(c, s, lone)
	}
}

// paintDots draws smaller and fainter dots as there are more of them.
func (v *view) paintDots(c draw.Canvas, s styled, m Mark) {
	crowd := math.Log10(max(float64(len(m.X))/50, 1))
	radius := cmp.Or(m.Size, max(2.5-0.7*crowd, 0.8)) * cmp.Or(s.Weight, 1)
	opacity := cmp.Or(m.Opacity, max(0.9-0.3*crowd, 0.15))
	dot := func(p vg.Point) { c.DrawGlyphNoClip(s.glyph(radius, opacity), p) }
	if len(m.X) > mostDots || m.Dense {
		sheet := newSheet(c)
		defer sheet.paint(c, s.ink(opacity))
		dot = func(p vg.Point) { sheet.dot(p, radius) }
	}
	inside := draw.Crop(c, -0.01, 0.01, -0.01, 0.01) // a dot on a limit is shown
	for i, x := range m.X {
		if p := v.point(x, m.Y[i]); v.x.shows(x) && v.y.shows(m.Y[i]) && inside.Contains(p) {
			dot(p)
		}
	}
}

func (v *view) paintRibbon(c draw.Canvas, s styled, m Mark) {
	runs(len(m.X), func(i int) bool { return m.spans(i, &v.x, &v.y) }, func(from, to int) {
		back := v.envelope(m.X[from:to], m.Y2[from:to], 0.4)
		slices.Reverse(back)
		if to-from == 1 {
			c.StrokeLines(s.stroke(Mark{Size: 4, Opacity: 0.22}), c.ClipLinesXY([]vg.Point{back[0], v.point(m.X[from], m.Y[from])})...)
			return
		}
		c.FillPolygon(s.fill(m), c.ClipPolygonXY(append(v.envelope(m.X[from:to], m.Y[from:to], 0.4), back...)))
	})
}
