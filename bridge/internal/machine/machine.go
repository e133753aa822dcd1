// Package machine runs lowered functions. It keeps what yaegi and compiled code
// leave to it: frames, defer and recover, traces, interrupts, and the limits that
// keep a slip from ending the process.
package machine

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// A Machine runs the functions of one notebook.
type Machine struct {
	// Stray receives a failure that happens when its cell has already ended.
	Stray   func(error)
	Gearbox Gearbox

	current atomic.Pointer[Run]
	idle    *Run
	// epoch counts changes to the notebook, so that functions know when to look for stale names.
	epoch atomic.Int64

	mutex sync.Mutex
	// spawning holds the runs that have goroutines.
	spawning map[*Run]int
	called   map[*Function]bool
	// fresh holds the functions that have been admitted in this epoch.
	fresh []*Function
	// keeping holds the frames that keep registers.
	keeping []*Frame
	// loaded is a queue, with the oldest first.
	loaded []loaded
}

// New returns a machine with nothing running.
func New() *Machine {
	// The library may be called with the stack at our limit, and make it double once more.
	debug.SetMaxStack(4 * stackLimit)
	startPacing()
	m := &Machine{spawning: map[*Run]int{}, called: map[*Function]bool{}}
	m.idle = m.newRun(context.Background())
	m.idle.ended.Store(true)
	m.current.Store(m.idle)
	m.epoch.Store(1)
	return m
}

// Changed tells the machine that a name of the notebook has a new meaning.
func (m *Machine) Changed() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.epoch.Add(1)
	for _, f := range m.fresh {
		f.fresh.Store(false)
		f.ready.Store(nil)
	}
	m.fresh = nil
}

// Epoch returns a number that grows with each cell, and with each change to the notebook.
func (m *Machine) Epoch() int64 { return m.epoch.Load() }

// Context returns the context of the cell that the calling goroutine works for.
func (m *Machine) Context() context.Context { return m.runHere().ctx }

func (m *Machine) runHere() *Run {
	if g := here(); g.Depth > 0 {
		return g.run
	}
	return m.current.Load()
}

// ErrInterrupted is the outcome of a cell that the user stopped.
var ErrInterrupted = errors.New("interrupted")

// ErrAbandoned is ErrInterrupted for a cell that did not come back from the library.
var ErrAbandoned = fmt.Errorf("%w within a call", ErrInterrupted)

// errOver stops goroutines whose cell has no more use for them.
var errOver = errors.New("the cell is over")

// An Exit is the outcome of a cell that called os.Exit.
type Exit struct {
	Code  int
	Trace []Site
}

func (e *Exit) Error() string { return fmt.Sprintf("exit status %d", e.Code) }

// grace is how long stopped code has to run its deferred calls and come back from a library.
const grace = 500 * time.Millisecond

// Signals are what lowered code reads to learn that it must stop.
type Signals struct {
	// Halted is read on loop back edges and before calls into the library.
	Halted bool
	// Abandoned is read after such calls: the cell has been reported as over.
	Abandoned bool
}

// raise is hidden from the race detector because yaegi cannot load atomically.
// A flag only ever goes from false to true, and a late reader sees it on its next look.
//
//go:norace
func raise(flag *bool) { *flag = true }

// A Run is one execution of a cell, with the goroutines that it starts.
type Run struct {
	Signals
	machine   *Machine
	ctx       context.Context
	cancel    context.CancelFunc
	halt      sync.Once
	cause     error
	halted    chan struct{}
	abandoned chan struct{}
	ended     atomic.Bool
	// handedOver holds the panics left to a sampler, which raises one of them again on its caller.
	handedOver sync.Map
}

func (m *Machine) newRun(parent context.Context) *Run {
	r := &Run{machine: m, halted: make(chan struct{}), abandoned: make(chan struct{})}
	// The run cancels ctx itself, so that whoever sees it cancelled also finds the run halted.
	r.ctx, r.cancel = context.WithCancel(context.WithoutCancel(parent))
	return r
}

// stop halts all of the run's goroutines. It reports whether cause is the first one.
func (r *Run) stop(cause error) (first bool) {
	if r == r.machine.idle {
		return false
	}
	r.halt.Do(func() {
		first, r.cause = true, cause
		raise(&r.Halted)
		close(r.halted)
		r.cancel()
		time.AfterFunc(grace, func() {
			raise(&r.Abandoned)
			close(r.abandoned)
		})
	})
	return first
}

// fail ends the run as a fatal error ends a program.
func (r *Run) fail(cause error) {
	ended := r.ended.Load()
	if first := r.stop(cause); ended && (first || r == r.machine.idle) && r.machine.Stray != nil {
		r.machine.Stray(cause)
	}
}

// Execute calls cell on a goroutine of its own, until it returns or ctx is cancelled.
// The error is ErrInterrupted, a *Panic or an *Exit. If the cell is a whole program, or
// fails, the goroutines that it started end with it.
func (m *Machine) Execute(ctx context.Context, program bool, cell func()) error {
	m.mutex.Lock()
	clear(m.called)
	m.mutex.Unlock()
	m.Changed()
	r := m.newRun(ctx)
	m.current.Store(r)
	defer m.current.Store(m.idle)
	defer m.dropRegisters()
	done := make(chan struct{})
	returned := false
	go func() {
		defer close(done)
		r.adopt(false, func() {
			cell()
			returned = true
		})
	}()
	r.supervise(ctx, done, func() bool {
		// A program whose main calls runtime.Goexit goes on until its goroutines end.
		return program && !returned && m.countGoroutines(r, 0) > 0
	})
	r.ended.Store(true)
	if r.isHalted() && errors.Is(r.cause, ErrInterrupted) && !isClosed(done) {
		return ErrAbandoned
	}
	if r.isHalted() {
		return r.cause
	}
	if program {
		r.stop(errOver)
	}
	return nil
}

// supervise waits until done is closed and the run no longer lingers, or until it is abandoned.
func (r *Run) supervise(ctx context.Context, done <-chan struct{}, lingers func() bool) {
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	interrupt := ctx.Done()
	var watch memoryWatch
	for done != nil || !r.isHalted() && lingers() {
		select {
		case <-done:
			done = nil
		case <-interrupt:
			interrupt = nil
			r.stop(ErrInterrupted)
		case <-ticker.C:
			watch.check(r)
		case <-r.abandoned:
			return
		}
	}
}

func (r *Run) isHalted() bool { return isClosed(r.halted) }

func isClosed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func (m *Machine) countGoroutines(r *Run, change int) int {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	count := m.spawning[r] + change
	if m.spawning[r] = count; count == 0 {
		delete(m.spawning, r)
	}
	return count
}

// StopAll ends the goroutines that earlier cells left running.
func (m *Machine) StopAll() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for r := range m.spawning {
		r.stop(errOver)
	}
}

// Exit ends the cell as os.Exit ends a program: at once, and without deferred calls.
func (m *Machine) Exit(code int) {
	r := m.runHere()
	r.fail(&Exit{Code: code, Trace: here().trace()})
	panic(stopped{skipDeferred: true})
}

// Sleep is time.Sleep, cut short by an interrupt.
func (m *Machine) Sleep(d time.Duration) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-m.Stopping():
		Stop()
	}
}

// Stopping returns a channel that is closed when the calling goroutine must give up waiting and call Stop.
func (m *Machine) Stopping() <-chan struct{} {
	if g := here(); g.Depth > 0 {
		return g.stopping()
	}
	return m.current.Load().halted
}

// Stop unwinds the calling goroutine of a halted run.
func Stop() { panic(stopped{}) }

// stopped is the panic that unwinds a halted run. Cells cannot recover it.
type stopped struct{ skipDeferred bool }

func (stopped) Error() string { return "interrupted" }
