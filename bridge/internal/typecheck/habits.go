package typecheck

import (
	"go/ast"
	"slices"
	"strings"
)

// A habit is how Go says what a name of R or Python does. In its code, x, y, p and the parameters of
// distributions are floats, n and k are integers, xs and ys are slices, and a and b are matrices.
type habit struct{ code, remark string }

func (h habit) hint(name string) string {
	hint := "for " + name + ", Go has " + h.code
	if h.remark != "" {
		hint += " (" + h.remark + ")"
	}
	return hint
}

// byName gives each of the names in a key its own entry.
func byName(groups map[string]habit) map[string]habit {
	habits := map[string]habit{}
	for names, h := range groups {
		for name := range strings.FieldsSeq(names) {
			habits[name] = h
		}
	}
	return habits
}

const (
	stream     = "rng is a sampler's stream, or variate.New(seed, 0)"
	logDensity = "LogProb gives its log"
)

// valueHabits holds the names that are used as values.
var valueHabits = byName(map[string]habit{
	"True TRUE":      {code: "true"},
	"False FALSE":    {code: "false"},
	"None NULL null": {"nil", "a number cannot be nil, but it can be math.NaN()"},
	"NA NaN nan":     {code: "math.NaN()"},
	"Inf inf":        {code: "math.Inf(1)"},
	"pi Pi PI":       {code: "math.Pi"},
	"in":             {code: "slices.Contains(xs, x)"},
	"float double":   {code: "float64"},
})

// callHabits holds the names that are called. One with a dot is R's, or has a meaning of its own in that module.
var callHabits = byName(map[string]habit{
	"sqrt":                       {code: "math.Sqrt(x)"},
	"exp":                        {code: "math.Exp(x)"},
	"log ln":                     {code: "math.Log(x)"},
	"log2":                       {code: "math.Log2(x)"},
	"log10":                      {code: "math.Log10(x)"},
	"log1p":                      {code: "math.Log1p(x)"},
	"expm1":                      {code: "math.Expm1(x)"},
	"pow power":                  {code: "math.Pow(x, y)"},
	"abs fabs":                   {"math.Abs(x)", "for an integer, max(n, -n)"},
	"floor":                      {code: "math.Floor(x)"},
	"ceil ceiling":               {code: "math.Ceil(x)"},
	"round":                      {"math.RoundToEven(x)", "math.Round takes halves away from zero"},
	"trunc":                      {code: "math.Trunc(x)"},
	"sin":                        {code: "math.Sin(x)"},
	"cos":                        {code: "math.Cos(x)"},
	"tan":                        {code: "math.Tan(x)"},
	"tanh":                       {code: "math.Tanh(x)"},
	"atan arctan":                {code: "math.Atan(x)"},
	"erf":                        {code: "math.Erf(x)"},
	"gamma":                      {code: "math.Gamma(x)"},
	"lgamma gammaln":             {code: "y, _ := math.Lgamma(x)"},
	"lbeta betaln":               {code: "mathext.Lbeta(x, y)"},
	"digamma":                    {code: "mathext.Digamma(x)"},
	"factorial":                  {code: "math.Gamma(float64(n + 1))"},
	"choose comb":                {code: "combin.Binomial(n, k)"},
	"plogis expit":               {code: "1 / (1 + math.Exp(-x))"},
	"qlogis logit":               {code: "math.Log(p / (1 - p))"},
	"is.na is.nan isnan":         {code: "math.IsNaN(x)"},
	"is.infinite isinf":          {code: "math.IsInf(x, 0)"},
	"pmax maximum":               {code: "max(x, y)"},
	"pmin minimum":               {code: "min(x, y)"},
	"float as.numeric as.double": {code: "float64(n)"},
	"as.integer":                 {code: "int(x)"},

	"length size":  {code: "len(xs)"},
	"sum fsum":     {code: "floats.Sum(xs)"},
	"prod":         {code: "floats.Prod(xs)"},
	"cumsum":       {code: "floats.CumSum(make([]float64, len(xs)), xs)"},
	"logsumexp":    {code: "floats.LogSumExp(xs)"},
	"dot":          {code: "floats.Dot(xs, ys)"},
	"mean average": {code: "stat.Mean(xs, nil)"},
	"sd stdev":     {code: "stat.StdDev(xs, nil)"},
	"std":          {"stat.PopStdDev(xs, nil)", "stat.StdDev divides by n-1"},
	"variance":     {code: "stat.Variance(xs, nil)"},
	"cor corrcoef": {code: "stat.Correlation(xs, ys, nil)"},
	"cov":          {code: "stat.Covariance(xs, ys, nil)"},
	"median": {
		"stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(xs)), nil)",
		"of two middle values, the lower",
	},
	"quantile": {
		"stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(xs)), nil)",
		"it does not interpolate",
	},
	"np.max":                      {code: "slices.Max(xs)"},
	"np.min":                      {code: "slices.Min(xs)"},
	"argmax which.max":            {"floats.MaxIdx(xs)", "indices start at 0"},
	"argmin which.min":            {"floats.MinIdx(xs)", "indices start at 0"},
	"sort sorted":                 {"slices.Sorted(slices.Values(xs))", "slices.Sort(xs) sorts in place"},
	"rev reversed":                {"slices.Reverse(xs)", "it works in place"},
	"c array":                     {code: "[]float64{1, 2, 3}"},
	"numeric zeros":               {code: "make([]float64, n)"},
	"rep full":                    {code: "slices.Repeat([]float64{x}, n)"},
	"ones":                        {code: "slices.Repeat([]float64{1}, n)"},
	"seq linspace":                {"plots.Span(x, y, n)", "n points from x to y"},
	"seq_len seq_along enumerate": {"for i := range xs { }", "i starts at 0"},
	"sapply lapply":               {code: "for i, x := range xs { ys[i] = f(x) }"},
	"ifelse":                      {code: "if x > 0 { y = 1 } else { y = 0 }"},
	"dict":                        {code: `map[string]float64{"a": 1}`},

	"matrix":             {"mat.NewDense(n, k, xs)", "xs holds one row after another"},
	"dim":                {code: "rows, columns := a.Dims()"},
	"t transpose":        {code: "a.T()"},
	"det linalg.det":     {code: "mat.Det(a)"},
	"solve linalg.solve": {code: "var solution mat.Dense; must(solution.Solve(a, b))"},

	"set.seed random.seed random.default_rng":       {code: "rng := variate.New(1, 0)"},
	"rnorm random.normal random.gauss random.randn": {"mean + sd*rng.Normal()", stream},
	"runif random.uniform":                          {"rng.Uniform(lower, upper)", stream},
	"random.random random.rand":                     {"rng.Float64()", stream},
	"rexp":                                          {"rng.Exponential() / rate", stream},
	"random.exponential":                            {"scale * rng.Exponential()", stream},
	"rgamma":                                        {"rng.Gamma(shape, rate)", stream},
	"random.gamma":                                  {"rng.Gamma(shape, 1/scale)", stream},
	"rbeta random.beta":                             {"rng.Beta(alpha, beta)", stream},
	"rbinom random.binomial":                        {"rng.Binomial(n, p)", stream},
	"rpois random.poisson":                          {"rng.Poisson(mean)", stream},
	"rchisq":                                        {"rng.ChiSquared(nu)", stream},
	"rt":                                            {"rng.StudentT(nu)", stream},
	"sample random.choice": {
		"xs[rng.IntN(len(xs))]",
		"one draw; rng.Perm(n) shuffles, and " + stream,
	},

	"dnorm norm.pdf":    {"distuv.Normal{Mu: mean, Sigma: sd}.Prob(x)", logDensity},
	"norm.logpdf":       {code: "distuv.Normal{Mu: mean, Sigma: sd}.LogProb(x)"},
	"pnorm norm.cdf":    {code: "distuv.Normal{Mu: mean, Sigma: sd}.CDF(x)"},
	"qnorm norm.ppf":    {code: "distuv.Normal{Mu: mean, Sigma: sd}.Quantile(p)"},
	"dunif":             {"distuv.Uniform{Min: lower, Max: upper}.Prob(x)", logDensity},
	"dexp":              {"distuv.Exponential{Rate: rate}.Prob(x)", logDensity},
	"dgamma":            {"distuv.Gamma{Alpha: shape, Beta: rate}.Prob(x)", logDensity},
	"dbeta beta.pdf":    {"distuv.Beta{Alpha: alpha, Beta: beta}.Prob(x)", logDensity},
	"pbeta beta.cdf":    {code: "distuv.Beta{Alpha: alpha, Beta: beta}.CDF(x)"},
	"qbeta beta.ppf":    {code: "distuv.Beta{Alpha: alpha, Beta: beta}.Quantile(p)"},
	"dbinom binom.pmf":  {"distuv.Binomial{N: float64(n), P: p}.Prob(x)", logDensity},
	"dpois poisson.pmf": {"distuv.Poisson{Lambda: mean}.Prob(x)", logDensity},
	"dchisq":            {"distuv.ChiSquared{K: nu}.Prob(x)", logDensity},
	"dlnorm":            {"distuv.LogNormal{Mu: mean, Sigma: sd}.Prob(x)", logDensity},
	"dt":                {"distuv.StudentsT{Mu: 0, Sigma: 1, Nu: nu}.Prob(x)", logDensity},
	"dcauchy":           {"distuv.StudentsT{Mu: 0, Sigma: scale, Nu: 1}.Prob(x)", logDensity},

	"cat":                     {code: "fmt.Println(x, y)"},
	"printf":                  {code: `fmt.Printf("%.2f\n", x)`},
	"sprintf":                 {code: `fmt.Sprintf("%.2f", x)`},
	"str paste0 as.character": {code: "fmt.Sprint(x)"},
	"paste":                   {code: `fmt.Sprintf("%v %v", x, y)`},
	"stop":                    {code: `panic("the reason")`},
	"library require":         {"%help", "it lists the packages, which need no import"},
	"read.csv read_csv":       {code: `must(frame.Read("data.csv"))`},
	"data.frame DataFrame":    {code: `must(frame.New(frame.Numbers("x", xs), frame.Numbers("y", ys)))`},
	"plot scatter":            {"plots.Scatter(xs, ys)", "plots.Line joins the points"},
	"lines plt.plot":          {code: "plots.Line(xs, ys)"},
	"hist":                    {code: "plots.HistogramOf(xs)"},
})

// sliceHabits holds the attributes and methods of lists and arrays.
var sliceHabits = byName(map[string]habit{
	"append push":           {code: "xs = append(xs, x)"},
	"extend":                {code: "xs = append(xs, ys...)"},
	"len length size shape": callHabits["length"],
	"sum":                   callHabits["sum"],
	"mean":                  callHabits["mean"],
	"std":                   callHabits["std"],
	"max":                   callHabits["np.max"],
	"min":                   callHabits["np.min"],
	"sort":                  {code: "slices.Sort(xs)"},
	"copy":                  {code: "slices.Clone(xs)"},
})

// optionHabits gives the fields for what Stan, PyMC and JAGS call their options, in lower case and without
// underscores.
var optionHabits = map[string]string{
	"iter": "Draws", "niter": "Draws", "iterations": "Draws", "itersampling": "Draws",
	"samples": "Draws", "numsamples": "Draws",
	"burn": "Warmup", "burnin": "Warmup", "tune": "Warmup", "iterwarmup": "Warmup", "numwarmup": "Warmup",
	"nchains": "Chains", "numchains": "Chains", "randomseed": "Seed",
	"adaptdelta": "Accept", "targetaccept": "Accept", "maxtreedepth": "MaxDepth",
}

// modules holds the names under which Python's modules are commonly used.
var modules = strings.Fields("np numpy jnp scipy sp stats special statistics pd pandas plt")

// moduleHabit returns the habit for a member of a module, or none.
func moduleHabit(name string) habit {
	if h, ok := callHabits[name]; ok {
		return h
	}
	return valueHabits[name]
}

// dottedHint explains a name with dots, such as np.random.normal or is.na, that starts with the first of the nodes.
func dottedHint(nodes []ast.Node) string {
	parts := []string{nodes[0].(*ast.Ident).Name}
	for _, node := range nodes[1:] {
		selector, ok := node.(*ast.SelectorExpr)
		if !ok {
			break
		}
		parts = append(parts, selector.Sel.Name)
	}
	for rest := parts; len(rest) > 0; rest = rest[1:] {
		if h := moduleHabit(strings.Join(rest, ".")); h.code != "" {
			return h.hint(strings.Join(parts, "."))
		}
		// A bare name in scipy.stats is a distribution, not the function of that name.
		if !slices.Contains(modules, rest[0]) || rest[0] == "stats" && len(rest) == 2 {
			break
		}
	}
	if parts[0] == "np" || parts[0] == "numpy" {
		return "Go has no numpy: see ?math for numbers, ?floats and ?stat for slices, and ?mat for matrices"
	}
	return ""
}
