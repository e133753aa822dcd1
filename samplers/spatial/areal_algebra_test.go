package spatial

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/variate"
)

// The banded law is that of the thesis's dense matrices, in (θ, φ) and in (μ, φ) alike,
// which is why SMCMC and RSMCMC accept alike.
func TestBandAgainstDenseAlgebra(t *testing.T) {
	defer check.Test(t)
	const n, tauC, tauH = 5, 3.0, 7.0
	m := testkit.Must(Areal("y ~ offset(log(e))", testkit.Must(frame.Parse("region,y,e\n1,4,8\n2,12,12\n3,25,15\n4,9,6\n5,2,3\n")),
		testkit.Must(parseEdges("a,b\n1,4\n4,2\n2,5\n5,3\n3,4\n")), ArealOptions{RawExpansion: true}))
	g, s := m.newGaussian(m.expansion), m.newEffects()
	check.True("factorised", g.set(precisions{tauC, tauH}))
	banded := g.draw(s, variate.New(1, 0))
	check.Close("whiten undoes place", g.whiten(s), banded, 1e-10)
	for _, centered := range []bool{false, true} {
		// The constraint case has a row for each count, each θ and each edge.
		c, b := mat.NewSymDense(2*n, nil), mat.NewVecDense(2*n, nil)
		add := func(weight, response float64, entries map[int]float64) {
			row := mat.NewVecDense(2*n, nil)
			for j, v := range entries {
				row.SetVec(j, v)
			}
			c.SymRankOne(c, weight, row)
			b.AddScaledVec(b, weight*response, row)
		}
		x, shift := slices.Concat(s.theta, s.phi), 0.0
		if centered {
			x, shift = slices.Concat(s.mu, s.phi), 1
		}
		for i, y := range m.y {
			add(y, math.Log(y)-m.offset[i], map[int]float64{i: 1, n + i: 1 - shift})
			add(tauH, 0, map[int]float64{i: 1, n + i: -shift})
		}
		for _, edge := range m.graph.Edges() {
			add(tauC, 0, map[int]float64{n + edge[0]: 1, n + edge[1]: -1})
		}
		var mean mat.VecDense
		check.True("solved", mean.SolveVec(c, b) == nil)
		dense, _ := distmv.NewNormalPrecision(mean.RawVector().Data, c, nil)
		check.Close("log density", banded-n*math.Log(2*math.Pi), dense.LogProb(x), 1e-9)
	}
}

func TestLatticeStaysSparse(t *testing.T) {
	const side = 100
	data, neighbors := Lattice(side)
	m := new(ArealModel)
	err := errors.Join(m.setMap(data, neighbors, "region"), m.load("observed ~ 1", data), m.setPriors(ArealOptions{}))
	if entries := len(m.newGaussian(m.rawExpansion()).factor.Data); err != nil || entries > 25*side*side {
		t.Errorf("the factor has %d entries (%v)", entries, err)
	}
}

// Lattice simulates a smooth risk on a square, whose regions are numbered at random.
func Lattice(side int) (*frame.Frame, *Neighbors) {
	rng := variate.New(1, 0)
	labels, y := rng.Perm(side*side), make([]float64, side*side)
	for i := range y {
		y[i] = rng.Poisson(20 * math.Exp(0.4*math.Sin(float64(i/side)/5)*math.Cos(float64(i%side)/7)+0.1*rng.Normal()))
	}
	var from, to []int
	for _, edge := range GridEdges(side, side) {
		from, to = append(from, labels[edge[0]]), append(to, labels[edge[1]])
	}
	expected := make([]float64, len(y))
	floats.AddConst(20, expected)
	return testkit.Must(frame.New(frame.Ints("region", labels), frame.Numbers("observed", y), frame.Numbers("expected", expected))),
		testkit.Must(EdgeList(testkit.Must(frame.New(frame.Ints("from", from), frame.Ints("to", to)))))
}
