package bridge

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"
)

var update = flag.Bool("update", false, "rewrite what the scenarios expect")

// Each scenario is a notebook: its "cell" sections run in turn, and each shows exactly
// what the "shows" section after it holds, or nothing if there is none.
func TestScenarios(t *testing.T) {
	paths, err := filepath.Glob("testdata/scenarios/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatal("no scenarios: ", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txtar"), func(t *testing.T) {
			inEachGear(t, []string{"interpreted", "assembled"}, func(t *testing.T, n *notebook) { checkScenario(t, n, path) })
		})
	}
}

func checkScenario(t *testing.T, n *notebook, path string) {
	want := txtar.Parse([]byte(readFile(t, path)))
	got := &txtar.Archive{Comment: want.Comment}
	for i, section := range want.Files {
		if section.Name != "cell" {
			continue
		}
		shown, expected := n.transcript(string(section.Data)), ""
		if got.Files = append(got.Files, section); shown != "" {
			got.Files = append(got.Files, txtar.File{Name: "shows", Data: []byte(shown)})
		}
		if i+1 < len(want.Files) && want.Files[i+1].Name == "shows" {
			expected = string(want.Files[i+1].Data)
		}
		if shown != expected && !*update {
			t.Errorf("cell %d:\n%sshows:\n%swant:\n%s", n.count, section.Data, shown, expected)
		}
	}
	if *update {
		if err := os.WriteFile(path, txtar.Format(got), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
