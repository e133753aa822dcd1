package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestCommandLines(t *testing.T) {
	defer func(stdout, stderr *os.File) { os.Stdout, os.Stderr = stdout, stderr }(os.Stdout, os.Stderr)
	t.Chdir(t.TempDir())
	t.Setenv("JUPYTER_DATA_DIR", "data")
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData"} {
		t.Setenv(name, t.TempDir())
	}
	for name, source := range map[string]string{"good.ipynb": `rate := 0.5`, "bad.ipynb": `rate := undefinedName`} {
		nb := `{"nbformat": 4, "cells": [{"cell_type": "code", "metadata": {"tags": ["parameters"]}, "source": "` + source + `"},
			{"cell_type": "code", "source": "rate / 2"}]}`
		if err := os.WriteFile(name, []byte(nb), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		line   string
		status int
		says   string
	}{
		{"", 0, "ergodic run NOTEBOOK"},
		{"help run", 0, "-html FILE"},
		{"install --help", 0, "-prefix DIR"},
		{"--version", 0, "ergodic "},
		{"uninstall", 0, "no kernel to remove"},
		{"notebooks course", 0, filepath.Join("course", "quickstart.ipynb")},
		{"notebooks good.ipynb", exitFailed, "good.ipynb"},
		{"frobnicate", exitUsage, `no command "frobnicate"`},
		{"kernel", exitUsage, "CONNECTION_FILE is missing"},
		{"kernel absent.json", exitFailed, "absent.json"},
		{"uninstall --prefix=", exitUsage, "the path is empty"},
		{"run good.ipynb -p rate 3", exitUsage, "name=value"},
		{"run good.ipynb -p rate=1 -p rate=2", exitUsage, "given twice"},
		{"run good.ipynb bad.ipynb", exitUsage, `unexpected argument "bad.ipynb"`},
		{"run good.ipynb -p rat=3", exitFailed, "the notebook has rate"},
		{"run good.ipynb", 0, "0.25\n"},
		{"run -p rate=3 good.ipynb", 0, "1.5\n"},
		{"run bad.ipynb -o out.ipynb --html out.html", exitFailed, "undefinedName"},
	} {
		var out strings.Builder
		if status := (console{&out, &out}).main(strings.Fields(c.line)); status != c.status || !strings.Contains(out.String(), c.says) {
			t.Errorf("ergodic %s: status %d, want %d and %q in:\n%s", c.line, status, c.status, c.says, &out)
		}
	}
	for _, name := range []string{"out.ipynb", "out.html"} {
		if content, err := os.ReadFile(name); !strings.Contains(string(content), "undefinedName") {
			t.Errorf("%s lacks the failed cell: %v", name, err)
		}
	}
}
