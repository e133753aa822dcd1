//go:build unix

package main

import (
	"context"
	_ "embed"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/samplers/temper"
	"github.com/ergodic/ergodic/samplers/variate"
)

//go:embed wham.py
var whamScript string

// shiftedNormals draws from unit normals whose means are 0.5 apart.
func shiftedNormals(states, draws int) (temper.Pool, []float64) {
	rng, labels, x := variate.New(1, 0), make([]int, draws), make([]float64, draws)
	for i := range x {
		labels[i] = i * states / draws
		x[i] = float64(labels[i])/2 + rng.Normal()
	}
	return temper.Pool{States: states, Labels: labels, LogDensity: func(i, j int) float64 {
		z := x[i] - float64(j)/2
		return -z * z / 2
	}}, x
}

// whamAgainstPeer sets global WHAM against pymbar, and shows how local WHAM scales.
func whamAgainstPeer(folder string) error {
	const states, draws = 50, 100_000
	pool, x := shiftedNormals(states, draws)
	if err := os.WriteFile(filepath.Join(folder, "x.bin"), must(binary.Append(nil, binary.LittleEndian, x)), 0o600); err != nil {
		return err
	}
	command := exec.Command("/usr/bin/python3", "-c", whamScript, folder, strconv.Itoa(states))
	command.Env, command.Stderr = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"), os.Stderr
	output, err := command.Output()
	if err != nil {
		return fmt.Errorf("running the peer, from Debian's python3-pymbar: %w", err)
	}
	var peer []float64
	for field := range strings.FieldsSeq(string(output)) {
		peer = append(peer, must(strconv.ParseFloat(field, 64)))
	}
	var fit *temper.Analysis
	ours := processorSeconds(func() { fit = must(temper.GlobalWHAM(context.Background(), pool)) })
	printHeader("pymbar, solving (s)", "with errors (s)", "Ergodic, with errors (s)", "Ratio to solving", "Largest difference in log Z")
	printRow(fmt.Sprintf("%.2f", peer[0]), fmt.Sprintf("%.2f", peer[1]), fmt.Sprintf("%.2f", ours), ratio(peer[0], ours), fmt.Sprintf("%.1e", floats.Distance(fit.LogZ, peer[2:], math.Inf(1))))

	printHeader("States", "Neighbours", "Local WHAM (s)", "Ratio to the first")
	first := 0.0
	for _, size := range [][2]int{{20, 1}, {200, 1}, {2000, 1}, {200, 2}, {200, 4}, {200, 8}} {
		pool, _ := shiftedNormals(size[0], 10*draws)
		pool.Neighbors = within(size[0], size[1])
		seconds := processorSeconds(func() { must(temper.LocalWHAM(context.Background(), pool)) })
		if first == 0 {
			first = seconds
		}
		printRow(strconv.Itoa(size[0]), strconv.Itoa(2*size[1]), fmt.Sprintf("%.2f", seconds), ratio(seconds, first))
	}
	return nil
}

// within makes neighbours of the states on a line that are at most reach apart.
func within(states, reach int) [][]int {
	neighbours := make([][]int, states)
	for j := range neighbours {
		for k := max(j-reach, 0); k <= min(j+reach, states-1); k++ {
			if k != j {
				neighbours[j] = append(neighbours[j], k)
			}
		}
	}
	return neighbours
}
