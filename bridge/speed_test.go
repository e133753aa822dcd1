package bridge

import (
	"fmt"
	"math"
	"runtime"
	"strings"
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

// BenchmarkCellInALongNotebook runs one cell after none, and after 10,000 that leave 2,000 names.
func BenchmarkCellInALongNotebook(b *testing.B) {
	for _, cells := range []int{0, 10000} {
		b.Run(fmt.Sprint("after ", cells), func(b *testing.B) {
			n := newNotebook(b)
			n.transcript("count := 0")
			earlier := []string{"count++", "v# := #\nv# + 1", "func again() int { return # }\nagain()", "func f#() int { return # }\nf#()", "fmt.Println(#)",
				"type T struct{ A int }\nfunc (T) String() string { return \"#\" }\nfmt.Print(T{})", "count = undefinedName", "[]int{}[count]",
				"done := make(chan int)\ngo func() { done <- # }()\n<-done", "math.Sqrt(#)"}
			for i := range cells {
				n.transcript(strings.ReplaceAll(earlier[i%len(earlier)], "#", fmt.Sprint(i)))
			}
			for b.Loop() {
				n.transcript("func probe(x float64) float64 { return x / 2 }\nprobe(float64(count))")
			}
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.HeapAlloc>>20), "heap-MB")
			runtime.KeepAlive(n)
		})
	}
}
