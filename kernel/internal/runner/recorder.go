package runner

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/ansi"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/output"
)

// A Recorder does to a notebook's cells what a front end does with the kernel's messages.
type Recorder struct {
	stdout, stderr io.Writer
	frontends      []*frontend

	mu       sync.Mutex
	displays map[string][]*notebook.Output // by id, across cells
	changes  int
	closed   bool // goroutines that outlive the run change nothing
}

// NewRecorder returns a recorder that also prints the outputs as plain text, to the writers that are not nil.
func NewRecorder(stdout, stderr io.Writer) *Recorder {
	return &Recorder{stdout: stdout, stderr: stderr, displays: map[string][]*notebook.Output{}}
}

func (r *Recorder) frontend(cell *notebook.Cell) *frontend {
	f := &frontend{Recorder: r, cell: cell}
	f.gate = output.NewGate(f.appendText, nil)
	r.frontends = append(r.frontends, f)
	return f
}

func (r *Recorder) change(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.closed {
		do()
		r.changes++
	}
}

// Changes returns a count that grows whenever an output may have changed.
func (r *Recorder) Changes() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.changes
}

// Snapshot returns a copy of the notebook that the running cells do not change.
func (r *Recorder) Snapshot(nb *notebook.Notebook) *notebook.Notebook {
	r.mu.Lock()
	defer r.mu.Unlock()
	snapshot := *nb
	snapshot.Cells = copies(nb.Cells)
	for _, cell := range snapshot.Cells {
		// An output's text only grows, and its data are replaced whole, so both can be shared.
		cell.Outputs = copies(cell.Outputs)
	}
	return &snapshot
}

func copies[T any](originals []*T) []*T {
	copied := make([]*T, len(originals))
	for i, original := range originals {
		copied[i] = new(*original)
	}
	return copied
}

// Warn prints text that belongs to no cell.
func (r *Recorder) Warn(text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	echo(r.stderr, text)
}

// Close records what is still held back. The cells do not change after it.
func (r *Recorder) Close() {
	for _, f := range r.frontends {
		f.finish(nil)
	}
	r.change(func() { r.closed = true })
}

// A frontend records the outputs of one cell.
type frontend struct {
	*Recorder
	cell      *notebook.Cell
	gate      *output.Gate
	clearNext bool
	// unprinted holds the displays that may yet be updated: a terminal gets only their last form.
	unprinted []*notebook.Output
}

func (f *frontend) Write(stream kernel.Stream, text string) { f.gate.Write(string(stream), text) }

func (f *frontend) appendText(stream, text string) {
	f.change(func() {
		if n := len(f.cell.Outputs); n == 0 || f.clearNext || f.cell.Outputs[n-1].Type != notebook.Stream || f.cell.Outputs[n-1].Name != stream {
			f.add(&notebook.Output{Type: notebook.Stream, Name: stream})
		}
		last := f.cell.Outputs[len(f.cell.Outputs)-1]
		last.Text = append(last.Text, text...)
		if stream == string(kernel.Stderr) {
			echo(f.stderr, ansi.Strip(text))
		} else {
			echo(f.stdout, text)
		}
	})
}

func (f *frontend) add(out *notebook.Output) {
	if f.clearNext {
		f.clear()
	}
	f.cell.Outputs = append(f.cell.Outputs, out)
}

func (f *frontend) clear() {
	for id, shown := range f.displays {
		f.displays[id] = slices.DeleteFunc(shown, func(out *notebook.Output) bool { return slices.Contains(f.cell.Outputs, out) })
		if len(f.displays[id]) == 0 {
			delete(f.displays, id)
		}
	}
	f.cell.Outputs, f.unprinted, f.clearNext = nil, nil, false
}

func (f *frontend) Result(data kernel.Bundle) {
	f.conclude(&notebook.Output{Type: notebook.Result, Data: maps.Clone(data)})
}

func (f *frontend) Display(id string, data kernel.Bundle) {
	out := &notebook.Output{Type: notebook.Display, Data: maps.Clone(data)}
	f.gate.Add(output.Size(data), func() {
		f.change(func() {
			f.add(out)
			if id == "" {
				f.print(out)
				return
			}
			f.displays[id] = append(f.displays[id], out)
			f.unprinted = append(f.unprinted, out)
			f.replace(id, out.Data)
		})
	})
}

func (f *frontend) Update(id string, data kernel.Bundle) {
	f.change(func() { f.replace(id, maps.Clone(data)) })
}

func (r *Recorder) replace(id string, data kernel.Bundle) {
	for _, out := range r.displays[id] {
		out.Data = data
	}
}

func (f *frontend) Clear(wait bool) {
	f.gate.Clear(func() {
		f.change(func() {
			if f.clearNext = wait; !wait {
				f.clear()
			}
		})
	})
}

func (f *frontend) Input(context.Context, string) (string, error) {
	return "", errors.New("a notebook that runs unattended cannot ask for input")
}

// finish records how the cell ended.
func (f *frontend) finish(failure *kernel.Error) {
	if failure == nil {
		f.conclude(nil)
		return
	}
	f.conclude(&notebook.Output{Type: notebook.Failure, Name: failure.Name, Text: []byte(failure.Value), Traceback: failure.Traceback})
}

// conclude adds out, if there is one, after everything that was held back.
func (f *frontend) conclude(out *notebook.Output) {
	f.gate.Settle(func() {
		f.change(func() {
			if out != nil {
				f.add(out)
				f.unprinted = append(f.unprinted, out)
			}
			for _, held := range f.unprinted {
				f.print(held)
			}
			f.unprinted = nil
		})
	})
}

func (r *Recorder) print(out *notebook.Output) {
	if out.Type == notebook.Failure {
		echo(r.stderr, ansi.Strip(strings.Join(out.Traceback, "\n"))+"\n")
	} else if text := out.Data["text/plain"]; text != "" {
		echo(r.stdout, strings.TrimSuffix(text, "\n")+"\n")
	}
}

func echo(w io.Writer, text string) {
	if w != nil {
		_, _ = io.WriteString(w, text) // the notebook is the record; this is a courtesy
	}
}
