package batch

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/page"
	"github.com/ergodic/ergodic/kernel/internal/runner"
)

const (
	// Saves between cells may take freeTime, and one part in timeShare of the run besides.
	freeTime  = 2 * time.Second
	timeShare = 10
	// Within a cell, the pause between saves grows from shortestPause to longestPause.
	shortestPause = time.Second
	longestPause  = 30 * time.Second
)

// unfinishedNote keeps the files of a run that was killed from passing for those of a whole one.
const unfinishedNote = "[This cell had not finished when the file was written.]\n"

// files are where the results of a run go. An empty path is not written.
type files struct {
	notebook, page, figures string
	// name is the notebook's, and folder is where its cells run.
	name, folder string
	written      figureDigests
}

// write stores the notebook, and the figures of its first cells.
func (f files) write(nb *notebook.Notebook, finished int) (err error) {
	if f.notebook != "" {
		err = atomicfile.WriteOutput(f.notebook, nb.Encode())
	}
	if f.page != "" {
		err = errors.Join(err, atomicfile.WriteOutput(f.page, page.Render(nb, f.name, f.folder)))
	}
	if f.figures != "" {
		err = errors.Join(err, writeFigures(nb.Cells[:finished], filepath.Join(f.figures, f.name), f.written))
	}
	return err
}

// replaceable leaves out pipes and devices, which can take only one version.
func (f files) replaceable() files {
	for _, path := range []*string{&f.notebook, &f.page} {
		if !atomicfile.CanReplace(*path) {
			*path = ""
		}
	}
	return f
}

// An autosaver writes the files while the run goes on, so that a kill loses no finished cell.
type autosaver struct {
	files    files
	nb       *notebook.Notebook
	recorder *runner.Recorder
	start    time.Time
	// spent is the time of all the saves so far, and cost that of the last.
	spent, cost time.Duration
	hasWarned   bool
}

// during saves the results before the cell at an index starts, and then as they change, until stop is called.
func (a *autosaver) during(index int) (stop func()) {
	if a.files.notebook == "" && a.files.page == "" && a.files.figures == "" {
		return func() {}
	}
	savedChanges := -1
	save := func() {
		if changes := a.recorder.Changes(); changes != savedChanges && a.save(index) {
			savedChanges = changes
		}
	}
	if a.spent < freeTime+time.Since(a.start)/timeShare {
		save()
	}
	ended := make(chan struct{})
	var saving sync.WaitGroup
	saving.Go(func() {
		for pause := shortestPause; ; pause = min(pause*5/4, longestPause) {
			select {
			case <-ended:
				return
			case <-time.After(max(pause, timeShare*a.cost)):
				save()
			}
		}
	})
	return func() {
		close(ended)
		saving.Wait()
	}
}

// save reports whether it succeeded. A failure does not end the run, since a full disk may have room by the end.
func (a *autosaver) save(running int) bool {
	start := time.Now()
	snapshot := a.recorder.Snapshot(a.nb)
	cell := snapshot.Cells[running]
	cell.Count = 0
	note := &notebook.Output{Type: notebook.Stream, Name: string(kernel.Stderr), Text: []byte(unfinishedNote)}
	cell.Outputs = append(cell.Outputs, note)
	err := a.files.write(snapshot, running)
	a.cost = time.Since(start)
	a.spent += a.cost
	if err != nil && !a.hasWarned {
		a.hasWarned = true
		a.recorder.Warn(fmt.Sprintf("The results so far are not saved, and the run goes on: %v\n", err))
	}
	return err == nil
}
