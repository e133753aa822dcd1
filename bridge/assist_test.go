package bridge

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/kernel"
)

const assistedCell = `type Base struct{ Count int }
// Fit is a fitted line.
type Fit struct {
	Base
	Slope float64
}
// Predict evaluates the line.
func (f *Fit) Predict(x float64) float64 { return f.Slope * x }
fit := Fit{}`

// atCursor splits code at its | mark.
func atCursor(marked string) (code string, cursor int) {
	return strings.Replace(marked, "|", "", 1), strings.Index(marked, "|")
}

func TestCompletion(t *testing.T) {
	n := newNotebook(t)
	n.transcript(assistedCell)
	for marked, want := range map[string]string{
		"fit.Sl|":                             "Slope",
		"fit.|":                               "Base Count Predict Slope",
		`μ := "😀"; math.Sqrt|`:                "Sqrt Sqrt2 SqrtE SqrtPhi SqrtPi",
		"strcon|":                             "strconv",
		"fi|":                                 "Fit filepath fit",
		"weights := 1\nfmt.Println(wei|":      "weights",
		"for _, x := range fit.Pr|":           "Predict",
		"if fit.Sl| > 0 {\n}":                 "Slope",
		"func f(other Fit) {\n\tother.Sl|\n}": "Slope",
		"func f(other Fit) {\n\toth|":         "other",
		"mcmc.Options{Chains: 2, Se|":         "Seed Serial",
		"mcmc.Sample(ctx, nil, mcmc.Options{\n\tWar|\n})": "Warmup",
		"Fit{Slope: 1, |}":           "Base",
		"[]Fit{{Sl|}}":               "Slope",
		"must(os.Open(\"a\")).Clos|": "Close",
		"interr|":                    "interrupted",
		"%re|":                       "%require %reset",
		"?math.Lg|":                  "Lgamma",
		`"fit.Sl|"`:                  "",
		"// fit.Sl|":                 "",
	} {
		var got []string
		for _, match := range n.Complete(atCursor(marked)).Matches {
			got = append(got, match.Text)
		}
		if slices.Sort(got); strings.Join(got, " ") != want {
			t.Errorf("%q completes to %q, want %s", marked, got, want)
		}
	}
}

func TestCompletionInStrings(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, path := range []string{"data/glucose.csv", "data/.hidden", "gloss.txt", "my file.csv"} {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, nil, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	n := newNotebook(t)
	n.expect(t, `people := must(frame.Parse("glu,body mass,\"a\"\"b\"\n1,2,3"))
other := must(frame.Parse("glue\n1"))
draws := must(mcmc.FromChains([]string{"beta[1]", "σ"}, [][]float64{{1}}, [][]float64{{2}}))
fit := struct{ Draws *mcmc.Draws }{draws}
var none *frame.Frame`, "")
	for marked, want := range map[string][]string{
		`frame.Read("gl|")`:                     {`frame.Read("gloss.txt")`},
		`must(frame.Read("my f|`:                {`must(frame.Read("my file.csv`},
		`draws.Save("d|")`:                      {`draws.Save("data/")`},
		"os.Open(`data/|`)":                     {"os.Open(`data/glucose.csv`)"},
		`path := "data/.|"`:                     {`path := "data/.hidden"`},
		`people.Numbers("gl|")`:                 {`people.Numbers("glu")`},
		`people.Numbers("body m|`:               {`people.Numbers("body mass`},
		`people.Numbers("a|")`:                  {`people.Numbers("a\"b")`},
		`glm.Binary("y ~ x+gl|", people)`:       {`glm.Binary("y ~ x+glu", people)`},
		`glm.Binary("y ~ gl|`:                   {`glm.Binary("y ~ glue`, `glm.Binary("y ~ glu`},
		`draws.Mean("|")`:                       {`draws.Mean("beta[1]")`, `draws.Mean("σ")`},
		`plots.Trace(fit.Draws, "σ", "beta[|")`: {`plots.Trace(fit.Draws, "σ", "beta[1]")`},
		`other.Filter(func(r frame.Row) bool { return r.Number("g|`: {`other.Filter(func(r frame.Row) bool { return r.Number("glue`},
		`name := "gl|"`:           {`name := "glue"`, `name := "glu"`, `name := "gloss.txt"`},
		`people.Numbers("z|")`:    nil,
		`none.Numbers("z|")`:      nil,
		`frame.Read("no/such/|")`: nil,
		`// "gl|`:                 nil,
		"%cd |":                   {"%cd data/"},
		"!head -n 2 data/g|":      {"!head -n 2 data/glucose.csv"},
	} {
		code, cursor := atCursor(marked)
		completion := n.Complete(code, cursor)
		var got []string
		for _, match := range completion.Matches {
			got = append(got, code[:completion.Start]+match.Text+code[completion.End:])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s completes to %q, want %q", marked, got, want)
		}
	}
}

func TestHelp(t *testing.T) {
	n := newNotebook(t)
	n.transcript(assistedCell)
	for marked, want := range map[string][]string{
		"math.Lgamma|":                                {"func math.Lgamma(x float64) (lgamma float64, sign int)", "natural logarithm"},
		"x := math.Lg|amma(1)":                        {"natural logarithm"},
		"strings.Repeat(\"a\", |":                     {"func strings.Repeat"},
		`strings.Repeat("a b|c", 2)`:                  {"func strings.Repeat"},
		`strings.Repeat("fit|`:                        {"func strings.Repeat"},
		`strings.Repeat("(a"|, 2)`:                    {"func strings.Repeat"},
		"strings.Repeat(`a\n|\n`, 2)":                 {"func strings.Repeat"},
		"math.Pow(2.5|, 1)":                           {"func math.Pow"},
		"math.Pow(2.|5, 1e-3)":                        {"func math.Pow"},
		"math.Pow(math.Abs(1)|, 2)":                   {"func math.Pow"},
		"math.Pow(1, 2 |":                             {"func math.Pow"},
		"math.Pow(xs[0|], 2)":                         {"func math.Pow"},
		"strings.ContainsRune(s, '|(')":               {"func strings.ContainsRune"},
		"mcmc.Options{Seed: 1|}":                      {"Chains int"},
		"mcmc.Options{\n\tSeed: 1,\n\tChains: 2|,\n}": {"Chains int"},
		"later(1|)\nfunc later(n int) {}":             {"func later(n int)"},
		"fit.Predict(|)":                              {"func (*Fit).Predict(x float64) float64", "Predict evaluates the line."},
		"Fit|":                                        {"Slope float64", "Fit is a fitted line.", "Predict"},
		"mcmc.Options{|":                              {"Chains int", "// "},
		"time.Now().Unix|":                            {"seconds elapsed"},
		"slices.SortFunc|":                            {"cmp func(a E, b E) int", "sorts the slice"},
		"must|":                                       {"fails the cell"},
		"bits|":                                       {"package bits", "func bits.OnesCount("},
		"math.Pi|":                                    {"= 3.14159"},
		"(&strings.Builder{}).Len|()":                 {"accumulated bytes"},
	} {
		got := n.Inspect(atCursor(marked))["text/plain"]
		for _, part := range want {
			if !strings.Contains(got, part) {
				t.Errorf("help for %q lacks %q:\n%s", marked, part, got)
			}
		}
	}
	if got := n.Inspect("unknown", 3); got != nil {
		t.Errorf("help for an unknown name is %v", got)
	}
}

func TestIsComplete(t *testing.T) {
	n := newNotebook(t)
	for want, cells := range map[kernel.Completeness][]string{
		kernel.Complete:   {"", "x := 1", "x++", "func f() {}", "!echo (", "%vars", "?math.Sqrt", "f(1) // ("},
		kernel.Incomplete: {"for {", "f(1,", "x := 1 +", "s := `a", "/* a", "func f() {\n\tif x {\n\t}"},
		kernel.Invalid:    {"x := := 1", ")", `"open`},
	} {
		for _, code := range cells {
			if got := n.IsComplete(code); got != want {
				t.Errorf("%q is %s, want %s", code, got, want)
			}
		}
	}
}
