package machine

import (
	"strings"
	"testing"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

func TestStarvingStopsACallThatNeverPolls(t *testing.T) {
	if !forge.Intercepting.Load() {
		t.Skip("the runtime's calls are not intercepted on this platform")
	}
	r := New().newRun(t.Context())
	r.stop(errOver)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		r.adopt(false, func() {
			for n := 1; ; {
				n = len(strings.Repeat("a", n%100+1))
			}
		})
	}()
	r.starve()
	<-ended
	if size := forge.NoticedSize.Load(); size != SmallAllocation {
		t.Errorf("allocations of %d bytes are still noticed", size)
	}
}
