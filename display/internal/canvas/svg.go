package canvas

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// svg writes whole tenths of a point. It uses no ids and no style sheet, which
// figures that are inlined in one page would share.
type svg struct {
	b bytes.Buffer
	// group holds the attributes of the open <g>, which a run of like shapes shares.
	group string
	err   error
}

func tenths(x float64) int { return int(math.Round(10 * x)) }

func newSVG(width, height vg.Length) *svg {
	s := new(svg)
	fmt.Fprintf(&s.b, `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%.0f" height="%.0f" `+
		`viewBox="0 0 %d %d" stroke-linejoin="round" xml:space="preserve"><g>`,
		width.Dots(96), height.Dots(96), tenths(float64(width)), tenths(float64(height)))
	return s
}

func (s *svg) use(attributes string) {
	if attributes != s.group {
		s.group = attributes
		s.b.WriteString("</g>\n<g " + attributes + ">")
	}
}

func paint(property string, c color.NRGBA) string {
	text := fmt.Sprintf(`%s="#%02x%02x%02x"`, property, c.R, c.G, c.B)
	if c.A < 255 {
		text += fmt.Sprintf(` %s-opacity="%.2f"`, property, float64(c.A)/255)
	}
	return text
}

func (s *svg) path(lines []polyline, p pen) {
	attributes := paint("fill", p.color)
	if p.width > 0 {
		attributes = fmt.Sprintf(`fill="none" %s stroke-width="%.3g"`, paint("stroke", p.color), 10*p.width)
	}
	if len(p.dashes) > 0 {
		attributes += ` stroke-dasharray="`
		for _, dash := range p.dashes {
			attributes += strconv.Itoa(tenths(dash)) + " "
		}
		attributes += `"`
	}
	s.use(attributes)
	s.b.WriteString(`<path d="`)
	for _, line := range lines {
		x, y := tenths(line.points[0].x), tenths(line.points[0].y)
		fmt.Fprintf(&s.b, "M%d %dl", x, y)
		for _, q := range line.points[1:] {
			dx, dy := tenths(q.x)-x, tenths(q.y)-y
			s.number(dx)
			s.number(dy)
			x, y = x+dx, y+dy
		}
		if line.closed {
			s.b.WriteByte('z')
		}
	}
	s.b.WriteString(`"/>`)
}

func (s *svg) number(n int) {
	if n >= 0 {
		s.b.WriteByte(' ')
	}
	s.b.Write(strconv.AppendInt(s.b.AvailableBuffer(), int64(n), 10))
}

func (s *svg) disc(centre point, radius float64, fill color.NRGBA) {
	s.use(paint("fill", fill))
	fmt.Fprintf(&s.b, `<circle cx="%d" cy="%d" r="%d"/>`, tenths(centre.x), tenths(centre.y), tenths(radius))
}

func (s *svg) text(text string, face font.Face, at point, degrees float64, fill color.NRGBA) {
	// Each list starts with faces that have the widths of the one we measure with.
	family := "Liberation Sans,Arial,Helvetica,sans-serif"
	switch face.Font.Variant {
	case "Serif":
		family = "Liberation Serif,Times New Roman,Times,serif"
	case "Mono":
		family = "Liberation Mono,Courier New,monospace"
	}
	attributes := fmt.Sprintf(`%s font-family="%s" font-size="%d"`, paint("fill", fill), family, tenths(float64(face.Font.Size)))
	if face.Font.Weight >= xfont.WeightSemiBold {
		attributes += ` font-weight="bold"`
	}
	if face.Font.Style != xfont.StyleNormal {
		attributes += ` font-style="italic"`
	}
	s.use(attributes)
	x, y := tenths(at.x), tenths(at.y)
	fmt.Fprintf(&s.b, `<text x="%d" y="%d"`, x, y)
	if degrees != 0 {
		fmt.Fprintf(&s.b, ` transform="rotate(%.4g %d %d)"`, -degrees, x, y)
	}
	// A viewer may lack all those faces, and a wider one would overrun its neighbours.
	if utf8.RuneCountInString(text) > 4 && hasGlyphs(face, text) {
		fmt.Fprintf(&s.b, ` textLength="%d" lengthAdjust="spacingAndGlyphs"`, tenths(float64(face.Width(text))))
	}
	s.b.WriteString(">" + html.EscapeString(text) + "</text>")
}

func hasGlyphs(face font.Face, text string) bool {
	return face.Face != nil && !strings.ContainsFunc(text, func(r rune) bool {
		index, err := face.Face.GlyphIndex(nil, r)
		return err != nil || index == 0
	})
}

func (s *svg) image(img image.Image, topLeft, size point) {
	var b bytes.Buffer
	s.err = errors.Join(s.err, png.Encode(&b, img))
	fmt.Fprintf(&s.b, `<image x="%d" y="%d" width="%d" height="%d" preserveAspectRatio="none" xlink:href="data:image/png;base64,%s"/>`,
		tenths(topLeft.x), tenths(topLeft.y), tenths(size.x), tenths(size.y), base64.StdEncoding.EncodeToString(b.Bytes()))
}

func (s *svg) finish() ([]byte, error) {
	s.b.WriteString("</g></svg>\n")
	return s.b.Bytes(), s.err
}
