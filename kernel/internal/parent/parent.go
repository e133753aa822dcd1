// Package parent notices the death of the process that launched the kernel.
package parent

import (
	"context"
	"os"
	"strconv"
)

// Watch calls gone if the process that JPY_PARENT_PID names ends before ctx does.
func Watch(ctx context.Context, gone func()) {
	id, err := strconv.Atoi(os.Getenv("JPY_PARENT_PID"))
	if err != nil || id <= 1 {
		return
	}
	go watch(ctx, id, gone)
}
