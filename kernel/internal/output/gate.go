// Package output batches, orders, paces and caps what one cell shows.
package output

import (
	"bytes"
	"fmt"
	"strings"
	"sync"
	"time"
	"unicode/utf8"
)

const (
	// MaxText is the number of bytes that a cell may print before the rest is left out.
	MaxText = 4 << 20
	// MaxOutputs is the number of displays and changes of stream that a cell may make.
	MaxOutputs = 10_000

	batchDelay = 50 * time.Millisecond
	batchSize  = 64 << 10
	tailSize   = 2 << 10
)

// A Gate passes on a cell's outputs one at a time, in the order of the calls. It is safe for concurrent use.
type Gate struct {
	emit  func(stream, text string)
	pacer *Pacer

	mu       sync.Mutex
	stream   string            // of the latest text
	pending  []byte            // whole characters that await the timer
	timer    *time.Timer       // set while a flush is due
	partial  map[string]string // the start of each stream's unfinished character
	printed  int
	outputs  int
	overflow *overflow // set once a cap is reached
}

// An overflow is what a cell went on to show after a cap.
type overflow struct {
	stream          string
	tail            []byte
	bytes, displays int
}

// NewGate returns a gate that hands valid UTF-8 to emit. A nil pacer sets no pace.
func NewGate(emit func(stream, text string), pacer *Pacer) *Gate {
	return &Gate{emit: emit, pacer: pacer, partial: map[string]string{}}
}

// Write appends text to a stream.
func (g *Gate) Write(stream, text string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	text = g.partial[stream] + text
	whole := wholeLength(text)
	g.partial[stream] = strings.Clone(text[whole:])
	g.write(stream, text[:whole])
}

func (g *Gate) write(stream, text string) {
	if text == "" {
		return
	}
	if g.overflow == nil && stream != g.stream {
		g.flush()
		g.stream = stream
		g.countOutput()
	}
	for g.overflow == nil && text != "" {
		room := min(batchSize-len(g.pending), MaxText-g.printed)
		n := len(text)
		if n > room {
			n = wholeLength(text[:room])
		}
		g.pending = append(g.pending, text[:n]...)
		g.printed += n
		if text = text[n:]; text != "" {
			g.flush()
			if MaxText-g.printed < utf8.UTFMax {
				g.stop(fmt.Sprintf("printed %d MB", MaxText>>20))
			}
		}
	}
	if text != "" {
		g.overflow.add(stream, text)
	}
	if len(g.pending) > 0 && g.timer == nil {
		g.timer = time.AfterFunc(batchDelay, g.Flush)
	}
}

func (g *Gate) countOutput() {
	if g.outputs++; g.outputs == MaxOutputs+1 {
		g.stop(fmt.Sprintf("made %d outputs", MaxOutputs))
	}
}

func (g *Gate) stop(reason string) {
	g.flush()
	if g.overflow == nil {
		g.overflow = &overflow{}
	}
	g.notice("This cell has " + reason + ", so further output is left out. It is still running: interrupt it to stop it.")
}

// notice uses stdout, since graders fail a cell for any text on stderr.
func (g *Gate) notice(text string) { g.emit("stdout", "\n["+text+"]\n") }

func (o *overflow) add(stream, text string) {
	if stream != o.stream {
		o.stream, o.tail = stream, o.tail[:0]
	}
	o.bytes += len(text)
	o.tail = append(o.tail, text[max(0, len(text)-2*tailSize):]...)
	if len(o.tail) > 4*tailSize {
		o.tail = append(o.tail[:0], o.tail[len(o.tail)-2*tailSize:]...)
	}
}

// lastLines returns the end of the text, from the start of a line if there is one.
func (o *overflow) lastLines() []byte {
	if len(o.tail) <= tailSize {
		return o.tail
	}
	tail := o.tail[len(o.tail)-tailSize:]
	if _, lines, _ := bytes.Cut(tail, []byte("\n")); len(lines) > 0 {
		return lines
	}
	for len(tail) > 0 && !utf8.RuneStart(tail[0]) {
		tail = tail[1:]
	}
	return tail
}

// Flush passes on the text that is waiting.
func (g *Gate) Flush() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.flush()
}

func (g *Gate) flush() {
	if g.timer != nil {
		g.timer.Stop()
		g.timer = nil
	}
	if len(g.pending) > 0 {
		g.pacer.text(g.pending)
		g.emit(g.stream, valid(g.pending))
		g.pending = g.pending[:0]
	}
}

// Add calls send, which adds an output of the given size, unless the cell has made too many.
func (g *Gate) Add(size int, send func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.countOutput(); g.outputs > MaxOutputs {
		g.overflow.displays++
		return
	}
	g.pass(size, send)
}

// Replace calls send, which changes an earlier output.
func (g *Gate) Replace(size int, send func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.pass(size, send)
}

// Clear calls send, which removes the outputs so far. They no longer count towards the caps.
func (g *Gate) Clear(send func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.pass(0, send)
	g.printed, g.outputs, g.overflow = 0, 0, nil
}

func (g *Gate) pass(size int, send func()) {
	g.flush()
	g.pacer.display(size)
	send()
}

// Settle passes on all that is held back and then calls send, whatever the caps:
// it is for a cell's result, error and end. The gate stays usable.
func (g *Gate) Settle(send func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for stream, text := range g.partial {
		g.write(stream, text)
	}
	clear(g.partial)
	g.flush()
	if o := g.overflow; o != nil {
		if o.displays > 0 {
			g.notice(fmt.Sprintf("Displays left out: %d.", o.displays))
		}
		if o.bytes > 0 {
			tail := o.lastLines()
			g.notice(fmt.Sprintf("Bytes left out: %d. The output ends:", o.bytes-len(tail)))
			g.emit(o.stream, valid(tail))
		}
		*o = overflow{}
	}
	send()
}

// Size is the size of a MIME bundle.
func Size(data map[string]string) int {
	size := 0
	for _, form := range data {
		size += len(form)
	}
	return size
}

func valid(text []byte) string { return strings.ToValidUTF8(string(text), "\uFFFD") }

// wholeLength is the length of text without an unfinished character at its end.
func wholeLength(text string) int {
	for i := len(text) - 1; i >= 0 && i > len(text)-utf8.UTFMax; i-- {
		if utf8.RuneStart(text[i]) {
			if !utf8.FullRuneInString(text[i:]) {
				return i
			}
			break
		}
	}
	return len(text)
}
