package parameters

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

const defaults = `import "fmt"
func helper() { hidden := 1 }
n, rate := 100, 0.5 // two at once
var scale float32 = 2
var (
	path = "a.csv"
	seed uint8
)
const full = false
const step = 0.1
const k int64 = 3
sd := math.Sqrt(2)
wait := 2 * time.Second
grid := []float64{1, 2}
names := []string{}
prior := map[string][]int{}
link := glm.Probit
for i := 0; i < 3; i++ { inner := i }
fmt.Println(n)`

func inject(name, value string) (string, error) {
	nb := &notebook.Notebook{Cells: []*notebook.Cell{
		notebook.NewCode(defaults, defaultsTag), notebook.NewCode("n = 1", injectedTag), notebook.NewCode("use(n)", "other"),
	}}
	if err := Inject(nb, map[string]string{name: value}); err != nil {
		return "", err
	}
	var sources []string
	for _, cell := range nb.Cells[1:] {
		sources = append(sources, cell.Source)
	}
	return strings.Join(sources, "\n"), nil
}

func TestValuesTakeTheDefaultsType(t *testing.T) {
	for _, c := range [][3]string{
		{"n", "010", "n = 10"}, {"n", "1e4", "n = 10000"}, {"n", "-1_000", "n = -1000"},
		{"rate", "2", "rate = 2.0"}, {"rate", "-inf", "rate = float64(math.Inf(-1))"}, {"scale", "NaN", "scale = float32(math.NaN())"},
		{"path", `é"; os.Exit(1); "` + "\n", `path = "é\"; os.Exit(1); \"\n"`}, {"path", "007", `path = "007"`}, {"path", "", `path = ""`},
		{"seed", "255", "seed = 255"}, {"full", "True", "const full = true"}, {"step", "1", "const step = 1.0"},
		{"k", "4", "const k int64 = 4"}, {"sd", "3", "sd = 3.0"}, {"wait", "1ms", "wait = time.Duration(1000000)"},
		{"grid", "1, 2.5", "grid = []float64{1.0, 2.5}"}, {"grid", "", "grid = []float64{}"},
		{"names", `["a,b", "c"]`, `names = []string{"a,b", "c"}`},
		{"prior", `{"a": [1]}`, `prior = map[string][]int{"a": []int{1}}`},
	} {
		if got, err := inject(c[0], c[1]); err != nil || got != "// Parameters\n"+c[2]+"\nuse(n)" {
			t.Errorf("%s=%s: got %q, %v; want %s", c[0], c[1], got, err, c[2])
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"n", "2.5", "not a whole number"}, {"n", "1; os.Exit(1)", "not a whole number"}, {"n", "", "not a whole number"},
		{"seed", "256", "range of uint8"}, {"seed", "-1", "range of uint8"}, {"scale", "1e40", "fits float32"},
		{"rate", "0,5", "not a number"}, {"full", "perhaps", "not true or false"}, {"step", "inf", "constant cannot"},
		{"grid", "1,x", "item 2"}, {"grid", "[null]", "item 1"}, {"link", "1", "declare its type"}, {"wait", "5", "not a duration"},
		{"N", "1", "has n, rate, scale, path"}, {"hidden", "1", "unknown"}, {"i", "1", "unknown"}, {"inner", "1", "unknown"},
	} {
		if got, err := inject(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) || !strings.Contains(err.Error(), c[0]) {
			t.Errorf("%s=%s: got %q, %v; want an error with %q", c[0], c[1], got, err, c[2])
		}
	}
	if err := Inject(&notebook.Notebook{}, map[string]string{"n": "1"}); err == nil || !strings.Contains(err.Error(), "no code cell has the tag") {
		t.Errorf("without a tagged cell: %v", err)
	}
}

func TestLaterDeclarationDecidesTheType(t *testing.T) {
	nb := &notebook.Notebook{Cells: []*notebook.Cell{notebook.NewCode("a := 1\nb := a", defaultsTag), notebook.NewCode("a := 1.5", defaultsTag)}}
	if err := Inject(nb, map[string]string{"a": "2"}); err != nil {
		t.Fatal(err)
	}
	if len(nb.Cells) != 4 || !strings.HasSuffix(nb.Cells[1].Source, "a = 2") || !strings.HasSuffix(nb.Cells[3].Source, "a = 2.0") {
		t.Errorf("got %d cells, the second being %q", len(nb.Cells), nb.Cells[1].Source)
	}
}

func TestDescribe(t *testing.T) {
	got := map[string]Parameter{}
	for _, p := range Describe(defaults, map[string]string{"full": "true", "seed": "-1"}) {
		got[p.Name] = p
	}
	for _, want := range []Parameter{
		{Name: "rate", Type: "float64", Default: "0.5", Help: "two at once"},
		{Name: "path", Type: "string", IsString: true, Default: `"a.csv"`},
		{Name: "seed", Type: "uint8", Problem: "-1 is outside the range of uint8"},
		{Name: "full", Type: "bool", Default: "false", Line: "const full = true"},
		{Name: "grid", Type: "[]float64", Default: "[]float64{1, 2}"},
		{Name: "link", Default: "glm.Probit"},
	} {
		if got[want.Name] != want {
			t.Errorf("got %+v, want %+v", got[want.Name], want)
		}
	}
}
