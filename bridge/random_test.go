package bridge

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/bridge/internal/randomprogram"
)

var (
	randomCount = flag.Int("programs", 300, "how many random programs to compare with the Go compiler")
	randomFirst = flag.Int("first", 0, "the seed of the first random program")
)

const (
	randomHeading = "package main\nimport (\"fmt\"; \"math\")\n" + randomprogram.Common
	separator     = "next program\n"
	batchSize     = 100
)

// goRun returns what the Go compiler's build of a program prints.
func goRun(t *testing.T, program string) string {
	path := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(program), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("go", "run", path).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%.2000s", err, out)
	}
	return string(out)
}

// randomBatch joins programs into one, since a build costs far more than a run.
func randomBatch(first, count int) (programs []string, joined string) {
	calls := ""
	for seed := first; seed < first+count; seed++ {
		programs = append(programs, randomprogram.Generate(uint64(seed), fmt.Sprint("p", seed)))
		calls += fmt.Sprintf("p%dmain(); fmt.Print(%q)\n", seed, separator)
	}
	return programs, randomHeading + strings.Join(programs, "") + "func main() {\n" + calls + "}\n"
}

func TestRandomPrograms(t *testing.T) {
	if testing.Short() {
		t.Skip("the run is short")
	}
	for first, end := *randomFirst, *randomFirst+*randomCount; first < end; first += batchSize {
		programs, joined := randomBatch(first, min(batchSize, end-first))
		wants := strings.Split(goRun(t, joined), separator)
		for i, program := range programs {
			t.Run(fmt.Sprint(first+i), func(t *testing.T) {
				whole := fmt.Sprintf("%s%sfunc main() { p%dmain() }\n", randomHeading, program, first+i)
				for _, gear := range []string{"interpreted", "assembled", "warmed"} {
					t.Run(gear, func(t *testing.T) { checkProgram(t, whole, wants[i], gear, true) })
				}
				if t.Failed() {
					t.Log(whole)
				}
			})
		}
	}
}

func TestRandomProgramsCompiled(t *testing.T) {
	needCompiler(t, newNotebook(t))
	_, joined := randomBatch(*randomFirst, min(*randomCount/10, batchSize))
	checkProgram(t, joined, goRun(t, joined), "compiled", true)
}
