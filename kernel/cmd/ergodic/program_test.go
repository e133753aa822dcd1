package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The commands start their own program again, which here is the test binary.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		main()
	}
	os.Exit(m.Run())
}

// ergodic runs a command line, expects a status, and returns what was printed.
func ergodic(t testing.TB, status int, words ...string) string {
	t.Helper()
	var out strings.Builder
	if got := (console{&out, &out}).main(words); got != status {
		t.Fatalf("ergodic %q: status %d, want %d:\n%s", words, got, status, &out)
	}
	return out.String()
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func write(t testing.TB, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

type cell struct {
	Type     string          `json:"cell_type"`
	Metadata json.RawMessage `json:"metadata,omitempty"`
	Source   string          `json:"source"`
}

func code(metadata, source string) cell { return cell{"code", json.RawMessage(metadata), source} }

const parametersTag = `{"tags": ["parameters"]}`

func notebookOf(cells ...cell) string {
	list, _ := json.Marshal(cells)
	return `{"nbformat": 4, "cells": ` + string(list) + "}"
}

func expectParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%.3000s", part, text)
		}
	}
}

func TestRunTakesAScript(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "study.go", "n := 2\nsquare(n)\n\nfunc square(n int) int { return n * n }\n\n%%time\nn := \"again\"\nn\n\n")
	expectParts(t, ergodic(t, 0, "run", "study.go"), "4\n", "again", "Wall time")
	expectParts(t, ergodic(t, exitFailed, "run", "study.go", "-o", "study.go"), "would overwrite the script")
	expectParts(t, ergodic(t, exitFailed, "run", "study.go", "-p", "n=3"), "a script has no cell tagged")
	ergodic(t, 0, "run", "study.go", "-o", "study.ipynb")
	ergodic(t, 0, "run", "study.ipynb", "--verify")
}

func TestVerifyAndFigures(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "study.ipynb", notebookOf(
		code(parametersTag, "var seed uint64 = 1"),
		code("", `%%time
slow := mcmc.Gibbs([]string{"x"}, []float64{0}, func(x []float64, rng *variate.Stream) { time.Sleep(2 * time.Millisecond); x[0] = rng.Normal() })
start := time.Now()
a := must(mcmc.Sample(ctx, slow, mcmc.Options{Seed: seed, Chains: 1, Warmup: 1, Draws: 200}))
fmt.Println("took", time.Since(start))`),
		code("", `mcmc.Compare([]string{"a", "b"}, a, a.Thin(2))`),
		code("", `plots.Line([]float64{0, 1, 2}, []float64{0, a.Values("x")[0] / 100, 1})`),
		code("", "%figures png\nplots.Curve(math.Sin, 0, 1)"),
		code(`{"tags": ["varies"]}`, "rand.Float64()")))
	expectParts(t, ergodic(t, exitFailed, "run", "study.ipynb", "--verify"), "no stored results")
	ergodic(t, 0, "run", "study.ipynb", "-o", "study.ipynb", "--figures", "figures")
	expectParts(t, read(t, "figures/study-01.svg"), "<svg")
	expectParts(t, read(t, "figures/study-02.png"), "\x89PNG")
	expectParts(t, read(t, "study.ipynb"), `"ergodic": "devel `, `"width": 576`)
	ergodic(t, 0, "run", "study.ipynb", "--verify")
	differences := ergodic(t, exitFailed, "run", "study.ipynb", "--verify", "-p", "seed=2")
	if expectParts(t, differences, "cell 4 (In [4]): it had", "cell 5 (In [5]): "); strings.Count(differences, "cell ") != 2 {
		t.Errorf("only the table and one figure depend on the seed:\n%s", differences)
	}
	write(t, "study.ipynb", strings.Replace(read(t, "study.ipynb"), `"ergodic": "devel `, `"ergodic": "v0.1.0 `, 1))
	differences = ergodic(t, exitFailed, "run", "study.ipynb", "--verify", "-p", "seed=2")
	expectParts(t, differences, `stored by Ergodic "v0.1.0 `, `this is "devel `)
}
