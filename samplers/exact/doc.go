// Package exact gives independent draws with no warm-up, and answers questions
// about finite Markov chains with no Monte Carlo error.
//
// An [Envelope] pairs a target P with a proposal R. [Rejection], [PerfectTempering],
// [ForwardTempering] and [PerfectSlice] turn it into independent draws. They need a
// bound K ≥ P/R, and their draws are exact only if it is [Proven]; otherwise the
// [Result] says what the bound rests on, and lists every violation of it.
// [MetropolizedRejection], [Independence] and [Importance] are right with no bound.
// [FitT] makes an Envelope for a target of a few parameters.
//
// [FromPast] needs no proposal: it couples the paths of a user's own chain.
// [Finite] analyses a transition matrix.
package exact
