package textfile

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/ergodic/ergodic/internal/atomicfile"
)

// WriteCSV replaces the file at path with the CSV that encode writes, compressed if path ends in .gz.
func WriteCSV(path string, encode func(io.Writer) error) error {
	extension := strings.ToLower(filepath.Ext(path))
	if extension == ".xlsx" || extension == ".xls" || extension == ".tsv" {
		return fmt.Errorf("the file would hold CSV, so name it .csv, not %s", extension)
	}
	return atomicfile.Write(path, func(file io.Writer) error {
		if extension != ".gz" {
			return encode(file)
		}
		compressed := gzip.NewWriter(file)
		return errors.Join(encode(compressed), compressed.Close())
	})
}
