package bridge

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/kernel"
)

// FuzzCell takes a text through every stage but running it.
func FuzzCell(f *testing.F) {
	programs, _ := filepath.Glob("testdata/language/[a-g]*.go")
	for _, path := range programs {
		program, _ := os.ReadFile(path)
		f.Add(string(program), 60)
	}
	for _, seed := range []string{"%%time\nx := 1\n!x\n!ls\nx;", "?math.Sin", "func (t T) f() {}\ntype T[P any] struct{ P P }\nfunc() {}()", "var (\na, b = 1, `\n`\n)\nmcmc.Options{Se",
		strings.Repeat("x := := 1\n", 12), "}\nfunc f() {", `frame.Read("testdata/`, "f(`a\r`, 1.5", `x{"a": "b`} {
		f.Add(seed, len(seed))
	}
	f.Fuzz(func(t *testing.T, code string, cursor int) {
		n := newNotebook(t)
		verdict := n.IsComplete(code)
		n.Inspect(code, cursor)
		n.Cells(code)
		if c := n.Complete(code, cursor); c.Start < 0 || c.Start > c.End || c.End > len(code) {
			t.Errorf("the completion replaces %d to %d of %d bytes", c.Start, c.End, len(code))
		}
		cell, err := n.parse(kernel.Cell{Code: code, Count: 1})
		if err != nil && verdict == kernel.Complete && !strings.Contains(code, "?") {
			t.Errorf("a complete cell does not parse: %v", err)
		}
		if err == nil {
			_, _, err = n.prepare(cell)
		}
		if err != nil && strings.Contains(strings.Join(n.describe(err).Traceback, "\n"), "the kernel cannot run") {
			t.Error(err)
		}
	})
}

func TestCellLimits(t *testing.T) {
	n := newNotebook(t)
	nested := func(depth int) string { return strings.Repeat("(", depth) + "x" + strings.Repeat(")", depth) }
	n.expect(t, "x := 1", "")
	n.expect(t, nested(1900), "=> 1\n")
	n.expect(t, strings.Repeat("x+", 1900)+"x", "=> 1901\n")
	for code, want := range map[string]string{
		strings.Repeat("x++\n", 1<<20+1): "limit of 4 MB",
		nested(2001):                     "nested more than 2000",
		nested(150_000):                  "nested more than 2000",
		strings.Repeat("x+", 3000) + "x": "nested more than 2000",
		"func f() int { return " + strings.Repeat("^", 150_000) + "x }": "nested more than 2000",
		strings.Repeat("x := := 1\n", 50):                               "cell[",
	} {
		n.IsComplete(code)
		n.Complete(code, len(code))
		if got := n.transcript(code); !strings.Contains(got, want) || len(got) > 1000 {
			t.Errorf("%.30s: got %.300s (%d bytes), want %q", code, got, len(got), want)
		}
	}
	n.expect(t, "x", "=> 1\n")
}
