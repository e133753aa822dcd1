package plots_test

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/display/plots"
)

type twoTopics struct{ merges [][2]int }

func (twoTopics) TopWords(int) ([][]string, [][]float64) {
	return [][]string{{"whale", "<b>"}, {"hawk", "sky"}}, [][]float64{{0.6, 0.3}, {0.5, 0.4}}
}

func (twoTopics) Profiles() (collections []string, mean, lower, upper [][]float64) {
	return []string{"sea"}, [][]float64{{0.8, 0.2}}, [][]float64{{0.7, 0.1}}, [][]float64{{0.9, 0.3}}
}

func (m twoTopics) Merges() ([][2]int, []float64) { return m.merges, []float64{1, 2} }

func TestTopicFigures(t *testing.T) {
	one, tree := []float64{1}, twoTopics{[][2]int{{0, 2}, {1, 3}}}
	for want, f := range map[string]*plots.Figure{
		"&lt;b&gt;": plots.TopicWords(tree, 2), "credible": plots.TopicProfiles(tree),
		"corner": plots.Ternary([]string{"a", "b", "corner"}, one, one, one), "leaf": plots.Dendrogram(tree, []string{"a", "b", "leaf"}),
	} {
		if svg, err := f.Encode("svg"); err != nil || !strings.Contains(string(svg), want) {
			t.Errorf("%v lacks %q (%v)", f, want, err)
		}
	}
	for want, f := range map[string]*plots.Figure{
		"no topic 3": plots.TopicWords(tree, 2, 3), "nil": plots.TopicProfiles(nil),
		"point 1": plots.Ternary(nil, one, one, []float64{-1}), "join 2": plots.Dendrogram(twoTopics{[][2]int{{0, 2}, {0, 3}}}, nil),
	} {
		if err := f.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}
