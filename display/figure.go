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

// imageTag is the one form of a picture that survives both an untrusted notebook and export to HTML.
func imageTag(mime string, data []byte, alt string, width int) string {
	size := ""
	if width > 0 {
		size = fmt.Sprintf(` width="%d"`, width)
	}
	return fmt.Sprintf(`<img src="data:%s;base64,%s" alt="%s"%s style="max-width:100%%;height:auto">`,
		mime, base64.StdEncoding.EncodeToString(data), html.EscapeString(alt), size)
}

func figure(encode func(format string) ([]byte, error), alt string, options Options) (Bundle, error) {
	if !options.PNG {
		data, err := encode("svg")
		if err != nil {
			return nil, err
		}
		return Bundle{mimeText: alt, mimeSVG: string(data), mimeHTML: imageTag(mimeSVG, data, alt, 0)}, nil
	}
	data, err := encode("png")
	if err != nil {
		return nil, err
	}
	config, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return Bundle{mimeText: alt, mimePNG: base64.StdEncoding.EncodeToString(data),
		mimeHTML: imageTag(mimePNG, data, alt, config.Width/canvas.PixelRatio)}, nil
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
