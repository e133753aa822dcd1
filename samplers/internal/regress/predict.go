package regress

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/digest"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
)

// Identify returns the identity of a regression. law names the law of the response, and must never be reworded.
func Identify(title, law string, design *frame.Design, response ...[]float64) mcmc.Identity {
	words, numbers := append(design.Names(), law), append(slices.Clip(modelmatrix.ColumnsOf(design)), design.Offset())
	for _, g := range design.Groupings() {
		index := make([]float64, len(g.Index))
		for i, level := range g.Index {
			index[i] = float64(level)
		}
		words, numbers = slices.Concat(words, []string{g.Name}, g.Effects.Names()), slices.Concat(numbers, modelmatrix.ColumnsOf(g.Effects), [][]float64{index})
	}
	return mcmc.Identity{Title: title, Response: digest.Of("", response...), Likelihood: digest.Of(strings.Join(words, "\n"), numbers...)}
}

// Columns returns the draws of each named quantity, if they can be of the model.
func Columns(draws *mcmc.Draws, model mcmc.Identity, names []string) ([][]float64, error) {
	if draws == nil || draws.Len() == 0 {
		return nil, errors.New("there are no draws")
	}
	own := draws.Identity()
	if err := model.Admits(own); err != nil {
		return nil, err
	}
	columns := make([][]float64, len(names))
	for j, name := range names {
		switch {
		case draws.Has(name):
			columns[j] = draws.Values(name)
		case own.Title != "":
			return nil, fmt.Errorf("the draws have no quantity %q, which is needed here: pass them whole, without Select", name)
		default:
			return nil, fmt.Errorf("the draws have no quantity %q, so they are not of this model", name)
		}
	}
	return columns, nil
}

// Usable reports whether a fit can be made of what mcmc.Sample returned: the run was whole, or was
// interrupted with draws and with its chains intact. Those chains may then be ahead of the draws.
func Usable(ctx context.Context, draws *mcmc.Draws, err error) bool {
	return err == nil || ctx.Err() != nil && draws != nil && draws.Len() > 0 && draws.FinalChains() != nil
}

// Predictor returns a function that writes the draws of x'β + offset for a row of the design.
func Predictor(design *frame.Design, beta [][]float64) func(dst []float64, row int) {
	x, offset, p := design.X(), design.Offset(), len(design.Names())
	return func(dst []float64, row int) {
		for k := range dst {
			dst[k] = offset[row]
		}
		for j := range p {
			vec.AddScaled(dst, x.At(row, j), beta[j])
		}
	}
}

// Summarise returns the mean, sd and interval of the draws that fill writes for
// each row of the design, and missing values for the frame's other rows.
func Summarise(design *frame.Design, rows, draws int, level float64, what string, fill func(dst []float64, row int)) (*frame.Frame, error) {
	if level == 0 {
		level = 0.95
	}
	if !(level > 0 && level < 1) {
		return nil, fmt.Errorf("the option Level is %g, but must lie between 0 and 1, as 0.95 does", level)
	}
	var results [4][]float64
	for k := range results {
		results[k] = slices.Repeat([]float64{math.NaN()}, rows)
	}
	pooled := [][]float64{make([]float64, draws)}
	kept := design.Rows()
	for i, row := range kept {
		fill(pooled[0], i)
		results[0][row], results[1][row] = diagnose.Mean(pooled), diagnose.SD(pooled)
		results[2][row], results[3][row] = diagnose.Interval(pooled, level)
	}
	f, err := frame.New(frame.Numbers("mean", results[0]), frame.Numbers("sd", results[1]), frame.Numbers("lower", results[2]), frame.Numbers("upper", results[3]))
	if err != nil {
		return nil, err
	}
	f = f.WithNote(fmt.Sprintf("%s, with %.6g%% intervals.", what, 100*level))
	if len(kept) < rows {
		f = f.WithNote(fmt.Sprintf("Rows with no prediction, for missing values: %d of %d.", rows-len(kept), rows))
	}
	return f, nil
}

// NeedInput refuses a column on which the design's predictions do not depend.
func NeedInput(design *frame.Design, column string) error {
	if inputs, _ := design.Inputs(); !slices.Contains(inputs, column) {
		return fmt.Errorf("the formula does not use %q, so the model says nothing of its effect; it uses %q", column, inputs)
	}
	return nil
}
