package typed

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ergodic/ergodic/samplers/frame/internal/calendar"
)

// KeepsCodes reports whether the user wants a column as the file stores it, with no labels and no missing codes.
func (t *Table) KeepsCodes(name string) bool { return slices.Contains(t.Options.Codes, name) }

// AddLabelled adds a column whose values may have labels. If all do, it becomes
// categories in the order of the values. Otherwise it is a measure, and stays numeric.
func (t *Table) AddLabelled(name string, values []float64, labels map[float64]string) {
	if len(labels) == 0 || t.KeepsCodes(name) {
		t.AddNumbers(name, values)
		return
	}
	t.blankNumbers(values)
	used := make(map[float64]bool)
	bare := math.NaN()
	for i, x := range values {
		switch {
		case labels[x] != "" && slices.Contains(t.Options.Missing, labels[x]):
			values[i] = math.NaN()
		case labels[x] != "":
			used[x] = true
		case math.IsNaN(bare):
			bare = x
		}
	}
	codes := slices.Sorted(maps.Keys(used))
	if len(codes) > 0 && math.IsNaN(bare) {
		t.AddText(name, Levels(distinctLabels(codes, labels), len(values), func(row int) int {
			if at, found := slices.BinarySearch(codes, values[row]); found {
				return at
			}
			return -1
		}))
		return
	}
	if len(codes) > 0 {
		var pairs []string
		for _, code := range codes {
			pairs = append(pairs, fmt.Sprintf("%s = %.40q", FormatNumber(code), labels[code]))
		}
		t.Remark(true, "Column %q stays numeric, because values such as %s have no label. Those with labels are %s. "+
			"If any marks a missing value, list it in the option Missing.", name, FormatNumber(bare), Few(pairs))
	}
	t.AddNumbers(name, values)
}

// distinctLabels puts the code after a label that several have.
func distinctLabels(codes []float64, labels map[float64]string) []string {
	uses := make(map[string]int)
	for _, code := range codes {
		uses[labels[code]]++
	}
	levels := make([]string, len(codes))
	for k, code := range codes {
		if levels[k] = labels[code]; uses[labels[code]] > 1 {
			levels[k] += " (" + FormatNumber(code) + ")"
		}
	}
	return levels
}

// AddLabelledText is AddLabelled for codes that are text. One with no label stands for itself.
func (t *Table) AddLabelledText(name string, texts Texts, labels map[string]string) {
	if len(labels) == 0 || t.KeepsCodes(name) {
		t.AddText(name, texts)
		return
	}
	codes := slices.Sorted(slices.Values(texts.Labels))
	levels := slices.Clone(codes)
	uses := make(map[string]int)
	for k, code := range codes {
		if labels[code] != "" {
			levels[k] = labels[code]
		}
		uses[levels[k]]++
	}
	for k, code := range codes {
		if slices.Contains(t.Options.Missing, code) {
			levels[k] = ""
		} else if uses[levels[k]] > 1 {
			levels[k] += " (" + code + ")"
		}
	}
	t.AddText(name, Levels(levels, len(texts.Codes), func(row int) int {
		if at, found := slices.BinarySearch(codes, texts.At(row)); found {
			return at
		}
		return -1
	}))
}

// MissingCodes counts the rows that have each of a column's codes for a missing value.
type MissingCodes map[string]int

// NoteMissing says which codes were read as missing. label returns a code's label, or "".
func (t *Table) NoteMissing(name string, codes MissingCodes, label func(code string) string) {
	var items []string
	for _, code := range slices.Sorted(maps.Keys(codes)) {
		item := code
		if text := label(code); text != "" {
			item += fmt.Sprintf(" = %.40q", text)
		}
		items = append(items, fmt.Sprintf("%s (%d)", item, codes[code]))
	}
	if items != nil {
		t.Remark(false, "In column %q these codes mark missing values, and were read so, with their counts: %s.",
			name, Few(items))
	}
}

// BlankDeclared makes missing the values that the file declares so, unless the user keeps the column's codes.
func (t *Table) BlankDeclared(name string, values []float64, labels map[float64]string, declared func(float64) bool) {
	if t.KeepsCodes(name) {
		return
	}
	counts := make(MissingCodes)
	names := make(map[string]string)
	for i, x := range values {
		if !math.IsNaN(x) && declared(x) {
			counts[FormatNumber(x)]++
			names[FormatNumber(x)] = labels[x]
			values[i] = math.NaN()
		}
	}
	t.NoteMissing(name, counts, func(code string) string { return names[code] })
}

// BlankDeclaredText is BlankDeclared for text.
func (t *Table) BlankDeclaredText(name string, texts Texts, labels map[string]string, declared []string) Texts {
	if t.KeepsCodes(name) || len(declared) == 0 {
		return texts
	}
	counts := make(MissingCodes)
	for i := range texts.Codes {
		if text := texts.At(i); text != "" && slices.Contains(declared, text) {
			counts[text]++
		}
	}
	t.NoteMissing(name, counts, func(code string) string { return labels[code] })
	return texts.Map(func(label string) string {
		if counts[label] > 0 {
			return ""
		}
		return label
	})
}

// Moment returns the time that lies so many seconds after the start of a year in UTC, to the nearest 10 microseconds.
// It returns the zero time if that is out of all reach.
func Moment(year int, seconds float64) time.Time {
	if !(math.Abs(seconds) < 1e12) {
		return time.Time{}
	}
	whole, fraction := math.Modf(seconds)
	start := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC).Unix()
	return time.Unix(start+int64(whole), int64(math.Round(fraction*1e5))*1e4).UTC()
}

// AddDates adds a column of dates, as text. If a value is no date from the years 1 to 9999,
// it adds the numbers instead.
func (t *Table) AddDates(name string, values []float64, moment func(x float64) time.Time) {
	if t.KeepsCodes(name) {
		t.AddNumbers(name, values)
		return
	}
	t.blankNumbers(values)
	positions := make(map[float64]int)
	var moments []time.Time
	for _, x := range values {
		if _, seen := positions[x]; seen || math.IsNaN(x) {
			continue
		}
		m := moment(x)
		if m.IsZero() || m.Year() < 1 || m.Year() > 9999 {
			t.Remark(true, "Column %q is marked as dates, but was read as numbers, because %v is no date.", name, x)
			t.AddNumbers(name, values)
			return
		}
		positions[x] = len(moments) + 1
		moments = append(moments, m)
	}
	t.AddMoments(name, moments, len(values), func(row int) int { return positions[values[row]] - 1 })
}

// AddMoments adds a column of dates, from each row's position among some, which is negative if missing.
func (t *Table) AddMoments(name string, moments []time.Time, rows int, position func(row int) int) {
	texts := Levels(calendar.FormatAll(moments), rows, position)
	texts.Ordered = false
	t.AddText(name, texts)
}

// NoteDuration says in what unit a column of lengths of time is.
func (t *Table) NoteDuration(name, unit string) {
	t.Remark(false, "Column %q holds lengths of time or times of day, which were read as numbers of %.20s.", name, unit)
}

// Zone returns the time zone that a file names for a column of instants, or UTC if that is unknown, and notes which.
func (t *Table) Zone(column, name string) *time.Location {
	zone := time.UTC
	if named, err := time.LoadLocation(name); err == nil && name != "Local" {
		zone = named
	}
	t.Remark(false, "The times in column %q are those of the zone %s.", column, zone)
	return zone
}
