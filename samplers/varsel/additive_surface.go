package varsel

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/samplers/ebayes"
	"github.com/ergodic/ergodic/samplers/internal/parallel"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
)

// Surface estimates the marginal likelihood over the "w[name]" of the named predictors,
// or of all, as a mean of products of beta densities (Doss and Linero 2021, eq. 3.3). The
// others are integrated out. With no names and the option ChooseG, "g" comes last.
func (f *AdditiveFit) Surface(ctx context.Context, names ...string) (*ebayes.Surface, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	m, withG := f.model, f.model.options.ChooseG && len(names) == 0
	if len(names) == 0 && m.options.W == 0 {
		names = m.groups
	}
	if m.options.W != 0 && !withG {
		return nil, errors.New("varsel: the option W fixed every w, so there is none to choose")
	}
	var widths []float64
	var sizes []string
	model := ebayes.Model{Lower: map[string]float64{}, Upper: map[string]float64{}, LogPrior: func([]float64) float64 { return 0 }}
	for _, name := range names {
		j, w := slices.Index(m.groups, name), "w["+name+"]"
		if j < 0 {
			return nil, fmt.Errorf("varsel: there is no w for %q, only for %q", name, m.groups)
		}
		widths, sizes, model.Names = append(widths, m.width(j)), append(sizes, "size["+name+"]"), append(model.Names, w)
		model.Lower[w], model.Upper[w] = 0, 1
	}
	model.At = func(w []float64) func(sizes []float64) float64 { return logBinomials(w, widths) }
	conditional := func(w, sizes []float64) float64 {
		value := logBinomials(w, widths)(sizes)
		for j, width := range widths {
			value -= mathext.Lbeta(1+sizes[j], 1+width-sizes[j])
		}
		return value
	}
	if withG {
		return f.surfaceWithG(ctx, model, sizes, widths, conditional)
	}
	model.MStep = func(w, mean []float64) {
		for j, width := range widths {
			// Rounding to the ends stops an iteration that would only ever approach them.
			if w[j] = mean[j] / width; w[j] < 1e-9 || w[j] > 1-1e-9 {
				w[j] = math.Round(w[j])
			}
		}
	}
	return ebayes.RaoBlackwell(ctx, model, f.draws.Select(slices.Concat(sizes, model.Names)...), conditional, f.batching())
}

// batching takes few batches, as a predictor enters and leaves only now and then.
func (f *AdditiveFit) batching() ebayes.Options {
	return ebayes.Options{Batches: min(20, len(f.kept)/2)}
}

// logBinomials returns the log of Π w^size (1 - w)^(width - size), in which 0⁰ is 1.
func logBinomials(w, widths []float64) func(sizes []float64) float64 {
	logs := make([][2]float64, len(widths))
	for j := range logs {
		logs[j] = [2]float64{math.Log(w[j]), math.Log1p(-w[j])}
	}
	return func(sizes []float64) (sum float64) {
		for j, l := range logs {
			if sizes[j] > 0 {
				sum += sizes[j] * l[0]
			}
			if sizes[j] < widths[j] {
				sum += (widths[j] - sizes[j]) * l[1]
			}
		}
		return sum
	}
}

// A spectrum diagonalises X'X against the prior's blocks, so that the likelihood of any g costs O(k).
type spectrum struct {
	values, squares []float64
	// logTotal is the log of the likelihood's integral over the prior of g.
	power, logTotal float64
}

func (s spectrum) logLikelihood(g float64) float64 {
	logDet, product, left := 0.0, 1.0, 1.0
	for i, e := range s.values {
		left -= s.squares[i] * g / (1 + g*e)
		if product *= 1 + g*e; product > 1e200 {
			logDet, product = logDet+math.Log(product), 1
		}
	}
	return -(logDet+math.Log(product))/2 - s.power*math.Log(max(left, 1e-14))
}

func (m *AdditiveModel) spectrum(columns []int) (spectrum, error) {
	s, k := spectrum{power: float64(m.rows-1) / 2}, len(columns)
	var prior selection.Factor
	half := make([][]float64, k)
	for i, a := range columns {
		row := prior.Next()
		for j, b := range columns {
			if half[i] = append(half[i], m.gram[a][b]); j < i {
				if row[j] = 0; m.block(a) == m.block(b) {
					row[j] = m.gram[a][b]
				}
			}
		}
		prior.Push(a, m.gram[a][a], m.cross[a])
	}
	if len(prior.Terms) < k {
		return s, errors.New("varsel: a draw's columns are collinear; take fewer Knots")
	}
	if k > 0 {
		whitened := mat.NewDense(k, k, nil)
		for i := range half {
			prior.Solve(half[i])
			whitened.SetCol(i, half[i])
		}
		for i := range k {
			prior.Solve(whitened.RawRowView(i))
		}
		var eigen mat.EigenSym
		if !eigen.Factorize(mat.NewSymDense(k, whitened.RawMatrix().Data), true) {
			return s, errors.New("varsel: a draw's columns cannot be diagonalised; take fewer Knots")
		}
		eigen.VectorsTo(whitened)
		for i, e := range eigen.Values(nil) {
			u := mat.Dot(whitened.ColView(i), mat.NewVecDense(k, prior.Z()))
			s.values, s.squares = append(s.values, max(e, 0)), append(s.squares, u*u)
		}
	}
	// The conditional of log g has a standard deviation of about √(2/k), or more.
	step := min(0.5, 1/math.Sqrt(float64(k+1)))
	var logs []float64
	for z := -math.Log(mostG); z < math.Log(mostG); z += step {
		logs = append(logs, s.logLikelihood(math.Exp(z))+logHyperG(math.Exp(z))+z)
	}
	s.logTotal = floats.LogSumExp(logs) + math.Log(step)
	return s, nil
}

// surfaceWithG extends a model of w. A draw holds the sizes, and then its own place.
func (f *AdditiveFit) surfaceWithG(ctx context.Context, model ebayes.Model, sizes []string, widths []float64, ofW func(w, sizes []float64) float64) (*ebayes.Surface, error) {
	spectra, places, gs := make([]spectrum, len(f.kept)), make([]float64, len(f.kept)), f.draws.Values("log g")
	err := parallel.Each(ctx, len(spectra), false, func(t int) (err error) {
		places[t], gs[t] = float64(t), math.Exp(gs[t])
		spectra[t], err = f.model.spectrum(f.kept[t].columns)
		return err
	})
	if err != nil {
		return nil, err
	}
	var columns [][][]float64
	for _, name := range slices.Concat(sizes, model.Names) {
		columns = append(columns, [][]float64{f.draws.Values(name)})
	}
	draws, err := mcmc.FromChains(slices.Concat(sizes, model.Names, []string{"draw", "g"}), append(columns, [][]float64{places}, [][]float64{gs})...)
	if err != nil {
		return nil, err
	}
	k := len(widths)
	model.Names, model.Lower["g"], model.Upper["g"] = append(model.Names, "g"), 0, mostG
	model.LogPrior = func(h []float64) float64 { return logHyperG(h[k]) }
	model.At = func(h []float64) func(x []float64) float64 {
		binomials := logBinomials(h, widths)
		return func(x []float64) float64 { return binomials(x) + spectra[int(x[k])].logLikelihood(h[k]) }
	}
	return ebayes.RaoBlackwell(ctx, model, draws, func(h, x []float64) float64 {
		s := spectra[int(x[k])]
		return ofW(h, x) + s.logLikelihood(h[k]) + logHyperG(h[k]) - s.logTotal
	}, f.batching())
}

// An AdditiveChoice is the empirical Bayes choice of the w, by which predictors are selected.
type AdditiveChoice struct {
	Maximum ebayes.Maximum
	// Kept lists the predictors whose w is positive, and Dropped those whose w is 0.
	Kept, Dropped []string
}

// Select maximises the Surface. A w under 1e-6 counts as 0.
func (f *AdditiveFit) Select(ctx context.Context) (AdditiveChoice, error) {
	s, err := f.Surface(ctx)
	if err != nil {
		return AdditiveChoice{}, err
	}
	var c AdditiveChoice
	if c.Maximum, err = s.Maximum(ctx); err != nil {
		return AdditiveChoice{}, err
	}
	for k, column := range f.model.columns {
		name := f.model.smooths[column.smooth].name
		switch {
		case k > 0 && f.model.columns[k-1].smooth == column.smooth:
		case f.model.options.W == 0 && c.Maximum.H[column.group] < 1e-6:
			c.Dropped = append(c.Dropped, name)
		default:
			c.Kept = append(c.Kept, name)
		}
	}
	return c, nil
}

// Table is that of the Maximum, with the predictors that are kept.
func (c AdditiveChoice) Table() report.Table {
	t := c.Maximum.Table()
	t.Notes = append([]report.Note{{Text: fmt.Sprintf("Kept: %q. Dropped: %q.", c.Kept, c.Dropped)}}, t.Notes...)
	return t
}

// String gives the table as aligned text.
func (c AdditiveChoice) String() string { return c.Table().String() }
