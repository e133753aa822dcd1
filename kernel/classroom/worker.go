package classroom

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/runner"
)

// A request asks a worker to run one cell. Its reply is the cell's outputs.
type request struct {
	Source  string
	Count   int
	Trusted bool
	Timeout time.Duration
	Memory  int64
}

// Work runs the cells that Grade sends to in, until that ends. It is the whole life of a worker process.
func Work(ctx context.Context, executor kernel.Executor, in io.Reader, out io.Writer) error {
	requests, replies := json.NewDecoder(in), json.NewEncoder(out)
	for {
		var r request
		if err := requests.Decode(&r); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		limitMemory(r.Memory)
		cell, recorder := &notebook.Cell{Source: r.Source, Count: r.Count}, runner.NewRecorder(nil, nil)
		// A deadline would outlast the cell, and stop the goroutines that it leaves running.
		limited, interrupt := context.WithCancel(ctx)
		timer := time.AfterFunc(r.Timeout, interrupt)
		_ = recorder.Run(limited, executor, cell, r.Trusted) // a failure is among the outputs
		recorder.Close()
		if !timer.Stop() {
			cell.Outputs = append(cell.Outputs, failure("Timeout", fmt.Sprintf("the cell was stopped at the limit of %v", r.Timeout)))
		}
		if err := replies.Encode(cell.Outputs); err != nil {
			return err
		}
	}
}

func failure(name, message string) *notebook.Output {
	return &notebook.Output{Type: notebook.Failure, Name: name, Text: []byte(message), Traceback: []string{message}}
}

// A worker is the process in which one student's cells run.
type worker struct {
	command  *exec.Cmd
	requests *json.Encoder
	replies  *json.Decoder
	stop     context.CancelFunc
}

// replyGrace is how long past a cell's limit its worker may take to reply.
const replyGrace = 5 * time.Second

func startWorker(ctx context.Context, options Options, folder string) (*worker, error) {
	ctx, stop := context.WithCancel(ctx)
	w := &worker{command: exec.CommandContext(ctx, options.Worker[0], options.Worker[1:]...), stop: stop}
	w.command.Dir, w.command.Env = folder, append(os.Environ(), fmt.Sprint("GOMEMLIMIT=", options.Memory))
	isolate(w.command)
	in, errIn := w.command.StdinPipe()
	out, errOut := w.command.StdoutPipe()
	if err := errors.Join(errIn, errOut, w.command.Start()); err != nil {
		stop()
		return nil, fmt.Errorf("cannot start a process to grade in: %w", err)
	}
	w.requests, w.replies = json.NewEncoder(in), json.NewDecoder(out)
	return w, nil
}

// run returns a cell's outputs. After an error the worker is of no more use.
func (w *worker) run(r request) (outputs []*notebook.Output, err error) {
	overdue := time.AfterFunc(r.Timeout+replyGrace, w.stop)
	if err = w.requests.Encode(r); err == nil {
		err = w.replies.Decode(&outputs)
	}
	switch {
	case !overdue.Stop():
		return nil, fmt.Errorf("the cell did not stop at the limit of %v, so its kernel was ended", r.Timeout)
	case err != nil:
		return nil, errors.New("the cell ended its kernel, perhaps by using up the memory")
	}
	return outputs, nil
}

func (w *worker) close() {
	w.stop()
	_ = w.command.Wait() // it has just been killed
}
