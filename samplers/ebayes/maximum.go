package ebayes

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/tabulate"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/report"
)

// A Maximum is the empirical Bayes choice of the hyperparameters, with a confidence
// ellipse for its Monte Carlo error. Like an index out of range, an unknown name panics.
type Maximum struct {
	Names []string
	// H is the maximiser. MCSE is its Monte Carlo standard error, and 0 on a boundary.
	H, MCSE []float64
	// Boundary marks the coordinates in which the surface rises to an end of the range.
	Boundary []bool
	// LogM is the height of the surface, and ESS the effective number of weights there.
	LogM, ESS float64
	// Covariance is that of H, with zeros for the coordinates on a boundary.
	Covariance *mat.SymDense
	Notes      []report.Note

	draws int
	level float64
	// estimates is the number of maxima, of batches or of whole runs, behind the Covariance.
	estimates int
}

// Maximum finds the maximiser within the bounds. In one or two dimensions it refines
// the best point of a grid, and in more it climbs from several starts. The covariance
// is from the maximisers of the batches (Doss and Linero 2021, §2.1). Batches that are
// short beside the chain's autocorrelation are joined first, and the ellipse is Hotelling's,
// which allows for their number.
func (s *Surface) Maximum(ctx context.Context) (Maximum, error) {
	if err := s.check(); err != nil {
		return Maximum{}, err
	}
	starts, centre, unit, err := s.starts(ctx)
	if err != nil {
		return Maximum{}, err
	}
	tops := make([]summit, len(starts))
	err = parallel.Each(ctx, len(starts), s.options.Serial, func(i int) (err error) {
		tops[i], err = s.whole().climb(ctx, starts[i], unit, make([]bool, len(unit)))
		return err
	})
	if err != nil {
		return Maximum{}, err
	}
	top := tops[0]
	for _, other := range tops {
		if other.value > top.value {
			top = other
		}
	}
	if math.IsInf(top.value, -1) {
		return Maximum{}, errors.New("ebayes: the surface is zero wherever the search began; give the model an Init")
	}
	spike, err := s.leaveSpike(ctx, &top, centre, unit)
	if err != nil {
		return Maximum{}, err
	}
	m := Maximum{Names: slices.Clone(s.Names), Boundary: s.whole().snap(&top, unit), draws: len(s.rows), level: s.options.Level, Notes: append(s.remarks(), spike...)}
	at, err := s.average(top.h, make([]float64, len(s.rows)))
	if err != nil {
		return Maximum{}, err
	}
	m.H, m.LogM, m.ESS = top.h, top.value, at.ess
	effectiveDraws, err := s.effectiveDraws(ctx, m, unit)
	if err != nil {
		return Maximum{}, err
	}
	edges := s.longEdges(effectiveDraws)
	batches := make([][]float64, len(edges)-1)
	err = parallel.Each(ctx, len(batches), s.options.Serial, func(b int) error {
		own, err := s.part(edges[b], edges[b+1], s.batchFactor).climb(ctx, m.H, unit, m.Boundary)
		if !math.IsInf(own.value, -1) {
			// Joined batches differ in length, and a longer one errs less.
			scale := math.Sqrt(float64((edges[b+1]-edges[b])*len(batches)) / float64(len(s.rows)))
			batches[b] = floats.AddScaledTo(own.h, m.H, scale, floats.SubTo(own.h, own.h, m.H))
		}
		return err
	})
	if err != nil {
		return Maximum{}, err
	}
	m.setCovariance(slices.DeleteFunc(batches, func(h []float64) bool { return h == nil }))
	if len(batches) < s.options.Batches {
		m.Notes = append(m.Notes, report.Note{Text: fmt.Sprintf("The draws are autocorrelated, so the batches were joined into %d.", len(batches))})
	}
	if effectiveDraws < trustedDraws {
		m.Notes = append(m.Notes, tabulate.Warning("The run is worth only %.0f independent draws, so the errors may be too small: run longer, or Combine several runs.", effectiveDraws))
	}
	m.Notes = append(m.Notes, s.doubts(m, top.settled)...)
	return m, nil
}

// leaveSpike replaces a summit that rests on a few draws by a sound one, if the centre of the draws
// leads to such. Towards a bound the terms can have no variance, and one of them then makes a spike.
func (s *Surface) leaveSpike(ctx context.Context, top *summit, centre, unit []float64) ([]report.Note, error) {
	w := make([]float64, len(s.rows))
	spike, err := s.average(top.h, w)
	if err != nil || spike.ess >= s.fewWeights() {
		return nil, err
	}
	other, err := s.whole().climb(ctx, centre, unit, make([]bool, len(unit)))
	if err != nil || math.IsInf(other.value, -1) {
		return nil, err
	}
	if sound, err := s.average(other.h, w); err != nil || sound.ess < 2*s.fewWeights() {
		return nil, err
	}
	note := tabulate.Warning("The estimate is higher at %s, but rests there on %.3g effective draws, so that peak was set aside. Run longer to be sure.", describe(s.Names, top.h), spike.ess)
	*top = other
	return []report.Note{note}, nil
}

// starts returns where to climb from, and the centre of the draws and the spread of each coordinate on the real line.
func (s *Surface) starts(ctx context.Context) (starts [][]float64, centre, unit []float64, err error) {
	k := len(s.Names)
	centre, unit, axes := s.start(), make([]float64, k), make([][]float64, k)
	for j, b := range s.box {
		var free []float64
		for _, h := range s.visited {
			if b.Holds(h[j]) {
				free = append(free, b.Unconstrain(h[j]))
			}
		}
		if len(free) == 0 {
			free = []float64{b.Unconstrain(centre[j])}
		}
		slices.Sort(free)
		if unit[j] = stat.StdDev(free, nil); !(unit[j] > 1e-9) {
			unit[j] = 1
		}
		centre[j] = b.Constrain(stat.Mean(free, nil))
		tail := len(free) / 200
		axes[j] = floats.Span(make([]float64, max(21/k/k, 7)), free[tail], free[len(free)-1-tail])
		for i, z := range axes[j] {
			axes[j][i] = b.Constrain(z)
		}
		axes[j] = slices.Compact(axes[j])
	}
	if k > 2 {
		starts = [][]float64{centre}
		for i := range 3 {
			if h := s.visited[(2*i+1)*len(s.visited)/6]; s.box.Holds(h) {
				starts = append(starts, h)
			}
		}
		return starts, centre, unit, nil
	}
	points, err := grid(s.Names, axes)
	if err != nil {
		return nil, nil, nil, err
	}
	values := make([]float64, len(points))
	err = parallel.Each(ctx, len(points), s.options.Serial, func(i int) (err error) {
		values[i], err = s.whole().value(points[i])
		return err
	})
	return [][]float64{points[floats.MaxIdx(values)]}, centre, unit, err
}

// setCovariance takes H for the mean of so many independent estimates.
func (m *Maximum) setCovariance(estimates [][]float64) {
	k, n := len(m.H), float64(len(estimates))
	m.Covariance, m.MCSE, m.estimates = mat.NewSymDense(k, nil), make([]float64, k), len(estimates)
	for a := range k {
		for b := a; b < k; b++ {
			if m.Boundary[a] || m.Boundary[b] {
				continue
			}
			sum := 0.0
			for _, h := range estimates {
				sum += (h[a] - m.H[a]) * (h[b] - m.H[b])
			}
			m.Covariance.SetSym(a, b, sum/(n*(n-1)))
		}
		m.MCSE[a] = math.Sqrt(m.Covariance.At(a, a))
	}
}

func (s *Surface) doubts(m Maximum, settled bool) (notes []report.Note) {
	if free := len(slices.DeleteFunc(slices.Clone(m.Boundary), func(on bool) bool { return on })); free > 0 && m.estimates <= free {
		notes = append(notes, tabulate.Warning("Only %d batches have a maximiser, too few for an ellipse in %d dimensions: run longer, or take more Batches.", m.estimates, free))
	}
	if !settled {
		notes = append(notes, tabulate.Warning("The search had not settled when it stopped, so the surface may be higher elsewhere."))
	}
	if m.ESS < s.fewWeights() {
		notes = append(notes, tabulate.Warning("The weights have collapsed at the maximiser (%.3g effective), so it may be an accident of a few draws: run longer, or nearer.", m.ESS))
	}
	for j, name := range s.Names {
		low, high := s.reach(j)
		switch {
		case m.Boundary[j] && (s.box[j].Holds(m.H[j]) || math.IsInf(m.H[j], 0)):
			notes = append(notes, tabulate.Warning("The surface is flat in %s, or rises without a peak to an end of its range.", name))
		case !m.Boundary[j] && low < high && (m.H[j] < low || m.H[j] > high):
			notes = append(notes, tabulate.Warning("The maximiser of %s lies outside the range that was sampled, %s to %s.", name, number(low), number(high)))
		case !valid.Finite(m.MCSE[j]) || low < high && m.MCSE[j] > high-low:
			notes = append(notes, tabulate.Warning("The batches do not agree on where %s peaks: run longer, or take fewer Batches.", name))
		}
	}
	return notes
}

// Combine averages the maxima of independent runs. Its ellipse is Hotelling's, from their
// scatter, and so also shows what batches cannot: chains that settle in different modes.
func Combine(runs ...Maximum) (Maximum, error) {
	if len(runs) == 0 || len(runs[0].H) == 0 || len(runs) <= len(runs[0].H) {
		return Maximum{}, errors.New("ebayes: Combine needs more maxima than there are hyperparameters")
	}
	first, share := runs[0], 1/float64(len(runs))
	m := Maximum{Names: slices.Clone(first.Names), H: make([]float64, len(first.H)), Boundary: slices.Clone(first.Boundary), level: first.level}
	m.Notes = []report.Note{{Text: fmt.Sprintf("The mean of %d independent runs.", len(runs))}}
	var estimates [][]float64
	for i, run := range runs {
		// Independent runs can end on the same boundary, but not at the same point inside.
		same := func(other Maximum) bool { return slices.Equal(other.H, run.H) && other.LogM == run.LogM }
		if j := slices.IndexFunc(runs[:i], same); j >= 0 && slices.ContainsFunc(run.MCSE, valid.Positive) {
			return Maximum{}, fmt.Errorf("ebayes: maxima %d and %d are the same, so their runs are not independent: give each run its own Seed", j+1, i+1)
		}
		if !slices.Equal(run.Names, m.Names) {
			return Maximum{}, fmt.Errorf("ebayes: the maxima are over different hyperparameters, %v and %v", m.Names, run.Names)
		}
		floats.AddScaled(m.H, share, run.H)
		m.LogM, m.ESS, m.draws, estimates = m.LogM+share*run.LogM, m.ESS+run.ESS, m.draws+run.draws, append(estimates, run.H)
		for j := range m.H {
			m.Boundary[j] = m.Boundary[j] && run.H[j] == first.H[j]
		}
		for _, note := range run.Notes {
			if note.Warning && !slices.Contains(m.Notes, note) {
				m.Notes = append(m.Notes, note)
			}
		}
	}
	for j, on := range m.Boundary {
		if on {
			m.H[j] = first.H[j]
		}
	}
	m.setCovariance(estimates)
	return m, nil
}

func (m Maximum) index(name string) int {
	j := slices.Index(m.Names, name)
	if j < 0 {
		panic(fmt.Errorf("ebayes: there is no hyperparameter %q, only %q", name, m.Names))
	}
	return j
}

// Value returns the maximiser of one hyperparameter.
func (m Maximum) Value(name string) float64 { return m.H[m.index(name)] }

// radius is the Mahalanobis radius of a confidence set in k dimensions.
func (m Maximum) radius(k int) float64 {
	p, r := float64(k), float64(m.estimates)
	if m.estimates > k {
		return math.Sqrt(p * (r - 1) / (r - p) * distuv.F{D1: p, D2: r - p}.Quantile(m.level))
	}
	return math.Sqrt(distuv.ChiSquared{K: p}.Quantile(m.level))
}

// Contains reports whether h is in the confidence ellipse. The coordinates on a
// boundary are left out.
func (m Maximum) Contains(h ...float64) bool {
	if len(h) != len(m.H) {
		panic(fmt.Errorf("ebayes: the point %v needs one value for each of %v", h, m.Names))
	}
	var free []int
	var gap []float64
	for j, on := range m.Boundary {
		if !on {
			free, gap = append(free, j), append(gap, h[j]-m.H[j])
		}
	}
	if len(free) == 0 || floats.Norm(gap, 1) == 0 {
		return true
	}
	var covariance mat.SymDense
	var root mat.Cholesky
	covariance.SubsetSym(m.Covariance, free)
	return root.Factorize(&covariance) && stat.Mahalanobis(mat.NewVecDense(len(gap), gap), mat.NewVecDense(len(gap), nil), &root) <= m.radius(len(free))
}

// Ellipse returns the outline of the confidence ellipse of two hyperparameters.
func (m Maximum) Ellipse(x, y string) (xs, ys []float64) {
	a, b, r := m.index(x), m.index(y), m.radius(2)
	phase := math.Pi / 2
	if m.MCSE[a]*m.MCSE[b] > 0 {
		phase = math.Acos(min(max(m.Covariance.At(a, b)/(m.MCSE[a]*m.MCSE[b]), -1), 1))
	}
	for _, t := range floats.Span(make([]float64, 73), 0, 2*math.Pi) {
		xs, ys = append(xs, m.H[a]+r*m.MCSE[a]*math.Cos(t)), append(ys, m.H[b]+r*m.MCSE[b]*math.Cos(t+phase))
	}
	return xs, ys
}

// RunLength returns the number of draws, in all, at which the confidence interval of
// one hyperparameter would have the given half-width.
func (m Maximum) RunLength(name string, halfWidth float64) float64 {
	ratio := distuv.UnitNormal.Quantile((1+m.level)/2) * m.MCSE[m.index(name)] / halfWidth
	return math.Ceil(float64(m.draws) * ratio * ratio)
}

// Table gives each hyperparameter with its own confidence interval.
func (m Maximum) Table() report.Table {
	t := report.Table{Columns: tabulate.Columns("hyperparameter", "maximiser", "mcse", "lower", "upper")}
	for j, name := range m.Names {
		half := m.radius(1) * m.MCSE[j]
		row := tabulate.Cells(name, number(m.H[j]), number(m.MCSE[j]), number(m.H[j]-half), number(m.H[j]+half))
		if m.Boundary[j] {
			row = tabulate.Cells(name, number(m.H[j]), "boundary", "", "")
		}
		t.Rows = append(t.Rows, row)
	}
	text := fmt.Sprintf("The %.6g%% intervals are for Monte Carlo error alone. They do not say how well the data determine the hyperparameters.", 100*m.level)
	t.Notes = append(slices.Clip(m.Notes), report.Note{Text: text})
	return t
}

// String returns the Table as plain text.
func (m Maximum) String() string { return m.Table().String() }

// Chart draws the Ellipse, if there are two hyperparameters and neither is on a boundary.
func (m Maximum) Chart() report.Chart {
	if len(m.Names) != 2 || !valid.Positive(m.MCSE[0]*m.MCSE[1]) {
		return report.Chart{}
	}
	x, y := m.Ellipse(m.Names[0], m.Names[1])
	return report.Chart{Title: "Monte Carlo error of the maximiser", XLabel: m.Names[0], YLabel: m.Names[1], Series: []report.Series{{X: x, Y: y}}}
}
