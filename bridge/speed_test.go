package bridge

import (
	"fmt"
	"math"
	"testing"
	"time"
)

const likelihoodCell = `func logp(b []float64, X [][]float64, y []float64) float64 {
	lp := 0.0
	for i := range X {
		eta := 0.0
		for j := range b {
			eta += X[i][j] * b[j]
		}
		lp += y[i]*eta - math.Log1p(math.Exp(eta))
	}
	return lp
}
func work(repeats int) float64 {
	X, y, b := make([][]float64, 500), make([]float64, 500), make([]float64, 8)
	for i := range X {
		X[i], y[i] = make([]float64, 8), float64(i%2)
		for j := range X[i] {
			X[i][j] = math.Sin(float64(i*8 + j))
		}
	}
	s := 0.0
	for k := range repeats {
		b[k%8] += 0.001
		s += logp(b, X, y)
	}
	return s
}`

// logp and work are likelihoodCell, for the Go compiler.
func logp(b []float64, rows [][]float64, y []float64) float64 {
	lp := 0.0
	for i := range rows {
		eta := 0.0
		for j := range b {
			eta += float64(rows[i][j] * b[j])
		}
		lp += float64(y[i]*eta) - math.Log1p(math.Exp(eta))
	}
	return lp
}

func work(repeats int) float64 {
	rows, y, b := make([][]float64, 500), make([]float64, 500), make([]float64, 8)
	for i := range rows {
		rows[i], y[i] = make([]float64, 8), float64(i%2)
		for j := range rows[i] {
			rows[i][j] = math.Sin(float64(i*8 + j))
		}
	}
	s := 0.0
	for k := range repeats {
		b[k%8] += 0.001
		s += logp(b, rows, y)
	}
	return s
}

// BenchmarkLikelihood reports the time of a hand-written loop in each gear, over its time under go build.
func BenchmarkLikelihood(b *testing.B) {
	const repeats = 2000
	for _, gear := range []struct{ name, mode, magic string }{{"interpreted", "never", ""}, {"hot", "", ""}, {"compile", "", "%%compile\n"}} {
		b.Run(gear.name, func(b *testing.B) {
			n := newNotebook(b)
			n.gear.mode = gear.mode
			call := fmt.Sprintf("fmt.Print(work(%d))", repeats)
			n.transcript(gear.magic + likelihoodCell)
			n.transcript(call)
			n.gear.builds.Wait()
			inCell, inGo := time.Hour, time.Hour
			for b.Loop() {
				start := time.Now()
				got := n.transcript(call)
				middle := time.Now()
				if want := fmt.Sprint(work(repeats)); got != want {
					b.Fatalf("the cell gives %s, and Go %s", got, want)
				}
				inCell, inGo = min(inCell, middle.Sub(start)), min(inGo, time.Since(middle))
			}
			n.Close()
			b.ReportMetric(float64(inCell)/float64(inGo), "×go-build")
		})
	}
}

// BenchmarkCompileCell times a %%compile cell that is new, and one that is run again.
func BenchmarkCompileCell(b *testing.B) {
	for _, name := range []string{"new", "unchanged"} {
		b.Run(name, func(b *testing.B) {
			n, mark := newNotebook(b), time.Now().UnixNano()
			for i := 0; i == 0 || b.Loop(); i++ {
				if name == "new" {
					mark++
				}
				n.transcript(fmt.Sprintf("%%%%compile\n%s\nfunc mark() int { return %d }", likelihoodCell, mark))
			}
			n.Close()
		})
	}
}
