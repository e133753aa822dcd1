package exact

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	// tolerance is the relative error allowed in a matrix that came from quadrature.
	tolerance = 1e-8
	// mostStates keeps the O(n³) analysis to seconds.
	mostStates = 1000
)

// A FiniteChain is an irreducible Markov chain given by its transition matrix K.
// It is an [mcmc.Sampler] of "state", counted from 1, that starts from its stationary law π.
type FiniteChain struct {
	rows       [][]float64
	stationary []float64
	spectrum   []complex128
	reversible bool
}

// Finite analyses the chain that moves from state i to j with probability rows[i][j].
func Finite(rows [][]float64) (*FiniteChain, error) {
	n := len(rows)
	if n == 0 || n > mostStates {
		return nil, fmt.Errorf("exact: the chain has %d states, but needs 1 to %d", n, mostStates)
	}
	c := new(FiniteChain)
	for i, row := range rows {
		if len(row) != n {
			return nil, fmt.Errorf("exact: row %d has %d entries, but there are %d rows", i+1, len(row), n)
		}
		if j := slices.IndexFunc(row, func(p float64) bool { return !(p >= 0) }); j >= 0 {
			return nil, fmt.Errorf("exact: row %d, column %d holds %g, which is no probability", i+1, j+1, row[j])
		}
		sum := floats.Sum(row)
		if !(math.Abs(sum-1) <= 1e-6) {
			return nil, fmt.Errorf("exact: row %d sums to %.9g, not 1; each row holds the moves from one state", i+1, sum)
		}
		c.rows = append(c.rows, floats.ScaleTo(make([]float64, n), 1/sum, row))
	}
	if err := c.findStationary(); err != nil {
		return nil, err
	}
	c.reversible = true
	for i, row := range c.rows {
		for j, p := range row[:i] {
			there, back := c.stationary[i]*p, c.stationary[j]*c.rows[j][i]
			c.reversible = c.reversible && math.Abs(there-back) <= tolerance*max(there, back)
		}
	}
	if !c.findSpectrum() {
		return nil, errors.New("exact: the eigenvalues did not converge")
	}
	return c, nil
}

// findStationary eliminates states without a subtraction (Grassmann, Taksar and
// Heyman 1985), and so keeps its digits for a chain that rarely changes mode.
func (c *FiniteChain) findStationary() error {
	a, n := c.Matrix(), len(c.rows)
	for k := n - 1; k > 0; k-- {
		leave := floats.Sum(a[k][:k])
		if leave == 0 {
			return fmt.Errorf("exact: the chain is not irreducible: state %d never leads to state 1", k+1)
		}
		for i := range k {
			a[i][k] /= leave
			floats.AddScaled(a[i][:k], a[i][k], a[k][:k])
		}
	}
	c.stationary = make([]float64, n)
	c.stationary[0] = 1
	for k := 1; k < n; k++ {
		for i := range k {
			c.stationary[k] += c.stationary[i] * a[i][k]
		}
		floats.Scale(1/floats.Sum(c.stationary), c.stationary)
	}
	if k := slices.IndexFunc(c.stationary, func(p float64) bool { return !(p > 0) }); k >= 0 {
		return fmt.Errorf("exact: the chain is not irreducible: state %d is never reached, or too rarely to compute with", k+1)
	}
	return nil
}

func (c *FiniteChain) findSpectrum() bool {
	n := len(c.rows)
	if c.reversible {
		// Scaled by √π the matrix is symmetric, with these entries.
		symmetric := mat.NewSymDense(n, nil)
		for i, row := range c.rows {
			for j, p := range row[:i+1] {
				symmetric.SetSym(i, j, math.Sqrt(p)*math.Sqrt(c.rows[j][i]))
			}
		}
		var eigen mat.EigenSym
		if !eigen.Factorize(symmetric, false) {
			return false
		}
		for _, v := range eigen.Values(nil) {
			c.spectrum = append(c.spectrum, complex(v, 0))
		}
	} else {
		var eigen mat.Eigen
		if !eigen.Factorize(mat.NewDense(n, n, slices.Concat(c.rows...)), mat.EigenNone) {
			return false
		}
		c.spectrum = eigen.Values(nil)
	}
	slices.SortFunc(c.spectrum, func(a, b complex128) int { return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a))) })
	return true
}

// Matrix returns K by rows.
func (c *FiniteChain) Matrix() [][]float64 {
	rows := make([][]float64, len(c.rows))
	for i, row := range c.rows {
		rows[i] = slices.Clone(row)
	}
	return rows
}

// Stationary returns π.
func (c *FiniteChain) Stationary() []float64 { return slices.Clone(c.stationary) }

// Reversible reports whether π_i K_ij = π_j K_ji, to 8 digits.
func (c *FiniteChain) Reversible() bool { return c.reversible }

// Spectrum returns the eigenvalues by falling real part, so that 1 is the first.
func (c *FiniteChain) Spectrum() []complex128 { return slices.Clone(c.spectrum) }

// Eigenvalues returns the Spectrum if it is real, as a reversible chain's is.
func (c *FiniteChain) Eigenvalues() ([]float64, error) {
	values := make([]float64, len(c.spectrum))
	for k, v := range c.spectrum {
		if values[k] = real(v); math.Abs(imag(v)) > tolerance {
			return nil, fmt.Errorf("exact: the chain is not reversible, and has the complex eigenvalue %.4g; use Spectrum", v)
		}
	}
	return values, nil
}

// SpectralRadius returns the largest modulus of an eigenvalue after the first: the rate of convergence.
func (c *FiniteChain) SpectralRadius() float64 {
	radius := 0.0
	for k := 1; k < len(c.spectrum); k++ {
		radius = max(radius, cmplx.Abs(c.spectrum[k]))
	}
	return radius
}

// AsymptoticVariance returns the limit v of n times the variance of an average of
// n values of g, which has a value for each state. That average has standard
// error √(v/n). For centred g, v = 2⟨g, (I - K + 1π')⁻¹g⟩ - ⟨g, g⟩ (Peskun 1973).
func (c *FiniteChain) AsymptoticVariance(g []float64) (float64, error) {
	n := len(c.rows)
	if sum := floats.Sum(g); len(g) != n || n == 0 || sum-sum != 0 {
		return 0, fmt.Errorf("exact: g has %d values, but needs a finite one for each of the %d states", len(g), n)
	}
	centred := slices.Clone(g)
	floats.AddConst(-g[0], centred)
	floats.AddConst(-floats.Dot(centred, c.stationary), centred)
	a := mat.NewDense(n, n, nil)
	for i, row := range c.rows {
		floats.SubTo(a.RawRowView(i), c.stationary, row)
		a.Set(i, i, c.stationary[i]+floats.Sum(row[:i])+floats.Sum(row[i+1:]))
	}
	var lu mat.LU
	var solved mat.VecDense
	if lu.Factorize(a); lu.Cond() > 1e13 || lu.SolveVecTo(&solved, false, mat.NewVecDense(n, centred)) != nil {
		return 0, errors.New("exact: the chain changes mode too rarely for its asymptotic variance to be computed")
	}
	v := 0.0
	for i, p := range c.stationary {
		v += p * centred[i] * (2*solved.AtVec(i) - centred[i])
	}
	return max(v, 0), nil
}

// Dominates reports whether every move to another state is at least as likely as
// under other. Then no average has a larger asymptotic variance (Peskun 1973). The
// theorem needs reversible chains with one stationary law; anything else is an error.
func (c *FiniteChain) Dominates(other *FiniteChain) (bool, error) {
	if other == nil || !floats.EqualFunc(c.stationary, other.stationary, func(p, q float64) bool { return math.Abs(p-q) <= 1e-6*max(p, q) }) {
		return false, errors.New("exact: Peskun's order compares chains with the same stationary law")
	}
	if !c.reversible || !other.reversible {
		return false, errors.New("exact: Peskun's order compares reversible chains")
	}
	for i, row := range c.rows {
		for j, p := range row {
			if i != j && p < other.rows[i][j]*(1-tolerance) {
				return false, nil
			}
		}
	}
	return true, nil
}

// Names is "state".
func (c *FiniteChain) Names() []string { return []string{"state"} }

// NewChain starts a simulation.
func (c *FiniteChain) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if len(c.rows) == 0 {
		return nil, errors.New("exact: the chain is empty; make it with exact.Finite")
	}
	return mcmc.Gibbs(c.Names(), []float64{float64(1 + rng.Categorical(c.stationary))}, func(x []float64, rng *variate.Stream) {
		x[0] = float64(1 + rng.Categorical(c.rows[int(x[0])-1]))
	}).NewChain(rng)
}

// Table shows the first states of K and π, and the spectrum.
func (c *FiniteChain) Table() report.Table {
	shown := min(len(c.rows), 10)
	t := report.Table{Title: fmt.Sprintf("A chain on %d states", len(c.rows)), Columns: []report.Column{{Name: "from"}}}
	var eigenvalues []string
	for i, row := range c.rows[:shown] {
		t.Columns = append(t.Columns, report.Column{Name: fmt.Sprint("to ", i+1), Numeric: true})
		cells := []report.Cell{{Text: fmt.Sprint(i + 1)}}
		for _, p := range append(row[:shown:shown], c.stationary[i]) {
			cells = append(cells, report.Cell{Text: fmt.Sprintf("%.7f", p)})
		}
		t.Rows = append(t.Rows, cells)
		text := fmt.Sprintf("%.8f", real(c.spectrum[i]))
		if imag(c.spectrum[i]) != 0 {
			text += fmt.Sprintf("%+.8fi", imag(c.spectrum[i]))
		}
		eigenvalues = append(eigenvalues, text)
	}
	t.Columns = append(t.Columns, report.Column{Name: "stationary", Numeric: true})
	kind := map[bool]string{true: "Reversible", false: "Not reversible"}[c.reversible]
	t.Notes = []report.Note{{Text: fmt.Sprintf("%s, with spectral radius %.8f. Eigenvalues: %s.", kind, c.SpectralRadius(), strings.Join(eigenvalues, ", "))}}
	if shown < len(c.rows) {
		t.Notes = append(t.Notes, report.Note{Text: fmt.Sprintf("Only the first %d states and eigenvalues are shown.", shown)})
	}
	return t
}

// String gives the table as aligned text.
func (c *FiniteChain) String() string { return c.Table().String() }

// Chart draws the real parts of the eigenvalues, in their order.
func (c *FiniteChain) Chart() report.Chart {
	s := report.Series{Name: "eigenvalue", Discrete: true}
	for k, v := range c.spectrum {
		s.X, s.Y = append(s.X, float64(k+1)), append(s.Y, real(v))
	}
	return report.Chart{XLabel: "rank", YLabel: "real part of the eigenvalue", Series: []report.Series{s}}
}
