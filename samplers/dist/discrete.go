package dist

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/traced"
	"github.com/ergodic/ergodic/samplers/tape"
	"github.com/ergodic/ergodic/samplers/variate"
)

// Bernoulli is 1 with probability p, and otherwise 0.
func Bernoulli(p float64) Law { return Law{binomial{"Bernoulli", 1, number(p), false}} }

// BernoulliLogit is Bernoulli with the log odds in place of p, which keeps its digits where p is near 0 or 1.
func BernoulliLogit(logit float64) Law {
	return Law{binomial{"BernoulliLogit", 1, number(logit), true}}
}

// Binomial is the number of successes in n trials, each with probability p.
func Binomial(n, p float64) Law { return Law{binomial{"Binomial", number(n), number(p), false}} }

// BinomialLogit is Binomial with the log odds in place of p.
func BinomialLogit(n, logit float64) Law {
	return Law{binomial{"BinomialLogit", number(n), number(logit), true}}
}

type binomial struct {
	name      string
	n, chance number
	isLogit   bool
}

func (b binomial) describe() description {
	chance := scalar("probability", probability, b.chance)
	if b.isLogit {
		chance = scalar("logit", finite, b.chance)
	}
	trials := scalar("number of trials", count, b.n)
	trials.isDerived = b.name == "Bernoulli" || b.name == "BernoulliLogit"
	return named(b.name, trials, chance)
}

func (b binomial) support() Support { return Support{Upper: float64(b.n), Discrete: true} }

// chances returns p and 1 - p.
func (b binomial) chances() (p, q number) {
	if b.isLogit {
		return b.chance.LogLogistic().Exp(), b.chance.Neg().LogLogistic().Exp()
	}
	return b.chance, b.chance.Complement()
}

func logChoose(n, k number) number {
	if k == 0 || k == n {
		return 0
	}
	return logRising(n.Sub(k).Add(1), k).Sub(k.Add(1).Lgamma())
}

func (b binomial) logDensity(k number) number {
	switch {
	case !b.isLogit:
		return logChoose(b.n, k).Add(k.Times(b.chance.Log())).Add(b.n.Sub(k).Times(b.chance.Neg().Log1p()))
	case b.chance.IsKnown():
		return logChoose(b.n, k).Add(k.Mul(b.chance.LogLogistic())).Add(b.n.Sub(k).Mul(b.chance.Neg().LogLogistic()))
	}
	// On a tape all observations have one form, with one softplus. Its error is absolute, which a sum does not mind.
	return logChoose(b.n, k).Add(k.Mul(b.chance)).Sub(b.n.Mul(b.chance.Softplus()))
}

func (b binomial) logTail(k number, isUpper bool) number {
	p, q := b.chances()
	return logBetaTail(b.n.Sub(k), k.Add(1), q, p, isUpper)
}

func (b binomial) mean() number {
	p, _ := b.chances()
	return b.n.Mul(p)
}

func (b binomial) draw(rng *variate.Stream) float64 {
	p, _ := b.chances()
	return rng.Binomial(int(b.n), float64(p))
}

// A rate is the mean of a count, or its logarithm.
type rate struct {
	value number
	isLog bool
}

func (r rate) mean() number {
	if r.isLog {
		return r.value.Exp()
	}
	return r.value
}

func (r rate) log() number {
	if r.isLog {
		return r.value
	}
	return r.value.Log()
}

func (r rate) describe(name string, others ...parameter) description {
	if r.isLog {
		return withShape(name+"Log", scalar("log mean", finite, r.value), others...)
	}
	return withShape(name, scalar("mean", nonNegative, r.value), others...)
}

// Poisson gives k the probability mean^k exp(-mean) / k!.
func Poisson(mean float64) Law { return Law{poisson{rate{number(mean), false}}} }

// PoissonLog is Poisson(exp(logMean)).
func PoissonLog(logMean float64) Law { return Law{poisson{rate{number(logMean), true}}} }

type poisson struct{ rate }

func (p poisson) describe() description { return p.rate.describe("Poisson") }
func (poisson) support() Support        { return counts }
func (p poisson) logDensity(k number) number {
	return k.Times(p.log()).Sub(p.mean()).Sub(k.Add(1).Lgamma())
}
func (p poisson) draw(rng *variate.Stream) float64 { return rng.Poisson(float64(p.mean())) }

func (p poisson) logTail(k number, isUpper bool) number {
	return logGammaTail(k.Add(1), p.mean(), !isUpper)
}

// NegativeBinomial is a count with the variance mean + mean²/shape. It is Stan's neg_binomial_2.
func NegativeBinomial(mean, shape float64) Law {
	return Law{negativeBinomial{rate{number(mean), false}, number(shape)}}
}

// NegativeBinomialLog is NegativeBinomial(exp(logMean), shape).
func NegativeBinomialLog(logMean, shape float64) Law {
	return Law{negativeBinomial{rate{number(logMean), true}, number(shape)}}
}

type negativeBinomial struct {
	rate
	shape number
}

func (n negativeBinomial) describe() description {
	return n.rate.describe("NegativeBinomial", scalar("shape", positive, n.shape))
}

func (negativeBinomial) support() Support { return counts }

// logDensity is log Γ(k+φ) - log Γ(φ) - log k! + k t - (k+φ) log(1 + e^t), where t = log(mean/φ).
func (n negativeBinomial) logDensity(k number) number {
	t := n.log().Sub(n.shape.Log())
	return logRising(n.shape, k).Sub(k.Add(1).Lgamma()).Add(k.Times(t)).Sub(k.Add(n.shape).Mul(t.Softplus()))
}

func (n negativeBinomial) logTail(k number, isUpper bool) number {
	total := n.shape.Add(n.mean())
	return logBetaTail(n.shape, k.Add(1), n.shape.Div(total), n.mean().Div(total), isUpper)
}

func (n negativeBinomial) draw(rng *variate.Stream) float64 {
	return rng.Poisson(float64(n.mean()) * rng.Gamma(float64(n.shape), float64(n.shape)))
}

// BetaBinomial is Binomial(n, p), where p is Beta(a, b).
func BetaBinomial(n, a, b float64) Law { return Law{betaBinomial{number(n), number(a), number(b)}} }

type betaBinomial struct{ n, a, b number }

func (b betaBinomial) describe() description {
	return named("BetaBinomial",
		scalar("number of trials", count, b.n), scalar("a", positive, b.a), scalar("b", positive, b.b))
}

func (b betaBinomial) logDensity(k number) number {
	return logChoose(b.n, k).Add(logRising(b.a, k)).Add(logRising(b.b, b.n.Sub(k))).Sub(logRising(b.a.Add(b.b), b.n))
}

func (b betaBinomial) support() Support                      { return Support{Upper: float64(b.n), Discrete: true} }
func (b betaBinomial) logTail(k number, isUpper bool) number { return summedTail(b, k, isUpper) }
func (b betaBinomial) mean() number                          { return b.n.Mul(b.a).Div(b.a.Add(b.b)) }

func (b betaBinomial) draw(rng *variate.Stream) float64 {
	return rng.Binomial(int(b.n), rng.Beta(float64(b.a), float64(b.b)))
}

// logMasses returns the log probabilities of a law on the numbers from 0 to a finite end.
func logMasses(f family) []float64 {
	return traced.Vector(int(f.support().Upper)+1, func(k int) number { return f.logDensity(number(k)) })
}

func summedTail(f family, k number, isUpper bool) number {
	if !k.IsKnown() {
		return traced.NaN
	}
	masses := logMasses(f)
	return smallerTail(traced.LogSumExp(masses[:int(k)+1]), traced.LogSumExp(masses[int(k)+1:]), isUpper)
}

// Categorical gives k the probability p[k]. Unlike Stan's, its categories count from 0, as a slice's elements do.
func Categorical(p []float64) Law { return Law{categorical{choices{slices.Clone(p)}}} }

// CategoricalLogit gives k, counted from 0, a probability in proportion to exp(logits[k]).
func CategoricalLogit(logits []float64) Law { return Law{categorical{softmax{slices.Clone(logits)}}} }

// OrderedLogistic gives k, counted from 0, the probability that cuts[k-1] < eta + e ≤ cuts[k], where e is
// Logistic(0, 1). The cuts must rise. A higher eta means higher categories.
func OrderedLogistic(eta float64, cuts []float64) Law {
	return Law{categorical{thresholds{number(eta), slices.Clone(cuts)}}}
}

// A categorical is a law on a few categories.
type categorical struct {
	categories interface {
		describe() description
		len() int
		logProbability(k int) number
	}
}

func (c categorical) describe() description { return c.categories.describe() }

func (c categorical) support() Support {
	return Support{Upper: float64(c.categories.len() - 1), Discrete: true}
}

func (c categorical) logDensity(k number) number {
	if !k.IsKnown() {
		return traced.NaN
	}
	return c.categories.logProbability(int(k))
}

func (c categorical) logTail(k number, isUpper bool) number { return summedTail(c, k, isUpper) }
func (c categorical) draw(rng *variate.Stream) float64 {
	return float64(rng.LogCategorical(logMasses(c)))
}

func (c categorical) mean() (mean number) {
	for k, logMass := range logMasses(c) {
		mean = mean.Add(number(k).Mul(number(logMass).Exp()))
	}
	return mean
}

type choices struct{ p []float64 }

func (c choices) describe() description       { return simplex("Categorical", "probabilities", c.p) }
func (c choices) len() int                    { return len(c.p) }
func (c choices) logProbability(k int) number { return number(c.p[k]).Log() }

type softmax struct{ logits []float64 }

func (s softmax) len() int { return len(s.logits) }
func (s softmax) logProbability(k int) number {
	return number(s.logits[k]).Sub(traced.LogSumExp(s.logits))
}

func (s softmax) describe() description {
	d := named("CategoricalLogit", vector("logits", finite, s.logits))
	if len(s.logits) == 0 {
		d.fault = "it has no logits"
	}
	return d
}

type thresholds struct {
	eta  number
	cuts []float64
}

func (t thresholds) len() int { return len(t.cuts) + 1 }

func (t thresholds) gap(k int) number { return number(t.cuts[k+1]).Sub(number(t.cuts[k])) }

func (t thresholds) describe() description {
	d := named("OrderedLogistic", scalar("eta", finite, t.eta), vector("cuts", finite, t.cuts))
	if len(t.cuts) == 0 {
		d.fault = "it has no cuts"
	} else {
		d.parameters[2] = vector("rise of the cuts", nonNegative, traced.Vector(len(t.cuts)-1, t.gap))
		d.parameters[2].isDerived = true
	}
	return d
}

// logProbability uses F(b) - F(a) = F(b) (1 - F(a)) (1 - e^(a-b)), for the logistic F, which has no cancellation.
func (t thresholds) logProbability(k int) (sum number) {
	if k < len(t.cuts) {
		sum = number(t.cuts[k]).Sub(t.eta).LogLogistic()
	}
	if k > 0 {
		sum = sum.Add(t.eta.Sub(number(t.cuts[k-1])).LogLogistic())
	}
	if k > 0 && k < len(t.cuts) {
		sum = sum.Add(t.gap(k - 1).Neg().LogComplement())
	}
	return sum
}

// below returns the greatest value under x that a law can take, or x if its values have no gaps.
func (s Support) below(x number) number {
	if s.Discrete && !math.IsInf(float64(x), 0) {
		return x.Of(tape.Ceil).Sub(1)
	}
	return x
}
