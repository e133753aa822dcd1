package setup

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/ergodic/ergodic/kernel"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// probeTimeout bounds each program that the doctor starts.
const probeTimeout = 20 * time.Second

// VersionLine is what `ergodic version` prints.
func VersionLine() string {
	return fmt.Sprintf("ergodic %s %s %s/%s", wire.Release(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// A doctor prints its findings and counts the problems among them.
type doctor struct {
	out      io.Writer
	problems int
}

func (d *doctor) ok(finding string) { fmt.Fprintln(d.out, "ok      ", finding) }

func (d *doctor) note(finding, mend string) {
	fmt.Fprintf(d.out, "note     %s\n         %s\n", finding, mend)
}

func (d *doctor) problem(finding, mend string) {
	d.problems++
	fmt.Fprintf(d.out, "PROBLEM  %s\n         %s\n", finding, mend)
}

// Doctor prints what is right and wrong with the set-up, each fault with its mend.
// It fails if one of them keeps notebooks from running. checkCompiler says why cells cannot be compiled, if so.
func Doctor(ctx context.Context, out io.Writer, executor kernel.Executor, checkCompiler func(context.Context) error) error {
	d := &doctor{out: out}
	d.ok(VersionLine())
	d.checkKernelspec(ctx, d.checkJupyter(ctx))
	d.checkLoopback()
	d.checkCell(ctx, executor)
	if err := checkCompiler(ctx); err != nil {
		d.note("cells run, but are never compiled, so their loops are slow and %require fails", "They cannot be compiled because "+err.Error())
	} else {
		d.ok("hot code in cells is compiled")
	}
	if d.problems > 0 {
		return fmt.Errorf("problems found: %d", d.problems)
	}
	return nil
}

func probe(ctx context.Context, program string, arguments ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	command := exec.CommandContext(ctx, program, arguments...)
	command.WaitDelay = time.Second
	out, err := command.Output()
	return strings.TrimSpace(string(out)), err
}

// findJupyter returns a front end, or else the bare jupyter command, and the jupyter command that belongs with it.
// uv and pipx link only the front end into the PATH, and install.sh keeps the one that it installs off it.
func findJupyter() (front, jupyter string) {
	self, _ := os.Executable()
	own := filepath.Join(filepath.Dir(filepath.Dir(self)), "share", "ergodic", "jupyter", "bin")
	for _, name := range []string{"jupyter-lab", "jupyter-notebook", "jupyter", filepath.Join(own, "jupyter-lab")} {
		front, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		if name == "jupyter" {
			return front, front
		}
		target, _ := filepath.EvalSymlinks(front)
		for _, beside := range []string{cmp.Or(target, front), front} {
			if jupyter, err := exec.LookPath(filepath.Join(filepath.Dir(beside), "jupyter")); err == nil {
				return front, jupyter
			}
		}
		return front, ""
	}
	return "", ""
}

// checkJupyter returns the folders in which Jupyter looks for kernels, in its order.
func (d *doctor) checkJupyter(ctx context.Context) []string {
	switch front, jupyter := findJupyter(); {
	case front == "":
		d.note("there is no Jupyter on the PATH; VS Code and `ergodic run` need none",
			"For Jupyter in a browser, run: ./install.sh --open")
	case jupyter == "":
		d.ok("Jupyter is " + front)
	default:
		var paths struct{ Data []string }
		text, err := probe(ctx, jupyter, "--paths", "--json")
		if err == nil {
			err = json.Unmarshal([]byte(text), &paths)
		}
		if err == nil {
			d.ok("Jupyter is " + front)
			return paths.Data
		}
		d.problem(fmt.Sprintf("%s --paths fails: %v", jupyter, err), "Install Jupyter again.")
	}
	folders := filepath.SplitList(os.Getenv("JUPYTER_PATH"))
	if user, err := userData(); err == nil {
		folders = append(folders, user)
	}
	if runtime.GOOS == "windows" {
		return append(folders, filepath.Join(os.Getenv("PROGRAMDATA"), "jupyter"))
	}
	return append(folders, "/usr/local/share/jupyter", "/usr/share/jupyter")
}

func hasSpec(data string) bool {
	_, err := os.Stat(filepath.Join(specFolder(data), specFile))
	return err == nil
}

func (d *doctor) checkKernelspec(ctx context.Context, searched []string) {
	self, _ := os.Executable()
	first := slices.IndexFunc(searched, hasSpec)
	if first < 0 {
		mend := "Run: ergodic install"
		if beside := filepath.Join(filepath.Dir(filepath.Dir(self)), "share", "jupyter"); hasSpec(beside) {
			mend += ", or add " + beside + " to JUPYTER_PATH"
		}
		d.problem("the kernel is not registered where Jupyter looks", mend)
		return
	}
	folder := specFolder(searched[first])
	mend := "Run: ergodic install"
	if user, _ := Folder(""); user != folder {
		mend = "Remove " + folder + ", then run: ergodic install"
	}
	spec, err := readSpec(folder)
	if err != nil {
		d.problem(err.Error(), mend)
		return
	}
	program := spec.Argv[0]
	if _, err := probe(ctx, program, "version"); err != nil {
		d.problem(fmt.Sprintf("the kernelspec in %s starts %s, which does not run: %v", folder, program, err), mend)
		return
	}
	d.ok("the kernel is registered in " + folder)
	registered, errRegistered := os.Stat(program)
	running, errRunning := os.Stat(self)
	if errors.Join(errRegistered, errRunning) != nil || !os.SameFile(registered, running) {
		d.note("Jupyter starts "+program+", which is not this program", "If it should be: "+strings.ToLower(mend[:1])+mend[1:])
	}
}

func (d *doctor) checkLoopback() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		d.problem("cannot listen on 127.0.0.1: "+err.Error(), "Start Jupyter with --KernelManager.transport=ipc")
		return
	}
	listener.Close()
	d.ok("can listen on 127.0.0.1")
}

func (d *doctor) checkCell(ctx context.Context, executor kernel.Executor) {
	const mend = "Install the program again, with Go 1.26 or 1.27."
	var front trial
	switch failure := kernel.Run(ctx, executor, kernel.Cell{Code: "6 * 7", Count: 1}, &front); {
	case failure != nil:
		d.problem("a cell does not run: "+failure.Error(), mend)
	case front.result != "42":
		d.problem(fmt.Sprintf("the cell 6 * 7 gives %q", front.result), mend)
	default:
		d.ok("a cell runs")
	}
}

// A trial is a front end that keeps only the result.
type trial struct{ result string }

func (t *trial) Result(data kernel.Bundle)                   { t.result = data["text/plain"] }
func (*trial) Write(kernel.Stream, string)                   {}
func (*trial) Display(string, kernel.Bundle)                 {}
func (*trial) Update(string, kernel.Bundle)                  {}
func (*trial) Clear(bool)                                    {}
func (*trial) Input(context.Context, string) (string, error) { return "", io.EOF }
