package frame

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/report"
)

// maxResultCells bounds the result of a join or a pivot at 2 GB.
const maxResultCells = 250_000_000

// Join adds to each row the columns of the row of other that has the same values in the named
// columns, its key. With no names, the key is the columns that both frames have. A row with no
// match is dropped, a row with several is repeated, and a missing key matches nothing. The notes
// say which keys those were. Another column that both frames have gets the suffix _2 on the right.
func (f *Frame) Join(other *Frame, names ...string) (*Frame, error) {
	return f.join(other, names, false)
}

// LeftJoin is like [Frame.Join], but keeps a row with no match, with missing values in the new columns.
func (f *Frame) LeftJoin(other *Frame, names ...string) (*Frame, error) {
	return f.join(other, names, true)
}

// A joining is the keys of two frames, the left one's rows above the right one's.
type joining struct {
	keys []Column
	left int
	// firsts gives each row the first that has its key, or -1 if it lacks one.
	firsts []int
	// matches counts, at such a first row, the right rows with its key. head is the
	// first of them, and next leads from each to the one after it, or is 0.
	matches, head, next []int

	notes []report.Note
}

func (f *Frame) join(other *Frame, names []string, keepLeft bool) (*Frame, error) {
	if other == nil {
		return nil, errors.New("frame: the frame to join is nil")
	}
	j := &joining{left: f.Len()}
	if len(names) == 0 {
		names = slices.DeleteFunc(f.Names(), func(name string) bool { return !other.has(name) })
		if len(names) == 0 {
			return nil, errors.New("frame: the frames have no column in common to join by; use Rename")
		}
		j.note(false, "The join is by %s.", quoteSome(names, 10))
	}
	if err := j.readKeys(f, other, names); err != nil {
		return nil, fmt.Errorf("frame: cannot join: %w", err)
	}
	j.match()
	left, right, err := j.pairs(keepLeft, len(f.columns)+len(other.columns)-len(names))
	if err != nil {
		return nil, fmt.Errorf("frame: cannot join: %w", err)
	}
	j.noteKeys(keepLeft)
	columns := f.take(left).columns
	for _, c := range other.columns {
		if slices.ContainsFunc(names, func(name string) bool { return key(name) == key(c.name) }) {
			continue
		}
		if name := c.name; f.has(name) {
			for n := 2; f.has(c.name) || other.has(c.name); n++ {
				c.name = fmt.Sprint(name, "_", n)
			}
			j.note(false, "Both frames have a column %q, so that of the right one is named %q.", name, c.name)
		}
		columns = append(columns, c.takeOrBlank(right))
	}
	return combined(columns, []*Frame{f, other}, j.notes...)
}

func (j *joining) note(warning bool, format string, args ...any) {
	j.notes = append(j.notes, report.Note{Text: fmt.Sprintf(format, args...), Warning: warning})
}

func (j *joining) readKeys(left, right *Frame, names []string) error {
	for _, name := range names {
		if !left.has(name) {
			return fmt.Errorf("in the left frame, %w", left.unknown(name))
		}
		if !right.has(name) {
			return fmt.Errorf("in the right frame, %w", right.unknown(name))
		}
		pair := []Column{left.columns[left.index[key(name)]], right.columns[right.index[key(name)]]}
		if pair[0].isText != pair[1].isText {
			numeric := slices.IndexFunc(pair, Column.IsNumeric)
			var err error
			if pair[numeric], err = pair[1-numeric].factor().vocabulary().respell(pair[numeric].factor()); err != nil {
				return err
			}
			j.note(false, "The key %q is text in one frame and numbers in the other, and was matched by its value.", name)
		}
		j.keys = append(j.keys, concatenate(name, pair, key))
	}
	return nil
}

func (j *joining) match() {
	n := j.keys[0].Len()
	j.firsts = firstEqualRows(n, j.keys)
	for _, c := range j.keys {
		for i := range n {
			if c.missing(i) {
				j.firsts[i] = -1
			}
		}
	}
	j.matches = make([]int, n)
	j.head = make([]int, n)
	j.next = make([]int, n)
	for i := n - 1; i >= j.left; i-- {
		if first := j.firsts[i]; first >= 0 {
			j.matches[first]++
			j.next[i], j.head[first] = j.head[first], i
		}
	}
}

// matchesOf counts the right rows that have the key of row i.
func (j *joining) matchesOf(i int) int {
	if j.firsts[i] < 0 {
		return 0
	}
	return j.matches[j.firsts[i]]
}

// pairs returns the rows of each frame that make up the result. A right row is -1 where there is none.
func (j *joining) pairs(keepLeft bool, width int) (left, right []int, err error) {
	size := 0
	for i := range j.left {
		size += max(j.matchesOf(i), 1)
	}
	if size > j.left && size > maxResultCells/max(width, 1) {
		return nil, nil, fmt.Errorf("repeated keys would make %d rows, over the limit of %d cells; add a column to the key",
			size, maxResultCells)
	}
	left, right = make([]int, 0, size), make([]int, 0, size)
	for i := range j.left {
		if j.matchesOf(i) == 0 {
			if keepLeft {
				left, right = append(left, i), append(right, -1)
			}
			continue
		}
		for match := j.head[j.firsts[i]]; match > 0; match = j.next[match] {
			left, right = append(left, i), append(right, match-j.left)
		}
	}
	return left, right, nil
}

func (j *joining) noteKeys(keepLeft bool) {
	if rows, keys := j.describe(0, j.left, func(i int) bool { return j.matchesOf(i) == 0 }); rows > 0 {
		fate := "dropped"
		if keepLeft {
			fate = "kept, with missing values"
		}
		j.note(true, "In the join, %s of the left frame had no match and %s %s. The keys: %s.",
			count(rows, "row"), wasOrWere(rows), fate, keys)
	}
	unused := func(i int) bool { return j.firsts[i] < 0 || j.firsts[i] >= j.left }
	if rows, keys := j.describe(j.left, len(j.firsts), unused); rows > 0 {
		j.note(false, "In the join, %s of the right frame had no match and %s not used. The keys: %s.",
			count(rows, "row"), wasOrWere(rows), keys)
	}
	if rows, keys := j.describe(0, j.left, func(i int) bool { return j.matchesOf(i) > 1 }); rows > 0 {
		j.note(true, "In the join, %s of the left frame %s repeated, because the right frame repeats these keys: %s.",
			count(rows, "row"), wasOrWere(rows), keys)
	}
}

func wasOrWere(n int) string {
	if n == 1 {
		return "was"
	}
	return "were"
}

// describe counts the chosen rows in a range, and lists the first of their keys.
func (j *joining) describe(from, to int, chosen func(row int) bool) (rows int, keys string) {
	const mostKeysShown = 8
	var shown []string
	seen := make([]bool, len(j.firsts)+1)
	distinct := 0
	for i := from; i < to; i++ {
		if !chosen(i) {
			continue
		}
		rows++
		if seen[j.firsts[i]+1] {
			continue
		}
		seen[j.firsts[i]+1] = true
		if distinct++; distinct <= mostKeysShown {
			shown = append(shown, showKey(j.keys, i))
		}
	}
	keys = strings.Join(shown, ", ")
	if distinct > len(shown) {
		keys += fmt.Sprintf(" and %d more", distinct-len(shown))
	}
	return rows, keys
}

// showKey writes a row's values for a message.
func showKey(columns []Column, row int) string {
	values := make([]string, len(columns))
	for k, c := range columns {
		switch {
		case c.missing(row):
			values[k] = "NA"
		case c.isText:
			values[k] = fmt.Sprintf("%q", c.display(row))
		default:
			values[k] = c.text(row)
		}
	}
	if len(values) == 1 {
		return values[0]
	}
	return "(" + strings.Join(values, ", ") + ")"
}
