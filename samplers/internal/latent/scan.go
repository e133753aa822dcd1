// Package latent holds the steps that every data augmentation shares: the order
// of its draws, the moves that rescale its latent variables, and the step that
// avoids a repeat on a finite space.
package latent

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/variate"
)

// Conditionals are the draws of a model with latent variables and blocks of parameters.
type Conditionals interface {
	DrawLatents()
	// MoveLatents makes the sandwich move that precedes a block, if there is one.
	MoveLatents(block int)
	DrawBlock(block int)
}

// An Order is a way to visit the conditionals (Backlund, Hobert, Jung and Khare 2018).
type Order int

// The orders.
const (
	Deterministic Order = iota
	Sandwich
	Hybrid
	DoubleSandwich
	Random
)

// A Scan is an Order with its probabilities.
type Scan struct {
	Order   Order
	blocks  int
	weights []float64
}

// NewScan takes the probability of every choice but the last, or none for equal ones.
// A random scan chooses among the latent variables and then the blocks; the hybrid
// scans among the blocks.
func NewScan(order Order, blocks int, probabilities []float64) (Scan, error) {
	s, choices := Scan{Order: order, blocks: blocks}, blocks
	if order == Random {
		choices++
	}
	if len(probabilities) == 0 {
		s.weights = slices.Repeat([]float64{1 / float64(choices)}, choices)
		return s, nil
	}
	if choices == 1 {
		return s, errors.New("there is only one block to choose, so give no probabilities")
	}
	if len(probabilities) != choices-1 {
		return s, fmt.Errorf("the scan has %d choices, so give the probabilities of the first %d, not of %d", choices, choices-1, len(probabilities))
	}
	s.weights = append(slices.Clone(probabilities), 1-floats.Sum(probabilities))
	if slices.ContainsFunc(s.weights, func(p float64) bool { return !(p > 1e-12) }) {
		return s, fmt.Errorf("the scan's probabilities %v must be positive and sum to less than 1, or something is never drawn", probabilities)
	}
	return s, nil
}

// Step makes one iteration.
func (s Scan) Step(c Conditionals, rng *variate.Stream) {
	switch s.Order {
	case Deterministic, Sandwich:
		c.DrawLatents()
		if s.Order == Sandwich {
			c.MoveLatents(0)
		}
		for block := range s.blocks {
			c.DrawBlock(block)
		}
	case Hybrid, DoubleSandwich:
		c.DrawLatents()
		block := rng.Categorical(s.weights)
		if s.Order == DoubleSandwich {
			c.MoveLatents(block)
		}
		c.DrawBlock(block)
	case Random:
		if choice := rng.Categorical(s.weights); choice == 0 {
			c.DrawLatents()
		} else {
			c.DrawBlock(choice - 1)
		}
	}
}

func (s Scan) String() string {
	switch s.Order {
	case Deterministic:
		return "data augmentation, by a deterministic scan"
	case Sandwich:
		return "data augmentation with a sandwich move"
	case Random:
		return fmt.Sprintf("a random scan with probabilities %.3g", s.weights)
	case Hybrid:
		return fmt.Sprintf("the hybrid scan of Backlund et al. (2018) with probabilities %.3g", s.weights)
	}
	return fmt.Sprintf("the double sandwich of Backlund et al. (2018) with probabilities %.3g", s.weights)
}

// Guarantee says whether a scan is known to be geometrically ergodic.
func Guarantee(covered bool) string {
	if covered {
		return "It is geometrically ergodic here (Backlund et al. 2018), so the standard errors rest on a central limit theorem."
	}
	return "The ergodicity theorems of Backlund et al. (2018) do not cover this case."
}
