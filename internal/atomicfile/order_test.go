package atomicfile_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/ergodic/ergodic/internal/atomicfile"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func expectOnly(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	entries, _ := os.ReadDir(filepath.Dir(path))
	if string(got) != want || len(entries) != 1 {
		t.Errorf("the file holds %q, not %q, among %v: %v", got, want, entries, err)
	}
}

func TestTheWriteThatBeganLastWins(t *testing.T) {
	for _, order := range [][]int{{0, 1, 2}, {2, 1, 0}, {1, 2, 0}, {1, 0, 2}} {
		t.Chdir(t.TempDir())
		absolute, _ := filepath.Abs("file")
		files := []*atomicfile.File{atomicfile.Begin("file"), atomicfile.Begin(absolute), atomicfile.Begin("./file")}
		for _, i := range order {
			if err := files[i].Write(text("abc"[i : i+1])); err != nil {
				t.Error(order, err)
			}
		}
		expectOnly(t, "file", "c")
	}
}

func TestAFileWrittenByOtherMeansIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	for _, newer := range []string{"made", "then changed"} {
		err := atomicfile.Write(path, func(w io.Writer) error {
			return errors.Join(os.WriteFile(path, []byte(newer), 0o600), text("slow")(w))
		})
		if !errors.Is(err, atomicfile.ErrChanged) {
			t.Errorf("the slow write ended with %v", err)
		}
		expectOnly(t, path, newer)
	}
}

func TestAWriteStaysInItsFolder(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	t.Chdir(first)
	slow := atomicfile.Begin("file")
	t.Chdir(second)
	if err := errors.Join(atomicfile.Write("file", text("second")), slow.Write(text("first"))); err != nil {
		t.Fatal(err)
	}
	expectOnly(t, filepath.Join(first, "file"), "first")
	expectOnly(t, filepath.Join(second, "file"), "second")
}
