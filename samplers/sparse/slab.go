package sparse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/selection"
)

type slabKind int

const (
	elasticSlab slabKind = iota
	paretoSlab
	mcpSlab
	studentSlab
	customSlab
)

// A Slab is the prior density of an included coefficient. The zero value is ElasticNet(1), a Laplace law of unknown rate.
type Slab struct {
	kind slabKind
	// ridge is 1 - α for the elastic net. a and b are the other slabs' parameters.
	ridge, a, b float64
	lambda      []float64
	own         func(u float64) float64 `checkpoint:"stateless"`
}

// ElasticNet is proportional to exp(-αλ₁|u|/σ² - (1-α)λ₂u²/2σ²): Laplace for α = 1, and normal
// for 0. Give λ₁ and λ₂ to fix them, or neither to have them learnt.
func ElasticNet(alpha float64, lambda ...float64) Slab {
	return Slab{ridge: 1 - alpha, lambda: slices.Clone(lambda)}
}

// DoublePareto is (1 + |u|/αλ)^-(α+1) / 2λ, the generalised double Pareto law.
func DoublePareto(alpha, lambda float64) Slab { return Slab{kind: paretoSlab, a: alpha, b: lambda} }

// MCP is exp(-λ|u| + u²/2α) up to |u| = αλ, and flat beyond. It is improper.
func MCP(alpha, lambda float64) Slab { return Slab{kind: mcpSlab, a: alpha, b: lambda} }

// StudentT is proportional to (1 + u²/2aK)^-(a+1/2): a t law with 2a degrees of freedom and scale √K.
func StudentT(a, k float64) Slab { return Slab{kind: studentSlab, a: a, b: k} }

// SlabOf is a user's own log density, with its normalising constant.
func SlabOf(logDensity func(u float64) float64) Slab { return Slab{kind: customSlab, own: logDensity} }

// String describes the slab.
func (s Slab) String() string {
	switch {
	case s.kind == customSlab:
		return "a custom slab"
	case s.kind != elasticSlab:
		return fmt.Sprintf("a %s(%g, %g) slab", [...]string{"", "double Pareto", "MCP", "Student"}[s.kind], s.a, s.b)
	case s.learnt():
		return fmt.Sprintf("an elastic-net slab with α = %g and unknown λ", 1-s.ridge)
	}
	return fmt.Sprintf("an elastic-net slab with α = %g and λ = %v", 1-s.ridge, s.lambda)
}

func (s Slab) learnt() bool { return s.kind == elasticSlab && len(s.lambda) == 0 }

func (s Slab) check() error {
	parameters := []float64{s.a, s.b}
	switch s.kind {
	case customSlab:
		if s.own == nil || !(math.Abs(s.own(0.5)) < math.Inf(1) || math.Abs(s.own(-0.5)) < math.Inf(1)) {
			return errors.New("the slab's log density is nil, or is not finite near 0")
		}
		return nil
	case elasticSlab:
		if parameters = s.lambda; !(s.ridge >= 0 && s.ridge <= 1) || len(s.lambda) != 0 && len(s.lambda) != 2 {
			return errors.New("the elastic net takes an α from 0 to 1, and two values of λ or none")
		}
	}
	if slices.ContainsFunc(parameters, func(v float64) bool { return !(v > 0 && v < 1e100) }) {
		return fmt.Errorf("the slab's parameters are %v, but must be positive and finite", parameters)
	}
	return nil
}

func (s Slab) rates() [2]float64 {
	if len(s.lambda) == 2 {
		return [2]float64(s.lambda)
	}
	return [2]float64{1, 1}
}

// LogDensity evaluates the slab, with 1 for σ and for any unknown λ. It is NaN for a slab that is not valid.
func (s Slab) LogDensity(u float64) float64 {
	if s.check() != nil {
		return math.NaN()
	}
	return s.at(s.rates(), 1).log(u)
}

// Proximal returns the u that maximises LogDensity(u) - (u - v)²/2γ.
func (s Slab) Proximal(v, gamma float64) float64 {
	if s.check() != nil || !(gamma > 0) {
		return math.NaN()
	}
	return s.at(s.rates(), 1).proximal(v, gamma)
}

// A density is a slab with all its numbers known. For the elastic net, a and b multiply |u| and u²/2.
type density struct {
	kind       slabKind
	a, b, logZ float64
	own        func(float64) float64 `checkpoint:"stateless"`
}

func (s Slab) at(lambda [2]float64, variance float64) density {
	d := density{kind: s.kind, a: s.a, b: s.b, own: s.own}
	switch s.kind {
	case elasticSlab:
		if d.a, d.b = (1-s.ridge)*lambda[0]/variance, s.ridge*lambda[1]/variance; d.b == 0 {
			d.logZ = math.Log(2 / d.a)
		} else {
			d.logZ = math.Log(math.Sqrt(2*math.Pi/d.b) * erfcx(d.a/math.Sqrt(2*d.b)))
		}
	case paretoSlab:
		d.logZ = math.Log(2 * d.b)
	case studentSlab:
		upper, _ := math.Lgamma(d.a + 0.5)
		lower, _ := math.Lgamma(d.a)
		d.logZ = lower - upper + math.Log(2*math.Pi*d.a*d.b)/2
	}
	return d
}

// erfcx returns exp(x²) erfc(x) for x ≥ 0, by Laplace's continued fraction where erfc would underflow.
func erfcx(x float64) float64 {
	if x < 10 {
		return math.Exp(x*x) * math.Erfc(x)
	}
	fraction := x
	for k := 16.0; k > 0; k-- {
		fraction = x + k/2/fraction
	}
	return 1 / (math.SqrtPi * fraction)
}

func (d density) log(u float64) float64 {
	size := math.Abs(u)
	switch d.kind {
	case elasticSlab:
		return -d.a*size - d.b*u*u/2 - d.logZ
	case paretoSlab:
		return -(d.a+1)*math.Log1p(size/(d.a*d.b)) - d.logZ
	case mcpSlab:
		size = min(size, d.a*d.b)
		return size*size/(2*d.a) - d.b*size
	case studentSlab:
		return -(d.a+0.5)*math.Log1p(u*u/(2*d.a*d.b)) - d.logZ
	}
	return d.own(u)
}

func (d density) proximal(v, gamma float64) float64 {
	size := math.Abs(v)
	switch {
	case d.kind == elasticSlab:
		return selection.Soft(v, gamma*d.a) / (1 + gamma*d.b)
	case d.kind == paretoSlab:
		c := d.a * d.b
		root := (size - c + math.Sqrt((size+c)*(size+c)-4*gamma*(d.a+1))) / 2
		if root > 0 && d.log(root)-(root-size)*(root-size)/(2*gamma) > d.log(0)-v*v/(2*gamma) {
			return math.Copysign(root, v)
		}
		return 0
	case d.kind == mcpSlab && gamma < d.a:
		if size > d.a*d.b {
			return v
		}
		return selection.Soft(v, gamma*d.b) / (1 - gamma/d.a)
	}
	u, _ := proximal(func(u float64) float64 { return -d.log(u) }, v, gamma)
	return u
}

// proximal minimises h(u) + (u - v)²/2γ: it brackets, scans a grid in case h is not convex, and ends by golden sections.
func proximal(h func(float64) float64, v, gamma float64) (argument, least float64) {
	f := func(u float64) float64 { return h(u) + (u-v)*(u-v)/(2*gamma) }
	argument, least = v, f(v)
	try := func(u float64) float64 {
		value := f(u)
		if value < least {
			argument, least = u, value
		}
		return value
	}
	try(0)
	radius := math.Abs(v) + math.Sqrt(gamma)
	for i := 0; i < 100 && min(try(v-radius), try(v+radius)) <= least; i++ {
		radius *= 2
	}
	const grid = 32
	for i := -grid; i <= grid; i++ {
		try(v + radius*float64(i)/grid)
	}
	left, right := argument-radius/grid, argument+radius/grid
	inner := right - (right-left)/math.Phi
	for value, i := try(inner), 0; i < 45; i++ {
		other := inner + (right-inner)*(2-math.Phi)
		if next := try(other); next < value {
			left, inner, value = inner, other, next
		} else {
			left, right = other, left
		}
	}
	return argument, least
}

// MoreauEnvelope returns the least value of h(u) + (u - x)²/2γ, found numerically.
func MoreauEnvelope(h func(u float64) float64, x, gamma float64) float64 {
	if !(gamma > 0) {
		return math.NaN()
	}
	_, least := proximal(h, x, gamma)
	return least
}

// ForwardBackwardEnvelope is MoreauEnvelope of loss + penalty, with the loss replaced by its
// tangent at x (Atchadé 2017, eq. 10). slope is the loss's derivative.
func ForwardBackwardEnvelope(loss, slope, penalty func(u float64) float64, x, gamma float64) float64 {
	g := slope(x)
	return loss(x) - gamma*g*g/2 + MoreauEnvelope(penalty, x-gamma*g, gamma)
}
