package varsel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	mostEnumerated = 30
	listedModels   = 4096
	// exactDraws is the number of independent draws behind an exact result's intervals.
	exactDraws = 4000
)

// Enumerate weighs every model, in constant memory, for up to 30 uncertain terms. The
// probabilities, means and standard deviations are exact. Intervals come from 4000
// independent draws, and the 4096 most probable models are listed.
func (m *Model) Enumerate(ctx context.Context) (*Result, error) {
	if err := m.needClosedForm("Enumerate"); err != nil {
		return nil, err
	}
	if len(m.free) > mostEnumerated {
		return nil, fmt.Errorf("varsel: %d terms make too many models to enumerate (the limit is %d); sample the model with Fit", len(m.free), mostEnumerated)
	}
	e := m.newEnumeration(ctx)
	if e.required == 0 {
		e.record(0, 0, 0, 0, 0)
	}
	if e.extend(0, 0, 0, 0, 0, 0); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return e.result(), nil
}

// An enumeration walks the models depth first. Each level holds the Schur complement
// of the terms that may still enter, and most models have few of those, so a model costs O(1).
type enumeration struct {
	evidence
	ctx      context.Context
	order    []int // the required terms first
	required int
	levels   []level
	// Weights are relative to exp(reference).
	reference, total, sigma2 float64
	inclusion                []float64
	count                    int

	top   []ranked
	floor float64
	// Each slot holds an independent draw of a model, until total passes its limit.
	slots []ranked
	rng   *variate.Stream
}

type level struct {
	schur, b []float64
	// Sums over the models from this one down: of weights, of weights times shrinkage, and of weights times means.
	weight, shrunk float64
	mean           []float64
	moments
}

type ranked struct {
	value float64
	free  uint32
}

func (m *Model) newEnumeration(ctx context.Context) *enumeration {
	p := len(m.b)
	e := &enumeration{evidence: m.newEvidence(), ctx: ctx, order: append(m.required(), m.free...), required: p - len(m.free),
		reference: math.Inf(-1), floor: math.Inf(-1), inclusion: make([]float64, p), slots: make([]ranked, exactDraws), rng: variate.New(0, 0)}
	// A level's complement overwrites its parent's while the terms are required, but for the parent's own row.
	for depth := range p + 1 {
		l := level{b: make([]float64, p), mean: make([]float64, p)}
		l.cross = make([]float64, p)
		if depth > 0 && depth <= e.required {
			l.schur, l.outer = e.levels[0].schur, e.levels[0].outer
		} else {
			l.schur, l.outer = make([]float64, p*p), make([]float64, p*p)
		}
		e.levels = append(e.levels, l)
	}
	for a, j := range e.order {
		for c, l := range e.order {
			e.levels[0].schur[a*p+c] = m.gram[j][l]
		}
		e.levels[0].schur[a*p+a] += m.lambda[j]
		e.levels[0].b[a] = m.b[j]
	}
	return e
}

// extend visits the models that add terms from first on to the one at this depth.
func (e *enumeration) extend(depth, first int, free uint32, volume, odds, fit float64) {
	p, here := len(e.order), &e.levels[depth]
	last := p
	if depth < e.required {
		last = first + 1
	}
	for a := first; a < last && (p-a < 12 || e.ctx.Err() == nil); a++ {
		j, row := e.order[a], here.schur[a*p:][:p]
		if !(row[a] > 1e-12*(e.gram[j][j]+e.lambda[j])) {
			continue
		}
		next, inverse := &e.levels[depth+1], 1/row[a]
		for c := a + 1; c < p; c++ {
			share := row[c] * inverse
			next.b[c], next.mean[c] = here.b[c]-share*here.b[a], 0
			for i := c; i < p; i++ {
				next.schur[c*p+i] = here.schur[c*p+i] - share*row[i]
			}
		}
		next.weight, next.shrunk = 0, 0
		next.reset(a)
		v, o, f, set := volume, odds+e.logOdds[j], fit+here.b[a]*here.b[a]*inverse, free
		if e.prior.independent() {
			v += math.Log(e.lambda[j]*inverse) / 2
		}
		if a >= e.required {
			set |= 1 << (a - e.required)
		}
		if depth+1 >= e.required {
			e.record(depth+1, set, v, o, f)
		}
		e.extend(depth+1, a+1, set, v, o, f)

		// Back substitution is linear, so it can be done on the sums.
		mean := next.shrunk * here.b[a]
		for c := a + 1; c < p; c++ {
			mean -= row[c] * next.mean[c]
			here.mean[c] += next.mean[c]
		}
		here.mean[a] += mean * inverse
		here.absorb(&next.moments, a, row, here.b[a], depth < e.required)
		here.weight, here.shrunk = here.weight+next.weight, here.shrunk+next.shrunk
		e.inclusion[a] += next.weight
	}
}

func (e *enumeration) record(depth int, free uint32, volume, odds, fit float64) {
	logWeight, shrinkage := e.of(depth, volume, fit)
	if logWeight += odds + e.bySize[depth-e.required]; math.IsInf(logWeight, -1) {
		return
	}
	if logWeight > e.reference+100 {
		e.rescale(logWeight)
	}
	w, here := math.Exp(logWeight-e.reference), &e.levels[depth]
	here.weight, here.shrunk = here.weight+w, here.shrunk+w*shrinkage
	df := e.data.Freedom()
	if e.prior.kind == bicPrior {
		df -= float64(depth)
	}
	e.total, e.count = e.total+w, e.count+1
	if w > 0 {
		e.sigma2 += w * e.yy * e.unexplained(shrinkage*fit) / max(df-2, 0)
		square := e.meanSquare(depth, shrinkage)
		here.squared += w * square
		here.noise += w * shrinkage * e.yy * e.unexplained(square/shrinkage*fit) / max(df-2, 0)
	}
	if logWeight > e.floor {
		if e.top = append(e.top, ranked{logWeight, free}); len(e.top) == 2*listedModels {
			e.trim()
			e.floor = e.top[listedModels-1].value
		}
	}
	for e.slots[0].value < e.total {
		e.slots[0] = ranked{e.total / e.rng.Float64(), free}
		siftDown(e.slots)
	}
}

func (e *enumeration) trim() {
	slices.SortStableFunc(e.top, func(a, b ranked) int { return cmp.Compare(b.value, a.value) })
	e.top = e.top[:min(len(e.top), listedModels)]
}

// siftDown restores a heap, least first, whose root has grown.
func siftDown(heap []ranked) {
	for i, child := 0, 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].value < heap[child].value {
			child++
		}
		if heap[i].value <= heap[child].value {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}

func (e *enumeration) rescale(reference float64) {
	factor := math.Exp(e.reference - reference)
	e.reference, e.total = reference, e.total*factor
	if !math.IsInf(e.sigma2, 1) {
		e.sigma2 *= factor
	}
	floats.Scale(factor, e.inclusion)
	for i := range e.levels {
		l := &e.levels[i]
		l.weight, l.shrunk = l.weight*factor, l.shrunk*factor
		floats.Scale(factor, l.mean)
		l.scale(factor, i > 0 && i <= e.required)
	}
	for i := range e.slots {
		e.slots[i].value *= factor
	}
}

func (e *enumeration) terms(free uint32) []int {
	terms := slices.Clone(e.order[:e.required])
	for ; free != 0; free &= free - 1 {
		terms = append(terms, e.order[e.required+bits.TrailingZeros32(free)])
	}
	return terms
}

func (e *enumeration) result() *Result {
	source := e.sampler(fmt.Sprintf("Exact, by enumeration of %d models.", e.count))
	r := newResult(source, Renormalized)
	r.complete, r.distinct, r.logTotal, r.sigma2 = true, e.count, e.reference+math.Log(e.total), e.sigma2/e.total
	for a, j := range e.order {
		r.inclusion[j], r.mean[j] = min(1, e.inclusion[a]/e.total), e.levels[0].mean[a]/e.total
		if a < e.required {
			r.inclusion[j] = 1
		}
	}
	r.sd = e.sds(r.mean)
	e.trim()
	for _, model := range e.top {
		r.models = append(r.models, weighted{key: selection.Key(e.terms(model.free), len(e.order)), probability: math.Exp(model.value - r.logTotal)})
	}
	drawn := make([][]int, len(e.slots))
	for i, slot := range e.slots {
		drawn[i] = e.terms(slot.free)
	}
	r.sample = sync.OnceValue(func() []selection.Draw { return drawFrom(source, drawn) })
	return r
}

// drawFrom draws the parameters of each model once.
func drawFrom(source *selection.Sampler, models [][]int) []selection.Draw {
	scorer, rng, state := source.NewScorer(), variate.New(0, 1), &selection.State{Beta: make([]float64, len(source.Data.Names))}
	draws := make([]selection.Draw, len(models))
	for i, terms := range models {
		if i == 0 || !slices.Equal(terms, models[i-1]) {
			scorer.Load(terms)
		}
		scorer.Draw(state, rng)
		draws[i] = selection.NewDraw(state)
	}
	return draws
}
