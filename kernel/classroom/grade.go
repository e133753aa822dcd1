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

	"github.com/ergodic/ergodic/internal/atomicfile"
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
	// Timeout limits each cell's processor time, together with any that it spends asleep or blocked.
	// The default is 30 seconds.
	Timeout time.Duration
	// Memory limits each submission's heap, in bytes. The default is 2 GiB.
	Memory int64
	// Progress receives a line for each student, and word of what was run again or removed.
	Progress io.Writer
}

// A report is the outcome for one student.
type report struct {
	student string
	// points holds what each test earned, by its id.
	points map[string]float64
	notes  []string
	steps  []step
	// stopped holds the cells that crashed or timed out.
	stopped map[*notebook.Cell]bool
	// longest is the most that a cell used of the limit.
	longest time.Duration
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
	// The pages wait here, so that a run that fails leaves the earlier ones with their grades.csv.
	drafts, err := os.MkdirTemp("", "ergodic-feedback")
	if err != nil {
		return err
	}
	defer os.RemoveAll(drafts)
	reports, err := g.gradeTogether(ctx, submissions, drafts)
	if err != nil {
		return err
	}
	if err := g.regradeStopped(ctx, submissions, reports, drafts); err != nil {
		return err
	}
	if err := g.publishPages(drafts, feedback, reports); err != nil {
		return err
	}
	return atomicfile.WriteOutput(grades, g.table(reports))
}

func (g grader) tell(format string, values ...any) {
	if g.Progress != nil {
		fmt.Fprintf(g.Progress, format+"\n", values...)
	}
}

func (g grader) tellScore(r *report) {
	g.tell("%q: %s", r.student, strings.Join(append([]string{g.score(r)}, r.notes...), "; "))
}

func (g grader) gradeTogether(ctx context.Context, submissions []submission, drafts string) ([]*report, error) {
	reports := make([]*report, len(submissions))
	var printing sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(g.Jobs)
	for i, s := range submissions {
		group.Go(func() (err error) {
			if reports[i], err = g.grade(ctx, s, drafts); err != nil || len(reports[i].stopped) > 0 {
				return err
			}
			printing.Lock()
			defer printing.Unlock()
			g.tellScore(reports[i])
			return nil
		})
	}
	return reports, group.Wait()
}

// regradeStopped replaces the reports of submissions that timed out or crashed, which the others may have caused.
func (g grader) regradeStopped(ctx context.Context, submissions []submission, reports []*report, drafts string) error {
	var again []string
	for i, s := range submissions {
		if len(reports[i].stopped) == 0 {
			continue
		}
		g.tell("%q timed out or crashed, and is run again alone.", s.student)
		r, err := g.grade(ctx, s, drafts)
		if err != nil {
			return err
		}
		if len(r.stopped) > 0 {
			again = append(again, strconv.Quote(s.student))
		} else {
			r.notes = append(r.notes, "it timed out or crashed at first, but not when it was run again alone")
		}
		reports[i] = r
		g.tellScore(r)
	}
	if again != nil {
		g.tell("These timed out or crashed also when run alone: %s. The limits were %v for a cell, and %d MB.",
			strings.Join(again, ", "), g.Timeout, g.Memory>>20)
	}
	return nil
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
	if own.longest > g.Timeout/3 {
		g.tell("A cell of %s takes %v of the limit of %v, so a right but slower answer may be stopped.",
			g.path, own.longest.Round(tick), g.Timeout)
	}
	return nil
}

// grade runs one submission, and writes its feedback page in the folder drafts unless that is empty.
func (g grader) grade(ctx context.Context, s submission, drafts string) (*report, error) {
	folder, err := os.MkdirTemp("", "ergodic-grade")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	r := &report{student: s.student, points: map[string]float64{}, stopped: map[*notebook.Cell]bool{}}
	if handedIn, err := s.open(folder); err != nil {
		r.notes = []string{"not graded: " + err.Error()}
	} else {
		r.steps, r.notes = g.restore(g.notebook(), handedIn)
	}
	if err := copyFiles(filepath.Dir(g.path), folder); err != nil {
		return nil, err
	}
	if err := g.run(ctx, r, folder); err != nil || drafts == "" {
		return r, err
	}
	page := g.feedback(r, folder)
	for _, s := range r.steps {
		s.Outputs = nil // a class's outputs would fill the memory
	}
	r.steps = nil
	return r, os.WriteFile(filepath.Join(drafts, s.student+pageExtension), page, 0o600)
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
	for finished := len(r.steps) == 0; !finished; {
		w, err := startWorker(ctx, g.Options, folder)
		if err != nil {
			return err
		}
		finished = g.runOnce(w, r)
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
		r.notes = append(r.notes, g.failedAnswers(r)...)
		r.notes = append(r.notes, overwritten(r.steps)...)
	}
	return nil
}

func (g grader) runOnce(w *worker, r *report) (finished bool) {
	count := 0
	var given []declaration
	for _, s := range r.steps {
		if s.Type != notebook.Code || s.HasTag("skip-execution") && !s.isTest() {
			continue
		}
		count++
		if s.Count = count; r.stopped[s.Cell] {
			continue
		}
		if len(r.stopped) >= mostStops {
			s.Outputs = []*notebook.Output{failure("Skipped", fmt.Sprintf("not run, as %d cells had crashed or timed out", mostStops))}
			continue
		}
		source := s.Source
		if s.isInstructors() {
			given = append(given, declarationsOf(source)...)
		} else {
			source = withoutRepeats(source, given)
		}
		result, err := w.run(request{source, count, s.isInstructors(), g.Timeout, g.Memory})
		if err != nil {
			s.Outputs = []*notebook.Output{failure("Crash", err.Error())}
			r.stop(s, err.Error())
			return false
		}
		if s.Outputs = result.Outputs; s.isTest() && slices.ContainsFunc(s.Outputs, isFalse) {
			s.Outputs = append(s.Outputs, failure("False", "the test's value is false"))
		}
		r.longest = max(r.longest, result.Used.total())
		if result.TimedOut {
			r.stop(s, stoppedAt(g.Timeout))
		}
	}
	return true
}

func (r *report) stop(s step, reason string) {
	r.stopped[s.Cell] = true
	r.notes = append(r.notes, s.label()+": "+reason)
}

// failedAnswers notes the errors of answers, whose tests can only say that something is undefined.
// An answer may have been typed into a cell of the student's own.
func (g grader) failedAnswers(r *report) (notes []string) {
	asked := map[string]bool{}
	for i, cell := range g.notebook().Cells {
		if g.roles[i].Solution {
			for _, d := range declarationsOf(cell.Source) {
				asked[d.name()] = d.name() != "("
			}
		}
	}
	isAsked := func(d declaration) bool { return asked[d.name()] }
	for _, s := range r.steps {
		out := firstFailure(s.Cell)
		if out == nil || s.isInstructors() || r.stopped[s.Cell] || out.Name == "Skipped" {
			continue
		}
		if s.Solution || slices.ContainsFunc(declarationsOf(s.Source), isAsked) {
			message, _, _ := strings.Cut(string(out.Text), "\n")
			notes = append(notes, fmt.Sprintf("the answer in %s failed: %.200s", s.label(), message))
		}
	}
	return notes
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
