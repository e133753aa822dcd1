// Package runner executes a notebook's cells without a front end, and records their outputs.
package runner

import (
	"context"
	"time"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

// interruptGrace is the time that a cell has to heed an interrupt before the run goes on without it.
const interruptGrace = 2 * time.Second

// Run executes a cell, whose Count must be set, and returns its failure or nil.
func (r *Recorder) Run(ctx context.Context, executor kernel.Executor, cell *notebook.Cell, trusted bool) *kernel.Error {
	front := r.frontend(cell)
	failure := runCell(ctx, executor, kernel.Cell{Code: cell.Source, Count: cell.Count, Trusted: trusted}, front)
	front.finish(failure)
	return failure
}

func runCell(ctx context.Context, executor kernel.Executor, cell kernel.Cell, front kernel.Frontend) *kernel.Error {
	result := make(chan *kernel.Error, 1)
	go func() { result <- kernel.Run(ctx, executor, cell, front) }()
	select {
	case failure := <-result:
		return failure
	case <-ctx.Done():
	}
	select {
	case failure := <-result:
		return failure
	case <-time.After(interruptGrace):
		failure := &kernel.Error{Name: "Interrupted", Value: "the cell did not stop, and was abandoned"}
		failure.Traceback = []string{failure.Error()}
		return failure
	}
}
