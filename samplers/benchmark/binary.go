//go:build unix

package main

import (
	_ "embed"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/samplers/frame"
	"github.com/ergodic/ergodic/samplers/glm"
	"github.com/ergodic/ergodic/samplers/internal/vec"
	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/variate"
)

//go:embed binary.R
var binaryScript []byte

type measurement struct {
	workload, link, peer string
	seconds, ess         float64
}

func runPeers(folder string, peers []string) ([]measurement, error) {
	output, err := runR(binaryScript, folder, peers...)
	if err != nil {
		return nil, err
	}
	var all []measurement
	for line := range strings.Lines(output) {
		var m measurement
		if _, err := fmt.Sscan(line, &m.workload, &m.link, &m.peer, &m.seconds, &m.ess); err != nil {
			return nil, fmt.Errorf("reading %q: %w", line, err)
		}
		all = append(all, m)
	}
	return all, nil
}

func binaryAgainstPeers(folder string, peers []string) error {
	measured, err := runPeers(folder, peers)
	if err != nil {
		return err
	}
	gram, blas := gramSeconds(), measured[len(measured)-1]

	printHeader(slices.Concat([]string{"Workload", "Link"}, peers, []string{"Ergodic", "Over the best peer"})...)
	for _, w := range []struct {
		name  string
		draws int
	}{{"pima", 20_000}, {"large", 2000}, {"rare", 2000}} {
		data, err := frame.Read(filepath.Join(folder, w.name+".csv"))
		if err != nil {
			return err
		}
		for _, link := range []glm.Link{glm.Probit, glm.Logit} {
			row, best := []string{fmt.Sprintf("%s, %d × %d", w.name, data.Len(), len(data.Names())), link.String()}, 0.0
			for _, m := range measured {
				if m.workload == w.name && m.link == link.String() {
					row, best = append(row, rate(m.ess/m.seconds)), max(best, m.ess/m.seconds)
				}
			}
			var seconds, ess float64
			for seed := range uint64(seeds) {
				var draws *mcmc.Draws
				seconds += processorSeconds(func() { draws = fit(data, link, mcmc.Options{Chains: 1, Warmup: warmup, Draws: w.draws, Seed: seed}) })
				ess += smallestESS(draws, draws.Names())
			}
			printRow(append(row, rate(ess/seconds), ratio(ess/seconds, best))...)
		}
	}
	printHeader("X'X by R's BLAS, "+blas.peer, "X'WX by Ergodic", "Ratio")
	printRow(fmt.Sprintf("%.2f ms", 1e3*blas.seconds), fmt.Sprintf("%.2f ms", 1e3*gram), fmt.Sprintf("%.2f", gram/blas.seconds))
	return nil
}

func rate(perSecond float64) string {
	if perSecond < 10 {
		return fmt.Sprintf("%.1f", perSecond)
	}
	return fmt.Sprintf("%.0f", perSecond)
}

func gramSeconds() float64 {
	const n, p, repeats = 10_000, 50, 1000
	rng, x, w, gram := variate.New(1, 0), vec.NewMatrix(n, p), make([]float64, n), make([]float64, p*p)
	for i := range n {
		w[i] = rng.Float64()
		for j := range p {
			x.Set(i, j, rng.Normal())
		}
	}
	return processorSeconds(func() {
		for range repeats {
			x.Gram(gram, w)
		}
	}) / repeats
}
