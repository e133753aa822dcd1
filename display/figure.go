package display

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"image"
	"image/png"
	"math"

	"golang.org/x/image/draw"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	vgdraw "gonum.org/v1/plot/vg/draw"

	"github.com/ergodic/ergodic/display/internal/canvas"
)

// imageTag is a picture as HTML. JupyterLab's export prefers HTML to any other form and, unless told otherwise,
// shows this tag as text. So it is only for what can be sent in no other way.
func imageTag(mime, encoded, alt string) string {
	return fmt.Sprintf(`<img src="data:%s;base64,%s" alt="%s" style="max-width:100%%;height:auto">`,
		mime, encoded, html.EscapeString(alt))
}

// figure sends a PNG beside the SVG, since an untrusted notebook shows no SVG.
func figure(encode func(format string) ([]byte, error), alt string, options Options) (Bundle, error) {
	bundle, format := Bundle{mimeText: alt}, "png"
	if !options.PNG {
		svg, err := encode("svg")
		if err != nil {
			return nil, err
		}
		bundle[mimeSVG], format = string(svg), canvas.CompactPNG
	}
	data, err := encode(format)
	if err != nil {
		return nil, err
	}
	bundle[mimePNG] = base64.StdEncoding.EncodeToString(data)
	return bundle, nil
}

func gonumPlot(p *plot.Plot, options Options) (Bundle, error) {
	if p.X.Scale == nil || p.Y.Scale == nil {
		return nil, errors.New("display: the plot has no axes: make it with plot.New")
	}
	if math.IsNaN(p.X.Min) || math.IsNaN(p.X.Max) || math.IsNaN(p.Y.Min) || math.IsNaN(p.Y.Max) {
		return nil, errors.New("display: the range of one of the plot's axes is NaN")
	}
	alt := "Plot"
	if p.Title.Text != "" {
		alt += ": " + canvas.Printable(p.Title.Text)
	}
	own := *p // drawing changes the ranges of an empty plot
	drawing := canvas.Drawing{Width: 6 * vg.Inch, Height: 4 * vg.Inch, Paint: func(c vgdraw.Canvas) { own.Draw(vgdraw.Crop(c, 6, -8, 6, -6)) }}
	return figure(drawing.Encode, alt, options)
}

// picture shrinks an image that is larger than any screen would show it.
func picture(img image.Image) (Bundle, error) {
	const longest = 2048
	size := img.Bounds().Size()
	alt := fmt.Sprintf("Image of %d × %d pixels", size.X, size.Y)
	if img.Bounds().Empty() {
		return Bundle{mimeText: alt}, nil
	}
	if shrink := longest / float64(max(size.X, size.Y)); shrink < 1 {
		small := image.NewRGBA(image.Rect(0, 0, max(int(shrink*float64(size.X)), 1), max(int(shrink*float64(size.Y)), 1)))
		draw.ApproxBiLinear.Scale(small, small.Rect, img, img.Bounds(), draw.Src, nil)
		img, alt = small, fmt.Sprintf("%s, shown at %d × %d", alt, small.Rect.Dx(), small.Rect.Dy())
	}
	var b bytes.Buffer
	if err := png.Encode(&b, img); err != nil {
		return nil, fmt.Errorf("display: %w", err)
	}
	return Bundle{mimeText: alt, mimePNG: base64.StdEncoding.EncodeToString(b.Bytes())}, nil
}
