package chart

import (
	"fmt"
	"image"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	keyWidth      = 18
	colorBarWidth = 9
	mostEntries   = 24
)

// An entry of the legend shows every series that has its label.
type entry struct {
	label  string
	series []styled
}

func (e entry) width() float64 { return keyWidth + 4 + labelFace.width(e.label) + 12 }

// legendRows wraps the legend, which stands above the panels so that it hides no data.
func legendRows(views []view, room float64) [][]entry {
	var entries []entry
	index := map[string]int{}
	for _, v := range views {
		for _, s := range v.series {
			if s.Label == "" || s.Unlisted || len(s.Marks) == 0 {
				continue
			}
			if _, seen := index[s.Label]; !seen {
				index[s.Label] = len(entries)
				entries = append(entries, entry{label: labelFace.fit(s.Label, room-2*keyWidth)})
			}
			if e := &entries[index[s.Label]]; !slices.ContainsFunc(e.series, func(t styled) bool { return t.Role == s.Role }) {
				e.series = append(e.series, s)
			}
		}
	}
	if len(entries) > mostEntries {
		entries = append(entries[:mostEntries], entry{label: fmt.Sprintf("and %d more", len(entries)-mostEntries)})
	}
	var rows [][]entry
	used := room
	for _, e := range entries {
		if used += e.width(); used > room {
			rows, used = append(rows, nil), e.width()
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], e)
	}
	return rows
}

func paintLegendRow(c draw.Canvas, row []entry, x, limit, y float64) {
	for _, e := range row {
		limit -= e.width()
	}
	x = max(min(x, limit), margin)
	for _, e := range row {
		for _, s := range e.series {
			s.Opacity = max(s.Opacity, 1)
			switch s.Role {
			case Area, Shade:
				c.FillPolygon(s.fill(s.Marks[0]), corners(x+2, y-4, x+keyWidth-2, y+4))
			case Points:
				c.DrawGlyphNoClip(s.glyph(2.6, 1), at(x+keyWidth/2, y))
			default:
				c.StrokeLines(s.stroke(Mark{Size: 1.6}), []vg.Point{at(x, y), at(x+keyWidth, y)})
			}
		}
		labelFace.write(c, e.label, x+keyWidth+4, y, 0, 0)
		x += e.width()
	}
}

func (v *view) paintColorBar(c draw.Canvas) {
	const across, steps = 24, 256
	img := image.NewNRGBA(image.Rect(0, 0, across, steps))
	for i := range across * steps {
		img.SetNRGBA(i%across, i/across, shade(v.stops, 1-float64(i/across)/(steps-1)))
	}
	left, right := v.x.to+colorBarWidth, v.x.to+2*colorBarWidth
	c.DrawImage(vg.Rectangle{Min: at(left, v.z.from), Max: at(right, v.z.to)}, img)
	for i, tick := range v.z.ticks {
		y := v.z.place(tick)
		c.StrokeLines(hairline(axisColor), []vg.Point{at(right, y), at(right+tickLength, y)})
		tickFace.write(c, v.z.labels[i], right+tickGap-1, y, 0, 0)
	}
}
