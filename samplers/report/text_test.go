package report_test

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/report"
)

func TestString(t *testing.T) {
	table := report.Table{
		Title:   "Fit",
		Columns: []report.Column{{Name: "name"}, {Name: "rhat", Numeric: true}},
		Rows: [][]report.Cell{
			{{Text: "<script>"}, {Text: "1.0"}},
			{{Text: "身長"}, {Text: "12.5", Flagged: true}},
			{{Text: "a\nb\x1b"}},
			{{Text: "e\u0301"}, {Text: "=1+1"}},
		},
		Notes: []report.Note{{Text: "Stuck.", Warning: true}, {Text: strings.Repeat("word ", 22)}},
	}
	want := "Fit\nname      rhat\n<script>   1.0\n身長      12.5!\na\\nb\\x1b\ne\u0301         =1+1\n\nWarning: Stuck.\n" +
		strings.Repeat("word ", 19) + "word\n  word word"
	if got := table.String(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := (report.Table{}).String(); got != "" {
		t.Errorf("an empty table is %q", got)
	}
}
