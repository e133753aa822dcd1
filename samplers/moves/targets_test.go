package moves_test

import (
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/mcmc"
)

func sample(t testing.TB, sampler mcmc.Sampler, options mcmc.Options) *mcmc.Draws {
	t.Helper()
	draws, err := mcmc.Sample(t.Context(), sampler, options)
	if err != nil {
		t.Fatal(err)
	}
	return draws
}

// withoutGradient hides a target's gradient.
func withoutGradient(t mcmc.Target) mcmc.Target {
	gradient := t.Gradient
	t.Gradient = nil
	t.LogDensity = func(x []float64) float64 { return gradient(x, make([]float64, len(x))) }
	return t
}

// correlatedNormal has mean 0, the given standard deviations, and correlations rho^|i-j|.
func correlatedNormal(rho float64, sd ...float64) mcmc.Target {
	return mcmc.Target{Names: mcmc.Indexed("x", len(sd)), Gradient: func(x, grad []float64) float64 {
		grad[0] = -x[0] / (sd[0] * sd[0])
		logp := x[0] * grad[0] / 2
		for i := 1; i < len(x); i++ {
			residual := x[i]/sd[i] - rho*x[i-1]/sd[i-1]
			pull := residual / (1 - rho*rho)
			logp -= residual * pull / 2
			grad[i] -= pull / sd[i]
			grad[i-1] += rho * pull / sd[i-1]
		}
		return logp
	}}
}

// everyBound has a parameter of each kind: a-1 ~ Gamma(3, 2), (b+1)/4 ~ Beta(2, 5),
// 2-c ~ Exponential(1), and d ~ N(a, 1).
func everyBound() mcmc.Target {
	return mcmc.Target{
		Names: []string{"a", "b", "c", "d"},
		Lower: map[string]float64{"a": 1, "b": -1}, Upper: map[string]float64{"b": 3, "c": 2},
		Gradient: func(x, grad []float64) float64 {
			a, b, c, d := x[0], x[1], x[2], x[3]
			grad[0], grad[1], grad[2], grad[3] = 2/(a-1)-2+d-a, 1/(b+1)-4/(3-b), 1, a-d
			return 2*math.Log(a-1) - 2*a + math.Log(b+1) + 4*math.Log(3-b) + c - (d-a)*(d-a)/2
		},
	}
}

// The coaching effects of Rubin (1981), with mu ~ N(0, 5²) and tau half-Cauchy of scale 5.
var (
	schoolEffects = []float64{28, 8, -3, 7, -1, 1, 18, 12}
	schoolErrors  = []float64{15, 10, 16, 11, 9, 11, 10, 18}
)

func eightSchools(centred bool) mcmc.Target {
	return mcmc.Target{
		Names: append([]string{"mu", "tau"}, mcmc.Indexed("theta", 8)...), Lower: map[string]float64{"tau": 0},
		Gradient: func(x, grad []float64) float64 {
			mu, tau := x[0], x[1]
			logp := -mu*mu/50 - math.Log1p(tau*tau/25)
			grad[0], grad[1] = -mu/25, -2*tau/(25+tau*tau)
			for j, theta := range x[2:] {
				sd := schoolErrors[j]
				if centred {
					z, r := (theta-mu)/tau, (schoolEffects[j]-theta)/sd
					logp -= z*z/2 + math.Log(tau) + r*r/2
					grad[0], grad[1], grad[2+j] = grad[0]+z/tau, grad[1]+(z*z-1)/tau, r/sd-z/tau
				} else {
					r := (schoolEffects[j] - mu - tau*theta) / sd
					logp -= theta*theta/2 + r*r/2
					grad[0], grad[1], grad[2+j] = grad[0]+r/sd, grad[1]+r*theta/sd, r*tau/sd-theta
				}
			}
			return logp
		},
	}
}

// exactSchools integrates theta and mu in closed form and tau by quadrature, for
// the posterior means of mu, tau and the first school's effect.
func exactSchools() (mu, tau, first float64) {
	total := 0.0
	for s := 0.005; s < 500; s += 0.01 {
		precision, shift, logp := 1.0/25, 0.0, -math.Log1p(s*s/25)
		for j, y := range schoolEffects {
			v := schoolErrors[j]*schoolErrors[j] + s*s
			precision, shift, logp = precision+1/v, shift+y/v, logp-(math.Log(v)+y*y/v)/2
		}
		m := shift / precision
		w := math.Exp(logp+shift*m/2) / math.Sqrt(precision)
		total, mu, tau = total+w, mu+w*m, tau+w*s
		first += w * (m + (schoolEffects[0]-m)*s*s/(s*s+schoolErrors[0]*schoolErrors[0]))
	}
	return mu / total, tau / total, first / total
}
