# Writes reference.csv: for each law and point, R's log density and the logs of both tails.
rows <- character()
add <- function(law, x, d, p) {
  rows <<- c(rows, sprintf('"%s",%.17g,%.17g,%.17g,%.17g', law, x, d(x), p(x, TRUE), p(x, FALSE)))
}
builtin <- function(law, x, name, ..., shift = 0, scale = 1) {
  add(law, x, function(x) get(paste0("d", name))((x - shift) / scale, ..., log = TRUE) - log(scale),
      function(x, lower) get(paste0("p", name))((x - shift) / scale, ..., lower.tail = lower, log.p = TRUE))
}
half <- function(law, x, name, scale, squared, ...) {
  add(law, x, function(x) get(paste0("d", name))(x / scale, ..., log = TRUE) + log(2 / scale),
      function(x, lower) squared((x / scale)^2, lower))
}
wide <- c(-60, -9, -0.5, 1, 1.001, 3.2, 14, 70)
positive <- c(1e-9, 0.01, 0.7, 2.5, 11, 90)
counts <- c(0, 1, 4, 9, 12, 60)
builtin("Normal(1, 2)", wide, "norm", 1, 2)
builtin("StudentT(4.5, 1, 2)", c(wide, 1e9), "t", 4.5, shift = 1, scale = 2)
builtin("Cauchy(1, 2)", c(wide, -1e14), "cauchy", 1, 2)
builtin("Logistic(1, 2)", c(wide, 3000), "logis", 1, 2)
builtin("LogNormal(0.3, 0.8)", positive, "lnorm", 0.3, 0.8)
builtin("Exponential(0.7)", positive, "exp", 0.7)
builtin("HalfLaplace(2)", positive, "exp", 0.5)
builtin("Gamma(2.5, 1.5)", positive, "gamma", 2.5, 1.5)
builtin("Weibull(1.7, 2)", positive, "weibull", 1.7, 2)
builtin("Beta(2.5, 0.7)", c(1e-12, 0.01, 0.4, 0.9, 1 - 2^-40), "beta", 2.5, 0.7)
builtin("Uniform(-1, 3)", c(-2, -0.5, 2.9, 4), "unif", -1, 3)
half("HalfNormal(2)", c(positive[-6], 60), "norm", 2, function(q, lower) pchisq(q, 1, lower.tail = lower, log.p = TRUE))
half("HalfStudentT(3, 2)", positive, "t", 2, function(q, lower) pf(q, 1, 3, lower.tail = lower, log.p = TRUE), 3)
half("HalfCauchy(2)", positive, "cauchy", 2, function(q, lower) pf(q, 1, 1, lower.tail = lower, log.p = TRUE))
add("InverseGamma(3.5, 2)", positive[-1], function(x) dgamma(1 / x, 3.5, 2, log = TRUE) - 2 * log(x),
    function(x, lower) pgamma(1 / x, 3.5, 2, lower.tail = !lower, log.p = TRUE))
add("Pareto(0.5, 3.5)", positive[-(1:2)], function(x) dexp(log(2 * x), 3.5, log = TRUE) - log(x),
    function(x, lower) pexp(log(2 * x), 3.5, lower.tail = lower, log.p = TRUE))
builtin("Bernoulli(0.3)", 0:2, "binom", 1, 0.3)
builtin("BernoulliLogit(-40)", 0:1, "binom", 1, plogis(-40))
builtin("Binomial(12, 0.3)", counts, "binom", 12, 0.3)
builtin("BinomialLogit(12, -0.4)", counts, "binom", 12, plogis(-0.4))
builtin("Poisson(3.5)", counts, "pois", 3.5)
builtin("PoissonLog(4)", counts, "pois", exp(4))
builtin("NegativeBinomial(4, 1.5)", c(counts, 900), "nbinom", size = 1.5, mu = 4)
builtin("NegativeBinomialLog(1, 8)", counts, "nbinom", size = 8, mu = exp(1))
add("Truncated(Normal(0, 1), 9, +Inf)", c(9.01, 9.5, 20), function(x) dnorm(x, log = TRUE) - pnorm(-9, log.p = TRUE),
    function(x, lower) pexp(pnorm(-9, log.p = TRUE) - pnorm(-x, log.p = TRUE), lower.tail = lower, log.p = TRUE))
writeLines(rows, "reference.csv")
