package classroom

import (
	"strings"
	"testing"
)

func TestWithoutRepeats(t *testing.T) {
	given := declarationsOf(`// f is given.
func f(x float64) float64 { return g(x, "a b") }
type T struct{ A int }
func (T) M() {}
const a, b = 1, 2
data := 3`)
	for source, want := range map[string]string{
		"func f(x float64) float64 {\n\t// é\n\treturn g(\n\t\tx, \"a b\",\n\t)\n}\nf(1)": "f(1)",
		"%%time\ntype T struct {\n\tA int\n}\nfunc (T) M() {}\nx := 1\nconst a, b = 1, 2": "%%time x := 1",
		`func f(x float64) float64 { return g(x, "ab") }`:                                 "",
		`func f(x float64) float64 { return -g(x, "a b") }`:                               "",
		"func h() { const a, b = 1, 2; type T struct{ A int } }":                          "",
		"s := `\nconst a, b = 1, 2\n`":                                                    "",
		"data := 3":                                                                       "",
		"func } ) '\nconst":                                                               "",
	} {
		got := withoutRepeats(source, given)
		if want == "" && got != source || want != "" && strings.Join(strings.Fields(got), " ") != want {
			t.Errorf("%q became %q", source, got)
		}
		if len(got) != len(source) || strings.Count(got, "\n") != strings.Count(source, "\n") {
			t.Errorf("positions have moved from %q to %q", source, got)
		}
	}
}
