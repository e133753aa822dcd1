package stata

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/samplers/internal/cursor"
)

// since returns the size that a field has from a release on, or else the one before.
func (f *file) since(release, size, before int) int {
	if f.release >= release {
		return size
	}
	return before
}

func (f *file) refuseRelease() {
	f.Fail(fmt.Errorf("this is a Stata file of format %d, but only 104 to 119 are read; save it with saveold, or as CSV",
		f.release))
}

func (f *file) makeVariables(n int) {
	const leastBytesEach = 20
	if f.Holds(n, leastBytesEach) {
		f.variables = make([]variable, n)
	}
}

func (f *file) each(read func(v *variable)) {
	for j := range f.variables {
		read(&f.variables[j])
	}
}

func (f *file) takeData() {
	if width := f.rowWidth(); f.Holds(f.rows, width) {
		f.data = f.Take(f.rows * width)
	}
}

// readOld reads the formats up to 115.
func (f *file) readOld() {
	if f.release = f.Count(1); f.release < 104 {
		f.refuseRelease()
	}
	f.BigEndian = f.Count(1) == 1
	f.Take(2)
	f.makeVariables(f.Count(2))
	f.rows = f.Count(4)
	f.Take(f.since(108, 81, 32) + f.since(105, 18, 0))
	nameWidth := f.since(110, 33, 9)
	f.each(func(v *variable) { v.storage = f.oldStorage(f.Count(1)) })
	f.each(func(v *variable) { v.name = f.Text(nameWidth) })
	f.Take(2 * (len(f.variables) + 1))
	f.each(func(v *variable) { v.format = f.Text(f.since(114, 49, f.since(105, 12, 7))) })
	f.each(func(v *variable) { v.labelSet = f.Text(nameWidth) })
	f.Take(len(f.variables) * f.since(108, 81, 32))
	for more := f.release >= 105; more; {
		more = f.Count(1) != 0
		f.Take(f.Count(f.since(110, 4, 2)))
	}
	f.takeData()
	for strings.TrimLeft(f.Rest[:min(len(f.Rest), 64)], "\x00\x1a") != "" {
		if f.release >= 108 {
			f.readLabels(nameWidth)
		} else {
			f.readShortLabels()
		}
	}
}

func (f *file) oldStorage(code int) storage {
	numeric := [...]storage{tiny, short, long, float, double}
	switch at := strings.IndexByte("bilfd", byte(code)); {
	case f.release >= 111 && code >= 251:
		return numeric[code-251]
	case f.release >= 111:
		return storage(code)
	case at >= 0:
		return numeric[at]
	}
	return storage(code - 127)
}

func (f *file) readLabels(nameWidth int) {
	size := f.Count(4)
	name := f.Text(nameWidth)
	f.Take(3)
	table := f.Part(size)
	n := table.Count(4)
	textSize := table.Count(4)
	offsets := table.Part(4 * n)
	values := table.Part(4 * n)
	text := table.Take(textSize)
	if table.Err != nil {
		f.Fail(table.Err)
		return
	}
	const longestLabel = 32_000
	labels := make(map[float64]string)
	spent := 0
	for range n {
		at := min(offsets.Count(4), len(text))
		label, _, _ := strings.Cut(text[at:min(len(text), at+longestLabel)], "\x00")
		labels[float64(values.Int(4))] = label
		if spent += len(label); spent > 10*size {
			f.Fail(cursor.ErrShort) // The labels overlap.
			return
		}
	}
	f.labels[name] = labels
}

// readShortLabels reads a set of labels from before format 108.
func (f *file) readShortLabels() {
	n := f.Count(2)
	name := f.Text(10)
	values := f.Part(2 * n)
	labels := make(map[float64]string)
	for i := 0; i < n && f.Err == nil; i++ {
		labels[float64(values.Int(2))] = f.Text(8)
	}
	f.labels[name] = labels
}

func (f *file) expect(tags string) {
	if !f.Skip(tags) {
		f.Fail(fmt.Errorf("%w: it lacks %s", cursor.ErrShort, tags))
	}
}

// readTagged reads the formats from 117 on.
func (f *file) readTagged() {
	f.expect("<header><release>")
	if f.release, _ = strconv.Atoi(f.Take(3)); f.release < 117 || f.release > 119 {
		f.refuseRelease()
	}
	f.expect("</release><byteorder>")
	f.BigEndian = f.Take(3) == "MSF"
	f.expect("</byteorder><K>")
	f.makeVariables(f.Count(f.since(119, 4, 2)))
	f.expect("</K><N>")
	f.rows = f.Count(f.since(118, 8, 4))
	f.expect("</N><label>")
	f.Take(f.Count(f.since(118, 2, 1)))
	f.expect("</label><timestamp>")
	f.Take(f.Count(1))
	f.expect("</timestamp></header><map>")
	f.Take(14 * 8)
	f.expect("</map><variable_types>")
	f.each(func(v *variable) { v.storage = storage(f.Count(2)) })
	f.expect("</variable_types><varnames>")
	nameWidth := f.since(118, 129, 33)
	f.each(func(v *variable) { v.name = f.Text(nameWidth) })
	f.expect("</varnames><sortlist>")
	f.Take((len(f.variables) + 1) * f.since(119, 4, 2))
	f.expect("</sortlist><formats>")
	f.each(func(v *variable) { v.format = f.Text(f.since(118, 57, 49)) })
	f.expect("</formats><value_label_names>")
	f.each(func(v *variable) { v.labelSet = f.Text(nameWidth) })
	f.expect("</value_label_names><variable_labels>")
	f.Take(len(f.variables) * f.since(118, 321, 81))
	f.expect("</variable_labels><characteristics>")
	for f.Skip("<ch>") {
		f.Take(f.Count(4))
		f.expect("</ch>")
	}
	f.expect("</characteristics><data>")
	f.takeData()
	f.expect("</data><strls>")
	f.strLs = make(map[[2]uint64]string)
	for f.Skip("GSO") {
		at := [2]uint64{f.Uint(4), f.Uint(f.since(118, 8, 4))}
		f.Take(1)
		f.strLs[at] = f.Text(f.Count(4))
	}
	f.expect("</strls><value_labels>")
	for f.Skip("<lbl>") {
		f.readLabels(nameWidth)
		f.expect("</lbl>")
	}
	f.expect("</value_labels></stata_dta>")
}
