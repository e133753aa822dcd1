package sparse

import (
	"testing"

	"github.com/ergodic/ergodic/samplers/internal/testkit"
)

func TestReadImagesNamesAFolder(t *testing.T) {
	testkit.Refusals(t, map[string]error{"is a folder": testkit.Err(ReadImages(t.TempDir(), t.TempDir()))})
}
