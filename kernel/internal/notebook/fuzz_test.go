package notebook

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func FuzzDecode(f *testing.F) {
	f.Add([]byte(withCells("5", `{"cell_type": "code", "id": "a", "metadata": {"tags": ["parameters"]}, "source": ["x\n", "y"], "outputs": []}`)))
	f.Add([]byte(withCells("2", `{"cell_type": "markdown", "source": "é", "attachments": {"a.png": {"image/png": "AA=="}}}, {"cell_type": "raw", "source": []}`)))
	f.Add([]byte(`{"nbformat": 4, "metadata": {"kernelspec": null, "language_info": 1}, "cells": [null]}`))
	f.Fuzz(func(t *testing.T, file []byte) {
		n, err := Decode(file)
		if err != nil {
			return
		}
		n.Language()
		n.Stamp()
		written := n.Encode()
		back, err := Decode(written)
		if err != nil || len(back.Cells) != len(n.Cells) || !bytes.Equal(back.Encode(), written) {
			t.Fatalf("%s does not read back: %v", written, err)
		}
		for i, cell := range n.Cells {
			if back.Cells[i].Source != cell.Source {
				t.Errorf("%q comes back as %q", cell.Source, back.Cells[i].Source)
			}
		}
	})
}

func TestLimits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large.ipynb")
	if os.WriteFile(path, nil, 0o600) != nil || os.Truncate(path, maxBytes+1) != nil {
		t.Fatal("cannot make ", path)
	}
	if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), "limit of 100 MB") {
		t.Error(err)
	}
	deep := withCells("5", strings.Repeat("[", 10_000)+strings.Repeat("]", 10_000))
	if _, err := Decode([]byte(deep)); err == nil || !strings.Contains(err.Error(), "max depth") {
		t.Error(err)
	}
}
