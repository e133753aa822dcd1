package regress

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/internal/cholesky"
	"github.com/ergodic/ergodic/samplers/internal/modelmatrix"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/report"
)

// MostCoefficients bounds a p × p matrix at 100 MB.
const MostCoefficients = 5000

// Data are a design with standardised columns. Chains work on the coefficients γ of these.
type Data struct {
	Design *frame.Design
	Names  []string
	X      [][]float64 // by columns
	// Intercept tells whether column 0 is one.
	Intercept bool
	Coordinates
	// Y is a numeric response less its offset and Origin. Spread is its root mean square.
	Y              []float64
	Origin, Spread float64

	Remarks, Warnings []string
}

// NewData standardises a design's columns.
func NewData(design *frame.Design) (*Data, error) {
	d, err := Measure(design)
	if err != nil {
		return nil, err
	}
	for j, shared := range modelmatrix.ColumnsOf(design) {
		column := slices.Clone(shared)
		floats.AddConst(-d.Centre[j], column)
		floats.Scale(1/d.Scale[j], column)
		d.X = append(d.X, column)
	}
	return d, nil
}

// Measure is NewData without X.
func Measure(design *frame.Design) (*Data, error) {
	d := &Data{Design: design, Names: design.Names(), Spread: 1}
	d.Remarks, d.Warnings = Notes(design)
	d.Intercept = len(d.Names) > 0 && d.Names[0] == "(Intercept)"
	var intercepts []int
	if d.Intercept {
		intercepts = []int{0}
	}
	var err error
	if d.Coordinates, err = Standardise(modelmatrix.ColumnsOf(design), d.Names, intercepts); err != nil {
		return nil, err
	}
	return d, nil
}

// Notes sorts what a design has to say.
func Notes(design *frame.Design) (remarks, warnings []string) {
	for _, note := range design.Notes() {
		if note.Warning {
			warnings = append(warnings, note.Text)
		} else {
			remarks = append(remarks, note.Text)
		}
	}
	return remarks, warnings
}

// Unscale gives the columns back their units, and leaves them centred.
func (d *Data) Unscale() {
	for j, column := range d.X {
		floats.Scale(d.Scale[j], column)
		d.Scale[j] = 1
	}
}

// ReadResponse sets Y, Origin and Spread from a numeric response.
func (d *Data) ReadResponse() (err error) {
	if d.Y, err = d.Design.Y(); err != nil {
		return err
	}
	floats.Sub(d.Y, d.Design.Offset())
	if d.Intercept {
		d.Origin = recentre(d.Y, slices.Clone(d.Y))
	}
	if d.Spread = RootMeanSquare(d.Y); d.Spread != 0 && !(d.Spread > 1e-100 && d.Spread < 1e100) {
		return errors.New("the values of the response are too large or too small to compute with; change its units")
	}
	return nil
}

// NeedSpread refuses a response that gives a default prior no scale.
func (d *Data) NeedSpread() error {
	if d.Spread == 0 {
		return fmt.Errorf("the response is constant (rows: %d), so it gives the default priors no scale; choose the priors yourself", len(d.Y))
	}
	return nil
}

// Reserve refuses a coefficient that has the name of another quantity.
func (d *Data) Reserve(names ...string) error {
	for _, name := range d.Names {
		if slices.Contains(names, name) {
			return fmt.Errorf("the column %q has the name of one of the model's parameters; rename it", name)
		}
	}
	return nil
}

// ToData is that of the Coordinates, with the response's Origin put back.
func (d *Data) ToData(beta, gamma []float64) {
	if d.Coordinates.ToData(beta, gamma); d.Intercept {
		beta[0] += d.Origin
	}
}

// FromData is the inverse of ToData.
func (d *Data) FromData(gamma, beta []float64) []float64 {
	if gamma = d.Coordinates.FromData(gamma, beta); d.Intercept {
		gamma[0] -= d.Origin
	}
	return gamma
}

// Residuals writes y - Xγ to dst.
func (d *Data) Residuals(dst, y, gamma []float64) {
	copy(dst, y)
	for j, column := range d.X {
		vec.AddScaled(dst, -gamma[j], column)
	}
}

// Project writes X'v to dst.
func (d *Data) Project(dst, v []float64) {
	for j, column := range d.X {
		dst[j] = vec.Dot(column, v)
	}
}

// Table shows a model before it is sampled.
func (d *Data) Table(names, lines []string) report.Table {
	t := report.Table{Columns: []report.Column{{Name: "parameter"}}}
	for i, name := range names {
		if i == 30 {
			t.Rows = append(t.Rows, []report.Cell{{Text: fmt.Sprintf("and %d more", len(names)-i)}})
			break
		}
		t.Rows = append(t.Rows, []report.Cell{{Text: name}})
	}
	for _, line := range lines {
		t.Notes = append(t.Notes, report.Note{Text: line})
	}
	for _, line := range d.Warnings {
		t.Notes = append(t.Notes, report.Note{Text: line, Warning: true})
	}
	return t
}

// A Gaussian is a normal prior on γ. Precision is not factorised, and is zero for a flat prior.
type Gaussian struct {
	Precision *cholesky.Dense
	// Shift is the precision times the mean.
	Mean, Shift []float64
}

// Independent returns the prior γ_j ~ N(0, sd[j]²), where sd[j] may be +Inf.
func Independent(sd []float64) Gaussian {
	g := Gaussian{cholesky.NewDense(len(sd)), make([]float64, len(sd)), make([]float64, len(sd))}
	for j, s := range sd {
		g.Precision.Add(j, j, 1/(s*s))
	}
	return g
}

// Normal carries independent N(mean[j], sd²) priors on β over to γ. One mean serves for all.
func (d *Data) Normal(mean []float64, sd float64) (Gaussian, error) {
	if !(sd > 1e-100 && sd < 1e100) {
		return Gaussian{}, fmt.Errorf("the prior's standard deviation is %g, but must be positive and finite", sd)
	}
	if len(mean) == 1 {
		mean = slices.Repeat(mean, len(d.X))
	}
	return d.carry(mean, func(v []float64) { floats.Scale(1/sd, v) })
}

// MultiNormal carries β ~ N(mean, precision⁻¹) over to γ. A nil mean is zero.
func (d *Data) MultiNormal(mean []float64, precision mat.Symmetric) (Gaussian, error) {
	if mean == nil {
		mean = make([]float64, len(d.X))
	}
	root, err := Root(precision, len(d.X))
	if err != nil {
		return Gaussian{}, fmt.Errorf("the prior's precision %w", err)
	}
	return d.carry(mean, root.MulTrans)
}

// Root factorises a user's n × n covariance. Its error continues a sentence about the matrix.
func Root(covariance mat.Symmetric, n int) (*cholesky.Dense, error) {
	if covariance == nil || covariance.SymmetricDim() != n {
		return nil, fmt.Errorf("must have %d rows and columns", n)
	}
	root := cholesky.NewDense(n)
	for i := range n {
		for j := range i + 1 {
			root.Add(i, j, covariance.At(i, j))
		}
	}
	if !root.Factorise() {
		return nil, errors.New("is not positive definite")
	}
	return root, nil
}

func (d *Data) carry(mean []float64, whiten func([]float64)) (Gaussian, error) {
	p := len(d.X)
	if len(mean) != p {
		return Gaussian{}, fmt.Errorf("the prior has %d means for the %d coefficients %q", len(mean), p, d.Names)
	}
	if sum := floats.Sum(mean); sum-sum != 0 {
		return Gaussian{}, fmt.Errorf("the prior's mean %v must be finite", mean)
	}
	g := Gaussian{cholesky.NewDense(p), d.FromData(nil, mean), make([]float64, p)}
	// β is Tγ and a constant, so the precision is T'Σ⁻¹T.
	t := make([][]float64, p)
	for j := range t {
		t[j] = d.Column(j)
		whiten(t[j])
	}
	g.Precision.SetGram(t, nil, nil)
	g.Precision.Apply(g.Shift, g.Mean)
	return g, nil
}

// CheckRank refuses columns that the data cannot tell apart, unless the user has
// chosen a proper prior: then it only warns.
func (d *Data) CheckRank(ownPrior bool, mend string) error {
	if len(d.X) > MostCoefficients {
		return fmt.Errorf("the model has %d coefficients, over the limit of %d", len(d.X), MostCoefficients)
	}
	err := d.Design.CheckRank()
	if err != nil && !ownPrior {
		return fmt.Errorf("%w; leave out what is redundant, or %s", err, mend)
	}
	if err != nil {
		d.Warnings = append(d.Warnings, fmt.Sprintf("Only the prior tells some coefficients apart: %v.", err))
	}
	return nil
}
