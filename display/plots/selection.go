package plots

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/ergodic/ergodic/display/internal/chart"
)

// mostTerms is how many terms a figure can name.
const mostTerms = 40

// A Selection is a posterior over the terms of a model, such as a *varsel.Result or a *trees.Fit.
type Selection interface {
	Names() []string
	Inclusions() []float64
}

// A ModelLister is a Selection that knows whole models, such as a *varsel.Result.
type ModelLister interface {
	Selection
	// ModelSpace returns the n most probable models, each as a row of indicators.
	ModelSpace(n int) (included [][]bool, probabilities []float64)
}

// likeliest returns the places and names of the most probable terms, in their own order, and notes on them.
func likeliest(s Selection) (places []int, names, notes []string, err error) {
	if v := reflect.ValueOf(s); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, nil, nil, errors.New("the result is nil")
	}
	all, inclusion := s.Names(), s.Inclusions()
	for j := range all {
		places = append(places, j)
	}
	if len(places) > mostTerms {
		slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(inclusion[b], inclusion[a]) })
		places = places[:mostTerms]
		slices.Sort(places)
		notes = append(notes, fmt.Sprintf("The %d most probable of %d terms.", mostTerms, len(all)))
	}
	if a, ok := s.(interface{ Approximate() bool }); ok && a.Approximate() {
		notes = append(notes, "The method is approximate.")
	}
	for _, j := range places {
		names = append(names, all[j])
	}
	return places, names, notes, nil
}

// Inclusion draws each term's probability of being in the model, with two Monte Carlo errors
// on either side if s has InclusionMCSEs; of many terms, the 40 most probable.
func Inclusion(s Selection) *Figure {
	const kind = "Inclusion plot"
	places, names, notes, err := likeliest(s)
	if err != nil {
		return failed(kind, err)
	}
	stems, spans := chart.Mark{Shape: chart.Segments, Size: 0.8}, chart.Mark{Shape: chart.Segments, Size: 2.8}
	dots := chart.Mark{Shape: chart.Dots, Y: counting(0, len(names)), Size: 2.9, Opacity: 1}
	inclusion := s.Inclusions()
	mcse := make([]float64, len(inclusion))
	if known, ok := s.(interface{ InclusionMCSEs() []float64 }); ok {
		mcse = known.InclusionMCSEs()
	}
	for i, j := range places {
		margin := 2 * mcse[j]
		if math.IsNaN(margin) {
			margin = 0
		}
		addSpan(&stems, 0, float64(i), inclusion[j], float64(i))
		addSpan(&spans, max(0, inclusion[j]-margin), float64(i), min(1, inclusion[j]+margin), float64(i))
		dots.X = append(dots.X, inclusion[j])
	}
	f := single(kind, chart.Points, stems, spans, dots)
	p := &f.chart.Panels[0]
	p.X.Label, p.Y.Names, p.Series[0].Dodge, f.chart.Notes = "inclusion probability", names, true, notes
	return f.VLine(0.5).XLim(0, 1.02)
}

// ModelSpace draws the n most probable models, a row each with the best on top. An included term is
// coloured by the log of its model's probability over that of the last, and an excluded one is grey.
func ModelSpace(s ModelLister, n int) *Figure {
	const kind = "Model space"
	places, names, notes, err := likeliest(s)
	if err != nil {
		return failed(kind, err)
	}
	included, probabilities := s.ModelSpace(min(n, 60))
	for len(probabilities) > 0 && probabilities[len(probabilities)-1] <= 0 {
		probabilities = probabilities[:len(probabilities)-1]
	}
	if len(probabilities) == 0 {
		return failed(kind, errors.New("there are no models to draw"))
	}
	var labels []string
	for i, probability := range probabilities {
		labels = append(labels, fmt.Sprintf("%d: %.2g", i+1, probability))
	}
	x, y := counting(0, len(places)), counting(0, len(labels))
	f := HeatMap(x, y, Tabulate(x, y, func(j, i float64) float64 {
		if !included[int(i)][places[int(j)]] {
			return math.NaN()
		}
		return math.Log(probabilities[int(i)] / probabilities[len(labels)-1])
	})).eachPanel(func(p *chart.Panel) error {
		p.X.Names, p.Y.Names, p.Y.Label, p.GapsMeant = names, labels, "rank and probability", true
		return nil
	})
	notes = append(notes, "Colour: log odds against the last model. Grey: the term is out.")
	f.kind, f.chart.Notes = kind, notes
	return f
}
