package canvas

import (
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func TestDashesGoOnAcrossThePiecesOfALongLine(t *testing.T) {
	line := func(segments int) []uint8 {
		return Drawing{Width: 300, Height: 6, Paint: func(c draw.Canvas) {
			var path vg.Path
			path.Move(vg.Point{Y: 3})
			for i := 1; i <= segments; i++ {
				path.Line(vg.Point{X: vg.Length(300*i) / vg.Length(segments), Y: 3})
			}
			c.SetLineWidth(3)
			c.SetLineDash([]vg.Length{9, 4.5}, 0)
			c.Stroke(path)
		}}.rasterize().Pix
	}
	whole, pieces := line(1), line(200)
	for i := range whole {
		if (whole[i] < 128) != (pieces[i] < 128) {
			t.Fatalf("pixel %d is %d in one stroke, and %d in pieces", i/4, whole[i], pieces[i])
		}
	}
}
