package glm

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Prior is a law for the coefficients.
//
// The zero value is weakly informative whatever the units of the data. Each
// slope is normal with mean 0 and standard deviation 2.5 / sd(x), and the linear
// predictor at the mean of the columns and the offset is normal with mean 0 and
// standard deviation 10, all independently. In a model with no intercept, a
// column's root mean square takes the place of sd(x).
type Prior struct {
	kind     priorKind
	mean, sd float64
}

type priorKind int

const (
	defaultPrior priorKind = iota
	normalPrior
)

// The default prior's standard deviations, for standardised columns.
const (
	defaultSlopeSD     = 2.5
	defaultInterceptSD = 10
)

// mostPriorsListed keeps the description of a wide model to a few lines.
const mostPriorsListed = 12

// Normal is an independent normal prior on every coefficient, the intercept too,
// on the data's own scale.
func Normal(mean, sd float64) Prior { return Prior{kind: normalPrior, mean: mean, sd: sd} }

func (p Prior) isDefault() bool { return p.kind == defaultPrior }

// A gaussian is a normal prior on the standardised coefficients, in canonical form.
type gaussian struct {
	precision []float64 // p × p, by rows
	shift     []float64 // the precision times the mean

	description string
	marginals   []string // for each coefficient, in the user's terms
}

func (p Prior) resolve(m *Model) (gaussian, error) {
	n := len(m.x)
	if n > maxCoefficients {
		return gaussian{}, fmt.Errorf("glm: the model has %d coefficients, over the limit of %d", n, maxCoefficients)
	}
	g := gaussian{precision: make([]float64, n*n), shift: make([]float64, n), marginals: make([]string, n)}
	if p.isDefault() {
		g.setDefault(m)
		return g, nil
	}
	if !(p.sd > 1e-150 && p.sd < 1e150) || math.IsNaN(p.mean) || math.IsInf(p.mean, 0) {
		return g, fmt.Errorf("glm: the prior Normal(%g, %g) needs a finite mean and a positive, finite standard deviation", p.mean, p.sd)
	}
	g.setNormal(m.coords, p.mean, p.sd)
	return g, nil
}

func (g *gaussian) setDefault(m *Model) {
	names := m.Names()
	var listed []string
	for j, name := range names {
		mean, sd, where := 0.0, defaultSlopeSD, ""
		if slices.Contains(m.coords.intercepts, j) {
			mean, sd = 0-stat.Mean(m.offset, nil), defaultInterceptSD
			if len(m.coords.intercepts) < len(names) {
				where = " with the other columns at their means"
			}
		}
		g.precision[j*len(names)+j], g.shift[j] = 1/(sd*sd), mean/(sd*sd)
		g.marginals[j] = fmt.Sprintf("Normal(%.3g, %.3g)%s", mean, sd/m.coords.scale[j], where)
		listed = append(listed, name+" ~ "+g.marginals[j])
	}
	if len(listed) > mostPriorsListed {
		listed = append(listed[:mostPriorsListed], fmt.Sprintf("and %d more, which the model's table shows", len(listed)-mostPriorsListed))
	}
	g.description = "Prior (the default, scaled to the data): " + strings.Join(listed, "; ") + "."
}

// setNormal carries β ~ N(mean, sd² I) over to γ. With β = Tγ, the precision is T'T / sd².
func (g *gaussian) setNormal(c coordinates, mean, sd float64) {
	n := len(g.shift)
	t := make([][]float64, n) // by columns
	unit := make([]float64, n)
	for j := range t {
		t[j], unit[j] = make([]float64, n), 1/sd
		c.toData(t[j], unit)
		unit[j] = 0
		g.shift[j] = floats.Sum(t[j]) * mean / sd
		for k := range j + 1 {
			g.precision[j*n+k] = floats.Dot(t[j], t[k])
			g.precision[k*n+j] = g.precision[j*n+k]
		}
		g.marginals[j] = fmt.Sprintf("Normal(%g, %g)", mean, sd)
	}
	g.description = "Prior: " + g.marginals[0] + " on every coefficient."
}
