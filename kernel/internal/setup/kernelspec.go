// Package setup registers the kernel with Jupyter, and finds out what is wrong with a set-up.
package setup

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/ergodic/ergodic/internal/atomicfile"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

//go:embed logo-*
var logos embed.FS

const specFile = "kernel.json"

type kernelspec struct {
	Argv          []string `json:"argv"`
	DisplayName   string   `json:"display_name"`
	Language      string   `json:"language"`
	InterruptMode string   `json:"interrupt_mode"`
}

// Folder is where the kernelspec goes: under prefix or, if that is empty, where Jupyter looks for this user's.
func Folder(prefix string) (string, error) {
	data := filepath.Join(prefix, "share", "jupyter")
	if prefix == "" {
		var err error
		if data, err = userData(); err != nil {
			return "", fmt.Errorf("cannot find your Jupyter folder (%w); give --prefix", err)
		}
	}
	return filepath.Abs(specFolder(data))
}

func specFolder(data string) string { return filepath.Join(data, "kernels", wire.KernelName) }

// userData follows jupyter_core.paths.jupyter_data_dir.
func userData() (string, error) {
	if dir := os.Getenv("JUPYTER_DATA_DIR"); dir != "" {
		return dir, nil
	}
	home, err := os.UserHomeDir()
	switch {
	case runtime.GOOS == "darwin":
		return filepath.Join(home, "Library", "Jupyter"), err
	case runtime.GOOS == "windows":
		roaming, err := os.UserConfigDir()
		return filepath.Join(roaming, "jupyter"), err
	case os.Getenv("XDG_DATA_HOME") != "":
		return filepath.Join(os.Getenv("XDG_DATA_HOME"), "jupyter"), nil
	}
	return filepath.Join(home, ".local", "share", "jupyter"), err
}

// Program returns the absolute path of the running program, if it is there to stay.
func Program() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	if strings.Contains(filepath.ToSlash(path), "/go-build") {
		return "", errors.New("this program is a temporary build of `go run`; use ./install.sh or `go install`")
	}
	return filepath.Abs(path)
}

// Install writes a kernelspec that starts program. Settings that the user added to an earlier one, such as env, stay.
func Install(folder, program string) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	files, err := logos.ReadDir(".")
	if err != nil {
		return err
	}
	for _, file := range files {
		logo, err := logos.ReadFile(file.Name())
		if err == nil {
			err = atomicfile.WriteOutput(filepath.Join(folder, file.Name()), logo)
		}
		if err != nil {
			return err
		}
	}
	path := filepath.Join(folder, specFile)
	var members wire.Object
	if earlier, err := os.ReadFile(path); err == nil {
		_ = json.Unmarshal(earlier, &members) // a broken one is replaced whole
	}
	ours := kernelspec{
		Argv:        []string{program, "kernel", "{connection_file}"},
		DisplayName: wire.DisplayName, Language: wire.Language, InterruptMode: "message",
	}
	if err := json.Unmarshal(wire.JSON(ours), &members); err != nil {
		return err
	}
	text, err := json.MarshalIndent(members, "", " ")
	if err != nil {
		return err
	}
	return atomicfile.WriteOutput(path, append(text, '\n'))
}

func readSpec(folder string) (kernelspec, error) {
	var spec kernelspec
	path := filepath.Join(folder, specFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return spec, err
	}
	if json.Unmarshal(text, &spec) != nil || len(spec.Argv) == 0 {
		return spec, fmt.Errorf("%s is not a valid kernelspec", path)
	}
	return spec, nil
}
