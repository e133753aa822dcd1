package mcmc

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
)

// A Predictive model has observations. Package predict and [Draws.WriteZarr] need nothing else of it.
type Predictive interface {
	// Predictions checks the draws and the rows. It leaves the values to be computed when they are asked for.
	Predictions(draws *Draws, request Request) (*Predictions, error)
}

// A Request says which rows to predict. The zero value asks for the fitted rows.
type Request struct {
	// Data holds new rows, if it is not nil.
	Data *frame.Frame
	// Observed may give the response in each row of Data, so that it has a log density.
	Observed []float64
	Groups   GroupEffects
	// Seed fixes the effects of new groups, which must not otherwise depend on the rows.
	Seed uint64
}

// GroupEffects says what becomes of a model's random effects. A model with none ignores it.
type GroupEffects int

const (
	// FittedGroups keep their effects. A group that the fit never saw is new.
	FittedGroups GroupEffects = iota
	// NewGroups have effects drawn afresh, which the rows of one group share.
	NewGroups
	// NoGroups sets the effects to 0.
	NoGroups
)

// An Outcome is what is computed for a row, given one draw of the parameters.
type Outcome int

const (
	// Expectation is the mean of the response.
	Expectation Outcome = iota
	// Replicate is a simulated response.
	Replicate
	// LogDensity is the log likelihood of the observed response, with its constants.
	LogDensity
)

// Predictions stand for a table with a value for each draw and row, which is never held whole.
// A model sets ByRow or ByDraw, whichever it can compute. They are called from one goroutine,
// on a dst of zeros, and take all their randomness from rng.
type Predictions struct {
	// Response names what is predicted.
	Response string
	// Rows has the position in the data, counted from 0, of each row that has a prediction.
	Rows []int
	// Observed has the response in each of the Rows, or is nil if that is not known.
	Observed []float64
	// Draws is the number of draws, one chain after another. A model may keep fewer than it was given.
	Draws int
	// Data is the fitted frame or the new one, and nil for a model that has none. Inputs lists the
	// columns on which the predictions depend, and Factors those of them that are taken for categories.
	Data            *frame.Frame
	Inputs, Factors []string
	Notes           []report.Note

	// ByRow writes every draw's value for Rows[i].
	ByRow func(dst []float64, what Outcome, i int, rng *variate.Stream) error
	// ByDraw writes every row's value for one draw.
	ByDraw func(dst []float64, what Outcome, draw int, rng *variate.Stream) error
}

const (
	// mostPredictions bounds a whole table at 2 GB, and blockPredictions a part of one at 256 MB.
	mostPredictions  = 250_000_000
	blockPredictions = 1 << 25
)

// predictionStream returns the stream of a row or a draw, which no chain of the same seed has.
func predictionStream(seed uint64, index int) *variate.Stream {
	return variate.New(seed, math.MaxUint64-1-uint64(index))
}

// Each calls visit with the draws of each row in turn. visit may overwrite them, but not keep them.
// The seed fixes replicates. If a model computes by draw, a large table takes several passes.
func (p *Predictions) Each(ctx context.Context, what Outcome, seed uint64, visit func(i int, values []float64)) error {
	if p.Draws < 1 || (p.ByRow == nil) == (p.ByDraw == nil) {
		return errors.New("the model's Predictions need Draws, and one of ByRow and ByDraw")
	}
	if p.ByRow == nil {
		return p.eachByDraw(ctx, what, seed, visit)
	}
	values := make([]float64, p.Draws)
	for i, row := range p.Rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		clear(values)
		if err := p.ByRow(values, what, i, predictionStream(seed, row)); err != nil {
			return err
		}
		visit(i, values)
	}
	return nil
}

func (p *Predictions) eachByDraw(ctx context.Context, what Outcome, seed uint64, visit func(int, []float64)) error {
	n := len(p.Rows)
	height := min(n, max(blockPredictions/p.Draws, 1))
	block := make([]float64, height*p.Draws)
	values := make([]float64, n)
	for from := 0; from < n; from += height {
		part := values[from:min(from+height, n)]
		for draw := range p.Draws {
			if err := ctx.Err(); err != nil {
				return err
			}
			clear(values)
			if err := p.ByDraw(values, what, draw, predictionStream(seed, draw)); err != nil {
				return err
			}
			for i, value := range part {
				block[i*p.Draws+draw] = value
			}
		}
		for i := range part {
			visit(from+i, block[i*p.Draws:][:p.Draws])
		}
	}
	return nil
}

// Matrix returns the whole table: a row for each draw, and a column for each of the Rows.
func (p *Predictions) Matrix(ctx context.Context, what Outcome, seed uint64) (*mat.Dense, error) {
	n := len(p.Rows)
	if n == 0 || p.Draws < 1 {
		return nil, errors.New("there is no draw, or no row with all the values that the model needs")
	}
	if p.Draws*n > mostPredictions {
		return nil, fmt.Errorf("%d draws for %d rows are over the limit of %d numbers; "+
			"pass fewer draws, as in draws.Thin(10)", p.Draws, n, mostPredictions)
	}
	table := mat.NewDense(p.Draws, n, nil)
	if err := p.Each(ctx, what, seed, table.SetCol); err != nil {
		return nil, err
	}
	return table, nil
}
