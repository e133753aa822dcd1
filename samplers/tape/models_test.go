package tape

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A model is a log density on simulated data, recorded as a tracer would record plain Go.
// It is finite wherever its parameters are between 0.2 and 0.8.
type model struct {
	name       string
	parameters int
	density    function
}

func (m model) point(rng *rand.Rand) []float64 {
	x := make([]float64, m.parameters)
	for i := range x {
		x[i] = 0.2 + 0.6*rng.Float64()
	}
	return x
}

func normal(g *Graph, x, mu, sigma float64) float64 {
	z := g.Div(g.Sub(x, mu), sigma)
	return g.Sub(g.Sub(g.Mul(g.Mul(-0.5, z), z), g.Apply(Log, sigma)), 0.9189385332046727)
}

func square(g *Graph, x float64) float64 { return g.Mul(x, x) }

func halfSquares(g *Graph, x []float64) float64 { return g.Div(g.Dot(x, x), 2) }

func branchingSoftplus(g *Graph, t float64) float64 {
	above := g.Add(t, g.Apply(Log1p, g.Apply(Exp, g.Apply(Neg, t))))
	return g.Select(g.Apply(Less, 0, t), above, g.Apply(Log1p, g.Apply(Exp, t)))
}

func shiftedLogAdd(g *Graph, a, b float64) float64 {
	top := g.Apply(Max, a, b)
	return g.Add(top, g.Apply(Log, g.Add(g.Apply(Exp, g.Sub(a, top)), g.Apply(Exp, g.Sub(b, top)))))
}

// simulated holds data for the models: a design, a response, counts, coin flips and group labels.
type simulated struct {
	n, columns       int
	x, y, count, hit []float64
	group            []int
}

func simulate(n, columns, groups int) simulated {
	rng := rand.New(rand.NewPCG(uint64(n), 7))
	d := simulated{n: n, columns: columns, x: normals(rng, n*columns), y: normals(rng, n)}
	for range n {
		d.count = append(d.count, math.Floor(4*rng.ExpFloat64()))
		d.hit = append(d.hit, float64(rng.IntN(2)))
		d.group = append(d.group, rng.IntN(groups))
	}
	return d
}

func (d simulated) row(i int) []float64 { return d.x[i*d.columns:][:d.columns] }

// sum adds up a term for each datum.
func (d simulated) sum(g *Graph, term func(i int) float64) (lp float64) {
	for i := range d.n {
		lp = g.Add(lp, term(i))
	}
	return lp
}

func logisticModel(name string, n, columns int) model {
	d := simulate(n, columns, 1)
	return model{name, columns, func(g *Graph, x []float64) float64 {
		return g.Sub(d.sum(g, func(i int) float64 {
			eta := g.Dot(d.row(i), x)
			return g.Sub(g.Mul(d.hit[i], eta), branchingSoftplus(g, eta))
		}), halfSquares(g, x))
	}}
}

func processModel(name string, n int) model {
	d := simulate(n, 1, 1)
	return model{name, 2 + n, func(g *Graph, x []float64) float64 {
		k := make([]float64, n*n)
		for i := range n {
			for j := range i + 1 {
				gap := g.Div(float64(i-j)+0.1*(d.x[i]-d.x[j]), x[0])
				k[i*n+j] = g.Mul(square(g, x[1]), g.Apply(Exp, g.Div(g.Mul(g.Apply(Neg, gap), gap), 2)))
			}
			k[i*n+i] = g.Add(k[i*n+i], 1e-6)
		}
		lower, ok := g.Cholesky(k, n)
		g.Require(ok)
		f := g.Product(lower, x[2:], n, n, 1)
		lp := d.sum(g, func(i int) float64 { return g.Sub(g.Mul(d.count[i], f[i]), g.Apply(Exp, f[i])) })
		return g.Sub(lp, halfSquares(g, x))
	}}
}

// peerModels have the form and size of ten posteriors of posteriordb.
func peerModels() []model {
	radon, items, mixture := simulate(919, 1, 85), simulate(2000, 1, 1), simulate(1000, 1, 1)
	series, markov, kids := simulate(200, 1, 1), simulate(100, 1, 1), simulate(434, 1, 1)
	diamonds, schools := simulate(5000, 24, 1), simulate(8, 1, 1)
	slices.Sort(radon.group)
	return []model{
		{"radon", 175, func(g *Graph, x []float64) float64 {
			return g.Sub(radon.sum(g, func(i int) float64 {
				j := radon.group[i]
				slope := g.Add(x[1], g.Mul(x[3], x[90+j]))
				return normal(g, radon.y[i], g.Add(g.Add(x[0], g.Mul(x[2], x[5+j])), g.Mul(slope, radon.hit[i])), x[4])
			}), halfSquares(g, x))
		}},
		{"items", 143, func(g *Graph, x []float64) float64 {
			lp := g.Apply(Neg, halfSquares(g, x[43:]))
			for i := range 20 {
				lp = g.Add(lp, g.Add(normal(g, x[3+i], 0, 1), normal(g, x[23+i], x[0], x[2])))
				slope := g.Apply(Exp, g.Mul(x[1], x[3+i]))
				for j, right := range items.hit[100*i:][:100] {
					eta := g.Mul(slope, g.Sub(x[43+j], x[23+i]))
					lp = g.Add(lp, g.Sub(g.Mul(right, eta), branchingSoftplus(g, eta)))
				}
			}
			return lp
		}},
		{"mixture", 5, func(g *Graph, x []float64) float64 {
			return mixture.sum(g, func(i int) float64 {
				return g.LogSumExp([]float64{
					g.Add(g.Apply(Log, x[4]), normal(g, mixture.y[i], x[0], x[2])),
					g.Add(g.Apply(Log, g.Sub(1, x[4])), normal(g, mixture.y[i], g.Add(x[0], x[1]), x[3])),
				})
			})
		}},
		{"garch", 4, func(g *Graph, x []float64) float64 {
			memory, variance := g.Mul(g.Sub(1, x[2]), x[3]), 0.25
			return series.sum(g, func(i int) float64 {
				lp := normal(g, series.y[i], x[0], g.Apply(Sqrt, variance))
				shock := g.Mul(x[2], g.Apply(Pow, g.Sub(series.y[i], x[0]), 2))
				variance = g.Add(g.Add(x[1], shock), g.Mul(memory, variance))
				return lp
			})
		}},
		{"markov", 4, func(g *Graph, x []float64) float64 {
			mean := [2]float64{x[2], g.Add(x[2], x[3])}
			leave := func(k int) float64 { return g.Apply(Log1p, g.Apply(Neg, x[k])) }
			move := [2][2]float64{{g.Apply(Log, x[0]), leave(0)}, {leave(1), g.Apply(Log, x[1])}}
			var forward, next [2]float64
			for t, v := range markov.y {
				for k := range next {
					next[k] = g.Div(g.Mul(g.Apply(Neg, g.Sub(v, mean[k])), g.Sub(v, mean[k])), 2)
					if t > 0 {
						a, b := g.Add(forward[0], move[0][k]), g.Add(forward[1], move[1][k])
						next[k] = g.Add(next[k], shiftedLogAdd(g, a, b))
					}
				}
				forward = next
			}
			return shiftedLogAdd(g, forward[0], forward[1])
		}},
		{"kidiq", 5, func(g *Graph, x []float64) float64 {
			squares := kids.sum(g, func(i int) float64 {
				r := g.Sub(g.Sub(g.Sub(kids.y[i], x[0]), g.Mul(x[1], kids.hit[i])), g.Mul(x[2], kids.x[i]))
				return square(g, g.Sub(r, g.Mul(g.Mul(x[3], kids.hit[i]), kids.x[i])))
			})
			return g.Sub(g.Mul(-434, g.Apply(Log, x[4])), g.Div(squares, g.Mul(g.Mul(2, x[4]), x[4])))
		}},
		{"diamonds", 26, func(g *Graph, x []float64) float64 {
			fitted := g.Product(diamonds.x, x[2:], diamonds.n, diamonds.columns, 1)
			lp := diamonds.sum(g, func(i int) float64 { return normal(g, diamonds.y[i], g.Add(x[0], fitted[i]), x[1]) })
			return g.Sub(lp, halfSquares(g, x))
		}},
		{"autoregression", 7, func(g *Graph, x []float64) float64 {
			lp := g.Apply(Neg, halfSquares(g, x))
			for t := 5; t < series.n; t++ {
				lp = g.Add(lp, normal(g, series.y[t], g.Add(x[0], g.Dot(x[2:], series.y[t-5:t])), x[1]))
			}
			return lp
		}},
		{"schools", 10, func(g *Graph, x []float64) float64 {
			lp := schools.sum(g, func(j int) float64 {
				effect := g.Add(x[0], g.Mul(x[1], x[2+j]))
				return g.Add(normal(g, x[2+j], 0, 1), normal(g, schools.y[j], effect, 9+schools.count[j]))
			})
			return g.Sub(g.Add(lp, normal(g, x[0], 0, 5)), g.Apply(Log1p, square(g, g.Div(x[1], 5))))
		}},
		processModel("process", 11),
	}
}

func otherModels() []model {
	d, short := simulate(1000, 5, 50), simulate(500, 5, 1)
	predictor := func(g *Graph, x []float64, i int) float64 {
		return g.Add(g.Dot(d.row(i), x[:5]), g.Mul(x[5], x[7+d.group[i]]))
	}
	inverseLogit := func(g *Graph, t float64) float64 { return g.Div(1, g.Add(1, g.Apply(Exp, g.Apply(Neg, t)))) }
	return []model{
		logisticModel("logistic", 1000, 10),
		{"branches", 57, func(g *Graph, x []float64) float64 {
			lp := 0.0
			for i, y := range d.y {
				r := g.Sub(y, predictor(g, x, i))
				size := g.Apply(Abs, r)
				g.Require(g.Apply(Or, g.Apply(Not, g.Apply(Less, r, 0)), g.Apply(Less, size, 100)))
				lp = g.Select(g.Apply(Less, size, 1), g.Sub(lp, square(g, r)), g.Add(g.Sub(lp, g.Mul(2, size)), 1))
			}
			return lp
		}},
		{"softplusInArms", 57, func(g *Graph, x []float64) float64 {
			lp := 0.0
			for i := range d.y {
				eta := predictor(g, x, i)
				above := g.Add(eta, g.Apply(Log1p, g.Apply(Exp, g.Apply(Neg, eta))))
				lp = g.Select(g.Apply(Less, 0, eta), g.Sub(lp, above), g.Sub(lp, g.Apply(Log1p, g.Apply(Exp, eta))))
			}
			return lp
		}},
		{"bernoulli", 57, func(g *Graph, x []float64) float64 {
			return d.sum(g, func(i int) float64 {
				p := inverseLogit(g, predictor(g, x, i))
				return g.Add(g.Mul(d.hit[i], g.Apply(Log, p)), g.Mul(1-d.hit[i], g.Apply(Log, g.Sub(1, p))))
			})
		}},
		{"poisson", 57, func(g *Graph, x []float64) float64 {
			return g.Sub(d.sum(g, func(i int) float64 {
				rate := g.Apply(Exp, predictor(g, x, i))
				return g.Sub(g.Mul(d.count[i], g.Apply(Log, rate)), rate)
			}), halfSquares(g, x))
		}},
		{"negativeBinomial", 57, func(g *Graph, x []float64) float64 {
			return g.Sub(d.sum(g, func(i int) float64 {
				mu, phi := g.Apply(Exp, predictor(g, x, i)), x[6]
				lp := g.Sub(g.Apply(Lgamma, g.Add(d.count[i], phi)), g.Apply(Lgamma, phi))
				lp = g.Add(lp, g.Mul(phi, g.Apply(Log, g.Div(phi, g.Add(mu, phi)))))
				return g.Add(lp, g.Mul(d.count[i], g.Apply(Log, g.Div(mu, g.Add(mu, phi)))))
			}), halfSquares(g, x))
		}},
		{"beta", 57, func(g *Graph, x []float64) float64 {
			return d.sum(g, func(i int) float64 {
				mu, y := inverseLogit(g, predictor(g, x, i)), logistic(d.y[i])
				a, b := g.Mul(mu, x[6]), g.Mul(g.Sub(1, mu), x[6])
				lp := g.Sub(g.Sub(g.Apply(Lgamma, x[6]), g.Apply(Lgamma, a)), g.Apply(Lgamma, b))
				return g.Add(lp, g.Add(g.Mul(g.Sub(a, 1), math.Log(y)), g.Mul(g.Sub(b, 1), math.Log1p(-y))))
			})
		}},
		{"ordinal", 9, func(g *Graph, x []float64) float64 {
			cuts := []float64{g.Sub(x[5], 2), g.Sub(x[6], 1), x[7], g.Add(x[8], 1)}
			return d.sum(g, func(i int) float64 {
				eta, k := g.Dot(d.row(i), x[:5]), d.group[i]%5
				above, below := 1.0, 0.0
				if k < 4 {
					above = inverseLogit(g, g.Sub(cuts[k], eta))
				}
				if k > 0 {
					below = inverseLogit(g, g.Sub(cuts[k-1], eta))
				}
				return g.Apply(Log, g.Sub(above, below))
			})
		}},
		{"survival", 57, func(g *Graph, x []float64) float64 {
			return d.sum(g, func(i int) float64 {
				scale, shape := g.Apply(Exp, predictor(g, x, i)), x[6]
				z := g.Div(math.Exp(d.y[i]), scale)
				lp := g.Apply(Neg, g.Apply(Pow, z, shape))
				if d.hit[i] == 1 {
					lp = g.Add(lp, g.Add(g.Apply(Log, g.Div(shape, scale)), g.Mul(g.Sub(shape, 1), g.Apply(Log, z))))
				}
				return lp
			})
		}},
		{"volatility", 503, func(g *Graph, x []float64) float64 {
			h := x[0]
			return g.Sub(short.sum(g, func(t int) float64 {
				h = g.Add(g.Add(x[0], g.Mul(x[1], g.Sub(h, x[0]))), g.Mul(x[2], x[3+t]))
				return normal(g, short.y[t], 0, g.Apply(Exp, g.Div(h, 2)))
			}), halfSquares(g, x))
		}},
		{"network", 71, func(g *Graph, x []float64) float64 {
			return g.Sub(short.sum(g, func(i int) float64 {
				out := 0.0
				for unit := range slices.Chunk(x[1:], 7) {
					out = g.Add(out, g.Mul(unit[6], g.Apply(Tanh, g.Add(unit[5], g.Dot(unit[:5], short.row(i))))))
				}
				return normal(g, short.y[i], out, x[0])
			}), halfSquares(g, x))
		}},
		{"softmax", 20, func(g *Graph, x []float64) float64 {
			eta := g.Product(d.x, x, d.n, 5, 4)
			return d.sum(g, func(i int) float64 { return g.Sub(eta[4*i+d.group[i]%4], g.LogSumExp(eta[4*i:][:4])) })
		}},
		{"rungeKutta", 7, func(g *Graph, x []float64) float64 {
			const h = 0.1
			rates := func(y, k [2]float64, by float64) [2]float64 {
				prey, hunters := g.Add(y[0], g.Mul(by, k[0])), g.Add(y[1], g.Mul(by, k[1]))
				growth := g.Mul(g.Sub(x[0], g.Mul(x[1], hunters)), prey)
				return [2]float64{growth, g.Mul(g.Sub(g.Mul(x[2], prey), x[3]), hunters)}
			}
			y, lp := [2]float64{x[4], x[5]}, 0.0
			for t := range 100 {
				k1 := rates(y, [2]float64{}, 0)
				k2 := rates(y, k1, h/2)
				k3 := rates(y, k2, h/2)
				k4 := rates(y, k3, h)
				for i := range y {
					y[i] = g.Add(y[i], g.Mul(h/6, g.Dot([]float64{1, 2, 2, 1}, []float64{k1[i], k2[i], k3[i], k4[i]})))
					if t%5 == 0 {
						lp = g.Add(lp, normal(g, d.y[t+i], g.Apply(Log, y[i]), x[6]))
					}
				}
			}
			return lp
		}},
		{"icar", 902, func(g *Graph, x []float64) float64 {
			const side = 30
			field, lp := x[2:], 0.0
			for i, v := range field {
				for _, j := range []int{i + 1, i + side} {
					if j < len(field) && (j == i+side || j%side > 0) {
						lp = g.Sub(lp, g.Mul(0.5, square(g, g.Sub(v, field[j]))))
					}
				}
				eta := g.Add(x[0], g.Mul(x[1], v))
				lp = g.Add(lp, g.Sub(g.Mul(d.count[i], eta), g.Apply(Exp, eta)))
			}
			return g.Add(lp, normal(g, g.Sum(field), 0, 0.9))
		}},
		{"threeStates", 15, func(g *Graph, x []float64) float64 {
			forward := make([]float64, 3)
			for _, v := range d.y[:200] {
				next, from := make([]float64, 3), make([]float64, 3)
				for k := range next {
					for j := range from {
						from[j] = g.Add(forward[j], g.Apply(Log, x[3*j+k]))
					}
					next[k] = g.Add(loopedLogSumExp(g, from, 0), normal(g, v, x[9+k], x[12+k]))
				}
				forward = next
			}
			return loopedLogSumExp(g, forward, 0)
		}},
		{"multivariate", 72, func(g *Graph, x []float64) float64 {
			return short.sum(g, func(i int) float64 {
				r := make([]float64, 8)
				for j := range r {
					r[j] = g.Sub(d.y[i+j], x[64+j])
				}
				return g.Apply(Neg, halfSquares(g, g.SolveLower(x[:64], r, 8, 1, false)))
			})
		}},
		{"waves", 4, func(g *Graph, x []float64) float64 {
			return d.sum(g, func(i int) float64 {
				t := float64(i)
				wave := g.Add(g.Apply(Sin, g.Mul(x[0], t)), g.Apply(Cos, g.Mul(x[1], t)))
				return normal(g, d.y[i], g.Mul(wave, g.Apply(Expm1, g.Mul(x[2], -t/300))), x[3])
			})
		}},
		processModel("process100", 100),
		processModel("process200", 200),
	}
}
