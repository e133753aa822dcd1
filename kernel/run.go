package kernel

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
)

// Run executes one cell as the kernel does, and returns its failure or nil.
// If the executor itself panics or ends its goroutine, the cell fails with an InternalError.
func Run(ctx context.Context, executor Executor, cell Cell, front Frontend) *Error {
	return protect(func() error { return executor.Execute(ctx, cell, front) })
}

// protect calls f on a goroutine of its own, which runtime.Goexit may end in place of ours.
func protect(f func() error) *Error {
	result := make(chan *Error, 1)
	go func() {
		failure := asFailure(&Error{Name: "InternalError", Value: "the goroutine that runs cells exited"})
		defer func() {
			if fault := recover(); fault != nil {
				failure = asFailure(&Error{Name: "InternalError", Value: fmt.Sprint("panic in Ergodic itself: ", fault)})
				failure.Traceback = append(failure.Traceback, strings.Split(strings.TrimSpace(string(debug.Stack())), "\n")...)
			}
			result <- failure
		}()
		failure = asFailure(f())
	}()
	return <-result
}

// asFailure returns an Error with a traceback, without which a front end would show nothing.
func asFailure(err error) *Error {
	var known *Error
	var failure Error
	switch {
	case err == nil:
		return nil
	case errors.As(err, &known):
		if known == nil {
			return nil
		}
		failure = *known
	case errors.Is(err, context.Canceled):
		failure = Error{Name: "Interrupted", Value: "the cell was interrupted"}
	default:
		failure = Error{Name: "Error", Value: err.Error()}
	}
	if len(failure.Traceback) == 0 {
		failure.Traceback = []string{failure.Error()}
	}
	return &failure
}
