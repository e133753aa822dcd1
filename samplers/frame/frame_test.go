package frame

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}

// dump writes a frame as name=number,number name:text,text.
func dump(f *Frame) string {
	var parts []string
	for _, c := range f.columns {
		mark := ":"
		if c.IsNumeric() {
			mark = "="
		}
		parts = append(parts, c.name+mark+strings.Join(must(f.Text(c.name)), ","))
	}
	return strings.Join(parts, " ")
}

func small() *Frame {
	return must(New(Text("g", []string{"b", "a", "b", ""}), Numbers("x", []float64{1, 3, 5, math.NaN()}), Ints("k", []int{0, 1, 1, 0})))
}

func TestReshape(t *testing.T) {
	f := small()
	groups := must(f.Group("g"))
	for want, got := range map[string]*Frame{
		"k=0,1,1,0 g:b,a,b,": must(f.Select("k", "g")),
		"x=1,3,5,":           must(f.Drop("k", "g")),
		"g:b z=1 k=0":        must(f.Rename("x", "z")).Head(1),
		"g:b,b x=5,5 k=1,1":  must(f.Rows(2, 2)),
		"g:b x=5 k=1":        must(f.Filter(func(r Row) bool { return r.Number("x") > 1 && r.Text("g") == "b" })),
		"g: x= k=0":          must(f.Filter(func(r Row) bool { return r.Missing("x") })),

		"g:b,a,b, x=0,3,10, k=0,1,1,0":             must(f.Derive("x", func(r Row) float64 { return r.Number("x") * float64(r.Index()) })),
		"g:b,a,b, x=1,3,5, k=0,1,1,0 s:b0,a1,b1,0": must(f.DeriveText("s", func(r Row) string { return r.Text("g") + r.Text("k") })),
		"g:b,a,b, x=-1,0,1, k=0,1,1,0":             must(f.Standardize()),
		"g:b,a,b, x=1,3,5, k:0,1,1,0":              must(f.Categorical("k")),

		"g:a,b, n=1,2,1":               groups.Count(),
		"g:a,b, x=3,3, k=1,0.5,0":      must(groups.Mean()),
		"g:a,b, x=3,6,":                must(groups.Sum("x")),
		"g:b,b x=1,5 k=0,1":            groups.Frames()[1],
		"k=0,0,1,1 g:b,,a,b n=1,1,1,1": must(f.Group("k", "g")).Count(),

		"column:g,x type:text,number n=3,3 missing=1,1 distinct=2,3 mean=,3 sd=,2 min=,1 25%=,2 median=,3 75%=,4 max=,5": must(f.Drop("k")).Describe(),
	} {
		if dump(got) != want {
			t.Errorf("got %s, want %s", dump(got), want)
		}
	}
	if got := must(must(f.Categorical("g", "b", "a")).Design("k ~ g")).Names(); got[1] != "ga" {
		t.Errorf("with b as the baseline the columns are %q", got)
	}
	must(f.Numbers("x"))[0] = 99
	if dump(f) != dump(small()) {
		t.Errorf("the frame changed to %s", dump(f))
	}
}

func TestReshapeMistakes(t *testing.T) {
	f := small()
	failure := func(_ *Frame, err error) error { return err }
	for want, err := range map[string]error{
		`"b" has 2 rows, but "a" has 1`: failure(New(Ints("a", []int{1}), Ints("b", []int{1, 2}))),
		`two columns are named "k"`:     failure(f.Rename("x", "k")),
		`the columns are "g", "x", "k"`: failure(f.Select("q")),
		`no column is named "age"`:      failure(f.Filter(func(r Row) bool { return r.Number("age") > 1 })),
		`"g" holds text`:                failure(f.Derive("z", func(r Row) float64 { return r.Number("g") })),
		"no row at position 4":          failure(f.Rows(4)),
		`"x" is constant`:               failure(f.Head(1).Standardize("x")),
		`row 2 of column "g" holds "a"`: failure(f.Categorical("g", "b")),
		"the frame has 4":               failure(f.With(Bools("b", []bool{true}))),
	} {
		wantError(t, err, want)
	}
}

func TestTableIsCutShort(t *testing.T) {
	var columns []Column
	for j := range 30 {
		columns = append(columns, Ints(strings.Repeat("c", j+1), sequence(1000)))
	}
	table := must(New(columns...)).Table()
	var first []string
	for _, row := range table.Rows {
		first = append(first, row[0].Text)
	}
	if table.Title != "1000 rows × 30 columns" || len(table.Columns) != mostColumnsShown || len(table.Notes) != 1 ||
		!slices.Equal(first, strings.Fields("0 1 2 3 4 … 995 996 997 998 999")) {
		t.Errorf("got %q, %d columns, rows %q, notes %v", table.Title, len(table.Columns), first, table.Notes)
	}
}
