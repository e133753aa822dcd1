package kernel_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"testing"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/kerneltest"
	"github.com/ergodic/ergodic/kernel/internal/setup"
)

// TestMain lets the test binary stand in for the ergodic command.
func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == "kernel" {
		if err := kernel.Serve(context.Background(), os.Args[2], kerneltest.Script{}, kernel.Options{Version: "test"}); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	m.Run()
}

func TestJupyterClient(t *testing.T) {
	python := kerneltest.Python(t, "jupyter_client")
	prefix := t.TempDir()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	folder, err := setup.Folder(prefix)
	if err != nil {
		t.Fatal(err)
	}
	if err := setup.Install(folder, self); err != nil {
		t.Fatal(err)
	}
	command := exec.Command(python, "-B", "testdata/jupyter_client_test.py")
	command.Env = append(os.Environ(), "JUPYTER_PATH="+prefix+"/share/jupyter", "GORACE=halt_on_error=1 atexit_sleep_ms=0")
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Logf("%s", out)
}
