package frame

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A reading is a text, the frame that it holds, and part of a note on it. With no note, there must be none.
type reading struct{ text, want, note string }

func checkReadings(t *testing.T, readings []reading) {
	t.Helper()
	for _, c := range readings {
		f, err := Parse(c.text)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		checkFrame(t, f, c.want, c.note)
	}
}

func checkFrame(t *testing.T, f *Frame, want string, notes ...string) {
	t.Helper()
	var said []string
	for _, note := range f.notes {
		said = append(said, note.Text)
	}
	all := strings.Join(said, "\n")
	if dump(f) != want || strings.Join(notes, "") == "" && all != "" ||
		slices.ContainsFunc(notes, func(note string) bool { return !strings.Contains(all, note) }) {
		t.Errorf("got  %s\nwant %s\nwith the notes %q, for %q", dump(f), want, said, notes)
	}
}

func TestSpacesAndTabs(t *testing.T) {
	const mixed, title, rowNames = "mixes tabs and spaces", "header is on line", "one field fewer"
	checkReadings(t, []reading{
		{"year\tn k\n2001\t51\t3\n2002\t52\t5\n", "year=2001,2002 n=51,52 k=3,5", mixed},
		{"a b\t c\n5 6\t 70\n7 8\t 80\n6 6 75\n", "a=5,7,6 b=6,8,6 c=70,80,75", mixed},
		{"a b\tc\n5 6\t70\n7 8\t80\n", "a=5,7 b=6,8 c=70,80", mixed},
		{"a\tb\tc\n5 6 7\n8 9 1\n", "a=5,8 b=6,9 c=7,1", mixed},
		{"a b c\n5\t6\t7\n8\t9\t1\n", "a=5,8 b=6,9 c=7,1", mixed},
		{"name\t\tx\nmagdalena\t1\nal\t\t2\n", "name:magdalena,al x=1,2", mixed},
		{"a\tb\t\tc\n1\t\t2\t3\n4\t\t5\t6\n", "a=1,4 b=2,5 c=3,6", mixed},
		{"x y\n1\t0.5\t2\n2\t0.7\t3\n", "x=0.5,0.7 y=2,3", rowNames},
		{"x\ty\n1\t0.5\t2\n2\t0.7\t3\n", "x=0.5,0.7 y=2,3", rowNames},
		{"full name\tage\nAl Ko\t3\nBo Li\t4\n", "full name:Al Ko,Bo Li age=3,4", ""},
		{"net pay\tage\n1 234\t3\n2 500\t4\n", "net pay=1234,2500 age=3,4", ""},
		{"a\tb\tc\nx y\t\t3\nz\t1\t2\n", "a:x y,z b=,1 c=3,2", ""},
		{"site id\ty\nA 1\t3\nB 2\t4\n", "site id:A 1,B 2 y=3,4", "Only tabs"},

		{"seed trial from a book (1990)\ndepth(cm), #sown, #up\nx n y\n2 40 36\n3 30 21\n", "x=2,3 n=40,30 y=36,21", title},
		{"Trial, 1990\nx y\n2 40\n3 30\n", "x=2,3 y=40,30", title},
		{"Seed trial 1990\n\nx n y\n2 40 36\n3 30 21\n", "x=2,3 n=40,30 y=36,21", title},
		{"Trial\ng y\na 1\nb 2\n\nSource: a field book\n", "g:a,b y=1,2", "under the table"},
		{"Rain data\nplace\tmm\nA\t3\nB\t4\n", "place:A,B mm=3,4", title},
		{"Rain data\nplace name,mm\nSite 1,3\nSite 2,4\n", "place name:Site 1,Site 2 mm=3,4", title},
		{"Rain data\nland\t2019\t2020\nPeru\t5\t3\n", "land:Peru 2019=5 2020=3", title},
		{"body mass\tx\nBo Li\t3\nAl Ko\t6\n\nSource: the census\n", "body mass:Bo Li,Al Ko x=3,6", "under the table"},
		{"due date\n1 May 2020\n2 May 2020\n", "due date:1 May 2020,2 May 2020", "read as one column"},
		{`"g" "h"` + "\n" + `"a b" "c"` + "\n", "g:a b h:c", ""},
		{"id\tpicks\n1\t5 6\n2\t7 8\n", "id=1,2 picks:5 6,7 8", ""},
		{"g y\na 1\nb 2\nc NA\n", "g:a,b,c y=1,2,", ""},
		{"x y\nkg cm\n1 2\n3 4\n", "x=1,3 y=2,4", "row of units"},
		{"x y\n1,5 2,25\n3,5 4,75\n", "x=1.5,3.5 y=2.25,4.75", ""},
		{"g y\na NA\nb NA\nc 2\n", "g:a,b,c y=,,2", ""},
		{"g h y\na b NA\nc d 1\ne f 2\n", "g:a,c,e h:b,d,f y=,1,2", ""},

		{"x y\n1 0.5 2\n2 0.7 3\n", "x=0.5,0.7 y=2,3", rowNames},
		{"x\n1 0.5\n2 0.7\n", "x=0.5,0.7", rowNames},
		{"x y\nFiat 0.5 2\nVolvo 0.7 3\n", "row.names:Fiat,Volvo x=0.5,0.7 y=2,3", rowNames},
		{"g h\n1 a b\n2 c d\n", "g:a,c h:b,d", rowNames},
		{"A long title of the table\nx y\n1 0.5 2\n2 0.7 3\n", "x=0.5,0.7 y=2,3", title},
		{"x y\nMazda RX4 1 2\nFiat 3 4\nHonda Civic 5 6\n", "x y:Mazda RX4 1 2,Fiat 3 4,Honda Civic 5 6",
			"read as one column"},
		{"sex group\nm a\nf b\n", "sex group:m a,f b", "read as one column"},
		{"g\nsite 1\nsite 2\n", "g:site 1,site 2", ""},
	})
	_, err := Parse("day\tn k\n1\t51\t3\n2\t52\t5\n")
	wantError(t, err, "set the option Separator")
	_, err = Parse("Rain data\nplace mm\nA 3\nB 4\n")
	wantError(t, err, "could each be the header")
	_, err = Parse("a\tb\tc\n" + strings.Repeat("1\t2\t3\n", 400) + "6 6 75\n")
	wantError(t, err, "line 402 has 1 fields")
}

func TestShortRows(t *testing.T) {
	const padded = "fewer fields than the header"
	checkReadings(t, []reading{
		{"dose;age;z\n0,5;30\n1,5;31;1\n2,5;32\n3,5;33;0\n", "dose=0.5,1.5,2.5,3.5 age=30,31,32,33 z=,1,,0", padded},
		{"dose, mg;age;z\n0,5;30\n1,5;31\n2,5;32\n3,5;33;0\n", "dose, mg=0.5,1.5,2.5,3.5 age=30,31,32,33 z=,,,0", padded},
		{"dose;z\n0,5\n1,5;1\n2,5\n3,5;0\n4,5;0\n", "dose=0.5,1.5,2.5,3.5,4.5 z=,1,,0,0", padded},
		{"g\tx\tz\na\t0,5\nb\t1,5\t1\nc\t2,5\n", "g:a,b,c x=0.5,1.5,2.5 z=,1,", padded},
		{"id,values\nA,1;2;3\nB,4;5\n", "id:A,B values:1;2;3,4;5", ""},
	})
	for _, text := range []string{"a;b;c\n1,5;2;3\n4,5;5\n6,5;7;8\n", "a,b,c\n1,2,\n4,5\n6,7\n8,9,1\n"} {
		_, err := Parse(text)
		wantError(t, err, "line 3 has 2 fields")
	}
}

func TestCodesAreNoted(t *testing.T) {
	checkReadings(t, []reading{
		{"icd,y\n250.1,1\n250.10,2\n", "icd=250.1,250.1 y=1,2", "250.10 on line 3 is the same as 250.1"},
		{"icd;y\n250,0;1\n250;2\n", "icd=250,250 y=1,2", "250 on line 3 is the same as 250,0"},
		{"well,y\n1E1,1\n10E0,2\n", "well=10,10 y=1,2", "1E1 on line 2 has a power of ten"},
		{"well,y\n1e1,1\n10e0,2\n", "well=10,10 y=1,2", "is the same as 1e1"},
		{"se,y\n(0.12),1\n", "se=-0.12 y=1", "negative"},
		{"grade,y\n1,1\n2-,1\n", "grade=1,-2 y=1,1", `"2-" (first on line 3)`},
		{"x;y\n0,5;1\n2.500;2\n", "x=0.5,2500 y=1,2", "thousands"},
		{"x,y\n1.50,1e-05\n2.25,0.5\n1.50,1e-05\n", "x=1.5,2.25,1.5 y=1e-05,0.5,1e-05", ""},
	})
}

func TestMixedMarksAreNoCategories(t *testing.T) {
	for text, want := range map[string]string{
		"y;x\n0;0,5\n1;1,5\n0;0,5\n1;2.5\n":        `row 4 holds "2.5"`,
		"y;x\n1;2.5\n0;0,5\n1;1,5\n0;0,5\n":        `row 1 holds "2.5"`,
		"y,x\n1,5%\n0,5%\n1,7\n":                   `row 3 holds "7"`,
		"y,x\n1.5,\"0,5\"\n0,\"1,5\"\n1,\"0,5\"\n": `row 1 holds "0,5"`,
	} {
		f := must(Parse(text))
		_, err := f.Design("y ~ x")
		wantError(t, err, want)
		_, err = must(f.Design("x ~ y")).Y()
		wantError(t, err, want)
		must(f.Design("y ~ factor(x)"))
	}
}

func TestOrderOfLevels(t *testing.T) {
	f := must(Parse("test,age,town\n+,<20,Zug\n-,20-39,Évian\n+,40-59,Bern\n"))
	describe := func(f *Frame) string {
		d := must(f.Design("test ~ age + town"))
		_, event, _ := d.Binary()
		return fmt.Sprint(d.Names()[1:], event, d.Notes())
	}
	for _, want := range []string{
		"[age40-59 age<20 townZug townÉvian]test = -", `"20-39", where R would take "<20"`, `R has "Bern", "Évian", "Zug"`,
		`"-", where R would take "+"`,
	} {
		if got := describe(f); !strings.Contains(got, want) {
			t.Errorf("no %s in %s", want, got)
		}
	}
	if got := describe(must(f.Collate())); got != "[age20-39 age40-59 townÉvian townZug]test = +[]" {
		t.Error(got)
	}
	// This is what sort gives in R 4.5 with ICU's collation for en_US.
	inR := strings.Split("_a|-|-1|(a)|+|<20|>5|1|10|2|a|A|a b|a_b|a-b|a.b|ab|Ärger|b|B|é|Évian|f|ß|Zug", "|")
	shuffled := slices.Sorted(slices.Values(inR))
	if got := must(must(must(New(Text("g", shuffled))).Collate("g")).Column("g")).Levels(); !slices.Equal(got, inR) {
		t.Errorf("got %q", got)
	}
	_, err := must(must(Parse("y,x\n1,1\n2,2\n3,3\n4,x\n")).Collate()).Design("y ~ x")
	wantError(t, err, "mostly numbers")
}

func TestTwoSpellingsOfAnAccent(t *testing.T) {
	f := must(Parse("city,y\nZ\u00fcrich,0\nZu\u0308rich,4\nBern,2\n"))
	for _, formula := range []string{"y ~ city", "y ~ factor(city)", "y ~ (1 | city)"} {
		notes := must(f.MixedDesign(formula)).Notes()
		if len(notes) != 1 || !notes[0].Warning || !strings.Contains(notes[0].Text, "two Unicode spellings") {
			t.Errorf("%s: %v", formula, notes)
		}
	}
	d := must(must(f.Collate()).Design("y ~ city"))
	if got := must(d.Apply(f)).X().RawMatrix().Data; !slices.Equal(got, []float64{1, 1, 1, 1, 1, 0}) ||
		len(d.Notes()) > 0 {
		t.Errorf("got %v, with %v", got, d.Notes())
	}
}

func TestCodesInNewData(t *testing.T) {
	asText := Options{Text: []string{"g"}}
	const text = "y,g\n1,01\n5,02\n9,03\n"
	for _, c := range []struct {
		fit, fresh *Frame
		want       []int
	}{
		{must(Parse(text, asText)), must(Parse("g\n01\n03\n04")), []int{0, 2, -1}},
		{must(Parse(text)), must(Parse("g\n01\n03\nX4")), []int{0, 2, -1}},
		{must(Parse(text, asText)), must(Parse("g\n01\n03\n1", asText)), []int{0, 2, -1}},
	} {
		for _, formula := range []string{"y ~ (1 | g)", "y ~ (1 | factor(g))"} {
			if got := must(must(c.fit.MixedDesign(formula)).Apply(c.fresh)).Groupings()[0].Index; !slices.Equal(got, c.want) {
				t.Errorf("%s on %s: got %v", formula, dump(c.fresh), got)
			}
		}
		got := must(must(c.fit.Design("y ~ 0 + factor(g)")).Apply(c.fresh.Head(2))).X().RawMatrix().Data
		if !slices.Equal(got, []float64{1, 0, 0, 0, 0, 1}) {
			t.Errorf("%s: got %v", dump(c.fresh), got)
		}
	}
	_, err := must(must(Parse("y,g\n1,250.1\n2,250.10\n",
		asText)).MixedDesign("y ~ (1 | g)")).Apply(must(Parse("g\n250.10")))
	wantError(t, err, `could be the code "250.1" or "250.10"`)
}

func TestOffsetAfterAMinusIsRefused(t *testing.T) {
	for _, formula := range []string{"k ~ g - offset(x)", "k ~ -offset(x) + g", "k ~ g + offset(x) - (g + offset(x))"} {
		_, err := small().Design(formula)
		wantError(t, err, "+ offset(-(x))")
	}
}

func TestOrdinaryNamesAreWrittenPlain(t *testing.T) {
	for _, name := range []string{"total", "sum", "missing", "none", "inf", "NA", "2019"} {
		f := must(New(Numbers(name, []float64{1, 2})))
		var file strings.Builder
		must(0, f.EncodeCSV(&file))
		if file.String() != `"`+name+"\"\n1\n2\n" {
			t.Errorf("got %q", file.String())
		}
		checkReadings(t, []reading{{file.String(), name + "=1,2", ""}, {`"'` + name + "\"\n1\n2\n", name + "=1,2", ""}})
	}
}
