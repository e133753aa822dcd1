// Package weigh averages weights held as logarithms, and spreads work over the cores.
package weigh

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/diagnose"
	"github.com/ergodic/ergodic/samplers/report"
)

// LogGamma returns log Γ(x) for x > 0.
func LogGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// LogPeak returns the log density at 0 of the standard t law in d dimensions, or of the normal law if nu is 0.
func LogPeak(nu, d float64) float64 {
	if nu == 0 {
		return -d / 2 * math.Log(2*math.Pi)
	}
	return LogGamma((nu+d)/2) - LogGamma(nu/2) - d/2*math.Log(nu*math.Pi)
}

// LogAdd returns log(exp(a) + exp(b)).
func LogAdd(a, b float64) float64 {
	if a == b {
		return a + math.Ln2
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}

// LogMean returns the log of the mean of exp(logs).
func LogMean(logs []float64) float64 { return floats.LogSumExp(logs) - math.Log(float64(len(logs))) }

// Relative returns exp(logs) over its mean.
func Relative(logs []float64) []float64 {
	mean, w := LogMean(logs), make([]float64, len(logs))
	for i, l := range logs {
		w[i] = math.Exp(l - mean)
	}
	return w
}

// Error returns the Monte Carlo error of the mean of values, which are so many
// chains laid end to end, or independent if chains is 0.
func Error(values []float64, chains int) float64 {
	if chains > 0 {
		// Values that never change have no autocorrelation to estimate.
		if se := diagnose.MCSE(slices.Collect(slices.Chunk(values, len(values)/chains))); !math.IsNaN(se) {
			return se
		}
	}
	return stat.StdDev(values, nil) / math.Sqrt(float64(len(values)))
}

// Average returns LogMean and its Error, by the delta method.
func Average(logs []float64, chains int) (logMean, se float64) {
	return LogMean(logs), Error(Relative(logs), chains)
}

// ESS returns the effective number of the weights exp(logs).
func ESS(logs []float64) float64 {
	w := Relative(logs)
	return float64(len(w)) * float64(len(w)) / floats.Dot(w, w)
}

// Each calls work for 0 to n-1, on all cores unless serial. It returns the error
// of the lowest index, and raises a panic again in the caller's goroutine.
func Each(ctx context.Context, n int, serial bool, work func(i int) error) error {
	workers := min(n, runtime.GOMAXPROCS(0))
	if serial {
		workers = 1
	}
	var (
		next   atomic.Int64
		failed atomic.Bool
		group  sync.WaitGroup
	)
	errs, panics := make([]error, n), make([]any, n)
	attempt := func(i int) {
		errs[i] = errExited
		defer func() {
			if panics[i] = recover(); errs[i] != nil {
				failed.Store(true)
			}
		}()
		errs[i] = work(i)
	}
	for range workers {
		group.Go(func() {
			for ctx.Err() == nil && !failed.Load() {
				i := int(next.Add(1)) - 1
				if i >= n {
					return
				}
				attempt(i)
			}
		})
	}
	group.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	for i, err := range errs {
		if panics[i] != nil {
			panic(panics[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var errExited = errors.New("a function ended its goroutine without returning")

// Cells makes a row of a table.
func Cells(texts ...string) []report.Cell {
	row := make([]report.Cell, len(texts))
	for i, text := range texts {
		row[i].Text = text
	}
	return row
}

// Columns heads a table of a label and then numbers.
func Columns(names ...string) []report.Column {
	columns := make([]report.Column, len(names))
	for i, name := range names {
		columns[i] = report.Column{Name: name, Numeric: i > 0}
	}
	return columns
}

// Fixed writes a number with so many decimals, and NaN as an empty cell.
func Fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// Remarks makes a note of each line.
func Remarks(lines []string) (notes []report.Note) {
	for _, line := range lines {
		notes = append(notes, report.Note{Text: line})
	}
	return notes
}

// Warning makes a note that tells the reader not to trust a result.
func Warning(format string, args ...any) report.Note {
	return report.Note{Text: fmt.Sprintf(format, args...), Warning: true}
}
