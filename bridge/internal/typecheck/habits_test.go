package typecheck

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/bridge/internal/library"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/bridge/internal/split"
)

const placeholders = `var x, y, p, mean, sd, lower, upper, shape, rate, scale, alpha, beta, nu float64
var n, k int
var xs, ys []float64
var a, b *mat.Dense
var rng *variate.Stream
var f func(float64) float64
`

func TestEveryHabitHasARemedyThatCompiles(t *testing.T) {
	files := source.NewSet()
	notebook := New(files, library.New(files.FileSet))
	check := func(code string) (*Unit, error) {
		cell, err := split.Parse(files, "cell", code, notebook.IsName)
		if err != nil {
			return nil, err
		}
		return notebook.Check(cell)
	}
	unit, err := check(placeholders)
	if err != nil {
		t.Fatal(err)
	}
	unit.Commit()
	for _, v := range unit.Initialized {
		notebook.Bind(v)
	}
	for _, habits := range []map[string]habit{valueHabits, callHabits, sliceHabits} {
		for name, h := range habits {
			code := strings.NewReplacer("nil", "xs == nil", "float64", "float64(n)").Replace(h.code)
			if strings.ContainsAny(h.code, "({") {
				code = h.code
			}
			if unit, err := check(code); err != nil || len(unit.Warnings) > 0 {
				t.Errorf("%s: %s does not compile cleanly: %v", name, code, err)
			}
		}
	}
}
