package bridge

import (
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ergodic/ergodic/bridge/internal/shell"
)

// studentsPrograms returns each program in testdata/programs as two cells: its declarations, and main's body.
func studentsPrograms(t testing.TB) map[string][]string {
	paths, err := filepath.Glob("testdata/programs/*.go")
	if err != nil || len(paths) == 0 {
		t.Fatal("no programs: ", err)
	}
	programs := map[string][]string{}
	for _, path := range paths {
		programs[strings.TrimSuffix(filepath.Base(path), ".go")] = programParts.FindStringSubmatch(readFile(t, path))[1:]
	}
	return programs
}

// timeCommand returns what a command prints, and the processor time that it takes.
func timeCommand(b *testing.B, name string, arguments ...string) (string, time.Duration) {
	command := exec.Command(name, arguments...)
	out, err := command.CombinedOutput()
	if err != nil {
		b.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out), command.ProcessState.UserTime() + command.ProcessState.SystemTime()
}

// BenchmarkPrograms runs what students write. It reports
// the least processor time of the second cell over the least under go build, with no compiler and with one, and the
// same ratio for the program in Python. The compiler has had one run in which to do its work.
func BenchmarkPrograms(b *testing.B) {
	programs := studentsPrograms(b)
	for _, name := range slices.Sorted(maps.Keys(programs)) {
		cells, path, built := programs[name], "testdata/programs/"+name, filepath.Join(b.TempDir(), "program")
		ratio := func(b *testing.B, measure func(want string) time.Duration) {
			timeCommand(b, "go", "build", "-o", built, path+".go")
			other, inGo := time.Hour, time.Hour
			for b.Loop() {
				want, took := timeCommand(b, built)
				inGo, other = min(inGo, took), min(other, measure(want))
			}
			b.ReportMetric(float64(other)/float64(inGo), "×go-build")
			b.ReportMetric(0, "ns/op")
		}
		for _, setting := range []struct{ name, mode string }{{"no-compiler", "never"}, {"compiler", ""}} {
			b.Run(name+"/"+setting.name, func(b *testing.B) {
				n := newNotebook(b)
				defer n.Close()
				n.gear.mode = setting.mode
				n.transcript(cells[0])
				n.transcript(cells[1])
				n.gear.builds.Wait()
				ratio(b, func(want string) time.Duration {
					start := shell.ProcessorTime()
					// On arm64 go build fuses products and sums, and so rounds otherwise.
					if got := n.transcript(cells[1]); got != want && runtime.GOARCH == "amd64" {
						b.Fatalf("the cell prints %s, and Go %s", got, want)
					}
					return shell.ProcessorTime() - start
				})
			})
		}
		b.Run(name+"/python", func(b *testing.B) {
			if _, err := exec.LookPath("python3"); err != nil {
				b.Skip(err)
			}
			ratio(b, func(string) time.Duration {
				_, took := timeCommand(b, "python3", path+".py")
				_, starting := timeCommand(b, "python3", "-c", "")
				return took - starting
			})
		})
	}
}

// BenchmarkCompileCell times a %%compile cell that is new, and one that is run again.
func BenchmarkCompileCell(b *testing.B) {
	likelihoodCell := studentsPrograms(b)["likelihood"][0]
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
