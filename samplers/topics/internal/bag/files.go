package bag

import (
	"errors"
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/memory"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
)

// The limits on a corpus. Tests lower them.
var (
	MaxBytes     int64 = 1 << 30
	MaxFiles           = 1_000_000
	MaxTokens          = 500_000_000
	MaxDocuments       = 10_000_000
	MaxWords           = 10_000_000
)

// CheckSize refuses a corpus past the limits.
func CheckSize(documents, words, tokens int) error {
	switch {
	case documents > MaxDocuments:
		return fmt.Errorf("there are more than the limit of %d documents", MaxDocuments)
	case words > MaxWords:
		return fmt.Errorf("there are more than the limit of %d distinct words", MaxWords)
	case tokens > MaxTokens:
		return fmt.Errorf("there are more than the limit of %d tokens", MaxTokens)
	}
	return nil
}

// Lines yields each line that is not blank, trimmed, with its number.
func Lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for number, rest := 1, text; rest != ""; number++ {
			line := rest
			if end := strings.IndexAny(rest, "\r\n"); end < 0 {
				rest = ""
			} else if strings.HasPrefix(rest[end:], "\r\n") {
				line, rest = rest[:end], rest[end+2:]
			} else {
				line, rest = rest[:end], rest[end+1:]
			}
			if line = strings.TrimSpace(line); line != "" && !yield(number, line) {
				return
			}
		}
	}
}

// A scanner calls visit for each document, word and count, all from 0, and returns the
// numbers of documents and words that the file declares.
type scanner func(text string, visit func(d, word, count int) error) (documents, words int, err error)

// LDAC parses lines of the form "2 0:3 7:1": the number of pairs, then word:count with words from 0.
func LDAC(text string) (*collapsed.Documents, error) { return gather(text, scanLDAC) }

// UCI parses the numbers of documents, words and entries, and then "document word count" from 1.
func UCI(text string) (*collapsed.Documents, error) { return gather(text, scanUCI) }

// gather scans twice, so that the sizes are checked before the tokens take any memory.
func gather(text string, scan scanner) (*collapsed.Documents, error) {
	var lengths []int
	tokens, used := 0, 0
	documents, words, err := scan(text, func(d, word, count int) error {
		tokens, used = tokens+count, max(used, word+1)
		if err := CheckSize(d+1, used, tokens); err != nil {
			return err
		}
		lengths = append(lengths, make([]int, max(0, d+1-len(lengths)))...)
		lengths[d] += count
		return nil
	})
	if err == nil && documents == 0 {
		err = errors.New("the file holds no documents")
	}
	if err == nil {
		err = CheckSize(documents, words, tokens)
	}
	if need, have := 4*float64(tokens), memory.Available(); err == nil && need > have {
		err = fmt.Errorf("the %d tokens need %s of memory, and %s is available", tokens, memory.Size(need), memory.Size(have))
	}
	if err != nil {
		return nil, err
	}
	c := &collapsed.Documents{Words: make([]int32, tokens), Starts: make([]int, documents+1), Group: make([]int32, documents),
		Groups: 1, Vocabulary: max(words, used)}
	next := append(lengths, make([]int, documents-len(lengths))...) //nolint:gocritic // lengths is not used again.
	for d, n := range next {
		next[d], c.Starts[d+1] = c.Starts[d], c.Starts[d]+n
	}
	_, _, err = scan(text, func(d, word, count int) error {
		for range count {
			c.Words[next[d]] = int32(word)
			next[d]++
		}
		return nil
	})
	return c, err
}

// whole reads a count or an index. "3.0" is 3, as gensim writes it.
func whole(field string) (int, error) {
	digits, fraction, _ := strings.Cut(field, ".")
	n, err := strconv.ParseUint(digits, 10, 30)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%.20q is past the limit on a corpus's size", field)
	case err != nil || fraction != "" && fraction != "0":
		return 0, fmt.Errorf("%.20q is not a whole number of 0 or more", field)
	}
	return int(n), nil
}

func scanLDAC(text string, visit func(d, word, count int) error) (documents, _ int, _ error) {
	for number, line := range Lines(text) {
		if err := scanPairs(line, documents, visit); err != nil {
			return 0, 0, fmt.Errorf("line %d: %w", number, err)
		}
		documents++
	}
	return documents, 0, nil
}

func scanPairs(line string, d int, visit func(d, word, count int) error) (err error) {
	declared, pairs := -1, 0
	for field := range strings.FieldsSeq(line) {
		if declared < 0 {
			if declared, err = whole(field); err != nil {
				return fmt.Errorf("%w: a line starts with its number of pairs", err)
			}
			continue
		}
		left, right, found := strings.Cut(field, ":")
		if !found {
			return fmt.Errorf("%.20q is not of the form word:count", field)
		}
		word, errWord := whole(left)
		count, errCount := whole(right)
		if err := errors.Join(errWord, errCount); err != nil {
			return err
		}
		if err := visit(d, word, count); err != nil {
			return err
		}
		pairs++
	}
	if pairs != declared {
		return fmt.Errorf("it declares %d pairs and has %d: the file may be cut short", declared, pairs)
	}
	return nil
}

func scanUCI(text string, visit func(d, word, count int) error) (_, _ int, err error) {
	var header []int
	entries := 0
	for number, line := range Lines(text) {
		var x [3]int
		n := 0
		for field := range strings.FieldsSeq(line) {
			if n < len(x) && err == nil {
				x[n], err = whole(field)
			}
			n++
		}
		switch {
		case err != nil:
		case len(header) < 3 && n != 1:
			err = errors.New("the file must start with three lines of one number each: documents, words and entries")
		case len(header) < 3:
			if header = append(header, x[0]); len(header) == 3 {
				err = CheckSize(header[0], header[1], 0)
			}
		case n != 3:
			err = fmt.Errorf("it has %d numbers, and needs a document, a word and a count", n)
		case x[0] < 1 || x[0] > header[0] || x[1] < 1 || x[1] > header[1]:
			err = fmt.Errorf("document %d and word %d must be from 1 to the header's %d and %d", x[0], x[1], header[0], header[1])
		default:
			entries++
			err = visit(x[0]-1, x[1]-1, x[2])
		}
		if err != nil {
			return 0, 0, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if len(header) < 3 {
		return 0, 0, errors.New("the file ends within its header of three lines")
	}
	if entries != header[2] {
		return 0, 0, fmt.Errorf("the header declares %d entries and there are %d: the file may be cut short", header[2], entries)
	}
	return header[0], header[1], nil
}

// Vocabulary parses a word to a line. A blank line would shift the numbers, so it is an error.
func Vocabulary(text string) ([]string, error) {
	var words []string
	for number, line := range Lines(text) {
		if number != len(words)+1 {
			return nil, fmt.Errorf("line %d is blank, so the words' numbers are in doubt: remove it, or give that word a name", len(words)+1)
		}
		if strings.Contains(line, "\t") {
			return nil, fmt.Errorf("line %d, %.40q, has several columns: keep only the words, in the order of their numbers", number, line)
		}
		if err := CheckSize(0, number, 0); err != nil {
			return nil, err
		}
		words = append(words, strings.Clone(line))
	}
	return words, nil
}
