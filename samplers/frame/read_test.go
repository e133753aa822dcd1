package frame

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	clean     = "y,x,city\n0,1.5,Köln\n1,-1234.25,Oslo\n1,NA,Köln\n"
	cleanDump = "y=0,1,1 x=1.5,-1234.25, city:Köln,Oslo,Köln"
)

func save(t testing.TB, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func zipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(content)))
	w.Close()
	return b.String()
}

func TestOrdinaryFormsReadAlike(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, content := range map[string]string{
		"clean":              clean,
		"gzip":               zipped(clean),
		"bom":                "\ufeff" + clean,
		"utf-16":             must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(swap(",", "\t"))),
		"utf-16 unmarked":    must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
		"windows-1252":       must(charmap.Windows1252.NewEncoder().String(clean)),
		"crlf":               swap("\n", "\r\n"),
		"cr":                 swap("\n", "\r"),
		"no last line end":   strings.TrimSpace(clean),
		"decimal commas":     swap(",", ";", ".", ","),
		"thousands points":   swap(",", ";", "1234.", "1.234,", ".", ","),
		"thousands commas":   swap("-1234.25", `"-1,234.25"`),
		"quoted commas":      swap("1.5", `"1,5"`, "-1234.25", `"-1234,25"`),
		"accounting":         swap("1.5", "$1.50", "-1234.25", `"($1,234.25)"`),
		"trailing minus":     swap("-1234.25", "1234.25-"),
		"full-width digits":  swap("1.5", "１．５"),
		"declared separator": "sep=|\n" + swap(",", "|"),
		"aligned":            swap(",", "   "),
		"spaces":             swap(",", " ,\u00a0 "),
		"all quoted":         `"` + strings.TrimSuffix(swap(",", `", "`, "\n", "\"\n\""), `"`),
		"trailing separator": swap("\n", ",\n"),
		"trailing in rows":   swap("n\n", "n,\n", "o\n", "o,\n"),
		"empty rows":         swap("\n", "\n\n,,\n"),
		"empty first column": "," + swap("\n", "\n,"),
		"title":              "My study\n" + clean,
		"title with a comma": "My study, 2020\n" + clean,
		"padded title":       "My study,,\nExported,today,\n,,\n" + clean,
		"full title":         "Oslo, Norway, May\n\n" + clean,
		"comments":           "# a, b, c\n" + swap("Oslo\n", "Oslo\n# checked\n"),
		"numpy header":       "# " + clean,
		"units":              swap("city\n", "city\n-,mg/dl,\n"),
		"footer":             clean + "Total,-1232.75,\n\nSource: the census, 2020\n",
		"repeated header":    swap("Oslo\n", "Oslo\ny,x,city\n"),
		"fenced":             "```csv\n" + clean + "```\n",
		"other gap":          swap("NA", "#DIV/0!"),
		"write.csv":          "\"\",\"y\",\"x\",\"city\"\n\"1\",0,1.5,\"Köln\"\n\"2\",1,-1234.25,\"Oslo\"\n\"3\",1,NA,\"Köln\"\n",
		"write.table":        "\"y\" \"x\" \"city\"\n\"1\" 0 1.5 \"Köln\"\n\"2\" 1 -1234.25 \"Oslo\"\n\"3\" 1 NA \"Köln\"\n",
		"pandas":             ",y,x,city\n0,0,1.5,Köln\n1,1,-1234.25,Oslo\n2,1,,Köln\n",
	} {
		if f, err := Read(save(t, "data.csv", content)); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if dump(f) != cleanDump {
			t.Errorf("%s: got %s", name, dump(f))
		}
	}
}

func TestParticularTables(t *testing.T) {
	for _, c := range []struct {
		text       string
		options    Options
		want, note string
	}{
		{text: "x\n1,5\n2,25\n", want: "x=1.5,2.25"},
		{text: "x,y\n1.234,2\n", want: "x=1.234 y=2"},
		{text: "x;y\n1.234;2,5\n", want: "x=1234 y=2.5"},
		{text: "x;y\n1,234;2\n", options: Options{Decimal: ','}, want: "x=1.234 y=2"},
		{text: "x,picks\n0.5,\"1,2\"\n1,3\n", want: "x=0.5,1 picks:1,2,3", note: "decimal commas"},
		{text: "p,q\n7%,1\n50%,2\n", want: "p=0.07,0.5 q=1,2", note: "fractions"},
		{text: "p,q\n7%,1\n50,2\n", want: "p:7%,50 q=1,2", note: "another decimal mark or unit"},
		{text: "x,g\n1,None\n-,Some\n", want: "x=1, g:None,Some", note: `"-" (first on line 3) was read as missing`},
		{text: "x,y\n1o,1\n2,2\n3,3\n", want: "x:1o,2,3 y=1,2,3", note: `line 2 holds "1o"`},
		{text: ",x,y\n1,1o,1\n2,2,2\n3,3,3\n", want: "x:1o,2,3 y=1,2,3", note: `line 2 holds "1o"`},
		{text: "id\n9007199254740993\n", want: "id:9007199254740993", note: "more digits"},
		{text: "a,b\n\"say \"\"hi\"\"\nthere\",5\" tall\n", want: "a:say \"hi\"\nthere b:5\" tall"},
		{text: "Survey, May\na,b,c\np,q,r\ns,t,u\n", want: "a:p,s b:q,t c:r,u", note: "header is on line 2"},
		{text: "colour,n\n#fff,1\n#000,2\n", want: "colour:#fff,#000 n=1,2"},
		{text: ",mpg\nFiat,32\nVolvo,21\n", want: "row.names:Fiat,Volvo mpg=32,21", note: "leaves it out"},
		{text: "a,b\n1,30,2\n2,25,1\n", want: "a=30,25 b=2,1", note: "one field fewer"},
		{text: "x,x,,z\n1,2,3,4\n", want: "x_1=1 x_2=2 column3=3 z=4", note: "shares the heading"},
		{text: "land,2019,2020\nPeru,5,3\n", want: "land:Peru 2019=5 2020=3", note: "taken for the header"},
		{text: "1,2\n3,4\n", options: Options{Names: []string{"a", "b"}}, want: "a=1,3 b=2,4"},
		{text: "a,b\nlow,high\n1,2\n", options: Options{SkipLines: []int{2}}, want: "a=1 b=2"},
		{text: "x,y\n-99,NA\n-99.0,1\n", options: Options{Missing: []string{"-99"}}, want: "x=, y=,1"},
		{text: "surgery,days\nPartial,4\nTotal,7\nPartial,3\nTotal,9\n", want: "surgery:Partial,Total,Partial,Total days=4,7,3,9", note: "Line 3 looks like a row of totals"},
		{text: "surgery,days\nPartial,4\nTotal,9\n", options: Options{Text: []string{"surgery"}}, want: "surgery:Partial,Total days=4,9"},
		{text: "rank,v\n#1,1\n2,2\n3,3\n", want: "rank=2,3 v=2,3", note: "has the fields of a row"},
		{text: "rank,v\n#1,1\n2,2\n3,3\n", options: Options{Text: []string{"rank"}}, want: "rank:#1,2,3 v=1,2,3"},
		{text: "a,b\nKöln,1\n", options: Options{Encoding: "windows-1252"}, want: "a:KÃ¶ln b=1", note: "looks like UTF-8"},
		{text: "a,b\nK\xf6ln,1\n", options: Options{Encoding: "utf-8"}, want: "a:K\ufffdln b=1", note: "Line 2 has bytes that are not utf-8"},
		{text: "code,x\n007,1\nNA,2\n", options: Options{Text: []string{"code"}}, want: "code:007,NA x=1,2"},
		{text: "a,b\n\xc4\xe0,1\n", options: Options{Encoding: "windows-1251"}, want: "a:Да b=1"},
	} {
		f, err := Parse(c.text, c.options)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if notes := fmt.Sprint(f.notes); dump(f) != c.want || !strings.Contains(notes, c.note) || c.note == "" && f.notes != nil {
			t.Errorf("%q: got %s with notes %s", c.text, dump(f), notes)
		}
	}
}

func TestUnreadableFiles(t *testing.T) {
	for content, want := range map[string]string{
		"\n\n":                     "empty",
		"x;y\n1,234;2\n":           `line 2: "1,234" in column "x"`,
		"x;y\n1.234;2\n":           "set the option Decimal",
		"1,2\n3,4\n":               "no header",
		"a,b\nlow,high\n1,2\n":     "could each be the header",
		"a,b,c\n1,2,3\n4,5\n":      "line 3 has 2 fields, but the header has 3",
		"a,b\n1,2\n3,4,5\n6,7\n":   "line 3 has 3 fields",
		"a,b\n1,\"x\n2,y\n":        "line 2 opens a quote",
		"a,b\n1,\"x\n2,\"y\"\n":    "line 2 has a stray quote",
		"a,b\n1,1e999\n":           "too large",
		"a,b\nK\xf6ln,1\nKöln,2\n": "line 2 is neither",
		"a,b\n1,\x00\n2,3\n":       "line 2 holds a zero byte",
		"\xd0\xcf\x11\xe0rest":     "old .xls",
		"<!DOCTYPE html>\n":        "web page",
		"PK\x03\x04cut":            "damaged",
		zipped(clean)[:40]:         "damaged",
	} {
		_, err := Read(save(t, "data.csv", content))
		wantError(t, err, want)
	}
	_, err := Read(filepath.Join(t.TempDir(), "absent.csv"))
	wantError(t, err, "does not exist")
	_, err = Read(save(t, "data.csv", "a,b\n1,2\n"+strings.Repeat("\x00", 4096)))
	wantError(t, err, "ends in 4096 zero bytes")
}

func TestWorkbook(t *testing.T) {
	book := excelize.NewFile()
	path := filepath.Join(t.TempDir(), "data.xlsx")
	must(book.NewSheet("Data"))
	errs := []error{book.SetCellValue("Sheet1", "A1", "A cover page")}
	for i, row := range [][]any{
		{"A title"}, {}, {"x", "ok", "day", "typed"},
		{1.234, true, time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC), "2,5"},
		{0.123456789, false, time.Date(2024, 3, 1, 8, 30, 0, 0, time.UTC)},
	} {
		errs = append(errs, book.SetSheetRow("Data", fmt.Sprint("B", i+1), &row))
	}
	errs = append(errs, book.SetCellStyle("Data", "B4", "B5", must(book.NewStyle(&excelize.Style{NumFmt: 2}))), book.SaveAs(path))
	if got := dump(must(Read(path))); got != "x=1.234,0.123456789 ok:TRUE,FALSE day:2024-02-29,2024-03-01 08:30:00 typed=2.5," {
		t.Errorf("got %s (%v)", got, errs)
	}
	_, err := Read(path, Options{Sheet: "data "})
	wantError(t, err, `its sheets are ["Sheet1" "Data"]`)

	book = must(excelize.OpenFile(path))
	must(0, book.SetCellFormula("Data", "E5", "B4*2"))
	must(0, book.SaveAs(path))
	if got := must(must(Read(path)).Numbers("typed")); got[1] != 2.468 {
		t.Errorf("a formula with no stored result gives %v", got[1])
	}
}

func sameValues(a, b *Frame) bool {
	return slices.EqualFunc(a.columns, b.columns, func(c, d Column) bool {
		return c.name == d.name && (c.isText == d.isText || len(c.Levels()) == 0) && slices.Equal(must(a.Text(c.name)), must(b.Text(d.name)))
	})
}

func TestWrittenFilesReadBack(t *testing.T) {
	words := strings.Split("=1+1|@a|-|+x|NA|None|007|1,5|1.234|5%|Total| a|b |'=1|''NA|'tis|'|a\"b|a\r\nb|a\nb|a,b|a;b|a\tb|a b|#c|# d|```|kg|(m)|é|Inf|"+
		"2019|2020|Unnamed: 0|sep=;|x|y|<script>|\ufeff|.", "|")
	numbers := []float64{0, 1, 2, 3, math.Copysign(0, -1), 1.234, 0.1, 1e15, 1 << 62, 5e-324, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN(), 2019}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		n := rng.IntN(5)
		var columns []Column
		for _, name := range rng.Perm(len(words))[:1+rng.IntN(3)] {
			text, values := make([]string, n), make([]float64, n)
			for i := range n {
				if values[i] = numbers[rng.IntN(len(numbers))]; rng.IntN(8) > 0 {
					text[i] = words[rng.IntN(len(words))]
				}
			}
			columns = append(columns, []Column{Text(words[name], text), Numbers(words[name], values)}[rng.IntN(2)])
		}
		f := must(New(columns...))
		var file strings.Builder
		must(0, f.EncodeCSV(&file))
		if back, err := Parse(file.String()); err != nil {
			t.Fatalf("%q: %v", file.String(), err)
		} else if !sameValues(f, back) {
			t.Fatalf("%q reads back as %q", file.String(), dump(back))
		}
	}
}

func TestWriteCSV(t *testing.T) {
	f := must(New(Text("=name", []string{"=1+1", "plain", ""}), Numbers("x", []float64{-1, 0.1, math.NaN()})))
	path := save(t, "out.csv", "old")
	must(0, f.WriteCSV(path))
	if got, want := string(must(os.ReadFile(path))), "\"'=name\",\"x\"\n\"'=1+1\",-1\n\"plain\",0.1\nNA,NA\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	must(0, f.WriteCSV(path+".gz"))
	if content := must(os.ReadFile(path + ".gz")); content[0] != 0x1f || !sameValues(f, must(Read(path+".gz"))) {
		t.Errorf("the compressed file is %q", content)
	}
	wantError(t, f.WriteCSV(path+".xlsx"), "name it .csv")
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{clean, "T\n\n\"a\";b\r\n1,5;(2)\nTotal;1\n", "\"a\" \"b\"\n\"1\" 2 3\n", "# a\tb\n-\tkg\n1%\t$2\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text)
		if err != nil {
			return
		}
		var file strings.Builder
		must(0, parsed.EncodeCSV(&file))
		if back, err := Parse(file.String()); err != nil || !sameValues(parsed, back) {
			t.Errorf("%q does not read back: %v", file.String(), err)
		}
	})
}

// BenchmarkRead reads 20 columns: 16 of numbers with six decimals, 2 of integers and 2 of text.
func BenchmarkRead(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 2))
			content := []byte("a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q,r,s,t\n")
			for i := range n {
				for range 16 {
					content = fmt.Appendf(content, "%.6f,", rng.NormFloat64())
				}
				content = fmt.Appendf(content, "%d,%d,site %d,%t\n", i, rng.IntN(2), rng.IntN(100), rng.IntN(2) == 0)
			}
			path := save(b, "large.csv", string(content))
			b.SetBytes(int64(len(content)))
			b.ReportAllocs()
			for b.Loop() {
				if f := must(Read(path)); f.Len() != n {
					b.Fatalf("read %d rows", f.Len())
				}
			}
		})
	}
}
