package canvas

import (
	"bytes"
	"image/png"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// PixelRatio is the number of a PNG's pixels for each pixel of the page.
const PixelRatio = 2

func (d Drawing) png() ([]byte, error) {
	c := &raster{Canvas: vgimg.NewWith(vgimg.UseWH(d.Width, d.Height), vgimg.UseDPI(96*PixelRatio))}
	d.Paint(draw.New(c))
	var b bytes.Buffer
	err := png.Encode(&b, c.Image())
	return b.Bytes(), err
}

// raster strokes a long line in pieces, since vgimg takes time quadratic in the crossings of a row of pixels.
type raster struct {
	*vgimg.Canvas
	dashed bool
}

func (r *raster) SetLineDash(pattern []vg.Length, offset vg.Length) {
	r.dashed = len(pattern) > 0
	r.Canvas.SetLineDash(pattern, offset)
}

func (r *raster) Stroke(path vg.Path) {
	const piece = 16
	if !r.dashed && len(path) > 8*piece && !slices.ContainsFunc(path[1:], func(p vg.PathComp) bool { return p.Type != vg.LineComp }) {
		for ; len(path) > piece; path = path[piece:] {
			r.Canvas.Stroke(path[:piece+1])
		}
	}
	r.Canvas.Stroke(path)
}
