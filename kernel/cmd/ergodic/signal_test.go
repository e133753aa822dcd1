//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// started runs a command line until the test ends.
func started(t *testing.T, command *exec.Cmd) *exec.Cmd {
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = command.Process.Kill(), command.Wait() })
	return command
}

func waitForText(t *testing.T, path, text string) {
	t.Helper()
	waitFor(t, text+" in "+path, func() bool {
		content, _ := os.ReadFile(path)
		return strings.Contains(string(content), text)
	})
}

func expectNothingHidden(t *testing.T) {
	t.Helper()
	if hidden, _ := filepath.Glob(".*"); hidden != nil {
		t.Errorf("%v is left behind", hidden)
	}
}

func TestKillInMidWriteKeepsTheFinishedCells(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "in.ipynb", notebookOf(code("", "fmt.Println(111 * 3)"), code("", "plots.Curve(math.Sin, 0, 1)"),
		code("", `import "io"
import "github.com/ergodic/ergodic/samplers/report"
report.WriteFile("half", func(w io.Writer) error {
	w.Write(make([]byte, 1<<20))
	return must(os.FindProcess(os.Getpid())).Kill()
})`)))
	run := exec.Command(program(t), "run", "in.ipynb", "-o", "out.ipynb", "--html", "out.html", "--figures", ".")
	if said, _ := run.CombinedOutput(); run.ProcessState.Exited() {
		t.Fatalf("the run was not killed:\n%s", said)
	}
	expectParts(t, read(t, "out.ipynb"), "333", `"execution_count": 2`, `"execution_count": null`, "had not finished")
	expectParts(t, read(t, "out.html"), "333", "had not finished")
	expectParts(t, read(t, "in-01.svg"), "<svg")
	expectNothingHidden(t)
}

// waitingNotebook's second cell prints, and waits for an interrupt or for the file "go".
func waitingNotebook() string {
	return notebookOf(code("", "fmt.Println(111 * 3)"), code("", `fmt.Println(111 * 4)
for _, err := os.Stat("go"); err != nil; _, err = os.Stat("go") {
	time.Sleep(10 * time.Millisecond)
}`), code("", "fmt.Println(111 * 5)"))
}

func TestHangUpIsAnInterrupt(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "in.ipynb", waitingNotebook())
	// What read the errors has gone with the terminal.
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	reader.Close()
	defer writer.Close()
	// The test itself may be under nohup.
	run := exec.Command("env", "--default-signal=HUP", program(t), "run", "in.ipynb", "-o", "out.ipynb")
	run.Stderr = writer
	started(t, run)
	waitForText(t, "out.ipynb", "444")
	_, _, _ = run.Process.Signal(syscall.SIGHUP), run.Process.Signal(syscall.SIGHUP), run.Wait()
	saved := read(t, "out.ipynb")
	expectParts(t, saved, "333", "444", `"ename": "Interrupted"`)
	if strings.Contains(saved, "555") || strings.Contains(saved, "had not finished") {
		t.Errorf("the notebook is:\n%s", saved)
	}
	expectNothingHidden(t)
}

func TestRunUnderNohupGoesOn(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "in.ipynb", waitingNotebook())
	run := started(t, exec.Command("nohup", program(t), "run", "in.ipynb", "-o", "out.ipynb"))
	waitForText(t, "out.ipynb", "444")
	if err := run.Process.Signal(syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	write(t, "go", "")
	if err := run.Wait(); err != nil {
		t.Error(err)
	}
	expectParts(t, read(t, "out.ipynb"), "555")
}

func TestDescriptorGetsOneNotebook(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "in.ipynb", notebookOf(code("", "111 * 3"), code("", "111 * 4")))
	for _, redirection := range []string{"3>out.ipynb", "3>&1 | cat >out.ipynb"} {
		line := fmt.Sprint(`"$0" run in.ipynb -o /proc/self/fd/3 `, redirection)
		if said, err := exec.Command("sh", "-c", line, program(t)).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", line, err, said)
		}
		if saved := read(t, "out.ipynb"); strings.Count(saved, `"cells"`) != 1 || !strings.Contains(saved, "444") {
			t.Errorf("%s gives:\n%s", line, saved)
		}
	}
}
