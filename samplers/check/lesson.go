package check

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// lesson says in plain words how a sample that has failed a test differs from one of the target.
func lesson(got, want []float64) string {
	gotMean, gotVariance := stat.MeanVariance(got, nil)
	wantMean, wantVariance := stat.MeanVariance(want, nil)
	noise := 3 / math.Sqrt(float64(len(got)))
	var remarks []string
	if math.Abs(gotMean-wantMean) > noise*math.Sqrt(wantVariance) {
		remarks = append(remarks, fmt.Sprintf("your mean is %.3g, and the target's %.3g", gotMean, wantMean))
	}
	if ratio := gotVariance / wantVariance; math.Abs(math.Log(ratio)) > 2*noise {
		remarks = append(remarks, varianceLesson(ratio))
	}
	if remarks == nil {
		return "your mean and variance are about right, but not the shape"
	}
	return strings.Join(remarks, "; ")
}

func varianceLesson(ratio float64) string {
	times := fmt.Sprintf("%.3g times", ratio)
	for exact, words := range map[float64]string{0.25: "a quarter of", 0.5: "half", 2: "twice", 4: "four times"} {
		if math.Abs(ratio/exact-1) < 0.08 {
			times = words
		}
	}
	return "your variance is " + times + " the target's"
}

// quantiles returns evenly spread quantiles of a distribution function, to stand for a sample of it. The search starts around near.
func quantiles(cdf func(float64) float64, near float64) []float64 {
	const count = 500
	found := make([]float64, count)
	for i := range found {
		p, reach := (float64(i)+0.5)/count, math.Abs(near)+1
		for (cdf(near-reach) > p || cdf(near+reach) < p) && reach < 1e100 {
			reach *= 4
		}
		low, high := near-reach, near+reach
		for range 60 {
			if found[i] = (low + high) / 2; cdf(found[i]) >= p {
				high = found[i]
			} else {
				low = found[i]
			}
		}
	}
	return found
}
