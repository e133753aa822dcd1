//go:build unix

package setup

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic/ergodic/kernel/internal/kerneltest"
)

const installScript = "../../../install.sh"

// A machine is a home folder, a bare clone and a PATH of mock tools, which print how they were called.
type machine struct {
	t                  *testing.T
	home, tools, clone string
}

func newMachine(t *testing.T, goVersion string) machine {
	m := machine{t, filepath.Join(t.TempDir(), "my home"), t.TempDir(), t.TempDir()}
	for _, folder := range []string{m.home, m.clone + "/notebooks", m.clone + "/kernel/cmd/ergodic"} {
		check(t, os.MkdirAll(folder, 0o700))
	}
	script, err := os.ReadFile(installScript)
	check(t, err)
	check(t, os.WriteFile(m.clone+"/install.sh", script, 0o700))
	for _, name := range []string{"cat", "chmod", "dirname", "mkdir", "mv", "rm"} {
		path, err := exec.LookPath(name)
		check(t, err)
		check(t, os.Symlink(path, filepath.Join(m.tools, name)))
	}
	m.tool("id", "echo 1000")
	m.tool("mock", `mkdir -p "$(dirname "$1")"; printf '#!/bin/sh\necho "ran ${0##*/} $* [${JUPYTER_PATH:-}]"\n' >"$1"; chmod +x "$1"`)
	m.tool("go", `[ "$1" = version ] && echo "go version `+goVersion+` linux/amd64" && exit
		[ "$1" = env ] && case $2 in
			GOHOSTOS) echo linux && exit ;;
			GOHOSTARCH) echo amd64 && exit ;;
			GOFLAGS) echo -mod=vendor -buildvcs=false -tags=mine && exit ;;
			CC) echo conda-cc -m64 && exit ;;
		esac
		echo "go $1 $2 with [$GOTOOLCHAIN] for $GOOS/$GOARCH [$GOFLAGS] cgo=$CGO_ENABLED CC=$CC;"; mock "$4"`)
	return m
}

func (m machine) tool(name, script string) {
	check(m.t, os.WriteFile(filepath.Join(m.tools, name), []byte("#!/bin/sh\n"+script+"\n"), 0o700))
}

func (m machine) install(arguments string, succeeds bool, wants ...string) {
	m.t.Helper()
	command := exec.Command(m.clone+"/install.sh", strings.Fields(arguments)...)
	command.Dir, command.Env = m.home, []string{"HOME=" + m.home, "PWD=" + m.home, "PATH=" + m.tools}
	out, err := command.CombinedOutput()
	if (err == nil) != succeeds {
		m.t.Errorf("install.sh %s: %v\n%s", arguments, err, out)
	}
	for _, want := range wants {
		if !strings.Contains(string(out), want) {
			m.t.Errorf("install.sh %s did not say %q:\n%s", arguments, want, out)
		}
	}
}

func TestScriptInstallsTwiceAndSurvivesAFailedBuild(t *testing.T) {
	m := newMachine(t, "go1.26.1")
	for range 2 {
		m.install("", true, "go build -trimpath with [] for linux/amd64 [-mod=readonly -buildvcs=false]", "ran ergodic install [")
	}
	m.tool("go", `[ "$1" = version ] && echo "go version go1.26.1" && exit
		[ "$1" = env ] && exit; echo half >"$4"; exit 1`)
	m.install("", false, "the build failed")
	bin := filepath.Join(m.home, ".local/bin")
	if entries, _ := os.ReadDir(bin); len(entries) != 1 || exec.Command(filepath.Join(bin, "ergodic")).Run() != nil {
		t.Errorf("the earlier program should be all that is there: %v", entries)
	}
}

func TestScriptArguments(t *testing.T) {
	m := newMachine(t, "go1.26.1")
	m.install("--prefix env", true, "ran ergodic install --prefix "+m.home+"/env")
	m.install("--prefix=~/x", true, "Building "+m.home+"/x/bin/ergodic")
	m.install("--prefix", false, "needs a folder")
	m.install("--prefix --open", false, "needs a folder")
	m.install("--prefix "+m.tools+"/go", false, "cannot write")
	m.install("--opne", false, "unknown argument: --opne")
	m.install("--help", true, "Usage")
}

func TestScriptChoosesItsGo(t *testing.T) {
	newMachine(t, "go1.9.7").install("", false, "Go 1.9 is too old", "https://go.dev/dl/")
	newMachine(t, "go1.25.3").install("", false, "Go 1.25 is too old")
	newMachine(t, "go1.27rc1").install("", true, "with go1.27rc1", "go build -trimpath with []")
	newMachine(t, "devel go1.28-abcdef").install("", true, "with devel go1.28")
	m := newMachine(t, "")
	check(t, os.Remove(filepath.Join(m.tools, "go")))
	m.install("", false, "Go is not installed")
}

func TestScriptChoosesItsCompiler(t *testing.T) {
	m := newMachine(t, "go1.26.1")
	m.install("", true, "No C compiler works", "cgo=0")
	m.tool("cc", "exit 1")
	m.tool("gcc", "exit 0")
	m.install("", true, "cgo=1 CC=gcc;")
	m.tool("conda-cc", `[ "$1" = -m64 ]`)
	m.install("", true, "cgo=1 CC=conda-cc -m64;")
}

func TestScriptOpensTheQuickstart(t *testing.T) {
	const opened = "ran jupyter-lab quickstart.ipynb"
	m := newMachine(t, "go1.26.1")
	m.tool("apt-get", `[ "$1" = update ] || mock "`+m.tools+`/jupyter-notebook"`)
	m.tool("python3", "exit 1")
	m.install("--open", false, "Jupyter could not be")
	m.tool("id", "echo 0")
	m.install("--open", true, "virtual environment", "apt-get install", "ran jupyter-notebook --allow-root quickstart.ipynb")

	m = newMachine(t, "go1.26.1")
	m.tool("uv", `mock "$UV_TOOL_BIN_DIR/jupyter-lab"`)
	m.install("--open --prefix a", true, "uv tool install", opened+" ["+m.home+"/a/share/jupyter]")
	m.tool("uv", "exit 1")
	m.install("--open --prefix a", true, opened)
	m.tool("pipx", `mock "$PIPX_BIN_DIR/jupyter-lab"`)
	m.install("--open --prefix b", true, "pipx install", opened)
	m.tool("pipx", "exit 1")
	m.tool("python3", `mock "$4/bin/python"; mock "$4/bin/jupyter-lab"`)
	m.install("--open --prefix c", true, "ran python -m pip install", opened)
	m.tool("conda", `mock "$5/bin/jupyter-lab"`)
	m.tool("mamba", "exit 1")
	m.install("--open --prefix d", true, "with mamba", "with conda", opened)
}

func TestScriptPassesShellcheck(t *testing.T) {
	if _, err := exec.LookPath("shellcheck"); err != nil {
		kerneltest.Missing(t, "shellcheck")
	}
	if out, err := exec.Command("shellcheck", installScript).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
