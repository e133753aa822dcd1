package selection

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/variate"
)

const (
	pathLength = 100
	pathRatio  = 0.89
	// patience is how many penalties the path goes on past the least error.
	patience = 8
)

// A Path is the lasso at falling penalties, with its cross-validated error: the mean
// squared error, or the mean logistic deviance if the response is binary.
type Path struct {
	Penalty, Error, SE []float64
	Fits               []Draw
	// Least has the least error. OneSE is the first within a standard error of that.
	Least, OneSE int
}

// Lasso minimises half the mean deviance plus the penalty times Σ rms(x_j)|β_j|, by
// coordinate descent (Friedman, Hastie and Tibshirani 2010). It never copies the columns.
func Lasso(ctx context.Context, d *Data, folds int, seed uint64) (*Path, error) {
	n := len(d.Y)
	folds = min(folds, n)
	squares, reader := make([]float64, len(d.Names)), d.Reader()
	for j := range d.Names {
		column := reader.Column(j)
		squares[j] = vec.Dot(column, column)
	}
	fits := make([]*descent, folds+1)
	for k := range fits {
		fits[k] = &descent{Data: d, reader: &reader, squares: squares, beta: make([]float64, len(d.Names)), entered: make([]bool, len(d.Names)),
			eta: make([]float64, n), residual: make([]float64, n)}
	}
	for i, row := range variate.New(seed, 0).Perm(n) {
		fits[i%folds].held = append(fits[i%folds].held, row)
	}
	whole, penalty := fits[folds], 0.0
	whole.solve(math.Inf(1))
	for j := range d.Names {
		column := reader.Column(j)
		penalty = max(penalty, math.Abs(vec.Dot(column, whole.residual))/math.Sqrt(squares[j]*float64(n)))
	}
	path, losses := &Path{}, make([]float64, folds)
	for penalty *= 1 + 1e-9; len(path.Fits) < min(pathLength, path.Least+patience+1); penalty *= pathRatio {
		for k, fit := range fits {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if fit.solve(penalty); k < folds {
				losses[k] = fit.heldLoss()
			}
		}
		mean, sd := stat.MeanStdDev(losses, nil)
		if len(path.Error) > 0 && mean < path.Error[path.Least] {
			path.Least = len(path.Error)
		}
		active := slices.DeleteFunc(slices.Clone(whole.working), func(j int) bool { return whole.beta[j] == 0 })
		slices.Sort(active)
		path.Fits = append(path.Fits, NewDraw(&State{Active: active, Beta: whole.beta, Intercept: whole.intercept}))
		path.Penalty, path.Error, path.SE = append(path.Penalty, penalty), append(path.Error, mean), append(path.SE, sd/math.Sqrt(float64(folds)))
	}
	path.OneSE = slices.IndexFunc(path.Error, func(e float64) bool { return e <= path.Error[path.Least]+path.SE[path.Least] })
	return path, nil
}

// A descent is the fit to all rows but the held ones, whose residuals are kept at 0.
type descent struct {
	*Data
	reader                       *Reader
	squares, beta, eta, residual []float64
	intercept                    float64
	held, working                []int
	entered                      []bool
}

func (f *descent) solve(penalty float64) {
	n := float64(len(f.Y))
	limit := penalty * (n - float64(len(f.held))) / math.Sqrt(n)
	tolerance := 1e-7 * vec.Dot(f.Y, f.Y)
	for grown := true; grown; {
		for range 1000 {
			if f.Link.Binary() || len(f.working) == 0 {
				f.refresh()
			}
			if f.sweep(limit) <= tolerance {
				break
			}
		}
		f.refresh()
		grown = false
		for j := range f.Names {
			if !f.entered[j] && math.Abs(vec.Dot(f.reader.Column(j), f.residual)) > limit*math.Sqrt(f.squares[j]) {
				f.entered[j], f.working, grown = true, append(f.working, j), true
			}
		}
	}
}

func (f *descent) refresh() {
	for i := range f.eta {
		f.eta[i] = f.intercept
	}
	for _, j := range f.working {
		if f.beta[j] != 0 {
			vec.AddScaled(f.eta, f.beta[j], f.reader.Column(j))
		}
	}
	for i, eta := range f.eta {
		if f.Link.Binary() {
			eta = Logistic(eta)
		}
		f.residual[i] = f.Y[i] - eta
	}
	f.mask()
}

func (f *descent) mask() {
	for _, i := range f.held {
		f.residual[i] = 0
	}
}

// sweep minimises, a coordinate at a time, a quadratic that lies above the loss, and returns the largest gain.
func (f *descent) sweep(limit float64) (gain float64) {
	curvature := 1.0
	if f.Link.Binary() {
		curvature = 0.25
	}
	if f.Intercept {
		n := float64(len(f.Y))
		shift := floats.Sum(f.residual) / n
		f.intercept += shift / curvature
		floats.AddConst(-shift, f.residual)
		f.mask()
		gain = n * shift * shift / curvature
	}
	for _, j := range f.working {
		bend := curvature * f.squares[j]
		change := Soft(f.beta[j]*bend+vec.Dot(f.reader.Column(j), f.residual), limit*math.Sqrt(f.squares[j]))/bend - f.beta[j]
		if change != 0 {
			f.beta[j] += change
			vec.AddScaled(f.residual, -change*curvature, f.reader.Column(j))
			f.mask()
			gain = max(gain, bend*change*change)
		}
	}
	return gain
}

func (f *descent) heldLoss() float64 {
	sum := 0.0
	for _, i := range f.held {
		eta := f.eta[i]
		if f.Link.Binary() {
			sum += 2 * (max(eta, 0) + math.Log1p(math.Exp(-math.Abs(eta))) - f.Y[i]*eta)
		} else {
			sum += (f.Y[i] - eta) * (f.Y[i] - eta)
		}
	}
	return sum / float64(len(f.held))
}

// Soft moves x towards 0 by the threshold, and no further.
func Soft(x, threshold float64) float64 {
	if x > threshold {
		return x - threshold
	}
	if x < -threshold {
		return x + threshold
	}
	return 0
}
