package canvas

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/png"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// dotsPerInch gives a PNG two pixels for each pixel of the page.
const dotsPerInch = 192

func (d Drawing) rasterize() *image.RGBA {
	c := &raster{Canvas: vgimg.NewWith(vgimg.UseWH(d.Width, d.Height), vgimg.UseDPI(dotsPerInch))}
	d.Paint(draw.New(c))
	return c.Image().(*image.RGBA)
}

// encodePNG adds the pHYs chunk, which states the resolution, and which image/png does not write.
func encodePNG(picture image.Image, resolution float64) ([]byte, error) {
	var b bytes.Buffer
	if err := png.Encode(&b, picture); err != nil {
		return nil, err
	}
	const headerEnd, inMetres = 33, 1
	perMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(resolution/0.0254)))
	content := slices.Concat(perMetre, perMetre, []byte{inMetres})
	chunk := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(content))), []byte("pHYs"), content)
	chunk = binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
	return slices.Insert(b.Bytes(), headerEnd, chunk...), nil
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
