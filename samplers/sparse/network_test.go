package sparse

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/check"
	"github.com/ergodic/ergodic/samplers/internal/selection"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
	"github.com/ergodic/ergodic/samplers/varsel"
)

// stripes returns noisy 4 × 8 images in which the label's row is bright.
func stripes(n int, rng *variate.Stream) *Images {
	m := &Images{Height: 4, Width: 8}
	m.Pixels, _ = simulate(32, n, rng)
	for i, image := range m.Pixels {
		floats.Scale(0.2, image)
		floats.AddConst(1, image[8*(i%3):][:8])
		m.Labels = append(m.Labels, i%3)
	}
	return m
}

// plainLogits runs the network as a textbook would write it.
func plainLogits(theta, x []float64, height, width int, widths []int, relu bool) []float64 {
	for _, channels := range []int{6, 16} {
		in, pooled := len(x)/(height*width), make([]float64, channels*height*width/4)
		for o := range channels {
			for s := range height * width {
				sum := theta[9*in]
				for k, weight := range theta[:9*in] {
					if i, j := s/width+k%9/3-1, s%width+k%3-1; i >= 0 && i < height && j >= 0 && j < width {
						sum += weight * x[(k/9*height+i)*width+j]
					}
				}
				at := (o*height/2+s/width/2)*width/2 + s%width/2
				pooled[at] = max(pooled[at], sum)
			}
			theta = theta[9*in+1:]
		}
		x, height, width = pooled, height/2, width/2
	}
	for k, size := range widths {
		next := make([]float64, size)
		for o := range next {
			if next[o], theta = floats.Dot(x, theta[:len(x)])+theta[len(x)], theta[len(x)+1:]; relu && k < 2 {
				next[o] = max(0, next[o])
			}
		}
		x = next
	}
	return x
}

func TestNetworkAgainstPlainLoops(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(1, 0)
	images, mean := stripes(chunk+6, rng), make([]float64, 32)
	for _, image := range images.Pixels {
		floats.AddScaled(mean, 1/float64(len(images.Pixels)), image)
	}
	for _, relu := range []bool{false, true} {
		n := must(LeNet(images, NetworkOptions{Hidden: [2]int{5, 4}, ReLU: relu}))
		theta, direction, f := make([]float64, n.Size()), make([]float64, n.Size()), n.likelihood.functions()
		n.initialise(theta, rng)
		n.initialise(direction, rng)
		along := func(step float64, rows []int) (sum float64) {
			moved := floats.AddScaledTo(slices.Clone(theta), theta, step, direction)
			for _, i := range rows {
				logits := plainLogits(moved, floats.SubTo(make([]float64, 32), images.Pixels[i], mean), 4, 8, []int{5, 4, 3}, relu)
				sum += logits[images.Labels[i]] - floats.LogSumExp(logits)
			}
			return sum
		}
		all := selection.Count(len(images.Labels))
		check.Close("log likelihood", f.LogLikelihood(theta), along(0, all), 1e-9)
		for _, rows := range [][]int{all, {41, 7}} {
			gradient := make([]float64, len(theta))
			f.Partials(gradient, theta, selection.Count(len(theta)), rows)
			check.Close("slope", floats.Dot(gradient, direction), (along(1e-8, rows)-along(-1e-8, rows))/2e-8, 1e-4)
		}
	}
}

func TestNetworkLearns(t *testing.T) {
	defer check.Test(t)
	rng := variate.New(1, 0)
	n := must(LeNet(stripes(300, rng), NetworkOptions{Hidden: [2]int{8, 6}}))
	s := must(SpikeSlab(n.Likelihood(), SpikeSlabOptions{U: 0.05, Candidates: 10})).SGLD(SGLDOptions{Batch: 16, Step: 1e-4})
	r := must(varsel.Fit(t.Context(), s, mcmc.Options{Chains: 1, Warmup: 300, Draws: 10, Thin: 5, Seed: 1}))
	test := stripes(60, rng)
	score := must(n.Score(r, test, 10, 1))
	check.Less("accuracy", 0.9, math.Min(score.Averaged, floats.Min(score.ByClass)))
	check.Less("some weights are dropped", score.Kept, 1)
	var accuracy, kept float64
	for _, draw := range score.Draws {
		accuracy, kept = accuracy+floats.Sum(draw.ByClass)/30, kept+draw.Kept/10
	}
	check.Close("the draws' accuracies, in classes of one size", accuracy, score.Accuracy, 1e-12)
	check.Close("the draws' shares of weights", kept, score.Kept, 0.05)
	check.Close("the convolutions stay", floats.Min(r.Inclusions()[:n.folds[1].end()]), 1, 0)
	for _, image := range test.Pixels {
		clear(image)
	}
	check.Close("blank images", must(n.Score(r, test, 10, 1)).Averaged, 1.0/3, 1e-9)
}
