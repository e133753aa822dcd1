package bridge

import (
	"context"
	"errors"
	"fmt"
	"go/token"
	"strings"

	"github.com/ergodic/ergodic/bridge/internal/machine"
	"github.com/ergodic/ergodic/bridge/internal/source"
	"github.com/ergodic/ergodic/kernel"
)

const (
	// Errors have no colour: JupyterLab gives them a red background, on which no red can be read in both themes.
	bold  = "\x1b[1m"
	plain = "\x1b[0m"

	mostProblems = 10
	mostSites    = 20
	quotedBytes  = 160
)

// describe words the failure of a cell. Notebooks can allow errors by name, so the names must stay.
func (s *Session) describe(err error) *kernel.Error {
	var (
		problems source.Problems
		panicked *machine.Panic
		exit     *machine.Exit
	)
	switch {
	case errors.As(err, &problems):
		return s.describeProblems(problems)
	case errors.As(err, &panicked):
		name, heading := "Panic", "panic"
		switch panicked.Value.(type) {
		case returnedError:
			name, heading = "Error", "error"
		case machine.Fault:
			name, heading = "Fatal", "fatal error"
		}
		if panicked.InGoroutine {
			heading += " in a goroutine"
		}
		return failure(name, heading, panicked.Error(), s.traceback(panicked.Trace)...)
	case errors.As(err, &exit):
		return failure("Exit", "the cell exited", exit.Error(), s.traceback(exit.Trace)...)
	case errors.Is(err, machine.ErrInterrupted) || errors.Is(err, context.Canceled):
		message := "the notebook's variables are as the cell left them"
		message += s.output.salvage.afterInterrupt()
		if errors.Is(err, machine.ErrAbandoned) {
			message += ". A call into the library had not returned, and runs on: it may yet take a lock, or change what it was given"
		}
		return failure("Interrupted", "interrupted", message)
	}
	return failure("Error", "error", err.Error())
}

func failure(name, heading, message string, details ...string) *kernel.Error {
	return &kernel.Error{Name: name, Value: message, Traceback: append([]string{bold + heading + ":" + plain + " " + message}, details...)}
}

func (s *Session) describeProblems(problems source.Problems) *kernel.Error {
	e := &kernel.Error{Name: "CompileError", Value: fmt.Sprintf("%s: %s", s.files.Position(problems[0].Pos), problems[0].Message)}
	for _, problem := range problems[:min(len(problems), mostProblems)] {
		e.Traceback = append(e.Traceback, fmt.Sprintf("%s%s:%s %s", bold, s.files.Position(problem.Pos), plain, problem.Message))
		e.Traceback = append(e.Traceback, s.quote(problem.Pos)...)
		if problem.Hint != "" {
			e.Traceback = append(e.Traceback, "    "+bold+problem.Hint+plain)
		}
	}
	if len(problems) > mostProblems {
		e.Traceback = append(e.Traceback, fmt.Sprintf("and %d more", len(problems)-mostProblems))
	}
	return e
}

// quote returns the line at pos with a caret under it.
func (s *Session) quote(pos token.Pos) []string {
	line, ok := s.files.Line(pos)
	if !ok {
		return nil
	}
	code := strings.TrimLeft(line, " \t")
	column := min(max(s.files.Position(pos).Column-1-(len(line)-len(code)), 0), len(code))
	code, column = around(code, column)
	indent := strings.Map(func(r rune) rune {
		if r == '\t' {
			return r
		}
		return ' '
	}, code[:column])
	return []string{"    " + code, "    " + indent + bold + "^" + plain}
}

// around cuts a long line down to what stands near column, and returns the column within that.
func around(line string, column int) (string, int) {
	before, after := line[:column], line[column:]
	if len(before) > quotedBytes {
		before = "…" + strings.ToValidUTF8(before[len(before)-quotedBytes:], "")
	}
	if len(after) > quotedBytes {
		after = strings.ToValidUTF8(after[:quotedBytes], "") + "…"
	}
	return before + after, len(before)
}

// traceback lists the user's own lines, innermost first.
func (s *Session) traceback(sites []machine.Site) []string {
	var entries [][]string
	for _, site := range sites {
		quoted := s.quote(site.Pos)
		if quoted == nil {
			continue
		}
		heading := bold + s.files.Position(site.Pos).String() + plain
		if site.Function != machine.CellName {
			heading += " in " + site.Function
		}
		if site.Repeats > 1 {
			heading += fmt.Sprintf(", %d calls deep", site.Repeats)
		}
		entries = append(entries, append([]string{heading}, quoted...))
	}
	var lines []string
	for i, entry := range entries {
		switch {
		case i < mostSites/2 || i >= len(entries)-mostSites/2:
			lines = append(lines, entry...)
		case i == mostSites/2:
			lines = append(lines, fmt.Sprintf("… %d more calls …", len(entries)-mostSites))
		}
	}
	return lines
}

// reportStray tells of a goroutine that fails after its cell has ended.
func (s *Session) reportStray(err error) {
	s.output.warn(strings.Join(s.describe(err).Traceback, "\n") + "\n")
}
