package mixed

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A layout tells where the parts of a model stand among its Names.
type layout struct {
	*model
	coefficients *regress.Law
	// spreads and effects have the first place of each term's.
	spreads, effects []int
}

// Joint gives the prior and the likelihood, with their constants, for package evidence. The groups'
// effects are among the parameters, and their law is part of the prior.
func (m *model) Joint() (_ evidence.Model, err error) {
	if m.data == nil {
		return evidence.Model{}, errEmpty
	}
	defer fault.In("mixed", &err)
	if m.shrunkFrom < len(m.x) || slices.ContainsFunc(m.terms, func(t *term) bool { return t.related != nil }) {
		return evidence.Model{}, errors.New("the prior is written out only without NormalGamma and Related")
	}
	l := &layout{model: m}
	if len(m.x) > 0 {
		if l.coefficients, err = m.prior.Law(m.data.Scale); err != nil {
			return evidence.Model{}, err
		}
	}
	joint := evidence.Model{Names: slices.Clone(m.names), LogPrior: l.logPrior, DrawPrior: l.draw}
	joint.Init = make([]float64, len(m.names))
	joint.Lower, joint.Upper = map[string]float64{}, map[string]float64{}
	m.data.ToData(joint.Init[:len(m.x)], make([]float64, len(m.x)))
	at := len(m.x)
	bound := func(law *law) {
		for k := range law.count() {
			if name := m.names[at]; k < len(law.typical) {
				joint.Lower[name], joint.Init[at] = 0, law.typical[k]
			} else {
				joint.Lower[name], joint.Upper[name] = -1, 1
			}
			at++
		}
	}
	bound(&m.residual)
	for _, t := range m.terms {
		l.spreads = append(l.spreads, at)
		bound(&t.law)
	}
	for _, t := range m.terms {
		l.effects = append(l.effects, at)
		at += t.size()
	}
	joint.Pointwise, joint.Observations = l.pointwise(), len(m.terms[0].Index)
	return joint.Joint()
}

// Prior returns a sampler of independent draws from the prior, the groups' effects included.
func (m *model) Prior() mcmc.Sampler {
	joint, err := m.Joint()
	if err != nil {
		return compose.Refuse(err)
	}
	return regress.Prior(joint.Names, joint.DrawPrior)
}

func (l *layout) pointwise() func(x []float64, i int) float64 {
	columns, offset := modelmatrix.ColumnsOf(l.data.Design), l.data.Design.Offset()
	binary := l.data.Y == nil
	y, _ := l.data.Design.Y() // The model has read it, in one way or the other.
	if binary {
		y, _, _ = l.data.Design.Binary()
	}
	return func(x []float64, i int) float64 {
		eta := offset[i]
		for j, column := range columns {
			eta += x[j] * column[i]
		}
		for k, t := range l.terms {
			for e, z := range t.z {
				eta += z[i] * x[l.effects[k]+t.Index[i]*t.d+e]
			}
		}
		switch {
		case binary:
			value := []float64{(2*y[i] - 1) * eta}
			vec.LogPhi(value, nil, value)
			return value[0]
		case l.residual.kind == known:
			return distuv.Normal{Mu: eta, Sigma: math.Sqrt(l.residual.values[0])}.LogProb(y[i])
		}
		return distuv.Normal{Mu: eta, Sigma: x[len(columns)]}.LogProb(y[i])
	}
}

func (l *layout) logPrior(x []float64) float64 {
	p := len(l.x)
	_, sum := l.residual.logDensity(x[p:])
	if p > 0 {
		sum += l.coefficients.LogDensity(l.data.FromData(nil, x[:p]))
	}
	for k, t := range l.terms {
		root, value := t.law.logDensity(x[l.spreads[k]:])
		if root == nil {
			return math.Inf(-1)
		}
		sum += value - float64(len(t.Levels))*root.LogDet()/2 - float64(t.size())*math.Log(2*math.Pi)/2
		for u := range slices.Chunk(slices.Clone(x[l.effects[k]:][:t.size()]), t.d) {
			root.Solve(u)
			sum -= vec.Dot(u, u) / 2
		}
	}
	return sum
}

func (l *layout) draw(x []float64, rng *variate.Stream) {
	p := len(l.x)
	if p > 0 {
		l.data.ToData(x[:p], l.coefficients.Draw(rng))
	}
	l.residual.drawSpreads(x[p:], rng)
	for k, t := range l.terms {
		var root *cholesky.Dense
		for root == nil { // A covariance can be singular by rounding.
			t.law.drawSpreads(x[l.spreads[k]:], rng)
			root, _ = t.law.logDensity(x[l.spreads[k]:])
		}
		for u := range slices.Chunk(x[l.effects[k]:][:t.size()], t.d) {
			for e := range u {
				u[e] = rng.Normal()
			}
			root.Mul(u)
		}
	}
}

// count is the number of standard deviations and correlations that the draws record.
func (l *law) count() int {
	if l.kind == known {
		return 0
	}
	return len(l.typical) * (len(l.typical) + 1) / 2
}

// halfScale is the scale of a half-t prior on effect k's standard deviation.
func (l *law) halfScale(k int) float64 {
	if l.kind == defaultVariance {
		return 2.5 * l.typical[k]
	}
	return l.scale
}

// describeDefaults returns a line with the numbers of the default priors, if there are any.
func (m *model) describeDefaults() []string {
	priors := slices.Clone(m.defaults)
	add := func(l *law, names []string) {
		for k := range l.typical {
			if l.kind == defaultVariance {
				priors = append(priors, fmt.Sprintf("%s ~ HalfT(3, %.3g)", names[k], l.halfScale(k)))
			}
		}
	}
	add(&m.residual, []string{"sigma"})
	for _, t := range m.terms {
		add(&t.law, t.varianceNames())
	}
	if priors == nil {
		return nil
	}
	return []string{"The defaults are " + strings.Join(priors, "; ") + "."}
}

// logDensity returns Λ's factor and the log prior of the standard deviations and correlations at the start
// of x, or nil and -Inf if they make no covariance. The b of a half-t prior are integrated out.
func (l *law) logDensity(x []float64) (*cholesky.Dense, float64) {
	d := len(l.typical)
	if l.kind == known {
		root, _ := regress.Root(l.fixed, d) // newLaw has done so.
		return root, 0
	}
	root := cholesky.NewDense(d)
	for i := range d {
		root.Add(i, i, x[i]*x[i])
		for j := range i {
			root.Add(i, j, x[i]*x[j]*x[d+i*(i-1)/2+j])
		}
	}
	if !(slices.Min(x[:d]) > 0) || !root.Factorise() {
		return nil, math.Inf(-1)
	}
	f := l.freedom()
	sum := -(f+float64(d)+1)*root.LogDet()/2 - mathext.MvLgamma(f/2, d)
	for k := range d {
		column := make([]float64, d)
		column[k] = 1
		root.SolveBoth(column)
		sum += math.Ln2 + float64(d)*math.Log(x[k]) // the Jacobian
		if l.kind == inverseGamma {
			sum += f/2*math.Log(l.scale) - l.scale*column[k]
			continue
		}
		rate := 1 / (2 * l.shape * l.halfScale(k) * l.halfScale(k))
		sum += math.Log(rate/math.Pi)/2 + special.LogGamma((f+1)/2) - (f+1)/2*math.Log(rate+column[k])
	}
	return root, sum
}

// drawSpreads writes standard deviations and correlations from the prior to the start of x.
func (l *law) drawSpreads(x []float64, rng *variate.Stream) {
	if l.kind == known {
		return
	}
	d := len(l.typical)
	roots := mat.NewTriDense(d, mat.Upper, nil)
	for k := range d {
		b := l.scale
		if l.kind != inverseGamma {
			b = rng.Gamma(0.5, 1/(2*l.shape*l.halfScale(k)*l.halfScale(k)))
		}
		roots.SetTri(k, k, math.Sqrt(2*b))
	}
	var scale mat.Cholesky
	scale.SetFromU(roots)
	covariance := rng.InverseWishart(l.freedom(), &scale)
	for i := range d {
		x[i] = math.Sqrt(covariance.At(i, i))
		for j := range i {
			x[d+i*(i-1)/2+j] = covariance.At(i, j) / (x[i] * x[j])
		}
	}
}
