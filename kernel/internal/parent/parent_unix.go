//go:build unix

package parent

import (
	"context"
	"errors"
	"os"
	"syscall"
	"time"
)

func watch(ctx context.Context, pid int, gone func()) {
	// A dead parent exists until it is reaped, but its children are adopted at once.
	direct := os.Getppid() == pid
	alive := func() bool {
		if direct {
			return os.Getppid() == pid
		}
		return !errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
	}
	if !alive() {
		return // the launcher is outside this container
	}
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for alive() {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
	gone()
}
