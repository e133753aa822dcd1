# Usage: Rscript binary.R FOLDER PEER...
# Saves each workload in FOLDER, and prints "workload link peer seconds ess" for every
# fit: processor time, and the smallest bulk effective sample size of one chain.
arguments <- commandArgs(trailingOnly = TRUE)
warmup <- 500
prior_precision <- 1 / 100

# Columns with a correlation of 0.5, and logistic responses.
synthetic <- function(seed, rows, slopes, intercept) {
  set.seed(seed)
  own <- matrix(rnorm(rows * slopes), nrow = rows)
  x <- sqrt(0.5) * own + sqrt(0.5) * rnorm(rows)
  eta <- intercept + x %*% (rnorm(slopes) / sqrt(slopes))
  data.frame(y = rbinom(rows, size = 1, prob = plogis(eta)), x = x)
}

workload <- function(name) {
  if (name == "large") return(synthetic(seed = 1, rows = 10000, slopes = 49, intercept = 0))
  if (name == "rare") return(synthetic(seed = 2, rows = 20000, slopes = 4, intercept = -7))
  women <- rbind(MASS::Pima.tr, MASS::Pima.te)
  data.frame(y = 1 * (women$type == "Yes"), scale(women[names(women) != "type"]))
}

# Each of these loads or compiles what it needs, and returns the function to be timed.
prepare <- list()

prepare$MCMCpack <- function(link) {
  loadNamespace("MCMCpack")
  switch(link,
    probit = function(y, x, draws) MCMCpack::MCMCprobit(y ~ 0 + x, B0 = prior_precision, burnin = warmup, mcmc = draws),
    # A random walk, at its best step size, needs more steps for its ESS to be measured.
    logit = function(y, x, draws) {
      MCMCpack::MCMClogit(y ~ 0 + x, B0 = prior_precision, burnin = warmup, mcmc = 5 * draws, tune = 2.38 / sqrt(ncol(x)))
    })
}

prepare$bayesm <- function(link) {
  loadNamespace("bayesm")
  function(y, x, draws) {
    settings <- list(Prior = list(A = prior_precision * diag(ncol(x)), betabar = numeric(ncol(x))), Mcmc = list(R = warmup + draws, nprint = 0))
    fit <- switch(link,
      probit = do.call(bayesm::rbprobitGibbs, c(list(Data = list(X = x, y = y)), settings)),
      # The logit is a choice between two alternatives, of which the first has a row of zeros.
      logit = do.call(bayesm::rmnlIndepMetrop, c(list(Data = list(X = x %x% c(0, 1), y = 1 + y, p = 2)), settings)))
    unclass(fit$betadraw)[warmup + seq_len(draws), ]
  }
}

prepare$JAGS <- function(link) {
  rjags::load.module("glm", quiet = TRUE)
  program <- paste0("model {
    for (k in 1:columns) { beta[k] ~ dnorm(0, ", prior_precision, ") }
    for (r in 1:rows) {
      ", link, "(chance[r]) <- inprod(x[r, ], beta)
      y[r] ~ dbern(chance[r])
    }
  }")
  function(y, x, draws) {
    compiled <- rjags::jags.model(textConnection(program), data = list(y = y, x = x, rows = nrow(x), columns = ncol(x)), n.adapt = 50, quiet = TRUE)
    rjags::coda.samples(compiled, variable.names = "beta", n.iter = draws / 10, progress.bar = "none")[[1]]
  }
}

prepare$Stan <- function(link) {
  law <- if (link == "logit") "bernoulli_logit_glm(x, 0, beta)" else "bernoulli(Phi(x * beta))"
  compiled <- rstan::stan_model(boost_lib = "/usr/include", model_code = paste("
    data { int N; int K; int y[N]; matrix[N, K] x; }
    parameters { vector[K] beta; }
    model { y ~", law, "; beta ~ normal(0, 10); }"))
  function(y, x, draws) {
    fit <- rstan::sampling(compiled, data = list(y = y, x = x, N = nrow(x), K = ncol(x)),
                           seed = 1, init = 0, chains = 1, warmup = warmup, iter = warmup + draws / 2, refresh = 0)
    as.matrix(fit, pars = "beta")
  }
}

processor_seconds <- function(work) sum(system.time(work)[c("user.self", "sys.self")])

lengths <- c(pima = 20000, large = 2000, rare = 2000)
tables <- sapply(names(lengths), workload, simplify = FALSE)
for (name in names(tables)) write.csv(tables[[name]], file.path(arguments[1], paste0(name, ".csv")), row.names = FALSE)

for (peer in arguments[-1]) for (link in c("probit", "logit")) {
  run <- prepare[[peer]](link)
  for (name in names(tables)) {
    y <- tables[[name]]$y
    x <- cbind(1, as.matrix(tables[[name]][-1]))
    set.seed(1)
    seconds <- processor_seconds(capture.output(kept <- suppressWarnings(run(y, x, lengths[[name]]))))
    sizes <- vapply(seq_len(ncol(x)), function(j) suppressWarnings(posterior::ess_bulk(as.numeric(kept[, j]))), 0)
    cat(name, link, peer, seconds, min(sizes), "\n")
  }
}

# R's own check for NaN is turned off, so that only the BLAS is timed.
options(matprod = "blas")
x <- matrix(rnorm(10000 * 50), ncol = 50)
cat("gram -", basename(dirname(extSoftVersion()[["BLAS"]])), processor_seconds(for (i in 1:1000) crossprod(x)) / 1000, "0\n")
