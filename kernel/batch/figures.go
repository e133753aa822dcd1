package batch

import (
	"encoding/base64"
	"fmt"

	"github.com/ergodic/ergodic/kernel/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

// writeFigures writes the notebook's figures as stem-01.svg, stem-02.png and so on.
func writeFigures(nb *notebook.Notebook, stem string) error {
	count := 0
	for _, cell := range nb.Cells {
		for _, out := range cell.Outputs {
			content, extension := []byte(out.Data["image/svg+xml"]), "svg"
			if png := out.Data["image/png"]; len(content) == 0 && png != "" {
				var err error
				if content, err = base64.StdEncoding.DecodeString(png); err != nil {
					return err
				}
				extension = "png"
			}
			if len(content) == 0 {
				continue
			}
			count++
			if err := atomicfile.Write(fmt.Sprintf("%s-%02d.%s", stem, count, extension), content); err != nil {
				return err
			}
		}
	}
	return nil
}
