package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/regress"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
)

// FieldOptions set the prior of Zheng and Duan (§5.2), which suits data of about unit size. The zero value is theirs.
type FieldOptions struct {
	// Sigma, Tau and Kappa fix the noise's standard deviation, the field's variance and the threshold.
	Sigma, Tau, Kappa float64
	// Otherwise σ² and τ are inverse gamma, with shape and scale 0.1 by default, and κ is
	// exponential, with rate 0.5 by default.
	NoiseShape, NoiseScale, TauShape, TauScale float64
	KappaRate                                  float64
	// Ranges are the equally likely values of ξ in the correlation exp(-distance²/2ξ²): 0.5, 1, ..., 10 by default.
	Ranges []float64
	// Nugget is added to the diagonal of the correlations, which are otherwise singular to
	// working precision: 0.01 by default. Steps have about the size of its root.
	Nugget float64
	// Track names the values that the draws record, such as "theta[1,15,20]" for frame 1, row 15 and column 20.
	Track []string
}

// A FieldModel is a soft-thresholded Gaussian process seen through noise: exactly zero in places, and smooth
// elsewhere. Its frames share σ, τ, κ and ξ. It is an mcmc.Sampler, whose terms run by frame and then by row.
type FieldModel struct {
	model
	options       FieldOptions
	y             [][]float64 // by frames
	height, width int
	bases         []*basis
	// Where chains start: the unthresholded model's best range, τ and σ².
	startRange         int
	startTau, startVar float64
}

// Image sets up a FieldModel on a grid; frames[f][i][j] is row i and column j of frame f. A step costs
// O(pixels × (rows + columns)), with the frames side by side.
func Image(frames [][][]float64, options ...FieldOptions) (_ *FieldModel, err error) {
	defer fault.In("sparse", &err)
	if len(frames) == 0 || len(frames[0]) == 0 || len(frames[0][0]) == 0 {
		return nil, errors.New("the image is empty")
	}
	f := &FieldModel{height: len(frames[0]), width: len(frames[0][0])}
	var names []string
	for k, rows := range frames {
		if len(rows) != f.height || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != f.width }) {
			return nil, fmt.Errorf("frame %d does not have %d rows of %d values", k+1, f.height, f.width)
		}
		f.y = append(f.y, slices.Concat(rows...))
		for s := range f.y[k] {
			names = append(names, fmt.Sprintf("theta[%d,%d,%d]", k+1, s/f.width+1, s%f.width+1))
		}
	}
	return f.complete(names, line(f.height), line(f.width), options)
}

// Scattered sets up a FieldModel at any points; values[f][s] is frame f at points[s]. A step costs O(points²).
func Scattered(points, values [][]float64, options ...FieldOptions) (_ *FieldModel, err error) {
	defer fault.In("sparse", &err)
	if len(points) == 0 || len(values) == 0 {
		return nil, errors.New("there are no points or no values")
	}
	for s, at := range points {
		if len(at) != len(points[0]) || finite("", at) != nil {
			return nil, fmt.Errorf("point %d is %v, but must have %d finite coordinates", s+1, at, len(points[0]))
		}
	}
	f := &FieldModel{height: 1, width: len(points)}
	var names []string
	for k, frame := range values {
		if len(frame) != len(points) {
			return nil, fmt.Errorf("frame %d has %d values for %d points", k+1, len(frame), len(points))
		}
		f.y = append(f.y, slices.Clone(frame))
		for s := range frame {
			names = append(names, fmt.Sprintf("theta[%d,%d]", k+1, s+1))
		}
	}
	return f.complete(names, line(1), points, options)
}

func line(n int) [][]float64 {
	points := make([][]float64, n)
	for i := range points {
		points[i] = []float64{float64(i)}
	}
	return points
}

func (f *FieldModel) complete(names []string, down, across [][]float64, options []FieldOptions) (*FieldModel, error) {
	o, err := valid.Single(options)
	if err != nil {
		return nil, err
	}
	if side := max(f.height, f.width); side > regress.MostCoefficients {
		return nil, fmt.Errorf("there are %d points in a row, over the limit of %d", side, regress.MostCoefficients)
	}
	o.NoiseShape, o.NoiseScale, o.TauShape, o.TauScale = cmp.Or(o.NoiseShape, 0.1), cmp.Or(o.NoiseScale, 0.1), cmp.Or(o.TauShape, 0.1), cmp.Or(o.TauScale, 0.1)
	o.KappaRate, o.Nugget = cmp.Or(o.KappaRate, 0.5), cmp.Or(o.Nugget, 0.01)
	if err := cmp.Or(positive("Sigma", o.Sigma), positive("Tau", o.Tau), positive("Kappa", o.Kappa), positive("KappaRate", o.KappaRate),
		positive("Nugget", o.Nugget), checkPrior("Noise", o.NoiseShape, o.NoiseScale), checkPrior("Tau", o.TauShape, o.TauScale)); err != nil {
		return nil, err
	}
	if o.Ranges = slices.Clone(o.Ranges); len(o.Ranges) == 0 {
		for i := range 20 {
			o.Ranges = append(o.Ranges, float64(i+1)/2)
		}
	}
	data := selection.Named(names)
	for k, frame := range f.y {
		if err := finite(fmt.Sprintf("frame %d", k+1), frame); err != nil {
			return nil, err
		}
	}
	if size := regress.RootMeanSquare(slices.Concat(f.y...)); (size > 20 || size < 0.05) && (o.Kappa == 0 && o.KappaRate == 0.5 || o.Sigma == 0 && o.NoiseScale == 0.1) {
		data.Warnings = []string{fmt.Sprintf("The data are of size %.3g, but the default priors suit data of about unit size. Rescale them, or set the priors.", size)}
	}
	likelihood := &Likelihood{data: data, sigma: o.Sigma, line: fmt.Sprintf("Soft-thresholded Gaussian process on %d × %d points; frames: %d.", f.height, f.width, len(f.y))}
	if f.model, err = newModel(likelihood, EmptyStart, o.Track); err != nil {
		return nil, err
	}
	for _, xi := range o.Ranges {
		if !(xi > 0 && xi < 1e100) {
			return nil, fmt.Errorf("the option Ranges holds %g, but each must be positive and finite", xi)
		}
		b, err := newBasis(down, across, xi, o.Nugget)
		if err != nil {
			return nil, err
		}
		f.bases = append(f.bases, b)
	}
	f.options, f.best = o, f.gibbs
	f.findStart()
	return f, nil
}

// findStart maximises the marginal likelihood without a threshold, since ξ hardly moves given β.
func (f *FieldModel) findStart() {
	n := f.height * f.width
	count, best := float64(n*len(f.y)), math.Inf(-1)
	u, work, power := make([]float64, n), make([]float64, n), make([]float64, n)
	for at, b := range f.bases {
		clear(power)
		for _, y := range f.y {
			b.forward(u, y, work)
			for s, v := range u {
				power[s] += v * v
			}
		}
		for ratio := 1.0 / 64; ratio < 5000; ratio *= 2 {
			squares := 1e-12
			for s, value := range b.values {
				work[s] = ratio * value
				squares += power[s] / (1 + work[s])
			}
			vec.Log1p(work, work)
			score := -count * math.Log(squares)
			for _, v := range work {
				score -= float64(len(f.y)) * v
			}
			if score > best {
				best, f.startRange, f.startVar, f.startTau = score, at, squares/count, ratio*squares/count
			}
		}
	}
}

// Frame cuts one frame, counted from 0, out of a value for every term, such as a result's Means, SDs or
// Inclusions, as rows for plots.HeatMap. Like an index out of range, a frame that is not there panics.
func (f *FieldModel) Frame(values []float64, frame int) [][]float64 {
	n := f.height * f.width
	return slices.Collect(slices.Chunk(slices.Clone(values[frame*n:(frame+1)*n:len(values)]), f.width))
}

// Thresholded returns the raw data moved towards 0 by kappa, with no smoothing, as a value for every term.
func (f *FieldModel) Thresholded(kappa float64) []float64 {
	values := slices.Concat(f.y...)
	threshold(values, values, kappa)
	return values
}

// A basis diagonalises the correlations of a grid, which are a Kronecker product plus the nugget.
type basis struct {
	down, across    [][]float64 // eigenvectors
	values, inverse []float64
	least, logDet   float64
}

func newBasis(down, across [][]float64, xi, nugget float64) (*basis, error) {
	b := &basis{least: math.Inf(1)}
	downValues, downVectors, errDown := eigenvectors(correlations(down, xi))
	acrossValues, acrossVectors, errAcross := eigenvectors(correlations(across, xi))
	if err := cmp.Or(errDown, errAcross); err != nil {
		return nil, err
	}
	b.down, b.across = downVectors, acrossVectors
	for _, u := range downValues {
		for _, v := range acrossValues {
			value := max(0, u)*max(0, v) + nugget
			b.values, b.inverse = append(b.values, value), append(b.inverse, 1/value)
			b.least, b.logDet = min(b.least, value), b.logDet+math.Log(value)
		}
	}
	return b, nil
}

func correlations(points [][]float64, xi float64) [][]float64 {
	rows := make([][]float64, len(points))
	for i, a := range points {
		rows[i] = make([]float64, len(points))
		for j, b := range points {
			square := 0.0
			for k := range a {
				square += (a[k] - b[k]) * (a[k] - b[k])
			}
			// Smaller values change nothing, and would slow the arithmetic.
			if exponent := square / (2 * xi * xi); exponent < 60 {
				rows[i][j] = math.Exp(-exponent)
			}
		}
	}
	return rows
}

// forward writes a frame's coordinates in the basis.
func (b *basis) forward(u, frame, work []float64) {
	w := len(b.across)
	clear(work)
	for k, vector := range b.down {
		row := work[k*w:][:w]
		for i, v := range vector {
			vec.AddScaled(row, v, frame[i*w:][:w])
		}
		for l, other := range b.across {
			u[k*w+l] = vec.Dot(row, other)
		}
	}
}

// backward undoes forward. frame may be u itself.
func (b *basis) backward(frame, u, work []float64) {
	w := len(b.across)
	for k := range b.down {
		multiply(work[k*w:][:w], b.across, u[k*w:][:w])
	}
	clear(frame)
	for k, vector := range b.down {
		for i, v := range vector {
			vec.AddScaled(frame[i*w:], v, work[k*w:][:w])
		}
	}
}

// energy returns β'R⁻¹β from the coordinates of β.
func (b *basis) energy(u []float64) (sum float64) {
	for s, v := range u {
		sum += v * v * b.inverse[s]
	}
	return sum
}

// solve writes R⁻¹ times the frame.
func (b *basis) solve(dst, frame, work []float64) {
	b.forward(dst, frame, work)
	for s := range dst {
		dst[s] *= b.inverse[s]
	}
	b.backward(dst, dst, work)
}
