package canvas

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// A point is in printer's points from the top left of the page.
type point struct{ x, y float64 }

func (p point) drawable() bool { return math.Abs(p.x) < 1e7 && math.Abs(p.y) < 1e7 }

type polyline struct {
	points []point
	closed bool
}

// A pen of width 0 fills.
type pen struct {
	color  color.NRGBA
	width  float64
	dashes []float64
}

// A device writes one vector format.
type device interface {
	path(lines []polyline, p pen)
	disc(centre point, radius float64, fill color.NRGBA)
	// text is turned anticlockwise by degrees.
	text(s string, face font.Face, at point, degrees float64, fill color.NRGBA)
	image(img image.Image, topLeft, size point)
	finish() ([]byte, error)
}

type state struct {
	pen
	// origin is the image of (0, 0), and ex and ey are those of the unit vectors.
	origin, ex, ey point
}

// vector is a vg.Canvas that resolves transforms and curves for a device.
type vector struct {
	state
	saved []state
	out   device
}

func newVector(out device, height vg.Length) *vector {
	return &vector{out: out, state: state{pen: pen{width: 1}, origin: point{0, float64(height)}, ex: point{1, 0}, ey: point{0, -1}}}
}

func (v *vector) along(x, y float64) point { return point{x*v.ex.x + y*v.ey.x, x*v.ex.y + y*v.ey.y} }

func (v *vector) place(p vg.Point) point {
	d := v.along(float64(p.X), float64(p.Y))
	return point{v.origin.x + d.x, v.origin.y + d.y}
}

func (v *vector) SetLineWidth(w vg.Length) { v.width = float64(w) }
func (v *vector) Translate(p vg.Point)     { v.origin = v.place(p) }
func (v *vector) Scale(x, y float64)       { v.ex, v.ey = v.along(x, 0), v.along(0, y) }
func (v *vector) Push()                    { v.saved = append(v.saved, v.state) }
func (v *vector) Pop()                     { v.state, v.saved = v.saved[len(v.saved)-1], v.saved[:len(v.saved)-1] }

func (v *vector) Rotate(angle float64) {
	sin, cos := math.Sincos(angle)
	v.ex, v.ey = v.along(cos, sin), v.along(-sin, cos)
}

func (v *vector) SetLineDash(pattern []vg.Length, _ vg.Length) {
	v.dashes = nil
	for _, dash := range pattern {
		v.dashes = append(v.dashes, float64(dash))
	}
}

func (v *vector) SetColor(c color.Color) {
	if c == nil {
		c = color.Black
	}
	v.color = color.NRGBAModel.Convert(c).(color.NRGBA)
}

func (v *vector) Stroke(path vg.Path) {
	if lines := v.flatten(path); v.width > 0 && len(lines) > 0 {
		v.out.path(lines, v.pen)
	}
}

func (v *vector) Fill(path vg.Path) {
	// This is how draw.CircleGlyph makes its path.
	if len(path) == 3 && path[1].Type == vg.ArcComp && path[1].Angle == 2*math.Pi && path[2].Type == vg.CloseComp {
		if centre := v.place(path[1].Pos); centre.drawable() {
			v.out.disc(centre, float64(path[1].Radius)*math.Hypot(v.ex.x, v.ex.y), v.color)
		}
	} else if lines := v.flatten(path); len(lines) > 0 {
		v.out.path(lines, pen{color: v.color})
	}
}

func (v *vector) FillString(face font.Face, at vg.Point, text string) {
	if p := v.place(at); p.drawable() && text != "" && face.Font.Size > 0 {
		face.Font.Size *= vg.Length(math.Hypot(v.ex.x, v.ex.y))
		v.out.text(Printable(text), face, p, math.Atan2(-v.ex.y, v.ex.x)*180/math.Pi, v.color)
	}
}

func (v *vector) DrawImage(r vg.Rectangle, img image.Image) {
	if a, b := v.place(r.Min), v.place(r.Max); a.drawable() && b.drawable() && !img.Bounds().Empty() {
		v.out.image(img, point{min(a.x, b.x), min(a.y, b.y)}, point{math.Abs(b.x - a.x), math.Abs(b.y - a.y)})
	}
}

// flatten breaks the path at any point that cannot be drawn.
func (v *vector) flatten(path vg.Path) []polyline {
	const pieces = 24
	lines := []polyline{{}}
	var last vg.Point
	add := func(p vg.Point) {
		last = p
		if q, line := v.place(p), &lines[len(lines)-1]; q.drawable() {
			line.points = append(line.points, q)
		} else {
			lines = append(lines, polyline{})
		}
	}
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			lines = append(lines, polyline{})
			add(part.Pos)
		case vg.LineComp:
			add(part.Pos)
		case vg.ArcComp:
			for i := range pieces + 1 {
				sin, cos := math.Sincos(part.Start + part.Angle*float64(i)/pieces)
				add(part.Pos.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(part.Radius)))
			}
		case vg.CurveComp:
			controls := slices.Concat([]vg.Point{last}, part.Control, []vg.Point{part.Pos})
			for i := range pieces {
				add(bezier(slices.Clone(controls), vg.Length(i+1)/pieces))
			}
		case vg.CloseComp:
			lines[len(lines)-1].closed = true
		}
	}
	return slices.DeleteFunc(lines, func(l polyline) bool { return len(l.points) < 2 })
}

// bezier is de Casteljau's algorithm. It overwrites p.
func bezier(p []vg.Point, t vg.Length) vg.Point {
	for n := len(p) - 1; n > 0; n-- {
		for i := range n {
			p[i] = p[i].Scale(1 - t).Add(p[i+1].Scale(t))
		}
	}
	return p[0]
}
