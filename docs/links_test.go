package docs

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	link      = regexp.MustCompile(`\]\(([^):#\s]*)(?:#([^)]+))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	codeSpan  = regexp.MustCompile("(?s)```.*?```|`[^`]*`")
	notInSlug = regexp.MustCompile(`[^\pL\pN _-]`)
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Error(err)
	}
	return string(text)
}

func hasAnchor(page, anchor string) bool {
	for _, found := range heading.FindAllStringSubmatch(page, -1) {
		if strings.ReplaceAll(strings.ToLower(notInSlug.ReplaceAllString(found[1], "")), " ", "-") == anchor {
			return true
		}
	}
	return false
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("*.md")
	for _, page := range pages {
		if !strings.Contains(read(t, "../README.md"), "(docs/"+page+")") {
			t.Errorf("the README has no link to %s", page)
		}
	}
	for _, page := range append(pages, "../README.md") {
		for _, found := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(read(t, page), ""), -1) {
			target := page
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
			}
			if _, err := os.Stat(target); err != nil || found[2] != "" && !hasAnchor(read(t, target), found[2]) {
				t.Errorf("%s: %s leads nowhere", page, found[0])
			}
		}
	}
}

var qualified = regexp.MustCompile(`\b([a-z]+)\.([A-Z]\w*)(?:\.([A-Z]\w*))?`)

func TestNamesInTheManualExist(t *testing.T) {
	api := read(t, recordFile)
	has := func(pattern string) bool { return regexp.MustCompile(`(?m)^(\w+/)?` + pattern + `\b`).MatchString(api) }
	pages, _ := filepath.Glob("*.md")
	for _, page := range append(pages, "../README.md") {
		for _, span := range codeSpan.FindAllString(read(t, page), -1) {
			if strings.HasPrefix(span, "```") { // these are run
				continue
			}
			for _, name := range qualified.FindAllStringSubmatch(span, -1) {
				pattern := name[1] + `: \w+ ` + name[2]
				if name[3] != "" {
					pattern += ` (field|method \S+) ` + name[3]
				}
				if has(name[1]+`: \w+`) && !has(pattern) {
					t.Errorf("%s: there is no %s", page, name[0])
				}
			}
		}
	}
}
