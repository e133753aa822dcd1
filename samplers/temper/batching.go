package temper

import (
	"math"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A batching cuts a pool into short stretches of time. To first order an estimate's
// error is a sum of one term for each stretch, and batch means of those terms give
// its variance whatever the autocorrelation (Doss and Tan 2014).
type batching struct {
	batches int
	batch   []int32
	// A draw's term is centred on the mean of its group: its state, as the counts
	// cancel from a stratified estimate, or else the whole pool.
	group []int
	sizes []float64
	cells [][]float64 // draws by batch and group
}

func table(rows, columns int) [][]float64 {
	t, all := make([][]float64, rows), make([]float64, rows*columns)
	for r := range t {
		t[r] = all[r*columns : (r+1)*columns : (r+1)*columns]
	}
	return t
}

func newBatching(p *problem) *batching {
	// leastStay is the mean number of draws in a row from one state that marks separate chains.
	const leastStay = 50
	n, runs, sampled, shortest := len(p.Labels), 0, 0, len(p.Labels)
	for i, l := range p.Labels {
		if i == 0 || l != p.Labels[i-1] {
			runs++
		}
	}
	for _, size := range p.counts {
		if size > 0 {
			sampled, shortest = sampled+1, min(shortest, size)
		}
	}
	b := &batching{batches: min(1024, max(128, 1<<17/p.States), n), batch: make([]int32, n), group: p.Labels, sizes: make([]float64, p.States)}
	if p.Shares != nil {
		b.group, b.sizes = make([]int, n), make([]float64, 1)
	}
	// Where each state has chains of its own, they ran side by side, perhaps swapping.
	sideBySide, seen := runs == sampled || p.Shares == nil && n >= leastStay*runs, make([]int, p.States)
	if sideBySide {
		// Batches that a short chain skipped would hide its autocorrelation.
		b.batches = min(b.batches, n/sampled, max(shortest, fewestBatches))
	}
	b.cells = table(b.batches, len(b.sizes))
	for i, l := range p.Labels {
		position, length := int64(i), int64(n)
		if sideBySide {
			position, length = int64(seen[l]), int64(p.counts[l])
			seen[l]++
		}
		b.batch[i] = int32(position * int64(b.batches) / length)
		b.cells[b.batch[i]][b.group[i]]++
		b.sizes[b.group[i]]++
	}
	return b
}

// sums centres a term for each draw, and adds them up by batch.
func (b *batching) sums(terms []float64) []float64 {
	sums, totals := make([]float64, b.batches), make([]float64, len(b.sizes))
	for i, term := range terms {
		totals[b.group[i]] += term
	}
	for i, term := range terms {
		sums[b.batch[i]] += term - totals[b.group[i]]/b.sizes[b.group[i]]
	}
	return sums
}

// fewestBatches is the least number of long batches, however long the memory of the chains.
const fewestBatches = 12

// longBatches returns how many nearly independent batches the series of errors allows.
func (b *batching) longBatches(errors []float64) int {
	memory := float64(b.batches) / diagnose.MeanESS([][]float64{errors})
	if !(memory > 1) {
		memory = 1
	}
	return int(float64(b.batches) / (6 * memory))
}

// A merger adds short batches into long ones, scaled so that the sum of their squares is a variance.
type merger struct {
	long  int
	scale float64
}

func (b *batching) merger(long int) merger {
	long = min(max(long, fewestBatches), b.batches)
	cells := table(long, len(b.sizes))
	for s, row := range b.cells {
		vec.AddScaled(cells[s*long/b.batches], 1, row)
	}
	// Centring takes this share of the variance away: 1/long if the batches are balanced.
	lost := 0.0
	for _, row := range cells {
		for l, n := range row {
			if n > 0 {
				lost += n * n / b.sizes[l] / float64(len(b.batch))
			}
		}
	}
	if lost > 0.9 {
		return merger{long, math.NaN()}
	}
	return merger{long, 1 / math.Sqrt(1-lost)}
}

func (m merger) merge(errors []float64) []float64 {
	merged := make([]float64, m.long)
	for s, e := range errors {
		merged[s*m.long/len(errors)] += m.scale * e
	}
	return merged
}

func (m merger) standardError(errors []float64) float64 {
	merged := m.merge(errors)
	return math.Sqrt(vec.Dot(merged, merged))
}
