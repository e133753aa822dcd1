// Package toolchain builds and loads Go plugins that match the running binary.
package toolchain

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/ergodic/ergodic/bridge/internal/shell"
)

// Unavailable is the error that says why this kernel cannot compile at all.
type Unavailable string

func (u Unavailable) Error() string { return string(u) }

// A Recipe is how to run the go command. A plugin loads only if it was built just as its host was.
type Recipe struct {
	Environment, Flags []string
	// settings is the part of Environment that a build depends on.
	settings []string
}

// defaults are the settings that a binary does not record unless they differ.
// None is empty, as an empty variable would give way to what go env -w has set.
var defaults = []string{
	"GOFLAGS=-buildvcs=false", "GOEXPERIMENT=,", "GOFIPS140=off", "GOWORK=off", "GO111MODULE=on", "GOTOOLCHAIN=local",
}

// sharedFlags are the flags of go build that change what the compiler makes of a package.
var sharedFlags = []string{"-trimpath", "-race", "-msan", "-asan", "-tags", "-gcflags", "-asmflags"}

// Find returns the recipe for this binary. The error is an Unavailable.
var Find = sync.OnceValues(func() (*Recipe, error) {
	info, ok := debug.ReadBuildInfo()
	if !ok || !slices.Contains([]string{"linux", "darwin", "freebsd"}, runtime.GOOS) {
		return nil, Unavailable("Go cannot load compiled code into a running program on " + runtime.GOOS)
	}
	r := &Recipe{settings: slices.Clone(defaults)}
	for _, s := range info.Settings {
		switch {
		case s.Key == "CGO_ENABLED" && s.Value == "0":
			return nil, Unavailable("this kernel was built without cgo: install a C compiler, then install the kernel again")
		case slices.Contains(sharedFlags, s.Key):
			r.Flags = append(r.Flags, s.Key+"="+s.Value)
		case strings.HasPrefix(s.Key, "GO"), s.Key == "CGO_ENABLED":
			r.settings = append(r.settings, s.Key+"="+s.Value)
		}
	}
	return r, r.findGo()
})

func (r *Recipe) findGo() error {
	// Jupyter may have been started from a desktop, without the shell's PATH.
	for _, folder := range []string{"/usr/local/go/bin", "/opt/homebrew/bin", "/usr/local/bin"} {
		_, missing := exec.LookPath("go")
		if _, err := exec.LookPath(filepath.Join(folder, "go")); missing != nil && err == nil {
			os.Setenv("PATH", os.Getenv("PATH")+string(os.PathListSeparator)+folder)
		}
	}
	if _, err := exec.LookPath("go"); err != nil {
		return Unavailable("the go command is not on PATH: install " + runtime.Version())
	}
	ask := func(name string, more ...string) string {
		r.Environment = slices.Concat(os.Environ(), r.settings, more)
		answer, _ := r.Run(context.Background(), os.TempDir(), "env", name)
		return answer
	}
	wanted := release(runtime.Version())
	if found := ask("GOVERSION"); release(found) != wanted {
		// The installer may have had Go fetch the right version. Nothing is fetched here.
		r.settings = append(r.settings, "GOTOOLCHAIN="+wanted)
		if release(ask("GOVERSION", "GOPROXY=off")) != wanted {
			return Unavailable(fmt.Sprintf("this kernel was built with %s, but the go command is %s: install the kernel again", wanted, found))
		}
	}
	return r.findCompiler(ask("CC"))
}

// release returns a version of Go without the experiments or the distributor that may follow it.
func release(version string) string {
	version, _, _ = strings.Cut(version, " ")
	version, _, _ = strings.Cut(version, "-X:")
	return version
}

// findCompiler takes the system's C compiler if the go command's own is missing, as that of conda's Go often is.
// One that the environment names is not replaced.
func (r *Recipe) findCompiler(configured string) error {
	compiler := append(strings.Fields(configured), "cc")[0]
	if isOnPath(compiler) {
		return nil
	}
	usual := []string{"cc", "gcc", "clang"}
	if i := slices.IndexFunc(usual, isOnPath); i >= 0 && os.Getenv("CC") == "" {
		r.Environment = append(r.Environment, "CC="+usual[i])
		return nil
	}
	return Unavailable("the C compiler " + compiler + ", which links compiled cells, is not on PATH")
}

func isOnPath(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

// Run runs the go command in folder and returns what it prints. Its complaints are the error.
func (r *Recipe) Run(ctx context.Context, folder string, arguments ...string) (string, error) {
	command := shell.Command(ctx, "go", arguments...)
	var complaints bytes.Buffer
	command.Dir, command.Env, command.Stderr = folder, r.Environment, &complaints
	out, err := command.Output()
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err != nil && complaints.Len() > 0:
		return "", errors.New(strings.TrimSpace(complaints.String()))
	}
	return strings.TrimSpace(string(out)), err
}

// IsStandard tells whether path is a package of the standard library that can be compiled.
func IsStandard(path string) bool {
	recipe, err := Find()
	if first, _, _ := strings.Cut(path, "/"); err != nil || strings.Contains(first, ".") {
		return false
	}
	answer, _ := recipe.Run(context.Background(), os.TempDir(), "list", "-f", "{{.Standard}}", path)
	return answer == "true"
}
