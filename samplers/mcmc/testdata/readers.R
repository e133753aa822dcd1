# Reads what TestOtherProgramsRead wrote with R's posterior. The draws of the k-th quantity lie near 10k.
draws <- posterior::as_draws_df(read.csv("nuts.csv", check.names = FALSE))
stopifnot(posterior::nchains(draws) == 2, posterior::niterations(draws) == 300)
stopifnot(c("total", "leaf.width", "(Intercept)", "a:b", "site[north]") %in% posterior::variables(draws))
stopifnot(abs(mean(draws$total) - 200) < 1)
M <- posterior::as_draws_rvars(posterior::subset_draws(draws, "M"))$M
stopifnot(abs(mean(M) - rbind(c(0, 10, 20), c(40, 50, 60))) < 1)

# Stan's readers for R fill a matrix from its columns by their position.
chain <- read.csv("nuts_1.csv", comment.char = "#")
stopifnot(abs(matrix(colMeans(chain[startsWith(names(chain), "M.")]), 2, 3) - mean(M)) < 1)
