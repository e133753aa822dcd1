package mixed

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/regress"
)

// A term is a grouping with d effects for each level. Effect k of level l stands
// at θ[at + l d + k].
type term struct {
	frame.Grouping
	z     [][]float64 // by columns
	at, d int
	// index is its place in the formula.
	index int
	law   law
	// related is R⁻¹ by rows, or nil for the identity.
	related [][]float64
	// labels name the effects, as "g" for an intercept and "x|g" for a slope.
	labels []string
}

func newTerm(g frame.Grouping, prior Dispersion, spread float64, relations map[string]Relation) (*term, error) {
	t := &term{Grouping: g, d: len(g.Effects.Names())}
	z := g.Effects.X()
	typical := make([]float64, t.d)
	for k, name := range g.Effects.Names() {
		t.z = append(t.z, mat.Col(nil, k, z))
		size := regress.RootMeanSquare(t.z[k])
		if !(size > 1e-50 && size < 1e50) {
			return nil, fmt.Errorf("the values of column %q are all 0, or too large or too small to compute with", name)
		}
		typical[k] = spread / size
		if name == "(Intercept)" {
			t.labels = append(t.labels, g.Name)
		} else {
			t.labels = append(t.labels, name+"|"+g.Name)
		}
	}
	if t.d > 1 && len(g.Index) >= t.d {
		if err := g.Effects.CheckRank(); err != nil {
			return nil, err
		}
	}
	var err error
	if t.law, err = newLaw(prior, typical); err != nil {
		return nil, err
	}
	if relation, ok := relations[g.Name]; ok {
		err = t.relate(relation)
	}
	return t, err
}

func (t *term) relate(r Relation) error {
	if r.Covariance == nil || r.Covariance.SymmetricDim() != len(r.Levels) {
		return fmt.Errorf("its Relation needs a covariance with a row for each of its %d levels", len(r.Levels))
	}
	var rows []int
	for _, level := range t.Levels {
		row := slices.Index(r.Levels, level)
		if row < 0 || slices.Contains(r.Levels[row+1:], level) {
			return fmt.Errorf("its Relation must name the level %q exactly once", level)
		}
		rows = append(rows, row)
	}
	var kept mat.SymDense
	kept.SubsetSym(r.Covariance, rows)
	root, err := regress.Root(&kept, len(rows))
	if err != nil {
		return fmt.Errorf("its Relation's covariance %w", err)
	}
	for l := range rows {
		row := make([]float64, len(rows))
		row[l] = 1
		root.SolveBoth(row)
		t.related = append(t.related, row)
	}
	return nil
}

func (t *term) size() int { return t.d * len(t.Levels) }

func (t *term) effects(theta []float64) []float64 { return theta[t.at : t.at+t.size()] }

func (t *term) varianceNames() []string {
	if t.law.kind == known {
		return nil
	}
	var names []string
	for _, label := range t.labels {
		names = append(names, "sd("+label+")")
	}
	for i, label := range t.labels {
		for _, other := range t.labels[:i] {
			names = append(names, "cor("+other+"; "+label+")")
		}
	}
	return names
}

func (t *term) effectNames() []string {
	var names []string
	for _, level := range t.Levels {
		for _, label := range t.labels {
			names = append(names, label+"["+level+"]")
		}
	}
	return names
}

// pairs visits the entries of R⁻¹ on and below its diagonal, but for those of the identity that are 0.
func (t *term) pairs(visit func(l, m int, weight float64)) {
	for l := range t.Levels {
		if t.related == nil {
			visit(l, l, 1)
			continue
		}
		for m, weight := range t.related[l][:l+1] {
			visit(l, m, weight)
		}
	}
}

// addPrior adds R⁻¹ ⊗ Λ⁻¹ to the precision of θ.
func (t *term) addPrior(to *cholesky.Sparse, precision []float64) {
	t.pairs(func(l, m int, weight float64) {
		for i := range t.d {
			for j := 0; j < t.d && (m < l || j <= i); j++ {
				to.Add(t.at+l*t.d+i, t.at+m*t.d+j, weight*precision[i*t.d+j])
			}
		}
	})
}

// addScatter adds U'R⁻¹U to dst, where U has a row of effects for each level.
func (t *term) addScatter(dst, theta []float64) {
	u, d := t.effects(theta), t.d
	t.pairs(func(l, m int, weight float64) {
		for i := range d {
			for j := range d {
				product := u[l*d+i] * u[m*d+j]
				if m < l {
					product += u[m*d+i] * u[l*d+j]
				}
				dst[i*d+j] += weight * product
			}
		}
	})
}
