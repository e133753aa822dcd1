// Package topics finds the topics of a corpus, by latent Dirichlet allocation (LDA) and by
// compound LDA, in which each collection of documents has a profile of its own.
//
//	corpus, err := topics.ReadFolder("speeches", topics.TextOptions{StopWords: topics.EnglishStopWords(), MinCount: 5})
//	model, err := topics.Compound(corpus, topics.Options{Topics: 20})
//	fit, err := model.Fit(ctx, mcmc.Options{Seed: 1})
//
// A [Corpus] comes from text, a frame, files or a simulation. A [Model] is a sampler of the
// hyperparameters and profiles; its methods choose other algorithms, estimate the hyperparameters
// by empirical Bayes, and score predictions. A [Fit] holds the topics. [Number] puts a prior on
// how many there are.
//
// Slices count topics and documents from 0. Tables and the names of draws count from 1.
//
// The methods are those of George, Xia and Michailidis (2019), Chen and Doss (2019) and
// Xia and Doss (2020).
package topics
