package notebooks_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/notebooks"
)

func Example() {
	folder, err := os.MkdirTemp("", "notebooks")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	kept, err := notebooks.Write(folder)
	_, missing := os.Stat(filepath.Join(folder, "quickstart.ipynb"))
	fmt.Println(kept, err, missing)
	// Output: [] <nil> <nil>
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestEveryFileIsCarriedAndListed(t *testing.T) {
	folder := t.TempDir()
	if _, err := notebooks.Write(folder); err != nil {
		t.Fatal(err)
	}
	index := string(read(t, "index.ipynb"))
	err := fs.WalkDir(os.DirFS("."), ".", func(name string, entry fs.DirEntry, err error) error {
		if name == "papers/fashion" || strings.HasSuffix(name, ".ipynb_checkpoints") {
			return fs.SkipDir
		} else if err != nil || entry.IsDir() || strings.HasSuffix(name, ".go") {
			return err
		}
		content := read(t, name)
		if !bytes.Equal(read(t, filepath.Join(folder, name)), content) || len(content) >= 1e6 {
			t.Errorf("%s, of %d bytes, is written out changed, or is too large", name, len(content))
		}
		if strings.HasSuffix(name, ".ipynb") && name != "index.ipynb" && !strings.Contains(index, "("+name+")") {
			t.Errorf("index.ipynb has no link to %s", name)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestWriteKeepsTheUsersWork(t *testing.T) {
	folder := t.TempDir()
	edited := filepath.Join(folder, "quickstart.ipynb")
	if err := os.WriteFile(edited, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		if kept, err := notebooks.Write(folder); err != nil || !slices.Equal(kept, []string{edited}) || string(read(t, edited)) != "mine" {
			t.Errorf("kept %q, error %v", kept, err)
		}
	}
	if _, err := notebooks.Write(edited); err == nil || !strings.Contains(err.Error(), "quickstart.ipynb") {
		t.Errorf("writing into a file: %v", err)
	}
}
