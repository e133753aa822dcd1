// Package parallel spreads a loop over the cores.
package parallel

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls work for 0 to n-1, on all cores unless serial. It returns the error
// of the lowest index, and raises a panic again in the caller's goroutine.
func Each(ctx context.Context, n int, serial bool, work func(i int) error) error {
	workers := min(n, runtime.GOMAXPROCS(0))
	if serial {
		workers = 1
	}
	var (
		next   atomic.Int64
		failed atomic.Bool
		group  sync.WaitGroup
	)
	errs, panics := make([]error, n), make([]any, n)
	attempt := func(i int) {
		errs[i] = errExited
		defer func() {
			if panics[i] = recover(); errs[i] != nil {
				failed.Store(true)
			}
		}()
		errs[i] = work(i)
	}
	for range workers {
		group.Go(func() {
			for ctx.Err() == nil && !failed.Load() {
				i := int(next.Add(1)) - 1
				if i >= n {
					return
				}
				attempt(i)
			}
		})
	}
	group.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	for i, err := range errs {
		if panics[i] != nil {
			panic(panics[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var errExited = errors.New("a function ended its goroutine without returning")
