# Writes loo.json: Rscript loo.R. The last observation is an outlier.
s <- 1:400
mu <- 0.4 * qnorm((s * 0.6180339887) %% 1)
ll <- sapply(c(-1.3, -0.4, 0.1, 0.8, 2.2, 9), function(y) dnorm(y, mu, log = TRUE))
l <- suppressWarnings(loo::loo(ll, r_eff = rep(1, 6)))
w <- suppressWarnings(loo::waic(ll))
show <- function(x) paste0("[", paste(sprintf("%.12g", x), collapse = ", "), "]")
cat(sprintf('{"version": 1, "source": "R loo %s",\n"loo": %s,\n"waic": %s,\n"k": %s}\n', packageVersion("loo"),
  show(c(l$estimates[1, ], l$estimates[2, 1], l$pointwise[, 1])),
  show(c(w$estimates[1, ], w$estimates[2, 1], w$pointwise[, 1])), show(l$diagnostics$pareto_k)), file = "loo.json")
