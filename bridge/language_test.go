package bridge

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var programParts = regexp.MustCompile(`(?s)^package main\n(.*)\nfunc main\(\) \{\n(.*)\n\}\n$`)

// checkProgram runs a program pasted whole, and as a notebook: its declarations, then main's body.
func checkProgram(t *testing.T, program, want string) {
	parts := programParts.FindStringSubmatch(program)
	for form, cells := range map[string][]string{"whole": {program}, "cells": parts[1:]} {
		t.Run(form, func(t *testing.T) {
			n, front := newNotebook(t), new(recorder)
			for _, cell := range cells {
				if err := n.runWith(t.Context(), front, cell); err != nil {
					t.Fatal(front.text())
				}
			}
			if got := front.stdout.String(); got != want {
				t.Errorf("printed\n%s\nwhere Go prints\n%s", got, want)
			}
		})
	}
}

// Each NAME.want holds what NAME.go prints under go run.
func TestLanguage(t *testing.T) {
	paths, err := filepath.Glob("testdata/language/*.go")
	if err != nil || len(paths) == 0 {
		t.Fatal("no programs: ", err)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(path, ".go")
		t.Run(filepath.Base(name), func(t *testing.T) { checkProgram(t, readFile(t, path), readFile(t, name+".want")) })
	}
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
