package glm

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// rows are the data as the samplers see them. Identical rows are merged, and the
// columns and offset of a failure have their signs changed. With the predictor
// t = xγ + offset, the log likelihood of every binary link is then Σ count log F(t).
// That of Poisson counts is Σ events t - count exp(t).
type rows struct {
	x *vec.Matrix
	// offset is nil if there is none, and events unless the response is Poisson.
	sign, count, offset, events []float64
	// plain is set if every count is 1.
	plain bool
}

func newRows(x *mat.Dense, offset []float64, r response, merge bool) *rows {
	first, group := groupRows(x, offset, merge)
	events, trials := make([]float64, len(first)), make([]float64, len(first))
	for i, g := range group {
		events[g] += r.events[i]
		if r.trials == nil {
			trials[g]++
		} else {
			trials[g] += r.trials[i]
		}
	}
	d := &rows{sign: make([]float64, 0, len(first)), count: make([]float64, 0, len(first))}
	source := make([]int32, 0, len(first))
	add := func(i int32, sign, count float64) {
		if count > 0 {
			source, d.sign, d.count = append(source, i), append(d.sign, sign), append(d.count, count)
		}
	}
	for g, i := range first {
		if r.trials == nil {
			add(i, 1, trials[g])
			d.events = events
			continue
		}
		add(i, 1, events[g])
		add(i, -1, trials[g]-events[g])
	}
	_, p := x.Dims()
	d.x, d.plain = vec.NewMatrix(len(source), p), floats.Max(d.count) == 1
	if slices.ContainsFunc(offset, func(o float64) bool { return o != 0 }) {
		d.offset = make([]float64, len(source))
	}
	for k, i := range source {
		for j, v := range x.RawRowView(int(i)) {
			d.x.Set(k, j, d.sign[k]*v)
		}
		if d.offset != nil {
			d.offset[k] = d.sign[k] * offset[i]
		}
	}
	return d
}

// groupRows numbers the distinct rows in the order in which they first appear.
func groupRows(x *mat.Dense, offset []float64, merge bool) (first, group []int32) {
	n := len(offset)
	first, group = make([]int32, 0, n), make([]int32, n)
	// A slot of the hash table holds 32 bits of the hash above the group's number plus 1.
	table := make([]uint64, 1<<bits.Len(uint(n+n/2)))
	mask := uint64(len(table) - 1)
	for i := range n {
		row := x.RawRowView(i)
		hash := mix(math.Float64bits(offset[i]))
		for _, v := range row {
			hash = mix(hash ^ math.Float64bits(v))
		}
		group[i] = int32(len(first))
		for at := hash & mask; merge; at = (at + 1) & mask {
			if table[at] == 0 {
				table[at] = hash>>32<<32 | uint64(len(first)+1)
				break
			}
			if g := int32(table[at]) - 1; table[at]>>32 == hash>>32 && offset[first[g]] == offset[i] && slices.Equal(x.RawRowView(int(first[g])), row) {
				group[i] = g
				break
			}
		}
		if int(group[i]) == len(first) {
			first = append(first, int32(i))
		}
	}
	return first, group
}

func mix(word uint64) uint64 {
	high, low := bits.Mul64(word^0x2545f4914f6cdd1d, 0x9e3779b97f4a7c15)
	return high ^ low
}

func (d *rows) len() int { return len(d.count) }

func (d *rows) width() int {
	_, p := d.x.Dims()
	return p
}

// perRow and perColumn make vectors of the two lengths.
func (d *rows) perRow() []float64    { return make([]float64, d.len()) }
func (d *rows) perColumn() []float64 { return make([]float64, d.width()) }

func (d *rows) trials() float64 { return floats.Sum(d.count) }

// gram returns X'X, with each row counted once for each of its trials.
func (d *rows) gram() []float64 {
	gram := make([]float64, d.width()*d.width())
	d.x.Gram(gram, d.count)
	return gram
}

// block returns a view of the rows that stay in the cache together, without their signs.
func (d *rows) block(from int, x *vec.Matrix) rows {
	*x = d.x.Block(from)
	to := min(from+vec.BlockRows, d.len())
	b := rows{x: x, count: d.count[from:to], plain: d.plain}
	if d.offset != nil {
		b.offset = d.offset[from:to]
	}
	if d.events != nil {
		b.events = d.events[from:to]
	}
	return b
}

func (d *rows) predict(t, gamma []float64) { d.x.MulVec(t, gamma, d.offset) }
