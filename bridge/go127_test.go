//go:build go1.27

package bridge

import (
	"strings"
	"testing"
)

func TestLanguageOfGo127(t *testing.T) { checkPrograms(t, "testdata/go1.27") }

func TestCellsOfGo127(t *testing.T) {
	n := newNotebook(t)
	for _, step := range []struct{ cell, want string }{
		{"func(n int) iter.Seq[int] { return nil }(1) == nil", "=> true"},
		{"type Scale struct{ k int }\ns := Scale{2}", ""},
		{"func (s Scale) Of[N int | float64](n N) N { return N(s.k) * n }", ""},
		{"func use() float64 { return s.Of(1.5) }", ""},
		{"later := func() int { return s.Of(4) }\nuse() + float64(later())", "=> 11"},
		{"func (s Scale) Of[N int | float64](n N) N { return N(s.k) + n }", ""},
		{"use()", "=> 3.5"},
		{"later()", "Scale.Of"},
		{"s.Of(4)", "=> 6"},
		{"func (s Scale) Of(n float64) float64 { return -n }\nuse()", "=> -1.5"},
		{"func (s Scale) Zero[T any]() string { return \"old\" }\nfunc zero() string { return s.Zero[int]() }", ""},
		{"func (s Scale) Zero[T any]() string { return \"new\" }", ""},
		{"zero()", "new"},
		{"type Inner struct{ x int }\ntype Outer struct{ Inner }", ""},
		{"func build() Outer { return Outer{x: 1} }\nbuild().x", "=> 1"},
		{"type Inner struct{ w, x int }", ""},
		{"fmt.Sprint(build())", "{{0 1}}"},
	} {
		if got := n.transcript(step.cell); !strings.Contains(got, step.want) || step.want == "" && got != "" {
			t.Errorf("%s\nshows %q, want %q", step.cell, got, step.want)
		}
	}
}
