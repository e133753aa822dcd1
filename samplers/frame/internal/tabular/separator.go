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

func (t *Table) openText(content string, opts Options) (src source, separator rune, err error) {
	if opts.Sheet != "" {
		return nil, 0, errors.New("the option Sheet is set, but this is not an Excel workbook")
	}
	text, err := t.decode(content, opts.Encoding)
	if err != nil {
		return nil, 0, err
	}
	sep := byte(opts.Separator)
	if declared, rest, ok := cutDeclaration(text); ok {
		text = rest
		if sep == 0 {
			sep = declared
		}
	}
	if sep == 0 {
		sep = findSeparator(text)
	}
	return delimited(text, sep), rune(sep), nil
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

// commonWidth returns the commonest number of fields that is at least least,
// and how many records have it. Of equally common widths, the later wins.
func commonWidth(records []record, least int) (width, votes int) {
	counts := make(map[int]int)
	for _, r := range records {
		n := len(r.fields)
		if counts[n]++; n >= least && counts[n] >= votes {
			width, votes = n, counts[n]
		}
	}
	return width, votes
}

// findSeparator picks the character that splits the most lines alike. The comma
// loses ties, since it also occurs in numbers and in prose.
func findSeparator(text string) byte {
	best, bestVotes := byte(noSeparator), 0
	for _, sep := range []byte{'\t', ';', '|', ','} {
		records, _ := sample(delimited(text, sep)) // the reading proper reports faults
		records = uncommented(records)
		_, votes := commonWidth(slices.DeleteFunc(slices.Clone(records), hasLooseQuote), 2)
		if votes <= bestVotes || sep == ',' && onlyDecimalCommas(records) {
			continue
		}
		if isSplit(records) {
			best, bestVotes = sep, votes
		}
	}
	if best == noSeparator && spaceSeparated(text) {
		return ' '
	}
	return best
}

// hasLooseQuote is what comes of splitting quoted fields at the wrong character.
func hasLooseQuote(r record) bool {
	return slices.ContainsFunc(r.fields, func(f field) bool { return f.kind == bare && strings.Contains(f.text, `"`) })
}

// isSplit tells a table of several columns from one column in which, or in whose
// title, the separator happens to occur.
func isSplit(records []record) bool {
	split := 0
	for _, r := range records {
		if len(r.fields) > 1 {
			split++
		}
	}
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

// spaceSeparated recognises what R's write.table and NumPy's savetxt write.
func spaceSeparated(text string) bool {
	records, err := sample(delimited(text, ' '))
	if records = uncommented(records); err != nil || len(records) < 2 {
		return false
	}
	width, votes := commonWidth(records[1:], 2)
	header := records[0].fields
	return votes == len(records)-1 && numberIn(records[votes], width) &&
		(len(header) == width || len(header) == width-1 && header[0].kind == quoted && records[1].fields[0].kind == quoted)
}
