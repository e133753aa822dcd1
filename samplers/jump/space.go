// Package jump samples posteriors over several models, or of unknown dimension
// (Gamerman and Lopes 2006, §7.3). [Summarize] gives the models' probabilities from
// any of its samplers, with diagnostics.
package jump

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/evidence"
	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/provenance"
	"github.com/ergodic/ergodic/samplers/internal/support"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/moves"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Candidate is one of the models of a Space.
type Candidate struct {
	Name string
	// Model needs a proper prior, with its constant, unless it has no parameters.
	Model evidence.Modeler `checkpoint:"-"`
	// Weight is the model's prior weight: 1 by default.
	Weight float64
	// Pilot holds draws from the model's posterior. By default New makes a short run.
	Pilot *mcmc.Draws `checkpoint:"-"`
	// PseudoPrior is a normalised law close to the posterior: by default a t law
	// fitted to the pilot, with bounded parameters on the real line.
	PseudoPrior moves.Proposal
	// Update is a step that keeps the model's posterior: slice sampling by default.
	Update func(x []float64, rng *variate.Stream) `checkpoint:"stateless"`
}

// A Space is a list of models for the same data. It samples by Automatic.
//
// Its samplers record "model", counted from 1, "deviance", and each parameter as
// "Name.parameter", which is 0 while the chain is in another model: see Within.
type Space struct {
	members []*member
	names   []string
}

type member struct {
	Candidate
	joint  evidence.Model
	box    support.Box
	fit    *support.Ellipse
	rows   [][]float64
	widths []float64
	offset int
}

const pseudoFreedom = 10

// New checks the models, and makes the pilot runs that they lack.
func New(ctx context.Context, candidates ...Candidate) (_ *Space, err error) {
	defer fault.In("jump", &err)
	if len(candidates) < 2 {
		return nil, errors.New("give two or more models")
	}
	s := &Space{names: []string{"model", "deviance"}}
	for _, c := range candidates {
		if c.Name == "" || s.find(c.Name) >= 0 {
			return nil, fmt.Errorf("each model needs a Name of its own, and %q is not", c.Name)
		}
		m := &member{Candidate: c, offset: len(s.names)}
		if err := m.prepare(ctx); err != nil {
			return nil, fmt.Errorf("model %q: %w", c.Name, err)
		}
		for _, name := range m.joint.Names {
			s.names = append(s.names, c.Name+"."+name)
		}
		s.members = append(s.members, m)
	}
	return s, nil
}

func (s *Space) find(name string) int {
	return slices.IndexFunc(s.members, func(m *member) bool { return m.Name == name })
}

func (m *member) prepare(ctx context.Context) (err error) {
	if m.Model == nil {
		return errors.New("it has no Model")
	}
	if m.joint, err = m.Model.Joint(); err != nil {
		return err
	}
	m.Weight, m.rows = cmp.Or(m.Weight, 1), [][]float64{{}, {}}
	d := len(m.joint.Names)
	switch {
	case m.joint.LogLik == nil || d > 0 && m.joint.LogPrior == nil:
		return errors.New("it needs a LogPrior, and a LogLik or Pointwise")
	case m.joint.Improper:
		return errors.New("its prior is improper, so it has no probability")
	case !valid.Positive(m.Weight):
		return fmt.Errorf("its Weight is %v, and must be positive", m.Weight)
	case (m.PseudoPrior.Draw == nil) != (m.PseudoPrior.LogDensity == nil):
		return errors.New("its PseudoPrior needs both Draw and LogDensity")
	}
	if m.box, err = support.NewBox(m.joint.Names, m.joint.Lower, m.joint.Upper); err != nil {
		return err
	}
	if d > 0 {
		if m.Pilot == nil {
			sampler, ok := m.Model.(mcmc.Sampler)
			if !ok {
				sampler = m.joint.Sampler()
			}
			if m.Pilot, err = mcmc.Sample(ctx, sampler, mcmc.Options{Chains: 2, Warmup: 500, FirstChain: 1 << 30, Serial: true}); err != nil {
				return err
			}
		}
		if m.rows, err = support.Rows(m.Pilot, m.joint.Names); err != nil {
			return err
		}
	}
	if m.fit, err = support.Fit(m.box, m.rows, 1); err != nil {
		return err
	}
	m.fit.Freedom, m.widths = pseudoFreedom, floats.ScaleTo(make([]float64, d), 3, m.fit.SD)
	if m.PseudoPrior.Draw == nil {
		m.PseudoPrior = moves.Proposal{Draw: m.fit.Draw, LogDensity: m.fit.LogDensity}
	}
	return nil
}

// Names lists the recorded quantities.
func (s *Space) Names() []string { return slices.Clone(s.names) }

// NewChain starts a chain of Automatic.
func (s *Space) NewChain(rng *variate.Stream) (mcmc.Chain, error) { return s.Automatic().NewChain(rng) }

// spaceKind is that of the Setup in a Space's draws, whose Names are the models'.
const spaceKind = "jump.Space"

func (s *Space) models() []string {
	names := make([]string, len(s.members))
	for k, m := range s.members {
		names[k] = m.Name
	}
	return names
}

// Within returns the draws of one model's parameters, from the steps spent in it, as one chain.
func (s *Space) Within(draws *mcmc.Draws, name string) (_ *mcmc.Draws, err error) {
	defer fault.In("jump", &err)
	k := s.find(name)
	if k < 0 {
		return nil, fmt.Errorf("there is no model named %q", name)
	}
	m := s.members[k]
	if len(m.box) == 0 {
		return nil, fmt.Errorf("model %q has no parameters: Summarize gives its probability", name)
	}
	rows, err := support.Rows(draws, append([]string{"model"}, s.names[m.offset:][:len(m.box)]...))
	if err != nil {
		return nil, err
	}
	if made := provenance.SetupOf(draws); made.Kind == spaceKind && !slices.Equal(made.Names, s.models()) {
		return nil, fmt.Errorf("the draws are of a space with the models %q, and this one has %q: use the space that made them", made.Names, s.models())
	}
	// Draws from a CSV file have no stamp, but still show where a model's parameters are in use.
	for _, row := range rows {
		if row[0] != float64(k+1) && floats.Norm(row[1:], 1) != 0 {
			return nil, fmt.Errorf("model %q is number %d here, but not in the draws: use the space that made them", name, k+1)
		}
	}
	total := len(rows)
	if rows = slices.DeleteFunc(rows, func(row []float64) bool { return row[0] != float64(k+1) }); len(rows) == 0 {
		return nil, fmt.Errorf("the chains never visited model %q", name)
	}
	values := make([][][]float64, len(m.box))
	for j := range values {
		values[j] = [][]float64{make([]float64, len(rows))}
		for i, row := range rows {
			values[j][0][i] = row[1+j]
		}
	}
	own, err := mcmc.FromChains(m.joint.Names, values...)
	if err != nil {
		return nil, err
	}
	// The summary's advice is for the one chain that it sees.
	return own.WithNote(fmt.Sprintf("These are the %d of %d draws that were in model %q. Any advice on Draws counts these alone: multiply it by %.4g for the run that jumps, or sample this model by itself.",
		len(rows), total, name, math.Ceil(100*float64(draws.Len())/float64(len(rows)))/100)), nil
}
