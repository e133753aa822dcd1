package ebayes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/provenance"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// A Kernel's draws say how they were made, so that an estimator can refuse those that it would
// misread. The Setup has the kernel's Names, and for each fixed point h and its log ζ. That of
// Hamiltonian has the model's Names too, after an empty one.
const (
	atKind          = "ebayes.At"
	temperingKind   = "ebayes.Tempering"
	hamiltonianKind = "ebayes.Hamiltonian"
	statLogPrior    = "log_prior"
)

func identity(kind string, names []string, skeleton [][]float64, logZeta []float64) mcmc.Identity {
	return provenance.Setup{Kind: kind, Names: names, Numbers: rungs(skeleton, logZeta)}.Identity()
}

// rungs returns each point with its log ζ, in a form free of their order and of a constant in log ζ.
func rungs(skeleton [][]float64, logZeta []float64) [][]float64 {
	all := make([][]float64, len(skeleton))
	for j, h := range skeleton {
		if all[j] = append(slices.Clone(h), 0); len(logZeta) == len(skeleton) {
			all[j][len(h)] = logZeta[j] - slices.Min(logZeta)
		}
	}
	slices.SortFunc(all, slices.Compare)
	return all
}

// checkOrder refuses a Kernel's quantities, which are read by position, if they have been moved.
func checkOrder(run *mcmc.Draws, names []string) error {
	made, last := provenance.SetupOf(run), -1
	if made.Kind != atKind && made.Kind != temperingKind && made.Kind != hamiltonianKind {
		return nil
	}
	places := make(map[string]int, len(made.Names))
	for place, name := range made.Names {
		if name == "" {
			break
		}
		places[name] = place
	}
	for i, name := range names {
		place, own := places[name]
		if !own {
			continue
		}
		// At knows no model, so one may have been written for a part of its quantities.
		if place < last || place != i && made.Kind != atKind {
			return fmt.Errorf("ebayes: the model reads x by position, and %s is x[%d] in these draws but x[%d] in the kernel: pass the draws without Select, "+
				"or, if the model is written for their new order, as mcmc.FromChains makes them", name, i, place)
		}
		last = place
	}
	return nil
}

// checkSkeleton refuses a Kernel's run that was not made at these points, with these weights.
func (s *Surface) checkSkeleton(run *mcmc.Draws, skeleton [][]float64, logZeta []float64) error {
	made, k := provenance.SetupOf(run), len(s.Names)
	if made.Kind == hamiltonianKind {
		return errors.New("ebayes: the run sampled the hyperparameters, so use RaoBlackwell or ImportanceWeighted")
	}
	// A model may vary only some of the kernel's hyperparameters, and we cannot tell which.
	if made.Kind != atKind && made.Kind != temperingKind || len(made.Numbers) == 0 || len(made.Numbers[0]) != k+1 {
		return nil
	}
	near := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-9*min(math.Abs(a), math.Abs(b)) }
	given := rungs(skeleton, logZeta)
	switch points := slices.EqualFunc(given, made.Numbers, func(a, b []float64) bool { return len(b) == k+1 && slices.EqualFunc(a[:k], b[:k], near) }); {
	case !points && made.Kind == atKind:
		return fmt.Errorf("ebayes: a run that was made at %s is given for %.10g: give each run with its own point, to Importance or Mixture", describe(s.Names, made.Numbers[0][:k]), skeleton)
	case !points:
		return fmt.Errorf("ebayes: a run of serial tempering over %d points is given for %.10g: give it to Tempered, with the skeleton that Tempering had", len(made.Numbers), skeleton)
	case !slices.EqualFunc(given, made.Numbers, func(a, b []float64) bool { return math.Abs(a[k]-b[k]) < 1e-6 }):
		return errors.New("ebayes: the run was made with another logZeta: give the one that Tempering had, or run it again with this one")
	}
	return nil
}

// checkPrior refuses a run of Hamiltonian under another working prior. visited holds its h.
func (s *Surface) checkPrior(run *mcmc.Draws) error {
	made := provenance.SetupOf(run)
	if made.Kind != hamiltonianKind || !slices.Contains(run.StatNames(), statLogPrior) {
		return nil
	}
	// Other hyperparameters than the run's, as from Derive, have a prior of their own.
	sampled := made.Names[slices.Index(made.Names, "")+1:]
	if !slices.Equal(slices.Sorted(slices.Values(s.Names)), slices.Sorted(slices.Values(sampled))) {
		return nil
	}
	if _, same := provenance.Shift(slices.Concat(run.Stat(statLogPrior)...), func(i int) float64 { return s.LogPrior(s.visited[i]) }); !same {
		return errors.New("ebayes: the draws were made under another LogPrior: give the working prior that Hamiltonian had, or run it again with this one")
	}
	return nil
}
