package varsel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Move rearranges the indicators of correlated terms, and leaves the posterior unchanged.
type Move int

// The moves of Ghosh and Tan (2015). Flip, Permute and Swap are Metropolis steps. The
// Haar moves weigh every model that their group can reach, and draw one.
const (
	// Flip proposes a fair coin for each term of the sets: the additive group.
	Flip Move = iota
	// Permute proposes a shuffle of the indicators.
	Permute
	// Swap proposes to exchange an included term and an excluded one.
	Swap
	// Haar reaches all rearrangements of the indicators.
	Haar
	// RandomHaar is Haar on one set, picked at random.
	RandomHaar
	// HaarFlip reaches every setting of the indicators.
	HaarFlip
)

func (v Move) haar() bool { return v >= Haar }

// String returns the move's name.
func (v Move) String() string {
	if v < Flip || v > HaarFlip {
		return fmt.Sprintf("Move(%d)", int(v))
	}
	return [...]string{"Flip", "Permute", "Swap", "Haar", "RandomHaar", "HaarFlip"}[v]
}

// SandwichOptions choose the extra move. The zero value is Flip on the sets of Model.Groups(0).
type SandwichOptions struct {
	Move Move
	// Sets are the groups of terms to move. Threshold, in their place, is passed to Model.Groups.
	Sets      [][]string
	Threshold float64
	// Union lets Permute, Swap and Haar carry indicators from one set to another.
	Union bool
	// Weights are RandomHaar's chances of each set: equal by default.
	Weights []float64
	// MaxOrbit is the most models that a Haar move may have to weigh: 4096 by default.
	MaxOrbit int
}

// Sandwich returns Augmented with one more move in each step (Ghosh and Tan 2015),
// which frees a chain that would stick on one of several nearly collinear terms.
func (m *Model) Sandwich(options ...SandwichOptions) mcmc.Sampler {
	o, err := valid.Single(options)
	if err != nil {
		return selection.Refuse(m.data, fmt.Errorf("varsel: %w", err))
	}
	return m.sandwich(o, false)
}

func (m *Model) sandwich(o SandwichOptions, quiet bool) *selection.Sampler {
	plan, err := m.newSandwich(o)
	if err != nil {
		return selection.Refuse(m.data, fmt.Errorf("varsel: %w", err))
	}
	if len(plan.members) > 0 {
		return m.augmented(AugmentedOptions{}, plan)
	}
	s := m.augmented(AugmentedOptions{}, nil)
	if !quiet {
		s.Lines = append(s.Lines, "No terms are correlated enough to be grouped, so there is no sandwich move.")
	}
	return s
}

type sandwich struct {
	SandwichOptions
	sets    [][]int
	members []int
}

func (m *Model) newSandwich(o SandwichOptions) (*sandwich, error) {
	s := &sandwich{SandwichOptions: o}
	switch {
	case o.Move < Flip || o.Move > HaarFlip:
		return nil, fmt.Errorf("there is no %v", o.Move)
	case o.Sets != nil && o.Threshold != 0:
		return nil, errors.New("give Sets or a Threshold, not both")
	case o.Weights != nil && o.Move != RandomHaar:
		return nil, errors.New("the option Weights is for RandomHaar alone")
	case o.Sets == nil:
		var err error
		if s.sets, err = m.groups(o.Threshold); err != nil {
			return nil, err
		}
	}
	for _, names := range o.Sets {
		set, err := m.data.Find(names...)
		if err != nil {
			return nil, fmt.Errorf("the option Sets: %w", err)
		}
		if i := slices.IndexFunc(set, func(j int) bool { return m.always[j] }); i >= 0 {
			return nil, fmt.Errorf("the term %q is always included, so it cannot be in Sets", names[i])
		}
		s.sets = append(s.sets, distinct(set))
	}
	s.members = distinct(slices.Concat(s.sets...))
	if o.Union || o.Move == Flip || o.Move == HaarFlip {
		s.sets = [][]int{s.members}
	} else if o.Move != RandomHaar {
		s.sets = merged(s.sets)
	}
	if o.Weights = slices.Clone(o.Weights); o.Weights == nil {
		o.Weights = slices.Repeat([]float64{1}, len(s.sets))
	} else if total := floats.Sum(o.Weights); len(o.Weights) != len(s.sets) || !(total > 0 && total < 1e300) || floats.Min(o.Weights) < 0 {
		return nil, fmt.Errorf("the option Weights is %v, but must hold a chance for each of the %d sets", o.Weights, len(s.sets))
	}
	s.Weights = o.Weights
	if orbit, limit := s.largestOrbit(), cmp.Or(o.MaxOrbit, 4096); o.Move.haar() && orbit > float64(limit)+0.5 {
		return nil, fmt.Errorf("%v would weigh up to %.4g models in each step, over MaxOrbit = %d; use smaller sets, or the move Flip", o.Move, orbit, limit)
	}
	return s, nil
}

func distinct(set []int) []int {
	slices.Sort(set)
	return slices.Compact(set)
}

// merged joins overlapping sets, whose permutations generate those of their union.
func merged(sets [][]int) (apart [][]int) {
	for _, set := range sets {
		apart = slices.DeleteFunc(apart, func(other []int) bool {
			overlap := slices.ContainsFunc(other, func(j int) bool { return slices.Contains(set, j) })
			if overlap {
				set = distinct(slices.Concat(set, other))
			}
			return overlap
		})
		apart = append(apart, set)
	}
	return apart
}

func (s *sandwich) largestOrbit() float64 {
	if s.Move == HaarFlip {
		return math.Exp2(float64(len(s.members)))
	}
	orbit := 1.0
	for _, set := range s.sets {
		if size := combin.GeneralizedBinomial(float64(len(set)), float64(len(set)/2)); s.Move == RandomHaar {
			orbit = max(orbit, size)
		} else {
			orbit *= size
		}
	}
	return orbit
}

func (s *sandwich) describe(d *selection.Data) string {
	var sets []string
	for _, set := range s.sets {
		sets = append(sets, "{"+joined(d.Terms(set))+"}")
	}
	return fmt.Sprintf("Sandwich move: %v on %s.", s.Move, strings.Join(sets, ", "))
}

// A mover makes one chain's sandwich moves. The terms of the sets come last in the
// factor, so each candidate costs only their rows.
type mover struct {
	*sandwich
	scorer              *scorer
	rng                 *variate.Stream
	in, moved, proposal []bool
	accept              float64
	// A Haar move's candidate, and the log of the weight seen so far.
	candidate []int
	seen      float64
}

func (s *sandwich) newMover(scorer *scorer, in []bool, rng *variate.Stream) *mover {
	return &mover{sandwich: s, scorer: scorer, rng: rng, in: in, moved: make([]bool, len(in)), proposal: make([]bool, len(in))}
}

// step moves the indicators, and reports whether the scorer holds their model.
func (v *mover) step() bool {
	sets := v.sets
	if v.Move == RandomHaar {
		sets = sets[v.rng.Categorical(v.Weights):][:1]
	}
	clear(v.moved)
	for _, set := range sets {
		for _, j := range set {
			v.moved[j] = true
		}
	}
	v.scorer.Truncate(0)
	for j, in := range v.in {
		if in && !v.moved[j] && !v.scorer.add(j) {
			return false
		}
	}
	base := len(v.scorer.Terms)
	if v.Move.haar() {
		v.haar(sets, base)
		return v.load(v.in, base)
	}
	if !v.load(v.in, base) {
		return false
	}
	if v.propose(); slices.Equal(v.in, v.proposal) {
		v.accept = 1
		return true
	}
	current := v.scorer.logWeight()
	if v.accept = 0; v.load(v.proposal, base) {
		v.accept = math.Exp(min(0, v.scorer.logWeight()-current))
	}
	if v.rng.Float64() < v.accept {
		copy(v.in, v.proposal)
		return true
	}
	return v.load(v.in, base)
}

func (v *mover) load(in []bool, base int) bool {
	v.scorer.Truncate(base)
	for _, j := range v.members {
		if in[j] && v.moved[j] && !v.scorer.add(j) {
			return false
		}
	}
	return true
}

func (v *mover) propose() {
	next := v.proposal
	copy(next, v.in)
	for _, set := range v.sets {
		switch v.Move {
		case Flip:
			for _, j := range set {
				next[j] = v.rng.Uint64()>>63 == 1
			}
		case Permute:
			v.rng.Shuffle(len(set), func(a, b int) { next[set[a]], next[set[b]] = next[set[b]], next[set[a]] })
		default:
			if one, zero, ok := pickPair(next, set, v.rng); ok {
				next[one], next[zero] = false, true
			}
		}
	}
}

// haar draws from the orbit in proportion to the posterior.
func (v *mover) haar(sets [][]int, base int) {
	v.seen = math.Inf(-1)
	v.candidate = v.candidate[:0]
	v.visit(nil, 0, sets, base)
	for j, moved := range v.moved {
		v.in[j] = v.in[j] && !moved
	}
	for _, j := range v.candidate {
		v.in[j] = true
	}
}

// visit places the given number of ones among the rest of a set, and goes on to the later sets.
func (v *mover) visit(rest []int, ones int, later [][]int, base int) {
	free := v.Move == HaarFlip
	switch {
	case len(rest) > 0:
		if free || ones < len(rest) {
			v.visit(rest[1:], ones, later, base)
		}
		if size := len(v.scorer.Terms); (free || ones > 0) && v.scorer.add(rest[0]) {
			v.visit(rest[1:], ones-1, later, base)
			v.scorer.Truncate(size)
		}
	case len(later) > 0:
		ones = 0
		for _, j := range later[0] {
			if v.in[j] {
				ones++
			}
		}
		v.visit(later[0], ones, later[1:], base)
	default:
		w := v.scorer.logWeight()
		v.seen = max(w, v.seen) + math.Log1p(math.Exp(-math.Abs(w-v.seen)))
		if v.rng.Exponential() > v.seen-w {
			v.candidate = append(v.candidate[:0], v.scorer.Terms[base:]...)
		}
	}
}
