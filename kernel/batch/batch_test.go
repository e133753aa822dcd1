package batch_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/batch"
	"github.com/ergodic/ergodic/kernel/internal/kerneltest"
)

var update = flag.Bool("update", false, "rewrite the golden notebook")

const golden = "testdata/executed.ipynb"

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// inFolder moves to a new folder, and writes a notebook of code cells to sub/nb.ipynb.
func inFolder(t *testing.T, language string, sources ...string) string {
	t.Helper()
	t.Chdir(t.TempDir())
	var cells []string
	for _, source := range sources {
		quoted, _ := json.Marshal(source)
		cells = append(cells, fmt.Sprintf(`{"cell_type": "code", "source": %s, "outputs": [{"text": "stale"}]}`, quoted))
	}
	content := fmt.Appendf(nil, `{"nbformat": 4, "metadata": {"language_info": {"name": %q}}, "cells": [%s]}`, language, strings.Join(cells, ","))
	if err := errors.Join(os.Mkdir("sub", 0o700), os.WriteFile("sub/nb.ipynb", content, 0o600)); err != nil {
		t.Fatal(err)
	}
	return "sub/nb.ipynb"
}

// outputs returns the text or error name of each cell's outputs in out.ipynb.
func outputs(t *testing.T) []string {
	t.Helper()
	var nb struct {
		Cells []struct {
			Outputs []struct {
				Text  []string
				Ename string
			}
		}
	}
	if err := json.Unmarshal([]byte(read(t, "out.ipynb")), &nb); err != nil {
		t.Fatal(err)
	}
	shown := make([]string, len(nb.Cells))
	for i, cell := range nb.Cells {
		for _, out := range cell.Outputs {
			shown[i] += strings.Join(out.Text, "") + out.Ename
		}
	}
	return shown
}

func TestGoldenNotebook(t *testing.T) {
	var stdout, stderr bytes.Buffer
	options := batch.Options{Parameters: map[string]string{"rate": "2"}, Output: filepath.Join(t.TempDir(), "out.ipynb"), Stdout: &stdout, Stderr: &stderr}
	if *update {
		options.Output = golden
	}
	goVersion := regexp.MustCompile(`"(version|ergodic)": ".*"`)
	// Running the result again must change nothing.
	for _, input := range []string{"testdata/input.ipynb", options.Output} {
		stdout.Reset()
		stderr.Reset()
		if err := batch.Run(t.Context(), input, kerneltest.Script{}, options); err != nil {
			t.Fatal(err)
		}
		if got := read(t, options.Output); goVersion.ReplaceAllString(got, "") != goVersion.ReplaceAllString(read(t, golden), "") {
			t.Errorf("%s gives:\n%s", input, got)
		}
	}
	if stdout.String() != "a\nμ😀application/json\n0%\n42\ngone\ngone too\nkept\n" || stderr.String() != "b\nFailure: as planned\n" {
		t.Errorf("printed %q and %q", &stdout, &stderr)
	}
}

func TestGoldenNotebookIsValid(t *testing.T) {
	const validate = "import json, nbformat, sys; nbformat.validate(json.load(open(sys.argv[1], encoding='utf-8')))"
	if out, err := exec.Command(kerneltest.Python(t, "nbformat"), "-c", validate, golden).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestFailureStopsTheRunAndKeepsTheResults(t *testing.T) {
	for source, name := range map[string]string{"fail x": "Failure", "panic x": "InternalError", "input name?": "Error"} {
		path := inFolder(t, "go", "print before", source, "print after")
		err := batch.Run(t.Context(), path, kerneltest.Script{}, batch.Options{Output: "out.ipynb", HTML: "out.html"})
		if failure, ok := errors.AsType[*kernel.Error](err); !ok || failure.Name != name || !strings.Contains(err.Error(), "cell 2") {
			t.Errorf("%s: got %v", source, err)
		}
		if got := strings.Join(outputs(t), "|"); got != "before\n|"+name+"|" || !strings.Contains(read(t, "out.html"), `class="error"`) {
			t.Errorf("%s: the outputs are %q", source, got)
		}
	}
}

func TestFolderLongOutputAndLateOutput(t *testing.T) {
	path := inFolder(t, "Go", "folder", "count 20000", "later hello", "sleep 400ms")
	if err := batch.Run(t.Context(), path, kerneltest.Script{}, batch.Options{Output: "out.ipynb"}); err != nil {
		t.Fatal(err)
	}
	got := outputs(t)
	if filepath.Base(got[0]) != "sub\n" || len(strings.Fields(got[1])) != 20000 || got[2] != "hello\n" {
		t.Errorf("got %.40q", got)
	}
}

type writerFunc func()

func (f writerFunc) Write(p []byte) (int, error) { f(); return len(p), nil }

func TestInterruptKeepsTheResults(t *testing.T) {
	for _, stuck := range []string{"block", "sleep 1h"} {
		ctx, interrupt := context.WithCancel(t.Context())
		path := inFolder(t, "go", "print begun\n"+stuck, "print after")
		err := batch.Run(ctx, path, kerneltest.Script{}, batch.Options{Output: "out.ipynb", Stdout: writerFunc(interrupt)})
		if got := strings.Join(outputs(t), "|"); !errors.Is(err, context.Canceled) || got != "begun\nInterrupted|" {
			t.Errorf("%s: got %v and %q", stuck, err, got)
		}
	}
}

func TestMistakesAreFoundBeforeAnythingRuns(t *testing.T) {
	for want, options := range map[string]batch.Options{
		"cannot write absent/out.ipynb": {Output: "absent/out.ipynb"},
		"it is a folder":                {HTML: "sub"},
		"would overwrite the notebook":  {HTML: "sub/../sub/nb.ipynb"},
		"would overwrite":               {HTML: "out", Output: "./out"},
		`unknown parameter "n"`:         {Parameters: map[string]string{"n": "1"}},
		`language is "python"`:          {},
	} {
		language := "go"
		if strings.Contains(want, "python") {
			language = "python"
		}
		options.Stdout = writerFunc(func() { t.Errorf("%s: a cell ran", want) })
		if err := batch.Run(t.Context(), inFolder(t, language, "print ran"), kerneltest.Script{}, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRunOutlivesAFailureToSave(t *testing.T) {
	path := inFolder(t, "go", "print away", "print back", "print after")
	here, _ := os.Getwd()
	from, to := filepath.Join(here, "results"), filepath.Join(here, "moved")
	if err := os.Mkdir(from, 0o700); err != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	moves := 0
	move := writerFunc(func() {
		if moves++; moves <= 2 && os.Rename(from, to) == nil {
			from, to = to, from
		}
	})
	options := batch.Options{Output: "results/out.ipynb", Stdout: move, Stderr: &stderr}
	if err := batch.Run(t.Context(), path, kerneltest.Script{}, options); err != nil {
		t.Fatal(err)
	}
	t.Chdir("results")
	got := strings.Join(outputs(t), "")
	if got != "away\nback\nafter\n" || strings.Count(stderr.String(), "not saved") != 1 {
		t.Errorf("the outputs are %q, and the warnings %q", got, &stderr)
	}
}
