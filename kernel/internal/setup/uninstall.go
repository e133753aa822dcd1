package setup

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Uninstall removes the kernelspec and the cache of compiled cells, and returns those that were there.
// With all, it also removes the Jupyter that install.sh may have put under prefix, and the running program.
func Uninstall(prefix string, all bool) (removed []string, err error) {
	spec, err := Folder(prefix)
	if err != nil {
		return nil, err
	}
	paths := []string{spec}
	if cache, err := os.UserCacheDir(); err == nil {
		paths = append(paths, filepath.Join(cache, "ergodic"))
	}
	var program string
	if all {
		if program, err = Program(); err != nil {
			return nil, err
		}
		if home, err := os.UserHomeDir(); prefix == "" && err == nil {
			prefix = filepath.Join(home, ".local")
		}
		if prefix != "" {
			paths = append(paths, filepath.Join(prefix, "share", "ergodic", "jupyter"))
			defer os.Remove(filepath.Join(prefix, "share", "ergodic")) // if it is empty: a checkout may live there
		}
		paths = append(paths, program)
	}
	for _, path := range paths {
		if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err := os.RemoveAll(path); err != nil && path == program && runtime.GOOS == "windows" {
			return removed, fmt.Errorf("a running program cannot be removed on Windows: delete %s yourself", path)
		} else if err != nil {
			return removed, err
		}
		removed = append(removed, path)
	}
	// Install may have made these two. They go only if they are empty.
	os.Remove(filepath.Dir(spec))
	os.Remove(filepath.Dir(filepath.Dir(spec)))
	return removed, nil
}
