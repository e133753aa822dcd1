package datasets

import (
	"compress/gzip"
	"io"

	"github.com/ergodic/ergodic/samplers/frame"
)

// Austen holds the 269 chapters of Jane Austen's six novels: novel, chapter and text.
// The text is in lower case, without the rarest and the commonest words.
func Austen() *frame.Frame { return load("austen") }

// readTable returns the file NAME.csv, which may be stored compressed.
func readTable(name string) ([]byte, error) {
	file, err := files.Open("data/" + name + ".csv.gz")
	if err != nil {
		return files.ReadFile("data/" + name + ".csv")
	}
	defer file.Close()
	r, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}
