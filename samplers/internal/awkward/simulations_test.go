package awkward

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	kit "github.com/ergodic/ergodic/samplers/internal/testkit"
	"github.com/ergodic/ergodic/samplers/jump"
	"github.com/ergodic/ergodic/samplers/meta"
	"github.com/ergodic/ergodic/samplers/ranks"
	"github.com/ergodic/ergodic/samplers/sparse"
	"github.com/ergodic/ergodic/samplers/spatial"
	"github.com/ergodic/ergodic/samplers/topics"
	"github.com/ergodic/ergodic/samplers/variate"
)

var calibrations = map[string]calibration{
	"glm.Binary":            {3, binary(glm.Logit, logistic)},
	"glm.Binary, probit":    {3, binary(glm.Probit, distuv.UnitNormal.CDF)},
	"glm.Binary, robit":     {3, binary(glm.Robit(4), distuv.StudentsT{Sigma: 1, Nu: 4}.CDF)},
	"glm.Binomial":          {3, binomial},
	"glm.Poisson":           {3, poisson},
	"glm.PoissonLogNormal":  {5, poissonLogNormal},
	"glm.Network":           {10, network},
	"linear.Regression":     {3, studentRegression},
	"linear.Quantile":       {5, quantileRegression},
	"linear.Lasso":          {3, lasso},
	"linear.ElasticNet":     {3, elasticNet},
	"mixed.Linear":          {4, linearMixed},
	"mixed.Probit":          {3, probitMixed},
	"mixed.OneWay":          {2, oneWay},
	"meta.RandomEffects":    {5, metaAnalysis},
	"varsel.Linear":         {3, linearSelection},
	"varsel.Probit":         {5, probitSelection},
	"sparse.SpikeSlab":      {10, spikeSlab},
	"sparse.PointMass":      {20, pointMass},
	"sparse.SoftThreshold":  {30, softThreshold},
	"sparse.Image":          {30, image},
	"spatial.Areal":         {2, diseaseMap},
	"spatial.CensoredField": {2, censoredField},
	"jump.ChangePoints":     {3, changePoints},
	"jump.Factor":           {20, oneFactor},
	"ranks.New":             {3, rankings},
	"topics.LDA":            {10, documents},
}

// squaredGaps is a misfit that compares some parameters with figures of the data.
func squaredGaps(figures values) func(values) float64 {
	names := slices.Sorted(maps.Keys(figures))
	return func(v values) (sum float64) {
		for _, name := range names {
			sum += kit.Square(v[name] - figures[name])
		}
		return sum
	}
}

func network(rng *variate.Stream) simulation {
	const n = 5
	truth := values{"within": 10 * rng.Normal(), "between": 10 * rng.Normal(), "sigma2": rng.InverseGamma(2, 1)}
	truth["v[1]"] = math.Sqrt(truth["sigma2"]) * math.Abs(rng.Normal())
	u := make([]float64, n)
	for i := range u {
		u[i] = rng.Normal()
	}
	floats.Scale(1/floats.Norm(u, 2), u)
	groups := []int{0, 0, 0, 1, 1}
	var from, to []int
	signs := values{}
	for i := range n {
		for j := range i {
			kind := "between"
			if groups[i] == groups[j] {
				kind = "within"
			}
			latent := truth[kind] + truth["v[1]"]*u[i]*u[j] + rng.Normal()
			if latent > 0 {
				from, to = append(from, i), append(to, j)
			}
			signs[kind] += math.Copysign(1, latent)
		}
	}
	nodes := kit.Must(frame.New(frame.Ints("node", []int{0, 1, 2, 3, 4}), frame.Ints("group", groups)))
	edges := kit.Must(frame.New(frame.Ints("from", from), frame.Ints("to", to)))
	return simulation{truth, kit.Must(glm.Network(nodes, edges, glm.NetworkOptions{Factors: 1})), squaredGaps(signs)}
}

func metaAnalysis(rng *variate.Stream) simulation {
	truth, seen := values{"mu": rng.Normal(), "tau": 1 / math.Sqrt(rng.Gamma(3, 2))}, values{}
	se, y := []float64{0.3, 0.5, 1, 1.5}, make([]float64, 4)
	for i := range y {
		name := indexed("theta", i+1)
		truth[name] = truth["mu"] + truth["tau"]*rng.StudentT(4)
		y[i] = truth[name] + se[i]*rng.Normal()
		seen[name] = y[i]
	}
	studies := kit.Must(meta.Effects(kit.Must(frame.New(frame.Numbers("y", y), frame.Numbers("se", se))), "y", "se"))
	options := meta.Options{Law: meta.StudentT(4), Prior: meta.Prior{Variance: 1, Shape: 3, Rate: 2}}
	return simulation{truth, kit.Must(meta.RandomEffects(studies, options)), squaredGaps(seen)}
}

// normalVector draws from the covariance whose entries the function gives.
func normalVector(rng *variate.Stream, n int, entry func(i, j int) float64) []float64 {
	x := make([]float64, n)
	rng.MultiNormal(x, make([]float64, n), factorOf(n, entry))
	return x
}

func factorOf(n int, entry func(i, j int) float64) *mat.Cholesky {
	matrix, factor := mat.NewSymDense(n, nil), new(mat.Cholesky)
	for i := range n {
		for j := range i + 1 {
			matrix.SetSym(i, j, entry(i, j))
		}
	}
	if !factor.Factorize(matrix) {
		panic("the matrix is not positive definite")
	}
	return factor
}

func image(rng *variate.Stream) simulation {
	const nugget = 0.3
	options := sparse.FieldOptions{Sigma: 1, Tau: 1, KappaRate: 3, Ranges: []float64{1}, Nugget: nugget}
	field := normalVector(rng, 3, func(i, j int) float64 {
		if i == j {
			return 1 + nugget
		}
		return math.Exp(-kit.Square(float64(i-j)) / 2)
	})
	truth, seen := values{"kappa": rng.Exponential() / 3}, values{}
	y := make([]float64, len(field))
	for i, beta := range field {
		name := fmt.Sprintf("theta[1,1,%d]", i+1)
		truth[name] = shrink(beta, truth["kappa"])
		y[i] = truth[name] + rng.Normal()
		seen[name] = y[i]
		options.Track = append(options.Track, name)
	}
	return simulation{truth, kit.Must(sparse.Image([][][]float64{{y}}, options)), squaredGaps(seen)}
}

// diseaseMap has a ring of regions, whose factor fills in.
func diseaseMap(rng *variate.Stream) simulation {
	const n, alpha = 6, 0.9
	truth := values{"x": 0.5 * rng.Normal(), "tau_c": rng.Gamma(4, 1), "tau_h": rng.Gamma(4, 0.5)}
	phi := make([]float64, n)
	rng.CanonicalNormal(phi, make([]float64, n), factorOf(n, func(i, j int) float64 {
		switch i - j {
		case 0:
			return 2 * truth["tau_c"]
		case 1, n - 1:
			return -alpha * truth["tau_c"]
		}
		return 0
	}))
	regions, next := []int{0, 1, 2, 3, 4, 5}, []int{1, 2, 3, 4, 5, 0}
	y, seen := make([]float64, n), values{}
	for i := range y {
		theta := rng.Normal() / math.Sqrt(truth["tau_h"])
		y[i] = rng.Poisson(math.Exp(1 + truth["x"]*predictorX[i] + phi[i] + theta))
		truth[indexed("phi", i)] = phi[i]
		truth[indexed("theta", i)] = theta
		seen[indexed("phi", i)] = math.Log(y[i]+0.5) - 1
	}
	data := kit.Must(frame.New(frame.Ints("region", regions), frame.Numbers("y", y), frame.Numbers("x", predictorX[:n]),
		frame.Ints("one", slices.Repeat([]int{1}, n))))
	ring := kit.Must(spatial.EdgeList(kit.Must(frame.New(frame.Ints("from", regions), frame.Ints("to", next)))))
	options := spatial.ArealOptions{Alpha: alpha, SlopeSD: 0.5, TauCShape: 4, TauCRate: 1, TauHShape: 4, TauHRate: 0.5}
	return simulation{truth, kit.Must(spatial.Areal("y ~ 0 + x + offset(one)", data, ring, options)), squaredGaps(seen)}
}

// censoredField keeps the fields whose first two values are censored and whose third is not, as the data show.
func censoredField(rng *variate.Stream) simulation {
	places := []float64{0, 0.3, 0.5, 1, 2}
	for {
		y := normalVector(rng, len(places), func(i, j int) float64 { return math.Exp(places[j] - places[i]) })
		if y[0] > 0 || y[1] > 0 || y[2] <= 0 {
			continue
		}
		truth := values{"value[1]": y[0], "value[2]": y[1]}
		for i := range y {
			y[i] = max(y[i], 0)
		}
		data := kit.Must(frame.New(frame.Numbers("y", y), frame.Numbers("u", places)))
		field := kit.Must(spatial.CensoredField(data, "y", []string{"u"}))
		return simulation{truth, kit.Must(field.Given(0, 0)), squaredGaps(values{"value[2]": -y[2]})}
	}
}

func changePoints(rng *variate.Stream) simulation {
	prior := jump.StepPrior{Changes: 1.5, Shape: 2, Rate: 0.2}
	k := int(rng.Poisson(prior.Changes))
	// The gaps between every second of 2k + 1 uniform points.
	widths := make([]float64, k+1)
	rng.Dirichlet(widths, slices.Repeat([]float64{2}, k+1))
	truth, seen := values{"k": float64(k)}, values{}
	var times []float64
	from := 0.0
	for _, width := range widths {
		height := rng.Gamma(prior.Shape, prior.Rate)
		for range int(rng.Poisson(height * width)) {
			times = append(times, from+width*rng.Float64())
		}
		for _, point := range []int{10, 60} {
			if (float64(point)-0.5)/100 >= from {
				truth[indexed("rate", point)] = height
			}
		}
		from += width
	}
	seen["rate[60]"] = float64(len(times))
	return simulation{truth, kit.Must(jump.ChangePoints(times, 0, 1, prior)), squaredGaps(seen)}
}

// oneFactor has few cases, as the loadings mix slowly when the data fix the scores.
func oneFactor(rng *variate.Stream) simulation {
	const cases, variables = 3, 3
	loadings := []float64{math.Abs(rng.Normal()), rng.Normal(), rng.Normal()}
	scores := []float64{rng.Normal(), rng.Normal(), rng.Normal()}
	truth, seen := values{}, values{}
	y := mat.NewDense(cases, variables, nil)
	for r, loading := range loadings {
		name, variance := fmt.Sprintf("beta[%d,1]", r+1), rng.InverseGamma(1.1, 0.05)
		truth[name] = loading
		truth[indexed("sigma2", r+1)] = variance
		for i, score := range scores {
			y.Set(i, r, loading*score+math.Sqrt(variance)*rng.Normal())
			seen[name] += y.At(i, r) * y.At(i, 0) / cases
		}
	}
	return simulation{truth, kit.Must(jump.Factor(y, 1)), squaredGaps(seen)}
}

// rankings has two items, so that an error either keeps the central ordering or swaps it.
func rankings(rng *variate.Stream) simulation {
	truth, seen := values{"theta[1]": rng.Beta(3, 1)}, values{}
	categories := []string{"north", "south"}
	var counts [][]float64
	for _, category := range categories {
		order, agreeing := rng.IntN(2), rng.Binomial(4, truth["theta[1]"])
		row := []float64{4 - agreeing, 4 - agreeing}
		row[order] = agreeing
		counts = append(counts, row)
		truth["order["+category+"]"] = float64(order + 1)
		seen["order["+category+"]"] = 1 + row[1]/4
	}
	data := kit.Must(ranks.FromCounts([]string{"a", "b"}, categories, counts))
	return simulation{truth, kit.Must(ranks.New(data, ranks.Options{Errors: ranks.Dirichlet(3, 1)})), squaredGaps(seen)}
}

func documents(rng *variate.Stream) simulation {
	const k, words, length = 2, 4, 6
	truth := values{"alpha": rng.Gamma(3, 4), "eta": rng.Gamma(3, 4)}
	dirichlet := func(n int, parameter float64) []float64 {
		x := make([]float64, n)
		rng.Dirichlet(x, slices.Repeat([]float64{parameter}, n))
		return x
	}
	beta := [k][]float64{dirichlet(words, truth["eta"]), dirichlet(words, truth["eta"])}
	texts, counts := make([][]int, 4), make([]float64, words)
	for d := range texts {
		theta := dirichlet(k, truth["alpha"])
		for range length {
			word := rng.Categorical(beta[rng.Categorical(theta)])
			texts[d] = append(texts[d], word)
			counts[word]++
		}
	}
	corpus := kit.Must(topics.FromWords(texts, []string{"a", "b", "c", "d"}))
	model := kit.Must(topics.LDA(corpus, topics.Options{Topics: k, Shape: 3, Rate: 4}))
	return simulation{truth, model, squaredGaps(values{"eta": floats.Min(counts) / 3})}
}
