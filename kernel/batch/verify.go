package batch

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
)

// variesTag marks a cell whose results are not expected to repeat.
const variesTag = "varies"

// untimed is the form that display gives an output which depends on the clock: all of it that does not.
const untimed = "text/vnd.ergodic.untimed"

// timings matches what %%time prints, the notice that there is no compiler, and durations as Go prints them.
var timings = regexp.MustCompile(`(?m)^(Wall time: |Compiled: |Interpreted, |Note: cells are interpreted).*\n?| *\b(\d+h)?(\d+m)?\d+(\.\d+)?(ns|µs|ms|s)\b`)

// A result is a line of text or a whole figure.
type result struct{ what, content string }

// resultsOf reduces outputs to what a seed fixes. How a stream was cut into messages is chance.
func resultsOf(outputs []*notebook.Output) (results []result) {
	addLines := func(text string) {
		for line := range strings.Lines(timings.ReplaceAllString(text, "")) {
			results = append(results, result{fmt.Sprintf("%.100q", strings.TrimRight(line, "\n")), strings.TrimRight(line, "\n")})
		}
	}
	stream := ""
	for _, out := range outputs {
		text, isTimed := out.Data[untimed]
		if out.Type == notebook.Stream || isTimed && text == "" {
			stream += string(out.Text)
			continue
		}
		addLines(stream)
		stream = ""
		switch {
		case out.Type == notebook.Failure:
			results = append(results, result{"the error " + out.Name, out.Name})
		case isTimed:
			addLines(text)
		default:
			addLines(out.Data["text/plain"])
			if figure := cmp.Or(out.Data["image/svg+xml"], strings.ReplaceAll(out.Data["image/png"], "\n", "")); figure != "" {
				results = append(results, result{"a figure", figure})
			}
		}
	}
	addLines(stream)
	return results
}

// verify names the cells whose results differ from the stored ones, which the given Ergodic made.
func verify(nb *notebook.Notebook, storedBy string) error {
	var differences []string
	hasStored := false
	for i, cell := range nb.Cells {
		stored, wasRun := cell.Stored()
		if hasStored = hasStored || wasRun; cell.Count == 0 || cell.HasTag(variesTag) {
			continue
		}
		if difference := firstDifference(resultsOf(stored), resultsOf(cell.Outputs)); difference != "" {
			differences = append(differences, fmt.Sprintf("  cell %d (In [%d]): %s", i+1, cell.Count, difference))
		}
	}
	switch {
	case !hasStored:
		return errors.New("the notebook has no stored results to verify: run it with -o first")
	case differences != nil:
		if storedBy != "" && storedBy != nb.Maker() {
			differences = append(differences, fmt.Sprintf("They were stored by Ergodic %q, and this is %q. "+
				"A seed's draws may change when a sampler improves, and between processors.", storedBy, nb.Maker()))
		}
		return fmt.Errorf("results differ from the stored ones:\n%s", strings.Join(differences, "\n"))
	}
	return nil
}

func firstDifference(stored, fresh []result) string {
	end := result{what: "nothing more", content: "\x00"}
	stored, fresh = append(slices.Clip(stored), end), append(slices.Clip(fresh), end)
	for i := range min(len(stored), len(fresh)) {
		switch was, now := stored[i], fresh[i]; {
		case was.content == now.content:
		case was.what == now.what:
			return was.what + " has changed"
		default:
			return fmt.Sprintf("it had %s, and now has %s", was.what, now.what)
		}
	}
	return ""
}
