// Package ebayes estimates the marginal likelihood m(h) as a function of
// hyperparameters h, and from it their empirical Bayes choice and the sensitivity
// of any posterior mean to them (Doss and Linero 2021; Roy 2014).
//
// A [Model] says how h enters the joint density. An estimator turns draws into a
// [Surface]:
//
//   - [RaoBlackwell] and [ImportanceWeighted] take one run in which h has a working
//     prior and is sampled too;
//   - [Importance] takes one run at a fixed h;
//   - [Mixture] takes runs at several, and [Tempered] a run that moves among them.
//
// The surface gives its [Maximum], with a confidence ellipse, and a [Curve] of the
// marginal likelihood, of Bayes factors or of a posterior mean, with bands. Ellipses
// and bands measure Monte Carlo error alone. They shrink to nothing as the run grows,
// and say nothing of how well the data determine h.
package ebayes
