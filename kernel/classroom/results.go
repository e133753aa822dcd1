package classroom

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/kernel/internal/notebook"
	"github.com/ergodic/ergodic/kernel/internal/page"
)

// gradesFormat is the version of grades.csv, which every row carries.
const gradesFormat = "1"

// number writes points, without the noise of adding tenths.
func number(points float64) string { return strconv.FormatFloat(points, 'g', 12, 64) }

func (g grader) totals(r *report) (earned, possible float64) {
	for _, role := range g.roles {
		if role.isTest() {
			earned, possible = earned+r.points[role.ID], possible+role.Points
		}
	}
	return earned, possible
}

func (g grader) score(r *report) string {
	earned, possible := g.totals(r)
	return number(earned) + " of " + number(possible)
}

// asText keeps a spreadsheet from taking a name for a formula.
func asText(text string) string {
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") || strings.HasPrefix(text, "\t") || strings.HasPrefix(text, "\r") {
		return "'" + text
	}
	return text
}

// table returns grades.csv. Cells that are graded by hand get an empty column.
func (g grader) table(reports []*report) []byte {
	graded := slices.DeleteFunc(slices.Clone(g.roles), func(r role) bool { return !r.isTest() && !r.isByHand() })
	heading := []string{"student", "score", "possible"}
	for _, role := range graded {
		heading = append(heading, asText(fmt.Sprintf("%s (%s)", role.ID, number(role.Points))))
	}
	rows := [][]string{append(heading, "notes", "format")}
	for _, r := range reports {
		earned, possible := g.totals(r)
		row := []string{asText(r.student), number(earned), number(possible)}
		for _, role := range graded {
			if row = append(row, ""); role.isTest() {
				row[len(row)-1] = number(r.points[role.ID])
			}
		}
		rows = append(rows, append(row, asText(strings.Join(r.notes, "; ")), gradesFormat))
	}
	// Excel reads UTF-8 only after a byte-order mark.
	file := bytes.NewBufferString("\uFEFF")
	_ = csv.NewWriter(file).WriteAll(rows) // a buffer takes all
	return file.Bytes()
}

var markdownSyntax = regexp.MustCompile("[[:punct:]\r\n]")

// literally keeps Markdown, HTML and formulas from being read into text.
func literally(text string) string {
	return markdownSyntax.ReplaceAllStringFunc(text, func(c string) string { return fmt.Sprintf("&#%d;", c[0]) })
}

// failedAnswerBefore returns the answer that belongs to a test, if its failure has left the test unable to compile.
func failedAnswerBefore(steps []step, test int) *step {
	if firstFailure(steps[test].Cell).Name != "CompileError" {
		return nil
	}
	for _, s := range slices.Backward(steps[:test]) {
		if s.Solution && s.Type == notebook.Code {
			if firstFailure(s.Cell) == nil {
				break
			}
			return &s
		}
	}
	return nil
}

// feedback returns a student's page: the points, then the notebook as it was run.
func (g grader) feedback(r *report, folder string) []byte {
	summary := fmt.Sprintf("# Feedback for %s\n\n**%s points** from the tests.\n\n| Part | Points | Remark |\n|---|---:|---|\n", literally(r.student), g.score(r))
	for _, role := range g.roles {
		remark := ""
		if i := slices.IndexFunc(r.steps, func(s step) bool { return s.ID == role.ID }); i >= 0 && firstFailure(r.steps[i].Cell) != nil {
			remark = fmt.Sprintf("%.400s", firstFailure(r.steps[i].Cell).Text)
			if answer := failedAnswerBefore(r.steps, i); answer != nil {
				remark = fmt.Sprintf("Your answer in %s failed: %.400s", answer.label(), firstFailure(answer.Cell).Text)
			}
		}
		if role.isTest() {
			summary += fmt.Sprintf("| %s | %s of %s | %s |\n", literally(role.ID), number(r.points[role.ID]), number(role.Points), literally(remark))
		} else if role.isByHand() {
			summary += fmt.Sprintf("| %s | of %s | To be graded by hand. |\n", literally(role.ID), number(role.Points))
		}
	}
	for _, note := range r.notes {
		summary += "\n- " + literally(note)
	}
	nb := g.notebook()
	nb.Cells = []*notebook.Cell{notebook.NewMarkdown(summary)}
	for _, s := range r.steps {
		if s.isInstructors() {
			s.Source, _, _ = replaceRegions(s.Source, schemeRegion, "") // readAssignment has checked the markers
		}
		s.Outputs = abridged(s.Outputs)
		nb.Cells = append(nb.Cells, s.Cell)
	}
	return page.Render(nb, r.student, folder)
}
