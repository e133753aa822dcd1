package frame

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestJoin(t *testing.T) {
	homes := must(Parse("county,y\nb,1\na,2\nz,3\nNA,4\nb,5\n"))
	counties := must(Parse("county,u,y\na,10,0\nb,20,0\nc,30,0\nNA,40,0\n"))
	checkFrame(t, must(homes.Join(counties, "county")), "county:b,a,b y=1,2,5 u=20,10,20 y_2=0,0,0",
		`2 rows of the left frame had no match and were dropped. The keys: "z", NA.`, `not used. The keys: "c", NA.`, `"y_2"`)
	checkFrame(t, must(homes.LeftJoin(must(counties.Drop("y")))), "county:b,a,z,,b y=1,2,3,4,5 u=20,10,,,20",
		"kept, with missing values", `by "county"`)
	checkFrame(t, must(must(Parse("a,b\n1,x\n2,x\n")).Join(must(Parse("b,a,v\nx,2,7\nx,1,8\nx,2,9\n")), "a", "b")),
		"a=1,2,2 b:x,x,x v=8,7,9", `repeats these keys: (2, "x").`)
	checkFrame(t, must(must(Parse("g\nZ\u00fcrich\n")).Join(must(Parse("g,v\nZu\u0308rich,1\n")), "g")), "g:Zürich v=1")

	codes := must(New(Text("g", []string{"01", "02"}), Ints("v", []int{7, 8})))
	numbers := must(New(Ints("g", []int{2, 1})))
	checkFrame(t, must(numbers.Join(codes, "g")), "g=2,1 v=8,7", "matched by its value")
	checkFrame(t, must(codes.Join(numbers, "g")), "g:01,02 v=7,8", "matched by its value")
	_, err := numbers.Join(must(New(Text("g", []string{"01", "1"}))), "g")
	wantError(t, err, "could be the code")
	_, err = homes.Join(numbers, "county")
	wantError(t, err, `in the right frame, no column is named "county"`)
	same := must(New(Numbers("g", make([]float64, 20_000))))
	_, err = same.Join(same, "g")
	wantError(t, err, "400000000 rows")
}

func randomFrame(rng *rand.Rand, n int) *Frame {
	numbers := []float64{math.Inf(-1), -2.5, -1e-300, math.Copysign(0, -1), 0, 1, 1 + 1e-15, 7e20, math.Inf(1),
		math.NaN()}
	words := []string{"", "a", "A", "ab", "B", "abcdefghij", "abcdefghiJ", "abcdefghia", "é"}
	x, g := make([]float64, n), make([]string, n)
	for i := range n {
		x[i], g[i] = numbers[rng.IntN(len(numbers))], words[rng.IntN(len(words))]
	}
	return must(New(Numbers("x", x), Text("g", g), Ints("row", sequence(n))))
}

func TestSortAndJoinAgreeWithPlainLoops(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	last := func(missing bool) int { return len(fmt.Sprint(!missing)) }
	for range 200 {
		f, other := randomFrame(rng, rng.IntN(60)), randomFrame(rng, rng.IntN(60))
		x, g := must(f.Numbers("x")), must(f.Text("g"))
		rows := sequence(f.Len())
		slices.SortStableFunc(rows, func(a, b int) int {
			return cmp.Or(last(g[a] == "")-last(g[b] == ""),
				strings.Compare(strings.ToLower(g[a]), strings.ToLower(g[b])), strings.Compare(g[b], g[a]),
				cmp.Compare(x[b], x[a]))
		})
		checkFrame(t, must(f.Sort("g", "-x")), dump(f.take(rows)))

		otherX, otherG := must(other.Numbers("x")), must(other.Text("g"))
		var left, right []int
		for i := range x {
			for k := range otherX {
				if x[i] == otherX[k] && g[i] == otherG[k] && g[i] != "" {
					left, right = append(left, i), append(right, k)
				}
			}
		}
		if got, want := must(f.Join(other, "x",
			"g")), must(f.take(left).With(Ints("row_2", right))); dump(got) != dump(want) {
			t.Fatalf("got  %s\nwant %s", dump(got), dump(want))
		}
	}
}

func TestSortGoesByLevelsAndDates(t *testing.T) {
	f := must(Parse("size,day,-x\nlow,13/01/2024,2\nhigh,2/12/2023,1\nmid,NA,3\n"))
	checkFrame(t, must(must(must(f.Categorical("size", "low", "mid", "high")).Sort("size")).Select("size")),
		"size:low,mid,high")
	checkFrame(t, must(must(f.Sort("day")).Select("size")), "size:high,low,mid")
	checkFrame(t, must(must(f.Sort("-x")).Select("-x")), "-x=1,2,3")
	if _, err := must(Parse("day,y\n01/02/2024,1\n02/01/2024,2\n")).Sort("day"); !errors.Is(err, ErrDateOrder) {
		t.Errorf("got %v", err)
	}
}

func TestDates(t *testing.T) {
	for _, c := range []struct{ given, order, want string }{
		{"29/02/2024|1/3/2024|", "", "2024-02-29,2024-03-01,"},
		{"2/29/2024|3/1/2024", "", "2024-02-29,2024-03-01"},
		{"01/02/2024", "mdy", "2024-01-02"},
		{"1.2.69|1.2.68", "dmy", "1969-02-01,2068-02-01"},
		{"5 March 2024|Mar 6, 2024|07mar2024|2024/3/8", "", "2024-03-05,2024-03-06,2024-03-07,2024-03-08"},
		{"20240229|20241231", "", "2024-02-29,2024-12-31"},
		{"2024-02|Mar 2024", "", "2024-02-01,2024-03-01"},
		{"2024-02-29T08:30:00+01:00|2024-03-01|3/13/2024 1:05 PM", "",
			"2024-02-29 07:30:00,2024-03-01 00:00:00,2024-03-13 13:05:00"},
		{"2024-02-29 08:30:01.25", "", "2024-02-29 08:30:01.25"},
	} {
		f := must(New(Text("d", strings.Split(c.given, "|"))))
		checkFrame(t, must(f.Dates("d", strings.Fields(c.order)...)), "d:"+c.want)
	}
	checkFrame(t, must(must(Parse("d\n20240229\n")).Dates("d")), "d:2024-02-29")
	for given, want := range map[string]string{
		"01/02/2024":            "could be 1 February 2024 or 2 January 2024",
		"2024-02-28|2023-02-29": `row 2 of column "d" holds "2023-02-29"`,
		"13/01/2024|01/13/2024": "row 2",
		"2024-01-01 25:00":      "row 1",
		"soon":                  "not a date",
	} {
		_, err := must(New(Text("d", strings.Split(given, "|")))).Dates("d")
		wantError(t, err, want)
	}
	times := must(must(New(Text("d", []string{"2024-02-29", ""}))).Times("d"))
	if !times[0].Equal(time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC)) || !times[1].IsZero() {
		t.Error(times)
	}
}

func TestLongerAndWider(t *testing.T) {
	wide := must(Parse("id,before,after\na,1,2\nb,3,NA\n"))
	long := must(wide.Longer("visit", "y", "before", "after"))
	checkFrame(t, long, "id:a,a,b,b visit:before,after,before,after y=1,2,3,")
	checkFrame(t, must(long.Wider("visit", "y")), dump(wide))
	checkFrame(t, must(long.Head(3).Wider("visit", "y")), dump(wide))
	_, err := must(long.Rows(0, 1, 0)).Wider("visit", "y")
	wantError(t, err, `rows 1 and 3 both give y for ("a", "before")`)
	_, err = wide.Longer("k", "v", "id", "after")
	wantError(t, err, `the numbers of "after" and the text of "id"`)
	_, err = wide.Longer("id", "v", "after")
	wantError(t, err, `two columns are named "id"`)
}

func TestStackDistinctAndDropMissing(t *testing.T) {
	a, b := must(Parse("g,x\nb,1\n")), must(Parse("x,z,g\n2,u,a\n1,NA,b\n"))
	stacked := must(a.Stack(b))
	checkFrame(t, stacked, "g:b,a,b x=1,2,1 z:,u,", `lack "z"`)
	checkFrame(t, must(stacked.Distinct()), "g:b,a x=1,2 z:,u", "lack")
	checkFrame(t, must(small().Distinct("k")), "g:b,a x=1,3 k=0,1")
	checkFrame(t, must(stacked.DropMissing()), "g:a x=2 z:u", "Dropped 2 of 3")
	checkFrame(t, must(a.DropMissing("x")), dump(a))
	checkFrame(t, must(must(Parse("g,x\nNA,5\n")).Stack(a)), "g:,b x=5,1")
	ordered := must(must(b.Categorical("g", "b", "a")).Stack(a))
	if got := must(ordered.Column("g")).Levels(); !slices.Equal(got, []string{"b", "a"}) {
		t.Error(got)
	}
	_, err := a.Stack(must(Parse("g,x\n1,2\n")))
	wantError(t, err, "text in frame 1, but numbers in frame 2")
}

func FuzzDates(f *testing.F) {
	for _, seed := range []string{"29/02/2024", "Mar 6, 24 1:05 PM", "2024-02-29T08:30:00.5Z", "20240229", "2024-02"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		dated, err := must(New(Text("d", []string{text}))).Dates("d", "dmy")
		if err != nil {
			return
		}
		if again, err := dated.Dates("d"); err == nil && dump(again) != dump(dated) {
			t.Errorf("%s becomes %s", dump(dated), dump(again))
		}
	})
}

// BenchmarkMillionRows sorts and joins by a key that differs in every row, and by one with 3,000 values.
func BenchmarkMillionRows(b *testing.B) {
	const n = 1_000_000
	rng := rand.New(rand.NewPCG(1, 2))
	x, id, county := make([]float64, n), make([]string, n), make([]string, n)
	for i, k := range rng.Perm(n) {
		x[i], id[i], county[i] = rng.NormFloat64(), fmt.Sprint("person ", k), fmt.Sprint("county ", k%3000)
	}
	f := must(New(Numbers("number", x), Text("id", id), Text("county", county), Numbers("y", x)))
	for _, name := range []string{"number", "id", "county"} {
		b.Run("sort/"+name, func(b *testing.B) {
			for b.Loop() {
				must(f.Sort(name))
			}
		})
		other := must(must(must(f.Distinct(name)).Select(name, "y")).Sort("y"))
		b.Run("join/"+name, func(b *testing.B) {
			for b.Loop() {
				must(f.Join(other, name))
			}
		})
	}
}
