package frame

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ergodic/ergodic/samplers/frame/internal/tabular"
	"github.com/ergodic/ergodic/samplers/internal/textfile"
)

// WriteCSV saves the frame as UTF-8 CSV, compressed if path ends in .gz. [Read]
// gives back the same names and values, to the last bit. Text that a spreadsheet
// would run or convert, such as =1+1, is written behind an apostrophe, which
// Read removes. A file already at path is replaced only once all is written.
func (f *Frame) WriteCSV(path string) error {
	if err := textfile.WriteCSV(path, f.EncodeCSV); err != nil {
		return fmt.Errorf("frame: writing %s: %w", path, err)
	}
	return nil
}

// EncodeCSV writes the text that [Frame.WriteCSV] saves.
func (f *Frame) EncodeCSV(to io.Writer) error {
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
	overNumber := f.Len() > 0 && slices.ContainsFunc(f.columns, func(c Column) bool { return !c.isText && !c.missing(0) })
	err := writeLine(func(_ int, c Column) string { return tabular.QuoteName(c.name, overNumber) })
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
