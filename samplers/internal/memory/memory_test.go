package memory_test

import (
	"runtime/debug"
	"testing"

	"github.com/ergodic/ergodic/samplers/internal/memory"
)

func TestAvailable(t *testing.T) {
	if got := memory.Available(); got < 1e7 || got > 1e14 {
		t.Errorf("%s is not a plausible amount", memory.Size(got))
	}
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(9e6))
	if got := memory.Size(memory.Available()); got != "9 MB" {
		t.Errorf("under a limit of 9 MB, got %s", got)
	}
}
