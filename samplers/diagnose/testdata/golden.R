# Writes golden.json.gz: draws, with R's answers for them.
# Run in this folder: Rscript golden.R (needs posterior, mcmc and jsonlite).
suppressMessages(library(posterior))
set.seed(1)
ar <- function(n, m, rho, noise = rnorm) {
  sapply(seq_len(m), function(c) as.numeric(stats::filter(noise(n), rho, "recursive")))
}
stuck <- ar(300, 4, 0.5)
stuck[, 3] <- 0.25
cases <- list(
  independent = ar(250, 4, 0),
  correlated = ar(500, 4, 0.9),
  antithetic = ar(250, 4, -0.8),
  odd_length = ar(301, 3, 0.6),
  one_chain = ar(777, 1, 0.7),
  ties = round(ar(251, 4, 0.7)),
  indicator = (ar(300, 4, 0.6) > 1) + 0,
  stuck_chain = stuck,
  heavy_tails = ar(400, 4, 0.3, rcauchy),
  shifted_chain = sweep(ar(700, 4, 0.5), 2, c(0, 0, 0, 3), "+"),
  wider_chain = sweep(ar(200, 4, 0.2), 2, c(1, 1, 1, 4), "*"),
  random_walk = ar(1501, 2, 1),
  far_from_zero = 1e6 + ar(200, 4, 0.5),
  repeats = apply(ar(100, 4, 0.4), 2, rep, each = 3),
  short = ar(13, 4, 0.1),
  shortest = ar(7, 2, 0.1)
)
answers <- lapply(names(cases), function(name) {
  x <- round(cases[[name]], 4)
  p <- c(0.025, 0.5, 0.975)
  q <- quantile(x, p, names = FALSE)
  e <- mcse_quantile(x, p, names = FALSE)
  geyer <- mcmc::initseq(x[, 1])
  list(name = name, chains = t(x), want = list(
    mean = mean(x), sd = sd(x), rhat = rhat(x), ess_bulk = ess_bulk(x), ess_tail = ess_tail(x),
    ess_mean = ess_mean(x), mcse_mean = mcse_mean(x), mcse_sd = mcse_sd(x),
    lower = q[1], median = q[2], upper = q[3], mcse_lower = e[1], mcse_median = e[2], mcse_upper = e[3],
    geyer_positive = geyer$var.pos, geyer_monotone = geyer$var.dec, geyer_convex = geyer$var.con,
    lag_3 = acf(x[, 1], 3, plot = FALSE)$acf[4]
  ))
})
out <- gzfile("golden.json.gz", "w")
writeLines(jsonlite::toJSON(answers, digits = NA, auto_unbox = TRUE, na = "null"), out)
close(out)
