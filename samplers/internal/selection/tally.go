package selection

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A chain's tally stays within these, however long it runs.
const (
	modelBytes   = 48 << 20
	keptEntries  = 1 << 19
	rhoEntries   = 8 << 20
	batchEntries = 1 << 19
)

// A Tally holds a chain's running sums, the models that it visited, and evenly
// spaced draws. Where the kernel gives no Rho, a step costs O(active terms).
type Tally struct {
	Steps             int
	Included, Rho     Batches
	Beta, Square      []float64
	Shrunk            []float64
	Intercept, Sigma2 float64
	Accept            float64
	HasRho, HasShrunk bool
	// Models maps a Key to its place in Visits. Unlisted counts steps in models for which there was no room.
	Models   map[string]int
	Visits   []Visit
	Unlisted int
	Draws    Spaced[Draw]
	Rhos     Spaced[Probabilities]

	key       []byte
	sorted    []int
	keysBytes int
}

// A Visit counts the steps spent in a model. Halves has a bit for each half in which any fell.
type Visit struct{ Count, Halves int32 }

// A Draw is a state, stored sparsely.
type Draw struct {
	Step             int
	Terms            []int32
	Values           []float64
	Intercept, Sigma float64
}

// NewDraw copies a state.
func NewDraw(s *State) Draw {
	d := Draw{Terms: make([]int32, len(s.Active)), Values: make([]float64, len(s.Active)), Intercept: s.Intercept, Sigma: s.Sigma}
	for i, j := range s.Active {
		d.Terms[i], d.Values[i] = int32(j), s.Beta[j]
	}
	return d
}

// Probabilities are the Rho of one step, and the half into which that step fell.
type Probabilities struct {
	Rho  []float32
	Half int32
}

// half splits the steps as a coin would, without touching the chain's stream.
func half(step int) int32 {
	x := uint64(step) * 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	return int32((x ^ x>>27) * 0x94d049bb133111eb >> 63)
}

func newTally(p int) *Tally {
	return &Tally{Included: newBatches(p), Beta: make([]float64, p), Square: make([]float64, p), Models: map[string]int{}}
}

func (t *Tally) add(s *State) {
	p := len(t.Beta)
	if t.Steps == 0 {
		if t.HasRho = s.Rho != nil; t.HasRho {
			t.Rho = newBatches(p)
		}
		if t.HasShrunk = s.Shrunk != nil; t.HasShrunk {
			t.Shrunk = make([]float64, p)
		}
	}
	t.Steps++
	for _, j := range s.Active {
		b := s.Beta[j]
		t.Included.open[j]++
		t.Beta[j] += b
		t.Square[j] += b * b
	}
	t.Included.step()
	if t.HasRho {
		vec.AddScaled(t.Rho.open, 1, s.Rho)
		t.Rho.step()
	}
	vec.AddScaled(t.Shrunk, 1, s.Shrunk)
	t.Intercept += s.Intercept
	t.Sigma2 += s.Sigma * s.Sigma
	t.Accept += s.Accept

	t.key, t.sorted = appendKey(t.key[:0], t.sorted, s.Active, p)
	if at, seen := t.Models[string(t.key)]; seen {
		t.Visits[at].Count++
		t.Visits[at].Halves |= 1 << half(t.Steps)
	} else if t.keysBytes < modelBytes {
		t.keysBytes += len(t.key) + 64
		t.Models[string(t.key)] = len(t.Visits)
		t.Visits = append(t.Visits, Visit{1, 1 << half(t.Steps)})
	} else {
		t.Unlisted++
	}
}

func (t *Tally) keep(s *State, independent bool) {
	if t.Draws.due() {
		d := NewDraw(s)
		d.Step = t.Steps
		t.Draws.add(d, len(d.Terms)+8, keptEntries)
	}
	if independent && t.Rhos.due() {
		rho := make([]float32, len(s.Rho))
		for j, r := range s.Rho {
			rho[j] = float32(r)
		}
		limit := rhoEntries
		if len(rho) > 1000 {
			limit = keptEntries
		}
		t.Rhos.add(Probabilities{rho, half(t.Steps)}, len(rho)+8, limit)
	}
}

// Spaced keeps every item at first, and every second, fourth and so on as room runs out.
type Spaced[T any] struct {
	Items                []T
	offered, shift, used int
}

func (s *Spaced[T]) due() bool {
	s.offered++
	return (s.offered-1)&(1<<s.shift-1) == 0
}

func (s *Spaced[T]) add(item T, size, limit int) {
	s.Items, s.used = append(s.Items, item), s.used+size
	if s.used < limit || len(s.Items) < 128 {
		return
	}
	// A new slice, since results made earlier may share the old.
	kept := make([]T, 0, len(s.Items))
	for i := 0; i < len(s.Items); i += 2 {
		kept = append(kept, s.Items[i])
	}
	s.Items, s.used, s.shift = kept, s.used/2, s.shift+1
}

// Batches holds sums over batches whose Size doubles so as to stay within a factor
// √2 of the root of the number of steps, or above it if memory is short.
type Batches struct {
	Size   int
	Closed [][]float64
	open   []float64
	filled int
	spare  [][]float64
}

func newBatches(p int) Batches { return Batches{Size: 1, open: make([]float64, p)} }

func (b *Batches) step() {
	if b.filled++; b.filled < b.Size {
		return
	}
	p := len(b.open)
	b.Closed, b.filled = append(b.Closed, b.open), 0
	if n := len(b.Closed); n >= min(2*b.Size, max(16, batchEntries/p&^1)) && n%2 == 0 {
		for i := range n / 2 {
			first, second := b.Closed[2*i], b.Closed[2*i+1]
			vec.AddScaled(first, 1, second)
			b.Closed[i], b.spare = first, append(b.spare, second)
		}
		b.Closed, b.Size = b.Closed[:n/2], 2*b.Size
	}
	if last := len(b.spare) - 1; last >= 0 {
		b.open, b.spare = b.spare[last], b.spare[:last]
		clear(b.open)
	} else {
		b.open = make([]float64, p)
	}
}

// Total returns the sums over all steps.
func (b *Batches) Total() []float64 {
	total := slices.Clone(b.open)
	for _, batch := range b.Closed {
		vec.AddScaled(total, 1, batch)
	}
	return total
}

// Key encodes a set of distinct terms out of p.
func Key(terms []int, p int) string {
	key, _ := appendKey(nil, nil, terms, p)
	return string(key)
}

// appendKey writes a bit set, or a list of gaps if that is much shorter. The first byte tells which.
func appendKey(key []byte, scratch, terms []int, p int) ([]byte, []int) {
	if p <= 128 || len(terms) > p/16 {
		key = slices.Grow(key, 2+p/8)[:2+p/8]
		clear(key)
		for _, j := range terms {
			key[1+j>>3] |= 1 << (j & 7)
		}
		return key, scratch
	}
	scratch = append(scratch[:0], terms...)
	slices.Sort(scratch)
	key = append(key, 1)
	last := 0
	for _, j := range scratch {
		key, last = binary.AppendUvarint(key, uint64(j-last)), j
	}
	return key, scratch
}

// Members returns the terms of a Key in rising order.
func Members(key string) []int {
	var terms []int
	rest := []byte(key[1:])
	if key[0] == 0 {
		for i, set := range rest {
			for ; set != 0; set &= set - 1 {
				terms = append(terms, 8*i+bits.TrailingZeros8(set))
			}
		}
		return terms
	}
	for last := 0; len(rest) > 0; {
		gap, n := binary.Uvarint(rest)
		last, rest = last+int(gap), rest[n:]
		terms = append(terms, last)
	}
	return terms
}
