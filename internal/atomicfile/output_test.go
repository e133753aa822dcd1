//go:build unix

package atomicfile

import (
	"errors"
	"io"
	"os"
	"testing"
)

func TestWriteKeepsModeLinkAndOpenReaders(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("file", []byte("old"), 0o600), os.Symlink("file", "link")); err != nil {
		t.Fatal(err)
	}
	reader, err := os.Open("file")
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	if err := errors.Join(Check("link"), WriteOutput("link", []byte("new"))); err != nil {
		t.Fatal(err)
	}
	before, _ := io.ReadAll(reader)
	after, _ := os.ReadFile("file")
	info, _ := os.Stat("file")
	entries, _ := os.ReadDir(".")
	if string(before) != "old" || string(after) != "new" || info.Mode().Perm() != 0o600 || len(entries) != 2 {
		t.Errorf("%q became %q with mode %v, among %v", before, after, info.Mode(), entries)
	}
}

func TestCheckRemovesOnlyItsOwnFilesDrafts(t *testing.T) {
	t.Chdir(t.TempDir())
	own, other := draftPrefix("file")+"LEFT", draftPrefix("other")+"LEFT"
	if err := errors.Join(os.WriteFile(own, nil, 0o600), os.WriteFile(other, nil, 0o600), Check("file")); err != nil {
		t.Fatal(err)
	}
	if entries, _ := os.ReadDir("."); len(entries) != 1 || entries[0].Name() != other {
		t.Errorf("the folder holds %v", entries)
	}
}
