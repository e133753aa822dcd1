package jump

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A StepPrior is the prior of a rate that changes in steps. The zero value is sensible.
type StepPrior struct {
	// Changes is the Poisson mean of their number, 3 by default, which is cut at MaxChanges, 30.
	Changes    float64
	MaxChanges int
	// Shape and Rate give each height's gamma law. By default its shape is 1, and
	// its mean the number of events over the length of the window.
	Shape, Rate float64
	// PriorOnly turns the likelihood off.
	PriorOnly bool
}

// A ChangePointModel is a Poisson process whose rate is a step function (Green 1995, §4).
// It records "k", the number of changes, "deviance", and "rate[1]" to "rate[100]"
// at the middles of equal parts of the window.
type ChangePointModel struct {
	prior        StepPrior
	times        []float64
	from, length float64
	birth, death []float64
	identity     mcmc.Identity
}

const ratePoints = 100

// ChangePoints makes a [ChangePointModel] from the times of the events, in any order, in the window that was watched.
func ChangePoints(times []float64, from, to float64, prior ...StepPrior) (_ *ChangePointModel, err error) {
	defer fault.In("jump", &err)
	p, err := valid.Single(prior)
	if err != nil {
		return nil, err
	}
	if !valid.Positive(to - from) {
		return nil, fmt.Errorf("the window from %v to %v must have a positive, finite length", from, to)
	}
	p.Changes, p.MaxChanges, p.Shape = cmp.Or(p.Changes, 3), cmp.Or(p.MaxChanges, 30), cmp.Or(p.Shape, 1)
	p.Rate = cmp.Or(p.Rate, p.Shape*(to-from)/float64(max(len(times), 1)))
	if !valid.Positive(p.Changes) || p.MaxChanges < 0 || !valid.Positive(p.Shape) || !valid.Positive(p.Rate) {
		return nil, errors.New("the prior's Changes, MaxChanges, Shape and Rate must be positive")
	}
	m := &ChangePointModel{prior: p, from: from, length: to - from, birth: make([]float64, p.MaxChanges+1), death: make([]float64, p.MaxChanges+1)}
	for i, t := range times {
		if !(from <= t && t <= to) {
			return nil, fmt.Errorf("event %d, at %v, is outside the window from %v to %v", i+1, t, from, to)
		}
		m.times = append(m.times, t-from)
	}
	slices.Sort(m.times)
	m.identity = mcmc.Identity{Title: fmt.Sprintf("the change points of %d events from %v to %v", len(times), from, to), Response: digest.Of("", m.times),
		Likelihood: digest.Of("change points", []float64{from, m.length}),
		Prior:      digest.Of(strconv.FormatBool(p.PriorOnly), []float64{p.Changes, float64(p.MaxChanges), p.Shape, p.Rate})}
	for k := range p.MaxChanges {
		m.birth[k], m.death[k+1] = min(1, p.Changes/float64(k+1)), min(1, float64(k+1)/p.Changes)
	}
	scale := 0.9 / floats.Max(floats.AddTo(slices.Clone(m.birth), m.birth, m.death))
	floats.Scale(scale, m.birth)
	floats.Scale(scale, m.death)
	return m, nil
}

// Names lists the recorded quantities.
func (m *ChangePointModel) Names() []string {
	return append([]string{"k", "deviance"}, mcmc.Indexed("rate", ratePoints)...)
}

// NewChain starts a chain. A step makes 20 moves.
func (m *ChangePointModel) NewChain(rng *variate.Stream) (mcmc.Chain, error) {
	height := (m.prior.Shape + float64(len(m.times))) / (m.prior.Rate + m.length)
	return &staircase{m, rng, []float64{0, m.length}, []float64{height}}, nil
}

// Curve returns the posterior mean of the rate over time, with a 90% band.
func (m *ChangePointModel) Curve(draws *mcmc.Draws) (_ report.Chart, err error) {
	defer fault.In("jump", &err)
	names, s := mcmc.Indexed("rate", ratePoints), report.Series{}
	if _, err := support.Rows(draws, names); err != nil {
		return report.Chart{}, err
	}
	if err := m.identity.Admits(draws.Identity()); err != nil {
		return report.Chart{}, err
	}
	for i, name := range names {
		lower, upper := draws.Interval(name, 0.9)
		s.X, s.Y = append(s.X, m.from+m.middle(i)), append(s.Y, draws.Mean(name))
		s.Lower, s.Upper = append(s.Lower, lower), append(s.Upper, upper)
	}
	return report.Chart{Title: "Posterior rate, with a 90% band", XLabel: "time", YLabel: "rate", Series: []report.Series{s}}, nil
}

func (m *ChangePointModel) middle(i int) float64 { return m.length * (float64(i) + 0.5) / ratePoints }

// A staircase has the height heights[j] from cuts[j] to cuts[j+1].
type staircase struct {
	*ChangePointModel
	rng           *variate.Stream
	cuts, heights []float64
}

func (s *staircase) Identity() mcmc.Identity { return s.identity }

func (s *staircase) logLik(from, to, height float64) float64 {
	if s.prior.PriorOnly {
		return 0
	}
	last := len(s.times)
	if to < s.length {
		last = sort.SearchFloat64s(s.times, to)
	}
	return float64(last-sort.SearchFloat64s(s.times, from))*math.Log(height) - height*(to-from)
}

// piece returns one step's factor of the posterior. The even order statistics
// give it a factor of its length.
func (s *staircase) piece(from, to, height float64) float64 {
	return s.logLik(from, to, height) + math.Log(to-from) + distuv.Gamma{Alpha: s.prior.Shape, Beta: s.prior.Rate}.LogProb(height)
}

func (s *staircase) accepts(logRatio float64) bool { return -s.rng.Exponential() < logRatio }

// birthRatio is for splitting a step of one height at t, when there are k changes.
func (s *staircase) birthRatio(k int, from, t, to, height, left, right float64) float64 {
	n := float64(k + 1)
	prior := s.prior.Changes / n * 2 * n * (2*n + 1) / s.length
	proposal := s.death[k+1] / (s.birth[k] * n)
	jacobian := (left + right) * (left + right) / height
	return s.piece(from, t, left) + s.piece(t, to, right) - s.piece(from, to, height) + math.Log(prior*proposal*jacobian)
}

func (s *staircase) Step() {
	for range 20 {
		k, u := len(s.heights)-1, s.rng.Float64()
		switch jumps := s.birth[k] + s.death[k]; {
		case u < s.birth[k]:
			s.split(k)
		case u < jumps:
			s.merge(k)
		case k > 0 && u < (1+jumps)/2:
			j := s.rng.IntN(k)
			c, h := s.cuts[j:], s.heights[j:]
			if t := s.rng.Uniform(c[0], c[2]); s.accepts(s.piece(c[0], t, h[0]) + s.piece(t, c[2], h[1]) - s.piece(c[0], c[1], h[0]) - s.piece(c[1], c[2], h[1])) {
				c[1] = t
			}
		default:
			j, shift := s.rng.IntN(k+1), s.rng.Uniform(-0.5, 0.5)
			if c, h := s.cuts[j:], s.heights[j]*math.Exp(shift); s.accepts(s.piece(c[0], c[1], h) - s.piece(c[0], c[1], s.heights[j]) + shift) {
				s.heights[j] = h
			}
		}
	}
}

func (s *staircase) split(k int) {
	t := s.rng.Uniform(0, s.length)
	j := max(0, sort.SearchFloat64s(s.cuts, t)-1)
	from, to, height, logOdds := s.cuts[j], s.cuts[j+1], s.heights[j], s.rng.Logistic()
	left, right := height*math.Exp(logOdds*(to-t)/(to-from)), height*math.Exp(-logOdds*(t-from)/(to-from))
	if s.accepts(s.birthRatio(k, from, t, to, height, left, right)) {
		s.heights[j] = right
		s.cuts, s.heights = slices.Insert(s.cuts, j+1, t), slices.Insert(s.heights, j, left)
	}
}

func (s *staircase) merge(k int) {
	j := s.rng.IntN(k)
	c, h := s.cuts[j:], s.heights[j:]
	height := h[0] * math.Pow(h[1]/h[0], (c[2]-c[1])/(c[2]-c[0]))
	if s.accepts(-s.birthRatio(k-1, c[0], c[1], c[2], height, h[0], h[1])) {
		h[1] = height
		s.cuts, s.heights = slices.Delete(s.cuts, j+1, j+2), slices.Delete(s.heights, j, j+1)
	}
}

func (s *staircase) Values(dst []float64) {
	dst[0], dst[1] = float64(len(s.heights)-1), 0
	for j, height := range s.heights {
		dst[1] -= 2 * s.logLik(s.cuts[j], s.cuts[j+1], height)
	}
	j := 0
	for i := range ratePoints {
		for s.cuts[j+1] < s.middle(i) {
			j++
		}
		dst[2+i] = s.heights[j]
	}
}
