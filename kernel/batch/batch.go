// Package batch runs notebooks without Jupyter.
package batch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/page"
	"github.com/ergodic/ergodic/kernel/internal/parameters"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// interruptGrace is the time that a cell has to heed an interrupt before the run goes on without it.
const interruptGrace = 2 * time.Second

// Options say what [Run] changes and where the results go. The zero value runs the notebook and keeps nothing.
type Options struct {
	// Parameters override the defaults in the cell tagged "parameters". Each is parsed as its default's type.
	Parameters map[string]string
	// Output and HTML are the paths of the executed notebook and of its web page.
	Output, HTML string
	// Stdout and Stderr receive the cells' outputs as plain text.
	Stdout, Stderr io.Writer
}

// Run executes a notebook's code cells in order, until one fails or ctx ends. Even then it writes
// the results so far. A failed cell's error wraps a *kernel.Error, and an interrupt's wraps ctx.Err().
//
// While it runs, the process's working directory is the notebook's folder.
func Run(ctx context.Context, path string, executor kernel.Executor, options Options) error {
	file, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	nb, err := prepare(file, options.Parameters)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := options.resolve(path); err != nil {
		return err
	}
	folder, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return err
	}
	if start, err := os.Getwd(); err == nil {
		defer os.Chdir(start) //nolint:errcheck // The results do not depend on it.
	}
	if err := os.Chdir(folder); err != nil {
		return err
	}
	if err = execute(ctx, nb, executor, newRecorder(options.Stdout, options.Stderr)); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if options.Output != "" {
		err = errors.Join(err, atomicfile.Write(options.Output, nb.Encode()))
	}
	if options.HTML != "" {
		title := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		err = errors.Join(err, atomicfile.Write(options.HTML, page.Render(nb, title, folder)))
	}
	return err
}

func prepare(file []byte, values map[string]string) (*notebook.Notebook, error) {
	nb, err := notebook.Decode(file)
	if err != nil {
		return nil, err
	}
	if language := nb.Language(); language != "" && !strings.EqualFold(language, wire.Language) {
		return nil, fmt.Errorf("the notebook's language is %q, and Ergodic runs Go", language)
	}
	nb.Stamp()
	return nb, parameters.Inject(nb, values)
}

// resolve makes the paths absolute, and finds out now what would lose the results of a long run.
func (o *Options) resolve(input string) error {
	for _, path := range []*string{&o.Output, &o.HTML} {
		if *path == "" {
			continue
		}
		err := atomicfile.Check(*path)
		if err == nil {
			*path, err = filepath.Abs(*path)
		}
		if err != nil {
			return err
		}
	}
	if o.HTML != "" && (sameFile(o.HTML, input) || sameFile(o.HTML, o.Output)) {
		return fmt.Errorf("the web page would overwrite the notebook %s", o.HTML)
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return a == b || errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func execute(ctx context.Context, nb *notebook.Notebook, executor kernel.Executor, recorder *recorder) error {
	defer recorder.close()
	count := 0
	for i, cell := range nb.Cells {
		if cell.Type != notebook.Code || strings.TrimSpace(cell.Source) == "" || cell.HasTag("skip-execution") {
			continue
		}
		if ctx.Err() != nil {
			return fmt.Errorf("interrupted before cell %d: %w", i+1, ctx.Err())
		}
		count++
		cell.Count = count
		front := recorder.frontend(cell)
		failure := runCell(ctx, executor, kernel.Cell{Code: cell.Source, Count: count}, front)
		front.finish(failure)
		switch {
		case ctx.Err() != nil:
			return fmt.Errorf("interrupted in cell %d: %w", i+1, ctx.Err())
		case failure != nil && !cell.HasTag("raises-exception"):
			return fmt.Errorf("cell %d (In [%d]) failed: %w", i+1, count, failure)
		}
	}
	return nil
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
