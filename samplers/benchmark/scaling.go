//go:build unix

package main

import (
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

// simulate returns logistic responses on independent normal columns.
func simulate(rows, coefficients int) *frame.Frame {
	rng, y := variate.New(1, 0), make([]float64, rows)
	var columns []frame.Column
	for j := 1; j < coefficients; j++ {
		x, slope := make([]float64, rows), rng.Normal()/math.Sqrt(float64(coefficients))
		for i := range x {
			x[i] = rng.Normal()
			y[i] += slope * x[i]
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j), x))
	}
	for i, eta := range y {
		y[i] = rng.Bernoulli(1 / (1 + math.Exp(-eta)))
	}
	return must(frame.New(append(columns, frame.Numbers("y", y))...))
}

// acrossCores must read the clock, so it takes the best of many runs.
func acrossCores() {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	printHeader("Four chains on", "One core", "Two cores", "Ratio")
	for _, size := range [][3]int{{532, 8, 20_000}, {20_000, 5, 1000}, {10_000, 50, 1000}} {
		data, best := simulate(size[0], size[1]), [2]float64{math.Inf(1), math.Inf(1)}
		for run := range 30 {
			runtime.GOMAXPROCS(1 + run%2)
			start := time.Now()
			fit(data, glm.Logit, mcmc.Options{Draws: size[2]})
			best[run%2] = min(best[run%2], time.Since(start).Seconds())
		}
		printRow(fmt.Sprintf("%d × %d, %d draws each", size[0], size[1], size[2]), fmt.Sprintf("%.3f s", best[0]), fmt.Sprintf("%.3f s", best[1]), fmt.Sprintf("%.2f", best[1]/best[0]))
	}
}

func acrossRows() {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	printHeader("Size", "Time", "Growth", "Memory allocated", "Growth")
	for _, coefficients := range []int{5, 50} {
		var lastSeconds, lastBytes float64
		for rows := 1000; rows <= 1_000_000; rows *= 10 {
			data, seconds := simulate(rows, coefficients), math.Inf(1)
			var before, after runtime.MemStats
			for run := 0; run < 5 && (run < 2 || seconds < 2); run++ {
				runtime.ReadMemStats(&before)
				seconds = min(seconds, processorSeconds(func() { fit(data, glm.Logit, mcmc.Options{Chains: 1, Warmup: warmup}) }))
				runtime.ReadMemStats(&after)
			}
			bytes := float64(after.TotalAlloc - before.TotalAlloc)
			printRow(fmt.Sprintf("%d × %d", rows, coefficients), fmt.Sprintf("%.3g s", seconds), ratio(seconds, lastSeconds), fmt.Sprintf("%.1f MB", bytes/1e6), ratio(bytes, lastBytes))
			lastSeconds, lastBytes = seconds, bytes
		}
	}
}
