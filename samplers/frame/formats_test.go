package frame

import (
	"archive/zip"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
)

// The scripts make.R and make.py wrote the samples.
const samples = "testdata/formats/"

const trialDump = `id=1,2,3,4 dose=0.5,,-2.25,10000000000 town:Zürich,it's "Bern"?,,Zürich pain:severe,none,,mild ` +
	"day:2024-02-29,,1959-12-31,1970-01-01 at:2024-02-29 08:30:15,1959-12-31 23:59:59,,2000-01-01 00:00:00"

func sampleContent(name string) string { return string(must(os.ReadFile(samples + name))) }

func TestOneTableInEveryFormat(t *testing.T) {
	typed, plain := must(filepath.Glob(samples+"trial*")), must(filepath.Glob(samples+"pandas-*"))
	if len(typed) < 29 || len(plain) < 6 {
		t.Fatal("samples are missing")
	}
	for _, path := range slices.Concat(typed, plain, []string{samples + "records.json"}) {
		f, err := Read(path)
		if err != nil {
			t.Error(err)
			continue
		}
		if strings.HasSuffix(path, ".json") {
			f = must(must(f.Dates("day")).Dates("at"))
		}
		if dump(f) != trialDump {
			t.Errorf("%s: got %s", path, dump(f))
		}
		hasOrder := slices.Contains(typed, path) || strings.Contains(path, "table")
		if levels := must(f.Column("pain")).Levels(); hasOrder && !slices.Equal(levels, []string{"none", "mild", "severe"}) {
			t.Errorf("%s: the levels are %q", path, levels)
		}
	}
}

func TestParticularFiles(t *testing.T) {
	essay := strings.TrimSpace(strings.Repeat("long ", 500))
	survey := "agree:yes,no,,perhaps age=34,99,51, essay:" + essay + ",,short," + essay
	const rest = " monthly_income=100,,,250 sex:male,female,,female"
	for _, c := range []struct {
		name    string
		options Options
		want    string
		notes   []string
	}{
		{"survey.dta", Options{}, survey, []string{`.a = "refused" (1)`, `"age" stays numeric`, `99 = "unknown"`}},
		{"survey.sav", Options{}, survey + rest, []string{`9 = "refused" (1)`, "-1 (1), -8 (1)", "x (1)"}},
		{"survey.rds", Options{}, survey + rest, []string{`9 = "refused" (1)`, "-1 (1), -8 (1)", "x (1)"}},
		{"survey.sav", Options{Missing: []string{"unknown"}, Codes: []string{"agree", "sex"},
			Text: []string{"monthly_income"}},
			"agree=3,1,9,2 age=34,,51, essay:" + essay + ",,short," + essay + " monthly_income:100,,,250 sex:m,f,x,f",
			[]string{"-8 (1)"}},
		{"periods.dta", Options{}, "tm:1959-10-01,2024-01-01 tq:1959-10-01,2024-01-01", nil},
		{"trial-114le.dta", Options{}, trialDump, []string{"read as Windows-1252"}},
		{"trial-114le.dta", Options{Encoding: "latin1"}, trialDump, nil},
		{"odd.rds", Options{}, "ok:TRUE, " +
			"sorted=1,2 text:1e+05,0.25 whole:99999,100000 latin:é,a scaled=-1,1 M.a=1,2 M.b=3,4 " +
			"wait=1,2 local:2024-07-01 12:00:00,", []string{`"lists" was left out`, "weeks", "Europe/Zurich"}},
		{"odd.parquet", Options{}, "ok:TRUE, big:9007199254740993,-1 unsigned=4294967295,1 price=-1.25,10.1 half=1.5,-0.25 " +
			"day:1900-03-01, local:2024-07-01 12:00:00, wait=90, place.x=1, place.name:a,",
			[]string{`"lists" was left out`, "seconds"}},
		{"workspace.rda", Options{Table: "cars"}, "row.names:Mazda RX4,Mazda RX4 Wag mpg=21,21 cyl=6,6",
			[]string{"row names"}},
		{"workspace.rda", Options{Table: "X"}, "a=1,2 b=3,4", nil},
		{"stan.json", Options{}, "y=1,,-Inf X.1=1,3,5 X.2=2,4,6 g=1,2,1", []string{"N = 3", "u (2)"}},
		{"stan.json", Options{Table: "u"}, "u=0.5,1.5", []string{"N = 3"}},
		{"table.csv.bz2", Options{}, "a=1,2 b:x,y", nil},
		{"table.csv.xz", Options{}, "a=1,2 b:x,y", nil},
		{"table.zip", Options{}, "a=1,2 b:x,y", []string{"README"}},
		{"table.zip", Options{Table: "table.csv"}, "a=1,2 b:x,y", nil},
		{"several.zip", Options{Table: "workspace.rda/X"}, "a=1,2 b=3,4", nil},
		{"cells.xlsx", Options{}, "text:in bold,a\r_x000D_ <&> 😀 day:2024-02-29, formula=2,",
			[]string{"header is on line 3"}},
	} {
		f, err := Read(samples+c.name, c.options)
		if err != nil {
			t.Error(err)
			continue
		}
		checkFrame(t, f, c.want, c.notes...)
	}
}

func TestJSON(t *testing.T) {
	checkReadings(t, []reading{
		{`[{"a": 1, "p": {"x": true}}, {"p": {"x": false}, "b": "007"}]`, "a=1, p.x:TRUE,FALSE b:,007", ""},
		{"\ufeff{\"a\": 1}\r\n\r\n{\"a\": 2.5e1}\r\n", "a=1,25", ""},
		{`{"count": 2, "results": [{"a": 1}, {"a": null}]}`, "a=1,", "count = 2"},
		{`{"y": [1, "NA", "Inf"], "g": ["NA", "b", null]}`, "y=1,,Inf g:NA,b,", ""},
		{`[{"id": 9007199254740993}, {"id": 1}]`, "id:9007199254740993,1", "more digits"},
		{`[{"x": 1}, {"x": "n/a"}, {"x": 1.234}]`, "x:1,n/a,1.234", `holds "n/a" among numbers`},
		{`[{"x": "1.5", "g": "01"}, {"x": 2, "g": "10"}]`, "x=1.5,2 g:01,10", `"1.5" is in quotes`},
		{"```json\n// exported\n[{\"a\": 1}]\n```\n", "a=1", ""},
		{`[[1, 2], [3, 4]]`, "column1=1,3 column2=2,4", ""},
		{"[mg],x\n1,2\n", "[mg]=1 x=2", ""},
	})
}

func archiveOf(files ...string) string {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	for pair := range slices.Chunk(files, 2) {
		must(must(w.Create(pair[0])).Write([]byte(pair[1])))
	}
	must(0, w.Close())
	return archive.String()
}

func TestRefusalsNameTheCause(t *testing.T) {
	zeros := strings.Repeat("\x00", 300)
	const list = "\x00\x00\x00\x13\x00\x00\x00\x01"
	rds := "X\n\x00\x00\x00\x02" + zeros[:8]
	for content, want := range map[string]string{
		zeros[:12] + "\xc2\xea\x81\x60\xb3\x14\x11\xcf" + zeros:                "a SAS data set",
		"HEADER RECORD*******LIBRARY HEADER":                                   "SAS transport",
		"ARROW1" + zeros:                                                       "Feather",
		"SQLite format 3" + zeros:                                              "SQLite",
		"\x89HDF\r\n\x1a\n" + zeros:                                            "HDF5",
		"MATLAB 5.0 MAT-file" + zeros:                                          "MATLAB",
		"\x80\x04\x95" + zeros:                                                 "pickle",
		"N <- 8\ny <- c(1, 2)\n":                                               "R code",
		"\x01\x02\x00\x03" + zeros:                                             "nor in any other format",
		"<stata_dta><header><release>121</release>":                            "format 121",
		`{"type": "FeatureCollection", "features": []}`:                        "spatial.ReadGeoJSON",
		archiveOf("mimetype", "", "content.xml", ""):                           "OpenDocument",
		archiveOf("a.shp", "", "a.dbf", ""):                                    "spatial.ReadShapefile",
		archiveOf("a.sas7bdat", zeros[:12]+"\xc2\xea\x81\x60\xb3\x14\x11\xcf"): "a.sas7bdat: the file is a SAS",
		sampleContent("function.rds"):                                          "holds a function",
		sampleContent("workspace.rda"): `"cars", "trial", "X"; ` +
			"name one in the option Table",
		sampleContent("several.zip"): "name one in the option Table",
		`[{"a": 1, "a": 2}]`:         `two values named "a"`,
		"[{\"a\": 1},\n{\"a\": 2,}]": "line 2 of the JSON",

		zipped(zipped(zipped(zipped(zipped(clean))))):                     "more than 4 times",
		strings.Repeat("[", 40):                                           "more than 32 deep",
		rds + strings.Repeat(list, 2000):                                  "more than 1000 deep",
		"PAR1\x15" + strings.Repeat("\x1c", 100) + "\x64\x00\x00\x00PAR1": "more than 32 deep",
	} {
		_, err := Parse(content)
		if wantError(t, err, want); err != nil && strings.Contains(err.Error(), "damaged") {
			t.Errorf("called damaged: %v", err)
		}
	}
	for want, options := range map[string]Options{
		"takes only the options": {Decimal: ','}, "is no archive": {Table: "a"},
		`names "absent"`: {Codes: []string{"absent"}},
	} {
		_, err := Read(samples+"survey.dta", options)
		wantError(t, err, want)
	}
}

func lowerLimits(t testing.TB, bytes int64, cells int) {
	oldBytes, oldCells := tabular.MaxBytes, tabular.MaxCells
	t.Cleanup(func() { tabular.MaxBytes, tabular.MaxCells = oldBytes, oldCells })
	tabular.MaxBytes, tabular.MaxCells = bytes, cells
}

func TestEveryFormatKeepsTheLimits(t *testing.T) {
	lowerLimits(t, 1<<20, 10)
	for _, name := range []string{"trial-14.dta", "trial-byte.sav", "trial.rda", "trial-zstd.parquet", "records.json"} {
		_, err := Read(samples + name)
		wantError(t, err, "limit of 10 cells")
	}
	lowerLimits(t, 10, 1000)
	for _, name := range []string{"table.csv.bz2", "table.csv.xz", "table.zip", "trial-zstd.rds", "trial-zsav.sav",
		"trial-zstd.parquet"} {
		_, err := Parse(sampleContent(name))
		wantError(t, err, "more than the limit")
	}
}

// Stata's old formats and JSON Lines have no end to miss, and are left out.
func TestAFileCutShortIsNeverReadInPart(t *testing.T) {
	for _, name := range []string{
		"trial-14.dta", "trial-none.sav", "trial-byte.sav", "trial-zsav.sav", "trial-plain.rds", "trial-ascii.rds",
		"trial-xz.rds",
		"trial-bzip2.rds", "trial-zstd.rds", "trial-none.parquet", "records.json",
	} {
		content := sampleContent(name)
		for end := 70; end < len(content); end += 7 {
			if f, err := Parse(content[:end]); err == nil && dump(f) != trialDump {
				t.Fatalf("%d bytes of %s give %s", end, name, dump(f))
			}
		}
	}
}

func FuzzFormats(f *testing.F) {
	lowerLimits(f, 1<<22, 100_000)
	for _, entry := range must(os.ReadDir(samples)) {
		f.Add(sampleContent(entry.Name()))
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, options := range []Options{{}, {Table: "trial"}} {
			if read, err := Parse(content, options); err == nil && read.Describe().Len() != len(read.Names()) {
				t.Errorf("%s is not well formed", dump(read))
			} else if err == nil {
				_ = read.String()
			}
		}
	})
}

// FuzzWorksheet goes inside the archive, whose checksums would stop the fuzzer.
func FuzzWorksheet(f *testing.F) {
	const sheet, shared = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
	book := must(zip.OpenReader(samples + "cells.xlsx"))
	defer book.Close()
	var others []string
	for _, file := range book.File {
		if file.Name != sheet && file.Name != shared {
			others = append(others, file.Name, string(must(fs.ReadFile(book, file.Name))))
		}
	}
	f.Add(string(must(fs.ReadFile(book, sheet))), string(must(fs.ReadFile(book, shared))))
	f.Fuzz(func(_ *testing.T, cells, texts string) {
		if read, err := Parse(archiveOf(append([]string{sheet, cells, shared, texts}, others...)...)); err == nil {
			_ = read.String()
		}
	})
}

// BenchmarkWorkbook reads a million cells: 18 columns of numbers and 2 of text.
func BenchmarkWorkbook(b *testing.B) {
	const n = 50_000
	book := excelize.NewFile()
	sheet := must(book.NewStreamWriter("Sheet1"))
	for i := range n + 1 {
		row := []any{fmt.Sprint("site ", i%100), fmt.Sprint("person ", i)}
		for j := range 18 {
			if row = append(row, rand.NormFloat64()); i == 0 {
				row[j+2] = fmt.Sprint("x", j)
			}
		}
		must(0, sheet.SetRow(fmt.Sprint("A", i+1), row))
	}
	must(0, sheet.Flush())
	content := must(book.WriteToBuffer()).String()
	for b.Loop() {
		if f := must(Parse(content)); f.Len() != n {
			b.Fatalf("read %d rows", f.Len())
		}
	}
}
