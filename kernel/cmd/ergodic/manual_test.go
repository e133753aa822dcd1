//go:build linux

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/bridge"
	"github.com/ergodic/ergodic/kernel/batch"
)

var (
	fence         = regexp.MustCompile("(?ms)^```(go|sh)\n(.*?)^```$")
	notebookNamed = regexp.MustCompile(`^ergodic \w+ (\S+\.ipynb)`)
)

// TestManual runs the examples of each page in order, in an empty folder: Go as the cells of one notebook, and
// the shell blocks that call ergodic. What a page takes as given is the cell testdata/manual/PAGE.given.
func TestManual(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	self, err := os.Executable()
	bin := t.TempDir()
	if err != nil || os.Symlink(self, bin+"/ergodic") != nil {
		t.Fatal("cannot put this program on the path: ", err)
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	pages, _ := filepath.Glob("../../../docs/*.md")
	if len(pages) == 0 {
		t.Fatal("there are no pages")
	}
	for _, page := range append(pages, "../../../README.md") {
		name := strings.TrimSuffix(filepath.Base(page), ".md")
		t.Run(name, func(t *testing.T) {
			given, _ := os.ReadFile("testdata/manual/" + name + ".given")
			blocks := fence.FindAllStringSubmatch(read(t, page), -1)
			t.Chdir(t.TempDir())
			runExamples(t, string(given), blocks)
		})
	}
}

func runExamples(t *testing.T, given string, blocks [][]string) {
	session := bridge.New()
	defer session.Close()
	run := func(source string) {
		path := filepath.Join(t.TempDir(), "example.ipynb")
		here, _ := os.Getwd()
		write(t, path, notebookOf(code("", "%cd "+here), code("", source)))
		if err := batch.Run(t.Context(), path, session, batch.Options{}); err != nil {
			t.Fatalf("%s\n%v", source, err)
		}
	}
	run(given)
	// A notebook that a command names is made of the page's first example, as its parameters, and those up to the command.
	var cells []cell
	for _, block := range blocks {
		if block[1] == "go" && cells == nil {
			cells = []cell{code(parametersTag, block[2]), code("", given)}
		}
	}
	for _, block := range blocks {
		switch language, source := block[1], block[2]; {
		case strings.Contains(source, "%require") && os.Getenv("CI") != "true":
			t.Log("only CI fetches modules")
		case language == "go":
			if run(source); source != cells[0].Source {
				cells = append(cells, code("", source))
			}
		case strings.HasPrefix(source, "ergodic "):
			if named := notebookNamed.FindStringSubmatch(source); named != nil && cells != nil {
				write(t, named[1], notebookOf(cells...))
			}
			if strings.HasPrefix(source, "ergodic submit") {
				startSlurm(t)
			}
			if out, err := exec.Command("sh", "-ec", source).CombinedOutput(); err != nil {
				t.Fatalf("%s\n%v\n%s", source, err, out)
			}
		}
	}
}
