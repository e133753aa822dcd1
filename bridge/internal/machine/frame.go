package machine

import (
	"unsafe"
)

// A Frame is one call of a cell's function. Lowered code uses its exported fields, and
// compiled code declares a struct that starts with the same ones.
type Frame struct {
	// At is where the function is, as a lowered.Position.
	At int
	// Version is nil in the frame with which a cell's goroutine starts.
	Version *Version
	// Next is the frame for a call that may skip Admit, or nil. Such a call sets its At and Version, and the Depth.
	Next   *Frame
	Thread *Thread
	// Setting the thread's Depth to Index ends the call.
	Index int
	// Turns counts down the turns of interpreted loops.
	Turns int

	g         *goroutine
	registers unsafe.Pointer

	deferred []deferredCall
	// results are the variables that the function returns after a recovered panic.
	results []unsafe.Pointer
	// offered is the panic that the deferred call now running may recover.
	offered *Panic
}

type deferredCall struct {
	call func()
	// library marks a call whose callbacks are not called by defer itself, and so cannot recover.
	library bool
}

// isOutermost tells whether no cell function is below this one, nor anything to recover its panics.
func (fr *Frame) isOutermost() bool { return fr.Index == 0 }

// isTransparent tells whether the frame is a wrapper's, and not within a function that it has inlined.
func (fr *Frame) isTransparent() bool {
	return fr.Version != nil && fr.Version.Function.Wrapper && fr.At >= 0
}

// Defer schedules call for when the function ends.
func (fr *Frame) Defer(call func(), library bool) {
	fr.deferred = append(fr.deferred, deferredCall{call, library})
}

// KeepResult records the variable that holds the function's result i.
func (fr *Frame) KeepResult(i int, address unsafe.Pointer) {
	for len(fr.results) <= i {
		fr.results = append(fr.results, nil)
	}
	fr.results[i] = address
}

func (fr *Frame) popDeferred() deferredCall {
	last := len(fr.deferred) - 1
	d := fr.deferred[last]
	fr.deferred[last] = deferredCall{}
	fr.deferred = fr.deferred[:last]
	return d
}

// RunDeferred runs the deferred calls of a function that returns.
func (fr *Frame) RunDeferred() {
	for len(fr.deferred) > 0 {
		fr.popDeferred().call()
	}
}

// Recover is the built-in recover.
func (fr *Frame) Recover() any {
	frames, i := fr.g.frames, fr.Index-1
	for i >= 0 && frames[i].offered == nil && frames[i].isTransparent() {
		i--
	}
	if i < 0 || frames[i].offered == nil || !frames[i].offered.isRecoverable() {
		return nil
	}
	value := frames[i].offered.Value
	frames[i].offered, fr.g.rising = nil, nil
	return value
}

// Poll unwinds the goroutine if its run is halted. Lowered code calls it on seeing a signal.
func (fr *Frame) Poll() {
	if isClosed(fr.g.run.abandoned) || fr.g.cleaning == 0 {
		Stop()
	}
}

// Stopping is like Machine.Stopping.
func (fr *Frame) Stopping() <-chan struct{} { return fr.g.stopping() }

// attempt calls work and returns its panic, if any. Coming back from the panic before
// raising it again keeps deep unwinding linear: the runtime revisits every frame of
// a panic that is still in progress.
func (fr *Frame) attempt(work func()) (p *Panic) {
	returned := false
	defer func() {
		if returned {
			return
		}
		if value := recover(); value != nil {
			p = fr.g.caught(value)
			return
		}
		// runtime.Goexit is passing through.
		late := fr.unwind(nil)
		if late == nil && fr.isOutermost() {
			fr.g.release()
			return
		}
		fr.leave(late)
	}()
	work()
	returned = true
	return nil
}

// unwind runs the deferred calls of a function that panics, and returns the panic that is left.
func (fr *Frame) unwind(p *Panic) *Panic {
	g := fr.g
	for len(fr.deferred) > 0 {
		d := fr.popDeferred()
		cleaning := 0
		if p != nil && !p.isRecoverable() {
			if s, _ := p.Value.(stopped); s.skipDeferred {
				continue
			}
			cleaning = 1
		}
		g.Depth = fr.Index + 1
		if fr.offered = p; d.library {
			fr.offered = nil
		}
		g.cleaning += cleaning
		newer := fr.attempt(d.call)
		g.cleaning -= cleaning
		switch {
		case cleaning > 0:
		case newer != nil:
			p = newer
		case !d.library:
			p = fr.offered
		}
	}
	fr.offered = nil
	return p
}

// leave ends the call, and raises p in the caller if it is not nil.
func (fr *Frame) leave(p *Panic) {
	g := fr.g
	g.Depth = fr.Index
	switch {
	case p == nil && fr.isOutermost():
		g.release()
	case p == nil:
	case fr.isOutermost():
		g.escape(p)
	default:
		g.rising = p
		panic(p.Value)
	}
}

// Guard is deferred by an outermost call of compiled code.
func Guard(fr *Frame) {
	if value := recover(); value != nil {
		fr.g.escape(fr.g.caught(value))
	}
	fr.g.release()
}
