package variational

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/internal/newton"
	"github.com/ergodic/ergodic/samplers/internal/special"
)

const (
	newtonSteps = 20
	shortest    = 1e-9
	// The range in which a parameter is sought.
	smallest, largest = 1e-8, 1e8
)

func digamma(x float64) float64    { return mathext.Digamma(x) }
func tetragamma(x float64) float64 { return -2 * mathext.Zeta(3, x) }

// A Group holds q(π) = Dirichlet(aω) of a collection, with its documents' sum of E log θ.
type Group struct {
	Omega        []float64
	a, documents float64
	sums         []float64
}

// An objective returns a value and its first two derivatives.
type objective func(x float64) (value, slope, curvature float64)

// ascend takes up to n Newton steps in log x, each halved until the value rises.
func ascend(f objective, x float64, n int) float64 {
	// The climb is in the log of the ratio to x.
	at := func(u []float64) float64 { return min(max(x*math.Exp(u[0]), smallest), largest) }
	var slope, curvature float64
	problem := newton.Problem{
		Value: func(u []float64) (value float64) {
			here := at(u)
			u[0] = math.Log(here / x)
			value, slope, curvature = f(here)
			return value
		},
		Solve: func(step, u []float64, _ float64) (newton.Step, error) {
			step[0] = min(max(slope/math.Abs(slope+at(u)*curvature), -1), 1)
			return newton.Step{Length: math.Abs(step[0])}, nil
		},
		MostSteps: n,
		Shortest:  shortest,
	}
	u := []float64{0}
	_, _, _ = problem.Climb(context.Background(), u) // Any rise serves, and nothing can fail.
	return at(u)
}

// dirichlet is the expected log density of n Dirichlet vectors in a parameter x that
// width of their entries share. others sums the other parameters, and sumLogs those entries' E log.
func dirichlet(n, width, others, sumLogs float64) objective {
	return func(x float64) (value, slope, curvature float64) {
		sum := others + width*x
		return n*(special.LogGamma(sum)-width*special.LogGamma(x)) + x*sumLogs,
			n*width*(digamma(sum)-digamma(x)) + sumLogs,
			n * width * (width*special.Trigamma(sum) - special.Trigamma(x))
	}
}

// value is the part of the bound that holds q(π), α or γ (equations 65 to 67).
func (g Group) value(alpha, gamma float64) float64 {
	k, psi := float64(len(g.Omega)), digamma(g.a)
	sum := special.LogGamma(k*alpha) - k*special.LogGamma(alpha) - special.LogGamma(g.a) + g.documents*(special.LogGamma(gamma)-gamma*(k-1)/g.a)
	for i, w := range g.Omega {
		logPi := digamma(g.a*w) - psi
		sum += (alpha-g.a*w)*logPi + special.LogGamma(g.a*w) + gamma*w*g.sums[i] -
			g.documents*(special.LogGamma(gamma*w)+(1-gamma*w)*(math.Log(w)-logPi))
	}
	return sum
}

// inOmega returns the derivatives of value in ω_i, the first up to a term common to all i (equations 69 and 70).
func (g Group) inOmega(i int, alpha, gamma float64) (slope, curvature float64) {
	a, d, w := g.a, g.documents, g.Omega[i]
	gap := alpha + d - a*w - gamma*d*w
	slope = a*special.Trigamma(a*w)*gap - gamma*d*digamma(a*w) + gamma*g.sums[i] - d*(gamma*digamma(gamma*w)+1/w-gamma-gamma*math.Log(a*w))
	curvature = a*a*tetragamma(a*w)*gap - a*special.Trigamma(a*w)*(a+2*gamma*d) - d*(gamma*gamma*special.Trigamma(gamma*w)-1/(w*w)-gamma/w)
	return slope, curvature
}

// inScale is value as a function of a (equations 74 and 75).
func (g Group) inScale(alpha, gamma float64) objective {
	return func(a float64) (value, slope, curvature float64) {
		g.a = a
		pull := float64(len(g.Omega)-1) * gamma * g.documents / (a * a)
		slope, curvature = pull, -2*pull/a
		for _, w := range g.Omega {
			gap, first := alpha+g.documents-a*w-gamma*g.documents*w, w*special.Trigamma(a*w)-special.Trigamma(a)
			slope += first * gap
			curvature += (w*w*tetragamma(a*w)-tetragamma(a))*gap - w*first
		}
		return g.value(alpha, gamma), slope, curvature
	}
}

// stepOmega takes the Newton step within the simplex (equation 72), halved until the bound rises.
func (g *Group) stepOmega(alpha, gamma float64) {
	slopes, inverse := slices.Clone(g.Omega), slices.Clone(g.Omega)
	for i := range slopes {
		slopes[i], inverse[i] = g.inOmega(i, alpha, gamma)
		inverse[i] = 1 / math.Abs(inverse[i])
	}
	floats.AddConst(-floats.Dot(slopes, inverse)/floats.Sum(inverse), slopes)
	floats.Mul(slopes, inverse)
	trial := *g
	problem := newton.Problem{
		Value: func(omega []float64) float64 {
			if floats.Scale(1/floats.Sum(omega), omega); !(floats.Min(omega) > smallest) {
				return math.Inf(-1)
			}
			trial.Omega = omega
			return trial.value(alpha, gamma)
		},
		Solve: func(step, _ []float64, _ float64) (newton.Step, error) {
			copy(step, slopes)
			return newton.Step{Length: 1}, nil
		},
		MostSteps: 1,
		Shortest:  shortest,
	}
	_, _, _ = problem.Climb(context.Background(), g.Omega) // Any rise serves, and nothing can fail.
}

// inGamma is the sum of the groups' values as a function of γ.
func (s *State) inGamma(gamma float64) (value, slope, curvature float64) {
	for _, g := range s.Groups {
		value += g.value(s.Alpha[0], gamma)
		slope += g.documents * (digamma(gamma) - float64(s.K-1)/g.a)
		curvature += g.documents * special.Trigamma(gamma)
		for i, w := range g.Omega {
			slope += w * (g.sums[i] - g.documents*(digamma(gamma*w)-math.Log(w)-digamma(g.a)+digamma(g.a*w)))
			curvature -= g.documents * w * w * special.Trigamma(gamma*w)
		}
	}
	return value, slope, curvature
}

// documentSums returns the sum of E log θ that goes with each of plain LDA's alphas.
func (s *State) documentSums() []float64 {
	sums := make([]float64, len(s.Alpha))
	for _, g := range s.Groups {
		for k, sum := range g.sums {
			sums[k%len(sums)] += sum
		}
	}
	return sums
}

func (s *State) inEta(sumLogBeta float64) objective {
	return dirichlet(float64(s.K), float64(s.docs.Vocabulary), 0, sumLogBeta)
}

// priorTerms returns the part of the bound that gather leaves out.
func (s *State) priorTerms(sumLogBeta float64) float64 {
	sum, _, _ := s.inEta(sumLogBeta)(s.Eta)
	if s.Gamma > 0 {
		groups, _, _ := s.inGamma(s.Gamma)
		return sum + groups
	}
	n, width := float64(s.docs.Len()), float64(s.K/len(s.Alpha))
	for k, logs := range s.documentSums() {
		sum += s.Alpha[k]*logs - n*width*special.LogGamma(s.Alpha[k])
	}
	return sum + n*special.LogGamma(width*floats.Sum(s.Alpha))
}

// maximise updates the profiles, and the hyperparameters that are learnt.
func (s *State) maximise(sumLogBeta float64) {
	if s.LearnEta {
		s.Eta = ascend(s.inEta(sumLogBeta), s.Eta, newtonSteps)
	}
	if s.Gamma == 0 {
		for k, logs := range s.documentSums() {
			if s.LearnAlpha {
				s.Alpha[k] = ascend(dirichlet(float64(s.docs.Len()), float64(s.K/len(s.Alpha)), floats.Sum(s.Alpha)-s.Alpha[k], logs), s.Alpha[k], newtonSteps)
			}
		}
		return
	}
	alpha, sumLogPi := s.Alpha[0], 0.0
	for j := range s.Groups {
		g := &s.Groups[j]
		for range newtonSteps {
			before := g.value(alpha, s.Gamma)
			g.stepOmega(alpha, s.Gamma)
			if g.a = ascend(g.inScale(alpha, s.Gamma), g.a, 1); g.value(alpha, s.Gamma)-before < 1e-9 {
				break
			}
		}
		for _, w := range g.Omega {
			sumLogPi += digamma(g.a*w) - digamma(g.a)
		}
	}
	if s.LearnAlpha {
		s.Alpha[0] = ascend(dirichlet(float64(len(s.Groups)), float64(s.K), 0, sumLogPi), alpha, newtonSteps)
	}
	if s.LearnGamma {
		s.Gamma = ascend(s.inGamma, s.Gamma, newtonSteps)
	}
}
