package bridge

import (
	"context"
	"flag"
	"go/parser"
	"go/token"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// cellFileVariable makes the test binary run one file as a cell, so that a crash fails only that program.
const cellFileVariable = "ERGODIC_TEST_CELL"

// warmWorkVariable says when that cell's functions go to the register machine.
const warmWorkVariable = "ERGODIC_TEST_WARM"

// backends holds the environment that has a cell run by each. A function that makes 20,000 turns goes on from
// yaegi to the register machine, or the test would take hours.
var backends = map[string][]string{
	"interpreted": {gearVariable + "=never", warmWorkVariable + "=20000"},
	"assembled":   {gearVariable + "=never", warmWorkVariable + "=0"},
	"compiled":    {gearVariable + "=always"},
}

var compileEvery = flag.Int("compile-every", 4, "compile one in so many of Go's test programs, as each takes a build")

func TestMain(m *testing.M) {
	if path := os.Getenv(cellFileVariable); path != "" {
		os.Exit(runFileAsCell(path))
	}
	os.Exit(m.Run())
}

func runFileAsCell(path string) int {
	out, front := os.Stdout, new(recorder)
	code, err := os.ReadFile(path)
	if err == nil {
		n := &notebook{Session: New()}
		if work, err := strconv.ParseInt(os.Getenv(warmWorkVariable), 10, 64); err == nil {
			n.machine.Gearbox.WarmWork = work
		}
		err = n.runWith(context.Background(), front, string(code))
	}
	if _, _ = io.WriteString(out, front.text()); err != nil {
		return 1
	}
	return 0
}

var plainPackages = strings.Fields(`bufio bytes cmp context errors fmt io iter log maps math math/bits math/cmplx
	math/rand os slices sort strconv strings sync sync/atomic time unicode unicode/utf8`)

// isPlainRunTest tells whether a file of Go's own test folder is a program to be run as it is.
func isPlainRunTest(text string) bool {
	if !strings.HasPrefix(text, "// run\n") || strings.Contains(text, "//go:build") {
		return false
	}
	file, err := parser.ParseFile(token.NewFileSet(), "", text, parser.ImportsOnly)
	if err != nil {
		return false
	}
	for _, spec := range file.Imports {
		if path, _ := strconv.Unquote(spec.Path.Value); !slices.Contains(plainPackages, path) {
			return false
		}
	}
	return true
}

func goRoot(t testing.TB) string {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(root))
}

// The programs check themselves, and print what their .out file holds, or nothing.
func TestGoDistribution(t *testing.T) {
	root := filepath.Join(goRoot(t), "test")
	var paths []string
	for _, folder := range []string{"", "ken", "chan", "interface", "typeparam", "fixedbugs"} {
		found, _ := filepath.Glob(filepath.Join(root, folder, "*.go"))
		paths = append(paths, slices.DeleteFunc(found, func(path string) bool { return !isPlainRunTest(readFile(t, path)) })...)
	}
	if len(paths) == 0 || testing.Short() {
		t.Skip("the run is short, or this Go installation has no test folder")
	}
	t.Logf("%d programs", len(paths))
	for i, path := range paths {
		name := filepath.ToSlash(strings.TrimPrefix(path, root+string(filepath.Separator)))
		for backend, environment := range backends {
			if backend == "compiled" && i%*compileEvery != 0 {
				continue
			}
			t.Run(backend+"/"+name, func(t *testing.T) {
				t.Parallel()
				if backend == "compiled" {
					needCompiler(t, newNotebook(t))
				}
				checkRunTest(t, path, environment)
			})
		}
	}
}

func checkRunTest(t *testing.T, path string, environment []string) {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, os.Args[0])
	command.Dir = t.TempDir()
	command.Env = slices.Concat(os.Environ(), environment, []string{cellFileVariable + "=" + path})
	got, err := command.CombinedOutput()
	want, _ := os.ReadFile(strings.TrimSuffix(path, ".go") + ".out")
	if err != nil || string(got) != string(want) {
		t.Errorf("%v\n%.600s", err, got)
	}
}
