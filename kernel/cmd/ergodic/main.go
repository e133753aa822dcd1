// Command ergodic is a Jupyter kernel for Go, made for Bayesian computation.
// It also runs notebooks by itself. Run "ergodic help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/ergodic/ergodic/bridge"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/batch"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// Exit statuses.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// A console holds the real streams: the bridge replaces os.Stdout and os.Stderr when it first runs a cell.
type console struct{ stdout, stderr io.Writer }

func main() {
	os.Exit(console{os.Stdout, os.Stderr}.main(os.Args[1:]))
}

func (c console) commands() []command {
	return []command{
		{"run", "NOTEBOOK [-p name=value]... [-o OUT.ipynb] [--html OUT.html] [--figures FOLDER] [--verify]", "Run a notebook, or its exported .go script, without Jupyter.", c.run},
		{"assign", "NOTEBOOK -o STUDENT.ipynb", "Make the student's copy of an assignment.", c.assign},
		{"grade", "NOTEBOOK SUBMISSIONS -o FOLDER [-p name=value]... [--jobs N] [--timeout TIME] [--memory MB]", "Grade a folder of submissions.", c.grade},
		{"submit", "NOTEBOOK -o FOLDER [--chains N] [--grid name=a,b]... [-p name=value]... [--retries N] [--throttle N] [--sbatch OPTION]...", "Run a notebook as a Slurm job array, and wait for it.", c.submit},
		{"install", "[--prefix DIR]", "Register the kernel with Jupyter.", c.install},
		{"uninstall", "[--prefix DIR] [--all]", "Remove the kernel from Jupyter, and its cache.", c.uninstall},
		{"notebooks", "FOLDER", "Write out the quickstart, tutorials, assignments and paper notebooks.", c.notebooks},
		{"doctor", "", "Say what is wrong with the set-up, and how to mend it.", c.doctor},
		{"kernel", "CONNECTION_FILE", "Serve a Jupyter front end. Jupyter starts this itself.", c.kernel},
		// Those without a summary are started by grade, Slurm and papermill, and help does not list them.
		{"worker", "", "", c.worker},
		{"task", "FOLDER TASK", "", c.task},
		{"parameters", "", "", c.parameters},
		{"version", "", "Print the version.", c.version},
		{"help", "[COMMAND]", "Describe the commands.", c.help},
	}
}

func (c console) main(words []string) int {
	err := c.dispatch(words)
	if err == nil {
		return 0
	}
	fmt.Fprintln(c.stderr, "ergodic:", err)
	switch {
	case errors.As(err, new(usageError)):
		return exitUsage
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	}
	return exitFailed
}

func (c console) kernel(args *arguments) error {
	files, err := args.parse("CONNECTION_FILE")
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	return withSession(func(session kernel.Executor) error {
		return kernel.Serve(ctx, files[0], session, kernel.Options{Version: wire.Release(), Log: c.stderr})
	})
}

func (c console) run(args *arguments) error {
	options := batch.Options{Parameters: map[string]string{}}
	args.Var(assignments(options.Parameters), "p", "set a parameter, as `name=value`; may be repeated")
	args.pathVar(&options.Output, "o", "write the executed notebook to `FILE`")
	args.pathVar(&options.HTML, "html", "write one self-contained web page to `FILE`")
	args.pathVar(&options.Figures, "figures", "write every figure as a file in `FOLDER`")
	args.BoolVar(&options.Verify, "verify", false, "fail if a cell's results differ from the stored ones, timings aside")
	files, err := args.parse("NOTEBOOK")
	if err != nil {
		return err
	}
	options.Stderr = c.stderr
	if options.Output == "" && options.HTML == "" && options.Figures == "" && !options.Verify {
		options.Stdout = c.stdout
	} else {
		// The files must be written even if whatever read the errors has gone.
		defer catch(syscall.SIGPIPE)()
	}
	ctx, stop := interruptible()
	defer stop()
	return withSession(func(session kernel.Executor) error { return batch.Run(ctx, files[0], session, options) })
}

// interruptible returns a context that Ctrl-C, SIGTERM or a hang-up cancels. A second Ctrl-C ends the process at once.
func interruptible() (context.Context, context.CancelFunc) {
	// A terminal that closes may send two hang-ups, and under nohup none counts.
	line, release := context.Background(), func() {}
	if !signal.Ignored(syscall.SIGHUP) {
		line, release = signal.NotifyContext(line, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(line, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, func() {
		stop()
		release()
	}
}

// catch keeps a signal from ending the process. Ignoring it would pass on to the programs that cells start.
func catch(kind os.Signal) (release func()) {
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, kind)
	return func() { signal.Stop(caught) }
}

// withSession does not wait long for the session to close, since a cell may be ignoring its interrupt.
func withSession(use func(kernel.Executor) error) error {
	session := bridge.New()
	err := use(session)
	closed := make(chan struct{})
	go func() {
		defer close(closed)
		session.Close()
	}()
	select {
	case <-closed:
	case <-time.After(500 * time.Millisecond):
	}
	return err
}
