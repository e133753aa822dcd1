package frame

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
)

// WriteCSV saves the frame as UTF-8 CSV, compressed if path ends in .gz. [Read]
// gives back the same names and values, to the last bit. Text that a spreadsheet
// would run or convert, such as =1+1, is written behind an apostrophe, which
// Read removes. A file already at path is replaced only once all is written.
func (f *Frame) WriteCSV(path string) error {
	if err := f.replaceFile(path); err != nil {
		return fmt.Errorf("frame: writing %s: %w", path, err)
	}
	return nil
}

func (f *Frame) replaceFile(path string) error {
	extension := strings.ToLower(filepath.Ext(path))
	if extension == ".xlsx" || extension == ".xls" || extension == ".tsv" {
		return fmt.Errorf("the file would hold CSV, so name it .csv, not %s", extension)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := os.FileMode(0o644)
	if old, err := os.Stat(path); err == nil {
		if !old.Mode().IsRegular() {
			return errors.New("that is not an ordinary file")
		}
		mode = old.Mode().Perm()
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".frame-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if extension == ".gz" {
		compressed := gzip.NewWriter(file)
		err = errors.Join(f.writeCSV(compressed), compressed.Close())
	} else {
		err = f.writeCSV(file)
	}
	if err := errors.Join(err, file.Chmod(mode), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

func (f *Frame) writeCSV(to io.Writer) error {
	w := bufio.NewWriter(to)
	var line []byte
	writeLine := func(cell func(j int, c Column) string) error {
		line = line[:0]
		for j, c := range f.columns {
			if j > 0 {
				line = append(line, ',')
			}
			line = append(line, cell(j, c)...)
		}
		line = append(line, '\n')
		_, err := w.Write(line)
		return err
	}
	quoted := make([][]string, len(f.columns))
	for j, c := range f.columns {
		for _, label := range c.labels {
			quoted[j] = append(quoted[j], tabular.Quote(label))
		}
	}
	err := writeLine(func(_ int, c Column) string { return tabular.QuoteName(c.name) })
	for i := 0; i < f.Len() && err == nil; i++ {
		err = writeLine(func(j int, c Column) string {
			switch {
			case c.missing(i):
				return "NA"
			case c.isText:
				return quoted[j][c.codes[i]]
			}
			return formatNumber(c.numbers[i])
		})
	}
	return errors.Join(err, w.Flush())
}
