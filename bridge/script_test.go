package bridge

import (
	"slices"
	"strings"
	"testing"
)

func TestScriptsAreDividedIntoTheirCells(t *testing.T) {
	n := newNotebook(t)
	for _, cells := range [][]string{
		{"x := 1\nx", "x := \"again\"\nx // shown", "// A comment.\n\nfunc f() {}", "func f() int { return 1 }\nf();"},
		{"func even(n int) bool { return n == 0 || odd(n-1) }\n\nfunc odd(n int) bool { return n > 0 && even(n-1) }", "even(4)"},
		{"type T int", "T(1).Twice()\n\nfunc (t T) Twice() T { return 2 * t }"},
		{"s := `a\n\nb`\nfor range 2 {\n\n}\n/* c\n\nd */\ns", "%%time\nlen(s)", "!echo it's (", "?math.Sqrt", "%reset"},
		{"package main\n\nimport \"fmt\"\n\nfunc main() { fmt.Println(n) }\n\nvar n = 1\n\nfunc init() { n++ }", "func main() {}", "1"},
		{"package main\n\nfunc main() { wrong() }"},
		{"undefined + 1", "2", "defer fmt.Println()\n3"},
	} {
		script := strings.Join(cells, "\n\n") + "\n"
		for _, text := range []string{script, "\uFEFF" + strings.ReplaceAll(script, "\n", "\r\n")} {
			if got, notes := n.Cells(text); !slices.Equal(got, cells) || notes != nil {
				t.Errorf("got %q and the notes %q, want %q", got, notes, cells)
			}
		}
	}
	if _, notes := n.Cells("1\n\ndefer fmt.Println()\n\n2"); len(notes) != 1 || !strings.Contains(notes[0], "line 3") {
		t.Errorf("the notes on a defer statement are %q", notes)
	}
}
