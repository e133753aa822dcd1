package machine

import (
	"context"
	"runtime"
	"slices"
)

// A Caller is a call of the library, for which that may start goroutines. A panic in one of them would end the
// process.
type Caller struct {
	run   *Run
	trace []Site
}

// Caller returns the call that the present goroutine is making.
func (m *Machine) Caller() Caller { return Caller{run: m.runHere(), trace: here().trace()} }

// Do calls work on a goroutine of the library, as if the caller's cell had started that.
// If work fails, so does the cell, and the goroutine ends. On a goroutine of a cell, Do only calls work.
func (c Caller) Do(work func()) {
	if here().Depth > 0 {
		work()
	} else if !c.attempt(work) {
		runtime.Goexit()
	}
}

func (c Caller) attempt(work func()) (returned bool) {
	c.run.adopt(true, func() {
		defer func() {
			if value := recover(); value != nil {
				g := here()
				p := g.caught(value)
				if len(p.Trace) == 0 {
					p.Trace = slices.Clone(c.trace)
				}
				g.report(p, true)
			}
		}()
		work()
		returned = true
	})
	return returned
}

// Go runs work as a go statement of the caller does, and then last, when any failure of work has been reported.
func (c Caller) Go(work, last func()) {
	c.run.machine.countGoroutines(c.run, 1)
	go func() {
		defer c.run.machine.countGoroutines(c.run, -1)
		defer c.attempt(last)
		c.attempt(work)
	}()
}

// Later returns work as the whole life of a goroutine that the library will start, as a timer does.
// It runs even if the caller's cell has failed by then.
func (c Caller) Later(work func()) func() {
	return func() {
		later, m := c, c.run.machine
		if later.run.isHalted() {
			later.run = m.newRun(context.Background())
			later.run.ended.Store(true)
		}
		m.countGoroutines(later.run, 1)
		defer m.countGoroutines(later.run, -1)
		later.attempt(work)
	}
}
