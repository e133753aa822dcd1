// Package meta combines the estimates of several studies, whose true effects follow
// a normal law, a t law or a Dirichlet process (Doss and Hobert 2010).
//
//	studies, err := meta.Effects(datasets.SchoolCalendar(), "y", "se")
//	model, err := meta.RandomEffects(studies, meta.Options{Law: meta.StudentT(4)})
//	draws, err := mcmc.Sample(ctx, model, mcmc.Options{Seed: 1})
//
// From the draws, [Model.BayesFactors] tells which law the data prefer, [Model.Predict]
// what to expect of a new study, and [Model.Forest] how far each estimate is shrunk.
package meta
