package batch

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

// figureDigests holds, by path, what has been written already.
type figureDigests map[string][sha256.Size]byte

// writeFigures writes those of the cells' figures that are new or changed, as stem-01.svg, stem-02.png and so on.
func writeFigures(cells []*notebook.Cell, stem string, written figureDigests) error {
	count := 0
	for _, cell := range cells {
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
			path := fmt.Sprintf("%s-%02d.%s", stem, count, extension)
			digest := sha256.Sum256(content)
			if written[path] == digest {
				continue
			}
			if err := atomicfile.WriteOutput(path, content); err != nil {
				return err
			}
			written[path] = digest
		}
	}
	return nil
}
