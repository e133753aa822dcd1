package frame_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/frame"
)

func TestGroupings(t *testing.T) {
	data, err := frame.Parse("y,x,a,b\n1,1,10,u\n2,2,2,v\n3,4,2,u\n4,8,NA,u\n5,9,10,u")
	if err != nil {
		t.Fatal(err)
	}
	show := func(d *frame.Design) string {
		text := fmt.Sprint(d.Names(), d.Rows())
		for _, g := range d.Groupings() {
			text += fmt.Sprint(" ", g.Name, g.Levels, g.Index, g.Effects.Names())
		}
		return text
	}
	for formula, want := range map[string]string{
		"y ~ (1 | a)":                   "[(Intercept)] [0 1 2 4] a[2 10] [1 0 0 1] [(Intercept)]",
		"y ~ (x | a) - 1":               "[] [0 1 2 4] a[2 10] [1 0 0 1] [(Intercept) x]",
		"y ~ . + (0 + x | b) + (1 | a)": "[(Intercept) x] [0 1 2 4] b[u v] [0 1 0 0] [x] a[2 10] [1 0 0 1] [(Intercept)]",
		"y ~ (1 | a/b) + x":             "[(Intercept) x] [0 1 2 4] a[2 10] [1 0 0 1] [(Intercept)] a:b[2:u 2:v 10:u] [2 1 0 2] [(Intercept)]",
		"y ~ x + 1 | a":                 "in brackets",
		"y ~ x:(1 | a)":                 "on their own",
		"y ~ x - (1 | a)":               "on their own",
		"y ~ (0 | a)":                   "no effect",
		"y ~ (1 | 1)":                   "grouping column",
		"y ~ (. | a)":                   "no dot",
		"y ~ (y | a)":                   "both sides",
		"y ~ (1 | c)":                   `"c"`,
	} {
		if d, err := data.MixedDesign(formula); err != nil && !strings.Contains(err.Error(), want) || err == nil && show(d) != want {
			t.Errorf("%s: want %s, got error %v", formula, want, err)
			if err == nil {
				t.Log(show(d))
			}
		}
	}
	d, _ := data.MixedDesign("y ~ (scale(x) | a)")
	fresh, _ := frame.Parse("x,a\n4.8,7\n1,10")
	applied, err := d.Apply(fresh)
	if err != nil {
		t.Fatal(err)
	}
	if g := applied.Groupings()[0]; fmt.Sprint(g.Index) != "[-1 1]" || g.Effects.X().At(0, 1) != 0 {
		t.Errorf("new data: %s, %v", show(applied), g.Effects.X())
	}
}
