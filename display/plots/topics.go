package plots

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/ergodic/ergodic/display/internal/chart"
)

// A TopicModel is a fitted topic model, such as a *topics.Fit.
type TopicModel interface {
	TopWords(n int) (words [][]string, probabilities [][]float64)
	// Profiles has a row for each collection and a column for each topic. The limits may be nil.
	Profiles() (collections []string, mean, lower, upper [][]float64)
}

// A Hierarchy is a clustering, such as a *topics.Tree.
type Hierarchy interface {
	// Merges lists the joins from the lowest up. Of n leaves, join j makes node n + j.
	Merges() (nodes [][2]int, heights []float64)
}

func isNil(v reflect.Value) bool { return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() }

// chooseTopics checks the topics' numbers, or picks the first few.
func chooseTopics(topics []int, k, most int) (chosen []int, notes []string, err error) {
	for _, topic := range topics {
		if topic < 1 || topic > k {
			return nil, nil, fmt.Errorf("there is no topic %d: they are numbered from 1 to %d", topic, k)
		}
	}
	if len(topics) > 0 {
		return topics, nil, nil
	}
	for i := range min(k, most) {
		chosen = append(chosen, i+1)
	}
	if k > most {
		notes = []string{fmt.Sprintf("The first %d of %d topics.", most, k)}
	}
	return chosen, notes, nil
}

// TopicWords draws the n most probable words of each topic as bars. Topics are numbered
// from 1, as in tables; with none, the first 12 are drawn.
func TopicWords(model TopicModel, n int, topics ...int) *Figure {
	const kind = "Topic words"
	if isNil(reflect.ValueOf(model)) || n < 1 || n > mostTerms {
		return failed(kind, fmt.Errorf("it needs a fit, and from 1 to %d words", mostTerms))
	}
	words, probabilities := model.TopWords(n)
	topics, notes, err := chooseTopics(topics, len(words), 12)
	if err != nil {
		return failed(kind, err)
	}
	var panels []*Figure
	for _, topic := range topics {
		bars := chart.Mark{Shape: chart.Boxes, Opacity: 0.85}
		for i, p := range probabilities[topic-1] {
			addSpan(&bars, 0, float64(i)-0.38, p, float64(i)+0.38)
		}
		f := single(kind, chart.Area, bars)
		p := &f.chart.Panels[0]
		p.Y.Names, p.X.Zero, p.X.Label = words[topic-1], true, "probability"
		panels = append(panels, f.Title("Topic "+strconv.Itoa(topic)))
	}
	columns := min(len(topics), 3)
	rows := (len(topics) + columns - 1) / columns
	f := Grid(panels...).Columns(columns).Size(1+2.3*float64(columns), min(40, float64(rows)*(0.9+0.16*float64(n))))
	f.kind, f.chart.Notes = kind, notes
	return f
}

// TopicProfiles draws each collection's share of each topic as bars, with 95% credible intervals if
// the fit has them. Topics are as for TopicWords; with none, the first 40 are drawn.
func TopicProfiles(model TopicModel, topics ...int) *Figure {
	// uprightNumbers is how many two-digit labels fit across the page without being slanted.
	const kind, uprightNumbers = "Collection profiles", 26
	if isNil(reflect.ValueOf(model)) {
		return failed(kind, errors.New("the fit is nil"))
	}
	collections, mean, lower, upper := model.Profiles()
	if len(mean) == 0 {
		return failed(kind, errors.New("there are no collections"))
	}
	topics, notes, err := chooseTopics(topics, len(mean[0]), mostTerms)
	if err != nil {
		return failed(kind, err)
	}
	var panels []*Figure
	for j, collection := range collections {
		var (
			names              []string
			heights, low, high []float64
		)
		for _, topic := range topics {
			if names, heights = append(names, strconv.Itoa(topic)), append(heights, mean[j][topic-1]); lower != nil {
				low, high = append(low, lower[j][topic-1]), append(high, upper[j][topic-1])
			}
		}
		f := Bar(names, heights)
		if lower != nil {
			f = f.ErrorBars(counting(0, len(names)), low, high).Color("black")
		}
		panels = append(panels, f.Title(collection).XLabel("topic").YLabel("share"))
	}
	if lower != nil {
		notes = append(notes, "Lines are 95% credible intervals.")
	}
	f := Grid(panels...).Columns(max(1, min(len(panels), 3, uprightNumbers/len(topics)))).ShareY()
	if len(topics) > uprightNumbers {
		f = f.Size(min(40, 1+0.23*float64(len(topics))), min(40, 0.6+1.9*float64(len(panels))))
	}
	f.kind, f.chart.Notes = kind, notes
	return f
}

// Ternary draws the path of three shares on a triangle, at whose corners one of them is the whole.
// A single point is a dot. names labels the corners, and may be nil for a figure that is added to another.
func Ternary(names []string, a, b, c []float64) *Figure {
	const kind = "Ternary plot"
	if len(a) == 0 || len(b) != len(a) || len(c) != len(a) || names != nil && len(names) != 3 {
		return failed(kind, errors.New("it needs three series of one length, and three names or none"))
	}
	height := math.Sqrt(3) / 2
	x, y := make([]float64, len(a)), make([]float64, len(a))
	for i := range a {
		sum := a[i] + b[i] + c[i]
		if !(min(a[i], b[i], c[i]) >= 0 && sum > 0 && chart.Finite(sum)) {
			return failed(kind, fmt.Errorf("point %d has the shares %v, %v and %v: they must be 0 or more, and not all 0", i+1, a[i], b[i], c[i]))
		}
		x[i], y[i] = (b[i]+c[i]/2)/sum, height*c[i]/sum
	}
	f := New()
	if names != nil {
		guides := chart.Mark{Shape: chart.Segments, Size: 0.5, Opacity: 0.25}
		for _, t := range []float64{0.2, 0.4, 0.6, 0.8} {
			addSpan(&guides, t/2, height*t, 1-t/2, height*t)
			addSpan(&guides, t, 0, t/2, height*t)
			addSpan(&guides, t, 0, (1+t)/2, height*(1-t))
		}
		f = single(kind, chart.Guide, guides, chart.Mark{Shape: chart.Path, X: []float64{0, 1, 0.5, 0}, Y: []float64{0, 0, height, 0}, Size: guideWidth})
		f.chart.Panels[0].Blank = true
		for i, at := range [][2]float64{{0, -0.07}, {1, -0.07}, {0.5, height + 0.07}} {
			f = f.Add(single(kind, chart.Remark, chart.Mark{Shape: chart.Words, X: at[:1], Y: at[1:], Text: names[i], Centred: true}))
		}
		f = f.XLim(-0.1, 1.1).YLim(-0.12, 0.99).Size(4.6, 4.3)
	}
	if len(x) == 1 {
		return f.Scatter(x, y).Weight(1.8)
	}
	return f.Line(x, y)
}

// Dendrogram draws a clustering of up to 200 leaves, with the distance at which each join is made.
// nil names count from 1.
func Dendrogram(tree Hierarchy, names []string) *Figure {
	const kind, mostLeaves = "Dendrogram", 200
	if isNil(reflect.ValueOf(tree)) {
		return failed(kind, errors.New("the tree is nil"))
	}
	merges, heights := tree.Merges()
	n := len(merges) + 1
	if n < 2 || n > mostLeaves || len(heights) != n-1 || names != nil && len(names) != n {
		return failed(kind, fmt.Errorf("there are %d leaves and %d names: it needs from 2 to %d leaves, and a name for each or none", n, len(names), mostLeaves))
	}
	leaves := make([][]int, n, 2*n-1)
	for i := range leaves {
		leaves[i] = []int{i}
	}
	for j, m := range merges {
		if min(m[0], m[1]) < 0 || max(m[0], m[1]) >= n+j || m[0] == m[1] || leaves[m[0]] == nil || leaves[m[1]] == nil {
			return failed(kind, fmt.Errorf("join %d is not of two earlier, unjoined nodes", j+1))
		}
		leaves = append(leaves, slices.Concat(leaves[m[0]], leaves[m[1]]))
		leaves[m[0]], leaves[m[1]] = nil, nil
	}
	x, y, labels := append(make([]float64, n), heights...), make([]float64, 2*n-1), make([]string, n)
	for place, leaf := range leaves[2*n-2] {
		if y[leaf], labels[place] = float64(place), strconv.Itoa(leaf+1); names != nil {
			labels[place] = names[leaf]
		}
	}
	lines := chart.Mark{Shape: chart.Segments, Size: 1.1}
	for j, m := range merges {
		y[n+j] = (y[m[0]] + y[m[1]]) / 2
		addSpan(&lines, x[m[0]], y[m[0]], heights[j], y[m[0]])
		addSpan(&lines, x[m[1]], y[m[1]], heights[j], y[m[1]])
		addSpan(&lines, heights[j], y[m[0]], heights[j], y[m[1]])
	}
	f := single(kind, chart.Curve, lines)
	p := &f.chart.Panels[0]
	p.Y.Names, p.X.Zero, p.X.Label = labels, true, "distance"
	return f.Size(6, 1+0.17*float64(n))
}
