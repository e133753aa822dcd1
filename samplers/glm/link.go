package glm

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// A Link turns a linear predictor into a probability. The zero value is Logit.
type Link struct {
	kind linkKind
	nu   float64
}

type linkKind int

const (
	logitLink linkKind = iota
	probitLink
	robitLink
	// logLink is that of counts, and gives their mean.
	logLink
)

// The degrees of freedom for which the robit's arithmetic is accurate.
const leastNu, mostNu = 0.05, 1e6

var (
	// Logit takes the linear predictor for the log odds.
	Logit = Link{kind: logitLink}
	// Probit takes the linear predictor for a normal quantile.
	Probit = Link{kind: probitLink}
)

// Robit takes the linear predictor for a quantile of the t law with nu degrees of
// freedom, from 0.05 to 1e6, which discounts cases that contradict the rest.
// Robit(7) is close to Logit but for the scale, and Robit(+Inf) is Probit.
func Robit(nu float64) Link {
	if math.IsInf(nu, 1) {
		return Probit
	}
	return Link{kind: robitLink, nu: nu}
}

// String returns the link's name.
func (l Link) String() string {
	if l.kind == robitLink {
		return fmt.Sprintf("robit(%g)", l.nu)
	}
	return [...]string{logitLink: "logit", probitLink: "probit", logLink: "Poisson"}[l.kind]
}

func (l Link) title() string {
	if l.kind == robitLink {
		return fmt.Sprintf("Robit(%g)", l.nu)
	}
	return [...]string{logitLink: "Logistic", probitLink: "Probit", logLink: "Poisson"}[l.kind]
}

// A family is a link with what it takes to compute it.
type family struct {
	Link
	student *special.StudentT
}

func newFamily(l Link) (family, error) {
	if l.kind != robitLink {
		return family{Link: l}, nil
	}
	if !(l.nu >= leastNu && l.nu <= mostNu) {
		return family{}, fmt.Errorf("glm: the link Robit(%g) needs from %g to %g degrees of freedom; for more, use glm.Probit", l.nu, leastNu, mostNu)
	}
	return family{l, special.NewStudentT(l.nu)}, nil
}

// logMean sets dst to the log of the probability, or of the mean count, at each
// predictor t. For a probability it also sets slope, unless nil, to the derivative.
func (f family) logMean(dst, slope, t []float64) {
	switch f.kind {
	case logitLink:
		vec.LogLogistic(dst, slope, t)
	case probitLink:
		vec.LogPhi(dst, slope, t)
	case robitLink:
		f.student.LogCDF(dst, slope, t)
	case logLink:
		copy(dst, t)
	}
}

// curvature is minus the second derivative of a log probability, given the first.
func (f family) curvature(t, slope float64) float64 {
	switch f.kind {
	case logitLink:
		return slope * (1 - slope)
	case probitLink:
		return min(max(slope*(slope+t), 0), 1)
	}
	return slope * (slope + (f.nu+1)*t/(f.nu+t*t))
}

// predictor returns the linear predictor that gives a probability, or a mean count.
func (f family) predictor(mean float64) float64 {
	switch f.kind {
	case logitLink:
		return math.Log(mean / (1 - mean))
	case probitLink:
		return distuv.UnitNormal.Quantile(mean)
	case robitLink:
		return f.student.Quantile(mean)
	}
	return math.Log(mean)
}
