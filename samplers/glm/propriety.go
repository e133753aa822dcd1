package glm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// mostSearched is the widest model in which separation is looked for under a proper prior.
const mostSearched = 300

const properPrior = "choose a proper prior, such as the default or glm.Normal(0, 2.5)"

// fullRank reports whether X'X is far from singular, which is cheaper to tell
// than which columns are at fault.
func fullRank(gram []float64, p int, margin float64) bool {
	factor := cholesky.NewDense(p)
	if !factor.FactoriseFrom(gram) {
		return false
	}
	for j := range p {
		if factor.Diagonal(j) < margin*math.Sqrt(gram[j*p+j]) {
			return false
		}
	}
	return true
}

func (m *Model) checkRank(prior Prior, gram []float64) error {
	if fullRank(gram, m.rows.width(), 1e-3) {
		return nil
	}
	err := m.design.CheckRank()
	switch {
	case err == nil:
	case prior.kind == defaultPrior || prior.kind == gPrior || m.prior.improper:
		return fmt.Errorf("glm: %w; leave out what is redundant, or choose a prior such as glm.Normal(0, 2.5)", err)
	default:
		m.warnings = append(m.warnings, fmt.Sprintf("Only the prior tells some coefficients apart: %v.", err))
	}
	return nil
}

// checkPropriety refuses a posterior that is improper, and
// warns of one that only the prior keeps proper.
func (m *Model) checkPropriety() error {
	p := m.rows.width()
	if !m.prior.improper && p > mostSearched {
		return nil
	}
	if direction := m.separating(); direction != nil {
		cause := m.explainSeparation(direction)
		if m.prior.improper {
			return fmt.Errorf("glm: under a flat prior there is no posterior. %s, so the likelihood has no maximum; %s", cause, properPrior)
		}
		m.warnings = append(m.warnings, cause+", so only the prior bounds the estimates.")
	}
	if nu := m.family.nu; m.prior.improper && m.family.kind == robitLink && nu <= float64(p) {
		if nu <= 2 {
			return fmt.Errorf("glm: the tails of %v are too heavy for a flat prior on %d coefficients; %s", m.family.Link, p, properPrior)
		}
		m.warnings = append(m.warnings, fmt.Sprintf("Under a flat prior, a robit posterior is only known to be proper if the degrees of freedom (%g) exceed the number of coefficients (%d).", nu, p))
	}
	return nil
}

func (m *Model) explainSeparation(direction []float64) string {
	d := m.rows
	if len(m.coords.Intercepts) > 0 && (floats.Sum(m.response.events) == 0 || d.events == nil && floats.Min(d.sign) > 0) {
		return "The response is the same in every row"
	}
	what := "the responses"
	if d.events != nil {
		what = "some counts of 0 from the rest"
	}
	var names []string
	for j, name := range m.Names() {
		if len(m.coords.Intercepts) == 1 && m.coords.Intercepts[0] == j {
			continue
		}
		// One column may do it alone, at whatever cut the intercept allows.
		columns := append([]int{j}, m.coords.Intercepts...)
		if len(m.coords.Intercepts) <= 1 && separatingDirection(d.constraints(columns)) != nil {
			return fmt.Sprintf("Column %q separates %s", name, what)
		}
		if math.Abs(direction[j]) > 1e-6*floats.Norm(direction, math.Inf(1)) {
			names = append(names, name)
		}
	}
	return fmt.Sprintf("A combination of the columns %s separates %s", listNames(names), what)
}

// findSeparation returns a direction in which the likelihood never falls, and
// rises for some row, or nil.
func (m *Model) findSeparation() []float64 {
	d := m.rows
	if d.events == nil {
		return separatingDirection(d.x)
	}
	if floats.Min(d.events) > 0 {
		return nil
	}
	columns := make([]int, d.width())
	for j := range columns {
		columns[j] = j
	}
	return separatingDirection(d.constraints(columns))
}

// constraints returns some columns of the matrix W for which Wv ≥ 0 just when no
// row's likelihood falls for ever along v. A Poisson mean must not rise, and if
// its count is positive it must not fall either.
func (d *rows) constraints(columns []int) *vec.Matrix {
	var positive []int
	for i, y := range d.events {
		if y > 0 {
			positive = append(positive, i)
		}
	}
	w, sign := vec.NewMatrix(d.len()+len(positive), len(columns)), 1.0
	if d.events != nil {
		sign = -1
	}
	for k, j := range columns {
		for i := range d.len() {
			w.Set(i, k, sign*d.x.At(i, j))
		}
		for n, i := range positive {
			w.Set(d.len()+n, k, d.x.At(i, j))
		}
	}
	return w
}

// separatingDirection returns a v with Wv ≥ 0 and Wv ≠ 0, or nil. There is none just
// when some a ≥ 1 solves W'a = 0 (Stiemke's theorem). So it minimises |W'a| over
// a ≥ 1, by Lawson and Hanson's method, and what is left over is v. A pass over
// the rows is needed for each of the few that end with a > 1.
func separatingDirection(w *vec.Matrix) []float64 {
	n, p := w.Dims()
	scores := slices.Repeat([]float64{1}, n)
	fit := activeSet{target: make([]float64, p)}
	w.MulTransVec(fit.target, scores)
	floats.Scale(-1, fit.target)
	for range 50 * (p + 1) {
		v, mass := fit.residual(), float64(n)+floats.Sum(fit.weights)
		length := floats.Norm(v, 2)
		if length <= 1e-12*mass*math.Sqrt(float64(p)) {
			return nil
		}
		w.MulVec(scores, v, nil)
		worst := floats.MinIdx(scores)
		if scores[worst] >= -1e-9*length || !fit.admit(w.Row(make([]float64, p), worst)) {
			if floats.Max(scores) > 1e6*max(-scores[worst], 0) {
				return v
			}
			return nil
		}
	}
	return nil
}

// An activeSet is a least-squares fit of target by some vectors, with positive weights.
type activeSet struct {
	target, weights []float64
	// q and r are the QR factorisation of vectors, by columns.
	vectors, q, r [][]float64
}

// residual is the fit less the target. Projecting twice keeps it orthogonal to
// the vectors even when it is tiny.
func (s *activeSet) residual() []float64 {
	v := slices.Clone(s.target)
	s.project(v)
	floats.Scale(-1, v)
	return v
}

// project takes out of v its parts along q, and returns them.
func (s *activeSet) project(v []float64) []float64 {
	parts := make([]float64, len(s.q))
	for range 2 {
		for k, q := range s.q {
			part := vec.Dot(q, v)
			vec.AddScaled(v, -part, q)
			parts[k] += part
		}
	}
	return parts
}

// factorise extends the factors to all the vectors, if those are independent.
func (s *activeSet) factorise() bool {
	for _, vector := range s.vectors[len(s.q):] {
		v := slices.Clone(vector)
		parts := s.project(v)
		rest := floats.Norm(v, 2)
		if !(rest > 1e-13*floats.Norm(vector, 2)) {
			return false
		}
		floats.Scale(1/rest, v)
		s.q, s.r = append(s.q, v), append(s.r, append(parts, rest))
	}
	return true
}

// admit adds a vector, and drops those whose weights reach 0 on the way to the new fit.
func (s *activeSet) admit(vector []float64) bool {
	s.vectors, s.weights = append(s.vectors, vector), append(s.weights, 0)
	for s.factorise() {
		best := s.project(slices.Clone(s.target))
		for k := len(best) - 1; k >= 0; k-- {
			best[k] /= s.r[k][k]
			vec.AddScaled(best, -best[k], s.r[k][:k])
		}
		step, blocking := 1.0, -1
		for k, b := range best {
			if reach := s.weights[k] / (s.weights[k] - b); b < 0 && reach < step {
				step, blocking = reach, k
			}
		}
		for k, b := range best {
			s.weights[k] = max(0, s.weights[k]+step*(b-s.weights[k]))
		}
		if blocking < 0 {
			return true
		}
		s.vectors, s.weights = slices.Delete(s.vectors, blocking, blocking+1), slices.Delete(s.weights, blocking, blocking+1)
		s.q, s.r = s.q[:blocking], s.r[:blocking]
	}
	return false
}
