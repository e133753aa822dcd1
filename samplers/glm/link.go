package glm

import "math"

// A Link turns a linear predictor into a probability. The zero value is Logit.
type Link struct {
	kind linkKind
}

type linkKind int

const (
	logitLink linkKind = iota
	probitLink
)

var (
	// Logit takes the linear predictor for the log odds.
	Logit = Link{kind: logitLink}
	// Probit takes the linear predictor for a normal quantile.
	Probit = Link{kind: probitLink}
)

// String returns the link's name.
func (l Link) String() string {
	if l.kind == probitLink {
		return "probit"
	}
	return "logit"
}

func (l Link) title() string {
	if l.kind == probitLink {
		return "Probit"
	}
	return "Logistic"
}

func (l Link) probability(eta float64) float64 {
	if l.kind == probitLink {
		return math.Erfc(-eta/math.Sqrt2) / 2
	}
	return 1 / (1 + math.Exp(-eta))
}

// predictor is the inverse of probability.
func (l Link) predictor(p float64) float64 {
	if l.kind == probitLink {
		return -math.Sqrt2 * math.Erfcinv(2*p)
	}
	return math.Log(p / (1 - p))
}
