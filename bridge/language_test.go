package bridge

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/toolchain"
)

var programParts = regexp.MustCompile(`(?s)^package main\n(.*)\nfunc main\(\) \{\n(.*)\n\}\n$`)

// A gearing sets up how a notebook runs its code.
type gearing func(testing.TB, *notebook)

var gearings = map[string]gearing{
	"interpreted": func(_ testing.TB, n *notebook) {
		n.gear.mode, n.machine.Gearbox.WarmWork = "never", math.MaxInt64
	},
	"assembled": func(_ testing.TB, n *notebook) { n.gear.mode, n.machine.Gearbox.WarmWork = "never", 0 },
	// Every function goes to the register machine in the second turn of a loop, or when it first returns.
	"warmed": func(_ testing.TB, n *notebook) { n.gear.mode, n.machine.Gearbox.WarmWork = "never", 1 },
	"compiled": func(t testing.TB, n *notebook) {
		needCompiler(t, n)
		n.gear.mode = "always"
	},
	// Soon after that, it is compiled, with all that its cell has called.
	"promoted": func(t testing.TB, n *notebook) {
		needCompiler(t, n)
		box := &n.machine.Gearbox
		box.WarmWork, box.HotWork, box.Turns = 1, 2, 1
		box.Hot = func(*machine.Function) { n.gear.compile(t.Context(), n.machine.Called()) }
	},
}

// needCompiler skips a test that cannot compile, except in CI, and fails one in which a build does.
func needCompiler(t testing.TB, n *notebook) {
	if _, err := toolchain.Find(); err != nil && os.Getenv("CI") != "true" || testing.Short() {
		t.Skip("not compiling: ", err)
	}
	t.Cleanup(func() {
		if n.gear.failure != nil {
			t.Error(n.gear.failure)
		}
	})
}

// checkProgram runs a program in one gear: pasted whole, or as a notebook of its declarations and then main's body.
func checkProgram(t *testing.T, program, want, gear string, whole bool) {
	cells := []string{program}
	if !whole {
		cells = programParts.FindStringSubmatch(program)[1:]
	}
	n, front := newNotebook(t), new(recorder)
	gearings[gear](t, n)
	for _, cell := range cells {
		if err := n.runWith(t.Context(), front, cell); err != nil {
			t.Fatal(front.text())
		}
	}
	got, wanted := strings.Split(front.stdout.String(), "\n"), strings.Split(want, "\n")
	for i := range max(len(got), len(wanted)) {
		if i >= min(len(got), len(wanted)) || got[i] != wanted[i] {
			t.Errorf("from line %d it prints %.80q, where Go prints %.80q", i+1, strings.Join(got[i:], "\n"), strings.Join(wanted[i:], "\n"))
			return
		}
	}
}

func TestLanguage(t *testing.T) { checkPrograms(t, "testdata/language") }

// checkPrograms runs each NAME.go of a folder in every gear. NAME.want holds what it prints under go run.
func checkPrograms(t *testing.T, folder string) {
	paths, err := filepath.Glob(folder + "/*.go")
	if err != nil || len(paths) == 0 {
		t.Fatal("no programs: ", err)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(path, ".go")
		program, want := readFile(t, path), readFile(t, name+".want")
		t.Run("cells/"+filepath.Base(name), func(t *testing.T) { checkProgram(t, program, want, "interpreted", false) })
		for gear := range gearings {
			t.Run(gear+"/"+filepath.Base(name), func(t *testing.T) { checkProgram(t, program, want, gear, true) })
		}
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
