package classroom

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic/ergodic/kernel/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/parameters"
)

// Options say how to grade. Only Worker and Output must be set.
type Options struct {
	// Worker is the command line of a program that calls Work.
	Worker []string
	// Output is the folder that receives grades.csv, and a page for each student in feedback.
	Output string
	// Parameters override the defaults in the instructor's cell tagged "parameters", such as the tests' seed.
	Parameters map[string]string
	// Jobs is how many submissions run at once. The default is one for each core.
	Jobs int
	// Timeout limits each cell, by default to 30 seconds.
	Timeout time.Duration
	// Memory limits each submission's heap, in bytes. The default is 2 GiB.
	Memory int64
	// Progress receives a line for each student.
	Progress io.Writer
}

// A report is the outcome for one student.
type report struct {
	student string
	// points holds what each test earned, by its id.
	points map[string]float64
	notes  []string
	steps  []step
}

type grader struct {
	*assignment
	Options
}

// Grade runs every submission in a folder against the tests of the instructor's notebook at source.
// Whatever a submission does costs only its own points; an error means that no grades were written.
func Grade(ctx context.Context, source, folder string, options Options) error {
	a, err := readAssignment(source)
	if err != nil {
		return err
	}
	options.Jobs, options.Timeout, options.Memory = cmp.Or(options.Jobs, runtime.GOMAXPROCS(0)), cmp.Or(options.Timeout, 30*time.Second), cmp.Or(options.Memory, 2<<30)
	if options.Jobs < 0 || options.Timeout < 0 || options.Memory < 0 {
		return errors.New("the number of jobs and the limits of time and memory must be positive")
	}
	g := grader{a, options}
	if err := g.setParameters(); err != nil {
		return fmt.Errorf("%s: %w", source, err)
	}
	submissions, err := findSubmissions(folder, source, options.Output)
	if err != nil {
		return err
	}
	feedback, grades := filepath.Join(options.Output, "feedback"), filepath.Join(options.Output, "grades.csv")
	if err := errors.Join(os.MkdirAll(feedback, 0o777), atomicfile.Check(grades)); err != nil {
		return err
	}
	if err := g.checkSolution(ctx); err != nil {
		return err
	}
	reports := make([]*report, len(submissions))
	var printing sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(options.Jobs)
	for i, s := range submissions {
		group.Go(func() (err error) {
			if reports[i], err = g.grade(ctx, s, filepath.Join(feedback, s.student+".html")); err != nil || g.Progress == nil {
				return err
			}
			printing.Lock()
			defer printing.Unlock()
			fmt.Fprintln(g.Progress, strings.Join(append([]string{fmt.Sprintf("%q: %s", s.student, g.score(reports[i]))}, reports[i].notes...), "; "))
			reports[i].steps = nil
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return atomicfile.Write(grades, g.table(reports))
}

// setParameters puts the parameters into the instructor's own cell, which is restored in every submission.
func (g grader) setParameters() error {
	nb := g.notebook()
	before := slices.Clone(nb.Cells)
	if err := parameters.Inject(nb, g.Parameters); err != nil || len(g.Parameters) == 0 {
		return err
	}
	index := slices.IndexFunc(nb.Cells, func(c *notebook.Cell) bool { return !slices.Contains(before, c) })
	if defaults := nb.Cells[index-1]; g.roles[slices.Index(before, defaults)].isInstructors() {
		defaults.Source += "\n" + nb.Cells[index].Source
		nb.Cells = before
		g.file = nb.Encode()
		return nil
	}
	return errors.New("the cell tagged parameters must be locked, or students' own would be used")
}

// checkSolution makes sure that full marks can be had, on this machine and within these limits.
func (g grader) checkSolution(ctx context.Context) error {
	own, err := g.grade(ctx, submission{path: g.path}, "")
	if err != nil {
		return err
	}
	for _, s := range own.steps {
		if out := firstFailure(s.Cell); s.ID != "" && out != nil && !s.HasTag("raises-exception") {
			return fmt.Errorf("%s fails in its own cell %s, so nothing was graded: %s", g.path, s.ID, out.Text)
		}
		if s.isTest() && own.points[s.ID] < s.Points {
			return fmt.Errorf("%s earns only %g of %g in its own test %s, so nothing was graded: a test whose value is a number gets that many points", g.path, own.points[s.ID], s.Points, s.ID)
		}
	}
	return nil
}

// grade runs one submission, and writes its feedback to the path page unless that is empty.
func (g grader) grade(ctx context.Context, s submission, page string) (*report, error) {
	folder, err := os.MkdirTemp("", "ergodic-grade")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	r := &report{student: s.student, points: map[string]float64{}}
	if handedIn, err := s.open(folder); err != nil {
		r.notes = []string{"not graded: " + err.Error()}
	} else {
		r.steps, r.notes = g.restore(g.notebook(), handedIn)
	}
	if err := copyFiles(filepath.Dir(g.path), folder); err != nil {
		return nil, err
	}
	if err := g.run(ctx, r, folder); err != nil || page == "" {
		return r, err
	}
	return r, atomicfile.Write(page, g.feedback(r, folder))
}

func (s submission) open(folder string) (*notebook.Notebook, error) {
	if s.fault != "" {
		return nil, errors.New(s.fault)
	}
	if s.folder != "" {
		if err := copyFiles(s.folder, folder); err != nil {
			return nil, err
		}
	}
	return readNotebook(s.path)
}

// mostStops bounds the time that one submission can take: it is given up when this many cells have crashed or timed out.
const mostStops = 10

// run executes the steps. If one ends its process, the rest are run again from the start without it.
func (g grader) run(ctx context.Context, r *report, folder string) error {
	stopped := map[*notebook.Cell]bool{}
	for finished := len(r.steps) == 0; !finished; {
		w, err := startWorker(ctx, g.Options, folder)
		if err != nil {
			return err
		}
		finished = g.runOnce(w, r, stopped)
		if w.close(); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	for _, s := range r.steps {
		if s.isTest() {
			r.points[s.ID] = earned(s)
		}
	}
	if score, possible := g.totals(r); score < possible {
		r.notes = append(r.notes, overwritten(r.steps)...)
	}
	return nil
}

func (g grader) runOnce(w *worker, r *report, stopped map[*notebook.Cell]bool) (finished bool) {
	count := 0
	for _, s := range r.steps {
		if s.Type != notebook.Code || s.HasTag("skip-execution") && !s.isTest() {
			continue
		}
		count++
		if s.Count = count; stopped[s.Cell] {
			continue
		}
		if len(stopped) >= mostStops {
			s.Outputs = []*notebook.Output{failure("Skipped", fmt.Sprintf("not run, as %d cells had crashed or timed out", mostStops))}
			continue
		}
		outputs, err := w.run(request{s.Source, count, s.isInstructors(), g.Timeout, g.Memory})
		if s.Outputs = outputs; s.isTest() && slices.ContainsFunc(s.Outputs, isFalse) {
			s.Outputs = append(s.Outputs, failure("False", "the test's value is false"))
		}
		if err != nil {
			s.Outputs = []*notebook.Output{failure("Crash", err.Error())}
		}
		if last := len(s.Outputs) - 1; err != nil || last >= 0 && s.Outputs[last].Name == "Timeout" {
			stopped[s.Cell] = true
			r.notes = append(r.notes, fmt.Sprintf("%s: %s", cmp.Or(s.ID, fmt.Sprintf("In [%d]", count)), s.Outputs[last].Text))
		}
		if err != nil {
			return false
		}
	}
	return true
}

func isFalse(out *notebook.Output) bool {
	return out.Type == notebook.Result && out.Data["text/plain"] == "false"
}

func firstFailure(cell *notebook.Cell) *notebook.Output {
	if i := slices.IndexFunc(cell.Outputs, func(out *notebook.Output) bool { return out.Type == notebook.Failure }); i >= 0 {
		return cell.Outputs[i]
	}
	return nil
}

// earned scores a test. As in nbgrader, a number as its value is partial credit.
func earned(test step) float64 {
	if firstFailure(test.Cell) != nil {
		return 0
	}
	for _, out := range test.Outputs {
		if credit, err := strconv.ParseFloat(out.Data["text/plain"], 64); out.Type == notebook.Result && err == nil {
			if credit > 0 {
				return min(credit, test.Points)
			}
			return 0
		}
	}
	return test.Points
}
