package bridge

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestCompilingIgnoresWhatGoEnvHasSet(t *testing.T) {
	needCompiler(t, newNotebook(t))
	cache, err := exec.Command("go", "env", "GOCACHE").Output()
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	const settings = "GOFLAGS=-mod=vendor -gcflags=all=-N\nGOOS=windows\nGOARCH=386\nCGO_ENABLED=0\n" +
		"GOEXPERIMENT=fieldtrack\nGOFIPS140=latest\nGO111MODULE=off\nCC=no-such-compiler\n"
	if err := os.WriteFile(filepath.Join(folder, "env"), []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	// With a cache of its own, the kernel cannot find the plugin built.
	got := runAlone(t, "import \"hash/adler32\"\nadler32.Checksum(nil)", "GOENV="+filepath.Join(folder, "env"),
		"GOFLAGS=", "CC=", "XDG_CACHE_HOME="+folder, "GOCACHE="+strings.TrimSpace(string(cache)))
	if got != "=> 1\n" {
		t.Error(got)
	}
}
