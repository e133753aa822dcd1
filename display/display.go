// Package display turns values into what a notebook shows: tables, figures,
// progress, formatted text, and plain text for everything else.
package display

import (
	"encoding/base64"
	"fmt"
	"image"
	"maps"
	"reflect"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"

	"github.com/ergodic/ergodic/display/internal/plain"
	"github.com/ergodic/ergodic/display/plots"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Bundle holds one value in several forms, by MIME type. Binary forms are in base64.
type Bundle map[string]string

const (
	mimeText     = "text/plain"
	mimeHTML     = "text/html"
	mimeLaTeX    = "text/latex"
	mimeMarkdown = "text/markdown"
	mimeSVG      = "image/svg+xml"
	mimePNG      = "image/png"
)

// Options say how to render. The zero value is sensible.
type Options struct {
	// PNG sends figures as PNG in place of SVG, which suits export to PDF.
	PNG bool
}

// Render returns the forms of a value. There is always one in text/plain, and an ordinary
// Go value has no other. A panic in one of the value's own methods is not caught.
func Render(value any, options Options) (Bundle, error) {
	if isNil(value) {
		return text(value), nil
	}
	switch v := addressed(value).(type) {
	case Markdown:
		return Bundle{mimeText: string(v), mimeMarkdown: string(v)}, nil
	case HTML:
		return Bundle{mimeText: string(v), mimeHTML: string(v)}, nil
	case LaTeX:
		return Bundle{mimeText: string(v), mimeLaTeX: v.delimited()}, nil
	case SVG:
		return v.bundle(options)
	case mcmc.Progress:
		return progress(v), nil
	case *plots.Figure:
		return figure(v.Encode, v.String(), options)
	case *plot.Plot:
		return gonumPlot(v, options)
	case *report.Table:
		return table(*v), nil
	case *report.Chart:
		return Render(plots.Chart(*v), options)
	case report.Tabler:
		return result(v, options), nil
	case report.Charter:
		return Render(v.Chart(), options)
	case mat.Matrix:
		return table(matrixTable(v)), nil
	case image.Rectangle, *image.Rectangle, *image.Uniform: // images only in name
	case image.Image:
		return picture(v)
	}
	return text(value), nil
}

func text(value any) Bundle { return Bundle{mimeText: plain.Text(value)} }

// addressed gives the structs that are shown through a pointer one form.
func addressed(value any) any {
	switch value.(type) {
	case report.Table, report.Chart, plots.Figure, plot.Plot, mat.Dense, mat.VecDense, mat.SymDense, mat.TriDense, mat.DiagDense:
		p := reflect.New(reflect.TypeOf(value))
		p.Elem().Set(reflect.ValueOf(value))
		return p.Interface()
	}
	return value
}

// Outputs returns the outputs that a notebook shows for a value. That is the one from Render, except that
// a result with a table and a chart gives one for each: a front end shows only one form of an output.
func Outputs(value any, options Options) ([]Bundle, error) {
	if tabler, ok := value.(report.Tabler); ok && !isNil(value) {
		return tableAndChart(tabler, options), nil
	}
	bundle, err := Render(value, options)
	if err != nil {
		return nil, err
	}
	return []Bundle{bundle}, nil
}

func isNil(value any) bool {
	v := reflect.ValueOf(value)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// tableAndChart gives the table, and then the chart if there is one. A faulty chart does not hide the table.
func tableAndChart(value report.Tabler, options Options) []Bundle {
	t := value.Table()
	charter, ok := value.(report.Charter)
	if !ok {
		return []Bundle{table(t)}
	}
	chart := charter.Chart()
	if len(chart.Series) == 0 {
		return []Bundle{table(t)}
	}
	below, err := Render(chart, options)
	if err != nil {
		return []Bundle{table(withNote(t, report.Note{Text: "The chart cannot be drawn: " + err.Error(), Warning: true}))}
	}
	above := table(t)
	above[mimeText] += "\n\n"
	if _, isTimed := above[mimeUntimed]; isTimed {
		below[mimeUntimed] = ""
	}
	return []Bundle{above, below}
}

// result shows a table and its chart in one output.
func result(value report.Tabler, options Options) Bundle {
	outputs := tableAndChart(value, options)
	if len(outputs) == 1 {
		return outputs[0]
	}
	above, below := outputs[0], outputs[1]
	both := maps.Clone(below)
	maps.Copy(both, above)
	both[mimeText] += below[mimeText]
	if svg, ok := below[mimeSVG]; ok {
		both[mimeHTML] += "\n" + imageTag(mimeSVG, base64.StdEncoding.EncodeToString([]byte(svg)), below[mimeText])
	} else {
		both[mimeHTML] += "\n" + imageTag(mimePNG, below[mimePNG], below[mimeText])
	}
	return both
}

// Show shows values in the middle of a cell. Outside a notebook it prints their plain text,
// or the reason why they cannot be shown.
func Show(values ...any) {
	for _, value := range values {
		if bundle, err := Render(value, Options{}); err != nil {
			fmt.Println(err)
		} else {
			fmt.Println(bundle[mimeText])
		}
	}
}
