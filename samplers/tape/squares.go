package tape

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/tape/internal/dense"
)

// A row is the square of weight times a form.
type row struct {
	form
	weight float64
	place  int32 // among the terms of its sum, or -1 if it is new
}

// reduceSquares replaces many squares of linear forms in a sum by a few. With the forms as the rows of [X y],
// and that factorised as QR, the sum |Xb + y|² is |R (b, 1)|², and R has at most one row more than b.
func (p *program) reduceSquares() {
	p.survey()
	for i, n := range p.order {
		if p.cancelled(i) {
			return
		}
		if p.op(n) == opLinear && len(p.operands(n)) >= 4 {
			p.reduceSum(n, 1)
			p.reduceSum(n, -1)
		}
	}
}

// reduceSum reduces the squares whose coefficients have the given sign.
func (p *program) reduceSum(n id, sign float64) {
	f := p.form(n)
	rows := p.squares(f, sign)
	if len(rows) < 4 {
		return
	}
	taken := make([]bool, len(f.ids))
	for _, r := range rows {
		taken[r.place] = true
	}
	// Rows with the same operands go first, since that fills in no zeros.
	var kept []row
	residual := 0.0
	for _, group := range partition(rows, pattern) {
		fewer, rest := p.reduce(group, func(columns int) bool { return len(group) > 1 && len(group)*4 > columns })
		kept = append(kept, fewer...)
		residual += rest
	}
	entries := 0
	for _, r := range kept {
		entries += len(r.ids)
	}
	kept, rest := p.reduce(kept, func(columns int) bool {
		// An entry of a dense matrix costs a small part of what a scattered one does.
		quicker := columns < len(kept) && columns*columns < 6*entries
		// The factorisation may cost as much as a few hundred replays.
		return quicker && float64(len(kept))*float64(columns*columns) < 1e8+2000*float64(entries)
	})
	if len(kept) == len(rows) {
		return
	}
	terms := []term{constant(sign * (residual + rest))}
	var inner []term
	for _, r := range kept {
		if r.place >= 0 {
			taken[r.place] = false
			continue
		}
		inner = r.appendTo(inner[:0], 1)
		root := p.sum(inner...)
		terms = append(terms, p.mul(root, root).times(sign))
	}
	p.rewrite(n, f.appendOthers(terms, taken))
}

func pattern(r row) uint64 {
	hash := uint64(0)
	for _, n := range r.ids {
		hash = (hash^hash>>29)*0x9e3779b97f4a7c15 + uint64(n) + 1
	}
	return hash
}

// squares returns the rows of a sum that may be factorised together.
func (p *program) squares(sum form, sign float64) []row {
	isRow := func(i int) bool {
		n := sum.ids[i]
		return p.op(n) == opSquare && p.private(n) && sum.coefs[i]*sign > 0 && p.is(p.arg(n, 0), opLinear)
	}
	count := 0
	for i := range sum.ids {
		count += int(truth(isRow(i)))
	}
	if count < 4 {
		return nil
	}
	rows, meanExponent := make([]row, 0, count), 0.0
	var terms []term
	for i, n := range sum.ids {
		if !isRow(i) {
			continue
		}
		r := row{p.form(p.arg(n, 0).node), math.Sqrt(sum.coefs[i] * sign), int32(i)}
		if slices.ContainsFunc(r.ids, func(n id) bool { return p.op(n) == opLinear }) {
			r.form, terms = p.flatten(r.form, terms)
		}
		if moderate(r.size()) && math.Abs(r.weight*r.offset) < 1e100 {
			rows = append(rows, r)
			meanExponent += math.Logb(r.size())
		}
	}
	// The rounding errors of a row far larger than the others would swamp them.
	largest := 1e4 * math.Exp2(meanExponent/float64(len(rows)))
	return slices.DeleteFunc(rows, func(r row) bool { return r.size() > largest })
}

func (r row) size() float64 {
	size := 0.0
	for _, c := range r.coefs {
		size += math.Abs(c)
	}
	return r.weight * size
}

// flatten returns a form with its shared linear nodes written out, or as it was if they are too many.
func (p *program) flatten(f form, room []term) (form, []term) {
	budget := 128
	room = p.expand(room[:0], f, func(n id) bool {
		budget -= 8 + len(p.operands(n))
		return budget >= 0
	})
	if budget < 0 {
		return f, room
	}
	offset, terms := p.merge(room)
	flat := form{offset, make([]id, len(terms)), make([]float64, len(terms))}
	for i, t := range terms {
		flat.ids[i], flat.coefs[i] = t.node, t.scale
	}
	return flat, room
}

// reduce returns fewer rows and a constant that have the same sum as the rows given, or else those rows and 0.
func (p *program) reduce(rows []row, worthwhile func(columns int) bool) ([]row, float64) {
	const mostColumns = 1000
	var columns []id
	for _, r := range rows {
		columns = p.number(columns, r.ids)
	}
	defer p.unmark(columns)
	if len(columns) > mostColumns || !worthwhile(len(columns)) {
		return rows, 0
	}
	qr := dense.NewQR(len(rows), len(columns)+1)
	line := make([]float64, len(columns)+1)
	for i, r := range rows {
		if i%256 == 255 && p.ctx.Err() != nil {
			return rows, 0
		}
		clear(line)
		for k, n := range r.ids {
			line[p.marks[n]-1] = r.weight * r.coefs[k]
		}
		line[len(columns)] = r.weight * r.offset
		qr.Add(line)
	}
	var fewer []row
	residual := 0.0
	for _, line := range qr.Factor() {
		r := row{form{offset: line[len(columns)]}, 1, -1}
		for k, n := range columns {
			if line[k] != 0 {
				r.ids = append(r.ids, n)
				r.coefs = append(r.coefs, line[k])
			}
		}
		if len(r.ids) == 0 {
			residual += r.offset * r.offset
		} else {
			fewer = append(fewer, r)
		}
	}
	if len(fewer) >= len(rows) {
		return rows, 0
	}
	return fewer, residual
}
