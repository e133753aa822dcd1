# latent.R DIR: runs each peer on the tables in DIR, and prints a line for each run:
# workload, peer, processor seconds, smallest bulk ESS, then the posterior means.
suppressMessages({library(posterior); library(rjags); loadNamespace("MCMCpack")}) -> ignored
folder <- commandArgs(TRUE)[1]
read <- function(name) read.csv(file.path(folder, paste0(name, ".csv")))

report <- function(workload, peer, run) {
  set.seed(1)
  seconds <- sum(system.time(draws <- run())[1:2])
  draws <- matrix(draws, nrow(draws))
  cat(workload, peer, seconds, min(apply(draws, 2, ess_bulk)), colMeans(draws), "\n")
}
jags <- function(code, data, names, draws) function() {
  model <- jags.model(textConnection(code), data, list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1), n.adapt = 250, quiet = TRUE)
  update(model, 250, progress.bar = "none")
  coda.samples(model, names, draws, progress.bar = "none")[[1]]
}

for (name in c("ozone", "large")) for (q in c(0.5, 0.9)) {
  data <- read(name)
  report(paste0(name, "-", q), "MCMCpack", function()
    MCMCpack::MCMCquantreg(y ~ ., data, tau = q, burnin = 500, mcmc = if (name == "large") 1000 else 10000, B0 = 0.01, seed = 1))
}

coefficients <- "for (j in 1:p) { b[j] ~ dnorm(0, 0.01) } precision ~ dgamma(1, 1); sigma <- 1 / sqrt(precision) }"
ozone <- read("ozone"); X <- model.matrix(y ~ ., ozone)
regression <- list(X = X, y = ozone$y, n = nrow(X), p = ncol(X))
bacteria <- read("bacteria"); X <- model.matrix(~ drug + drugplus + I(week > 2), bacteria)
child <- as.integer(factor(bacteria$child))

load.module("glm", quiet = TRUE)
report("t", "JAGS", jags(paste("model { for (i in 1:n) { y[i] ~ dt(inprod(X[i,], b), precision, 4) }", coefficients),
                         regression, c("b", "sigma"), 5000))
report("t", "JAGS-mixture", jags(paste("model { for (i in 1:n) { z[i] ~ dgamma(2, 2); y[i] ~ dnorm(inprod(X[i,], b), precision * z[i]) }", coefficients),
                                 regression, c("b", "sigma"), 5000))
report("mixed", "JAGS", jags(paste("model { for (i in 1:n) { probit(r[i]) <- inprod(X[i,], b) + u[child[i]]; y[i] ~ dbern(r[i]) }",
                                   "for (k in 1:m) { u[k] ~ dnorm(0, precision) }", coefficients),
                             list(X = X, y = bacteria$y, child = child, n = nrow(X), p = ncol(X), m = max(child)), c("b", "sigma"), 10000))
