package jump

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A FactorModel is the factor model yᵢ ~ N(0, ββ' + diag σ²) of Lopes and West (2004). The
// loadings β are lower triangular with a positive diagonal, and standard normal a
// priori; each σ² is inverse gamma (1.1, 0.05). The priors suit standardised data.
// It samples by Gibbs, and records "beta[row,factor]" and "sigma2[row]".
type FactorModel struct {
	y [][]float64
	// cross is Y'Y, by rows.
	cross []float64
	p, k  int
	// Row r of β is x[start[r]:start[r+1]], and the variances follow.
	start []int
	names []string

	workspaces sync.Pool `checkpoint:"-"`
	identity   mcmc.Identity
}

const factorShape, factorScale = 1.1, 0.05

// Factor makes a [FactorModel] from a row for each case, and a column for each variable.
func Factor(y mat.Matrix, factors int) (_ *FactorModel, err error) {
	defer fault.In("jump", &err)
	if y == nil {
		return nil, errors.New("there are no data")
	}
	n, p := y.Dims()
	if n < 1 || p < 2 {
		return nil, fmt.Errorf("there are %d rows and %d variables: a factor model needs at least 1 and 2", n, p)
	}
	if factors < 1 || factors >= p {
		return nil, fmt.Errorf("there are %d factors for %d variables: give from 1 to %d", factors, p, p-1)
	}
	f := &FactorModel{p: p, k: factors, cross: make([]float64, p*p), start: []int{0}}
	for i := range n {
		row := mat.Row(nil, i, y)
		for r, value := range row {
			if !(math.Abs(value) < 1e4) {
				return nil, fmt.Errorf("row %d, column %d is %v: the priors need finite, standardised data", i+1, r+1, value)
			}
			floats.AddScaled(f.cross[r*p:][:p], value, row)
		}
		f.y = append(f.y, row)
	}
	for r := range p {
		for j := range min(r+1, factors) {
			f.names = append(f.names, fmt.Sprintf("beta[%d,%d]", r+1, j+1))
		}
		f.start = append(f.start, len(f.names))
	}
	f.names = append(f.names, mcmc.Indexed("sigma2", p)...)
	f.identity = mcmc.Identity{Title: fmt.Sprintf("the %d-factor model of %d rows and %d variables", factors, n, p),
		Response: digest.Of("", f.y...), Likelihood: digest.Of("factors", []float64{float64(factors)})}
	return f, nil
}

// Names lists the parameters.
func (f *FactorModel) Names() []string { return slices.Clone(f.names) }

func (f *FactorModel) row(x []float64, r int) []float64 { return x[f.start[r]:f.start[r+1]] }
func (f *FactorModel) variances(x []float64) []float64  { return x[f.start[f.p]:] }

// NewChain starts a chain at the principal components. From a random start, Gibbs
// is often caught in a minor mode where a diagonal loading is near 0.
func (f *FactorModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(f.p, f.cross), true) {
		return nil, errors.New("the data have no principal components")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	n, values, common := float64(len(f.y)), eigen.Values(nil), mat.NewSymDense(f.p, nil)
	for j := f.p - f.k; j < f.p; j++ {
		common.SymRankOne(common, values[j]/n, vectors.ColView(j))
	}
	// The first columns of a Cholesky factor are those components, turned to be triangular.
	x := make([]float64, len(f.names))
	for r := range f.p {
		row := f.row(x, r)
		for j := range row {
			rest := common.At(r, j) - vec.Dot(row[:j], f.row(x, j))
			if j == r {
				row[j] = math.Sqrt(max(rest, 0.01))
			} else {
				row[j] = rest / f.row(x, j)[j]
			}
		}
		f.variances(x)[r] = max(f.cross[r*f.p+r]/n-common.At(r, r), factorScale)
	}
	return compose.Stamped{Sampler: mcmc.Gibbs(f.names, x, f.update), Origin: f.Identity()}.NewStampedChain(rng)
}

// Joint returns the prior and likelihood, with the factors integrated out, for package evidence.
func (f *FactorModel) Joint() (_ evidence.Model, err error) {
	defer fault.In("jump", &err)
	lower := map[string]float64{"sigma2": 0}
	for j := range f.k {
		lower[f.names[f.start[j+1]-1]] = 0
	}
	return evidence.Model{Names: f.Names(), LogPrior: f.logPrior, LogLik: f.logLik, DrawPrior: f.drawPrior, Lower: lower, Observations: len(f.y)}, nil
}

func (f *FactorModel) drawPrior(x []float64, rng *variate.Stream) {
	for i := range f.start[f.p] {
		x[i] = rng.Normal()
	}
	for r := range f.p {
		if f.variances(x)[r] = rng.InverseGamma(factorShape, factorScale); r < f.k {
			f.row(x, r)[r] = math.Abs(f.row(x, r)[r])
		}
	}
}

func (f *FactorModel) logPrior(x []float64) float64 {
	beta := x[:f.start[f.p]]
	sum := float64(f.k)*math.Ln2 - (vec.Dot(beta, beta)+float64(len(beta))*math.Log(2*math.Pi))/2
	for _, v := range f.variances(x) {
		sum += distuv.InverseGamma{Alpha: factorShape, Beta: factorScale}.LogProb(v)
	}
	return sum
}

// A workspace is the room for one update or likelihood.
type workspace struct {
	// ff and yf are F'F and Y'F for one draw of the factors.
	ff, yf               []float64
	precision, b, vector []float64
	// roots[n] is of order n+1.
	roots []*cholesky.Dense
}

func (f *FactorModel) workspace() *workspace {
	if w, ok := f.workspaces.Get().(*workspace); ok {
		return w
	}
	k := f.k
	w := &workspace{ff: make([]float64, k*k), yf: make([]float64, f.p*k), precision: make([]float64, k*k), b: make([]float64, f.p*k), vector: make([]float64, k)}
	for n := range k {
		w.roots = append(w.roots, cholesky.NewDense(n+1))
	}
	return w
}

// scores factorises I + β'Σ⁻¹β = LL', and returns L with the rows of Σ⁻¹βL'⁻¹; or nil.
func (f *FactorModel) scores(x []float64, w *workspace) (*cholesky.Dense, []float64) {
	k := f.k
	precision, root, b := w.precision, w.roots[k-1], w.b
	clear(precision)
	clear(b)
	for r, v := range f.variances(x) {
		row := f.row(x, r)
		vec.AddScaled(b[r*k:], 1/v, row)
		for i, value := range row {
			vec.AddScaled(precision[i*k:], value/v, row)
		}
	}
	for i := range k {
		precision[i*k+i]++
	}
	if !root.FactoriseFrom(precision) {
		return nil, nil
	}
	for r := range f.p {
		root.Solve(b[r*k:][:k])
	}
	return root, b
}

// logLik works from Y'Y by Woodbury's identity, so its cost does not grow with the rows.
func (f *FactorModel) logLik(x []float64) float64 {
	w := f.workspace()
	defer f.workspaces.Put(w)
	root, b := f.scores(x, w)
	if root == nil {
		return math.Inf(-1)
	}
	logDet, trace := root.LogDet(), 0.0
	for r, v := range f.variances(x) {
		logDet, trace = logDet+math.Log(2*math.Pi*v), trace+f.cross[r*f.p+r]/v
		for s := range f.p {
			trace -= f.cross[r*f.p+s] * vec.Dot(b[r*f.k:][:f.k], b[s*f.k:])
		}
	}
	return -(float64(len(f.y))*logDet + trace) / 2
}

func (f *FactorModel) drawFactors(x []float64, m *workspace, rng *variate.Stream) {
	k, score := f.k, m.vector
	clear(m.ff)
	clear(m.yf)
	root, b := f.scores(x, m)
	if root == nil { // The sampler reports the NaN.
		floats.AddConst(math.NaN(), m.yf)
		return
	}
	for _, y := range f.y {
		for j := range score {
			score[j] = rng.Normal()
			for r, value := range y {
				score[j] += value * b[r*k+j]
			}
		}
		root.SolveTrans(score)
		for j, s := range score {
			for i, other := range score {
				m.ff[j*k+i] += s * other
			}
			for r, value := range y {
				m.yf[r*k+j] += s * value
			}
		}
	}
}

// loadings returns the factor L of row r's conditional precision, and L' times its mean.
func (f *FactorModel) loadings(x []float64, r int, m *workspace) (*cholesky.Dense, []float64) {
	n, v := min(r+1, f.k), f.variances(x)[r]
	precision, half, root := m.precision[:n*n], m.vector[:n], m.roots[n-1]
	clear(precision)
	for i := range n {
		vec.AddScaled(precision[i*n:], 1/v, m.ff[i*f.k:][:n])
		precision[i*n+i]++
		half[i] = m.yf[r*f.k+i] / v
	}
	if !root.FactoriseFrom(precision) {
		half[0] = math.NaN()
	}
	root.Solve(half)
	return root, half
}

func (f *FactorModel) variance(x []float64, r int, m *workspace) distuv.InverseGamma {
	row, squares := f.row(x, r), f.cross[r*f.p+r]
	for i, b := range row {
		squares += b * (vec.Dot(row, m.ff[i*f.k:]) - 2*m.yf[r*f.k+i])
	}
	return distuv.InverseGamma{Alpha: factorShape + float64(len(f.y))/2, Beta: factorScale + squares/2}
}

func (f *FactorModel) drawVariances(x []float64, m *workspace, rng *variate.Stream) {
	for r := range f.p {
		law := f.variance(x, r, m)
		f.variances(x)[r] = law.Beta / rng.Gamma(law.Alpha, 1)
	}
}

func (f *FactorModel) update(x []float64, rng *variate.Stream) {
	m := f.workspace()
	defer f.workspaces.Put(m)
	f.drawFactors(x, m, rng)
	for r := range f.p {
		root, half := f.loadings(x, r, m)
		for i, mean := range half {
			// The diagonal loading comes last, so it has the sign of its own term.
			if i == r && !math.IsNaN(mean) {
				half[i] = rng.TruncatedNormal(mean, 1, 0, math.Inf(1))
			} else {
				half[i] += rng.Normal()
			}
		}
		root.SolveTrans(half)
		copy(f.row(x, r), half)
	}
	f.drawVariances(x, m, rng)
}

// Identity tells the posterior apart from others.
func (f *FactorModel) Identity() mcmc.Identity { return f.identity }
