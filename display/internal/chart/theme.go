package chart

import (
	"fmt"
	"image/color"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	xfont "golang.org/x/image/font"
	"golang.org/x/text/width"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ergodic/ergodic/display/internal/canvas"
)

// Colours of the theme, as 0xRRGGBB.
const (
	inkColor   = 0x222222
	mutedColor = 0x555555
	axisColor  = 0x888888
	gridColor  = 0xebebeb
)

// palette is Okabe and Ito's, with olive for their yellow, which is faint on white.
var palette = [...]struct {
	name string
	rgb  uint32
}{
	{"blue", 0x0072b2}, {"red", 0xd55e00}, {"green", 0x009e73}, {"orange", 0xe69f00},
	{"purple", 0xcc79a7}, {"sky", 0x56b4e9}, {"black", inkColor}, {"olive", 0x999933},
}

// viridis (van der Walt and Smith) and a blue-to-red scale, at equal steps.
var (
	sequential = [...]uint32{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725}
	diverging  = [...]uint32{0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b}
)

func rgb(x uint32) color.NRGBA { return color.NRGBA{uint8(x >> 16), uint8(x >> 8), uint8(x), 255} }

// ParseColor reads the name of a colour of the theme, or "#rrggbb".
func ParseColor(name string) (color.NRGBA, error) {
	var names []string
	for _, c := range palette {
		if names = append(names, c.name); c.name == name {
			return rgb(c.rgb), nil
		}
	}
	switch name {
	case "grey", "gray":
		return rgb(axisColor), nil
	case "white":
		return rgb(0xffffff), nil
	}
	if digits, ok := strings.CutPrefix(name, "#"); ok && len(digits) == 6 {
		if x, err := strconv.ParseUint(digits, 16, 24); err == nil {
			return rgb(uint32(x)), nil
		}
	}
	return color.NRGBA{}, fmt.Errorf("there is no colour %q: use %s, grey, white or #rrggbb", name, strings.Join(names, ", "))
}

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(math.Round(255 * min(opacity, 1)))
	return c
}

// shade returns the colour at t, from 0 to 1, of a scale.
func shade(stops []uint32, t float64) color.NRGBA {
	t = min(max(t, 0), 1) * float64(len(stops)-1)
	i := min(int(t), len(stops)-2)
	a, b := rgb(stops[i]), rgb(stops[i+1])
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + (t-float64(i))*(float64(b)-float64(a)))) }
	return color.NRGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 255}
}

// A typeface is one style of text.
type typeface struct {
	size  float64
	color uint32
	bold  bool
}

var (
	titleFace   = typeface{12, inkColor, true}
	headingFace = typeface{9.5, inkColor, true}
	labelFace   = typeface{9.5, inkColor, false}
	tickFace    = typeface{8.5, mutedColor, false}
)

func (t typeface) face() font.Face {
	want := font.Font{Typeface: "Liberation", Variant: "Sans"}
	if t.bold {
		want.Weight = xfont.WeightBold
	}
	var found font.Face
	for _, face := range liberation.Collection() {
		if face.Font == want {
			found = face
		}
	}
	found.Font.Size = vg.Length(t.size)
	return found
}

func (t typeface) width(text string) float64 {
	face := t.face()
	total := float64(face.Width(canvas.Printable(text)))
	for _, r := range text {
		// The viewer draws these from another font, a whole em wide.
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			total += t.size - float64(face.Width(string(r)))
		}
	}
	return total
}

func (t typeface) widest(texts []string) float64 {
	most := 0.0
	for _, text := range texts {
		most = max(most, t.width(text))
	}
	return most
}

// fit shortens text in the middle, since names such as theta[12] differ at their ends.
func (t typeface) fit(text string, room float64) string {
	if utf8.RuneCountInString(text) < 1000 && t.width(text) <= room+0.01 {
		return text
	}
	runes := []rune(text)
	for keep := min(len(runes)-1, int(room/2)); keep > 0; keep-- {
		if short := string(runes[:keep-keep/3]) + "…" + string(runes[len(runes)-keep/3:]); t.width(short) <= room {
			return short
		}
	}
	return "…"
}

// wrap breaks text into at most four lines.
func (t typeface) wrap(text string, room float64) []string {
	var lines []string
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last == 3 || last >= 0 && t.width(lines[last]+" "+word) <= room {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	for i := range lines {
		lines[i] = t.fit(lines[i], room)
	}
	return lines
}

// write centres text vertically on (x, y), with the share align of it before that point.
func (t typeface) write(c draw.Canvas, text string, x, y, align, degrees float64) {
	if text == "" {
		return
	}
	c.Push()
	defer c.Pop()
	c.SetColor(rgb(t.color))
	c.Translate(at(x, y))
	c.Rotate(degrees * math.Pi / 180)
	c.FillString(t.face(), at(-align*t.width(text), -0.35*t.size), canvas.Printable(text))
}

func at(x, y float64) vg.Point { return vg.Point{X: vg.Length(x), Y: vg.Length(y)} }

func hairline(color uint32) draw.LineStyle { return draw.LineStyle{Color: rgb(color), Width: 0.6} }
