package meta

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/compose"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Law is that of the studies' true effects, with location mu and scale tau. The zero value is Normal.
type Law struct {
	given                  bool
	concentration, freedom float64
}

// Normal is the usual law of random effects.
var Normal = Law{}

// StudentT is the t law with nu degrees of freedom, from 0.01 up. +Inf is Normal.
func StudentT(nu float64) Law { return Dirichlet(math.Inf(1), nu) }

// Dirichlet is a law drawn from the Dirichlet process with concentration M about
// StudentT(nu). Studies then share effects, the more so the smaller M is. M = +Inf is StudentT(nu).
func Dirichlet(m, nu float64) Law { return Law{true, m, nu} }

// The degrees of freedom that can be computed with. Beyond the most, a t law is taken for normal.
const leastFreedom, mostFreedom = 0.01, 1e6

func (l Law) normal() bool    { return !l.given || l.freedom > mostFreedom }
func (l Law) clustered() bool { return l.given && !math.IsInf(l.concentration, 1) }

// String names the law.
func (l Law) String() string {
	name := "normal"
	if !l.normal() {
		name = fmt.Sprintf("t(%g)", l.freedom)
	}
	if l.clustered() {
		return fmt.Sprintf("Dirichlet process (M = %g, about a %s law)", l.concentration, name)
	}
	return name
}

func (l Law) check() error {
	switch {
	case !(l.freedom >= leastFreedom):
		return fmt.Errorf("meta: the degrees of freedom are %g, but must be from %g to +Inf", l.freedom, leastFreedom)
	case !(l.concentration > 0):
		return fmt.Errorf("meta: the concentration is %g, but must be positive", l.concentration)
	}
	return nil
}

// A Prior has mu ~ N(Mean, Variance) and 1/tau² ~ Gamma(Shape, Rate). A zero Variance
// stands for 1000, and a zero Shape or Rate for 0.1, as in Doss and Hobert (2010). That
// Rate is not vague for log ratios: it keeps tau from being small.
type Prior struct {
	Mean, Variance, Shape, Rate float64
	// Conjugate multiplies the Variance by tau².
	Conjugate bool
	// HalfNormal, if it is not 0, makes tau half-normal with this scale, in place of Shape and Rate.
	// For log ratios 0.5 is usual.
	HalfNormal float64
}

// String states the prior.
func (p Prior) String() string {
	p, scale := p.filled(), ""
	if p.HalfNormal != 0 {
		return fmt.Sprintf("mu ~ Normal(%g, variance %g); tau ~ HalfNormal(%g)", p.Mean, p.Variance, p.HalfNormal)
	}
	if p.Conjugate {
		scale = " tau²"
	}
	return fmt.Sprintf("mu ~ Normal(%g, variance %g%s); 1/tau² ~ Gamma(%g, rate %g)", p.Mean, p.Variance, scale, p.Shape, p.Rate)
}

const defaultVariance, defaultGamma = 1000, 0.1

func (p Prior) filled() Prior {
	p.Variance = cmp.Or(p.Variance, defaultVariance)
	p.Shape, p.Rate = cmp.Or(p.Shape, defaultGamma), cmp.Or(p.Rate, defaultGamma)
	return p
}

// Options choose a model. The zero value has normal effects and the default prior.
type Options struct {
	Law   Law
	Prior Prior
	// Moderators, such as data.Design("~ dose"), has a row for each study. Their slopes are recorded last, and
	// mu is the effect at their means. By default tau is then half-normal, on the scale of the studies.
	Moderators *frame.Design
}

// A Model has Y[i] ~ N(theta[i], SE[i]²), with the theta[i] drawn from a Law. It is an
// [mcmc.Sampler] of mu, tau, theta[1], theta[2] and so on; and under a Dirichlet process,
// of "clusters", the number of distinct effects.
type Model struct {
	studies Studies
	law     Law
	prior   Prior

	moderators moderators
}

// RandomEffects sets up the model, for two studies or more.
func RandomEffects(studies Studies, options ...Options) (*Model, error) {
	o, err := valid.Single(options)
	if err != nil {
		return nil, fmt.Errorf("meta: %w", err)
	}
	if !o.Law.given {
		o.Law = StudentT(math.Inf(1))
	}
	p := o.Prior.filled()
	if err := cmp.Or(studies.check(), o.Law.check()); err != nil {
		return nil, err
	}
	if len(studies.Y) < 2 {
		return nil, errors.New("meta: one study says nothing of how effects vary; give two or more")
	}
	if !valid.Finite(p.Mean) || !valid.Positive(p.Variance) || !valid.Positive(p.Shape) || !valid.Positive(p.Rate) {
		return nil, fmt.Errorf("meta: the prior %v needs a finite Mean, and a positive Variance, Shape and Rate", p)
	}
	if h := p.HalfNormal; h != 0 && (!(h > 1e-100 && h < 1e100) || p.Conjugate || o.Prior.Shape+o.Prior.Rate != 0) {
		return nil, fmt.Errorf("meta: the Prior's HalfNormal is %g, but must be positive and finite, "+
			"and goes with none of Shape, Rate and Conjugate", h)
	}
	if middle := median(studies.Y); o.Prior.Variance == 0 && math.Abs(middle-p.Mean) > 2*math.Sqrt(p.Variance) {
		return nil, fmt.Errorf("meta: the effects lie about %.3g, far outside the default prior on mu, whose sd is %.3g; change their units, or set the Prior's Mean and Variance", middle, math.Sqrt(p.Variance))
	}
	m := &Model{studies: studies.clone(), law: o.Law, prior: p}
	if m.moderators, err = newModerators(o.Moderators, m.size(), o); err != nil {
		return nil, err
	}
	if o.Moderators != nil && p.HalfNormal+o.Prior.Shape+o.Prior.Rate == 0 {
		m.prior.HalfNormal = m.wideScale()
	}
	return m, nil
}

func (m *Model) check() error {
	if m == nil || m.studies.Y == nil {
		return errors.New("meta: the model is empty; make it with meta.RandomEffects")
	}
	return nil
}

func (m *Model) size() int { return len(m.studies.Y) }

func median(x []float64) float64 { return diagnose.Quantile([][]float64{x}, 0.5) }

// Names lists what the chains record.
func (m *Model) Names() []string {
	if m.check() != nil {
		return []string{"mu"}
	}
	names := slices.Concat([]string{"mu", "tau"}, mcmc.Indexed("theta", m.size()))
	if m.law.clustered() {
		names = append(names, "clusters")
	}
	return append(names, m.moderators.names...)
}

// NewChain starts the block Gibbs sampler, which draws mu and every theta together
// (Doss and Hobert 2010, §2.2). Under a Dirichlet process it first moves each study
// among the clusters, and then takes the clusters for studies.
func (m *Model) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	if m.law.clustered() {
		return newClusteredChain(m, rng), nil
	}
	return newChain(m, rng), nil
}

// SingleSite returns the Gibbs sampler that draws mu given theta, and theta given mu.
// It mixes badly when tau is small beside the standard errors.
func (m *Model) SingleSite() mcmc.Sampler {
	if err := m.check(); err != nil {
		return compose.Refuse(err)
	}
	if m.moderators.x != nil {
		return compose.Refuse(errors.New("meta: SingleSite takes no Moderators"))
	}
	if m.law.clustered() {
		return compose.Refuse(errors.New("meta: SingleSite needs a normal or t law, not a Dirichlet process"))
	}
	return compose.Sampler{Quantities: m.Names(), Lines: append(m.describe(), "Sampler: Gibbs, one at a time."), Start: func(rng *variate.Stream) (mcmc.Chain, error) {
		c := newChain(m, rng)
		c.apart = true
		return c, nil
	}}
}

func (m *Model) describe() []string {
	lines := []string{fmt.Sprintf("Meta-analysis of %d studies, with %v effects.", m.size(), m.law), fmt.Sprintf("Prior: %v.", m.prior)}
	if m.moderators.x != nil {
		lines = append(lines, m.moderators.describe(m.prior.Variance))
	}
	if m.studies.LogRatios {
		return append(lines, "The effects are logarithms of ratios: exp(mu) is the central ratio.")
	}
	return lines
}

// Describe gives the model, its prior and its sampler.
func (m *Model) Describe() []string {
	if m.check() != nil {
		return nil
	}
	return append(m.describe(), "Sampler: block Gibbs.")
}

// warning tells if the prior is on another scale than the data.
func (m *Model) warning() string {
	p, s := m.prior, m.studies
	spread := stat.StdDev(s.Y, nil) + floats.Min(s.SE)
	sd := math.Sqrt(p.Variance)
	if p.Conjugate {
		sd *= spread
	}
	switch {
	case math.Abs(median(s.Y)-p.Mean) > 3*sd:
		return "The effects lie far out in the prior of mu: change their units, or the Prior's Mean and Variance."
	case p.Variance == defaultVariance && m.priorMatters(sd):
		return "The studies are so imprecise, in these units, that the default prior of mu pulls it towards the Prior's Mean: change their units, or raise its Variance."
	case p.HalfNormal == 0 && math.Sqrt(p.Rate/(p.Shape+float64(m.size())/2)) > 2*spread:
		return "The prior holds tau well above the spread of the effects: change their units, or lower the Prior's Rate."
	}
	return m.defaultTauWarning()
}

// priorMatters reports whether a prior on mu of that sd narrows its interval by about a tenth, or moves it by a quarter of its error.
func (m *Model) priorMatters(sd float64) bool {
	precision := 0.0
	for _, se := range m.studies.SE {
		precision += 1 / (se * se)
	}
	se := math.Sqrt(max(1/precision, stat.Variance(m.studies.Y, nil)/float64(m.size())))
	return se > sd/2 || math.Abs(median(m.studies.Y)-m.prior.Mean)*se/(se*se+sd*sd) > 0.25
}

func (m *Model) notes() []report.Note {
	notes := tabulate.Remarks(m.describe())
	if text := m.warning(); text != "" {
		notes = append(notes, tabulate.Warning("%s", text))
	}
	return notes
}

// Table shows the studies and the model, before it is sampled.
func (m *Model) Table() report.Table {
	if m.check() != nil {
		return report.Table{}
	}
	t := m.studies.Table()
	t.Notes = m.notes()
	return t
}

// String gives the table as aligned text.
func (m *Model) String() string { return m.Table().String() }

// identity counts the prior as part of the likelihood, since reweighting needs the draws' own.
func (m *Model) identity() mcmc.Identity {
	p := m.prior
	numbers := []float64{p.Mean, p.Variance, p.Shape, p.Rate}
	if p.HalfNormal != 0 {
		numbers = append(numbers, p.HalfNormal)
	}
	numbers = slices.Concat(numbers, m.moderators.scales, slices.Concat(m.moderators.x...))
	return mcmc.Identity{Title: strings.Join(m.describe(), " "), Response: digest.Of("", m.studies.Y),
		Likelihood: digest.Of(fmt.Sprint(m.law, p.Conjugate), m.studies.SE, numbers)}
}

// A posterior holds a model's draws by quantity.
type posterior struct {
	mu, tau       []float64
	theta, slopes [][]float64
}

func (m *Model) read(draws *mcmc.Draws) (posterior, error) {
	if err := m.check(); err != nil {
		return posterior{}, err
	}
	columns, err := regress.Columns(draws, m.identity(), m.Names())
	if err != nil {
		return posterior{}, fmt.Errorf("meta: %w", err)
	}
	if draws.Has(fmt.Sprintf("theta[%d]", m.size()+1)) || draws.Has("clusters") != m.law.clustered() {
		return posterior{}, errors.New("meta: the draws are of another model")
	}
	return posterior{columns[0], columns[1], columns[2 : 2+m.size()], columns[len(columns)-len(m.moderators.x):]}, nil
}
