package mcmc_test

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

func succeed(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contents(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	succeed(t, err)
	return data
}

func written(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "draws.csv")
	succeed(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// goldenOptions made the files testdata/v1* and v2*, with the counter.
var goldenOptions = mcmc.Options{Chains: 2, Warmup: 3, Draws: 4, Thin: 3, Seed: math.MaxUint64, FirstChain: 5}

func TestFormatsNeverChange(t *testing.T) {
	want := sample(t, new(counter), goldenOptions)
	loaded := must(t)(mcmc.Load("testdata/v1.draws"))
	same(t, "loaded", loaded, want)
	if loaded.Options() != goldenOptions || loaded.String() != want.String() || loaded.Version() == "" {
		t.Errorf("loaded %+v\n%v", loaded.Options(), loaded)
	}
	stem := filepath.Join(t.TempDir(), "v1")
	succeed(t, loaded.Save(stem+".draws"))
	succeed(t, loaded.WriteCSV(stem+".csv"))
	paths, err := loaded.WriteCmdStan(filepath.Join(filepath.Dir(stem), "v2"))
	succeed(t, err)
	for _, path := range []string{stem + ".draws", stem + ".csv", paths[0]} {
		if !bytes.Equal(contents(t, path), contents(t, filepath.Join("testdata", filepath.Base(path)))) {
			t.Errorf("%s has changed", filepath.Base(path))
		}
	}
	same(t, "CSV", must(t)(mcmc.ReadCSV(stem+".csv")), want)
	same(t, "CmdStan", must(t)(mcmc.ReadCSV(paths...)), want)
	first := must(t)(mcmc.ReadCSV("testdata/v1_1.csv"))
	same(t, "CmdStan, version 1", first, must(t)(mcmc.ReadCSV(paths[0])))
	if o := first.Options(); o.Thin != 3 || o.Warmup != 3 {
		t.Errorf("version 1 has the options %+v", o)
	}
}

func TestEveryBitAndLabelSurvives(t *testing.T) {
	names := []string{"<script>", "a&b", "$x_1$", "=1+1", `say "a,b"`, "σ²", "chain"}
	values := []float64{math.Copysign(0, -1), math.SmallestNonzeroFloat64, -math.MaxFloat64, 0.1 + 0.2, 1.234}
	d := must(t)(mcmc.FromChains(names, slices.Repeat([][][]float64{{values}}, len(names))...))
	path := filepath.Join(t.TempDir(), "labels")
	succeed(t, d.Save(path))
	succeed(t, d.WriteCSV(path+".csv"))
	for _, back := range []*mcmc.Draws{must(t)(mcmc.Load(path)), must(t)(mcmc.ReadCSV(path + ".csv"))} {
		same(t, "read back", back, d)
		if !math.Signbit(back.Values("a&b")[0]) {
			t.Error("-0 lost its sign")
		}
	}
	if !bytes.Contains(contents(t, path+".csv"), []byte("'=1+1")) {
		t.Error("a spreadsheet would run a label")
	}
	paths, err := d.WriteCmdStan(path)
	succeed(t, err)
	if back := must(t)(mcmc.ReadCSV(paths...)); !slices.Equal(back.Names(), names) ||
		bytes.Contains(contents(t, paths[0]), []byte("=1+1")) {
		t.Errorf("CmdStan's format gives back %q", back.Names())
	}
	refused(t, "reserved")(nil, must(t)(mcmc.FromChains([]string{"a__"}, [][]float64{{1}})).WriteCSV(path))
}

func TestDamageIsRefused(t *testing.T) {
	good, path := contents(t, "testdata/v1.draws"), written(t, "")
	load := func(data []byte) (*mcmc.Draws, error) {
		succeed(t, os.WriteFile(path, data, 0o600))
		return mcmc.Load(path)
	}
	for i := range good {
		refused(t, "cut short")(load(good[:i]))
		flipped := slices.Clone(good)
		flipped[i] ^= 1 << (i % 8)
		refused(t, path)(load(flipped))
	}
	refused(t, "damaged")(load(append(slices.Clone(good), 0)))
	refused(t, "upgrade")(load(slices.Concat(good[:8], []byte{3}, good[9:])))
	refused(t, "ReadCSV")(mcmc.Load("testdata/v1.csv"))
	refused(t, "mcmc.Load")(mcmc.ReadCSV("testdata/v1.draws"))
	refused(t, "no such file")(nil, small(t).Save(filepath.Join(path+".missing", "draws")))
}

func TestReadCmdStan(t *testing.T) {
	defer check.Test(t)
	text := string(contents(t, "testdata/cmdstan.csv"))
	for _, form := range []string{
		text, "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"),
		"sep=;\n" + strings.NewReplacer(",", ";", ".125", ",125").Replace(text), strings.ReplaceAll(text, ",", "\t"),
		"My run\n" + strings.ReplaceAll(text, "\n", ",\n"),
		strings.Replace(text, "# Adaptation terminated\n", "", 1),
	} {
		d := must(t)(mcmc.ReadCSV(written(t, form)))
		check.True("the names", slices.Equal(d.Names(), []string{"mu", "theta[1,2]"}))
		check.AllClose("mu", d.Values("mu"), []float64{0.125, -1.5, 2.25}, 0)
		check.True("the divergence", slices.Equal(d.Divergent(), []bool{false, true, false}))
		check.True("the settings", d.Options().Thin == 2 && d.Options().Warmup == 3 && d.Elapsed() == 1500*time.Millisecond)
		check.True("a warning of what was left out", strings.Contains(d.String(), "not finite: ratio"))
	}
	last := strings.Index(text, "-8.125")
	check.True("a warning of a short run", strings.Contains(must(t)(mcmc.ReadCSV(written(t, text[:last]))).String(), "2 of the 3 draws"))
	refused(t, "cut short")(mcmc.ReadCSV(written(t, text[:last+20])))
	refused(t, "no Markov chain")(mcmc.ReadCSV(written(t, strings.Replace(text, "method = sample", "method = variational", 1))))
	refused(t, `line 21 has "x" for mu`)(mcmc.ReadCSV(written(t, strings.Replace(text, "-1.5,", "x,", 1))))
	refused(t, "counted twice")(mcmc.ReadCSV("testdata/cmdstan.csv", "testdata/cmdstan.csv"))
}

func TestReadTables(t *testing.T) {
	want := must(t)(mcmc.FromChains([]string{"a"}, [][]float64{{1.5, 2.5}, {3.5, 4.5}}))
	for _, text := range []string{
		"\"\",\"a\",\".chain\",\".iteration\",\".draw\"\n\"1\",1.5,1,1,1\n\"2\",2.5,1,2,2\n\"3\",3.5,2,1,3\n\"4\",4.5,2,2,4\n",
		"chain,draw,a\n1,1,4.5\n0,0,1.5\n1,0,3.5\n0,1,2.5\n",
		"a,.CHAIN,remark\n1.5,1,ok\n2.5,1,ok\n3.5,2,ok\n4.5,2,ok\n",
		"a;.chain\n1,5;1\n3,5;2\n2,5;1\n4,5;2\n",
	} {
		same(t, text, must(t)(mcmc.ReadCSV(written(t, text))), want)
	}
	refused(t, "one length")(mcmc.ReadCSV(written(t, "a,.chain\n1,1\n2,1\n3,2\n")))
	refused(t, "same .iteration")(mcmc.ReadCSV(written(t, "a,.iteration\n1,1\n2,2\n3,1\n")))
	refused(t, "draw 2 of chain 1")(mcmc.ReadCSV(written(t, "a,b\n1,1\nNA,2\n")))
	refused(t, "whole number")(mcmc.ReadCSV(written(t, "a,.chain\n1,1\n2,NA\n")))
}

// inR runs a script with posterior loaded and the file's draws in d, and returns the numbers that it prints.
func inR(t testing.TB, path, script string) []float64 {
	t.Helper()
	if exec.Command("Rscript", "-e", "library(posterior)").Run() != nil {
		t.Skip("needs R with the package posterior")
	}
	out, err := exec.Command("Rscript", "-e",
		"library(posterior); options(digits = 15); d <- as_draws_df(read.csv(commandArgs(TRUE), check.names = FALSE)); "+script, path).Output()
	succeed(t, err)
	var numbers []float64
	for _, word := range strings.Fields(string(out)) {
		x, err := strconv.ParseFloat(word, 64)
		succeed(t, err)
		numbers = append(numbers, x)
	}
	return numbers
}

func TestRReadsOurCSV(t *testing.T) {
	defer check.Test(t)
	const name = "noise[1,2]"
	d, path := sample(t, new(counter), mcmc.Options{Chains: 3, Draws: 101}), written(t, "")
	succeed(t, d.WriteCSV(path))
	got := inR(t, path, `x <- extract_variable_matrix(d, "noise[1,2]"); cat(nchains(d), rhat(x), ess_bulk(x)); write.csv(d, commandArgs(TRUE))`)
	check.AllClose("R's figures", got, []float64{3, d.Rhat(name), d.ESS(name)}, 1e-8)
	check.AllClose("the draws as R wrote them", must(t)(mcmc.ReadCSV(path)).Chains(name)[2], d.Chains(name)[2], 1e-13)
}
