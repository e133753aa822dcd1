package frame

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestDesignMatchesR(t *testing.T) {
	data := must(Read("testdata/trial.csv"))
	cases := strings.Split(strings.TrimSpace(string(must(os.ReadFile("testdata/model_matrix.golden")))), "\n\n")
	if len(cases) < 50 {
		t.Fatalf("only %d golden cases", len(cases))
	}
	for _, block := range cases {
		lines := strings.Split(block, "\n")
		t.Run(lines[0], func(t *testing.T) {
			d, err := data.Design(lines[0])
			if err != nil {
				t.Fatal(err)
			}
			y, _ := d.Y()
			names := append([]string{"rows", "response", "offset"}, d.Names()...)
			got := [][]float64{Ints("rows", d.Rows()).numbers, y, d.Offset()}
			for j := range d.Names() {
				got = append(got, mat.Col(nil, j, d.X()))
			}
			if len(got) != len(lines)-1 {
				t.Fatalf("got %q, want\n%s", names, block)
			}
			for j, line := range lines[1:] {
				name, values, _ := strings.Cut(line, "\t")
				if strings.HasPrefix(name, "`") { // a lone column keeps its plain name
					name = strings.ReplaceAll(name, "`", "")
				}
				var want []float64
				for v := range strings.FieldsSeq(values) {
					want = append(want, must(strconv.ParseFloat(v, 64)))
				}
				if names[j] != name || !floats.EqualApprox(got[j], want, 1e-13) {
					t.Errorf("got %s %v, want %s %v", names[j], got[j], name, want)
				}
			}
		})
	}
}

func TestFormulaMistakes(t *testing.T) {
	data := must(Read("testdata/trial.csv"))
	data = must(data.With(
		Text("typo", strings.Fields("1 2 3 4 5 6 7 8o 9 1 2 3")), Text("id", strings.Fields("a b c d e f g h i j k l")),
		Text("same", slices.Repeat([]string{"s"}, 12)), Numbers("void", slices.Repeat([]float64{math.NaN()}, 12)), Ints("gb", make([]int, 12))))
	for formula, want := range map[string]string{
		"y = x":                 "there is no ~",
		"y ~":                   "ends where a column",
		"y ~ (x":                "where ) should",
		"y ~ x ~ z":             `"~" stands`,
		"y ~ body mass":         "back quotes",
		"y ~ `body mass":        "never closed",
		"y ~ X":                 `did you mean "x"`,
		"y ~ x - nope":          `no column is named "nope"`,
		"y ~ x^2":               "I(x^2)",
		"y ~ 2*x":               "inside I()",
		"y ~ x/1":               "inside I()",
		"y ~ x + (1 | g)":       "random effects",
		"y ~ y + x":             "both sides",
		"y ~ 0":                 "no terms",
		"y ~ poly(x, 2)":        "poly is unknown",
		"y ~ log(x, 2)":         "one plain argument",
		"y ~ log(z)":            "log(z) is undefined in row 1",
		"y ~ log(y)":            "log(y) is infinite in row 1",
		"y ~ log(g)":            `"g" holds text`,
		"y ~ x:offset(t)":       "on its own",
		"y ~ I(g == 'A')":       `never holds "A"`,
		"y ~ relevel(g, 'q')":   `no level "q"`,
		"y ~ typo":              `row 8 holds "8o"`,
		"y ~ id":                "12 different values",
		"y ~ same":              `"same" is constant`,
		"y ~ scale(gb)":         `"gb" is constant`,
		"y ~ void":              "every row has a missing value (12 in void)",
		"y ~ g + gb":            `named "gb"`,
		"y ~ I(x*1e300):exp(t)": "infinite in row 7",
	} {
		_, err := data.Design(formula)
		wantError(t, err, want)
	}
}

func TestDroppedRowsAreCounted(t *testing.T) {
	notes := must(must(Read("testdata/trial.csv")).Design("y ~ z + g")).Notes()
	if want := "Dropped 3 of 12 rows for missing values (2 in z, 1 in g)."; len(notes) != 1 || notes[0].Text != want {
		t.Errorf("got %v, want %s", notes, want)
	}
}

func TestApplyReusesLevelsAndScaling(t *testing.T) {
	d := must(must(Parse("y,x,g,k\n0,1,a,1\n1,2,b,2\n1,3,c,10\n")).Design("y ~ scale(x) + g + factor(k) + offset(2*x)"))
	applied := must(d.Apply(must(Parse("g,x,k\nc,5,10\nc,NA,2\nc,2,2\n"))))
	want := mat.NewDense(2, 6, []float64{1, 3, 0, 1, 0, 1, 1, 0, 0, 1, 1, 0})
	if !mat.Equal(applied.X(), want) || !slices.Equal(applied.Rows(), []int{0, 2}) || !slices.Equal(applied.Offset(), []float64{10, 4}) {
		t.Errorf("got %v for rows %v, with offset %v", applied.X(), applied.Rows(), applied.Offset())
	}
	for text, want := range map[string]string{
		"g,x,k\nd,1,1\n":   `row 1 of g holds "d", which the fit never saw`,
		"g,k\na,1\n":       `no column is named "x"`,
		"g,x,k\na,big,1\n": `"x" holds text`,
	} {
		_, err := d.Apply(must(Parse(text, Options{HeaderLine: 1})))
		wantError(t, err, want)
	}
}

func TestBinaryResponse(t *testing.T) {
	respond := func(values string) ([]float64, string, error) {
		return must(must(Parse("y\n"+strings.ReplaceAll(values, " ", "\n"), Options{HeaderLine: 1})).Design("y ~ 1")).Binary()
	}
	for values, event := range map[string]string{
		"1 0 1": "y = 1", "yes no YES": "y = yes", "True False true": "y = True", "ja nein ja": "y = ja", "sick healthy sick": "y = sick",
	} {
		if y, got, err := respond(values); !slices.Equal(y, []float64{1, 0, 1}) || got != event {
			t.Errorf("%s: got %v, %q, %v", values, y, got, err)
		}
	}
	for values, want := range map[string]string{"1 2 1": "I(y == 2)", "yes no maybe": `"maybe"`, "1 1 l": `row 3 holds "l"`, "Sick sick": "not binary"} {
		_, _, err := respond(values)
		wantError(t, err, want)
	}
}

func TestCheckRank(t *testing.T) {
	data := must(Read("testdata/trial.csv"))
	for formula, want := range map[string]string{
		"y ~ x + I(0*t + 3)":          `"I(0 * t + 3)" is constant: it is always 3`,
		"y ~ x + dose + t + I(x-2*t)": `"I(x - 2 * t)" is collinear with "x", "t"`,
		"y ~ h:ok":                    `"hlo:okTRUE" is collinear with`,
		"y ~ g * h * x":               "16 coefficients but only 11 rows",
	} {
		wantError(t, must(data.Design(formula)).CheckRank(), want)
	}
	for _, formula := range []string{"y ~ I(x + 1e12) + I(t/1e100)", "y ~ 0 + g + x"} {
		if err := must(data.Design(formula)).CheckRank(); err != nil {
			t.Errorf("%s: %v", formula, err)
		}
	}
}

func FuzzDesign(f *testing.F) {
	data := must(Read("testdata/trial.csv"))
	for _, seed := range []string{"y ~ (x + g)^2 - 1", "y ~ I(!ok | x > 2e1):`body mass` + offset(log(t))", "y ~ relevel(g, ref = 'b')/scale(x)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, formula string) {
		d, err := data.Design(formula)
		if err != nil {
			return
		}
		// Applied to its own rows, a design must give itself back.
		if again, err := d.Apply(must(data.Rows(d.Rows()...))); err != nil || !mat.Equal(again.X(), d.X()) {
			t.Errorf("%q is not reproduced: %v", formula, err)
		}
	})
}

func TestFormulaLimits(t *testing.T) {
	data := must(Read("testdata/trial.csv"))
	for formula, want := range map[string]string{
		"y ~ " + strings.Repeat("(", 300) + "x" + strings.Repeat(")", 300): "limit is 200 levels",
		"y ~ I(x" + strings.Repeat("+x", 30_000) + ")":                     "limit of 50000 names",
		"y ~ x" + strings.Repeat(" ", 1<<20):                               "limit of 1 MB",
	} {
		_, err := data.Design(formula)
		if wantError(t, err, want); len(err.Error()) > 500 {
			t.Errorf("the message has %d bytes", len(err.Error()))
		}
	}
}
