// Package trees fits Bayesian additive regression trees: BART (Chipman, George and
// McCulloch 2010), DART, whose Dirichlet prior favours few predictors (Linero 2018),
// and DART with its sparsity chosen by empirical Bayes (Doss and Linero 2021, §3.2).
//
//	model, err := trees.Regression("upo3 ~ .", datasets.Ozone())
//	fit, err := model.Fit(ctx, mcmc.Options{Seed: 1})
//
// A [Fit] predicts, and gives inclusion probabilities and partial dependence.
// [Model.EmpiricalBayes] chooses the sparsity and fits again.
package trees
