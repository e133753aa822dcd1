package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Prior is a law for the coefficients.
//
// The zero value is weakly informative whatever the units of the data. Each
// slope is normal with mean 0 and standard deviation 2.5 / sd(x), and the linear
// predictor at the mean of the columns and the offset is normal with mean 0 and
// standard deviation 10, all independently. In a model with no intercept, a
// column's root mean square takes the place of sd(x).
type Prior struct {
	kind        priorKind
	mean, sd, g float64
	means       []float64
	precision   *mat.SymDense
	// heavy is set for a t law, which has nu degrees of freedom.
	heavy bool
	nu    float64
}

func (p Prior) digest() string {
	numbers := [][]float64{{float64(p.kind), p.mean, p.sd, p.g}, p.means}
	if p.precision != nil && !p.precision.IsEmpty() {
		numbers = append(numbers, mat.DenseCopyOf(p.precision).RawMatrix().Data)
	}
	if p.heavy {
		numbers = append(numbers, []float64{p.nu})
	}
	return digest.Of("", numbers...)
}

type priorKind int

const (
	defaultPrior priorKind = iota
	normalPrior
	multiNormalPrior
	gPrior
	flatPrior
)

// The default prior's standard deviations, for standardised columns.
const (
	defaultSlopeSD     = 2.5
	defaultInterceptSD = 10
)

// mostListed keeps a note on a wide model to a few lines.
const mostListed = 12

// Normal is an independent normal prior on every coefficient, the intercept too,
// on the data's own scale.
func Normal(mean, sd float64) Prior { return Prior{kind: normalPrior, mean: mean, sd: sd} }

// MultiNormal is a normal prior with a mean and a precision matrix, the inverse of
// the covariance, in the order of the model's Names. A nil mean is zero. A singular
// precision is flat in some directions, and asks as much of the data as Flat.
func MultiNormal(mean []float64, precision mat.Symmetric) Prior {
	p := Prior{kind: multiNormalPrior, means: slices.Clone(mean), precision: &mat.SymDense{}}
	if dense, ok := precision.(*mat.SymDense); precision != nil && (!ok || dense != nil) && precision.SymmetricDim() > 0 {
		p.precision.ReuseAsSym(precision.SymmetricDim())
		p.precision.CopySym(precision)
	}
	return p
}

// GPrior is Zellner's prior, normal with mean 0 and covariance g (X'X)⁻¹, on every
// coefficient. A binomial row counts once for each trial.
func GPrior(g float64) Prior { return Prior{kind: gPrior, g: g} }

// Flat is the improper uniform prior. It is refused where the posterior would be
// improper too: for collinear columns, and for separated responses.
func Flat() Prior { return Prior{kind: flatPrior} }

// StudentT returns the multivariate t prior with nu degrees of freedom whose centre
// and scale matrix are the mean and covariance of p, as in Normal(0, 5).StudentT(3).
func (p Prior) StudentT(nu float64) Prior {
	p.heavy, p.nu = !math.IsInf(nu, 1), nu
	return p
}

// A gaussian is a prior on the standardised coefficients. Given its tightness τ it
// is normal with precision τQ. τ is 1, or Gamma(nu/2, nu/2) for a t prior.
type gaussian struct {
	precision   []float64 // Q, by rows
	mean, shift []float64 // μ and Qμ
	nu          float64   // 0 unless it is a t prior
	improper    bool
	// product is Q again, laid out for products.
	product *vec.Matrix

	description string
	marginals   []string // for each coefficient, in the user's terms
}

func (p Prior) resolve(m *Model, gram []float64) (gaussian, error) {
	n := m.rows.width()
	g := gaussian{precision: make([]float64, n*n), mean: make([]float64, n), marginals: make([]string, n)}
	var err error
	switch p.kind {
	case defaultPrior:
		g.setDefault(m)
	case normalPrior:
		err = g.setNormal(m.coords, p.mean, p.sd)
	case multiNormalPrior:
		err = g.setMultiNormal(m, p.means, p.precision)
	case gPrior:
		if !(p.g > 1e-150 && p.g < 1e150) {
			return g, fmt.Errorf("glm: the prior GPrior(%g) needs a positive, finite g", p.g)
		}
		floats.ScaleTo(g.precision, 1/p.g, gram)
		g.label(fmt.Sprintf("Normal(0, %.6g (X'X)⁻¹), jointly", p.g))
	case flatPrior:
		g.improper = true
		g.label("flat")
	}
	if err == nil && p.heavy {
		err = g.makeHeavy(p.nu)
	}
	g.setPrecision(g.precision)
	return g, err
}

// setPrecision sets Q and what follows from it, in memory of their own.
func (g *gaussian) setPrecision(precision []float64) {
	n := len(g.mean)
	g.precision, g.product, g.shift = precision, vec.NewMatrix(n, n), make([]float64, n)
	for i, q := range precision {
		g.product.Set(i/n, i%n, q)
	}
	g.product.MulVec(g.shift, g.mean, nil)
}

func (g *gaussian) label(text string) {
	g.marginals, g.description = slices.Repeat([]string{text}, len(g.mean)), "Prior: "+text+"."
}

func (g *gaussian) setDefault(m *Model) {
	names := m.Names()
	var listed []string
	slopeSD := defaultSlopeSD
	if n := float64(len(m.response.events)); len(m.coords.Intercepts) > 0 && n > 1 {
		slopeSD *= math.Sqrt(1 - 1/n) // The prior is stated in sd(x), which has n - 1.
	}
	for j, name := range names {
		sd, where := slopeSD, ""
		if slices.Contains(m.coords.Intercepts, j) {
			g.mean[j], sd = 0-stat.Mean(m.design.Offset(), nil), defaultInterceptSD
			if len(m.coords.Intercepts) < len(names) {
				where = " with the other columns at their means"
			}
		}
		g.precision[j*len(names)+j] = 1 / (sd * sd)
		g.marginals[j] = fmt.Sprintf("Normal(%.3g, %.3g)%s", g.mean[j], sd/m.coords.Scale[j], where)
		listed = append(listed, name+" ~ "+g.marginals[j])
	}
	if len(listed) > mostListed {
		listed = append(listed[:mostListed], fmt.Sprintf("and %d more, which the model's table shows", len(listed)-mostListed))
	}
	g.description = "Prior (the default, scaled to the data): " + strings.Join(listed, "; ") + "."
}

// setNormal carries β ~ N(mean, sd² I) over to γ. With β = Tγ, the precision is T'T / sd².
func (g *gaussian) setNormal(c regress.Coordinates, mean, sd float64) error {
	if !(sd > 1e-150 && sd < 1e150) || !valid.Finite(mean) {
		return fmt.Errorf("glm: the prior Normal(%g, %g) needs a finite mean and a positive, finite standard deviation", mean, sd)
	}
	n, t := len(g.mean), c.Matrix()
	t.Scale(1/sd, t)
	mat.NewDense(n, n, g.precision).Mul(t.T(), t)
	g.mean = c.FromData(nil, slices.Repeat([]float64{mean}, n))
	g.label(fmt.Sprintf("Normal(%g, %g)", mean, sd))
	g.description = "Prior: " + g.marginals[0] + " on every coefficient."
	return nil
}

func (g *gaussian) setMultiNormal(m *Model, mean []float64, precision *mat.SymDense) error {
	n := len(g.mean)
	if mean == nil {
		mean = make([]float64, n)
	}
	if size := precision.SymmetricDim(); len(mean) != n || size != n {
		return fmt.Errorf("glm: the prior MultiNormal has %d means and a %d × %[2]d precision, but the model has %d coefficients: %s", len(mean), size, n, listNames(m.Names()))
	}
	if !valid.Finite(floats.Sum(mean) + mat.Sum(precision)) {
		return errors.New("glm: the prior MultiNormal needs a finite mean and precision")
	}
	if !cholesky.NewDense(n).FactoriseFrom(mat.DenseCopyOf(precision).RawMatrix().Data) {
		nudged := mat.DenseCopyOf(precision)
		for j := range n {
			nudged.Set(j, j, nudged.At(j, j)*(1+1e-10)+1e-300)
		}
		if g.improper = true; !cholesky.NewDense(n).FactoriseFrom(nudged.RawMatrix().Data) {
			return errors.New("glm: the precision of the prior MultiNormal has a negative eigenvalue, so it is not the inverse of a covariance")
		}
	}
	t := m.coords.Matrix()
	mat.NewDense(n, n, g.precision).Product(t.T(), precision, t)
	g.mean, g.description = m.coords.FromData(nil, mean), "Prior: Normal, with the given mean and precision."
	for j := range n {
		g.marginals[j] = fmt.Sprintf("Normal, with mean %g and a precision of %g given the others", mean[j], precision.At(j, j))
	}
	return nil
}

func (g *gaussian) makeHeavy(nu float64) error {
	if !(nu > 0) || g.improper {
		return fmt.Errorf("glm: StudentT(%g) needs positive degrees of freedom, and a proper prior to start from", nu)
	}
	g.nu = nu
	name := fmt.Sprintf("t%g", nu)
	g.description = strings.ReplaceAll(g.description, "Normal", name) + fmt.Sprintf(" It is one multivariate t law, of %g degrees of freedom.", nu)
	for j, text := range g.marginals {
		g.marginals[j] = strings.ReplaceAll(text, "Normal", name)
	}
	return nil
}

// distance returns (γ - μ)'Q(γ - μ), and leaves Q(γ - μ) in pull.
func (g *gaussian) distance(pull, gamma []float64) float64 {
	g.product.MulVec(pull, gamma, nil)
	sum := 0.0
	for j, x := range gamma {
		pull[j] -= g.shift[j]
		sum += pull[j] * (x - g.mean[j])
	}
	return max(sum, 0)
}

// logDensity returns the log density at a distance, up to a constant, and the mean of τ there.
func (g *gaussian) logDensity(distance float64) (value, tightness float64) {
	if g.nu == 0 {
		return -distance / 2, 1
	}
	shape := g.nu + float64(len(g.mean))
	return -shape / 2 * math.Log1p(distance/g.nu), shape / (g.nu + distance)
}

// drawTightness draws τ given γ.
func (g *gaussian) drawTightness(scratch, gamma []float64, rng *variate.Stream) float64 {
	if g.nu == 0 {
		return 1
	}
	return rng.Gamma((g.nu+float64(len(gamma)))/2, (g.nu+g.distance(scratch, gamma))/2)
}

func listNames(names []string) string {
	if len(names) > mostListed {
		return strings.Join(names[:mostListed], ", ") + fmt.Sprintf(" and %d more", len(names)-mostListed)
	}
	return strings.Join(names, ", ")
}
