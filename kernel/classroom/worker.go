package classroom

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/runner"
)

// A request asks a worker to run one cell.
type request struct {
	Source  string
	Count   int
	Trusted bool
	Timeout time.Duration
	Memory  int64
}

// A reply tells how a cell ran.
type reply struct {
	Outputs []*notebook.Output
	Used    usage
	// TimedOut is set if the cell was stopped at the limit.
	TimedOut bool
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
		if err := replies.Encode(runLimited(ctx, executor, r)); err != nil {
			return err
		}
	}
}

func runLimited(ctx context.Context, executor kernel.Executor, r request) reply {
	cell, recorder := &notebook.Cell{Source: r.Source, Count: r.Count}, runner.NewRecorder(nil, nil)
	// Only the limit cancels this: the goroutines that a cell leaves running keep its context.
	limited, interrupt := context.WithCancel(ctx)
	metering, stopMeter := context.WithCancel(ctx)
	metered := make(chan usage)
	go func() {
		used := meter(metering, r.Timeout)
		if used.total() >= r.Timeout {
			interrupt()
		}
		metered <- used
	}()
	_ = recorder.Run(limited, executor, cell, r.Trusted) // a failure is among the outputs
	stopMeter()
	used := <-metered
	recorder.Close()
	if used.total() < r.Timeout {
		return reply{Outputs: cell.Outputs, Used: used}
	}
	// To the kernel the limit is an interrupt, and what it says of that would mislead.
	outputs := slices.DeleteFunc(cell.Outputs, func(out *notebook.Output) bool { return out.Type == notebook.Failure })
	outputs = append(outputs, failure("Timeout", stoppedAt(r.Timeout)+". "+used.cause()))
	return reply{Outputs: outputs, Used: used, TimedOut: true}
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

// run returns how a cell ran. After an error the worker is of no more use.
func (w *worker) run(r request) (result reply, err error) {
	overdue := time.AfterFunc(patience(r.Timeout), w.stop)
	if err = w.requests.Encode(r); err == nil {
		err = w.replies.Decode(&result)
	}
	switch {
	case !overdue.Stop():
		return reply{}, fmt.Errorf("the cell hung for %v by the clock, so its kernel was ended", patience(r.Timeout))
	case err != nil:
		return reply{}, errors.New("the cell ended its kernel, perhaps by using up the memory")
	}
	return result, nil
}

func (w *worker) close() {
	w.stop()
	_ = w.command.Wait() // it has just been killed
}
