// Package canvas turns a gonum/plot drawing into SVG, PNG or PDF.
//
// It has its own SVG and PDF back ends. gonum's write coordinates to five
// decimals, which is too large for a notebook, and garble Greek letters in PDF.
package canvas

import (
	"fmt"
	"image/color"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Drawing can be painted any number of times.
type Drawing struct {
	Width, Height vg.Length
	Paint         func(draw.Canvas)
}

// CompactPNG is the format of a PNG that is kept small, with at most 256 colours.
const CompactPNG = "png8"

// Encode paints the drawing on white, in the format "svg", "png", "pdf" or CompactPNG.
func (d Drawing) Encode(format string) ([]byte, error) {
	var out device
	switch format {
	case "svg":
		out = newSVG(d.Width, d.Height)
	case "pdf":
		out = newPDF(d.Width, d.Height)
	case "png":
		return encodePNG(d.rasterize(), dotsPerInch)
	case CompactPNG:
		return compactPNG(d.rasterize())
	default:
		return nil, fmt.Errorf("the format %q is none of svg, png and pdf", format)
	}
	c := draw.NewCanvas(newVector(out, d.Height), d.Width, d.Height)
	c.SetColor(color.White)
	c.Fill(c.Path())
	c.SetColor(color.Black)
	d.Paint(c)
	return out.finish()
}

// Printable replaces what XML forbids, and what would reorder the text around it.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control), r == 0xFFFE, r == 0xFFFF:
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
