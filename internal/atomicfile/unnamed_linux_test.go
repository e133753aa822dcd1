package atomicfile

import (
	"errors"
	"os"
	"testing"
)

func TestAnUnnamedFileCanBeCopiedInPlaceOfALink(t *testing.T) {
	t.Chdir(t.TempDir())
	file := createUnnamed(".")
	if file == nil {
		t.Skip("this file system has no unnamed files")
	}
	defer file.Close()
	_, err := file.WriteString("whole")
	if err := errors.Join(err, copyTo(file, "named")); err != nil {
		t.Fatal(err)
	}
	if text, err := os.ReadFile("named"); string(text) != "whole" {
		t.Errorf("got %q and %v", text, err)
	}
}
