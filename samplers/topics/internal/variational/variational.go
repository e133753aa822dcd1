// Package variational is mean-field EM for LDA and compound LDA (George, Xia and Michailidis
// 2019, Algorithm 3), with q(β) = Dirichlet(λ), q(θ) = Dirichlet(ρ) and q(π) = Dirichlet(aω).
package variational

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/special"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/topics/internal/collapsed"
	"github.com/ergodic/ergodic/samplers/variate"
)

// lowestLog keeps a product of two weights from underflowing.
const lowestLog = -300

// Settings give the model. Alpha has one value or K; Gamma is 0 for plain LDA.
type Settings struct {
	K                                int
	Alpha                            []float64
	Eta, Gamma                       float64
	LearnAlpha, LearnEta, LearnGamma bool
	// Inner is the most passes over a document in one step.
	Inner int
}

type term struct {
	word  int
	count float64
}

// A State holds the variational parameters. Every table has a column for each topic.
type State struct {
	Settings
	Lambda, Rho []float64
	// Assigned is the expected number of each group's tokens in each topic.
	Assigned []float64
	Groups   []Group
	// Bound is the lower bound on the log marginal likelihood.
	Bound float64

	docs  *collapsed.Documents
	terms [][]term
	// beta holds exp E log β, and logTheta the E log θ from which the last assignments were made.
	beta, logTheta, oldRho []float64
}

// New starts from random topics and equal profiles.
func New(docs *collapsed.Documents, settings Settings, rng *variate.Stream) *State {
	k := settings.K
	words, documents := make([]float64, docs.Vocabulary*k), make([]float64, docs.Len()*k)
	s := &State{Settings: settings, docs: docs, Lambda: words, beta: slices.Clone(words),
		Rho: documents, logTheta: slices.Clone(documents), oldRho: slices.Clone(documents), Assigned: make([]float64, docs.Groups*k), Bound: math.Inf(-1)}
	for i := range s.Lambda {
		s.Lambda[i] = 0.5 + rng.Exponential()
	}
	for range docs.Groups {
		s.Groups = append(s.Groups, Group{Omega: slices.Repeat([]float64{1 / float64(k)}, k), sums: make([]float64, k)})
	}
	for d, j := range docs.Group {
		var terms []term
		for _, v := range slices.Sorted(slices.Values(docs.At(d))) {
			if len(terms) == 0 || terms[len(terms)-1].word != int(v) {
				terms = append(terms, term{word: int(v)})
			}
			terms[len(terms)-1].count++
		}
		s.terms = append(s.terms, terms)
		s.Groups[j].documents++
	}
	for j := range s.Groups {
		s.Groups[j].a = s.Groups[j].documents + float64(k)
	}
	return s
}

func (s *State) row(table []float64, i int) []float64 { return table[i*s.K:][:s.K] }

func (s *State) priors() []float64 {
	priors := make([]float64, len(s.Groups)*s.K)
	for i := range priors {
		if priors[i] = s.Alpha[i%len(s.Alpha)]; s.Gamma > 0 {
			priors[i] = s.Gamma * s.Groups[i/s.K].Omega[i%s.K]
		}
	}
	return priors
}

// expectedLogs writes E log x under Dirichlet(shapes) to dst.
func expectedLogs(dst, shapes []float64) {
	total := mathext.Digamma(floats.Sum(shapes))
	for k, shape := range shapes {
		dst[k] = mathext.Digamma(shape) - total
	}
}

// Step updates every parameter once. Documents start afresh, which escapes poor assignments; if
// that would lower the bound, they start from where they were, which cannot.
func (s *State) Step(ctx context.Context) error {
	copy(s.oldRho, s.Rho)
	totals := s.totals()
	for k := range totals {
		totals[k] = mathext.Digamma(totals[k])
	}
	for i, lambda := range s.Lambda {
		s.beta[i] = math.Exp(max(mathext.Digamma(lambda)-totals[i%s.K], lowestLog))
	}
	var rest, sumLogBeta float64
	for _, afresh := range []bool{true, false} {
		if err := s.assign(ctx, afresh); err != nil {
			return err
		}
		if rest, sumLogBeta = s.gather(); rest+s.priorTerms(sumLogBeta) >= s.Bound {
			break
		}
	}
	s.maximise(sumLogBeta)
	s.Bound = rest + s.priorTerms(sumLogBeta)
	return nil
}

func (s *State) totals() []float64 {
	totals := make([]float64, s.K)
	for row := range slices.Chunk(s.Lambda, s.K) {
		floats.Add(totals, row)
	}
	return totals
}

// assign alternates each document's assignments and ρ (equations 79 and 82), on all cores.
func (s *State) assign(ctx context.Context, afresh bool) error {
	const block, tolerance = 16, 1e-5
	priors := s.priors()
	return parallel.Each(ctx, (s.docs.Len()+block-1)/block, false, func(b int) error {
		theta, sums := make([]float64, s.K), make([]float64, s.K)
		for d := b * block; d < min((b+1)*block, s.docs.Len()); d++ {
			rho, logs, prior, length := s.row(s.Rho, d), s.row(s.logTheta, d), s.row(priors, int(s.docs.Group[d])), float64(len(s.docs.At(d)))
			if copy(rho, s.row(s.oldRho, d)); afresh {
				copy(rho, prior)
				floats.AddConst(length/float64(s.K), rho)
			}
			for pass, change := 0, math.Inf(1); pass < s.Inner && change > tolerance*length; pass++ {
				expectedLogs(logs, rho)
				for k := range logs {
					logs[k] = max(logs[k], lowestLog)
					theta[k], sums[k] = math.Exp(logs[k]), 0
				}
				for _, t := range s.terms[d] {
					beta := s.row(s.beta, t.word)
					vec.AddScaled(sums, t.count/vec.Dot(theta, beta), beta)
				}
				change = 0
				for k := range rho {
					next := prior[k] + theta[k]*sums[k]
					rho[k], change = next, change+math.Abs(next-rho[k])
				}
			}
		}
		return nil
	})
}

// gather sets λ from the assignments (equation 85). It returns the part of the bound that is free
// of the hyperparameters and profiles, and the sum of E log β.
func (s *State) gather() (rest, sumLogBeta float64) {
	priors, theta, logs := s.priors(), make([]float64, s.K), make([]float64, s.K)
	clear(s.Lambda)
	clear(s.Assigned)
	for j := range s.Groups {
		clear(s.Groups[j].sums)
	}
	for d, j := range s.docs.Group {
		used, rho, prior := s.row(s.logTheta, d), s.row(s.Rho, d), s.row(priors, int(j))
		vec.Exp(theta, used)
		for _, t := range s.terms[d] {
			norm := vec.Dot(theta, s.row(s.beta, t.word))
			vec.AddScaled(s.row(s.Lambda, t.word), t.count/norm, theta)
			rest += t.count * math.Log(norm)
		}
		expectedLogs(logs, rho)
		floats.Add(s.Groups[j].sums, logs)
		rest -= special.LogGamma(floats.Sum(rho))
		for k := range rho {
			s.Assigned[int(j)*s.K+k] += rho[k] - prior[k]
			rest += special.LogGamma(rho[k]) - (rho[k]-prior[k])*used[k] - prior[k]*logs[k]
		}
	}
	for i, beta := range s.beta {
		count := s.Lambda[i] * beta
		s.Lambda[i] = s.Eta + count
		rest += special.LogGamma(s.Lambda[i]) - count*math.Log(beta)
		sumLogBeta += mathext.Digamma(s.Lambda[i])
	}
	for _, total := range s.totals() {
		rest -= special.LogGamma(total)
		sumLogBeta -= float64(s.docs.Vocabulary) * mathext.Digamma(total)
	}
	return rest - s.Eta*sumLogBeta, sumLogBeta
}

// Means writes the variational means of β, a row for each word, and of θ.
func (s *State) Means(words, documents []float64) {
	totals := s.totals()
	for v := range s.docs.Vocabulary {
		floats.DivTo(s.row(words, v), s.row(s.Lambda, v), totals)
	}
	for d := range s.docs.Len() {
		floats.ScaleTo(s.row(documents, d), 1/floats.Sum(s.row(s.Rho, d)), s.row(s.Rho, d))
	}
}
