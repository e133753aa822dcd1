package display_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/display"
	"github.com/ergodic/ergodic/samplers/frame"
)

func TestSaveTableKeepsEveryRowAndTextAsText(t *testing.T) {
	data, err := frame.Parse("name,x,n\n" + strings.Repeat("a,0.5,1\n", 299) + "=b|<i>&_,-1.23456,20")
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	for name, want := range map[string]string{
		"t.csv":  "-1.23,20,'=b|<i>&_\n",
		"t.md":   `| -1.23 | 20 | =b\|\<i\>\&\_ |`,
		"t.tex":  `$-$1.23 & 20 & `,
		"t.html": "&lt;i&gt;&amp;_",
	} {
		path := filepath.Join(folder, name)
		err := display.SaveTable(path, data, display.TableOptions{Columns: []string{"x", "n", "name"}, Digits: 2})
		content, _ := os.ReadFile(path)
		if text := string(content); err != nil || !strings.Contains(text, want) || strings.Count(text, ".50") != 299 {
			t.Errorf("%s: %v\n%s", name, err, text[max(len(text)-300, 0):])
		}
	}
	unknown := display.TableOptions{Columns: []string{"y"}}
	if display.SaveTable(filepath.Join(folder, "t.doc"), data) == nil ||
		display.SaveTable(filepath.Join(folder, "u.md"), data, unknown) == nil {
		t.Error("an unknown format or column is let through")
	}
}
