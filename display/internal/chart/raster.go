package chart

import (
	"image"
	"image/color"
	"math"
	"sort"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// resolution is the pixels per point of an image within a figure.
const resolution = 2.5

func pixels(c draw.Canvas) image.Rectangle {
	size := c.Size()
	return image.Rect(0, 0, int(math.Ceil(float64(size.X)*resolution)), int(math.Ceil(float64(size.Y)*resolution)))
}

// A sheet counts the coats of ink on each pixel of a panel.
type sheet struct {
	area   vg.Rectangle
	bounds image.Rectangle
	coats  []float32
}

func newSheet(c draw.Canvas) *sheet {
	bounds := pixels(c)
	return &sheet{area: c.Rectangle, bounds: bounds, coats: make([]float32, bounds.Dx()*bounds.Dy())}
}

func (s *sheet) locate(p vg.Point) (x, y float64) {
	size := s.area.Size()
	return float64((p.X-s.area.Min.X)/size.X) * float64(s.bounds.Dx()), float64((s.area.Max.Y-p.Y)/size.Y) * float64(s.bounds.Dy())
}

func (s *sheet) dot(p vg.Point, radius float64) {
	x, y := s.locate(p)
	r := radius*resolution + 0.5
	box := image.Rect(int(x-r), int(y-r), int(x+r)+1, int(y+r)+1).Intersect(s.bounds)
	for i := box.Min.Y; i < box.Max.Y; i++ {
		for j := box.Min.X; j < box.Max.X; j++ {
			dx, dy := float64(j)+0.5-x, float64(i)+0.5-y
			if d := dx*dx + dy*dy; d < r*r {
				s.coats[i*s.bounds.Dx()+j] += float32(min(r-math.Sqrt(d), 1))
			}
		}
	}
}

func (s *sheet) trace(line []vg.Point) {
	for i := 1; i < len(line); i++ {
		x0, y0 := s.locate(line[i-1])
		x1, y1 := s.locate(line[i])
		steps := math.Ceil(max(math.Abs(x1-x0), math.Abs(y1-y0), 1))
		dx, dy := (x1-x0)/steps, (y1-y0)/steps
		for k := 0.0; k < steps; k++ {
			if p := image.Pt(int(x0+k*dx), int(y0+k*dy)); p.In(s.bounds) {
				s.coats[p.Y*s.bounds.Dx()+p.X] += 2
			}
		}
	}
}

// paint lays the coats over the panel, in few enough shades to compress well.
func (s *sheet) paint(c draw.Canvas, ink color.NRGBA) {
	const shades = 16
	colors := make(color.Palette, shades)
	for i := range colors {
		colors[i] = faded(ink, float64(i)/(shades-1))
	}
	img := image.NewPaletted(s.bounds, colors)
	for i, coats := range s.coats {
		if coats > 0 {
			img.Pix[i] = uint8(math.Ceil((shades-1)*(1-math.Pow(1-float64(ink.A)/256, float64(coats))) - 0.25))
		}
	}
	c.DrawImage(s.area, img)
}

// paintCells draws a heat map as one image, which leaves no seams between the cells.
func (v *view) paintCells(c draw.Canvas, m Mark) {
	const shades, missingColor = 254, 0xb0b0b0
	if v.stops == nil {
		return
	}
	colors := color.Palette{color.NRGBA{}, rgb(missingColor)}
	for i := range shades {
		colors = append(colors, shade(v.stops, float64(i)/(shades-1)))
	}
	img := image.NewPaletted(pixels(c), colors)
	columns := cellsAlong(&v.x, m.X, img.Rect.Dx(), false)
	for i, row := range cellsAlong(&v.y, m.Y, img.Rect.Dy(), v.y.Names == nil) {
		for j, column := range columns {
			switch {
			case row < 0 || column < 0:
			case Finite(m.Z[row][column]):
				img.Pix[i*img.Stride+j] = 2 + uint8(math.Round((shades-1)*v.z.share(m.Z[row][column])))
			default:
				img.Pix[i*img.Stride+j] = 1
			}
		}
	}
	c.DrawImage(c.Rectangle, img)
}

// cellsAlong returns the cell under each of n pixels, or -1.
func cellsAlong(s *scale, edges []float64, n int, reversed bool) []int {
	cells := make([]int, n)
	for i := range cells {
		share := (float64(i) + 0.5) / float64(n)
		if reversed {
			share = 1 - share
		}
		if cells[i] = sort.SearchFloat64s(edges, s.value(share)) - 1; cells[i] == len(edges)-1 {
			cells[i] = -1
		}
	}
	return cells
}
