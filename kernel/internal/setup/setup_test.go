//go:build unix

package setup

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/kerneltest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestInstallAgainKeepsTheUsersSettings(t *testing.T) {
	prefix := t.TempDir()
	folder, err := Folder(prefix)
	check(t, err)
	path := filepath.Join(prefix, "share/jupyter/kernels/ergodic/kernel.json")
	check(t, Install(folder, "/old"))
	check(t, os.WriteFile(path, []byte(`{"argv": ["/old"], "env": {"GOMAXPROCS": "2"}}`), 0o600))
	check(t, Install(folder, "/my tools/ergodic"))
	const want = `{"argv":["/mytools/ergodic","kernel","{connection_file}"],"display_name":"Go(Ergodic)",` +
		`"env":{"GOMAXPROCS":"2"},"interrupt_mode":"message","language":"go"}`
	if got, _ := os.ReadFile(path); strings.Join(strings.Fields(string(got)), "") != want {
		t.Errorf("got %s", got)
	}
	_, err = os.Stat(filepath.Join(folder, "logo-64x64.png"))
	check(t, err)
}

func TestUninstallRemovesOnlyOurs(t *testing.T) {
	prefix, home := t.TempDir(), t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("XDG_CACHE_HOME", home)
	cache, err := os.UserCacheDir()
	check(t, err)
	folder, err := Folder(prefix)
	check(t, err)
	other := filepath.Join(filepath.Dir(folder), "python3")
	check(t, errors.Join(Install(folder, "/ergodic"), os.Mkdir(other, 0o700), os.MkdirAll(filepath.Join(cache, "ergodic/plugins"), 0o700)))
	for _, want := range [][]string{{folder, filepath.Join(cache, "ergodic")}, nil} {
		if removed, err := Uninstall(prefix, false); !slices.Equal(removed, want) || err != nil {
			t.Errorf("Uninstall gives %v, %v", removed, err)
		}
	}
	_, err = os.Stat(other)
	check(t, err)
}

// answering is an executor that gives every cell the same result.
type answering struct {
	kerneltest.Script
	result string
}

func (a answering) Execute(_ context.Context, _ kernel.Cell, front kernel.Frontend) error {
	front.Result(kernel.Bundle{"text/plain": a.result})
	return nil
}

func TestDoctorFindsAJupyterLabThatIsOnlyLinked(t *testing.T) {
	bin, tool := t.TempDir(), t.TempDir()
	t.Setenv("PATH", bin)
	t.Setenv("JUPYTER_PATH", "/fallback")
	check(t, os.WriteFile(tool+"/jupyter-lab", nil, 0o700))
	check(t, os.Symlink(tool+"/jupyter-lab", bin+"/jupyter-lab"))
	for _, want := range []string{"/fallback", "/its/own"} {
		var out strings.Builder
		searched := (&doctor{out: &out}).checkJupyter(t.Context())
		if searched[0] != want || out.String() != "ok       Jupyter is "+bin+"/jupyter-lab\n" {
			t.Errorf("got %q, want %s first; it printed %q", searched, want, &out)
		}
		check(t, os.WriteFile(tool+"/jupyter", []byte("#!/bin/sh\necho '{\"data\": [\"/its/own\"]}'"), 0o700))
	}
}

func TestDoctor(t *testing.T) {
	noCompiler := func(context.Context) error { return errors.New("there is no Go") }
	home := t.TempDir()
	t.Setenv("PATH", home)
	t.Setenv("JUPYTER_DATA_DIR", home)
	program := filepath.Join(home, "ergodic")
	check(t, os.WriteFile(filepath.Join(home, "jupyter"), []byte("#!/bin/sh\necho '{\"data\": [\""+home+"\"]}'"), 0o700))
	folder, err := Folder("")
	check(t, err)
	diagnose := func(result string, healthy bool, want string) {
		t.Helper()
		var out strings.Builder
		if err := Doctor(t.Context(), &out, answering{result: result}, noCompiler); (err == nil) != healthy || !strings.Contains(out.String(), want) || !strings.Contains(out.String(), "because there is no Go") {
			t.Errorf("got %v, want %q in:\n%s", err, want, &out)
		}
	}
	diagnose("42", false, "not registered where Jupyter looks\n         Run: ergodic install")
	check(t, Install(folder, program))
	diagnose("42", false, "which does not run")
	check(t, os.WriteFile(program, []byte("#!/bin/sh\n"), 0o700))
	diagnose("42", true, "is not this program")
	diagnose("41", false, `gives "41"`)
	check(t, errors.Join(os.Remove(filepath.Join(home, "jupyter")), os.WriteFile(filepath.Join(folder, specFile), []byte("{"), 0o600)))
	t.Setenv("JUPYTER_PATH", "")
	diagnose("42", false, "not a valid kernelspec")
}
