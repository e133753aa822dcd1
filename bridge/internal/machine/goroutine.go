package machine

import (
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/ergodic/ergodic/bridge/internal/forge"
)

// A Thread is the part of a goroutine's state that lowered code uses.
type Thread struct {
	Signals *Signals
	Depth   int
}

// A goroutine holds the frames of the cell functions that one goroutine is in.
type goroutine struct {
	Thread
	record *forge.Goroutine
	run    *Run
	// frames are reused; the first Depth of them are live.
	frames []*Frame
	// rising is the panic on its way up, kept so that its trace is the innermost one.
	rising *Panic
	// cleaning counts the deferred calls being run for a halted run.
	cleaning int
	// turn shows the race detector that goroutines which share a record take turns.
	turn atomic.Bool
}

var (
	goroutines sync.Map
	recent     [256]atomic.Pointer[goroutine]
)

// here returns the state of the calling goroutine. The library calls cell functions
// from goroutines of its own, so that state cannot be passed down as an argument.
func here() *goroutine {
	record := forge.Current()
	slot := &recent[uintptr(unsafe.Pointer(record))>>5%uintptr(len(recent))]
	g := slot.Load()
	if g == nil || g.record != record {
		known, ok := goroutines.Load(record)
		if !ok {
			known, _ = goroutines.LoadOrStore(record, &goroutine{record: record})
		}
		g = known.(*goroutine)
		slot.Store(g)
	}
	g.turn.Load()
	return g
}

func (g *goroutine) join(r *Run) { g.run, g.Signals = r, &r.Signals }

// framesPerCheck is how far a recursion can go before a call must pass Admit, which measures the stack.
const framesPerCheck = 64

func (g *goroutine) push(v *Version) *Frame {
	if g.Depth == len(g.frames) {
		fr := &Frame{g: g, Thread: &g.Thread, Index: g.Depth}
		if g.Depth%framesPerCheck != 0 {
			g.frames[g.Depth-1].Next = fr
		}
		g.frames = append(g.frames, fr)
	}
	fr := g.frames[g.Depth]
	g.Depth++
	fr.At, fr.Version = 0, v
	return fr
}

// keptFrames bounds what an idle goroutine holds on to after deep recursion.
const keptFrames = 1024

// release leaves the state ready for the next goroutine to get this record.
func (g *goroutine) release() {
	g.Depth, g.cleaning, g.rising = 0, 0, nil
	if len(g.frames) > keptFrames {
		g.frames = nil
	}
	g.turn.Store(true)
}

func (g *goroutine) stopping() <-chan struct{} {
	if g.cleaning > 0 {
		return g.run.abandoned
	}
	return g.run.halted
}

// adopt calls work as the whole life of a goroutine of the run.
func (r *Run) adopt(spawned bool, work func()) {
	forge.Own(owner{r})
	g := here()
	g.join(r)
	g.push(nil)
	defer func() {
		if value := recover(); value != nil {
			g.report(g.caught(value), spawned)
		}
		g.release()
	}()
	work()
}

const cutShort = Fault("this resumes something that was stopped with an earlier cell, such as an iter.Pull or a sync.OnceValue: make it again")

// report fails the run with a panic that nothing recovered.
func (g *goroutine) report(p *Panic, inGoroutine bool) {
	if _, ok := p.Value.(stopped); ok {
		if g.run == g.run.machine.idle {
			return
		}
		// This only counts if the run is not halted. The library has then raised again the panic that stopped an earlier one.
		p = &Panic{Value: cutShort, Trace: p.Trace}
	}
	// Its Error or String method is a cell's code, which cannot run once the run is halted.
	p.describe()
	p.InGoroutine = inGoroutine
	g.run.fail(p)
}

// Go runs work as a go statement does.
func (fr *Frame) Go(work func()) {
	r := fr.g.run
	r.machine.countGoroutines(r, 1)
	go func() {
		defer r.machine.countGoroutines(r, -1)
		r.adopt(true, work)
	}()
}

// escape deals with a panic that leaves the outermost frame on a goroutine of the library.
// The samplers recover such panics. Anywhere else it would end the process.
func (g *goroutine) escape(p *Panic) {
	run := g.run
	if calledBySampler() {
		run.handedOver.Store(identityOf(p.Value), p.Trace)
		g.release()
		panic(p.Value)
	}
	g.Depth = 1
	g.report(p, true)
	g.release()
	runtime.Goexit()
}

// calledBySampler tells whether the calling goroutine was started by one of our samplers.
func calledBySampler() bool {
	counters := make([]uintptr, 64)
	for runtime.Callers(0, counters) == len(counters) {
		counters = make([]uintptr, 2*len(counters))
	}
	frames := runtime.CallersFrames(counters[:runtime.Callers(0, counters)])
	first := ""
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "sync.") {
			first = frame.Function
		}
	}
	return strings.Contains(first, "/ergodic/samplers/")
}
