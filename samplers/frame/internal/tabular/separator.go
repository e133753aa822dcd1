package tabular

import (
	"errors"
	"slices"
	"strings"
)

// sampleSize is the number of records that decide the separator and the header.
const sampleSize = 300

// noSeparator reads each line as one field: decoded text holds no zero byte.
const noSeparator = 0

// A sheet is the records of a file, with what was learnt in finding them.
type sheet struct {
	src       source
	separator rune
	// header is the header's line, or 0 if that is yet to be found.
	header int
}

func (t *Table) openText(text string, opts Options) (sheet, error) {
	if opts.Sheet != "" {
		return sheet{}, errors.New("the option Sheet is set, but this is not an Excel workbook")
	}
	sep := byte(opts.Separator)
	if declared, rest, ok := cutDeclaration(text); ok {
		text = rest
		if sep == 0 {
			sep = declared
		}
	}
	if sep != 0 && sep != ' ' {
		return sheet{src: delimited(text, sep), separator: rune(sep)}, nil
	}
	lines := func(sep byte) []record {
		src := from(without(delimited(text, sep), opts.SkipLines), opts.HeaderLine)
		records, _ := sample(src) // the reading proper reports faults
		return uncommented(records)
	}
	words := lines(' ')
	spaced, isSpaced := findSpaced(words)
	if sep == 0 {
		switch sep = findSeparator(text); {
		case !isSpaced || spaced.doubtful && sep != noSeparator:
		case sep == '\t':
			var err error
			if sep, err = t.tabsOrSpaces(lines('\t'), spaced); err != nil {
				return sheet{}, err
			}
		case sep == noSeparator || spaced.outranks(sep):
			sep = ' '
		}
	}
	found := sheet{src: delimited(text, sep), separator: rune(sep)}
	if sep == noSeparator {
		t.noteOneColumn(words)
	} else if sep == ' ' && isSpaced && !spaced.doubtful && opts.HeaderLine == 0 {
		found.src = spaced.withProse(found.src)
		found.header = spaced.header.line
	}
	return found, nil
}

// cutDeclaration removes Excel's "sep=;", leaving its line empty.
func cutDeclaration(text string) (sep byte, rest string, ok bool) {
	end := strings.IndexAny(text, "\r\n")
	if end < 0 {
		return 0, "", false
	}
	line := strings.Trim(text[:end], `"`)
	if len(line) != len("sep=;") || !strings.EqualFold(line[:4], "sep=") {
		return 0, "", false
	}
	return line[4], text[end:], true
}

// sample returns the first records that are not blank, less a run of comments
// long enough to crowd out the data.
func sample(src source) ([]record, error) {
	var records []record
	comments := 0
	err := src(func(r record) bool {
		if r.blank() {
			return true
		}
		if r.comment() {
			comments++
		}
		records = append(records, record{r.line, slices.Clone(r.fields)})
		return len(records)-comments/2 < sampleSize
	})
	return records, err
}

// uncommented drops the comments, unless there is little else.
func uncommented(records []record) []record {
	if rest := slices.DeleteFunc(slices.Clone(records), record.comment); len(rest) > 1 {
		return rest
	}
	return records
}

// commonWidth returns the commonest number of fields that is at least 2,
// and how many records have it. Of equally common widths, the later wins.
func commonWidth(records []record) (width, votes int) {
	counts := make(map[int]int)
	for _, r := range records {
		n := len(r.fields)
		if counts[n]++; n >= 2 && counts[n] >= votes {
			width, votes = n, counts[n]
		}
	}
	return width, votes
}

// findSeparator picks the character that splits the most lines alike. The comma
// loses ties, since it also occurs in numbers and in prose.
func findSeparator(text string) byte {
	best, bestVotes := byte(noSeparator), 0
	var bestRecords []record
	for _, sep := range []byte{'\t', ';', '|', ','} {
		records, _ := sample(delimited(text, sep)) // the reading proper reports faults
		records = uncommented(records)
		_, votes := commonWidth(slices.DeleteFunc(slices.Clone(records), hasLooseQuote))
		if votes <= bestVotes || sep == ',' && (onlyDecimalCommas(records) || beatsCommas(bestRecords, records)) {
			continue
		}
		if isSplit(records) {
			best, bestVotes = sep, votes
			bestRecords = records
		}
	}
	return best
}

// beatsCommas reports whether another separator makes better sense of the lines than the
// comma, though it splits them less evenly, as it does when rows omit their last fields.
func beatsCommas(other, byCommas []record) bool {
	strayComma := func(f field) bool { return strings.Contains(f.text, ",") && !f.numeric() }
	if len(other) == 0 || slices.ContainsFunc(other, hasLooseQuote) {
		return false
	}
	if !slices.ContainsFunc(other, func(r record) bool { return slices.ContainsFunc(r.fields, strayComma) }) {
		return true
	}
	lead := countSplit(other) - countSplit(byCommas)
	return lead >= 0 && countNumbers(other)+lead > countNumbers(byCommas)
}

func countSplit(records []record) (n int) {
	for _, r := range records {
		if len(r.fields) > 1 {
			n++
		}
	}
	return n
}

// hasLooseQuote is what comes of splitting quoted fields at the wrong character.
func hasLooseQuote(r record) bool {
	return slices.ContainsFunc(r.fields, func(f field) bool { return f.kind == bare && strings.Contains(f.text, `"`) })
}

// isSplit tells a table of several columns from one column in which, or in whose
// title, the separator happens to occur.
func isSplit(records []record) bool {
	split := countSplit(records)
	first, last := records[0], records[len(records)-1]
	most := split > 1 && 2*split >= len(records)
	header := len(first.fields) > 1 && !numberIn(last, 1)
	underLongTitle := split > 1 && len(last.fields) > 1 && numberIn(last, 0)
	return most || header || underLongTitle
}

// numberIn reports whether r holds a number and has the given width, or any if that is 0.
func numberIn(r record, width int) bool {
	return (width == 0 || len(r.fields) == width) && slices.ContainsFunc(r.fields, field.numeric)
}

// onlyDecimalCommas recognises a single column, under a single name, of numbers such as 1,5.
func onlyDecimalCommas(records []record) bool {
	for _, r := range records {
		if len(r.fields) == 1 {
			continue
		}
		if len(r.fields) > 2 || r.fields[0].kind != bare || r.fields[1].kind != bare ||
			!LooksNumeric(r.fields[0].text+","+r.fields[1].text) {
			return false
		}
	}
	return len(records[0].fields) == 1
}
