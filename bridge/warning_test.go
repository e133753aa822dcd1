package bridge

import (
	"strings"
	"testing"
)

func TestAFailedSaveIsReportedInEveryGear(t *testing.T) {
	const cell = `draws := must(mcmc.FromChains([]string{"mu"}, [][]float64{{1, 2, 3}}))
func rescue() error { return fmt.Errorf("rescued %v", recover()) }
func risk() { defer rescue(); panic("a panic") }
for range 5 {
	draws.Save("absent/fit.draws")
	risk()
}`
	for gear, shift := range gearings {
		t.Run(gear, func(t *testing.T) {
			n := newNotebook(t)
			shift(t, n)
			shown := n.transcript(cell)
			saved, rescued, _ := strings.Cut(shown, "\n")
			if !strings.HasPrefix(saved, "Warning: cell[1]:5 discards the error of draws.Save: ") ||
				!strings.Contains(saved, "absent") ||
				rescued != "Warning: cell[1]:3 discards the error of rescue: rescued a panic\n" {
				t.Error(shown)
			}
		})
	}
}

func TestTheErrorOfAGoStatementIsReported(t *testing.T) {
	front := &recorder{typed: make(chan string, 1)}
	// The cell waits for input, which only the warning brings.
	front.onWrite = func(string) { front.typed <- "seen" }
	const cell = "go strconv.Atoi(`x`)\nfmt.Scan(new(string))"
	if err := newNotebook(t).runWith(t.Context(), front, cell); err != nil {
		t.Fatal(err)
	}
	if !strings.HasPrefix(front.text(), "Warning: cell[1]:1 discards the error of strconv.Atoi: ") {
		t.Error(front.text())
	}
}

func TestWarningsLeaveStderrOnlyUnderNbgrader(t *testing.T) {
	const cell = "strconv.Atoi(`x`)\n_, err := strconv.Atoi(`y`)\nvar p float64 = 1/2"
	for execution, onStdout := range map[string]int{"": 0, "autograde": 3} {
		t.Run(execution, func(t *testing.T) {
			t.Setenv("NBGRADER_EXECUTION", execution)
			front := new(recorder)
			if err := newNotebook(t).runWith(t.Context(), front, cell); err != nil {
				t.Fatal(err)
			}
			warnings := strings.Count(front.text(), "Warning")
			if warnings != 3 || strings.Count(front.stdout.String(), "Warning") != onStdout {
				t.Errorf("it shows:\n%swith this on stdout:\n%s", front.text(), front.stdout.String())
			}
		})
	}
}
