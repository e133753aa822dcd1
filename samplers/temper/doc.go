// Package temper samples several related densities together, to cross between modes
// or to compare their normalising constants.
//
// Parallel, Simulated, Heated and Anneal heat one mcmc.Target.
//
// A Family is any set of densities, its states, each with a move of its own. Mixture
// samples them in one chain that learns their constants as it goes (Tan 2014), and
// Replicas with a chain for each. WangLandau does the like for the bins of a Partition.
// Online reads what such a run has learned.
//
// GlobalWHAM and LocalWHAM estimate the constants afterwards, and much better, from a
// Pool of draws made here or elsewhere. Their Analysis has standard errors that allow
// for autocorrelation, and reweights the draws to densities that were never sampled.
package temper
