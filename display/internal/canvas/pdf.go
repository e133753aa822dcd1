package canvas

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"strconv"
	"strings"
	"time"
	"unicode"

	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdf writes one page, with its fonts embedded.
type pdf struct {
	doc   *fpdf.Fpdf
	fonts map[string]bool
	// widths holds those of the images so far, in pixels.
	widths map[int]bool
}

func newPDF(width, height vg.Length) *pdf {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: float64(width), Ht: float64(height)}})
	// With no clock in it, the file changes only when the figure does.
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.SetCatalogSort(true)
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	return &pdf{doc: doc, fonts: map[string]bool{}, widths: map[int]bool{}}
}

func (p *pdf) use(c color.NRGBA) {
	r, g, b := int(c.R), int(c.G), int(c.B)
	p.doc.SetDrawColor(r, g, b)
	p.doc.SetFillColor(r, g, b)
	p.doc.SetTextColor(r, g, b)
	p.doc.SetAlpha(float64(c.A)/255, "Normal")
}

func (p *pdf) path(lines []polyline, with pen) {
	p.use(with.color)
	style := "F"
	if with.width > 0 {
		style = "D"
		p.doc.SetLineWidth(with.width)
		p.doc.SetDashPattern(with.dashes, 0)
	}
	for _, line := range lines {
		p.doc.MoveTo(line.points[0].x, line.points[0].y)
		for _, q := range line.points[1:] {
			p.doc.LineTo(q.x, q.y)
		}
		if line.closed {
			p.doc.ClosePath()
		}
	}
	p.doc.DrawPath(style)
}

func (p *pdf) disc(centre point, radius float64, fill color.NRGBA) {
	p.use(fill)
	p.doc.Circle(centre.x, centre.y, radius, "F")
}

func (p *pdf) text(text string, face font.Face, at point, degrees float64, fill color.NRGBA) {
	name := face.Name()
	if !p.fonts[name] {
		p.fonts[name] = true
		var source bytes.Buffer
		_, err := face.Face.WriteSourceTo(nil, &source)
		p.doc.SetError(err)
		p.doc.AddUTF8FontFromBytes(name, "", source.Bytes())
	}
	p.use(fill)
	p.doc.SetFont(name, "", float64(face.Font.Size))
	p.doc.TransformBegin()
	p.doc.TransformRotate(degrees, at.x, at.y)
	p.doc.Text(at.x, at.y, strings.Map(basicPlane, text))
	p.doc.TransformEnd()
}

// basicPlane replaces the characters that fpdf's tables have no room for.
func basicPlane(r rune) rune {
	if r > 0xFFFF {
		return unicode.ReplacementChar
	}
	return r
}

func (p *pdf) image(img image.Image, topLeft, size point) {
	// fpdf orders images by width, and ties at random, so clear padding makes each width unique.
	bounds := img.Bounds()
	for p.widths[bounds.Dx()] {
		bounds.Max.X++
	}
	p.widths[bounds.Dx()] = true
	size.x *= float64(bounds.Dx()) / float64(img.Bounds().Dx())
	// It reads partial transparency only from 8-bit RGBA.
	full := image.NewNRGBA(bounds)
	draw.Draw(full, img.Bounds(), img, bounds.Min, draw.Src)
	var b bytes.Buffer
	p.doc.SetError(png.Encode(&b, full))
	name, options := strconv.Itoa(bounds.Dx()), fpdf.ImageOptions{ImageType: "png", AllowNegativePosition: true}
	p.doc.SetAlpha(1, "Normal")
	p.doc.RegisterImageOptionsReader(name, options, &b)
	p.doc.ImageOptions(name, topLeft.x, topLeft.y, size.x, size.y, false, options, 0, "")
}

func (p *pdf) finish() ([]byte, error) {
	var b bytes.Buffer
	err := p.doc.Output(&b)
	return b.Bytes(), err
}
