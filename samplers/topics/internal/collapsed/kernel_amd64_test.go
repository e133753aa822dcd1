//go:build !purego

package collapsed

import (
	"slices"
	"testing"

	"github.com/ergodic/ergodic/samplers/variate"
)

func TestSameDrawsWithoutAVX2(t *testing.T) {
	defer func(was bool) { accelerated = was }(accelerated)
	a, b := randomState(20, 0.1, 0.1), randomState(20, 0.1, 0.1)
	a.Sweep(variate.New(1, 0))
	accelerated = false
	if b.Sweep(variate.New(1, 0)); !slices.Equal(a.Z, b.Z) {
		t.Error("the draws depend on the processor")
	}
}
