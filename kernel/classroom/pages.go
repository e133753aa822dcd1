package classroom

import (
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/internal/atomicfile"
)

const pageExtension = ".html"

// pageHeading matches a feedback page up to the student's name.
var pageHeading = regexp.MustCompile(
	`(?s)<meta name="generator" content="Ergodic">.*?<h1[^>]*>Feedback for (.*?)</h1>`)

// isFeedback tells a page that Grade wrote from the instructor's own files, a renamed copy of a page among them.
func isFeedback(path, student string) bool {
	content, _ := os.ReadFile(path) // what cannot be read is left alone
	match := pageHeading.FindSubmatch(content)
	return match != nil && slices.Equal(strings.Fields(html.UnescapeString(string(match[1]))), strings.Fields(student))
}

// publishPages replaces the feedback pages in folder by those in drafts.
func (g grader) publishPages(drafts, folder string, reports []*report) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		student, isPage := strings.CutSuffix(entry.Name(), pageExtension)
		isCurrent := slices.ContainsFunc(reports, func(r *report) bool { return r.student == student })
		if !isPage || isCurrent || !entry.Type().IsRegular() || !isFeedback(path, student) {
			continue
		}
		if err := os.Remove(path); err != nil {
			return err
		}
		g.tell("Removed the earlier feedback page of %q, who is not among these submissions.", student)
	}
	for _, r := range reports {
		content, err := os.ReadFile(filepath.Join(drafts, r.student+pageExtension))
		if err != nil {
			return err
		}
		if err := atomicfile.WriteOutput(filepath.Join(folder, r.student+pageExtension), content); err != nil {
			return err
		}
	}
	return nil
}
