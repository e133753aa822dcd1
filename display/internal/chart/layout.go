package chart

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/ergodic/ergodic/display/internal/canvas"
)

// Lengths, in points.
const (
	pageWidth   = 504
	margin      = 8
	lineHeight  = 14
	stackedLine = 10
	tickLength  = 3
	tickGap     = 6
	slant       = 40 // degrees
)

// A page is a Chart that has been laid out.
type page struct {
	views         []view
	columns, rows int
	width, height float64
	title, notes  []string
	legend        [][]entry
	// tracePoints is the number of points that each dense path may have.
	tracePoints int
}

// Layout settles where everything goes, or says why the chart cannot be drawn.
func (c Chart) Layout() (canvas.Drawing, error) {
	views, missing, err := c.resolve()
	if err != nil {
		return canvas.Drawing{}, err
	}
	p := &page{views: views, columns: min(cmp.Or(c.Columns, defaultColumns(len(views))), len(views))}
	p.rows = (len(views) + p.columns - 1) / p.columns
	p.width = cmp.Or(c.Width, c.defaultWidth(p.columns))
	room := p.width - 2*margin
	p.title = titleFace.wrap(c.Title, room)
	notes := slices.Clone(c.Notes)
	if missing > 0 {
		notes = append(notes, fmt.Sprintf("Values left out because they are NaN, infinite, or not positive on a log axis: %d.", missing))
	}
	for _, note := range notes {
		p.notes = append(p.notes, tickFace.wrap(note, room)...)
	}
	if !c.NoLegend {
		p.legend = legendRows(views, room)
	}
	p.dropRepeats()
	p.shareTracePoints()
	above := margin + float64(len(p.title))*(lineHeight+3) + float64(len(p.legend))*lineHeight
	below := margin/2 + float64(len(p.notes))*(lineHeight-2)
	p.height = cmp.Or(c.Height, math.Round(above+below+float64(p.rows)*c.rowHeight(p)))
	if !p.placePanels(p.height-above, below) {
		return canvas.Drawing{}, errors.New("the panels do not fit: give the figure a larger Size, or fewer panels")
	}
	return canvas.Drawing{Width: vg.Length(p.width), Height: vg.Length(p.height), Paint: p.paint}, nil
}

func defaultColumns(panels int) int {
	switch {
	case panels <= 2:
		return panels
	case panels == 4:
		return 2
	case panels <= 12:
		return 3
	}
	return 4
}

// mostNamedCells is how many rows or columns a figure grows to name. Of more, it names every second or third.
const mostNamedCells = 40

func (c Chart) defaultWidth(columns int) float64 {
	if len(c.Panels) == 1 {
		if n := len(c.Panels[0].X.Names); n > 18 && n <= mostNamedCells {
			return 230 + 11*float64(n)
		}
		return 432
	}
	return max(pageWidth, 95*float64(columns))
}

func (c Chart) rowHeight(p *page) float64 {
	cell := p.width / float64(p.columns)
	height := max(cell*0.62, 125)
	if p.columns > 1 && p.rows == 1 {
		height = max(cell*0.8, 165)
	} else if p.columns == 1 && p.rows > 1 {
		height = 135
	}
	if c.Aspect > 0 {
		height = max(cell*c.Aspect, 90)
	}
	for _, v := range p.views {
		if n := float64(len(v.y.Names)); n > 0 && v.stops == nil {
			perName := 11 + 6*float64(max(v.dodgers(), 1))
			return min(55+n*perName, 1800)
		} else if n > 0 && n <= mostNamedCells {
			height = max(height, 130+11*n)
		}
	}
	return height
}

// dropRepeats keeps an axis label that all panels share on the outer ones alone.
func (p *page) dropRepeats() {
	sameX, sameY := true, true
	for _, v := range p.views {
		if len(v.series) > 0 {
			sameX, sameY = sameX && v.x.Label == p.views[0].x.Label, sameY && v.y.Label == p.views[0].y.Label
		}
	}
	for i := range p.views {
		if sameX && i+p.columns < len(p.views) {
			p.views[i].x.Label = ""
		}
		if sameY && i%p.columns > 0 {
			p.views[i].y.Label = ""
		}
	}
}

// shareTracePoints bounds the size of a figure, however many chains it shows.
func (p *page) shareTracePoints() {
	const budget, least = 7500, 120
	paths := 0
	for _, v := range p.views {
		for _, s := range v.series {
			for _, m := range s.Marks {
				if m.Dense && m.Shape == Path {
					paths++
				}
			}
		}
	}
	p.tracePoints = max(budget/max(paths, 1), least)
}

// placePanels gives all panels one size, and each row and column the margins that its labels need.
func (p *page) placePanels(top, bottom float64) bool {
	width, height := p.width/float64(p.columns)-45, (top-bottom)/float64(p.rows)-35
	var left, right, over, under []float64
	// Ticks depend on the panels' size and margins on the ticks, so the first pass is a guess.
	for range 2 {
		left, right = make([]float64, p.columns), make([]float64, p.columns)
		over, under = make([]float64, p.rows), make([]float64, p.rows)
		for i := range p.views {
			if v := &p.views[i]; len(v.series) > 0 {
				l, r, o, u := v.margins(width, height)
				row, column := i/p.columns, i%p.columns
				left[column], right[column] = max(left[column], l), max(right[column], r)
				over[row], under[row] = max(over[row], o), max(under[row], u)
			}
		}
		width = (p.width - 1.5*margin - sum(left) - sum(right)) / float64(p.columns)
		height = (top - bottom - sum(over) - sum(under)) / float64(p.rows)
	}
	for i := range p.views {
		v, row, column := &p.views[i], i/p.columns, i%p.columns
		v.x.from = margin + sum(left[:column+1]) + sum(right[:column]) + float64(column)*width
		v.y.to = top - sum(over[:row+1]) - sum(under[:row]) - float64(row)*height
		v.x.to, v.y.from = v.x.from+width, v.y.to-height
		v.z.from, v.z.to = v.y.from, v.y.to
		v.keepShape()
		if v.y.Names != nil {
			v.y.from, v.y.to = v.y.to, v.y.from
		}
	}
	return width >= 15 && height >= 15
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// margins chooses the ticks for a panel of the given size, and returns the room needed around it.
func (v *view) margins(width, height float64) (left, right, over, under float64) {
	v.x.chooseTicks(width, true)
	v.y.chooseTicks(height, false)
	left, right, over, under = 2, 7, 6, 4
	if !v.y.Bare {
		left = tickFace.widest(v.y.labels) + tickGap
	}
	if v.y.Label != "" {
		left += lineHeight + 2
	}
	if n := len(v.x.ticks); n > 0 && !v.x.Bare {
		under += lineHeight
		widest := tickFace.widest(v.x.labels)
		v.stacked, v.slanted = nil, false
		if room := width/float64(n) - 4; v.x.Names != nil && widest > room {
			v.stacked = stack(v.x.labels, room)
			v.slanted = v.stacked == nil
		}
		before := 0.5
		switch {
		case v.slanted:
			sin, cos := math.Sincos(slant * math.Pi / 180)
			under, before = under+widest*sin, cos
		case v.stacked != nil:
			under, before = under+stackedLine, 0
		default:
			right = max(right, tickFace.width(v.x.labels[n-1])/2-(1-v.x.share(v.x.ticks[n-1]))*width+3)
		}
		for i, label := range v.x.labels {
			left = max(left, before*tickFace.width(label)-v.x.share(v.x.ticks[i])*width)
		}
	}
	if v.x.Label != "" {
		under += lineHeight
	}
	if v.title != "" {
		over += lineHeight
	}
	if v.stops != nil {
		v.z.chooseTicks(height, false)
		right = 2*colorBarWidth + tickGap + tickFace.widest(v.z.labels) + 6
	}
	return left, right, over, under
}

// stack breaks each name into two lines that fit the room, or returns nil if it cannot.
func stack(names []string, room float64) (stacked [][]string) {
	for _, name := range names {
		lines := tickFace.wrap(name, room)
		if len(lines) > 2 || strings.Join(lines, " ") != name {
			return nil
		}
		stacked = append(stacked, lines)
	}
	return stacked
}

func (p *page) paint(c draw.Canvas) {
	left, y := min(p.views[0].x.from, p.width-margin-titleFace.widest(p.title)), p.height-margin
	for _, line := range p.title {
		titleFace.write(c, line, left, y-lineHeight/2, 0, 0)
		y -= lineHeight + 3
	}
	for _, row := range p.legend {
		paintLegendRow(c, row, left, p.width-margin, y-lineHeight/2)
		y -= lineHeight
	}
	for i := range p.views {
		if v := &p.views[i]; len(v.series) > 0 {
			v.paint(c, p.tracePoints)
		}
	}
	for i, line := range p.notes {
		tickFace.write(c, line, margin, float64(len(p.notes)-i)*(lineHeight-2)-2, 0, 0)
	}
}
