// Package kerneltest helps to test the kernel and the notebook runner without a Go interpreter.
package kerneltest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ergodic/ergodic/kernel"
)

// Python returns an interpreter that has the modules. Without one it skips the test, or fails it when CI=true.
func Python(t *testing.T, modules ...string) string {
	t.Helper()
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(python, "-c", "import "+strings.Join(modules, ", ")).Run() == nil {
			return python
		}
	}
	Missing(t, "Python with "+strings.Join(modules, " and "))
	return ""
}

// Missing skips a test for want of a tool, or fails it when CI=true.
func Missing(t *testing.T, tool string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI must have %s", tool)
	}
	t.Skipf("needs %s", tool)
}

// Script is an Executor whose cells hold one verb a line. It ignores the lines that it does not know.
type Script struct{}

// Execute implements kernel.Executor.
func (Script) Execute(ctx context.Context, cell kernel.Cell, front kernel.Frontend) error {
	for line := range strings.Lines(cell.Code) {
		verb, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		show(front, verb, text)
		if err := act(ctx, front, verb, text); err != nil {
			return err
		}
	}
	return nil
}

func show(front kernel.Frontend, verb, text string) {
	id, rest, _ := strings.Cut(text, " ")
	switch verb {
	case "print":
		front.Write(kernel.Stdout, text+"\n")
	case "warn":
		front.Write(kernel.Stderr, text+"\n")
	case "bytewise":
		for i := range len(text) {
			front.Write(kernel.Stdout, text[i:i+1])
		}
	case "count":
		n, _ := strconv.Atoi(text)
		for i := range n {
			front.Write(kernel.Stdout, fmt.Sprintln(i))
		}
	case "folder":
		folder, _ := os.Getwd()
		front.Write(kernel.Stdout, folder+"\n")
	case "result":
		front.Result(kernel.Bundle{"text/plain": text})
	case "mime":
		front.Display("", kernel.Bundle{id: rest, "text/plain": id})
	case "display":
		front.Display(id, kernel.Bundle{"text/plain": rest})
	case "update":
		front.Update(id, kernel.Bundle{"text/plain": rest})
	case "clear":
		front.Clear(text == "wait")
	}
}

func act(ctx context.Context, front kernel.Frontend, verb, text string) error {
	switch verb {
	case "fail":
		return &kernel.Error{Name: "Failure", Value: text, Traceback: []string{"\x1b[31mFailure\x1b[0m: " + text}}
	case "plain-error":
		return errors.New(text)
	case "panic":
		panic(text)
	case "goexit":
		runtime.Goexit()
	case "sleep":
		duration, _ := time.ParseDuration(text)
		time.Sleep(duration) // deaf to interrupts
	case "later":
		time.AfterFunc(100*time.Millisecond, func() {
			if ctx.Err() == nil { // the end of the cell must not have cancelled it
				front.Write(kernel.Stdout, text+"\n")
			}
		})
	case "block":
		<-ctx.Done()
		return ctx.Err()
	case "flood":
		for ctx.Err() == nil {
			front.Write(kernel.Stdout, "and on and on and on and on and on and on\n")
		}
		return ctx.Err()
	case "input":
		line, err := front.Input(ctx, text)
		if err != nil {
			return err
		}
		front.Write(kernel.Stdout, "got "+line+"\n")
	}
	return nil
}

// Complete extends the word before the cursor.
func (Script) Complete(code string, cursor int) kernel.Completion {
	if code == "panic" {
		panic("in Complete")
	}
	start := strings.LastIndexByte(code[:cursor], ' ') + 1
	return kernel.Completion{Matches: []kernel.Match{{Text: code[start:cursor] + "rt", Kind: "function"}}, Start: start, End: cursor}
}

// Inspect returns the text after the cursor.
func (Script) Inspect(code string, cursor int) kernel.Bundle {
	if cursor == len(code) {
		return nil
	}
	return kernel.Bundle{"text/plain": code[cursor:]}
}

// IsComplete wants more after an opening brace.
func (Script) IsComplete(code string) kernel.Completeness {
	if strings.HasSuffix(code, "{") {
		return kernel.Incomplete
	}
	return kernel.Complete
}
