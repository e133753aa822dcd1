package classroom

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

// A feedback page shows this much from the start of a cell's output, and as much from its end.
const (
	shownOutputs = 10
	shownLines   = 25
	shownBytes   = 4000
)

// abridged leaves out the middle of a flood of output. A cell's value and its error come last, so they stay.
func abridged(outputs []*notebook.Output) []*notebook.Output {
	if surplus := len(outputs) - 2*shownOutputs; surplus > 1 {
		gap := &notebook.Output{Type: notebook.Stream, Name: "stdout"}
		gap.Text = fmt.Appendf(nil, "[%d outputs are left out]\n", surplus)
		outputs = slices.Concat(outputs[:shownOutputs], []*notebook.Output{gap}, outputs[shownOutputs+surplus:])
	}
	for _, out := range outputs {
		out.Text = []byte(abridgedText(string(out.Text)))
		if out.Traceback != nil {
			out.Traceback = []string{abridgedText(strings.Join(out.Traceback, "\n"))}
		}
		if text, ok := out.Data["text/plain"]; ok {
			out.Data["text/plain"] = abridgedText(text)
		}
	}
	return outputs
}

func abridgedText(text string) string {
	if lines := slices.Collect(strings.Lines(text)); len(lines) > 2*shownLines+1 {
		head := strings.Join(lines[:shownLines], "")
		tail := strings.Join(lines[len(lines)-shownLines:], "")
		text = fmt.Sprintf("%s[%d lines are left out]\n%s", head, len(lines)-2*shownLines, tail)
	}
	if len(text) > 3*shownBytes {
		text = fmt.Sprintf("%s\n[a long passage is left out]\n%s", text[:shownBytes], text[len(text)-shownBytes:])
	}
	return strings.ToValidUTF8(text, "")
}
