package formats

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
)

func TestLimits(t *testing.T) {
	defer func(bytes int64, cells int) { tabular.MaxBytes, tabular.MaxCells = bytes, cells }(tabular.MaxBytes, tabular.MaxCells)
	tabular.MaxBytes, tabular.MaxCells = 1<<20, 1000
	rows := func(n int) []byte { return []byte("a,b\n" + strings.Repeat("1,2\n", n)) }
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	if _, err := w.Write(rows(1 << 18)); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot compress")
	}
	for _, c := range []struct {
		content []byte
		want    string
	}{{rows(500), ""}, {rows(501), "limit of 1000 cells"}, {rows(1 << 18), "limit of 1 MiB"}, {compressed.Bytes(), "limit of 1 MiB"}} {
		path := filepath.Join(t.TempDir(), "data")
		if err := os.WriteFile(path, c.content, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadFile(path, tabular.Options{}); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%d bytes: got %v, want %q", len(c.content), err, c.want)
		}
	}
}

func TestWorkbookLimit(t *testing.T) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	if _, err := w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: 256<<20 + 1}); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot write the archive")
	}
	if _, err := Parse(archive.String(), tabular.Options{}); err == nil || !strings.Contains(err.Error(), "limit of 256 MiB") {
		t.Errorf("got %v", err)
	}
}
