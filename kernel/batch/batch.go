// Package batch runs notebooks without Jupyter.
package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/parameters"
	"github.com/ergodic/ergodic/kernel/internal/runner"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// Options say what [Run] changes and where the results go. The zero value runs the notebook and keeps nothing.
type Options struct {
	// Parameters override the defaults in the cell tagged "parameters". Each is parsed as its default's type.
	Parameters map[string]string
	// Output and HTML are the paths of the executed notebook and of its web page.
	Output, HTML string
	// Stdout and Stderr receive the cells' outputs as plain text.
	Stdout, Stderr io.Writer
	// Figures is a folder that receives every figure as a file.
	Figures string
	// Verify makes it an error if a cell's results differ from those stored in the notebook, timings aside.
	Verify bool
	// Folder is where the cells run, in place of the notebook's own.
	Folder string
}

// Run executes a notebook's code cells in order, until one fails or ctx ends. It writes the results
// as it goes, and at any end. A failed cell's error wraps a *kernel.Error, and an interrupt's wraps ctx.Err().
//
// A path that ends in .go is a script, if the executor has a method Cells as the bridge does.
// While it runs, the process's working directory is the notebook's folder.
func Run(ctx context.Context, path string, executor kernel.Executor, options Options) error {
	file, err := readNotebook(path, executor, options)
	if err != nil {
		return err
	}
	storedBy := ""
	if stored, err := notebook.Decode(file); err == nil { // prepare reports the error
		storedBy = stored.Maker()
	}
	nb, err := prepare(file, options.Parameters)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := options.resolve(path); err != nil {
		return err
	}
	folder, err := filepath.Abs(cmp.Or(options.Folder, filepath.Dir(path)))
	if err != nil {
		return err
	}
	if start, err := os.Getwd(); err == nil {
		defer os.Chdir(start) //nolint:errcheck // The results do not depend on it.
	}
	if err := os.Chdir(folder); err != nil {
		return err
	}
	results := files{
		notebook: options.Output, page: options.HTML, figures: options.Figures,
		name: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), folder: folder, written: figureDigests{},
	}
	err = execute(ctx, nb, executor, runner.NewRecorder(options.Stdout, options.Stderr), results)
	if err == nil && options.Verify {
		err = verify(nb, storedBy)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	clear(results.written) // a cell may have removed a figure's file
	return errors.Join(err, results.write(nb, len(nb.Cells)))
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
			// A link such as /dev/stdout leads nowhere once its file has been replaced.
			*path, err = filepath.Abs(atomicfile.Target(*path))
		}
		if err != nil {
			return err
		}
	}
	if o.Figures != "" {
		var err error
		if o.Figures, err = filepath.Abs(o.Figures); err != nil {
			return err
		}
		if err := os.MkdirAll(o.Figures, 0o777); err != nil {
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

func execute(
	ctx context.Context, nb *notebook.Notebook, executor kernel.Executor, recorder *runner.Recorder, results files,
) error {
	defer recorder.Close()
	autosave := autosaver{files: results.replaceable(), nb: nb, recorder: recorder, start: time.Now()}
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
		stopSaving := autosave.during(i)
		failure := recorder.Run(ctx, executor, cell, false)
		stopSaving()
		switch {
		case ctx.Err() != nil:
			return fmt.Errorf("interrupted in cell %d: %w", i+1, ctx.Err())
		case failure != nil && !cell.HasTag("raises-exception"):
			return fmt.Errorf("cell %d (In [%d]) failed: %w", i+1, count, failure)
		}
	}
	return nil
}
