package tape

import (
	"cmp"
	"slices"
)

// linearRoom is memory that one batch of linear nodes leaves for the next.
type linearRoom struct {
	operands []id
	columns  []column
	ranks    [][]entry // ranks[k] has each row's kth term that no column took
	row      []entry
}

// A column tells of one operand of a batch of linear nodes.
type column struct {
	rows  int
	first float64
	mixed bool // whether its coefficients differ
	place int  // in the matrix, or one of these:
}

const (
	inShift = -1 - iota
	inRows
)

// linearBatch computes many linear forms at once. The operands that all have with one coefficient make a shift,
// and those that many have make a dense matrix. Of the other terms, runs of adjacent slots go to
// vector kernels, and the rest to a sparse matrix.
func (e *emitter) linearBatch(nodes []id) {
	dst := span{e.slots[nodes[0]], len(nodes)}
	shared, matrix := e.sortColumns(nodes)
	offsets, active := make([]float64, dst.n), false
	room := &e.rows
	ranks := room.ranks[:0]
	var long [][]entry
	for i, n := range nodes {
		f := e.form(n)
		offsets[i] = f.offset
		active = active || !e.has(n, stepped)
		room.row = room.row[:0]
		for k, operand := range f.ids {
			if place := room.columns[e.marks[operand]-1].place; place >= 0 {
				matrix.entries[place*dst.n+i] = f.coefs[k]
			} else if place == inRows {
				room.row = append(room.row, entry{dst.at + slot(i), e.slot(operand), f.coefs[k]})
			}
		}
		if isLong(len(room.row), dst.n) {
			long = append(long, slices.Clone(room.row))
			continue
		}
		for k, term := range room.row {
			if k == len(ranks) {
				ranks = slices.Grow(ranks, 1)[:k+1]
				ranks[k] = ranks[k][:0]
			}
			ranks[k] = append(ranks[k], term)
		}
	}
	room.ranks = ranks
	e.unmark(room.operands)

	start := &spreading{dst: dst, active: len(shared) > 0}
	offset := negativeZero
	if uniform(offsets) {
		offset = offsets[0]
	} else {
		start.offsets = offsets
	}
	start.shift = e.shift(offset, shared)
	if len(ranks) > 0 && start.offsets == nil && adjacent(ranks[0]) == dst.n && uniform(coefsOf(ranks[0])) {
		start.coef, start.from = ranks[0][0].coef, ranks[0][0].from
		ranks = ranks[1:]
	}
	e.add(start)
	if len(matrix.from) > 0 {
		matrix.dst = dst
		e.add(matrix)
	}
	e.ranks(ranks, dst.n)
	for _, terms := range long {
		e.longSum(terms[0].to, terms, active)
	}
}

// sortColumns numbers the operands in marks, and decides where each goes.
func (e *emitter) sortColumns(nodes []id) (shared []term, matrix *denseProduct) {
	room := &e.rows
	room.operands, room.columns = room.operands[:0], room.columns[:0]
	entries := 0
	for _, n := range nodes {
		f := e.form(n)
		entries += len(f.ids)
		for k, operand := range f.ids {
			if e.marks[operand] == 0 {
				room.operands = append(room.operands, operand)
				room.columns = append(room.columns, column{first: f.coefs[k]})
				e.marks[operand] = int32(len(room.columns))
			}
			c := &room.columns[e.marks[operand]-1]
			c.rows++
			c.mixed = c.mixed || c.first != f.coefs[k]
		}
	}
	matrix = new(denseProduct)
	full := 3*entries >= len(nodes)*len(room.columns)
	for j, operand := range room.operands {
		switch c := &room.columns[j]; {
		case c.rows == len(nodes) && !c.mixed && len(shared) < longestScalarSum:
			c.place = inShift
			shared = append(shared, term{c.first, operand})
		case full || c.rows >= max(4, len(nodes)/8):
			c.place = len(matrix.from)
			matrix.from = append(matrix.from, e.slot(operand))
		default:
			c.place = inRows
		}
	}
	matrix.entries = aligned(len(matrix.from) * len(nodes))
	e.tape.scratch = max(e.tape.scratch, len(matrix.from))
	return shared, matrix
}

// shift returns a slot that holds offset plus the terms.
func (e *emitter) shift(offset float64, terms []term) slot {
	switch {
	case len(terms) == 0:
		return e.literal(offset)
	case len(terms) == 1 && terms[0].scale == 1 && offset == 0:
		return e.slot(terms[0].node)
	}
	at := e.reserve(1)
	e.scalarSum(at, offset, terms)
	return at
}

// adjacent returns how many entries, from the first, go from adjacent slots to adjacent slots.
func adjacent(entries []entry) int {
	for i, term := range entries {
		if term.to != entries[0].to+slot(i) || term.from != entries[0].from+slot(i) {
			return i
		}
	}
	return len(entries)
}

func coefsOf(entries []entry) []float64 {
	coefs := make([]float64, len(entries))
	for i, term := range entries {
		coefs[i] = term.coef
	}
	return coefs
}

// ranks writes the steps for lists of entries, in each of which a row appears at most once.
func (e *emitter) ranks(ranks [][]entry, rows int) {
	var scattered sparseProduct
	for _, entries := range ranks {
		for len(entries) > 0 {
			run := entries[:adjacent(entries)]
			entries = entries[len(run):]
			if len(run) < min(shortestRun, rows) {
				scattered = append(scattered, run...)
				continue
			}
			s := &diagonalProduct{dst: span{run[0].to, len(run)}, from: run[0].from, coefs: coefsOf(run)}
			if uniform(s.coefs) {
				s.coefs = []float64{run[0].coef}
			}
			e.add(s)
		}
	}
	if len(scattered) > 0 {
		e.add(interleave(scattered))
	}
}

// longSum adds many terms, which it reorders, to one slot. Those that lie close together make dot products.
func (e *emitter) longSum(dst slot, terms []entry, active bool) {
	const widestGap = 8
	slices.SortFunc(terms, func(a, b entry) int { return cmp.Compare(a.from, b.from) })
	s := &longSum{dst: dst, active: active}
	for len(terms) > 0 {
		count := 1
		for count < len(terms) && terms[count].from-terms[count-1].from <= widestGap {
			count++
		}
		run := terms[:count]
		terms = terms[count:]
		first, last := run[0].from, run[count-1].from
		if count < shortestRun {
			s.scattered = append(s.scattered, run...)
			continue
		}
		coefs := make([]float64, last-first+1)
		for _, term := range run {
			coefs[term.from-first] = term.coef
		}
		s.runs = append(s.runs, dotRun{first, coefs})
	}
	e.add(s)
}
