package glm_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/variate"
)

// graph has two groups, of the even and the odd nodes.
func graph(size int, joined func(i, j int) bool) (nodes, edges *frame.Frame) {
	var ids, groups, from, to []int
	for i := range size {
		ids, groups = append(ids, i), append(groups, i%2)
		for j := range i {
			if joined(i, j) {
				from, to = append(from, i), append(to, j)
			}
		}
	}
	return must(frame.New(frame.Ints("id", ids), frame.Ints("group", groups))), must(frame.New(frame.Ints("from", from), frame.Ints("to", to)))
}

// simulateNetwork hides a clique among the first third of the nodes.
func simulateNetwork(size, factors int) *glm.NetworkModel {
	rng := variate.New(1, 0)
	nodes, edges := graph(size, func(i, _ int) bool { return rng.Float64() < 0.03 || i < size/3 && rng.Float64() < 0.8 })
	return must(glm.Network(nodes, edges, glm.NetworkOptions{Factors: factors}))
}

func TestNetworkWithoutFactorsIsTwoProbits(t *testing.T) {
	nodes, edges := graph(12, func(i, j int) bool { return i-j == 2 || i == 1 })
	var means, sds []float64
	for _, block := range [][2]float64{{10, 30}, {1, 36}} {
		var g grid
		for b := -8.0; b < 3; b += 0.01 {
			p := links[glm.Probit](b)
			g.a, g.b, g.weight = append(g.a, b), append(g.b, 0), append(g.weight, math.Pow(p, block[0])*math.Pow(1-p, block[1]-block[0])*math.Exp(-b*b/200))
		}
		mean, sd := g.moments(func(a, _ float64) float64 { return a })
		means, sds = append(means, mean), append(sds, sd)
	}
	m := must(glm.Network(nodes, edges))
	agree(t, 8000, means, sds, m.Augmented(), m.Calibrated())
	defer check.Test(t)
	// Of 11 edges and 55 gaps, 10 × 35 comparisons are won, and 10 × 20 + 1 × 35 tied.
	check.Close("AUC", must(m.AUC(sample(m, 200))), (350+235.0/2)/605, 1e-12)
}

func TestNetworkFindsAHiddenClique(t *testing.T) {
	defer check.Test(t)
	m := simulateNetwork(45, 1)
	draws := sample(m, 100)
	predicted := must(m.Predict(draws))
	from, to, means := must(predicted.Text("from")), must(predicted.Text("to")), must(predicted.Numbers("mean"))
	var sums, counts [2]float64
	for k, mean := range means {
		var i, j, inside int
		if _, err := fmt.Sscan(from[k]+" "+to[k], &i, &j); err == nil && max(i, j) < 15 {
			inside = 1
		}
		sums[inside] += mean
		counts[inside]++
	}
	check.Less("probability outside the clique", sums[0]/counts[0], 0.1)
	check.Less("probability inside it", 0.5, sums[1]/counts[1])
}
