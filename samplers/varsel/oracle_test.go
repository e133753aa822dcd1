package varsel

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/datasets"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

var pairs = [][]string{{"GNP.deflator", "GNP"}, {"Population", "Year"}}

func number(in []bool) (set int) {
	for j, included := range in {
		if included {
			set |= 1 << j
		}
	}
	return set
}

func mask(terms []int) (set int) {
	for _, j := range terms {
		set |= 1 << j
	}
	return set
}

// reaches tells whether the group of the sets takes one model to another.
func reaches(sets [][]int, flips bool, from, to int) bool {
	return (from^to)&^mask(slices.Concat(sets...)) == 0 && (flips || !slices.ContainsFunc(sets, func(set []int) bool {
		return bits.OnesCount(uint(from&mask(set))) != bits.OnesCount(uint(to&mask(set)))
	}))
}

// transitions returns a move's matrix on six terms, free of sampling noise. It reads the mover's own chance of
// acceptance for each proposal, all equally likely, or its own total weight of each orbit.
func transitions(m *Model, o SandwichOptions) *mat.Dense {
	s, in, scorer := mat.NewDense(64, 64, nil), make([]bool, 6), m.newScorer()
	v := sure(m.newSandwich(o)).newMover(m.newScorer(), in, variate.New(1, 0))
	for from := range 64 {
		accepts, totals := map[int]float64{}, map[int]float64{}
		for range 400 {
			for j := range in {
				in[j] = from>>j&1 == 1
			}
			v.step()
			accepts[number(v.proposal)], totals[number(v.moved)] = v.accept, v.seen
			if o.Move == Haar || o.Move == HaarFlip {
				break
			}
		}
		row := s.RawRowView(from)
		if !o.Move.haar() {
			for to, accept := range accepts {
				row[to] += accept / float64(len(accepts))
				row[from] += (1 - accept) / float64(len(accepts))
			}
			continue
		}
		for moved, total := range totals {
			sets := slices.DeleteFunc(slices.Clone(v.sets), func(set []int) bool { return mask(set)&moved == 0 })
			for to := range row {
				if reaches(sets, o.Move == HaarFlip, from, to) {
					terms := slices.DeleteFunc(selection.Count(6), func(j int) bool { return to>>j&1 == 0 })
					row[to] += math.Exp(scorer.Load(terms)-total) / float64(len(totals))
				}
			}
		}
	}
	return s
}

func product(a, b mat.Matrix) []float64 {
	var c mat.Dense
	c.Mul(a, b)
	return c.RawMatrix().Data
}

func TestMatricesAreReversible(t *testing.T) {
	defer check.Test(t)
	unequal, all := longley()
	for _, m := range []*Model{unequal, sure(Linear("Employed ~ .", datasets.Longley()))} {
		w := mat.NewDiagDense(64, sure(m.Enumerate(t.Context())).Probabilities(all))
		for move := Flip; move <= HaarFlip; move++ {
			for _, union := range []bool{false, true} {
				s, name := transitions(m, SandwichOptions{Move: move, Sets: pairs, Union: union}), fmt.Sprint(move, ", union ", union)
				check.AllClose(name+": the flows", product(w, s), product(s.T(), w), 1e-12)
				check.Less(name+": the chance to stay", mat.Trace(s), 60)
				for from := range 64 {
					check.Close(name+": a row", floats.Sum(s.RawRowView(from)), 1, 1e-12)
				}
				if move == Haar || move == HaarFlip {
					check.AllClose(name+": twice is once", product(s, s), s.RawMatrix().Data, 1e-12)
				}
			}
		}
	}
}

// Ghosh and Tan (2015, Propositions 2 and 3), in the order that their appendix B proves.
func TestLargerGroupsAreNoWorse(t *testing.T) {
	defer check.Test(t)
	m, _ := longley()
	run := mcmc.Options{Chains: 1, Draws: 1000, Thin: 40, Seed: 1}
	smaller := transitions(m, SandwichOptions{Move: Haar, Sets: [][]string{{"GNP"}}})
	plain := sure(Fit(t.Context(), m.Augmented(), run))
	// 160 batches give a ratio of variances a relative error of 2/√160.
	least, previous := math.Exp(-4*2/math.Sqrt(160)), plain
	for _, o := range []SandwichOptions{{Move: Haar, Sets: pairs[:1]}, {Move: Haar, Sets: pairs}, {Move: Haar, Sets: pairs, Union: true},
		{Move: HaarFlip, Sets: pairs}, {Move: HaarFlip, Sets: [][]string{m.data.Names}}} {
		larger, r := transitions(m, o), sure(Fit(t.Context(), m.Sandwich(o), run))
		check.AllClose("a group absorbs its subgroup", product(larger, smaller), larger.RawMatrix().Data, 1e-12)
		check.Less("it has fewer orbits", mat.Trace(larger), mat.Trace(smaller)-0.5)
		check.Less("efficiency against the subgroup", least, floats.Min(sure(sure(Compare(previous, r)).Numbers("efficiency"))))
		smaller, previous = larger, r
	}
	for _, move := range []Move{Flip, Permute, Swap, RandomHaar} {
		r := sure(Fit(t.Context(), m.Sandwich(SandwichOptions{Move: move, Sets: pairs}), run))
		check.Less(move.String()+" against no move", least, floats.Min(sure(sure(Compare(plain, r)).Numbers("efficiency"))))
	}
}

// In Ghosh and Tan (2015), (132)(45) sends 011011 to 110101, and adding 101000 sends it to 110011.
func TestGroupActions(t *testing.T) {
	defer check.Test(t)
	m, _ := longley()
	const from, permuted, flipped = 0b110110, 0b101011, 0b110011 // The first term is the lowest bit.
	n := m.data.Names
	permute := transitions(m, SandwichOptions{Move: Permute, Sets: [][]string{n[:3], n[3:5]}})
	flip := transitions(m, SandwichOptions{Move: Flip, Sets: [][]string{{n[0], n[2]}}})
	check.True("the permutation is made", permute.At(from, permuted) > 0)
	check.True("the flip is made, and no other", flip.At(from, flipped) > 0 && flip.At(from, permuted) == 0)
	overlapping := transitions(m, SandwichOptions{Move: Haar, Sets: [][]string{n[:2], n[1:3]}})
	check.True("overlapping sets act as their union", mat.EqualApprox(overlapping, transitions(m, SandwichOptions{Move: Haar, Sets: [][]string{n[:3]}}), 1e-12))
}

// A move that never left its model would be reversible too.
func TestHaarDrawsByWeight(t *testing.T) {
	defer check.Test(t)
	m, _ := longley()
	const from = 0b010101
	in := make([]bool, 6)
	one, other := transitions(m, SandwichOptions{Move: Haar, Sets: pairs[:1]}), transitions(m, SandwichOptions{Move: Haar, Sets: pairs[1:]})
	for _, o := range []SandwichOptions{{Move: Haar, Sets: pairs}, {Move: HaarFlip, Sets: pairs}, {Move: RandomHaar, Sets: pairs, Weights: []float64{1, 3}}} {
		want := transitions(m, o).RawRowView(from)
		if o.Move == RandomHaar {
			floats.AddScaledTo(want, one.RawRowView(from), 3, other.RawRowView(from))
		}
		v, counts := sure(m.newSandwich(o)).newMover(m.newScorer(), in, variate.New(1, 0)), make([]float64, 64)
		for range 10000 {
			for j := range in {
				in[j] = from>>j&1 == 1
			}
			v.step()
			counts[number(in)]++
		}
		check.Frequencies(o.Move.String(), counts, want)
	}
}

// The references are from enumeration in R.
func TestLongley(t *testing.T) {
	defer check.Test(t)
	r := sure(sure(Linear("Employed ~ .", datasets.Longley())).Enumerate(t.Context()))
	n := r.Names()
	check.AllClose("the top model and σ²", []float64{r.Top(1)[0].Probability, r.Probability(n[0], n[1], n[2], n[4], n[5]), r.NoiseVariance()}, []float64{0.16591, 0.16591, 0.75168}, 1e-5)

	m, want := sure(Linear("Employed ~ .", datasets.Longley(), Options{Prior: Ridge(0.01)})), []float64{0.18421, 0.43240, 0.94958, 0.89689, 0.38350, 0.94541}
	r = sure(m.Enumerate(t.Context()))
	check.AllClose("inclusion", r.Inclusions(), want, 1e-5)
	check.AllClose("the top model", []float64{r.Top(1)[0].Probability, r.Probability(n[2], n[3], n[5])}, []float64{0.27203, 0.27203}, 1e-5)
	samplers := []mcmc.Sampler{m.Augmented(), m.RandomSwap()}
	for move := Flip; move <= HaarFlip; move++ {
		samplers = append(samplers, m.Sandwich(SandwichOptions{Move: move, Sets: pairs}))
	}
	for _, s := range samplers {
		r := sure(Fit(t.Context(), s, mcmc.Options{Chains: 1, Draws: 1000, Thin: 100, Seed: 1}))
		for j, p := range want {
			check.Estimate(r.String()+n[j], r.Inclusions()[j], r.InclusionMCSEs()[j], p)
		}
	}
}

// An orthogonal design needs extra rows only of size √0.001, so that given σ the conditionals are all but fixed.
func TestOrthogonalDesign(t *testing.T) {
	defer check.Test(t)
	m := sure(Linear("y ~ .", sure(frame.Parse("y,a,b,c\n3,1,1,1\n1,1,1,-1\n4,1,-1,1\n1,1,-1,-1\n5,-1,1,1\n9,-1,1,-1\n2,-1,-1,1\n6,-1,-1,-1\n"))))
	for _, symmetric := range []bool{false, true} {
		c := sure(m.augmented(AugmentedOptions{SymmetricRoot: symmetric}, nil).Start(variate.New(1, 0))).(*augmentedChain)
		check.Close("δ", c.delta, 8.001, 1e-9)
		for range 500 {
			c.Step()
			for j, b := range m.b {
				z, slack := math.Abs(b)/c.Sigma, 5*math.Sqrt(0.001)
				rho := func(z float64) float64 { return selection.Logistic(z*z/(2*9.001) - math.Log(9.001)/2) }
				check.Between("ρ", c.Rho[j], rho(max(0, z-slack)), rho(z+slack))
			}
		}
	}
}
