package parent

import (
	"context"
	"syscall"
)

// watch takes an inherited handle, which is what the variable holds on Windows.
func watch(ctx context.Context, handle int, gone func()) {
	const milliseconds = 1000
	for ctx.Err() == nil {
		event, err := syscall.WaitForSingleObject(syscall.Handle(handle), milliseconds)
		if err != nil {
			return
		}
		if event == syscall.WAIT_OBJECT_0 {
			gone()
			return
		}
	}
}
