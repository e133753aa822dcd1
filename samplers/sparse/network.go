package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/samplers/internal/fault"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/internal/valid"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/report"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// NetworkOptions adjust LeNet.
type NetworkOptions struct {
	// Hidden are the widths of the two hidden dense layers: 300 and 200 by default.
	Hidden [2]int
	// ReLU puts a rectifier after each of those. The paper's network has none there.
	ReLU bool
}

// A Network is a convolutional classifier. Its Likelihood is sampled with SpikeSlabModel.SGLD.
type Network struct {
	likelihood *Likelihood
	train      *Images // less the mean image
	mean       []float64
	relu       bool
	classes    int
	folds      [2]convolution
	dense      [3]dense
}

// A dense layer's weights start at offset, a row of in weights and a bias for each output.
type dense struct{ offset, in, out int }

func (d dense) end() int { return d.offset + (d.in+1)*d.out }

// LeNet sets up the network of Atchadé and Wang (2023): two 3 × 3 convolutions of 6 and 16 channels, each
// with a rectifier and 2 × 2 max pooling, three dense layers and a softmax. On ten classes of 28 × 28 images
// it has 298,650 weights. The convolutions are always included, and the mean image is subtracted.
func LeNet(train *Images, options ...NetworkOptions) (_ *Network, err error) {
	defer fault.In("sparse", &err)
	o, err := valid.Single(options)
	if err = cmp.Or(err, train.check()); err != nil {
		return nil, err
	}
	if o.Hidden = cmp.Or(o.Hidden, [2]int{300, 200}); min(o.Hidden[0], o.Hidden[1]) < 1 || max(o.Hidden[0], o.Hidden[1]) > 10000 {
		return nil, fmt.Errorf("the option Hidden is %v, but must be two widths from 1 to 10000", o.Hidden)
	}
	if train.Height%4 != 0 || train.Width%4 != 0 {
		return nil, fmt.Errorf("the images are %d × %d, but two poolings need multiples of 4", train.Height, train.Width)
	}
	n := &Network{relu: o.ReLU, classes: slices.Max(train.Labels) + 1, mean: make([]float64, train.Height*train.Width)}
	if slices.Min(train.Labels) == n.classes-1 {
		return nil, errors.New("all the images have one label")
	}
	for _, image := range train.Pixels {
		floats.AddScaled(n.mean, 1/float64(len(train.Pixels)), image)
	}
	n.train = n.centred(train)
	n.folds[0] = convolution{in: 1, out: 6, height: train.Height, width: train.Width}
	n.folds[1] = convolution{offset: n.folds[0].end(), in: 6, out: 16, height: train.Height / 2, width: train.Width / 2}
	l := &Likelihood{rows: len(train.Labels), sigma: 1, pinned: n.folds[1].end(), initial: n.initialise}
	size, in := l.pinned, train.Height*train.Width
	for k, out := range []int{o.Hidden[0], o.Hidden[1], n.classes} {
		n.dense[k] = dense{size, in, out}
		size, in = n.dense[k].end(), out
		l.strata = append(l.strata, [2]int{n.dense[k].offset, size})
	}
	l.data, l.line = selection.Named(mcmc.Indexed("w", size)), fmt.Sprintf("LeNet with %d weights, on %d images of %d classes.", size, l.rows, n.classes)
	l.functions = func() Functions {
		p := n.newPass()
		return Functions{LogLikelihood: p.logLikelihood, Partials: p.partials}
	}
	n.likelihood = l
	return n, nil
}

func (n *Network) centred(images *Images) *Images {
	out := &Images{Height: images.Height, Width: images.Width, Labels: slices.Clone(images.Labels)}
	for _, image := range images.Pixels {
		out.Pixels = append(out.Pixels, floats.SubTo(make([]float64, len(image)), image, n.mean))
	}
	return out
}

// Likelihood returns that of the training labels.
func (n *Network) Likelihood() *Likelihood { return n.likelihood }

// Size returns the number of weights.
func (n *Network) Size() int { return n.dense[2].end() }

// String describes the network.
func (n *Network) String() string { return n.likelihood.line }

// initialise keeps the variance of the activations level through the layers (He and others 2015).
func (n *Network) initialise(theta []float64, rng *variate.Stream) {
	draw := func(from, to int, variance float64) {
		for j := from; j < to; j++ {
			theta[j] = math.Sqrt(variance) * rng.Normal()
		}
	}
	for _, c := range n.folds {
		draw(c.offset, c.end(), 2/float64(9*c.in))
	}
	for _, d := range n.dense {
		draw(d.offset, d.end(), 1/float64(d.in))
	}
}

// chunk is the number of images whose activations are held at once.
const chunk = 64

// A pass is the memory for running a network forwards and backwards.
type pass struct {
	*Network
	planes [2]*planes
	// values[k] is the input of dense layer k, and errs[k] the log likelihood's derivative in it; the last are the logits'.
	values, errs [4][]float64
	// The same, for a chunk of images side by side, so that a weight's derivative is one inner product.
	inputs, outputs [3][]float64
	folded          []float64
}

func (n *Network) newPass() *pass {
	p := &pass{Network: n, planes: [2]*planes{n.folds[0].newPlanes(), n.folds[1].newPlanes()}, folded: make([]float64, n.folds[1].end())}
	for k, d := range n.dense {
		p.values[k], p.errs[k] = make([]float64, d.in), make([]float64, d.in)
		p.inputs[k], p.outputs[k] = slices.Repeat([]float64{1}, (d.in+1)*chunk), make([]float64, d.out*chunk)
	}
	p.values[3], p.errs[3] = make([]float64, n.classes), make([]float64, n.classes)
	return p
}

// forward returns the log probability of each class.
func (p *pass) forward(theta, image []float64) []float64 {
	copy(p.values[0], p.planes[1].forward(theta, p.planes[0].forward(theta, image)))
	for k, d := range p.dense {
		for o := range d.out {
			row := theta[d.offset+o*(d.in+1):]
			if p.values[k+1][o] = vec.Dot(p.values[k], row) + row[d.in]; p.relu && k < 2 {
				p.values[k+1][o] = max(0, p.values[k+1][o])
			}
		}
	}
	floats.AddConst(-floats.LogSumExp(p.values[3]), p.values[3])
	return p.values[3]
}

func (p *pass) logLikelihood(theta []float64) (sum float64) {
	for i, image := range p.train.Pixels {
		sum += p.forward(theta, image)[p.train.Labels[i]]
	}
	return sum
}

// backward follows forward, and puts the image at the given place in the chunk.
func (p *pass) backward(theta []float64, label, place int, convolutions bool) {
	for c, logChance := range p.values[3] {
		p.errs[3][c] = -math.Exp(logChance)
	}
	p.errs[3][label]++
	for k, d := range slices.Backward(p.dense[:]) {
		clear(p.errs[k])
		for o, e := range p.errs[k+1] {
			if p.relu && k < 2 && p.values[k+1][o] == 0 {
				e = 0
			}
			if p.outputs[k][o*chunk+place] = e; e != 0 && (k > 0 || convolutions) {
				vec.AddScaled(p.errs[k], e, theta[d.offset+o*(d.in+1):][:d.in])
			}
		}
		for i, v := range p.values[k] {
			p.inputs[k][i*chunk+place] = v
		}
	}
	if convolutions {
		p.planes[0].backward(p.folded, theta, p.planes[1].backward(p.folded, theta, p.errs[0]))
	}
}

func (p *pass) partials(dst, theta []float64, which, rows []int) {
	if rows == nil {
		rows = selection.Count(len(p.train.Labels))
	}
	convolutions := slices.Min(which) < len(p.folded)
	for part := range slices.Chunk(rows, chunk) {
		clear(p.folded)
		for place, row := range part {
			p.forward(theta, p.train.Pixels[row])
			p.backward(theta, p.train.Labels[row], place, convolutions)
		}
		for at, j := range which {
			if j < len(p.folded) {
				dst[at] += p.folded[j]
				continue
			}
			k := 0
			for j >= p.dense[k].end() {
				k++
			}
			d := p.dense[k]
			o, i := (j-d.offset)/(d.in+1), (j-d.offset)%(d.in+1)
			dst[at] += vec.Dot(p.outputs[k][o*chunk:][:len(part)], p.inputs[k][i*chunk:])
		}
	}
}

// A Score tells how a sampled network does on test images (Atchadé and Wang 2023, §4.3).
type Score struct {
	// Accuracy is that of labels drawn from each draw's softmax, with its SD over the draws; ByClass
	// is the same by true class. Averaged is that of the likeliest label under all draws together.
	Accuracy, SD, Averaged float64
	ByClass                []float64
	// Kept is the mean share of the weights that are not 0.
	Kept float64
	// Draws score the draws one by one, chain after chain.
	Draws []DrawScore
}

// A DrawScore is the Score of the draw that was made at one Step.
type DrawScore struct {
	Step           int
	Accuracy, Kept float64
	ByClass        []float64
}

// Score classifies test images with about the given number of the result's draws, evenly spaced.
func (n *Network) Score(result *varsel.Result, test *Images, draws int, seed uint64) (_ *Score, err error) {
	defer fault.In("sparse", &err)
	if err := test.check(); err != nil {
		return nil, err
	}
	switch {
	case result == nil || len(result.Inclusions()) != n.Size():
		return nil, errors.New("the result is not of this network")
	case test.Height != n.train.Height || test.Width != n.train.Width || slices.Max(test.Labels) >= n.classes:
		return nil, errors.New("the test images differ from the training images in their size or their labels")
	case draws < 2:
		return nil, fmt.Errorf("a score takes at least 2 draws, not %d", draws)
	}
	stored := 0
	result.Each(func(int, int, []float64) { stored++ })
	test, stride := n.centred(test), max(1, stored/draws)
	p, rng, count := n.newPass(), variate.New(seed, 0), float64(len(test.Labels))
	s, pooled, totals := &Score{ByClass: make([]float64, n.classes)}, make([]float64, len(test.Labels)*n.classes), make([]float64, n.classes)
	for _, label := range test.Labels {
		totals[label]++
	}
	var accuracies []float64
	result.Each(func(_, step int, theta []float64) {
		if stored--; stored%stride != 0 {
			return
		}
		right := make([]float64, n.classes)
		for i, label := range test.Labels {
			chances := p.forward(theta, test.Pixels[i])
			vec.Exp(chances, chances)
			floats.Add(pooled[i*n.classes:][:n.classes], chances)
			if rng.Categorical(chances) == label {
				right[label]++
			}
		}
		draw := DrawScore{Step: step, Accuracy: floats.Sum(right) / count, Kept: float64(len(nonZero(nil, theta))) / float64(len(theta))}
		draw.ByClass = floats.DivTo(right, right, totals)
		floats.Add(s.ByClass, draw.ByClass)
		s.Draws, accuracies = append(s.Draws, draw), append(accuracies, draw.Accuracy)
	})
	floats.Scale(1/float64(len(s.Draws)), s.ByClass)
	s.Accuracy, s.SD = stat.MeanStdDev(accuracies, nil)
	s.Kept = stat.Mean(result.Inclusions(), nil)
	for i, label := range test.Labels {
		if floats.MaxIdx(pooled[i*n.classes:][:n.classes]) == label {
			s.Averaged += 1 / count
		}
	}
	return s, nil
}

// Table gives the score in percent.
func (s *Score) Table() report.Table {
	t := report.Table{Title: "Test accuracy, in percent", Rows: make([][]report.Cell, 1),
		Notes: []report.Note{{Text: "APPROXIMATE: the weights were drawn by stochastic gradients."}}}
	for i, value := range []float64{s.Kept, s.Accuracy, s.SD, s.Averaged} {
		t.Columns = append(t.Columns, report.Column{Name: []string{"weights kept", "drawn labels", "sd", "likeliest label"}[i], Numeric: true})
		t.Rows[0] = append(t.Rows[0], report.Cell{Text: fmt.Sprintf("%.2f", 100*value)})
	}
	return t
}

// String gives the table as aligned text.
func (s *Score) String() string { return s.Table().String() }

// Chart draws the accuracy in each class.
func (s *Score) Chart() report.Chart {
	series := report.Series{Y: s.ByClass, Discrete: true}
	for class := range s.ByClass {
		series.X = append(series.X, float64(class))
	}
	return report.Chart{XLabel: "class", YLabel: "accuracy", Series: []report.Series{series}}
}
