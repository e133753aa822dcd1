package awkward

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/jump"
	"github.com/ergodic/ergodic/samplers/linear"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/meta"
	"github.com/ergodic/ergodic/samplers/mixed"
	"github.com/ergodic/ergodic/samplers/ranks"
	"github.com/ergodic/ergodic/samplers/sparse"
	"github.com/ergodic/ergodic/samplers/spatial"
	"github.com/ergodic/ergodic/samplers/topics"
	"github.com/ergodic/ergodic/samplers/trees"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// An input is a frame and the terms to use of it. Option is 0, which asks for the default, or else a value that no option takes.
type input struct {
	data   *frame.Frame
	terms  string
	option float64
}

func (in input) numbers(name string) []float64 { return kit.Must(in.data.Numbers(name)) }

// ifSet gives the zero value where the option is 0.
func ifSet[T any](in input, value T) (chosen T) {
	if in.option != 0 {
		return value
	}
	return chosen
}

func sparseModel[T mcmc.Sampler](in input, prior func(*sparse.Likelihood) (T, error)) (mcmc.Sampler, error) {
	likelihood, err := sparse.Linear("y ~ "+in.terms, in.data)
	if err != nil {
		return nil, err
	}
	return prior(likelihood)
}

func areal(in input) (mcmc.Sampler, error) {
	from, to := []string{"0"}, []string{"1"}
	for i := 2; i < in.data.Len(); i++ {
		from, to = append(from, strconv.Itoa(i-1)), append(to, strconv.Itoa(i))
	}
	neighbors := kit.Must(spatial.EdgeList(kit.Must(frame.New(frame.Text("from", from), frame.Text("to", to)))))
	return spatial.Areal("count ~ "+in.terms, in.data, neighbors, spatial.ArealOptions{Region: "region", Alpha: in.option})
}

var models = map[string]func(in input) (mcmc.Sampler, error){
	"glm.Binary": func(in input) (mcmc.Sampler, error) {
		return glm.Binary("event ~ "+in.terms, in.data, glm.Options{Link: ifSet(in, glm.Robit(in.option))})
	},
	"glm.Binomial": func(in input) (mcmc.Sampler, error) {
		return glm.Binomial("count ~ "+in.terms, "trials", in.data, glm.Options{Link: glm.Probit, Prior: ifSet(in, glm.Normal(0, in.option))})
	},
	"glm.Poisson": func(in input) (mcmc.Sampler, error) {
		return glm.Poisson("count ~ "+in.terms, in.data, glm.Options{Prior: ifSet(in, glm.GPrior(in.option))})
	},
	"glm.PoissonLogNormal": func(in input) (mcmc.Sampler, error) {
		return glm.PoissonLogNormal("count ~ "+in.terms, in.data, glm.LogNormalOptions{Variance: in.option})
	},
	"glm.Network": func(in input) (mcmc.Sampler, error) {
		edges := kit.Must(frame.Parse("from,to\n0,1\n1,2\n0,3"))
		return glm.Network(kit.Must(in.data.Select("region", "group")), edges, glm.NetworkOptions{Factors: int(in.option)})
	},
	"linear.Regression": func(in input) (mcmc.Sampler, error) {
		return linear.Regression("y ~ "+in.terms, in.data, linear.Options{Errors: ifSet(in, linear.StudentT(in.option))})
	},
	"linear.Quantile": func(in input) (mcmc.Sampler, error) { return linear.Quantile("y ~ "+in.terms, in.data, 0.3+in.option) },
	"linear.Lasso": func(in input) (mcmc.Sampler, error) {
		return linear.Lasso("y ~ "+in.terms, in.data, linear.PenaltyOptions{Lambda: in.option})
	},
	"linear.ElasticNet": func(in input) (mcmc.Sampler, error) {
		return linear.ElasticNet("y ~ "+in.terms, in.data, linear.PenaltyOptions{Ridge: in.option})
	},
	"mixed.Linear": func(in input) (mcmc.Sampler, error) {
		return mixed.Linear("y ~ (1 | group) + "+in.terms, in.data, mixed.Options{Residual: ifSet(in, mixed.HalfT(3, in.option))})
	},
	"mixed.Probit": func(in input) (mcmc.Sampler, error) {
		return mixed.Probit("event ~ (1 | group) + "+in.terms, in.data, mixed.Options{Prior: ifSet(in, mixed.Normal(0, in.option))})
	},
	"mixed.OneWay": func(in input) (mcmc.Sampler, error) {
		return mixed.OneWay("x ~ (1 | group)", in.data, mixed.Options{Residual: ifSet(in, mixed.InverseGamma(in.option, 1))})
	},
	"meta.RandomEffects": func(in input) (mcmc.Sampler, error) {
		studies, err := meta.Effects(kit.Must(in.data.Select("region", "x", "trials")), "x", "trials")
		if err != nil {
			return nil, err
		}
		return meta.RandomEffects(studies, meta.Options{Law: ifSet(in, meta.StudentT(in.option))})
	},
	"varsel.Linear": func(in input) (mcmc.Sampler, error) {
		return varsel.Linear("y ~ "+in.terms, in.data, varsel.Options{Inclusion: in.option, Track: []string{"x"}})
	},
	"varsel.Probit": func(in input) (mcmc.Sampler, error) {
		return varsel.Probit("event ~ "+in.terms, in.data, varsel.Options{Prior: ifSet(in, varsel.Ridge(in.option)), Track: []string{"x"}})
	},
	"varsel.Additive": func(in input) (mcmc.Sampler, error) {
		return varsel.Additive("y ~ "+in.terms, in.data, varsel.AdditiveOptions{Knots: int(in.option)})
	},
	"sparse.SpikeSlab": func(in input) (mcmc.Sampler, error) {
		return sparseModel(in, func(l *sparse.Likelihood) (*sparse.SpikeSlabModel, error) {
			return sparse.SpikeSlab(l, sparse.SpikeSlabOptions{Slab: in.option})
		})
	},
	"sparse.PointMass": func(in input) (mcmc.Sampler, error) {
		return sparseModel(in, func(l *sparse.Likelihood) (*sparse.PointMassModel, error) {
			return sparse.PointMass(l, sparse.PointMassOptions{Inclusion: in.option})
		})
	},
	"sparse.SoftThreshold": func(in input) (mcmc.Sampler, error) {
		return sparseModel(in, func(l *sparse.Likelihood) (*sparse.SoftThresholdModel, error) {
			return sparse.SoftThreshold(l, sparse.SoftThresholdOptions{Kappa: in.option})
		})
	},
	"sparse.Image": func(in input) (mcmc.Sampler, error) {
		return sparse.Image([][][]float64{{in.numbers("x"), in.numbers("y")}}, sparse.FieldOptions{Sigma: in.option})
	},
	"trees.Regression": func(in input) (mcmc.Sampler, error) {
		return trees.Regression("y ~ "+in.terms, in.data, trees.Options{Trees: 10, Sigma: in.option})
	},
	"spatial.Areal": areal,
	"spatial.CensoredField": func(in input) (mcmc.Sampler, error) {
		censored := kit.Must(in.data.Derive("y", func(r frame.Row) float64 { return max(r.Number("y"), 0) }))
		field, err := spatial.CensoredField(censored, "y", []string{"x", "z"}, spatial.CensoredFieldOptions{Range: in.option})
		if err != nil {
			return nil, err
		}
		return field.Given(0, 0)
	},
	"spatial.Potts": func(in input) (mcmc.Sampler, error) {
		return spatial.Potts(in.data.Len(), spatial.GridEdges(1, in.data.Len()), 3+3*int(in.option), math.Abs(floats.Sum(in.numbers("x")))/40)
	},
	"jump.ChangePoints": func(in input) (mcmc.Sampler, error) {
		return jump.ChangePoints(in.numbers("x"), -10, 10, jump.StepPrior{Rate: in.option})
	},
	"jump.SmoothTransition": func(in input) (mcmc.Sampler, error) {
		return jump.SmoothTransition(in.numbers("x"), 2, 1+int(in.option))
	},
	"jump.Factor": func(in input) (mcmc.Sampler, error) {
		y := new(mat.Dense)
		if n := in.data.Len(); n > 0 {
			y.CloneFrom(mat.NewDense(2, n, append(in.numbers("x"), in.numbers("y")...)).T())
		}
		return jump.Factor(y, 1+int(in.option))
	},
	"ranks.New": func(in input) (mcmc.Sampler, error) {
		ranked := kit.Must(in.data.Derive("a", func(r frame.Row) float64 { return 1 + r.Number("event") + 0*r.Number("x") }))
		data, err := ranks.FromRanks(kit.Must(ranked.Derive("b", func(r frame.Row) float64 { return 3 - r.Number("a") })), []string{"a", "b"})
		if err != nil {
			return nil, err
		}
		return ranks.New(data, ranks.Options{Errors: ifSet(in, ranks.Dirichlet(1, in.option))})
	},
	"topics.LDA": func(in input) (mcmc.Sampler, error) {
		corpus, err := topics.FromFrame(in.data, "group")
		if err != nil {
			return nil, err
		}
		return topics.LDA(corpus, topics.Options{Topics: 2, Eta: in.option})
	},
}
