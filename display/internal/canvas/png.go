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
	dashes []vg.Length
	offset vg.Length
}

func (r *raster) SetLineDash(pattern []vg.Length, offset vg.Length) {
	r.dashes, r.offset = pattern, offset
	r.Canvas.SetLineDash(pattern, offset)
}

func (r *raster) Stroke(path vg.Path) {
	const piece = 16
	if len(path) <= 8*piece || slices.ContainsFunc(path[1:], func(p vg.PathComp) bool { return p.Type != vg.LineComp }) {
		r.Canvas.Stroke(path)
		return
	}
	var period vg.Length
	for _, dash := range r.dashes {
		period += 2 * dash // A pattern of odd length repeats only the second time.
	}
	offset := float64(r.offset)
	for ; len(path) > piece; path = path[piece:] {
		r.Canvas.Stroke(path[:piece+1])
		if period > 0 {
			offset = math.Mod(offset+length(path[:piece+1]), float64(period))
			r.Canvas.SetLineDash(r.dashes, vg.Length(offset))
		}
	}
	r.Canvas.Stroke(path)
	r.Canvas.SetLineDash(r.dashes, r.offset)
}

func length(line vg.Path) (total float64) {
	for i := 1; i < len(line); i++ {
		step := line[i].Pos.Sub(line[i-1].Pos)
		total += math.Hypot(float64(step.X), float64(step.Y))
	}
	return total
}
