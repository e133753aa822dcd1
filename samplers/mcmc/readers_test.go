package mcmc_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/mixed"
	"github.com/ergodic/ergodic/samplers/moves"
)

// awkwardNames has arrays by rows, with gaps and with labels, and names that Stan's readers would take apart.
// The draws of the k-th lie near 10k.
var awkwardNames = []string{
	"M[1,1]", "M[1,2]", "M[1,3]", "leaf.width", "M[2,1]", "M[2,2]", "M[2,3]", "leaf_width", "(Intercept)", "a:b",
	"I(x/2)",
	"site[north]", "site[Zürich]", "L[1,1]", "L[2,1]", "L[2,2]", "v[2]", "v[1]", "year[2020]", "year[2019]", "total",
	"draw",
	"fixed_param.x",
}

func awkwardDraws(t *testing.T, options mcmc.Options) *mcmc.Draws {
	target := mcmc.Target{Names: awkwardNames, LogDensity: func(x []float64) (sum float64) {
		for k := range x {
			z := x[k] - 10*float64(k)
			sum -= z * z / 2
		}
		return sum
	}}
	for k := range awkwardNames {
		target.Init = append(target.Init, 10*float64(k))
	}
	return sample(t, moves.NUTS(target), options)
}

func TestCmdStanHeadings(t *testing.T) {
	d := awkwardDraws(t, mcmc.Options{Chains: 2, Warmup: 20, Draws: 5})
	paths := testkit.Must(d.WriteCmdStan(filepath.Join(t.TempDir(), "fit")))
	const want = "M.1.1,M.2.1,M.1.2,M.2.2,M.1.3,M.2.3,leaf_width_2,leaf_width," +
		"Intercept,a_b,I_x_2,site_north,site_Zürich," +
		"L_1_1,L_2_1,L_2_2,v.1,v.2,year_2020,year_2019,total,draw,fixed_param_x\n"
	if text := string(contents(t, paths[0])); !strings.Contains(text, "__,"+want) {
		t.Errorf("got\n%s", text)
	}
	back := must(t)(mcmc.ReadCSV(paths...))
	if !slices.Equal(back.Names(), awkwardNames) ||
		!slices.Equal(back.Matrix().RawMatrix().Data, d.Matrix().RawMatrix().Data) {
		t.Errorf("read back\n%v", back)
	}
}

func TestStaleChains(t *testing.T) {
	t.Chdir(t.TempDir())
	earlier := sample(t, new(counter), mcmc.Options{Chains: 4, Draws: 5, Seed: 1})
	later := sample(t, new(counter), mcmc.Options{Chains: 2, Draws: 5, Seed: 2})
	testkit.Must(earlier.WriteCmdStan("fit"))
	stale := contents(t, "fit_3.csv")
	succeed(t, os.WriteFile("fit_5.csv", []byte("a user's own file"), 0o600))
	testkit.Must(later.WriteCmdStan("fit"))
	if left := testkit.Must(filepath.Glob("*")); !slices.Equal(left, []string{"fit_1.csv", "fit_2.csv", "fit_5.csv"}) {
		t.Errorf("left %q", left)
	}
	for name, warns := range map[string]bool{"fit_3.csv": true, "other_3.csv": false} {
		succeed(t, os.WriteFile(name, stale, 0o600))
		if pooled := must(t)(mcmc.ReadCSV("fit_1.csv", "fit_2.csv", name)); strings.Contains(pooled.String(),
			"different runs") != warns {
			t.Errorf("with %s:\n%v", name, pooled)
		}
	}
}

func TestZarrReplacesOnlyAStore(t *testing.T) {
	t.Chdir(t.TempDir())
	d := must(t)(mcmc.FromChains([]string{"a", "../b"}, [][]float64{{1, 2}}, [][]float64{{3, 4}}))
	succeed(t, d.WriteZarr("fit.zarr"))
	succeed(t, d.Select("../b").WriteZarr("fit.zarr/"))
	left := testkit.Must(filepath.Glob("*/posterior/[^.]*"))
	for k := range left {
		left[k] = filepath.Base(left[k])
	}
	if !slices.Equal(left, []string{"_.._b", "chain", "draw"}) {
		t.Errorf("left %q", left)
	}
	succeed(t, os.WriteFile("fit.zarr/notes.txt", nil, 0o600))
	refused(t, `holds "notes.txt"`)(nil, d.WriteZarr("fit.zarr"))
	refused(t, "something else has that name")(nil, d.WriteZarr("fit.zarr/notes.txt"))
	refused(t, "write in")(nil, d.WriteZarr("absent/fit.zarr"))
	model := testkit.Must(linear.Regression("y ~ 1", testkit.Must(frame.Parse("y\n1\n2\n4"))))
	refused(t, "not of this model")(nil, d.WriteZarr("other.zarr", model))
	if left := testkit.Must(filepath.Glob("*")); len(left) != 1 {
		t.Errorf("left %q", left)
	}
}

// TestOtherProgramsRead needs the environment that .ci/readers makes. The scripts hold the assertions.
func TestOtherProgramsRead(t *testing.T) {
	environment := os.Getenv("ERGODIC_TEST_READERS")
	if environment == "" || testing.Short() {
		t.Skip("ERGODIC_TEST_READERS names no environment, or the run is short")
	}
	scripts := testkit.Must(filepath.Abs("testdata"))
	t.Chdir(t.TempDir())
	write := func(name string, d *mcmc.Draws, model ...mcmc.Predictive) {
		testkit.Must(d.WriteCmdStan(name))
		succeed(t, d.WriteCSV(name+".csv"))
		succeed(t, d.WriteZarr(name+".zarr", model...))
	}
	options := mcmc.Options{Chains: 2, Warmup: 200, Draws: 300, Thin: 2, Seed: 1}
	write("nuts", awkwardDraws(t, options))
	write("imported", must(t)(mcmc.FromChains([]string{"a"}, [][]float64{{1, 2, 4, 3}})))

	text := "y,k,n,ok,leaf.width,g\nNA,NA,5,NA,1,a\n"
	for i := range 30 {
		text += fmt.Sprintf("%g,%d,%d,%d,%d,%c\n", float64(i%7+i%3*2)+float64(i%4)/4, i%4, 3+i%5, i%4/2, i%7, 'a'+i%3)
	}
	succeed(t, os.WriteFile("data.csv", []byte(text), 0o600))
	data := testkit.Must(frame.Parse(text))
	for name, model := range map[string]interface {
		mcmc.Sampler
		mcmc.Predictive
	}{
		"linear":   testkit.Must(linear.Regression("y ~ leaf.width", data)),
		"binomial": testkit.Must(glm.Binomial("k ~ leaf.width", "n", data)),
		"poisson":  testkit.Must(glm.Poisson("k ~ leaf.width", data)),
		"mixed":    testkit.Must(mixed.Linear("y ~ leaf.width + (1 | g)", data)),
		"probit":   testkit.Must(mixed.Probit("ok ~ leaf.width + (1 | g)", data)),
	} {
		write(name, sample(t, model, options), model)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	for program, script := range map[string]string{"python": "readers.py", "Rscript": "readers.R"} {
		command := exec.CommandContext(ctx, filepath.Join(environment, "bin", program), filepath.Join(scripts, script))
		command.Env = append(os.Environ(), "CMDSTAN="+filepath.Join(environment, "bin", "cmdstan"), "LC_ALL=C.UTF-8")
		if output, err := command.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", script, err, output)
		}
	}
}

func TestZarrHoldsAnArrayByRows(t *testing.T) {
	names := []string{"M[1,a]", "M[2,a]", "M[1,b]", "M[2,b]"}
	d := must(t)(mcmc.FromChains(names, [][]float64{{1}, {5}}, [][]float64{{3}, {7}}, [][]float64{{2}, {6}},
		[][]float64{{4}, {8}}))
	path := filepath.Join(t.TempDir(), "fit.zarr")
	succeed(t, d.WriteZarr(path))
	for name, want := range map[string]string{
		"M/.zarray": `{"zarr_format":2,"shape":[2,1,2,2],"chunks":[1,1,2,2],"dtype":"\u003cf8","order":"C",` +
			`"compressor":null,"filters":null,"fill_value":null}`,
		"M/.zattrs": `{"_ARRAY_DIMENSIONS":["chain","draw","M_dim_0","M_dim_1"]}`,
		"M/1.0.0.0": string(testkit.Must(binary.Append(nil, binary.LittleEndian, []float64{5, 6, 7, 8}))),
		"M_dim_1/0": "a\x00\x00\x00b\x00\x00\x00",
	} {
		if got := string(contents(t, filepath.Join(path, "posterior", name))); got != want {
			t.Errorf("%s holds %q", name, got)
		}
	}
}
